//! SCCFind (Gentilini, Piazza and Policriti) and ImprovedSCCFind: O(n) steps.
//!
//! A *spine* is a path without shortcuts. Starting each search at the end of one keeps the
//! forward searches from covering the same ground again and again.

use crate::graph::{Set, Steps, Vertices};
use crate::solve::subgraph::{BreadthFirst, Subgraph};

enum SkeletonTask<G: Steps> {
    Find { part: Vertices<G>, spine: Vertices<G>, end: Vertices<G> },
    Output(Vertices<G>),
}

/// The components in bottom-up order. The stack stands in for a recursion that can be n deep.
pub struct Skeletons<'a, G: Steps> {
    subgraph: &'a Subgraph<'a, G>,
    improved: bool,
    tasks: Vec<SkeletonTask<G>>,
}

impl<'a, G: Steps> Skeletons<'a, G> {
    pub fn new(subgraph: &'a Subgraph<'a, G>, part: Vertices<G>, improved: bool) -> Self {
        Self {
            subgraph,
            improved,
            tasks: vec![SkeletonTask::Find { part, spine: subgraph.none(), end: subgraph.none() }],
        }
    }

    fn find(&mut self, part: &Vertices<G>, spine: &Vertices<G>, end: Vertices<G>) {
        let subgraph = self.subgraph;
        let graph = self.subgraph.graph;
        let start = if spine.is_empty() { graph.pick(part) } else { end };
        let mut forward = BreadthFirst::new(start.clone());
        let mut layers = vec![start.clone()];
        while forward.grow(|frontier| subgraph.post_in(frontier, part)) {
            layers.push(forward.frontier.clone());
        }
        let forward = forward.seen;
        // The spine leads to the start, so all of it that the start reaches is in the component.
        let rejoined = forward.intersect(spine).union(&start);

        let new_end = layers.pop().map_or_else(|| start.clone(), |last| graph.pick(&last));
        let (mut new_spine, mut newest) = (new_end.clone(), new_end.clone());
        for layer in layers.iter().rev().take_while(|layer| !(self.improved && layer.meets(&rejoined))) {
            newest = graph.pick(&subgraph.pre_in(&newest, layer));
            new_spine.add(&newest);
        }

        let mut backward = BreadthFirst::new(if self.improved { rejoined } else { start });
        while backward.seen != forward && backward.grow(|frontier| subgraph.pre_in(frontier, &forward)) {}
        let component = backward.seen;

        let rest_of_spine = spine.minus(&component);
        let rest_end = if rest_of_spine.is_empty() {
            subgraph.none()
        } else {
            subgraph.pre_in(&component.intersect(spine), &rest_of_spine)
        };
        let below =
            SkeletonTask::Find { part: forward.minus(&component), spine: new_spine.minus(&component), end: new_end };
        self.tasks.extend([
            SkeletonTask::Find { part: part.minus(&forward), spine: rest_of_spine, end: rest_end },
            SkeletonTask::Output(component),
            below,
        ]);
    }
}

impl<G: Steps> Iterator for Skeletons<'_, G> {
    type Item = Vertices<G>;

    fn next(&mut self) -> Option<Vertices<G>> {
        loop {
            match self.tasks.pop()? {
                SkeletonTask::Output(component) => return Some(component),
                SkeletonTask::Find { part, .. } if part.is_empty() => {}
                SkeletonTask::Find { part, spine, end } => self.find(&part, &spine, end),
            }
        }
    }
}
