//! The weights and rewards of a program as numbers, state by state.
//!
//! Most states have the same few. So each is worked out once, and then goes by a small id.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};
use rustc_hash::FxHashMap;

use super::code::Frame;
use super::memo::Memo;
use super::plan::Plan;
use crate::ids::id_type;
use crate::language::ModelKind;
use crate::model::analysis::Estimate;
use crate::model::eval::Evaluator;
use crate::model::expr::{ExprId, Exprs};
use crate::model::{CommandId, Reward};
use crate::numeric::{Bounds, Scalar};

/// Beyond so many, the known values are forgotten.
const MOST_VALUES: usize = 1 << 18;
/// How closely an irrational value is enclosed: well beyond a double.
const BITS: usize = 70;

/// What the weights and rewards of a program can be read as.
pub trait Amount: Scalar {
    /// `None` if the estimate is too rough, or may be negative.
    fn from_estimate(estimate: Estimate) -> Option<Self>;
    /// A number that lies between two fractions. `None` if this type cannot stand for it.
    fn between(ends: [BigRational; 2]) -> Option<Self>;
}

impl Amount for Bounds {
    fn from_estimate(Estimate { low, high, .. }: Estimate) -> Option<Self> {
        (low >= 0.0 && high - low <= 16.0 * f64::EPSILON * low).then_some(Self { low, high })
    }

    fn between([low, high]: [BigRational; 2]) -> Option<Self> {
        Some(Self::around(&low).hull(Self::around(&high)))
    }
}

impl Amount for BigRational {
    fn from_estimate(_: Estimate) -> Option<Self> {
        None
    }

    fn between([low, high]: [BigRational; 2]) -> Option<Self> {
        (low == high).then_some(low)
    }
}

/// The nearest double, so that `0.1` is shown as it was written.
impl Amount for f64 {
    fn from_estimate(Estimate { low, high, .. }: Estimate) -> Option<Self> {
        (low >= 0.0 && low == high).then_some(low)
    }

    fn between([low, _]: [BigRational; 2]) -> Option<Self> {
        low.to_f64()
    }
}

id_type!(
    /// A reward, or the weights of a command. Equal ids of one epoch mean equal amounts.
    AmountId
);

impl AmountId {
    pub const ZERO: Self = Self::new(0);
    /// The weights of a command that has one branch and no rate.
    pub const CERTAIN: Self = Self::new(1);
}

/// Why there is no amount.
#[derive(Clone, Copy)]
pub enum Unusable {
    /// It is undefined, infinite or negative.
    Faulty,
    /// It is irrational, and a fraction is wanted.
    Irrational,
}

type Found = Result<AmountId, Unusable>;

enum AmountSource {
    Unseen,
    Fixed(Found),
    Varying(Box<Memo<Found>>),
}

impl AmountSource {
    /// `compute` is given the estimates in the frame's state, and its values.
    fn get<'p>(
        &mut self,
        plan: &Plan<'p>,
        roots: &[ExprId],
        frame: &mut Frame<'p>,
        compute: impl FnOnce(&mut dyn FnMut(ExprId) -> Option<Estimate>, &[i64]) -> Found,
    ) -> Found {
        let Frame { estimator, values, .. } = frame;
        let pinned = |variables: &[_]| {
            estimator.pin(variables, values);
            compute(&mut |id| estimator.bounds(id), values)
        };
        if matches!(self, Self::Unseen) && roots.iter().any(|&id| plan.program.exprs.reads_state(id)) {
            *self = Self::Varying(Box::new(Memo::new(plan.program, roots.iter().copied())));
        }
        match self {
            Self::Fixed(known) => *known,
            Self::Varying(memo) => memo.get_or(values, pinned),
            Self::Unseen => {
                let found = pinned(&[]);
                *self = Self::Fixed(found);
                found
            }
        }
    }
}

pub struct Amounts<'a, 'p, N> {
    plan: &'a Plan<'p>,
    pub allows_negative_rewards: bool,
    /// How often all ids have been forgotten.
    pub epoch: u32,
    /// The weights of a command follow their sum.
    values: Vec<N>,
    /// For each command, its place in `weights`. Commands whose weights are written alike share one.
    places: Vec<usize>,
    weights: Vec<(Vec<ExprId>, AmountSource)>,
    /// For each expression.
    terms: Vec<AmountSource>,
    totals: FxHashMap<Vec<AmountId>, AmountId>,
    /// The terms of the total in hand.
    summands: Vec<AmountId>,
}

impl<'a, 'p, N: Amount> Amounts<'a, 'p, N> {
    pub fn new(plan: &'a Plan<'p>) -> Self {
        let mut written = indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::default();
        let commands = plan.program.commands.iter();
        let places = commands.map(|command| written.insert_full(command.weights().collect_vec()).0).collect();
        Self {
            plan,
            allows_negative_rewards: false,
            epoch: 0,
            values: vec![N::zero(), N::one(), N::one()],
            places,
            weights: written.into_iter().map(|exprs| (exprs, AmountSource::Unseen)).collect(),
            terms: (0..plan.program.exprs.len()).map(|_| AmountSource::Unseen).collect(),
            totals: FxHashMap::default(),
            summands: Vec::new(),
        }
    }

