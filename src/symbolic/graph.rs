//! The graph of the symbolic engine.

mod products;

use std::cell::OnceCell;

use itertools::Itertools;
use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::bdd::Direction::{Backward, Forward};
use super::bdd::{Bdd, Census, Kernel, Level, Relation, Support, any_of};
use super::classes::ChoiceClass;
use super::commands::union_of;
use crate::graph::{Closures, Safety, Set, Sets, Steps, Storage, Vertices};
use crate::limits::{note_states, note_step, spend};

/// For each class, the states (with selector bits) whose choice in it is a member.
#[derive(Clone, PartialEq)]
pub struct ChoiceSet<'k, 'id>(pub Vec<Bdd<'k, 'id>>);

impl<'k, 'id> ChoiceSet<'k, 'id> {
    fn zip_with(&self, other: &Self, combine: impl Fn(&Bdd<'k, 'id>, &Bdd<'k, 'id>) -> Bdd<'k, 'id>) -> Self {
        spend(1);
        Self(self.0.iter().zip(&other.0).map(|(left, right)| combine(left, right)).collect())
    }
}

impl Set for ChoiceSet<'_, '_> {
    fn is_empty(&self) -> bool {
        self.0.iter().all(Set::is_empty)
    }

    fn union(&self, other: &Self) -> Self {
        self.zip_with(other, Set::union)
    }

    fn intersect(&self, other: &Self) -> Self {
        self.zip_with(other, Set::intersect)
    }

    fn minus(&self, other: &Self) -> Self {
        self.zip_with(other, Set::minus)
    }

    fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(left, right)| left.meets(right))
    }
}

#[derive(Clone)]
pub struct Edges<'k, 'id> {
    relation: Relation<'k, 'id>,
    /// Self-loops of deadlocks. Their set is as intricate as the reachable states, so they stay
    /// out of the relation, where they would slow every closure and add nothing to it.
    resting: Bdd<'k, 'id>,
}

pub struct SymbolicGraph<'k, 'id> {
    kernel: &'k Kernel<'k, 'id>,
    support: Support,
    /// The bits of a product's automaton state, the least significant first.
    automaton_levels: Vec<Level>,
    states: Bdd<'k, 'id>,
    classes: Vec<ChoiceClass<'k, 'id>>,
    /// The class of the deadlocks' self-loops.
    resting_class: Option<usize>,
    is_chain: bool,
    state_count: OnceCell<BigUint>,
    choices: OnceCell<ChoiceSet<'k, 'id>>,
    all_edges: OnceCell<Edges<'k, 'id>>,
    shared_edges: OnceCell<Relation<'k, 'id>>,
}

impl<'k, 'id> SymbolicGraph<'k, 'id> {
    /// The part that is reachable from `initial`, and its deadlocks, which get a class of their own.
    /// The classes of a chain are merged. The portfolio learns of the states only if the classes are `exact`.
    pub fn explore(
        initial: &Bdd<'k, 'id>,
        classes: Vec<ChoiceClass<'k, 'id>>,
        support: Support,
        is_chain: bool,
        exact: bool,
    ) -> (Self, Bdd<'k, 'id>) {
        let kernel = initial.kernel();
        let mut graph = Self::new(initial.clone(), classes, support, is_chain);
        let relation = graph.edges(|_, class| class.relation.clone()).relation;
        let mut census = exact.then(|| Census::new(graph.support.clone()));
        graph.states = relation.explore(initial, census.as_mut());
        if census.take().is_some() {
            let count = graph.count_states(&graph.states).to_f64().unwrap_or(f64::MAX).min(f64::MAX);
            note_states(count, count);
            note_step();
        }
        let live = any_of(kernel, graph.classes.iter().map(|class| class.enabled.exists(&class.selector_cube)));
        let deadlocks = graph.states.minus(&live);
        if is_chain {
            graph.classes =
                vec![ChoiceClass::plain(graph.states.minus(&deadlocks), relation.clone(), relation.clone())];
        }
        if !deadlocks.is_empty() {
            graph.resting_class = Some(graph.classes.len());
            graph.classes.push(ChoiceClass::plain(
                deadlocks.clone(),
                Relation::identity(kernel),
                Relation::empty(kernel),
            ));
        }
        graph.all_edges = OnceCell::from(Edges { relation, resting: deadlocks.clone() });
        (graph, deadlocks)
    }

