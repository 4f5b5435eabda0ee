//! The conditions on the edges of an automaton.

use std::sync::Arc;

use crate::automata::automaton::{Letter, Undecided};
use crate::limits::spend;

#[derive(Debug)]
pub enum Label {
    Proposition(usize),
    Not(Arc<Label>),
    /// All the parts have `neutral` as their value, or else the whole has the other one.
    Joined {
        neutral: bool,
        parts: Vec<Arc<Label>>,
    },
}

impl Label {
    pub fn truth(value: bool) -> Self {
        Self::Joined { neutral: value, parts: Vec::new() }
    }

    pub fn all(parts: Vec<Arc<Self>>) -> Arc<Self> {
        Arc::new(Self::Joined { neutral: true, parts })
    }

    /// Whether it holds of some letter that agrees with this one.
    pub fn is_possible(&self, letter: &Letter) -> bool {
        self.holds(letter).unwrap_or_else(|Undecided(atom)| {
            [false, true].into_iter().any(|value| self.is_possible(&letter.with(atom, value)))
        })
    }

    pub fn holds(&self, letter: &Letter) -> Result<bool, Undecided> {
        spend(1);
        match self {
            Self::Proposition(number) => letter.get(*number),
            Self::Not(operand) => Ok(!operand.holds(letter)?),
            Self::Joined { neutral, parts } => {
                let mut whole = Ok(*neutral);
                for part in parts {
                    match part.holds(letter) {
                        Ok(value) if value != *neutral => return Ok(value),
                        other => whole = whole.and(other),
                    }
                }
                whole
            }
        }
    }
}
