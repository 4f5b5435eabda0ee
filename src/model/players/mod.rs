//! The players of a game: which moves are whose, and so which states.
//!
//! A state belongs to the player who can move in it. That is a condition on its variables, so the
//! engines build a game as they do an mdp, and know nothing of players.

mod coalition;
mod declarations;
mod dispute;
mod readiness;

pub use coalition::Coalition;
pub use dispute::dispute;

use super::eval::Evaluator;
use super::expr::Exprs;
pub use super::program::{Player, PlayerId, Players};

/// Who has the states in which nobody's own move is enabled. They have a single choice.
pub const FIRST_PLAYER: PlayerId = PlayerId::new(0);

impl Players {
    pub fn ids(&self) -> impl Iterator<Item = PlayerId> + use<> {
        (0..self.list.len()).map(PlayerId::new)
    }

    /// Who has a state; nobody if the model is no game.
    pub fn owner(&self, exprs: &Exprs, state: &[i64]) -> Option<PlayerId> {
        let mut evaluator = Evaluator::new(exprs, state);
        let can_move = |player: &PlayerId| evaluator.value(self.list[*player].can_move).is_ok_and(|own| own.is_true());
        self.ids().find(can_move).or((!self.list.is_empty()).then_some(FIRST_PLAYER))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.list.iter().map(|player| player.name.as_str())
    }
}
