//! The first rules of a strategy, for a reader.

use super::indented;
use crate::check::Controller;
use crate::diagnostic::{Step, commands_text, counted, shortened};
use crate::evidence::describe::briefly;
use crate::evidence::path::step;
use crate::evidence::rules::{MOST_RULES, Rule, rules};
use crate::graph::{AutomatonState, Set, Sets, Space, States};
use crate::source::Sources;
use crate::valuation::Valuation;

const RULES_SHOWN: usize = 6;

pub struct RuleList<'a, S: Space> {
    pub space: &'a S,
    pub sources: &'a Sources,
    pub controller: &'a Controller<S::Graph>,
}

impl<S: Space> RuleList<'_, S> {
    /// A title, and under it some rules for the `domain` with memory 0, those for the `foremost` states first.
    pub fn lines(&self, title: String, domain: &States<S>, foremost: &States<S>, advice: &str) -> Vec<String> {
        self.by_memory(title, std::slice::from_ref(domain), foremost, advice)
    }

    /// The same with a domain for each memory value, from 0 on.
    pub fn by_memory(&self, title: String, domains: &[States<S>], foremost: &States<S>, advice: &str) -> Vec<String> {
        let space = self.space;
        let domain =
            |mode: AutomatonState| domains.get(mode.index()).cloned().unwrap_or_else(|| space.graph().no_states());
        let Ok(mut rules) = rules(space, self.controller, domain) else {
            return vec![format!("The strategy has more than {MOST_RULES} rules.")];
        };
        rules.sort_by_cached_key(|rule| (rule.mode.index(), !rule.states.meets(foremost)));
        let line = |rule: &Rule<S>| {
            let Step { action, commands, .. } =
                step(space.program(), self.sources, Valuation::new(), rule.firing.as_ref());
            let memory =
                if rule.next.index() == 0 { String::new() } else { format!(", then memory {}", rule.next.index()) };
            let with = if domains.len() > 1 { format!("with memory {}, ", rule.mode.index()) } else { String::new() };
            [
                format!("{}{memory}", commands_text(action.as_deref(), &commands)),
                format!("    {with}when {}", shortened(&briefly(space, &rule.states), 90)),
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
