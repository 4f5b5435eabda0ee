//! Qualitative questions, straight from the theory of end components.

use std::collections::BTreeSet;
use std::hash::Hash;

use indexmap::IndexSet;
use itertools::Itertools;

pub type States = BTreeSet<usize>;

#[derive(Clone)]
pub struct Mdp {
    /// For each state, the successors of each choice.
    pub choices: Vec<Vec<States>>,
    pub initial: States,
}

/// Which schedulers count, and how likely success must be.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demand {
    pub all_schedulers: bool,
    pub positive: bool,
    pub fair: bool,
}

impl Mdp {
    /// The part of an implicit MDP that `starts` reach. They are its first states.
    pub fn unfold<T: Clone + Eq + Hash>(starts: Vec<T>, step: impl Fn(&T) -> Vec<Vec<T>>) -> (Self, Vec<T>) {
        let mut known: IndexSet<T> = starts.into_iter().collect();
        let mut mdp = Self { choices: Vec::new(), initial: (0..known.len()).collect() };
        while let Some(choices) = known.get_index(mdp.len()).map(&step) {
            let number = |choice: Vec<T>| choice.into_iter().map(|next| known.insert_full(next).0).collect();
            mdp.choices.push(choices.into_iter().map(number).collect());
        }
        (mdp, known.into_iter().collect())
    }

    pub fn len(&self) -> usize {
        self.choices.len()
    }

    pub fn states(&self) -> States {
        (0..self.len()).collect()
    }

    /// The same, but the play ends in these states.
    pub fn stopping_at(&self, states: &States) -> Self {
        let mut stopped = self.clone();
        states.iter().for_each(|&state| stopped.choices[state] = vec![[state].into()]);
        stopped
    }

    fn edges_within(&self, within: &States) -> Vec<(usize, usize)> {
        let staying = |&state: &usize| {
            self.choices[state].iter().filter(|own| own.is_subset(within)).flatten().map(move |&next| (state, next))
        };
        within.iter().flat_map(staying).collect()
    }

    /// The components under the choices that stay `within`.
    pub fn sccs(&self, within: &States) -> Vec<States> {
        let edges = self.edges_within(within);
        let (forward, backward) = (adjacency(self.len(), edges.iter().copied()), reversed(self.len(), &edges));
        let (mut left, mut found) = (within.clone(), Vec::new());
        while let Some(&state) = left.first() {
            let component = &search(&forward, &[state].into()) & &search(&backward, &[state].into());
            left.retain(|own| !component.contains(own));
            found.push(component);
        }
        found
    }

    pub fn is_closed(&self, states: &States) -> bool {
        states.iter().flat_map(|&state| &self.choices[state]).all(|choice| choice.is_subset(states))
    }

    pub fn mecs(&self, within: &States) -> Vec<States> {
        match self.sccs(within) {
            whole if whole.len() > 1 => whole.iter().flat_map(|part| self.mecs(part)).collect(),
            _ if self.edges_within(within).is_empty() => Vec::new(),
            whole => whole,
        }
    }

    pub fn reaching(&self, goal: &States, positive: bool) -> States {
        let mut within = self.states();
        loop {
            let kept = search(&reversed(self.len(), &self.edges_within(&within)), goal);
            if positive || kept == within {
                return kept;
            }
            within = kept;
        }
    }

    /// The greatest probability of reaching `goal` if each choice picks among its successors evenly. Small
    /// models of that kind mix so fast that iterating until nothing changes leaves only rounding.
    pub fn best_chances(&self, goal: &States) -> Vec<f64> {
        let mut values = (0..self.len()).map(|state| f64::from(goal.contains(&state))).collect_vec();
        let maybe = &self.reaching(goal, true) - goal;
        loop {
            let mut has_grown = false;
            for &state in &maybe {
                let mean = |choice: &States| choice.iter().map(|&next| values[next]).sum::<f64>() / choice.len() as f64;
                let best = self.choices[state].iter().map(mean).fold(0.0, f64::max);
                has_grown |= best > values[state];
                values[state] = values[state].max(best);
            }
            if !has_grown {
                return values;
            }
        }
    }

    /// The winners of an objective that depends only on which letters are seen infinitely often.
    pub fn winning(&self, letters: &[usize], accepts: &dyn Fn(&States) -> bool, demand: Demand) -> States {
        if demand.all_schedulers {
            let dual = Demand { all_schedulers: false, positive: !demand.positive, ..demand };
            return &self.states() - &self.winning(letters, &|seen| !accepts(seen), dual);
        }
        let with_letters = |allowed: Vec<&usize>| {
            self.mecs(&self.states().into_iter().filter(|&state| allowed.contains(&&letters[state])).collect())
        };
        // A fair scheduler takes every choice that recurs, so it can stay only where none leads out.
        let components = if demand.fair {
            self.sccs(&self.states()).into_iter().filter(|component| self.is_closed(component)).collect_vec()
        } else {
            letters.iter().unique().powerset().flat_map(with_letters).collect()
        };
        let is_good = |component: &States| accepts(&component.iter().map(|&state| letters[state]).collect());
        self.reaching(&components.into_iter().filter(is_good).flatten().collect(), demand.positive)
    }
}

fn adjacency(size: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut lists = vec![Vec::new(); size];
    edges.for_each(|(from, to)| lists[from].push(to));
    lists
}

fn reversed(size: usize, edges: &[(usize, usize)]) -> Vec<Vec<usize>> {
    adjacency(size, edges.iter().map(|&(from, to)| (to, from)))
}

fn search(lists: &[Vec<usize>], starts: &States) -> States {
    let (mut found, mut pending) = (starts.clone(), starts.iter().copied().collect_vec());
    while let Some(state) = pending.pop() {
        pending.extend(lists[state].iter().filter(|&&next| found.insert(next)));
    }
    found
}
