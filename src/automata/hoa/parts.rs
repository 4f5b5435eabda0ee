//! Splits an automaton into its strongly connected parts, and finds how a run can be accepted in each.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;

use super::edge::{Edge, HoaState};
use crate::automata::automaton::{Letter, Mark, Undecided};
use crate::graph::for_each_scc;
use crate::limits::spend;
use crate::solve::Acceptance;

/// An edge with the state that it leaves.
pub type Move<'e> = (HoaState, &'e Edge);

/// Two edges that read one letter and differ in what they do.
pub type Conflict<'e> = (&'e Edge, &'e Edge);

pub fn first_conflict<'e>(moves: &[Move<'e>], any_letter: &Letter) -> Option<Conflict<'e>> {
    let by_state = moves.iter().copied().into_group_map().into_iter().sorted_by_key(|(state, _)| *state);
    by_state.into_iter().find_map(|(_, edges)| conflict(&edges, any_letter))
}

fn conflict<'e>(edges: &[&'e Edge], letter: &Letter) -> Option<Conflict<'e>> {
    let possible = edges
        .iter()
        .map(|&edge| (edge, edge.label.holds(letter)))
        .filter(|(_, holds)| !matches!(holds, Ok(false)))
        .collect_vec();
    let (first, _) = possible.first()?;
    let (rival, _) = possible.iter().find(|(other, _)| (other.target, &other.marks) != (first.target, &first.marks))?;
    let Some(&Undecided(atom)) = possible.iter().find_map(|(_, holds)| holds.as_ref().err()) else {
        return Some((first, rival));
    };
    let edges = possible.iter().map(|(edge, _)| *edge).collect_vec();
    [false, true].into_iter().find_map(|value| conflict(&edges, &letter.with(atom, value)))
}

/// The moves inside each strongly connected component that has any.
pub fn components<'e>(moves: &[Move<'e>]) -> Vec<Vec<Move<'e>>> {
    spend(8 * moves.len() as u64);
    let leaving: IndexMap<HoaState, Vec<&Edge>> = moves.iter().fold(IndexMap::new(), |mut leaving, &(source, edge)| {
        leaving.entry(source).or_default().push(edge);
        leaving
    });
    let vertex = |state: HoaState| leaving.get_index_of(&state).map(|index| index as u32);
    let successors = |source: u32| leaving[source as usize].iter().filter_map(|edge| vertex(edge.target));
    let mut leaders = vec![0; leaving.len()];
    for_each_scc(leaving.len() as u32, successors, |scc| {
        scc.members.iter().for_each(|&member| leaders[member as usize] = scc.members[0]);
    });
    let leader = |state: HoaState| vertex(state).map(|vertex| leaders[vertex as usize]);
    let inside = moves.iter().copied().filter(|(source, edge)| leader(*source) == leader(edge.target));
    let by_leader = inside.into_group_map_by(|(source, _)| leader(*source));
    by_leader.into_values().sorted_by_key(|moves| moves[0].0).collect()
}

/// Whether some cycle of a strongly connected component meets the condition.
pub fn has_accepting_cycle(component: &[Move<'_>], condition: &Acceptance<Mark>) -> bool {
    let seen: BTreeSet<Mark> = component.iter().flat_map(|(_, edge)| &edge.marks).copied().collect();
    let mut condition = settled(condition, &|mark, _| (!seen.contains(&mark)).then_some(false));
    loop {
        spend(component.len() as u64);
        // The cycle through all moves sees every mark that is left.
        if !settled(&condition, &|_, _| Some(true)).is_never() {
            return true;
        }
        // A smaller cycle can do better only by avoiding a mark. Either it avoids this one, or it does not.
        let Some(avoided) = first_avoided(&condition) else { return false };
        let others = component.iter().copied().filter(|(_, edge)| !edge.marks.contains(&avoided)).collect_vec();
        if components(&others).iter().any(|smaller| has_accepting_cycle(smaller, &condition)) {
            return true;
        }
        condition = settled(&condition, &|mark, is_inf| (mark == avoided && !is_inf).then_some(true));
    }
}

/// The condition without the marks of which `recurs` knows whether they do. It is told if they stand under `Inf`.
fn settled(condition: &Acceptance<Mark>, recurs: &dyn Fn(Mark, bool) -> Option<bool>) -> Acceptance<Mark> {
    let each = |parts: &[Acceptance<Mark>]| parts.iter().map(|part| settled(part, recurs)).collect();
    match condition {
        Acceptance::All(parts) => Acceptance::All(each(parts)).flattened(),
        Acceptance::Any(parts) => Acceptance::Any(each(parts)).flattened(),
        Acceptance::Inf(mark) | Acceptance::Fin(mark) => {
            let is_inf = condition.as_inf().is_some();
            match recurs(*mark, is_inf) {
                Some(recurs) if recurs == is_inf => Acceptance::ALWAYS,
                Some(_) => Acceptance::NEVER,
                None => condition.clone(),
            }
        }
    }
}

fn first_avoided(condition: &Acceptance<Mark>) -> Option<Mark> {
    match condition {
        Acceptance::Inf(_) => None,
        Acceptance::Fin(mark) => Some(*mark),
        Acceptance::All(parts) | Acceptance::Any(parts) => parts.iter().find_map(first_avoided),
    }
}