    fn new(states: Bdd<'k, 'id>, classes: Vec<ChoiceClass<'k, 'id>>, support: Support, is_chain: bool) -> Self {
        Self {
            kernel: states.kernel(),
            support,
            automaton_levels: Vec::new(),
            states,
            classes,
            resting_class: None,
            is_chain,
            state_count: OnceCell::new(),
            choices: OnceCell::new(),
            all_edges: OnceCell::new(),
            shared_edges: OnceCell::new(),
        }
    }

    /// The selector bits of each class, the highest first.
    pub fn selectors(&self) -> impl Iterator<Item = &[Level]> {
        self.classes.iter().map(|class| &class.selectors[..])
    }

    /// The choices of one class as a set of choices.
    pub fn in_class(&self, index: usize, members: Bdd<'k, 'id>) -> ChoiceSet<'k, 'id> {
        let mut choices = self.no_choices();
        choices.0[index] = members;
        choices
    }

    /// The edges of a part of each class, and of every deadlock.
    fn edges(&self, part: impl Fn(usize, &ChoiceClass<'k, 'id>) -> Relation<'k, 'id>) -> Edges<'k, 'id> {
        let moving = self.classes.iter().enumerate().filter(|(index, _)| Some(*index) != self.resting_class);
        Edges {
            relation: union_of(
                self.kernel,
                moving.map(|(index, class)| part(index, class).forget(&class.selector_cube)),
            ),
            resting: self.resting_class.map_or_else(|| self.no_states(), |index| self.classes[index].enabled.clone()),
        }
    }

    /// The edges that all choices of a state have. A state with a choice in a class with selectors gets none.
    fn find_shared_edges(&self) -> Relation<'k, 'id> {
        let of_class = |class: &ChoiceClass<'k, 'id>| {
            let edges = if class.selectors.is_empty() { class.relation.clone() } else { Relation::empty(self.kernel) };
            (class.enabled.exists(&class.selector_cube), edges)
        };
        let moving = self.classes.iter().enumerate().filter(|(index, _)| Some(*index) != self.resting_class);
        let shared =
            moving.map(|(_, class)| of_class(class)).tree_reduce(|(left_states, left), (right_states, right)| {
                let alone = left.not_from(&right_states).union(&right.not_from(&left_states));
                (left_states.union(&right_states), alone.union(&left.intersect(&right)))
            });
        shared.map_or_else(|| Relation::empty(self.kernel), |(_, edges)| edges)
    }

    fn by_class<'a>(
        &'a self,
        choices: &'a ChoiceSet<'k, 'id>,
    ) -> impl Iterator<Item = (&'a ChoiceClass<'k, 'id>, &'a Bdd<'k, 'id>)> {
        self.classes.iter().zip(&choices.0)
    }
}

impl<'k, 'id> Sets for SymbolicGraph<'k, 'id> {
    type States = Bdd<'k, 'id>;
    type Choices = ChoiceSet<'k, 'id>;

    fn states(&self) -> &Self::States {
        &self.states
    }

    fn choices(&self) -> &Self::Choices {
        self.choices
            .get_or_init(|| ChoiceSet(self.classes.iter().map(|class| class.enabled.intersect(&self.states)).collect()))
    }

    fn no_states(&self) -> Self::States {
        self.kernel.constant(false)
    }

    fn no_choices(&self) -> Self::Choices {
        ChoiceSet(vec![self.no_states(); self.classes.len()])
    }

    fn count_states(&self, states: &Self::States) -> BigUint {
        let count = || states.count(&self.support);
        if *states == self.states { self.state_count.get_or_init(count).clone() } else { count() }
    }

