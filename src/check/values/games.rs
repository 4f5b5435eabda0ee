//! Where an expectation is 0 and where it is infinite, as a game between its minimiser and its maximiser.
//!
//! Rewards lie on choices. In a product that remembers whether the last choice had one, they lie on
//! states, and each question is an objective of the minimiser. An mdp is a game with one of the two.

use itertools::{Itertools, iproduct};

use crate::automata::automaton::Automaton;
use crate::check::Checker;
use crate::diagnostic::Problem;
use crate::graph::{AutomatonState, Choices, Products, Set, Sets, Space, States, Steps, TransitionTable};
use crate::language::Optimum;
use crate::property::formula::{Expectation, FormulaId, Horizon};
use crate::property::shape::Signed;
use crate::solve::Quantifier::AlmostSure;
use crate::solve::{Acceptance, Objective, Solver};

pub struct RewardGame<'a, S: Space> {
    on_model: Solver<'a, S::Graph>,
    expectation: Expectation,
    /// The automaton of a co-safe formula. Any other horizon has one of a single state.
    pub transition_table: TransitionTable<States<S>>,
    /// Has a layer for each automaton state after a choice without a reward, and then one after the others.
    product: S::Graph,
    maximisers: States<S>,
    /// The minimiser's objective to collect nothing.
    zero: Objective<States<S>>,
    /// Its objective to collect a finite sum.
    finite: Objective<States<S>>,
}

impl<S: Space> RewardGame<'_, S> {
    fn solver(&self) -> Solver<'_, S::Graph> {
        Solver::new(&self.product, self.on_model.settings, self.on_model.tally)
    }

    fn automaton_states(&self) -> impl Iterator<Item = AutomatonState> + use<S> {
        (0..self.transition_table.len()).map(AutomatonState::new)
    }

    /// For each automaton state, where the expectation is above 0 or, if `endlessly`, infinite.
    pub fn exceeding(&self, endlessly: bool) -> Vec<States<S>> {
        let Self { product, maximisers, zero, finite, .. } = self;
        let kept_low = match self.expectation.horizon {
            Horizon::Steps(steps) => {
                self.solver().within_steps(zero, steps, product.complement(&zero.lost), AlmostSure, Some(maximisers))
            }
            _ => self.solver().solve_game(if endlessly { finite } else { zero }, maximisers, AlmostSure, None),
        };
        let exceeding = product.complement(&kept_low);
        self.automaton_states().map(|layer| product.states_in_layer(&exceeding, layer)).collect()
    }

    /// For each automaton state, choices that keep to the value wherever that is 0 or infinite: one
    /// for each state of the side that seeks the optimum, and all of the other's.
    ///
    /// Two layers of one automaton state have the same successors, so the first one's choices serve both.
    pub fn extreme_choices(&self) -> Vec<Choices<S>> {
        let stages = match self.expectation.optimum {
            Optimum::Min => self.solver().game_strategy(&self.zero, &self.maximisers),
            Optimum::Max => {
                self.solver().game_strategy(&self.finite.clone().negated(), &self.product.complement(&self.maximisers))
            }
        };
        self.automaton_states().map(|layer| self.product.choices_in_layer(&stages[0].choices, layer)).collect()
    }
}

/// An automaton, and for each of its states those of the model in which the rewards stop.
type Goals<S> = (TransitionTable<S>, Vec<S>);

impl<'a, S: Space> Checker<'a, S> {
    /// The states that maximise when the scheduler, or a coalition with these opponents, seeks an optimum.
    pub(in crate::check) fn maximisers(
        &mut self,
        optimum: Optimum,
        opponents: Option<FormulaId>,
    ) -> Result<States<S>, Problem> {
        let opponents = opponents.map_or(Ok(self.graph().no_states()), |opponents| self.states(opponents))?;
        Ok(if optimum == Optimum::Min { opponents } else { self.graph().complement(&opponents) })
    }

