//! LTL by its definition on lassos, and on MDPs by a tableau with the breakpoint construction of
//! Courcoubetis and Yannakakis.

use std::fmt::{Display, Formatter, Result};

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::expr::pick;
use super::mdp::{Mdp, States};
use super::{LABELS, Sample};

#[derive(Clone, PartialEq)]
pub enum Ltl {
    Label(usize),
    Unary(&'static str, Box<Ltl>),
    Binary(&'static str, Box<Ltl>, Box<Ltl>),
    /// An `F`, `G`, `U`, `W` or `R`, with the first and the last step of its window.
    Bounded(Box<Ltl>, usize, Option<usize>),
}

impl Ltl {
    pub fn random(rng: &mut Rng, size: usize) -> Self {
        if size == 0 {
            return Self::Label(rng.usize(..LABELS.len()));
        }
        if rng.bool() {
            return Self::Unary(pick(rng, &["!", "X", "F", "G", "F", "G"]), Self::random(rng, size - 1).into());
        }
        let (operator, left) = (pick(rng, &["&", "&", "|", "|", "=>", "<=>", "U", "U", "W", "R"]), rng.usize(..size));
        Self::Binary(operator, Self::random(rng, left).into(), Self::random(rng, size - 1 - left).into())
    }

    /// The formula with windows on about half of its operators, which open and last for at most `most` steps.
    pub fn with_bounds(&self, rng: &mut Rng, most: usize) -> Self {
        let inner = self.map(&mut |operand| operand.with_bounds(rng, most));
        if !matches!(self, Self::Unary("F" | "G", _) | Self::Binary("U" | "W" | "R", ..)) || rng.bool() {
            return inner;
        }
        let first = if rng.bool() { 0 } else { rng.usize(..=most) };
        Self::Bounded(inner.into(), first, (rng.usize(..5) > 0).then(|| first + rng.usize(..=most)))
    }

    fn map(&self, convert: &mut dyn FnMut(&Self) -> Self) -> Self {
        match self {
            Self::Unary(operator, operand) => Self::Unary(operator, convert(operand).into()),
            Self::Binary(operator, left, right) => Self::Binary(operator, convert(left).into(), convert(right).into()),
            other => other.clone(),
        }
    }

    /// The same formula with `X` in place of windows, which is how they are defined.
    pub fn unrolled(&self) -> Self {
        let Self::Bounded(inner, first, last) = self else { return self.map(&mut Self::unrolled) };
        let open = inner.unrolled();
        let join = |left: &Self, operator: &'static str, right: Self| {
            Self::Binary(operator, left.clone().into(), right.into())
        };
        let step_back = |later: Self, step: usize| {
            let next = Self::Unary("X", later.into());
            match (&open, step >= *first) {
                (Self::Unary("F", goal), true) => join(goal, "|", next),
                (Self::Unary(_, kept), true) => join(kept, "&", next),
                (Self::Binary("R", left, right), true) => join(right, "&", join(left, "|", next)),
                (Self::Binary("R", left, _), false) => join(left, "|", next),
                (Self::Binary(_, left, right), true) => join(right, "|", join(left, "&", next)),
                (Self::Binary(_, left, _), false) => join(left, "&", next),
                _ => next,
            }
        };
        let at_end = match (&open, last) {
            (Self::Binary("W", left, right), Some(_)) => join(left, "|", (**right).clone()),
            (Self::Unary(_, right) | Self::Binary(_, _, right), Some(_)) => (**right).clone(),
            _ => open.clone(),
        };
        (0..last.unwrap_or(*first)).rfold(at_end, step_back)
    }

    pub fn negated(&self) -> Self {
        Self::Unary("!", self.clone().into())
    }

    pub fn temporal_parts(&self) -> Vec<&Self> {
        let (operator, mut parts) = match self {
            Self::Label(_) => return Vec::new(),
            Self::Bounded(..) => unreachable!("the tableau takes unrolled formulas"),
            Self::Unary(operator, operand) => (operator, operand.temporal_parts()),
            Self::Binary(operator, left, right) => (operator, [left.temporal_parts(), right.temporal_parts()].concat()),
        };
        parts.extend(operator.chars().all(char::is_alphabetic).then_some(self));
        parts
    }

    /// Whether it holds from `position` on, in the word that jumps from its end back to `loop_start`.
    pub fn holds_on_lasso(&self, word: &[usize], loop_start: usize, position: usize) -> bool {
        let next = |&position: &usize| Some(if position + 1 < word.len() { position + 1 } else { loop_start });
        let mut future = std::iter::successors(Some(position), next).take(word.len() + 1);
        let at = |formula: &Self, position: usize| formula.holds_on_lasso(word, loop_start, position);
        match self {
            Self::Label(bit) => word[position] >> bit & 1 == 1,
            Self::Bounded(..) => at(&self.unrolled(), position),
            Self::Unary("!", operand) => !at(operand, position),
            Self::Unary("X", operand) => future.nth(1).is_some_and(|later| at(operand, later)),
            Self::Unary("F", operand) => future.any(|later| at(operand, later)),
            Self::Unary(_, operand) => future.all(|later| at(operand, later)),
            Self::Binary(operator @ ("U" | "W"), left, right) => future
                .find(|&later| at(right, later) || !at(left, later))
                .map_or(*operator == "W", |later| at(right, later)),
            Self::Binary("R", left, right) => {
                future.find(|&later| at(left, later) || !at(right, later)).is_none_or(|later| at(right, later))
            }
            Self::Binary(operator, left, right) => connect(operator, at(left, position), at(right, position)),
        }
    }

    /// The states from which some scheduler satisfies the formula.
    pub fn winning(&self, sample: &Sample, positive: bool) -> States {
        let (product, accepting) = self.product(sample);
        &product.reaching(&accepting, positive) & &sample.mdp.states()
    }

    /// For each state, the greatest probability of the formula.
    pub fn best_probabilities(&self, sample: &Sample) -> Vec<f64> {
        let (product, accepting) = self.product(sample);
        product.best_chances(&accepting)[..sample.mdp.len()].to_vec()
    }

    /// The product with the tableau, whose first states are the sample's, and its accepting end components.
    fn product(&self, sample: &Sample) -> (Mdp, States) {
        let tableau = Tableau(self.temporal_parts());
        let start = |state: usize| {
            let fits = |&guess: &usize| tableau.value(self, sample.letters[state], guess);
            Position { state, runs: tableau.guesses().filter(fits).collect(), breakpoint: None }
        };
        let starts = (0..sample.mdp.len()).map(start).collect();
        let landings = tableau.landings(sample);
        let (product, positions) = Mdp::unfold(starts, |position| tableau.choices(sample, position, &landings));
        let is_accepting = |&index: &usize| {
            let Position { runs, breakpoint, .. } = &positions[index];
            !runs.is_empty() && breakpoint.as_ref().is_some_and(|(_, served)| served == runs)
        };
        let good = product.mecs(&product.states()).into_iter().filter(|mec| mec.iter().any(is_accepting));
        let accepting = good.flatten().collect();
        (product, accepting)
    }
}

fn connect(operator: &str, left: bool, right: bool) -> bool {
    match operator {
        "&" => left && right,
        "|" => left || right,
        "=>" => !left || right,
        _ => left == right,
    }
}

/// A state of the tableau is a *guess*: a bit for each temporal part, for what it asks of the next position.
struct Tableau<'a>(Vec<&'a Ltl>);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    state: usize,
    runs: States,
    /// After the jump: the part that is to be served next, and the runs that have served it.
    breakpoint: Option<(usize, States)>,
}