    fn count_choices(&self, choices: &Self::Choices) -> BigUint {
        self.by_class(choices).map(|(class, members)| members.count(&self.support.with(&class.selectors))).sum()
    }

    fn count_transitions(&self, choices: &Self::Choices) -> BigUint {
        // A selection leaves its bit arbitrary, which counts each pair twice.
        let pairs = |(class, members): (&ChoiceClass<'k, 'id>, &Bdd<'k, 'id>)| {
            class.relation.count_from(members, &self.support.with(&class.selectors)) >> class.selectors.len()
        };
        self.by_class(choices).map(pairs).sum()
    }

    fn exceeds(&self, vertices: &Vertices<Self>, limit: u64) -> bool {
        let mut room = u128::from(limit) + 1;
        room -= vertices.states.count_up_to(&self.support, room);
        for (class, members) in self.by_class(&vertices.choices).filter(|(_, members)| !members.is_empty()) {
            room -= members.count_up_to(&self.support.with(&class.selectors), room);
        }
        room == 0
    }

    fn pick(&self, vertices: &Vertices<Self>) -> Vertices<Self> {
        let first_class = self.by_class(&vertices.choices).find_position(|(_, members)| !members.is_empty());
        match first_class.filter(|_| vertices.states.is_empty()) {
            Some((index, (class, members))) => Vertices {
                states: self.no_states(),
                choices: self.in_class(index, members.pick(&self.support.with(&class.selectors))),
            },
            None => Vertices::of_states(self, vertices.states.pick(&self.support)),
        }
    }
}

impl<'k, 'id> Steps for SymbolicGraph<'k, 'id> {
    fn is_chain(&self) -> bool {
        self.is_chain
    }

    fn choices_of(&self, states: &Self::States, among: &Self::Choices) -> Self::Choices {
        ChoiceSet(among.0.iter().map(|members| members.intersect(states)).collect())
    }

    fn choices_into(&self, states: &Self::States, among: &Self::Choices) -> Self::Choices {
        ChoiceSet(self.by_class(among).map(|(class, members)| class.relation.step(Backward, states, members)).collect())
    }

    fn owners(&self, choices: &Self::Choices) -> Self::States {
        any_of(self.kernel, self.by_class(choices).map(|(class, members)| members.exists(&class.selector_cube)))
    }

    fn successors(&self, choices: &Self::Choices) -> Self::States {
        let everything = self.kernel.constant(true);
        any_of(
            self.kernel,
            self.by_class(choices).map(|(class, members)| class.relation.step(Forward, members, &everything)),
        )
    }

    fn one_each(&self, choices: &Self::Choices) -> Self::Choices {
        let mut served = self.no_states();
        let first_in_class = |(class, members): (&ChoiceClass<'k, 'id>, &Bdd<'k, 'id>)| {
            let mut members = members.minus(&served);
            for &level in &class.selectors {
                let clear = members.intersect(&self.kernel.cube([(level, false)]));
                members = clear.union(&members.minus(&clear.exists(&class.selector_cube)));
            }
            served.add(&members.exists(&class.selector_cube));
            members
        };
        ChoiceSet(self.by_class(choices).map(first_in_class).collect())
    }

    fn groups(&self, choices: &Self::Choices) -> Vec<Self::Choices> {
        let occupied = choices.0.iter().enumerate().filter(|(_, members)| !members.is_empty());
        occupied.map(|(index, members)| self.in_class(index, members.clone())).collect()
    }

    fn idle_choices(&self) -> Self::Choices {
        ChoiceSet(self.by_class(self.choices()).map(|(class, members)| class.idle_among(members)).collect())
    }

    fn cornered(&self, candidates: &Self::States, within: &Self::States) -> Self::States {
        let outside = self.complement(within);
        self.classes.iter().fold(candidates.clone(), |cornered, class| {
            let offered = cornered.intersect(&class.enabled);
            let staying = offered.minus(&class.relation.step(Backward, &outside, &offered));
            cornered.minus(&staying.exists(&class.selector_cube))
        })
    }

