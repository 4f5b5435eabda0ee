//! The ways in which a check can end.

/// How a check ended. A worse end compares greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// Every question holds, or has no verdict.
    Holds,
    /// Some question does not hold.
    Fails,
    /// There is an error in the model, a question or the call.
    Error,
    /// A limit on time, memory or threads ended the run, or it was cancelled.
    LimitReached,
    /// mdpcheck has found a fault in itself.
    InternalError,
}
