//! Values after a bounded number of steps.

mod backward;
mod exact;

pub use backward::rewind;
pub use exact::rewind_exactly;
