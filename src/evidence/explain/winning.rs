//! How the initial state wins: the first rules of the strategy.

use super::Explainer;
use super::rule_list::RuleList;
use crate::graph::{Set, Space};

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
                return self.rule_list().lines(
                    title,
                    &domain,
                    self.space.initial(),
                    "; --strategy FILE writes them all",
                );
            }
            () if self.fair => "Every fair scheduler wins.",
            () if self.space.initial().is_subset(&first.won) => "The objective is met from the start.",
            () if controller.modes.len() == 1 => "The coalition wins without a move of its own.",
            () => "A winning strategy has no move to make with memory 0. --strategy FILE writes the rest.",
        };
        vec![without_rules.to_owned()]
    }

    pub(super) fn rule_list(&self) -> RuleList<'_, S> {
        RuleList { space: self.space, sources: self.sources, controller: self.closed.controller }
    }
}
