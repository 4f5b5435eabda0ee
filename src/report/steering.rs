//! What a user interface can ask of a run that its user steers. An error is a fault of the model in the last state.

use std::sync::Arc;

use super::run::{FiredCommands, Run};
use crate::diagnostic::Diagnostic;
use crate::valuation::Valuation;

/// A transition that is enabled in the last state of a run.
pub struct Offer {
    pub fired: Arc<FiredCommands>,
    /// Its probability in a dtmc, and its rate in a ctmc.
    pub weight: Option<f64>,
    /// Whether it is the strategy's choice.
    pub is_advised: bool,
}

/// A command that cannot fire in the last state of a run.
pub struct BlockedCommand {
    pub command: FiredCommands,
    pub why: String,
}

pub trait Steering: Send {
    fn run(&self) -> &Run;
    /// There are none in a deadlock.
    fn offers(&mut self) -> Result<Vec<Offer>, Box<Diagnostic>>;
    /// The successors of the offer at a position, with their probabilities. `None` if there are too many to list.
    fn outcomes(&mut self, offer: usize) -> Option<Vec<(Valuation, f64)>>;
    fn blocked(&mut self) -> Vec<BlockedCommand>;
    /// Takes a step. What is not given is left to the strategy, or to chance.
    fn advance(&mut self, offer: Option<usize>, outcome: Option<Valuation>) -> Result<(), Box<Diagnostic>>;
    fn go_back(&mut self, steps: usize);
    /// Starts anew, from another initial state if chance picks one.
    fn restart(&mut self) -> Result<(), Box<Diagnostic>>;
    /// The warnings since the last call.
    fn take_warnings(&mut self) -> Vec<Diagnostic>;
}
