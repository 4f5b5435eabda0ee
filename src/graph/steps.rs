//! Half-steps in the bipartite graph: from states to choices, and from choices to states.

use super::sets::{Set, Sets};

pub trait Steps: Sets {
    /// Whether every state is known to have exactly one choice.
    fn is_chain(&self) -> bool;
    /// Those `among` the choices that belong to one of the states.
    fn choices_of(&self, states: &Self::States, among: &Self::Choices) -> Self::Choices;
    /// Those `among` the choices that may lead to one of the states.
    fn choices_into(&self, states: &Self::States, among: &Self::Choices) -> Self::Choices;
    fn owners(&self, choices: &Self::Choices) -> Self::States;
    fn successors(&self, choices: &Self::Choices) -> Self::States;
    /// One of the given choices for each state that has any.
    fn one_each(&self, choices: &Self::Choices) -> Self::Choices;
    /// The choices in parts that tend to have simple descriptions.
    fn groups(&self, choices: &Self::Choices) -> Vec<Self::Choices>;
    /// The choices whose only successor is their own state.
    fn idle_choices(&self) -> Self::Choices;

    /// Those of the `candidates` that own one of the choices.
    fn owners_among(&self, candidates: &Self::States, choices: &Self::Choices) -> Self::States {
        self.owners(&self.choices_of(candidates, choices))
    }

    /// Those of the `candidates` whose every choice may leave `within`.
    fn cornered(&self, candidates: &Self::States, within: &Self::States) -> Self::States {
        let offered = self.choices_of(candidates, self.choices());
        let leaving = self.choices_into(&self.successors(&offered).minus(within), &offered);
        candidates.minus(&self.owners(&offered.minus(&leaving)))
    }

    /// Those `among` the choices that belong to `states` and cannot leave them.
    fn staying_choices(&self, states: &Self::States, among: &Self::Choices) -> Self::Choices {
        let offered = self.choices_of(states, among);
        offered.minus(&self.choices_into(&self.successors(&offered).minus(states), &offered))
    }
}
