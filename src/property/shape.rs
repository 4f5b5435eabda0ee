//! Recognises the path formulas that can be solved without an automaton.

use rustc_hash::FxHashSet;

use super::formula::{Formula, FormulaId, Formulas, Window};
use crate::limits::spend;
use crate::solve::{Acceptance, Quantifier};

/// A formula, or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Signed {
    pub formula: FormulaId,
    pub negated: bool,
}

impl Signed {
    pub fn new(formulas: &Formulas, id: FormulaId, negated: bool) -> Self {
        let (formula, flipped) = formulas.stripped(id);
        Self { formula, negated: negated != flipped }
    }
}

pub enum Shape {
    State,
    Next(Signed),
    /// An until between state formulas; the sign applies to it.
    Until(FormulaId, FormulaId, Window),
    /// A combination of `G F` and `F G` over state formulas; the sign applies to it.
    Recurring(Acceptance<FormulaId>),
    Parity,
    /// The quantifier can be applied to each part: all must then hold if the formula is not
    /// negated, and one if it is.
    Separable(Vec<Signed>),
    General,
}

pub fn shape(formulas: &Formulas, path: Signed, quantifier: Quantifier) -> Shape {
    if formulas.is_state(path.formula) {
        return Shape::State;
    }
    if let Some(acceptance) = acceptance(formulas, path.formula) {
        return Shape::Recurring(acceptance);
    }
    let signed = |id: FormulaId| Signed::new(formulas, id, path.negated);
    match *formulas.get(path.formula) {
        Formula::Next(operand) => Shape::Next(signed(operand)),
        Formula::Until(hold, goal, window) if formulas.is_state(hold) && formulas.is_state(goal) => {
            Shape::Until(hold, goal, window)
        }
        Formula::ParityOfSets(_) | Formula::ParityOfValue(_) => Shape::Parity,
        Formula::All(ref parts) => {
            // A disjunction is possible if one side is, but may be sure although neither side is.
            let one_path = parts.iter().filter(|&&part| !formulas.is_state(part)).count() == 1;
            let separable = one_path || path.negated && quantifier != Quantifier::AlmostSure;
            if separable { Shape::Separable(parts.iter().copied().map(signed).collect()) } else { Shape::General }
        }
        _ => Shape::General,
    }
}

fn acceptance(formulas: &Formulas, id: FormulaId) -> Option<Acceptance<FormulaId>> {
    spend(1);
    let eventually = |id: FormulaId| match *formulas.get(id) {
        Formula::Until(hold, goal, window) if formulas.is_true(hold) && window.last.is_none() => Some(goal),
        _ => None,
    };
    match *formulas.get(id) {
        _ if formulas.is_state(id) => None,
        Formula::Not(operand) => Some(acceptance(formulas, operand)?.negated()),
        Formula::All(ref parts) => {
            Some(Acceptance::All(parts.iter().map(|&part| acceptance(formulas, part)).collect::<Option<_>>()?))
        }
        // What does not depend on a prefix holds now if it holds at some time.
        Formula::Next(operand) => acceptance(formulas, operand),
        _ => {
            let goal = eventually(id)?;
            let (core, negated) = formulas.stripped(goal);
            let given_up = eventually(core).filter(|&states| negated && formulas.is_state(states));
            given_up.map(Acceptance::Fin).or_else(|| acceptance(formulas, goal))
        }
    }
}

/// Whether every path that satisfies a formula has a prefix which shows that, going by its syntax.
pub fn is_co_safe(formulas: &Formulas, path: Signed) -> bool {
    let mut seen = FxHashSet::default();
    let mut pending = vec![path];
    while let Some(path) = pending.pop() {
        if formulas.is_state(path.formula) || !seen.insert(path) {
            continue;
        }
        let formula = formulas.get(path.formula);
        let ends = match formula {
            Formula::Until(_, _, window) => !path.negated || window.last.is_some(),
            other => matches!(other, Formula::All(_) | Formula::Next(_)),
        };
        if !ends {
            return false;
        }
        pending.extend(formula.operands().into_iter().map(|operand| Signed::new(formulas, operand, path.negated)));
    }
    true
}
