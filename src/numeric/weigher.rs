//! Works out the probabilities and the earning of a choice.
//!
//! Most choices are alike. So a choice is first written down as a *recipe* of small numbers, and
//! only a new recipe costs any arithmetic.

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::matrix::HEADER;
use super::number::Amount;
use super::question::RewardSource;
use crate::explicit::{Frame, Memo, Plan};
use crate::language::ModelKind;
use crate::model::eval::Evaluator;
use crate::model::expr::ExprId;
use crate::model::{CommandId, MoveId, Reward};

/// Beyond so many, the known values are forgotten between batches.
const MOST_VALUES: usize = 1 << 18;

/// A recipe lists the state's rewards, and then for each firing its rewards and its commands' weights.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Token(u32);

impl Token {
    /// Other tokens are positions in `Weigher::values`.
    const ONE: Self = Self(0);
    const FIRING: Self = Self(u32::MAX);
    const COMMAND: Self = Self(u32::MAX - 1);
}

/// The value of an expression, or `None` for 0.
enum Source {
    Unseen,
    Fixed(Option<Token>),
    Varying(Box<Memo<Option<Token>>>),
}

pub struct Weigher<'a, 'p, N> {
    plan: &'a Plan<'p>,
    earning: RewardSource<'a>,
    on_states: Vec<&'a Reward>,
    /// For each move.
    on_moves: Vec<Vec<&'a Reward>>,
    /// For each expression.
    sources: Vec<Source>,
    values: Vec<N>,
    recipe: Vec<Token>,
    /// How much of the recipe is about the state.
    preamble: usize,
    headers: FxHashMap<Vec<Token>, u32>,
    /// What the headers point to.
    amounts: Vec<N>,
}

impl<'a, 'p, N: Amount> Weigher<'a, 'p, N> {
    pub fn new(plan: &'a Plan<'p>, earning: RewardSource<'a>) -> Self {
        let mut by_action = earning.items().iter().into_group_map_by(|item| item.action.as_ref());
        let on_states = by_action.remove(&None).unwrap_or_default();
        if let RewardSource::AtEnd(_) = earning {
            by_action.clear();
        }
        let moves = plan.program.moves.iter();
        Self {
            plan,
            earning,
            on_states,
            on_moves: moves.map(|own| by_action.get(&Some(&own.action)).cloned().unwrap_or_default()).collect(),
            sources: (0..plan.program.exprs.len()).map(|_| Source::Unseen).collect(),
            values: vec![N::unit()],
            recipe: Vec::new(),
            preamble: 0,
            headers: FxHashMap::default(),
            amounts: Vec::new(),
        }
    }

    /// The amounts that the headers so far point to. Later headers start afresh.
    pub fn take_amounts(&mut self) -> Vec<N> {
        self.headers.clear();
        if self.values.len() > MOST_VALUES {
            self.values.truncate(1);
            self.sources.fill_with(|| Source::Unseen);
        }
        std::mem::take(&mut self.amounts)
    }

    /// The header of the end of a run, which pays 0 or 1.
    pub fn fixed_payoff(&mut self, is_one: bool) -> u32 {
        self.recipe.clear();
        self.recipe.extend(is_one.then_some(Token::ONE));
        self.header()
    }

    /// The header of the end of a run, which pays the state reward.
    pub fn reward_payoff(&mut self, frame: &mut Frame<'p>) -> u32 {
        self.recipe.clear();
        self.add_state_rewards(frame);
        self.header()
    }

    /// Begins the choices of the frame's state.
    #[inline]
    pub fn leave(&mut self, frame: &mut Frame<'p>) {
        self.recipe.clear();
        match self.earning {
            RewardSource::Time => self.recipe.push(Token::ONE),
            RewardSource::Rewards(_) => self.add_state_rewards(frame),
            RewardSource::Nothing | RewardSource::AtEnd(_) => {}
        }
        self.preamble = self.recipe.len();
    }

    /// Adds a firing to the choice in hand. Only a chain has several.
    #[inline]
    pub fn fire(&mut self, of_move: MoveId, commands: &[CommandId], frame: &mut Frame<'p>) {
        let program = self.plan.program;
        self.recipe.push(Token::FIRING);
        for index in 0..self.on_moves[of_move.index()].len() {
            self.add_reward(self.on_moves[of_move.index()][index], frame);
        }
        for command in commands.iter().map(|&id| &program.commands[id]) {
            if command.branches.len() > 1 || program.kind == ModelKind::Ctmc {
                self.recipe.push(Token::COMMAND);
                command.weights().for_each(|weight| self.add_value(weight, frame));
            }
        }
    }

