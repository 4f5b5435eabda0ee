//! What a caller wants to know.

use super::options::Options;
use crate::input::Input;

/// Questions about some model, and how to answer them.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub constants: Vec<String>,
    pub questions: Vec<Question>,
    /// In a game, who plays for the objectives.
    pub coalition: Option<String>,
    /// The properties to check, by position from 1 or by name. All of them if this is empty.
    pub only: Vec<String>,
    pub options: Options,
}

/// Something to find out about a model.
///
/// A *set* is a label, or a Boolean expression over variables, constants, formulas and labels.
/// An objective holds if, from every initial state, some scheduler meets it with probability 1.
#[derive(Clone, Debug)]
pub struct Question(pub(crate) Asked);

#[derive(Clone, Debug)]
pub(crate) enum Asked {
    Buchi(Vec<String>),
    Parity(String),
    Reach(String),
    Safe(String),
    Automaton(Input),
    Property(String),
    Properties(Input),
    Sccs,
    Mecs,
}

impl Question {
    /// The objective to visit each of the sets infinitely often.
    pub fn buchi(sets: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Asked::Buchi(sets.into_iter().map(Into::into).collect()))
    }

    /// The objective that the least priority seen infinitely often is even. `priorities` is an
    /// int expression, or a comma-separated list of sets from priority 0 upward.
    pub fn parity(priorities: &str) -> Self {
        Self(Asked::Parity(priorities.to_owned()))
    }

    /// The objective to reach a set.
    pub fn reach(set: &str) -> Self {
        Self(Asked::Reach(set.to_owned()))
    }

    /// The objective never to leave a set.
    pub fn safe(set: &str) -> Self {
        Self(Asked::Safe(set.to_owned()))
    }

    /// The objective to be accepted by an automaton in the HOA format, whose propositions are sets.
    pub fn automaton(hoa: Input) -> Self {
        Self(Asked::Automaton(hoa))
    }

    /// A property in PRISM's or Storm's spelling, or several with `;` between them.
    pub fn property(text: &str) -> Self {
        Self(Asked::Property(text.to_owned()))
    }

    /// A file of properties. Each gets an answer of its own.
    pub fn properties(file: Input) -> Self {
        Self(Asked::Properties(file))
    }

    /// The number of strongly connected components.
    pub fn sccs() -> Self {
        Self(Asked::Sccs)
    }

    /// The number of maximal end components.
    pub fn mecs() -> Self {
        Self(Asked::Mecs)
    }
}
