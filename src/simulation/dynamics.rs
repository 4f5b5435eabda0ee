//! The transitions, labels and rewards of single states, from the explicit engine's generator.

use std::sync::Arc;

use fastrand::Rng;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use self_cell::self_cell;

use super::random::{by_weight, exponential, uniform};
use super::start::InitialBoxes;
use crate::diagnostic::{Code, Problem, shortened};
use crate::explicit::{Generator, Plan, Successors};
use crate::language::ModelKind;
use crate::model::step::undefined_in;
use crate::model::{Firing, Located, Program, RewardsId};
use crate::valuation::Valuation;

/// No more successors than these are listed for one state.
const MOST_SUCCESSORS: f64 = (1 << 20) as f64;

/// One transition of a state: a command, or several that synchronise.
pub struct WeightedFiring {
    pub firing: Firing,
    /// 1 in an mdp, its share in a dtmc, and its total rate in a ctmc.
    pub weight: f64,
}

/// A step that has been drawn.
pub struct Sample {
    /// The position of the transition, or `None` in a deadlock, which loops.
    pub transition: Option<usize>,
    pub successor: Valuation,
    /// The time before the step in a ctmc, and otherwise 1.
    pub duration: f64,
}

/// What one reward structure gives in a state.
pub struct StateRewards {
    pub state: f64,
    /// For each transition, the reward of its action.
    pub transitions: Vec<f64>,
}

impl StateRewards {
    pub fn earned(&self, transition: Option<usize>, duration: f64) -> f64 {
        self.state * duration + transition.map_or(0.0, |position| self.transitions[position])
    }
}

self_cell!(
    struct Planned {
        owner: Arc<Program>,
        #[covariant]
        dependent: Plan,
    }
);

struct Generators<'p> {
    plain: Generator<'p, 'p, f64>,
    /// The state whose successors `plain` holds.
    expanded: Option<Valuation>,
    /// One for each structure, so that a faulty one spoils neither the others nor the steps.
    rewarded: FxHashMap<RewardsId, Generator<'p, 'p, f64>>,
    packed: Vec<u64>,
}

self_cell!(
    struct Prepared {
        owner: Arc<Planned>,
        #[not_covariant]
        dependent: Generators,
    }
);

impl<'p> Generators<'p> {
    fn new(plan: &'p Plan<'p>) -> Self {
        Self { plain: Generator::new(plan, &[]), expanded: None, rewarded: FxHashMap::default(), packed: Vec::new() }
    }

    fn pack(&mut self, plan: &Plan<'_>, state: &[i64]) {
        self.packed.clear();
        plan.packing.pack_onto(state, &mut self.packed);
    }
}

/// Answers questions about any state whose values are in range. It keeps no run: a transition is named by its state,
/// and by its position in [`transitions`](Self::transitions). An error is the fault of the model in that state.
pub struct Dynamics {
    prepared: Prepared,
    /// Kept from the first draw on, if they are complete.
    initial: Option<InitialBoxes>,
}

impl Clone for Dynamics {
    fn clone(&self) -> Self {
        Self::planned(self.prepared.borrow_owner().clone())
    }
}

impl Dynamics {
    pub fn new(program: Arc<Program>) -> Self {
        Self::planned(Arc::new(Planned::new(program, |program| Plan::new(program))))
    }

    fn planned(planned: Arc<Planned>) -> Self {
        Self { prepared: Prepared::new(planned, |planned| Generators::new(planned.borrow_dependent())), initial: None }
    }

    fn program(&self) -> &Program {
        self.prepared.borrow_owner().borrow_owner()
    }

    /// Hands `read` the successors of a state, and the state in packed form. The last state's are still there.
    fn expand<T>(
        &mut self,
        state: &[i64],
        read: impl FnOnce(&Plan<'_>, Successors<'_, f64>, &mut Vec<u64>) -> T,
    ) -> Result<T, Problem> {
        self.prepared.with_dependent_mut(|planned, generators| {
            let plan = planned.borrow_dependent();
            generators.pack(plan, state);
            if generators.expanded.as_deref() != Some(state) {
                let mut expanded = generators.expanded.take().unwrap_or_default();
                generators.plain.successors(&generators.packed)?;
                state.clone_into(&mut expanded);
                generators.expanded = Some(expanded);
            }
            Ok(read(plan, generators.plain.last(), &mut generators.packed))
        })
    }

