//! Boolean combinations of "infinitely often", solved by Büchi calls. Generalised Büchi, parity,
//! Rabin and Streett conditions take polynomially many; others may need a search.

use itertools::{Either, Itertools};

use super::problem::Buchi;
use super::{Quantifier, Solver};
use crate::graph::{Closures, Set};

/// A condition on the states that a path visits infinitely often.
#[derive(Clone, Debug)]
pub enum Acceptance<S> {
    /// One of these states is among them.
    Inf(S),
    /// None of these states is.
    Fin(S),
    All(Vec<Acceptance<S>>),
    Any(Vec<Acceptance<S>>),
}

impl<S> Acceptance<S> {
    pub const ALWAYS: Self = Self::All(Vec::new());
    pub const NEVER: Self = Self::Any(Vec::new());

    /// The least priority seen infinitely often is even. The sets are disjoint, cover all states,
    /// and come in ascending order of priority, each with whether that is even.
    pub fn parity(priorities: impl DoubleEndedIterator<Item = (bool, S)>) -> Self {
        priorities
            .rev()
            .fold(None, |higher: Option<Self>, (is_even, states)| {
                Some(match higher {
                    None => {
                        if is_even {
                            Self::ALWAYS
                        } else {
                            Self::NEVER
                        }
                    }
                    Some(higher) if is_even => Self::Any(vec![Self::Inf(states), higher]),
                    Some(higher) => Self::All(vec![Self::Fin(states), higher]),
                })
            })
            .unwrap_or(Self::NEVER)
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Inf(states) => Self::Fin(states),
            Self::Fin(states) => Self::Inf(states),
            Self::All(parts) => Self::Any(parts.into_iter().map(Self::negated).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Self::negated).collect()),
        }
    }

    pub fn map<T>(&self, convert: &mut impl FnMut(&S) -> T) -> Acceptance<T> {
        match self {
            Self::Inf(states) => Acceptance::Inf(convert(states)),
            Self::Fin(states) => Acceptance::Fin(convert(states)),
            Self::All(parts) => Acceptance::All(parts.iter().map(|part| part.map(convert)).collect()),
            Self::Any(parts) => Acceptance::Any(parts.iter().map(|part| part.map(convert)).collect()),
        }
    }

    /// The same condition with constants folded, and no `All` or `Any` of one part or directly inside its like.
    pub fn flattened(self) -> Self {
        let (is_all, parts) = match self {
            Self::All(parts) => (true, parts),
            Self::Any(parts) => (false, parts),
            leaf => return leaf,
        };
        let mut flat = Vec::new();
        for part in parts {
            match (is_all, part.flattened()) {
                (true, Self::All(inner)) | (false, Self::Any(inner)) => flat.extend(inner),
                (_, decisive) if matches!(&decisive, Self::All(none) | Self::Any(none) if none.is_empty()) => {
                    return decisive;
                }
                (_, other) => flat.push(other),
            }
        }
        match <[Self; 1]>::try_from(flat) {
            Ok([only]) => only,
            Err(flat) => {
                if is_all {
                    Self::All(flat)
                } else {
                    Self::Any(flat)
                }
            }
        }
    }

    /// Whether visiting more states can only help.
    pub fn is_monotone(&self) -> bool {
        match self {
            Self::Inf(_) => true,
            Self::Fin(_) => false,
            Self::All(parts) | Self::Any(parts) => parts.iter().all(Self::is_monotone),
        }
    }

    /// The sets under `Inf`.
    pub fn targets(&self) -> Vec<&S> {
        match self {
            Self::Inf(states) => vec![states],
            Self::Fin(_) => Vec::new(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::targets).collect(),
        }
    }

    /// The sets under `Fin` at the top of a disjunction.
    pub fn avoided(&self) -> Vec<&S> {
        self.disjuncts()
            .iter()
            .filter_map(|part| if let Self::Fin(states) = part { Some(states) } else { None })
            .collect()
    }

    pub fn as_inf(&self) -> Option<&S> {
        if let Self::Inf(states) = self { Some(states) } else { None }
    }

    pub fn is_never(&self) -> bool {
        self.disjuncts().is_empty()
    }

    pub fn conjuncts(&self) -> &[Self] {
        if let Self::All(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    fn disjuncts(&self) -> &[Self] {
        if let Self::Any(parts) = self { parts } else { std::slice::from_ref(self) }
    }
}

/// States that a scheduler need never leave. It wins there by heading for each target in turn,
/// skipping those that are out of reach within the region.
pub struct Region<S> {
    pub states: S,
    pub targets: Vec<S>,
}

/// A Streett pair: if `request` recurs, one of the monotone `responses` holds.
struct StreettPair<'c, S> {
    request: Option<&'c S>,
    responses: Vec<&'c Acceptance<S>>,
}