    fn goals(&mut self, horizon: Horizon) -> Result<Goals<States<S>>, Problem> {
        let model = self.graph();
        let goal = match horizon {
            Horizon::CoSafe(path) => return self.good_prefixes(path),
            Horizon::Until(goal) | Horizon::TotalBefore(goal) => self.states(goal)?,
            Horizon::Total
            | Horizon::Steps(_)
            | Horizon::Instant(_)
            | Horizon::UpToTime(_)
            | Horizon::AtTime(_)
            | Horizon::LongRun => model.no_states(),
        };
        Ok((vec![vec![(model.states().clone(), AutomatonState::new(0))]], vec![goal]))
    }

    /// The goals are the states that end a prefix after which any sequence of states satisfies a co-safe formula.
    fn good_prefixes(&mut self, path: FormulaId) -> Result<Goals<States<S>>, Problem> {
        let model = self.graph();
        let (machine, atoms) = self.translation(Signed::new(self.formulas, path, false))?;
        let atoms: Vec<States<S>> = atoms.into_iter().map(|atom| self.states(atom)).try_collect()?;
        let automaton = Automaton::unfold_fully(machine, model.states(), &atoms)?;
        let is_good = automaton.bound_to_accept();
        let transition_table = automaton.transition_table();
        let goal = |edges: &Vec<(States<S>, AutomatonState)>| {
            model.union_of(edges.iter().filter(|(_, next)| is_good[next.index()]).map(|(guard, _)| guard))
        };
        let goals = transition_table.iter().map(goal).collect();
        Ok((transition_table, goals))
    }

    pub(in crate::check) fn reward_game(
        &mut self,
        expectation: Expectation,
        opponents: Option<FormulaId>,
    ) -> Result<RewardGame<'a, S>, Problem> {
        let model = self.graph();
        let (transition_table, goals) = self.goals(expectation.horizon)?;
        let count = transition_table.len();
        let free = self.free_choices(expectation.rewards)?;
        let kinds = [(model.choices().minus(&free), count), (free, 0)];
        let by_choices = transition_table.iter().cycle().take(2 * count).map(|edges| {
            let combinations = iproduct!(edges, &kinds).map(|((guard, next), (choices, offset))| {
                (model.choices_of(guard, choices), AutomatonState::new(next.index() + offset))
            });
            combinations.collect()
        });
        let product = model.product_by_choices(&by_choices.collect());
        let maximisers = product.join_layers(&vec![self.maximisers(expectation.optimum, opponents)?; 2 * count]);
        let paid = product.complement(&product.join_layers(&vec![model.states().clone(); count]));
        let goals = product.join_layers(&[&goals[..], &goals[..]].concat());
        let needs_goal = matches!(expectation.horizon, Horizon::Until(_) | Horizon::CoSafe(_));
        let forever = |otherwise: Acceptance<States<S>>| if needs_goal { Acceptance::NEVER } else { otherwise };
        let zero = Objective { won: goals.minus(&paid), lost: paid.clone(), forever: forever(Acceptance::ALWAYS) };
        let finite = Objective { won: goals, lost: product.no_states(), forever: forever(Acceptance::Fin(paid)) };
        Ok(RewardGame { on_model: self.solver, expectation, transition_table, product, maximisers, zero, finite })
    }

    /// Where the expectation is above 0 or, if `endlessly`, infinite.
    pub(in crate::check) fn exceeding_in_game(
        &mut self,
        expectation: Expectation,
        opponents: Option<FormulaId>,
        endlessly: bool,
    ) -> Result<States<S>, Problem> {
        let Horizon::Instant(steps) = expectation.horizon else {
            return Ok(self.reward_game(expectation, opponents)?.exceeding(endlessly).swap_remove(0));
        };
        let model = self.graph();
        let maximisers = self.maximisers(expectation.optimum, opponents)?;
        let anything = Objective::recurring(model, Acceptance::NEVER);
        let unpaid = model.complement(&self.rewarded_states(expectation.rewards, true)?);
        Ok(model.complement(&self.solver.within_steps(&anything, steps, unpaid, AlmostSure, Some(&maximisers))))
    }
}
