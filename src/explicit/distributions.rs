//! Which branches of a command exist in a state, and whether its weights are sound there.

use indexmap::IndexSet;
use itertools::Itertools;
use num_traits::Zero;
use rustc_hash::FxBuildHasher;

use super::code::Frame;
use super::memo::Memo;
use crate::ids::id_type;
use crate::language::ModelKind;
use crate::model::analysis::{Estimator, KnownWeights, Weight, is_near_one};
use crate::model::eval::Evaluator;
use crate::model::step::{Finding, judge_weights, weights};
use crate::model::{Command, CommandId, Program};

id_type!(DistributionId);

#[derive(PartialEq, Eq, Hash)]
pub struct Distribution {
    /// The branches whose weight is not zero.
    pub taken: Vec<usize>,
    pub finding: Option<Finding>,
    pub compared_nan: bool,
}

enum DistributionSource {
    Unseen,
    Fixed(DistributionId),
    Varying(Box<Memo<DistributionId>>),
}

pub struct Distributions<'p> {
    program: &'p Program,
    distinct: IndexSet<Distribution, FxBuildHasher>,
    /// For each command.
    sources: Vec<DistributionSource>,
}

impl<'p> Distributions<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self {
            program,
            distinct: IndexSet::default(),
            sources: program.commands.iter().map(|_| DistributionSource::Unseen).collect(),
        }
    }

    #[inline]
    pub fn get(&self, id: DistributionId) -> &Distribution {
        &self.distinct[id.index()]
    }

    /// The command's guard must hold in the frame's state.
    #[inline]
    pub fn of(&mut self, command: CommandId, frame: &mut Frame<'p>) -> DistributionId {
        match self.sources[command.index()] {
            DistributionSource::Fixed(id) => id,
            _ => self.look_up(command, frame),
        }
    }

    fn look_up(&mut self, id: CommandId, frame: &mut Frame<'p>) -> DistributionId {
        let program = self.program;
        let command = &program.commands[id];
        let known = &program.known_weights[id.index()];
        let source = &mut self.sources[id.index()];
        let mut find = |state: &[i64], estimator: &mut Estimator<'p>| {
            let distribution =
                estimated(program, command, known, estimator).unwrap_or_else(|| exact(program, command, state));
            DistributionId::new(self.distinct.insert_full(distribution).0)
        };
        if let DistributionSource::Unseen = source {
            let unproved =
                command.weights().zip(&known.branches).filter(|(_, own)| own.is_none() || !known.has_sound_sum);
            let memo = Memo::new(program, unproved.map(|(weight, _)| weight));
            *source = if memo.variables.is_empty() {
                DistributionSource::Fixed(find(&frame.values, &mut frame.estimator))
            } else {
                DistributionSource::Varying(Box::new(memo))
            };
        }
        match source {
            DistributionSource::Varying(memo) => memo.get_or(&frame.values, |variables| {
                frame.estimator.pin(variables, &frame.values);
                find(&frame.values, &mut frame.estimator)
            }),
            _ => self.of(id, frame),
        }
    }
}

fn estimated(
    program: &Program,
    command: &Command,
    known: &KnownWeights,
    estimator: &mut Estimator<'_>,
) -> Option<Distribution> {
    let mut taken = Vec::new();
    for (branch, (weight, known)) in command.weights().zip(&known.branches).enumerate() {
        if known.or_else(|| Weight::within(estimator, weight))? == Weight::Positive {
            taken.push(branch);
        }
    }
    let finding = (taken.is_empty() && program.kind == ModelKind::Ctmc).then_some(Finding::ZeroRates);
    (known.has_sound_sum || is_near_one(estimator, command)).then_some(Distribution {
        taken,
        finding,
        compared_nan: false,
    })
}

fn exact(program: &Program, command: &Command, state: &[i64]) -> Distribution {
    let mut evaluator = Evaluator::new(&program.exprs, state);
    let (taken, finding) = match weights(program, command, &mut evaluator) {
        Ok(weights) => {
            (weights.iter().positions(|weight| !weight.is_zero()).collect(), judge_weights(program, &weights))
        }
        Err(_) => (Vec::new(), Some(Finding::Fault)),
    };
    Distribution { taken, finding, compared_nan: evaluator.compared_nan }
}