    /// Fails if the weights and rewards are placeholders for those with parameters.
    fn require_values(&self) -> Result<(), Problem> {
        let program = self.program();
        if !program.is_parametric() {
            return Ok(());
        }
        let names = shortened(&program.parameters.iter().map(|name| format!("`{name}`")).join(", "), 60);
        let settings = shortened(&program.parameters.iter().map(|name| format!("{name}=…")).join(","), 60);
        let message = format!("there are no probabilities or rewards without a value for {names}");
        Err(Problem::new(Code::MissingConstant, message).help(format!("add --const {settings}")))
    }

    pub fn initial(&mut self, rng: &mut Rng) -> Result<Valuation, Problem> {
        // Forked in any case, so that a seed gives the same run whatever came before.
        let order = rng.fork();
        let boxes = self.initial.take().map_or_else(|| InitialBoxes::search(self.program(), order), Ok)?;
        let state = boxes.draw(rng);
        self.initial = boxes.are_complete().then_some(boxes);
        Ok(state)
    }

    /// What `make` makes of the commands of each transition. This works for a model with parameters too.
    pub fn firings<T>(&mut self, state: &[i64], mut make: impl FnMut(Firing) -> T) -> Result<Vec<T>, Problem> {
        self.expand(state, |_, found, _| found.firings().map(|own| make(own.firing())).collect())
    }

    /// The position of the transition that fires these commands, if they are enabled.
    pub fn position(&mut self, state: &[i64], firing: &Firing) -> Result<Option<usize>, Problem> {
        self.expand(state, |_, found, _| {
            found
                .firings()
                .position(|own| own.of_move == firing.of_move && own.commands().eq(firing.commands.iter().copied()))
        })
    }

    /// There are none in a deadlock. Those of a chain are not merged into one choice here.
    pub fn transitions(&mut self, state: &[i64]) -> Result<Vec<WeightedFiring>, Problem> {
        self.require_values()?;
        self.expand(state, |plan, found, _| {
            let sharing = if plan.program.kind == ModelKind::Dtmc { found.firings().len() as f64 } else { 1.0 };
            found.firings().map(|own| WeightedFiring { firing: own.firing(), weight: own.rate() / sharing }).collect()
        })
    }

    /// The distinct successors of one transition with their probabilities, or in a ctmc their rates.
    /// Without a position, they are those of the one choice of a chain or a deadlock.
    pub fn outcomes(
        &mut self,
        state: &[i64],
        position: impl Into<Option<usize>>,
    ) -> Result<Vec<(Valuation, f64)>, Problem> {
        self.require_values()?;
        self.expand(state, |plan, found, _| {
            let positions = position.into().map_or(0..found.firings().len(), |only| only..only + 1);
            if positions.is_empty() {
                return Ok(vec![(state.to_vec(), 1.0)]);
            }
            let sharing = if plan.program.kind == ModelKind::Ctmc { 1.0 } else { positions.len() as f64 };
            let transitions = positions.map(|position| found.firing(position));
            let sizes =
                transitions.clone().map(|own| own.factors().map(|own| own.weights.len() as f64).product::<f64>());
            if sizes.sum::<f64>() > MOST_SUCCESSORS {
                let message = format!(
                    "a choice of the state {} has too many successors to list",
                    shortened(&plan.program.show(state), 120)
                );
                return Err(Problem::new(Code::TooLarge, message).help("a simulation draws one without listing them"));
            }
            let mut packed = Vec::new();
            transitions.clone().for_each(|own| _ = own.append_successors(&mut packed));
            let mut merged = IndexMap::<_, f64, FxBuildHasher>::default();
            for (successor, weight) in
                packed.chunks_exact(plan.packing.words).zip(transitions.flat_map(|own| own.weights()))
            {
                *merged.entry(successor).or_default() += weight;
            }
            Ok(merged.into_iter().map(|(own, weight)| (plan.packing.values(own).collect(), weight / sharing)).collect())
        })?
    }

