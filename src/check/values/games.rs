//! Where an expectation is 0, and where a total is infinite, in a game.
//!
//! Rewards lie on choices. In a graph that remembers whether the last choice has earned anything,
//! they lie on states, and each question is an objective of the side that minimises.

use crate::check::Checker;
use crate::diagnostic::Problem;
use crate::graph::{AutomatonState, Products, Set, Sets, Space, States};
use crate::language::Optimum;
use crate::property::formula::{Expectation, FormulaId, Horizon};
use crate::solve::Quantifier::AlmostSure;
use crate::solve::{Acceptance, Objective, Solver};

impl<S: Space> Checker<'_, S> {
    /// Where the expectation is above 0 or, if `endlessly`, the total is infinite.
    pub(in crate::check) fn earning_against(
        &mut self,
        opponents: FormulaId,
        expectation: Expectation,
        endlessly: bool,
    ) -> Result<States<S>, Problem> {
        let Expectation { optimum, rewards, horizon } = expectation;
        let model = self.graph();
        let opponents = self.states(opponents)?;
        let maximisers = if optimum == Optimum::Min { opponents } else { model.complement(&opponents) };
        if let Horizon::Instant(steps) = horizon {
            let anything = Objective::recurring(model, Acceptance::NEVER);
            let unpaid = model.complement(&self.earning_states(rewards, true)?);
            return Ok(model.complement(&self.solver.within_steps(
                &anything,
                steps,
                unpaid,
                AlmostSure,
                Some(&maximisers),
            )));
        }
        let graph = model.marking(&model.choices().minus(&self.free_choices(rewards)?));
        let solver = Solver::new(&graph, self.solver.settings, self.solver.tally);
        let maximisers = graph.join_layers(&[maximisers.clone(), maximisers]);
        let unpaid = graph.join_layers(std::slice::from_ref(model.states()));
        let never_paid = Objective::until(&graph, graph.states(), &graph.complement(&unpaid)).negated();
        let solve = |objective: &Objective<States<S>>| solver.solve_game(objective, &maximisers, AlmostSure, None);
        let kept_low = match horizon {
            Horizon::Steps(steps) => solver.within_steps(&never_paid, steps, unpaid, AlmostSure, Some(&maximisers)),
            Horizon::Until(goal) => {
                solve(&Objective::until(&graph, &unpaid, &graph.join_layers(&[self.states(goal)?])))
            }
            _ if endlessly => solve(&Objective::recurring(&graph, Acceptance::Fin(graph.complement(&unpaid)))),
            _ => solve(&never_paid),
        };
        Ok(model.complement(&graph.states_in_layer(&kept_low, AutomatonState::new(0))))
    }
}
