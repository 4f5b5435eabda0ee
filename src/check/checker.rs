//! Evaluates formulas on a built model.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::reduction::Reduction;
use super::values::{Levels, Truth};
use crate::automata::automaton::{Automaton, Machine};
use crate::automata::deterministic::Deterministic;
use crate::automata::hoa::Hoa;
use crate::automata::limit_deterministic::Translation;
use crate::automata::ltl::LtlTable;
use crate::diagnostic::{Code, Problem};
use crate::graph::{Set, Sets, Space, States};
use crate::model::step::undefined_in;
use crate::model::{Located, Program, RewardsId};
use crate::property::formula::{Compared, Formula, FormulaId, Formulas, QuantityId, Window};
use crate::property::shape::{Shape, Signed, shape};
use crate::solve::{Acceptance, Objective, Quantifier, Solver};

/// The most distinct values of a priority, or of an int in a property.
const MOST_VALUES: usize = 10_000;

pub struct Checker<'a, S: Space> {
    pub space: &'a S,
    /// The space's variables, with the expressions that the formulas name.
    pub(super) vocabulary: &'a Program,
    pub formulas: &'a Formulas,
    pub automata: &'a [Hoa],
    pub solver: Solver<'a, S::Graph>,
    pub fair: bool,
    /// The reward structures that no question can use, and why.
    pub faulty_rewards: FxHashMap<RewardsId, Problem>,
    pub(super) known: FxHashMap<FormulaId, States<S>>,
    /// Where numbers have shown a comparison to have an outcome.
    pub(super) settled: FxHashMap<(Compared, bool), States<S>>,
    pub(super) known_levels: FxHashMap<QuantityId, Levels<S>>,
}

impl<'a, S: Space> Checker<'a, S> {
    pub fn new(
        space: &'a S,
        vocabulary: &'a Program,
        formulas: &'a Formulas,
        solver: Solver<'a, S::Graph>,
        fair: bool,
    ) -> Self {
        let (faulty_rewards, known, settled, known_levels) = Default::default();
        Self { space, vocabulary, formulas, automata: &[], solver, fair, faulty_rewards, known, settled, known_levels }
    }