impl Tableau<'_> {
    fn guesses(&self) -> impl Iterator<Item = usize> {
        0..1 << self.0.len()
    }

    fn value(&self, formula: &Ltl, letter: usize, guess: usize) -> bool {
        let later = self.0.iter().position(|&part| part == formula).is_some_and(|bit| guess >> bit & 1 == 1);
        let now = |operand: &Ltl| self.value(operand, letter, guess);
        match formula {
            Ltl::Label(bit) => letter >> bit & 1 == 1,
            Ltl::Bounded(..) => unreachable!("the tableau takes unrolled formulas"),
            Ltl::Unary("!", operand) => !now(operand),
            Ltl::Unary("X", _) => later,
            Ltl::Unary("F", operand) => now(operand) || later,
            Ltl::Unary(_, operand) => now(operand) && later,
            Ltl::Binary("U" | "W", left, right) => now(right) || now(left) && later,
            Ltl::Binary("R", left, right) => now(right) && (now(left) || later),
            Ltl::Binary(operator, left, right) => connect(operator, now(left), now(right)),
        }
    }

    /// Whether the part's value needs no excuse from the future.
    fn is_served(&self, part: usize, letter: usize, guess: usize) -> bool {
        let now = |formula: &Ltl| self.value(formula, letter, guess);
        match self.0.get(part) {
            Some(&own @ (Ltl::Unary("F", goal) | Ltl::Binary("U", _, goal))) => !now(own) || now(goal),
            Some(&own @ (Ltl::Unary("G", kept) | Ltl::Binary("R", _, kept))) => now(own) || !now(kept),
            Some(&own @ Ltl::Binary("W", left, right)) => now(own) || !now(left) && !now(right),
            _ => true,
        }
    }

    fn successors(&self, runs: &States, letter: usize) -> States {
        let previous = |guess: usize| {
            let asked = self.0.iter().map(|&part| if let Ltl::Unary("X", operand) = part { &**operand } else { part });
            asked.enumerate().map(|(bit, formula)| usize::from(self.value(formula, letter, guess)) << bit).sum()
        };
        self.guesses().filter(|&guess| runs.contains(&previous(guess))).collect()
    }

    fn step(&self, from: &Position, state: usize, letter: usize) -> Position {
        let runs = self.successors(&from.runs, letter);
        let breakpoint = from.breakpoint.as_ref().map(|(part, served)| {
            let (part, mut served) = match *served == from.runs {
                true => ((part + 1) % self.0.len().max(1), States::new()),
                false => (*part, self.successors(served, letter)),
            };
            served.extend(runs.iter().filter(|&&guess| self.is_served(part, letter, guess)));
            (part, served)
        });
        Position { state, runs, breakpoint }
    }

    /// A single guess may die of bad luck, so a jump can keep any set of runs that one guess grows into.
    fn landings(&self, sample: &Sample) -> Vec<Position> {
        let single = |(state, guess): (usize, usize)| Position { state, runs: [guess].into(), breakpoint: None };
        let singles = iproduct!(0..sample.mdp.len(), self.guesses().collect_vec()).map(single).collect();
        Mdp::unfold(singles, |position| self.choices(sample, position, &[])).1
    }

    fn choices(&self, sample: &Sample, from: &Position, landings: &[Position]) -> Vec<Vec<Position>> {
        let follow = |choice: &States| choice.iter().map(|&next| self.step(from, next, sample.letters[next])).collect();
        let is_open =
            |to: &&Position| from.breakpoint.is_none() && to.state == from.state && to.runs.is_subset(&from.runs);
        let jump = |to: &Position| vec![Position { breakpoint: Some((0, States::new())), ..to.clone() }];
        sample.mdp.choices[from.state].iter().map(follow).chain(landings.iter().filter(is_open).map(jump)).collect_vec()
    }
}

impl Display for Ltl {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Self::Label(bit) => write!(out, "\"{}\"", LABELS[*bit]),
            Self::Unary(operator, operand) => write!(out, "({operator} {operand})"),
            Self::Binary(operator, left, right) => write!(out, "({left} {operator} {right})"),
            Self::Bounded(inner, first, last) => {
                let window = last.map_or(format!(">={first}"), |last| format!("[{first},{last}]"));
                match &**inner {
                    Self::Binary(operator, left, right) => write!(out, "({left} {operator}{window} {right})"),
                    Self::Unary(operator, operand) => write!(out, "({operator}{window} {operand})"),
                    _ => unreachable!("only an operator has a window"),
                }
            }
        }
    }
}
