//! How the initial state wins: the first rules of the strategy.

use super::{Explainer, indented};
use crate::diagnostic::{Step, commands_text, counted, shortened};
use crate::evidence::describe::briefly;
use crate::evidence::path::step;
use crate::evidence::rules::{MOST_RULES, Rule, rules};
use crate::graph::{AutomatonState, Set, Sets, Space, States};
use crate::valuation::Valuation;

const RULES_SHOWN: usize = 6;

impl<S: Space> Explainer<'_, S> {
    pub(super) fn first_rules(&self) -> Vec<String> {
        let controller = self.closed.controller;
        let first = &controller.modes[0];
        let domain = controller.own(&self.winning.minus(if self.fair { &first.assured } else { &first.won }));
        let title = match controller.modes.len() {
            _ if self.fair => {
                "Where no rule applies, a winning scheduler takes every choice in turn. Its rules:".to_owned()
            }
            1 if self.space.initial().meets(&domain) || controller.opponents.is_none() => {
                "A winning strategy, starting with the rule for the initial state:".to_owned()
            }
            1 => "A winning strategy:".to_owned(),
            modes => format!("A winning strategy with {modes} memory values. With memory 0, where it starts:"),
        };
        let without_rules = match () {
            () if !domain.is_empty() => {
                return self.rule_lines(title, &domain, self.space.initial(), "; --strategy FILE writes them all");
            }
            () if self.fair => "Every fair scheduler wins.",
            () if self.space.initial().is_subset(&first.won) => "The objective is met from the start.",
            () if controller.modes.len() == 1 => "The coalition wins without a move of its own.",
            () => "A winning strategy has no move to make with memory 0. --strategy FILE writes the rest.",
        };
        vec![without_rules.to_owned()]
    }

    /// A title, and under it some rules for the `domain` with memory 0, those for the `foremost` states first.
    pub(super) fn rule_lines(
        &self,
        title: String,
        domain: &States<S>,
        foremost: &States<S>,
        advice: &str,
    ) -> Vec<String> {
        let space = self.space;
        let domain = |mode: AutomatonState| if mode.index() == 0 { domain.clone() } else { space.graph().no_states() };
        let Ok(mut rules) = rules(space, self.closed.controller, domain) else {
            return vec![format!("The winning strategy has more than {MOST_RULES} rules.")];
        };
        rules.sort_by_cached_key(|rule| !rule.states.meets(foremost));
        let line = |rule: &Rule<S>| {
            let Step { action, commands, .. } =
                step(space.program(), self.sources, Valuation::new(), rule.firing.as_ref());
            let memory =
                if rule.next.index() == 0 { String::new() } else { format!(", then memory {}", rule.next.index()) };
            [
                format!("{}{memory}", commands_text(action.as_deref(), &commands)),
                format!("    when {}", shortened(&briefly(space, &rule.states), 90)),
            ]
        };
        let more = rules
            .len()
            .checked_sub(RULES_SHOWN + 1)
            .map(|more| format!("… and {}{advice}", counted(more + 1, "more rule")));
        std::iter::once(title)
            .chain(indented(rules.iter().take(RULES_SHOWN).flat_map(line).chain(more).collect()))
            .collect()
    }
}
