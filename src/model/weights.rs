//! What a program records of the probabilities or rates of a command.

use std::collections::BTreeMap;

use super::expr::ExprId;

/// What a weight is throughout some states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weight {
    Positive,
    Zero,
}

/// What holds wherever a command's guard does.
#[derive(Debug)]
pub struct KnownWeights {
    /// For each branch; `None` if it depends on the state.
    pub branches: Vec<Option<Weight>>,
    /// Whether the sum needs no check where the weights are finite.
    pub has_sound_sum: bool,
}

/// For each product of parameters, its coefficient: a double that may read the state.
pub type Coefficients = BTreeMap<Vec<ExprId>, ExprId>;

/// One polynomial in the parameters over another.
#[derive(Debug)]
pub struct Fraction {
    pub numerator: Coefficients,
    pub denominator: Coefficients,
}

/// What can be wrong with the weights of a command, whatever the parameters are.
#[derive(Debug)]
pub enum Fault {
    /// Of the branch at this position.
    NotFinite(usize),
    Negative(usize),
    Sum(Fraction),
    /// The probabilities that are fixed leave nothing for the others.
    NothingLeft,
}

/// The weights of a command as written, if one of them reads a parameter.
#[derive(Debug)]
pub struct ParametricWeights {
    pub fractions: Vec<Fraction>,
    /// Each with where it occurs. A condition means nothing where an earlier one holds.
    pub faults: Vec<(Fault, ExprId)>,
    pub placeholders: Vec<ExprId>,
    /// Whether there is a fault in every state.
    pub is_hopeless: bool,
}
