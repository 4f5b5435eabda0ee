//! The quantities of all formulas, shared as a DAG.

use num_rational::BigRational;

use super::quantity::{Measure, Quantity, QuantityId, TimeId};
use super::{Formula, Formulas, Query};

#[derive(Clone, Copy, Debug)]
pub struct QuantityTraits {
    may_stay_unknown: bool,
    is_computable: bool,
    has_every_method: bool,
    is_uniform: bool,
}

impl Formulas {
    pub fn quantity(&self, id: QuantityId) -> &Quantity {
        self.quantities.get_index(id.index()).expect("ids come from this table").0
    }

    /// Whether the qualitative analysis may leave the value unknown.
    pub fn may_stay_unknown(&self, id: QuantityId) -> bool {
        self.quantities[id.index()].may_stay_unknown
    }

    /// Whether a measure that can be computed is among its terms.
    pub fn is_computable(&self, id: QuantityId) -> bool {
        self.quantities[id.index()].is_computable
    }

    /// Whether every measure among its terms can be computed.
    pub fn has_every_method(&self, id: QuantityId) -> bool {
        self.quantities[id.index()].has_every_method
    }

    /// Whether it is the same in every state.
    pub fn is_uniform(&self, id: QuantityId) -> bool {
        self.quantities[id.index()].is_uniform
    }

    pub fn has_numbers(&self) -> bool {
        self.quantities.values().any(|traits| traits.is_computable)
    }

    pub fn add_quantity(&mut self, quantity: Quantity) -> QuantityId {
        let operands = quantity.operands();
        let traits = QuantityTraits {
            may_stay_unknown: matches!(quantity, Quantity::Measured(_))
                || operands.iter().any(|&operand| self.may_stay_unknown(operand))
                || quantity.conditions().into_iter().any(|condition| self.may_stay_undecided(condition)),
            is_computable: matches!(quantity, Quantity::Measured(Measure { method: Some(_), .. }))
                || operands.iter().any(|&operand| self.is_computable(operand)),
            has_every_method: !matches!(quantity, Quantity::Measured(Measure { method: None, .. }))
                && operands.iter().all(|&operand| self.has_every_method(operand)),
            is_uniform: match quantity {
                Quantity::Plain(_) | Quantity::Measured(_) | Quantity::Select(..) => false,
                Quantity::Filter(..) => true,
                _ => operands.iter().all(|&operand| self.is_uniform(operand)),
            },
        };
        QuantityId::new(self.quantities.insert_full(quantity, traits).0)
    }

    pub fn add_time(&mut self, time: BigRational) -> TimeId {
        TimeId::new(self.times.insert_full(time).0)
    }

    pub fn time(&self, id: TimeId) -> &BigRational {
        &self.times[id.index()]
    }

    /// The measures of all properties, so that those which differ only in a bound can share their work.
    pub fn measures(&self) -> impl Iterator<Item = (QuantityId, Measure)> {
        (0..self.quantities.len()).map(QuantityId::new).filter_map(|id| Some((id, self.as_measure(id)?)))
    }

    pub fn as_measure(&self, id: QuantityId) -> Option<Measure> {
        if let Quantity::Measured(measure) = self.quantity(id) { Some(*measure) } else { None }
    }

    /// The quantity that a query asks for, or compares with a constant.
    pub fn subject(&self, query: &Query) -> Option<QuantityId> {
        match *query {
            Query::Value(quantity) | Query::Range(quantity, ..) => Some(quantity),
            Query::Verdict(verdict) => match *self.get(verdict) {
                Formula::Compare((left, _, right)) if matches!(self.quantity(right), Quantity::Constant(_)) => {
                    Some(left)
                }
                _ => None,
            },
            Query::Print { ref query, .. } => self.subject(query),
            Query::Skipped(_) => None,
        }
    }

    /// The under- and the over-approximation of a measure with undecided comparisons.
    pub fn measure_approximations(&self, measure: Measure) -> [Measure; 2] {
        [0, 1].map(|side| Measure {
            positive: self.approximations(measure.positive)[side],
            top: self.approximations(measure.top)[side],
            method: measure.method.map(|method| {
                method.with_formulas(|formula, grows| self.approximations(formula)[side ^ usize::from(!grows)])
            }),
            ..measure
        })
    }
}
