//! Evaluates formulas on a built model.

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::automaton::{Automaton, Machine};
use super::formula::{Filter, Formula, FormulaId, Formulas, Pick, Quantity, Window};
use super::ltl::LtlTable;
use super::reduction::Reduction;
use super::shape::{Shape, Signed, shape};
use super::translate::Translation;
use crate::diagnostic::{Code, Problem};
use crate::graph::{Interval, Set, Sets, Space, States};
use crate::model::step::undefined_in;
use crate::model::{Located, Program, Variable};
use crate::solve::{Acceptance, Objective, Quantifier, Solver};
use crate::source::Span;

/// The most distinct values of a priority, or of an int in a property.
const MOST_VALUES: usize = 10_000;

/// Stands for every probability strictly between 0 and 1. It is only ever compared with integers.
pub fn between() -> BigRational {
    BigRational::new(1.into(), 2.into())
}

/// Each value of a quantity, in ascending order, with the states that have it.
pub type Levels<S> = Vec<(BigRational, States<S>)>;

pub struct Checker<'a, S: Space> {
    pub space: &'a S,
    /// The space's variables, with the expressions that the formulas name.
    vocabulary: &'a Program,
    pub formulas: &'a Formulas,
    pub solver: Solver<'a, S::Graph>,
    pub fair: bool,
    known: FxHashMap<FormulaId, States<S>>,
}

impl<'a, S: Space> Checker<'a, S> {
    pub fn new(
        space: &'a S,
        vocabulary: &'a Program,
        formulas: &'a Formulas,
        solver: Solver<'a, S::Graph>,
        fair: bool,
    ) -> Self {
        Self { space, vocabulary, formulas, solver, fair, known: FxHashMap::default() }
    }