    pub fn graph(&self) -> &'a S::Graph {
        self.space.graph()
    }

    fn undefined(&self, vocabulary: &Program, located: Located, states: &States<S>) -> Problem {
        let state = self.space.least(states).unwrap_or_default();
        let flags = [self.space.initial(), self.space.deadlocks()].map(|set| self.space.state(&state).meets(set));
        undefined_in(vocabulary, located, &state, flags)
    }

    pub fn atom(&self, located: Located) -> Result<States<S>, Problem> {
        self.atom_of(self.vocabulary, located)
    }

    pub(super) fn atom_of(&self, vocabulary: &Program, located: Located) -> Result<States<S>, Problem> {
        self.space.satisfying(vocabulary, located.expr).map_err(|states| self.undefined(vocabulary, located, &states))
    }

    /// The states that satisfy a state formula, which must be its own [approximations](Formulas::approximations).
    pub fn states(&mut self, id: FormulaId) -> Result<States<S>, Problem> {
        if let Some(known) = self.known.get(&id) {
            return Ok(known.clone());
        }
        let graph = self.graph();
        let states = match self.formulas.get(id) {
            Formula::Not(operand) => graph.complement(&self.states(*operand)?),
            Formula::All(parts) => parts
                .iter()
                .map(|&part| self.states(part))
                .fold_ok(graph.states().clone(), |all, part| all.intersect(&part))?,
            Formula::Atom(located) => self.atom(*located)?,
            Formula::Exists(quantifier, path) => self.winning(*quantifier, *path, None)?,
            Formula::Compare(comparison) => self.comparing(*comparison, true)?,
            Formula::Known(comparison, outcome) => self.comparing(*comparison, *outcome)?,
            Formula::Positive(expectation) => self.positive_expectation(*expectation)?,
            Formula::InfiniteTotal(expectation) => self.infinite_total(*expectation)?,
            Formula::ExpectationInGame { opponents, expectation, endlessly } => {
                self.exceeding_in_game(*expectation, Some(*opponents), *endlessly)?
            }
            Formula::Jointly { sure, possible } => self.jointly(*sure, *possible)?,
            Formula::Between(..)
            | Formula::Next(_)
            | Formula::Until(..)
            | Formula::ParityOfSets(_)
            | Formula::ParityOfValue(_)
            | Formula::Automaton(..)
            | Formula::Against { .. } => unreachable!("this is no state formula, or not its own approximation"),
        };
        self.known.insert(id, states.clone());
        Ok(states)
    }

    /// What is known of a state formula in the initial states, found with as little work as possible.
    pub fn initial_truth(&mut self, id: FormulaId) -> Result<Truth<States<S>>, Problem> {
        let [sure, possible] = self.formulas.approximations(id);
        let surely = self.initial_states(sure)?;
        Ok(Truth { possibly: if possible == sure { surely.clone() } else { self.initial_states(possible)? }, surely })
    }

    fn initial_states(&mut self, id: FormulaId) -> Result<States<S>, Problem> {
        let initial = self.space.initial();
        Ok(match self.formulas.as_quantified(id) {
            Some((quantifier, path, negated)) => {
                let states = self.winning(quantifier, path, Some(initial))?;
                if negated { initial.minus(&states) } else { initial.intersect(&states) }
            }
            None => initial.intersect(&self.states(id)?),
        })
    }

    pub(super) fn signed(&mut self, signed: Signed) -> Result<States<S>, Problem> {
        let states = self.states(signed.formula)?;
        Ok(if signed.negated { self.graph().complement(&states) } else { states })
    }

    /// What stands under a quantifier: the path formula, and in a game the states of the opponents.
    fn contest(&mut self, path: FormulaId) -> Result<(Signed, Option<States<S>>), Problem> {
        let (path, opponents) = self.formulas.contest(path);
        Ok((Signed::new(self.formulas, path, false), opponents.map(|states| self.states(states)).transpose()?))
    }

    fn winning(
        &mut self,
        quantifier: Quantifier,
        path: FormulaId,
        focus: Option<&States<S>>,
    ) -> Result<States<S>, Problem> {
        let (path, opponents) = self.contest(path)?;
        self.exists(quantifier, path, opponents.as_ref(), focus)
    }

    fn exists(
        &mut self,
        quantifier: Quantifier,
        path: Signed,
        opponents: Option<&States<S>>,
        focus: Option<&States<S>>,
    ) -> Result<States<S>, Problem> {
        let graph = self.graph();
        // An opponent can pick which side of a disjunction to spoil, so that never splits in a game.
        match shape(self.formulas, path, if opponents.is_some() { Quantifier::AlmostSure } else { quantifier }) {
            Shape::State => self.signed(path),
            Shape::Next(operand) => {
                let one_step = Objective::recurring(graph, Acceptance::NEVER);
                let next = self.exists(quantifier, operand, opponents, None)?;
                Ok(self.solver.within_steps(&one_step, 1, next, quantifier, opponents))
            }
            Shape::Until(hold, goal, window) if window != Window::default() => {
                self.bounded(quantifier, [hold, goal], window, path.negated, opponents)
            }
            Shape::Separable(parts) => {
                let parts: Vec<States<S>> =
                    parts.into_iter().map(|part| self.exists(quantifier, part, opponents, focus)).try_collect()?;
                Ok(if path.negated {
                    graph.union_of(&parts)
                } else {
                    parts.iter().fold(graph.states().clone(), |all, part| all.intersect(part))
                })
            }
            _ => Ok(self
                .reduce_signed(path, quantifier, opponents.cloned())?
                .solve(quantifier, self.fair, focus)
                .winning),
        }
    }

    fn bounded(
        &mut self,
        quantifier: Quantifier,
        [hold, goal]: [FormulaId; 2],
        window: Window,
        negated: bool,
        opponents: Option<&States<S>>,
    ) -> Result<States<S>, Problem> {
        let graph = self.graph();
        let solver = self.solver;
        let hold = self.states(hold)?;
        let goal = self.states(goal)?;
        let signed = |objective: Objective<States<S>>| if negated { objective.negated() } else { objective };
        let in_window = signed(Objective::until(graph, &hold, &goal));
        let at_window = match window.last {
            Some(last) => solver.within_steps(
                &in_window,
                last - window.first,
                if negated { graph.complement(&goal) } else { goal },
                quantifier,
                opponents,
            ),
            None => {
                Reduction::on_model(solver, in_window)
                    .against(opponents.cloned())
                    .solve(quantifier, self.fair, None)
                    .winning
            }
        };
        let before_window = match window.early_goal {
            Some(early) => Objective::until(graph, graph.states(), &self.states(early)?),
            None => Objective::until(graph, &hold, &graph.no_states()),
        };
        Ok(solver.within_steps(&signed(before_window), window.first, at_window, quantifier, opponents))
    }

    /// The path formula as one objective, with an automaton if it needs one for that.
    pub fn reduce(&mut self, path: FormulaId, quantifier: Quantifier) -> Result<Reduction<'a, S::Graph>, Problem> {
        let (path, opponents) = self.contest(path)?;
        self.reduce_signed(path, quantifier, opponents)
    }

    pub(super) fn reduce_signed(
        &mut self,
        path: Signed,
        quantifier: Quantifier,
        opponents: Option<States<S>>,
    ) -> Result<Reduction<'a, S::Graph>, Problem> {
        let graph = self.graph();
        let formulas = self.formulas;
        let objective = match (shape(formulas, path, quantifier), formulas.get(path.formula)) {
            (Shape::Until(hold, goal, window), _) if window == Window::default() => {
                Objective::until(graph, &self.states(hold)?, &self.states(goal)?)
            }
            (Shape::Recurring(acceptance), _) => {
                let mut failure = None;
                let acceptance = acceptance.map(&mut |&set| {
                    self.states(set).map_err(|problem| failure = Some(problem)).unwrap_or_else(|()| graph.no_states())
                });
                failure.map_or(Ok(Objective::recurring(graph, acceptance)), Err)?
            }
            (Shape::Parity, _) => Objective::recurring(graph, parity(self.priorities(path.formula)?)),
            (_, Formula::Automaton(index, atoms)) => {
                return Ok(self.product(&self.automata[*index], atoms.clone(), path.negated)?.against(opponents));
            }
            // An opponent could wait for an ε-transition and then spoil it.
            _ if opponents.is_some() => {
                let machine = Deterministic::new(formulas, path)?;
                let atoms = machine.atoms();
                return Ok(self.product(machine, atoms, false)?.against(opponents));
            }
            _ => return self.translated(path),
        };
        Ok(Reduction::on_model(self.solver, if path.negated { objective.negated() } else { objective })
            .against(opponents))
    }

    /// A formula of LTL on the product with its automaton.
    pub(super) fn translated(&mut self, path: Signed) -> Result<Reduction<'a, S::Graph>, Problem> {
        let (machine, atoms) = self.translation(path)?;
        self.product(machine, atoms, false)
    }

    /// With the state formulas that it reads.
    pub(super) fn translation(&self, path: Signed) -> Result<(Translation, Vec<FormulaId>), Problem> {
        let mut table = LtlTable::new();
        let formula = table.import(self.formulas, path)?;
        let atoms = table.atoms.iter().copied().collect();
        Ok((Translation { table, formula }, atoms))
    }

    fn product(
        &mut self,
        machine: impl Machine,
        atoms: Vec<FormulaId>,
        complemented: bool,
    ) -> Result<Reduction<'a, S::Graph>, Problem> {
        let atoms: Vec<States<S>> = atoms.into_iter().map(|atom| self.states(atom)).try_collect()?;
        Ok(Reduction::on_product(self.solver, Automaton::unfold(machine, self.graph(), &atoms)?, complemented))
    }

    /// The sets that a path formula wants visited or kept to, if it is that simple.
    pub fn highlighted(&mut self, path: FormulaId, negated: bool) -> Result<States<S>, Problem> {
        let graph = self.graph();
        let signed = Signed::new(self.formulas, self.formulas.contest(path).0, negated);
        let sets = match shape(self.formulas, signed, Quantifier::AlmostSure) {
            Shape::Until(_, goal, _) => vec![Signed { formula: goal, ..signed }],
            Shape::Recurring(acceptance) => {
                let acceptance = if signed.negated { acceptance.negated() } else { acceptance };
                acceptance.targets().into_iter().map(|&formula| Signed { formula, negated: false }).collect()
            }
            Shape::Parity => {
                return Ok(graph.union_of(
                    self.priorities(signed.formula)?
                        .iter()
                        .filter(|(priority, _)| priority % 2 == 0)
                        .map(|(_, states)| states),
                ));
            }
            _ => Vec::new(),
        };
        sets.into_iter().map(|set| self.signed(set)).fold_ok(graph.no_states(), |all, states| all.union(&states))
    }

    /// The priorities of a parity objective in ascending order, each with its states. None for any other formula.
    pub fn priorities(&mut self, path: FormulaId) -> Result<Vec<(i64, States<S>)>, Problem> {
        match self.formulas.get(self.formulas.stripped(self.formulas.contest(path).0).0) {
            Formula::ParityOfValue(priority) => self.values(*priority),
            Formula::ParityOfSets(sets) => {
                let mut rest = self.graph().states().clone();
                let mut priorities = Vec::new();
                for &set in sets {
                    let states = self.states(set)?.intersect(&rest);
                    rest.remove(&states);
                    priorities.push(states);
                }
                Ok((0..).zip(priorities.into_iter().chain([rest])).filter(|(_, states)| !states.is_empty()).collect())
            }
            _ => Ok(Vec::new()),
        }
    }

    pub(super) fn values(&self, located: Located) -> Result<Vec<(i64, States<S>)>, Problem> {
        let values = self
            .space
            .values(self.vocabulary, located.expr, MOST_VALUES + 1)
            .map_err(|states| self.undefined(self.vocabulary, located, &states))?;
        if values.len() > MOST_VALUES {
            return Err(Problem::new(Code::TooLarge, format!("this takes more than {MOST_VALUES} different values"))
                .at(located.span, ""));
        }
        Ok(values)
    }
}

/// Neighbouring priorities of one parity act as one, which saves Büchi calls.
fn parity<S: Set>(priorities: Vec<(i64, S)>) -> Acceptance<S> {
    let by_parity = priorities.into_iter().map(|(priority, states)| (priority % 2 == 0, states));
    let merged = by_parity.coalesce(|lower, higher| {
        if lower.0 == higher.0 { Ok((lower.0, lower.1.union(&higher.1))) } else { Err((lower, higher)) }
    });
    Acceptance::parity(merged.collect_vec().into_iter())
}