    /// Takes the transition at a position, or else draws one: by its rate in a ctmc, and otherwise uniformly.
    /// Each command draws its own branch, so the successors are never listed.
    pub fn step(&mut self, state: &[i64], position: Option<usize>, rng: &mut Rng) -> Result<Sample, Problem> {
        let duration = self.duration(state, rng)?;
        self.expand(state, |plan, found, packed| {
            let transition = position.or_else(|| match found.firings().len() {
                0 => None,
                count if plan.program.kind == ModelKind::Ctmc => {
                    Some(by_weight((0..count).map(|position| found.firing(position).rate()), rng))
                }
                count => Some(uniform(count, rng)),
            });
            if let Some(position) = transition {
                for factor in found.firing(position).factors() {
                    factor.apply(by_weight(factor.weights.iter().copied(), rng), packed);
                }
            }
            Sample { transition, successor: plan.packing.values(packed).collect(), duration }
        })
    }

    /// Draws the time until the next step of a ctmc, in which a deadlock loops at rate 1. Any other step takes 1.
    pub fn duration(&mut self, state: &[i64], rng: &mut Rng) -> Result<f64, Problem> {
        self.require_values()?;
        if self.program().kind != ModelKind::Ctmc {
            return Ok(1.0);
        }
        let exit_rate = self.expand(state, |_, found, _| found.firings().map(|own| own.rate()).sum1())?;
        Ok(exponential(exit_rate.unwrap_or(1.0), rng))
    }

    pub fn is_deadlock(&mut self, state: &[i64]) -> Result<bool, Problem> {
        self.expand(state, |_, found, _| found.firings().len() == 0)
    }

    /// Whether no transition can leave the state.
    pub fn is_absorbing(&mut self, state: &[i64]) -> Result<bool, Problem> {
        self.expand(state, |_, found, packed| {
            let source = packed.clone();
            found.firings().all(|own| {
                own.factors().all(|factor| {
                    (0..factor.weights.len()).all(|branch| {
                        factor.apply(branch, packed);
                        *packed == source
                    })
                })
            })
        })
    }

    /// The positions in the program's labels of those that hold.
    pub fn labels(&mut self, state: &[i64]) -> Result<Vec<usize>, Problem> {
        self.prepared.with_dependent_mut(|planned, generators| {
            let plan = planned.borrow_dependent();
            generators.pack(plan, state);
            if generators.expanded.take_if(|expanded| expanded != state).is_some() || generators.expanded.is_none() {
                generators.plain.load(&generators.packed);
            }
            let mut holding = Vec::new();
            for (position, label) in plan.program.labels.iter().enumerate() {
                let undefined =
                    || undefined_in(plan.program, Located { expr: label.expr, span: label.span }, state, [false; 2]);
                let value = plan.code.run(label.expr, generators.plain.frame()).ok_or_else(undefined)?;
                holding.extend((value != 0).then_some(position));
            }
            Ok(holding)
        })
    }

    /// Rewards may be negative here.
    pub fn rewards(&mut self, state: &[i64], structure: RewardsId) -> Result<StateRewards, Problem> {
        self.require_values()?;
        self.prepared.with_dependent_mut(|planned, generators| {
            let plan = planned.borrow_dependent();
            generators.pack(plan, state);
            let generator = generators.rewarded.entry(structure).or_insert_with(|| {
                let mut generator = Generator::new(plan, &[structure]);
                generator.allow_negative_rewards();
                generator
            });
            let found = generator.successors(&generators.packed)?;
            Ok(StateRewards {
                state: *found.state_reward(0),
                transitions: found.firings().map(|own| *own.reward(0)).collect(),
            })
        })
    }
}
