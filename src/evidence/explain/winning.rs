//! How the initial state wins: the first rules of the strategy.

use super::{Explainer, indented};
use crate::diagnostic::{Step, commands_text, counted, shortened};
use crate::evidence::describe::briefly;
use crate::evidence::path::step;
use crate::evidence::rules::{MOST_RULES, Rule, rules};
use crate::graph::{Mode, Set, Sets, Space};
use crate::valuation::Valuation;

const RULES_SHOWN: usize = 6;

impl<S: Space> Explainer<'_, S> {
    pub(super) fn first_rules(&self) -> Vec<String> {
        let space = self.space;
        let controller = self.closed.controller;
        let first = &self.closed.controller.modes[0];
        let domain = |mode: Mode| {
            if mode.index() == 0 {
                self.winning.minus(if self.fair { &first.assured } else { &first.won })
            } else {
                space.graph().no_states()
            }
        };
        let Ok(mut rules) = rules(space, controller, domain) else {
            return vec![format!("The winning strategy has more than {MOST_RULES} rules.")];
        };
        if rules.is_empty() {
            return vec![
                if self.fair { "Every fair scheduler wins." } else { "The objective is met from the start." }
                    .to_owned(),
            ];
        }
        rules.sort_by_cached_key(|rule| !rule.states.meets(space.initial()));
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
        let title = match controller.modes.len() {
            _ if self.fair => {
                "Where no rule applies, a winning scheduler takes every choice in turn. Its rules:".to_owned()
            }
            1 => "A winning strategy, starting with the rule for the initial state:".to_owned(),
            modes => format!("A winning strategy with {modes} memory values. With memory 0, where it starts:"),
        };
        let more = rules
            .len()
            .checked_sub(RULES_SHOWN + 1)
            .map(|more| format!("… and {}; --strategy FILE writes them all", counted(more + 1, "more rule")));
        std::iter::once(title)
            .chain(indented(rules.iter().take(RULES_SHOWN).flat_map(line).chain(more).collect()))
            .collect()
    }
}