    fn staying_choices(&self, states: &Self::States, among: &Self::Choices) -> Self::Choices {
        let offered = self.choices_of(states, among);
        offered.minus(&self.choices_into(&self.complement(states), &offered))
    }
}

impl<'k, 'id> Closures for SymbolicGraph<'k, 'id> {
    type Edges = Edges<'k, 'id>;

    fn all_edges(&self) -> Self::Edges {
        self.all_edges.get_or_init(|| self.edges(|_, class| class.relation.clone())).clone()
    }

    fn edges_of(&self, choices: &Self::Choices) -> Self::Edges {
        let resting = self.resting_class.map_or_else(|| self.no_states(), |index| choices.0[index].clone());
        Edges { resting, ..self.edges(|index, class| class.relation.from(&choices.0[index])) }
    }

    fn staying_edges(&self, within: &Self::States) -> Self::Edges {
        let outside = self.complement(within);
        // A choice with one successor needs no test: a search within the set cannot take it out.
        self.edges(|_, class| class.relation.not_from(&class.branching.step(Backward, &outside, within)))
    }

    fn forcing_edges(&self, own: &Self::States, within: &Self::States) -> Self::Edges {
        let shared = self.shared_edges.get_or_init(|| self.find_shared_edges());
        let staying = self.staying_edges(within).relation.from(&own.simplify(&self.states));
        Edges { relation: staying.union(shared), resting: self.no_states() }
    }

    fn without_loops(&self, edges: &Self::Edges) -> Self::Edges {
        Edges { relation: edges.relation.without_loops(&self.kernel.constant(true)), resting: self.no_states() }
    }

    fn pre(&self, edges: &Self::Edges, target: &Self::States, within: &Self::States) -> Self::States {
        edges.relation.step(Backward, target, within).union(&edges.resting.intersect(target).intersect(within))
    }

    fn post(&self, edges: &Self::Edges, source: &Self::States, within: &Self::States) -> Self::States {
        edges.relation.step(Forward, source, within).union(&edges.resting.intersect(source).intersect(within))
    }

    fn back(&self, edges: &Self::Edges, target: &Self::States, within: &Self::States) -> Self::States {
        edges.relation.closure(Backward, target, within)
    }

    fn forward(&self, edges: &Self::Edges, source: &Self::States, within: &Self::States) -> Self::States {
        edges.relation.closure(Forward, source, within)
    }

    fn safe_part(&self, problem: &Safety<'_, Self>) -> Self::States {
        let may_wait = problem.may_wait.map(|states| states.simplify(&self.states));
        let offer = |(index, class): (usize, &ChoiceClass<'k, 'id>)| {
            let members = problem.choices.map_or(&class.enabled, |choices| &choices.0[index]);
            let waiting = may_wait.as_ref().map_or(self.no_states(), |states| class.idle_among(members).minus(states));
            (class.relation.clone(), members.minus(&waiting))
        };
        let forced = problem.forced.map(|(edges, states)| (edges.relation.clone(), states.clone()));
        let offers = self.classes.iter().enumerate().map(offer).chain(forced).collect_vec();
        let selectors = self.selectors().flatten().copied().sorted().dedup().collect_vec();
        // No choice leads to an unreachable state, so those may count as either.
        let within = problem.within.simplify(&self.states);
        within.safe_part(problem.exposed, &offers, &selectors).intersect(&self.states)
    }

    fn before_cycles(&self, edges: &Self::Edges, within: &Self::States) -> Self::States {
        let cycling = edges.relation.closure_of_cycles(Backward, within);
        let resting = edges.resting.intersect(within);
        if resting.is_empty() { cycling } else { self.back(edges, &cycling.union(&resting), within) }
    }

    fn after_cycles(&self, edges: &Self::Edges, within: &Self::States) -> Self::States {
        // A deadlock leads nowhere else.
        edges.relation.closure_of_cycles(Forward, within).union(&edges.resting.intersect(within))
    }
}

impl Storage for SymbolicGraph<'_, '_> {}
