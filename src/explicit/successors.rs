//! All that can happen in one state, with probabilities or rates and with rewards.
//!
//! Nothing is built ahead, so this serves a simulator of an infinite model as well as the builder.

use std::ops::Range;

use itertools::Itertools;

use super::amounts::{Amount, AmountId, Amounts, Unusable};
use super::code::Frame;
use super::plan::Plan;
use super::stepper::{Fired, Sink, Stepper, append_product};
use crate::diagnostic::{Code, Problem};
use crate::model::rewards::{RewardTarget, fault};
use crate::model::step::{Finding, explain};
use crate::model::{CommandId, Firing, MoveId, Program, Reward, RewardsId};

/// The items of a reward structure, by what they are paid for.
struct Structure<'p> {
    id: RewardsId,
    on_states: Vec<&'p Reward>,
    /// For each move.
    on_moves: Vec<Vec<&'p Reward>>,
}

impl<'p> Structure<'p> {
    fn new(program: &'p Program, id: RewardsId) -> Self {
        let by_action = program.rewards[id].items.iter().into_group_map_by(|item| item.action.as_ref());
        let paid_for = |action: Option<&Option<String>>| by_action.get(&action).cloned().unwrap_or_default();
        let on_moves = program.moves.iter().map(|own| paid_for(Some(&own.action))).collect();
        Self { id, on_states: paid_for(None), on_moves }
    }
}

/// The firings of the state in hand.
#[derive(Default)]
struct FiringLog {
    /// Each with its stretch of `fired`.
    firings: Vec<(MoveId, Range<usize>)>,
    fired: Vec<Fired>,
    faulty: Option<CommandId>,
}

impl Sink for FiringLog {
    fn note(&mut self, command: CommandId, finding: Finding) {
        self.faulty = self.faulty.or((finding == Finding::Fault).then_some(command));
    }

    #[inline(always)]
    fn add_firing(&mut self, of_move: MoveId, fired: impl Iterator<Item = Fired>, _: &[u64], _: &[u64]) {
        let start = self.fired.len();
        self.fired.extend(fired);
        self.firings.push((of_move, start..self.fired.len()));
    }
}

/// Gives the successors of one state after another.
pub struct Generator<'a, 'p, N> {
    plan: &'a Plan<'p>,
    stepper: Stepper<'a, 'p>,
    amounts: Amounts<'a, 'p, N>,
    structures: Vec<Structure<'p>>,

    // The state in hand.
    packed: Vec<u64>,
    record: FiringLog,
    /// For each command in the record.
    weights: Vec<AmountId>,
    /// One for each structure: first for the state, and then for each firing.
    rewards: Vec<AmountId>,
}

impl<'a, 'p, N: Amount> Generator<'a, 'p, N> {
    /// A reward structure then goes by its position in `rewards`.
    pub fn new(plan: &'a Plan<'p>, rewards: &[RewardsId]) -> Self {
        Self {
            plan,
            stepper: Stepper::new(plan),
            amounts: Amounts::new(plan),
            structures: rewards.iter().map(|&id| Structure::new(plan.program, id)).collect(),
            packed: Vec::new(),
            record: FiringLog::default(),
            weights: Vec::new(),
            rewards: Vec::new(),
        }
    }

    /// Only for doubles, as the other numbers are never negative.
    pub fn allow_negative_rewards(&mut self) {
        self.amounts.allows_negative_rewards = true;
    }

    /// Unpacks a state into the frame.
    #[inline]
    pub fn load(&mut self, packed: &[u64]) {
        self.stepper.load(packed);
    }

    #[inline]
    pub fn frame(&mut self) -> &mut Frame<'p> {
        &mut self.stepper.frame
    }

    /// Fails if a command or a reward is at fault in this state.
    #[inline]
    pub fn successors(&mut self, packed: &[u64]) -> Result<Successors<'_, N>, Problem> {
        self.load(packed);
        self.successors_of_loaded(packed)
    }

    /// The same for a state whose values are in the frame.
    #[inline]
    pub(super) fn successors_of_loaded(&mut self, packed: &[u64]) -> Result<Successors<'_, N>, Problem> {
        self.begin(packed)?;
        self.stepper.expand_loaded(packed, &mut self.record);
        let program = self.plan.program;
        let Stepper { frame, distributions, .. } = &mut self.stepper;
        if let Some(command) = self.record.faulty {
            return Err(explain(program, command, Finding::Fault, &frame.values));
        }
        for &Fired { command, distribution, .. } in &self.record.fired {
            let found = self.amounts.weights(command, &distributions.get(distribution).taken, frame);
            let faulty = || explain(program, command, Finding::Fault, &frame.values);
            self.weights.push(found.map_err(|why| problem(why, faulty))?);
        }
        for &(of_move, _) in &self.record.firings {
            for structure in &self.structures {
                let found = self.amounts.reward(&structure.on_moves[of_move.index()], frame);
                let target = || RewardTarget::Action(program.moves[of_move].action.as_deref());
                let faulty = || fault(program, structure.id, target(), &frame.values);
                self.rewards.push(found.map_err(|why| problem(why, faulty))?);
            }
        }
        Ok(self.last())
    }

    /// Only the state rewards of the state whose values are in the frame, as if it had no firing.
    #[inline]
    pub(super) fn begin(&mut self, packed: &[u64]) -> Result<Successors<'_, N>, Problem> {
        self.packed.clear();
        self.packed.extend(packed.iter().copied());
        self.record.firings.clear();
        self.record.fired.clear();
        self.record.faulty = None;
        self.weights.clear();
        self.rewards.clear();
        self.amounts.forget_if_many();
        let frame = &mut self.stepper.frame;
        for structure in &self.structures {
            let found = self.amounts.reward(&structure.on_states, frame);
            let faulty = || fault(self.plan.program, structure.id, RewardTarget::State, &frame.values);
            self.rewards.push(found.map_err(|why| problem(why, faulty))?);
        }
        Ok(self.last())
    }

    /// What the last call of [`Self::successors`] gave, which must not have failed.
    #[inline]
    pub fn last(&self) -> Successors<'_, N> {
        Successors(self)
    }
}