    fn graph(&self) -> &'a S::Graph {
        self.space.graph()
    }

    fn undefined(&self, located: Located, states: &States<S>) -> Problem {
        let state = self.space.least(states).unwrap_or_default();
        let flags = [self.space.initial(), self.space.deadlocks()].map(|set| self.space.state(&state).meets(set));
        undefined_in(self.vocabulary, located, &state, flags)
    }

    pub fn atom(&self, located: Located) -> Result<States<S>, Problem> {
        self.space.satisfying(self.vocabulary, located.expr).map_err(|states| self.undefined(located, &states))
    }

    /// The states that satisfy a state formula.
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
            Formula::Filter(filter, property) => {
                let levels = self.indicator(*property)?;
                if self.pick(filter, &levels)?.is_one() { graph.states().clone() } else { graph.no_states() }
            }
            Formula::Compare(left, relation, right) => {
                let left = self.levels(left)?;
                let related = |(bound, states): &(BigRational, States<S>)| {
                    let accepted = left.iter().filter(|(value, _)| relation.accepts(value.cmp(bound)));
                    graph.union_of(accepted.map(|(_, level)| level)).intersect(states)
                };
                graph.union_of(&self.levels(right)?.iter().map(related).collect_vec())
            }
            _ => unreachable!("a path formula is always under a quantifier"),
        };
        self.known.insert(id, states.clone());
        Ok(states)
    }

    /// The initial states that satisfy a state formula, found with as little work as possible.
    pub fn initial_states(&mut self, id: FormulaId) -> Result<States<S>, Problem> {
        let initial = self.space.initial();
        Ok(match self.formulas.as_quantified(id) {
            Some((quantifier, path, negated)) => {
                let states = self.winning(quantifier, path, Some(initial))?;
                if negated { initial.minus(&states) } else { initial.intersect(&states) }
            }
            None => initial.intersect(&self.states(id)?),
        })
    }

    fn signed(&mut self, signed: Signed) -> Result<States<S>, Problem> {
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
        let open = signed(Objective::until(graph, &hold, &goal));
        let at_opening = match window.last {
            Some(last) => solver.within_steps(
                &open,
                last - window.first,
                if negated { graph.complement(&goal) } else { goal },
                quantifier,
                opponents,
            ),
            None => {
                Reduction::on_model(solver, open).against(opponents.cloned()).solve(quantifier, self.fair, None).winning
            }
        };
        let before_opening = match window.early_goal {
            Some(early) => Objective::until(graph, graph.states(), &self.states(early)?),
            None => Objective::until(graph, &hold, &graph.no_states()),
        };
        Ok(solver.within_steps(&signed(before_opening), window.first, at_opening, quantifier, opponents))
    }

    /// The path formula as one objective, with an automaton if it needs one for that.
    pub fn reduce(&mut self, path: FormulaId, quantifier: Quantifier) -> Result<Reduction<'a, S::Graph>, Problem> {
        let (path, opponents) = self.contest(path)?;
        self.reduce_signed(path, quantifier, opponents)
    }

    fn reduce_signed(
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
                return Ok(self.product(&formulas.automata[*index], atoms.clone(), path.negated)?.against(opponents));
            }
            _ => {
                let mut table = LtlTable::new();
                let formula = table.import(formulas, path)?;
                let atoms = table.atoms.iter().copied().collect();
                return self.product(Translation { table, formula }, atoms, false);
            }
        };
        Ok(Reduction::on_model(self.solver, if path.negated { objective.negated() } else { objective })
            .against(opponents))
    }

    fn product(
        &mut self,
        machine: impl Machine,
        atoms: Vec<FormulaId>,
        complemented: bool,
    ) -> Result<Reduction<'a, S::Graph>, Problem> {
        let atoms: Vec<States<S>> = atoms.into_iter().map(|atom| self.states(atom)).try_collect()?;
        Ok(Reduction::on_product(self.solver, Automaton::unfold(machine, self.graph().states(), &atoms)?, complemented))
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

    fn values(&self, located: Located) -> Result<Vec<(i64, States<S>)>, Problem> {
        let values = self
            .space
            .values(self.vocabulary, located.expr, MOST_VALUES + 1)
            .map_err(|states| self.undefined(located, &states))?;
        if values.len() > MOST_VALUES {
            return Err(Problem::new(Code::TooLarge, format!("this takes more than {MOST_VALUES} different values"))
                .at(located.span, ""));
        }
        Ok(values)
    }

    /// 1 where a state formula holds, and 0 elsewhere.
    pub fn indicator(&mut self, id: FormulaId) -> Result<Levels<S>, Problem> {
        let states = self.states(id)?;
        Ok(vec![(BigRational::zero(), self.graph().complement(&states)), (BigRational::one(), states)])
    }

    pub fn levels(&mut self, quantity: &Quantity) -> Result<Levels<S>, Problem> {
        let graph = self.graph();
        let everywhere = |value: BigRational| vec![(value, graph.states().clone())];
        Ok(match quantity {
            Quantity::Probability { possible, sure } => {
                let (possible, sure) = (self.states(*possible)?, self.states(*sure)?);
                vec![
                    (BigRational::zero(), graph.complement(&possible)),
                    (between(), possible.minus(&sure)),
                    (BigRational::one(), sure),
                ]
            }
            Quantity::Constant(value) => everywhere(value.clone()),
            Quantity::Integer(located) => {
                self.values(*located)?.into_iter().map(|(value, states)| (BigInt::from(value).into(), states)).collect()
            }
            Quantity::Count { property, states, span } => {
                let counted = self.filtered(*states, *span)?.intersect(&self.states(*property)?);
                everywhere(BigInt::from(graph.count_states(&counted)).into())
            }
            Quantity::Filter(filter, inner) => {
                self.levels(inner).and_then(|levels| self.pick(filter, &levels)).map(everywhere)?
            }
        })
    }

    /// The states of a filter, of which there must be some.
    pub fn filtered(&mut self, states: FormulaId, span: Span) -> Result<States<S>, Problem> {
        let states = Some(self.states(states)?).filter(|states| !states.is_empty());
        states.ok_or_else(|| Problem::new(Code::BadFilter, "no reachable state passes this filter").at(span, ""))
    }

    /// The first of some states in PRISM's order, which has the globals before all other variables.
    fn first(&self, mut states: States<S>) -> States<S> {
        let program = self.space.program();
        for variable in program.variable_ids().filter(|&id| program.variables[id].owner.is_none()) {
            let Variable { low, high, .. } = program.variables[variable];
            let up_to = |high: i64| [Interval { variable, low, high }];
            let mut least = low..high;
            while !least.is_empty() {
                let middle = least.start.saturating_add_unsigned(least.end.abs_diff(least.start) / 2);
                if self.space.any_inside(&states, &up_to(middle)) {
                    least.end = middle
                } else {
                    least.start = middle + 1
                }
            }
            states = self.space.inside(&states, &up_to(least.end));
        }
        self.space.state(&self.space.least(&states).unwrap_or_default())
    }

    fn pick(&mut self, filter: &Filter, levels: &Levels<S>) -> Result<BigRational, Problem> {
        let mut states = self.filtered(filter.states, filter.span)?;
        match filter.pick {
            Pick::First => states = self.first(states),
            Pick::Only if states != self.graph().pick_state(&states) => {
                let message = format!("this filter must select one state, not {}", self.graph().count_states(&states));
                return Err(Problem::new(Code::BadFilter, message)
                    .at(filter.span, "")
                    .help("use `forall`, `exists`, `min`, `max` or `first`"));
            }
            _ => {}
        }
        let mut present = levels.iter().filter(|(_, level)| level.meets(&states)).map(|(value, _)| value.clone());
        Ok(if filter.pick == Pick::Greatest { present.next_back() } else { present.next() }.unwrap_or_default())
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