impl<'c, S> StreettPair<'c, S> {
    /// The clause as a pair, or itself if it is not one.
    fn from_clause(clause: &'c Acceptance<S>) -> Either<Self, &'c Acceptance<S>> {
        let (responses, others): (Vec<_>, Vec<_>) = clause.disjuncts().iter().partition(|part| part.is_monotone());
        match others[..] {
            [] => Either::Left(Self { request: None, responses }),
            [Acceptance::Fin(request)] => Either::Left(Self { request: Some(request), responses }),
            _ => Either::Right(clause),
        }
    }
}

/// Finds regions that together meet every accepting end component.
pub struct RegionSearch<'a, G: Closures> {
    pub solver: Solver<'a, G>,
    pub quantifier: Quantifier,
    pub regions: Vec<Region<G::States>>,
}

impl<G: Closures> RegionSearch<'_, G> {
    /// Adds the regions `within` some states where all of the flattened clauses hold.
    pub fn search(&mut self, within: &G::States, clauses: &[&Acceptance<G::States>]) {
        let clauses = clauses.iter().flat_map(|clause| clause.conjuncts()).collect_vec();
        let (avoided, clauses): (Vec<_>, Vec<_>) = clauses.into_iter().partition_map(|clause| {
            if let Acceptance::Fin(states) = clause { Either::Left(states) } else { Either::Right(clause) }
        });
        let within = avoided.into_iter().fold(within.clone(), |within, states| within.minus(states));
        match clauses[..] {
            _ if within.is_empty() => {}
            // Each alternative gets its own region, so that parity and Rabin need no memory.
            [Acceptance::Any(alternatives)] => {
                alternatives.iter().for_each(|alternative| self.search(&within, &[alternative]))
            }
            _ => self.search_conjunction(within, &clauses),
        }
    }

    fn search_conjunction(&mut self, within: G::States, clauses: &[&Acceptance<G::States>]) {
        let (pairs, hard): (Vec<_>, Vec<_>) = clauses.iter().partition_map(|clause| StreettPair::from_clause(clause));
        let mut states = self.streett(within, &pairs);
        let Some(&first) = hard.first() else {
            let targets =
                clauses.iter().flat_map(|clause| clause.targets()).map(|target| target.intersect(&states)).collect();
            return self.regions.extend((!states.is_empty()).then_some(Region { states, targets }));
        };
        // An end component that meets one clause in no way is not worth a search.
        for clause in hard.iter().filter(|_| hard.len() > 1) {
            let mut alone = Self { regions: Vec::new(), ..*self };
            alone.search(&states, &[clause]);
            states = self
                .solver
                .back(&self.solver.graph.union_of(alone.regions.iter().map(|region| &region.states)), &states);
        }
        let others = clauses.iter().copied().filter(|&clause| !std::ptr::eq(clause, first)).collect_vec();
        for alternative in first.disjuncts() {
            // Nor is one that touches a known region: it leads there.
            let unknown = self.regions.iter().fold(states.clone(), |states, region| states.minus(&region.states));
            self.search(&unknown, &[&others[..], &[alternative]].concat());
        }
    }

    /// The largest set that can be kept to, in which every request has its response within reach.
    fn streett(&self, mut states: G::States, pairs: &[StreettPair<'_, G::States>]) -> G::States {
        if pairs.is_empty() {
            return self.recur(&states, &states);
        }
        let mut unchanged = 0;
        for pair in pairs.iter().cycle() {
            let answered = || {
                self.solver
                    .graph
                    .union_of(&pair.responses.iter().map(|response| self.monotone(&states, response)).collect_vec())
            };
            let (kept, is_stable) = match pair.request {
                None => (answered(), true),
                Some(request) => {
                    let allowed =
                        if request.meets(&states) { states.minus(&request.minus(&answered())) } else { states.clone() };
                    (self.recur(&allowed, &allowed), false)
                }
            };
            unchanged = if kept == states { unchanged + 1 } else { usize::from(is_stable) };
            states = kept;
            if unchanged == pairs.len() || states.is_empty() {
                break;
            }
        }
        states
    }

    fn monotone(&self, within: &G::States, condition: &Acceptance<G::States>) -> G::States {
        match condition {
            Acceptance::Inf(target) => self.recur(within, &target.intersect(within)),
            _ => self.streett(
                within.clone(),
                &condition
                    .conjuncts()
                    .iter()
                    .filter_map(|clause| StreettPair::from_clause(clause).left())
                    .collect_vec(),
            ),
        }
    }

    /// The states that can stay `within` and visit `target` infinitely often.
    fn recur(&self, within: &G::States, target: &G::States) -> G::States {
        if self.quantifier != Quantifier::SomePath {
            return self.solver.buchi(&Buchi { within, target, absorbing: false, focus: None });
        }
        // Most paths end soon, and then peeling them is cheaper than the closure of the cycles.
        const PLAIN_ROUNDS: usize = 64;
        let graph = self.solver.graph;
        let mut states = within.clone();
        for round in 1usize.. {
            self.solver.tally.step();
            if round >= PLAIN_ROUNDS && round.is_power_of_two() {
                states = graph.before_cycles(&graph.all_edges(), &states);
            }
            let kept = self.solver.back(&graph.pre(&graph.all_edges(), &states, &target.intersect(&states)), &states);
            if kept == states {
                break;
            }
            states = kept;
        }
        states
    }
}
