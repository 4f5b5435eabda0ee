//! The link between a graph and the program that it was built from.

use std::sync::Arc;

use itertools::Itertools;

use super::quotient::{Lumping, Quotient};
use super::{ChoiceLookup, Graph, Set, Sets, StateLookup};
use crate::limits::spend;
use crate::model::expr::ExprId;
use crate::model::step::Finding;
use crate::model::{CommandId, Firing, MoveId, Program, VariableId};
use crate::valuation::Valuation;

pub type States<S> = <<S as Space>::Graph as Sets>::States;
pub type Choices<S> = <<S as Space>::Graph as Sets>::Choices;

/// `low <= variable <= high`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariableRange {
    pub variable: VariableId,
    pub low: i64,
    pub high: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Within(VariableRange),
    /// A bit of the variable's distance from its least value.
    Bit {
        variable: VariableId,
        bit: usize,
        set: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Link {
    False,
    True,
    Node(usize),
}

/// Sets of states as a shared decision diagram over the program's variables.
#[derive(Debug, Default)]
pub struct Diagram {
    /// The tests of a node are disjoint, and it is false where none holds. Links lead to earlier nodes.
    pub nodes: Vec<Vec<(Test, Link)>>,
    pub roots: Vec<Link>,
}

/// The reachable states of a program, as one engine has built them. No answer here depends on the
/// engine, except for the shape of a diagram.
pub trait Space {
    type Graph: Graph;

    const ENGINE: &'static str;

    fn program(&self) -> &Program;
    fn graph(&self) -> &Self::Graph;
    fn initial(&self) -> &States<Self>;
    /// The states that were given a self-loop for want of a choice.
    fn deadlocks(&self) -> &States<Self>;
    /// Where something is amiss with a command, sorted. A faulty command has no edges there.
    fn findings(&self) -> &[(CommandId, Finding, States<Self>)];
    /// For each command, whether it takes part in some choice.
    fn fired_commands(&self) -> Vec<bool>;
    /// The most BDD nodes alive at once, if the engine has any.
    fn peak_nodes(&self) -> Option<usize>;

    /// Where a bool expression holds, or else where it is undefined. The expression is one of
    /// `vocabulary`, which is this program or [has its variables](Program::vocabulary).
    fn satisfying(&self, vocabulary: &Program, expr: ExprId) -> Result<States<Self>, States<Self>>;
    /// Where an int expression has each of its `limit` least values, or else where it is undefined.
    fn values(
        &self,
        vocabulary: &Program,
        expr: ExprId,
        limit: usize,
    ) -> Result<Vec<(i64, States<Self>)>, States<Self>>;

    /// The `limit` first states, in ascending order of the variables as declared.
    fn valuations(&self, states: &States<Self>, limit: usize) -> Vec<Valuation>;
    fn state(&self, valuation: &Valuation) -> States<Self>;
    /// Those of the states that lie in all the intervals.
    fn inside(&self, states: &States<Self>, intervals: &[VariableRange]) -> States<Self>;
    fn any_inside(&self, states: &States<Self>, intervals: &[VariableRange]) -> bool;
    /// A diagram with a root for each set, exact on the states of `care`.
    fn diagram(&self, sets: &[States<Self>], care: &States<Self>) -> Diagram;

    /// The choices split by the commands that they fire, or `None` past `limit` parts. A part has
    /// no firing if it is a deadlock's self-loop or the merged choice of a chain.
    fn firings(&self, choices: &Choices<Self>, limit: usize) -> Option<Vec<(Option<Firing>, Choices<Self>)>>;

    /// Those `among` the choices of an mdp that belong to one of the wanted moves.
    fn choices_of_moves(&self, among: &Choices<Self>, is_wanted: &dyn Fn(MoveId) -> bool) -> Choices<Self>;

    fn detach_states(&self, states: &States<Self>) -> Arc<dyn StateLookup>;
    fn detach_choices(&self, choices: &Choices<Self>) -> Box<dyn ChoiceLookup>;

    /// A lookup that need only be right about reachable states, and so may be faster.
    fn detach_among_reachable(&self, states: &States<Self>) -> Arc<dyn StateLookup> {
        self.detach_states(states)
    }

    /// The coarsest bisimulation, if the engine can find it without listing the states.
    fn lump(&self, _: &Lumping<'_, States<Self>>) -> Option<Quotient<States<Self>>> {
        None
    }

    /// The commands of a single choice.
    fn firing(&self, choice: &Choices<Self>) -> Option<Firing> {
        self.firings(choice, 1)?.pop()?.0
    }

    fn states_of<'v>(&self, valuations: impl IntoIterator<Item = &'v Valuation>) -> States<Self> {
        let each = valuations.into_iter().map(|valuation| self.state(valuation)).inspect(|_| spend(1));
        each.tree_reduce(|left, right| left.union(&right)).unwrap_or_else(|| self.graph().no_states())
    }

    fn least(&self, states: &States<Self>) -> Option<Valuation> {
        self.valuations(states, 1).pop()
    }
}