#[cold]
fn problem(why: Unusable, faulty: impl FnOnce() -> Problem) -> Problem {
    match why {
        Unusable::Faulty => faulty(),
        Unusable::Irrational => Problem::new(Code::Internal, "an irrational number was taken for a fraction"),
    }
}

/// What can happen in a state.
pub struct Successors<'g, N>(&'g Generator<'g, 'g, N>);

impl<'g, N: Amount> Successors<'g, N> {
    pub fn values(&self) -> &'g [i64] {
        &self.0.stepper.frame.values
    }

    pub fn state_reward(&self, structure: usize) -> &'g N {
        self.0.amounts.value(self.0.rewards[structure])
    }

    /// In an mdp each is a choice. A dtmc picks one uniformly, and in a ctmc they race. A deadlock has none.
    #[inline]
    pub fn firings(&self) -> impl ExactSizeIterator<Item = Transition<'g, N>> + use<'g, N> {
        let generator = self.0;
        (0..generator.record.firings.len()).map(move |index| Self(generator).firing(index))
    }

    #[inline]
    pub fn firing(&self, index: usize) -> Transition<'g, N> {
        let (of_move, ref span) = self.0.record.firings[index];
        let structures = self.0.structures.len();
        Transition {
            of_move,
            generator: self.0,
            fired: &self.0.record.fired[span.clone()],
            weights: &self.0.weights[span.clone()],
            rewards: &self.0.rewards[(index + 1) * structures..][..structures],
        }
    }

    /// Names the state rewards, together with [`Self::epoch`].
    #[inline]
    pub(super) fn reward_ids(&self) -> &'g [AmountId] {
        &self.0.rewards[..self.0.structures.len()]
    }

    #[inline]
    pub(super) fn epoch(&self) -> u32 {
        self.0.amounts.epoch
    }
}

/// Commands that fire together.
pub struct Transition<'g, N> {
    pub of_move: MoveId,
    generator: &'g Generator<'g, 'g, N>,
    fired: &'g [Fired],
    /// For each command.
    pub(super) weights: &'g [AmountId],
    /// For each structure.
    pub(super) rewards: &'g [AmountId],
}

impl<N> Clone for Transition<'_, N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<N> Copy for Transition<'_, N> {}

impl<'g, N: Amount> Transition<'g, N> {
    pub fn commands(&self) -> impl Iterator<Item = CommandId> + use<'g, N> {
        self.fired.iter().map(|own| own.command)
    }

    pub fn firing(&self) -> Firing {
        Firing { of_move: self.of_move, commands: self.commands().collect() }
    }

    /// As if only so many of its commands fired.
    pub(super) fn head(&self, length: usize) -> Self {
        Self { fired: &self.fired[..length], weights: &self.weights[..length], ..*self }
    }

    /// That of its action, without that of the state.
    pub fn reward(&self, structure: usize) -> &'g N {
        self.generator.amounts.value(self.rewards[structure])
    }

    /// 1, except in a ctmc.
    pub fn rate(&self) -> N {
        self.weights.iter().fold(N::one(), |rate, &id| rate.times(self.generator.amounts.value(id)))
    }

    /// One for each command. They are independent, and a successor takes one branch of each.
    #[inline]
    pub fn factors(&self) -> impl Iterator<Item = Factor<'g, N>> + use<'g, N> {
        let Generator { stepper, amounts, packed, .. } = self.generator;
        self.fired.iter().zip(self.weights).map(|(own, &id)| Factor {
            weights: amounts.branch_weights(id, own.flips.len() / packed.len()),
            flips: &stepper.flips[own.flips.clone()],
        })
    }

    /// Appends a packed state for each combination of branches. Equal ones are not merged. Says how many.
    #[inline]
    pub fn append_successors(&self, successors: &mut Vec<u64>) -> usize {
        let flips = self.fired.iter().map(|own| &self.generator.stepper.flips[own.flips.clone()]);
        // With the common widths as constants.
        match self.generator.packed[..] {
            [word] => append_product(&[word], flips, successors),
            [first, second] => append_product(&[first, second], flips, successors),
            ref packed => append_product(packed, flips, successors),
        }
    }

    /// The probabilities or rates of those successors.
    pub fn weights(&self) -> Vec<N> {
        joint_weights(self.factors().map(|factor| factor.weights))
    }
}

/// The product for each combination of one weight from each factor. Those of the first vary fastest.
pub fn joint_weights<'w, N: Amount + 'w>(factors: impl Iterator<Item = &'w [N]>) -> Vec<N> {
    factors.fold(vec![N::one()], |earlier, own| {
        own.iter().cartesian_product(&earlier).map(|(weight, earlier)| earlier.times(weight)).collect()
    })
}

/// The branches of one command.
pub struct Factor<'g, N> {
    /// All positive: probabilities that sum to 1, or in a ctmc rates.
    pub weights: &'g [N],
    /// For each branch, the bits of the packed state that it changes.
    pub(super) flips: &'g [u64],
}

impl<N> Factor<'_, N> {
    /// Makes a branch's assignments in a copy of the state.
    #[inline]
    pub fn apply(&self, branch: usize, packed: &mut [u64]) {
        let flips = &self.flips[branch * packed.len()..];
        packed.iter_mut().zip(flips).for_each(|(word, bits)| *word ^= bits);
    }
}