    /// Keeps the memory bounded. No id may be in use.
    #[inline]
    pub fn forget_if_many(&mut self) {
        if self.values.len() > MOST_VALUES {
            self.values.truncate(AmountId::CERTAIN.index() + 2);
            self.weights.iter_mut().for_each(|(_, source)| *source = AmountSource::Unseen);
            self.terms.fill_with(|| AmountSource::Unseen);
            self.totals.clear();
            self.epoch = self.epoch.wrapping_add(1);
        }
    }

    /// A reward, or the sum of a command's weights.
    #[inline]
    pub fn value(&self, id: AmountId) -> &N {
        &self.values[id.index()]
    }

    #[inline]
    pub fn branch_weights(&self, id: AmountId, count: usize) -> &[N] {
        &self.values[id.index() + 1..][..count]
    }

    /// The weights of the `taken` branches of a sound command. Probabilities are scaled to sum to 1.
    #[inline]
    pub fn weights(&mut self, command: CommandId, taken: &[usize], frame: &mut Frame<'p>) -> Found {
        if taken.len() == 1 && self.plan.program.kind != ModelKind::Ctmc {
            return Ok(AmountId::CERTAIN);
        }
        match self.weights[self.places[command.index()]].1 {
            AmountSource::Fixed(found) => found,
            _ => self.look_up_weights(command, taken, frame),
        }
    }

    fn look_up_weights(&mut self, command: CommandId, taken: &[usize], frame: &mut Frame<'p>) -> Found {
        let program = self.plan.program;
        let are_rates = program.kind == ModelKind::Ctmc;
        let (exprs, source) = &mut self.weights[self.places[command.index()]];
        source.get(self.plan, exprs, frame, |estimate, state| {
            let positive = || taken.iter().map(|&branch| exprs[branch]);
            let mut weights: Vec<N> = match positive().map(|id| N::from_estimate(estimate(id)?)).collect() {
                Some(weights) if are_rates => weights,
                Some(weights) => {
                    let sum = N::total(&weights);
                    weights.iter().map(|weight| weight.share_of(&sum)).collect()
                }
                None => {
                    let ends: Vec<_> = positive().map(|id| enclose(&program.exprs, id, state)).try_collect()?;
                    let [least, most] = if are_rates { [Scalar::one(), Scalar::one()] } else { sum(&ends) };
                    let scaled = ends.iter().map(|[low, high]| [low.over(&most), high.over(&least)]);
                    scaled.map(|ends| N::between(ends).ok_or(Unusable::Irrational)).try_collect()?
                }
            };
            let id = push(&mut self.values, if are_rates { N::total(&weights) } else { N::one() });
            self.values.append(&mut weights);
            Ok(id)
        })
    }

    /// The sum of the items that apply in the frame's state.
    #[inline]
    pub fn reward(&mut self, items: &[&Reward], frame: &mut Frame<'p>) -> Found {
        if items.is_empty() { Ok(AmountId::ZERO) } else { self.total(items, frame) }
    }

    fn total(&mut self, items: &[&Reward], frame: &mut Frame<'p>) -> Found {
        self.summands.clear();
        for item in items {
            if self.plan.code.run(item.guard, frame).ok_or(Unusable::Faulty)? == 1 {
                let term = self.term(item.value, frame)?;
                self.summands.extend((term != AmountId::ZERO).then_some(term));
            }
        }
        Ok(match self.summands[..] {
            [] => AmountId::ZERO,
            [only] => only,
            _ => self.totals.get(&self.summands).copied().unwrap_or_else(|| {
                let total = N::total(self.summands.iter().map(|&id| self.value(id)));
                let id = push(&mut self.values, total);
                self.totals.insert(self.summands.clone(), id);
                id
            }),
        })
    }

    #[inline]
    fn term(&mut self, id: ExprId, frame: &mut Frame<'p>) -> Found {
        let exprs = &self.plan.program.exprs;
        self.terms[id.index()].get(self.plan, &[id], frame, |estimate, state| {
            let value = match estimate(id).and_then(N::from_estimate) {
                Some(value) => value,
                None => match enclose(exprs, id, state)? {
                    [_, high] if high.is_negative() && !self.allows_negative_rewards => return Err(Unusable::Faulty),
                    ends => N::between(ends).ok_or(Unusable::Irrational)?,
                },
            };
            Ok(if value.is_zero() { AmountId::ZERO } else { push(&mut self.values, value) })
        })
    }
}

fn push<N>(values: &mut Vec<N>, value: N) -> AmountId {
    values.push(value);
    AmountId::new(values.len() - 1)
}

fn sum(terms: &[[BigRational; 2]]) -> [BigRational; 2] {
    [0, 1].map(|end| Scalar::total(terms.iter().map(|ends| &ends[end])))
}

/// Two close fractions around the value of an expression. They are equal if it is rational.
fn enclose(exprs: &Exprs, id: ExprId, state: &[i64]) -> Result<[BigRational; 2], Unusable> {
    let value = Evaluator::new(exprs, state).value(id).map_err(|_| Unusable::Faulty)?.to_real();
    value.enclose(BITS).ok_or(Unusable::Faulty)
}