    /// The header of the choice in hand. Without a firing, that is a deadlock's loop.
    #[inline]
    pub fn end_choice(&mut self) -> u32 {
        if self.recipe.len() == self.preamble {
            self.recipe.push(Token::FIRING);
        }
        let header = self.header();
        self.recipe.truncate(self.preamble);
        header
    }

    fn add_state_rewards(&mut self, frame: &mut Frame<'p>) {
        for index in 0..self.on_states.len() {
            self.add_reward(self.on_states[index], frame);
        }
    }

    #[inline]
    fn add_reward(&mut self, item: &Reward, frame: &mut Frame<'p>) {
        if self.plan.code.run(item.guard, frame) == Some(1) {
            self.add_value(item.value, frame);
        }
    }

    #[inline]
    fn add_value(&mut self, id: ExprId, frame: &mut Frame<'p>) {
        let token = match self.sources[id.index()] {
            Source::Fixed(token) => token,
            _ => self.look_up(id, frame),
        };
        self.recipe.extend(token);
    }

    fn look_up(&mut self, id: ExprId, frame: &mut Frame<'p>) -> Option<Token> {
        let program = self.plan.program;
        let mut evaluate = |variables: &[_]| {
            frame.estimator.pin(variables, &frame.values);
            let value = frame.estimator.bounds(id).and_then(N::from_estimate).unwrap_or_else(|| {
                let exact = Evaluator::new(&program.exprs, &frame.values).value(id).ok();
                let fraction: Option<BigRational> = exact.and_then(|value| value.to_real().exact().cloned());
                N::from_fraction(fraction.expect("weights and rewards were checked to be finite"))
            });
            (!value.is_nought()).then(|| {
                self.values.push(value);
                Token(self.values.len() as u32 - 1)
            })
        };
        let source = &mut self.sources[id.index()];
        if let Source::Unseen = source {
            if !program.exprs.reads_state(id) {
                let token = evaluate(&[]);
                *source = Source::Fixed(token);
                return token;
            }
            *source = Source::Varying(Box::new(Memo::new(program, [id])));
        }
        let Source::Varying(memo) = source else { unreachable!("a fixed value needs no look-up") };
        memo.get_or(&frame.values, evaluate)
    }

    #[inline]
    fn header(&mut self) -> u32 {
        self.headers.get(&self.recipe).copied().unwrap_or_else(|| self.cook())
    }

    /// Each command's probabilities are scaled to sum to 1. The firings of a choice race: in a ctmc
    /// with their rates, and otherwise each with rate 1.
    #[cold]
    fn cook(&mut self) -> u32 {
        let is_timed = self.plan.program.kind == ModelKind::Ctmc;
        let values = |tokens: &[Token]| tokens.iter().map(|token| &self.values[token.0 as usize]).collect_vec();
        let mut parts = self.recipe.split(|&token| token == Token::FIRING);
        let of_state = N::total(values(parts.next().unwrap_or_default()));
        let mut of_firings = N::nought();
        let mut exit_rate = N::nought();
        let mut weights = Vec::new();
        for firing in parts {
            let mut parts = firing.split(|&token| token == Token::COMMAND).map(values);
            let reward = N::total(parts.next().unwrap_or_default());
            let joint = parts.fold(vec![N::unit()], |earlier, own| {
                let sum = if is_timed { N::unit() } else { N::total(own.iter().copied()) };
                // As in the stepper, the branches of the first command vary fastest.
                let pairs = own.iter().map(|weight| weight.over(&sum)).cartesian_product(&earlier);
                pairs.map(|(weight, earlier)| earlier.times(&weight)).collect()
            });
            let rate = if is_timed { N::total(&joint) } else { N::unit() };
            of_firings = of_firings.plus(&rate.times(&reward));
            exit_rate = exit_rate.plus(&rate);
            weights.extend(joint);
        }
        let earning = match weights[..] {
            [] => of_state,
            _ if is_timed => of_state.plus(&of_firings).over(&exit_rate),
            _ => of_state.plus(&of_firings.over(&exit_rate)),
        };
        let header = HEADER | self.amounts.len() as u32;
        self.amounts.push(earning);
        self.amounts.extend(weights.iter().map(|weight| weight.share_of(&exit_rate)));
        self.headers.insert(self.recipe.clone(), header);
        header
    }
}
