//! BDDs copied out of their kernel, to be asked about single states.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Level};
use super::classes::ClassOrigin;
use super::layout::Layout;
use crate::graph::{ChoiceLookup, StateLookup};
use crate::ids::id_type;
use crate::limits::spend;
use crate::model::{CommandId, Firing, MoveId, Program, VariableId};
use crate::valuation::Valuation;

id_type!(NodeId for DetachedNode);

const FALSE: NodeId = NodeId::new(0);
const TRUE: NodeId = NodeId::new(1);

#[derive(Clone, Copy)]
pub struct DetachedNode {
    level: Level,
    children: [NodeId; 2],
}

/// Diagrams that share their nodes. The first two nodes are the terminals.
struct Forest(Vec<DetachedNode>);

/// Copies diagrams into a forest. They must all stay alive until it is done, as it knows them by their ids.
struct Copier {
    forest: Forest,
    known: FxHashMap<u32, NodeId>,
}

impl Copier {
    fn new() -> Self {
        let terminals = [FALSE, TRUE].map(|id| DetachedNode { level: Level::BOTTOM, children: [id; 2] });
        Self { forest: Forest(terminals.to_vec()), known: FxHashMap::default() }
    }

    fn copy(&mut self, set: &Bdd<'_, '_>) -> NodeId {
        let level = set.level();
        if level == Level::BOTTOM {
            return if set.is_true() { TRUE } else { FALSE };
        }
        if let Some(&known) = self.known.get(&set.id()) {
            return known;
        }
        spend(1);
        let children = set.cofactors(level).map(|child| self.copy(&child));
        let id = NodeId::new(self.forest.0.len());
        self.forest.0.push(DetachedNode { level, children });
        self.known.insert(set.id(), id);
        id
    }
}

impl Forest {
    /// Follows the bits from a node down to the first one at or below `end`.
    fn descend(&self, mut id: NodeId, end: Level, bit: impl Fn(Level) -> bool) -> NodeId {
        while self.0[id].level < end {
            id = self.0[id].children[usize::from(bit(self.0[id].level))];
        }
        id
    }

    /// The child of a node that tests no higher level.
    fn child(&self, id: NodeId, level: Level, set: bool) -> NodeId {
        if self.0[id].level == level { self.0[id].children[usize::from(set)] } else { id }
    }
}

/// How states are spelt in bits.
pub struct Encoding {
    /// The variable and bit at each level that has one.
    owners: Vec<Option<(VariableId, usize)>>,
    lows: Valuation,
}

impl Encoding {
    pub fn new(program: &Program, layout: &Layout) -> Self {
        Self {
            owners: (0..layout.level_count()).map(|level| layout.owner(Level::new(level))).collect(),
            lows: program.variables.iter().map(|variable| variable.low).collect(),
        }
    }

    /// `None` at a selector's level.
    fn bit(&self, state: &[i64], level: Level) -> Option<bool> {
        let (variable, bit) = self.owners[level.index()]?;
        Some(state[variable.index()].abs_diff(self.lows[variable.index()]) >> bit & 1 == 1)
    }
}

pub struct StateDiagram {
    encoding: Arc<Encoding>,
    forest: Forest,
    root: NodeId,
}

impl StateDiagram {
    pub fn new(encoding: Arc<Encoding>, states: &Bdd<'_, '_>) -> Self {
        let mut copier = Copier::new();
        let root = copier.copy(states);
        Self { encoding, forest: copier.forest, root }
    }
}

impl StateLookup for StateDiagram {
    fn contains(&self, state: &[i64]) -> bool {
        self.forest.descend(self.root, Level::BOTTOM, |level| self.encoding.bit(state, level) == Some(true)) == TRUE
    }

    /// A depth-first search. Every node but `FALSE` has a member below it, so no branch is in vain.
    fn members(self: Arc<Self>) -> Box<dyn Iterator<Item = Valuation> + Send + Sync> {
        let owners = self.encoding.owners.iter().enumerate();
        let bits = owners.filter_map(|(level, owner)| Some((Level::new(level), (*owner)?))).collect_vec();
        // Each entry has a node, how many bits lie above it, and the value of the last of them.
        let mut pending = Vec::from_iter((self.root != FALSE).then_some((self.root, 0usize, false)));
        let mut codes = vec![0u64; self.encoding.lows.len()];
        Box::new(std::iter::from_fn(move || {
            loop {
                let (node, depth, is_set) = pending.pop()?;
                if let Some(&(_, (variable, bit))) = depth.checked_sub(1).map(|last| &bits[last]) {
                    let code = &mut codes[variable.index()];
                    *code = *code & !(1 << bit) | u64::from(is_set) << bit;
                }
                let Some(&(level, _)) = bits.get(depth) else {
                    let values = self.encoding.lows.iter().zip(&codes);
                    return Some(values.map(|(low, &code)| low.wrapping_add_unsigned(code)).collect());
                };
                let children = [true, false].map(|set| (self.forest.child(node, level, set), depth + 1, set));
                pending.extend(children.into_iter().filter(|&(child, ..)| child != FALSE));
            }
        }))
    }
}

/// An [`Origin`] with the selectors of its class, the highest first.
struct CopiedOrigin {
    of_move: MoveId,
    selectors: Vec<Level>,
    parts: Vec<Vec<(CommandId, NodeId)>>,
}

/// Tells which commands a choice fires.
pub struct ClassCatalogue {
    encoding: Arc<Encoding>,
    forest: Forest,
    /// By class. A chain's class and that of the deadlocks have none.
    origins: Vec<CopiedOrigin>,
}

impl ClassCatalogue {
    pub fn new<'a, 'k: 'a, 'id: 'k>(
        encoding: Arc<Encoding>,
        classes: impl Iterator<Item = (&'a ClassOrigin<'k, 'id>, &'a [Level])>,
    ) -> Self {
        let mut copier = Copier::new();
        let mut copy_part = |part: &Vec<(CommandId, Bdd<'k, 'id>)>| {
            part.iter().map(|(command, fires)| (*command, copier.copy(fires))).collect()
        };
        let copy = |(origin, selectors): (&ClassOrigin<'k, 'id>, &[Level])| CopiedOrigin {
            of_move: origin.of_move,
            selectors: selectors.to_vec(),
            parts: origin.parts.iter().map(&mut copy_part).collect(),
        };
        let origins = classes.map(copy).collect();
        Self { encoding, forest: copier.forest, origins }
    }

    /// The commands of the choice that a state has in a class, under values for all its selectors.
    fn firing(&self, origin: &CopiedOrigin, state: &[i64], selected: &[bool]) -> Firing {
        let selector = |level: Level| origin.selectors.binary_search(&level).is_ok_and(|index| selected[index]);
        let bit = |level: Level| self.encoding.bit(state, level).unwrap_or_else(|| selector(level));
        let fired = |part: &Vec<(CommandId, NodeId)>| {
            let command = part.iter().find(|&&(_, fires)| self.forest.descend(fires, Level::BOTTOM, bit) == TRUE);
            command.expect("a choice fires one command of each part").0
        };
        Firing { of_move: origin.of_move, commands: origin.parts.iter().map(fired).collect() }
    }
}

pub struct ChoiceDiagram {
    catalogue: Arc<ClassCatalogue>,
    forest: Forest,
    /// The classes that have members, each with those.
    classes: Vec<(usize, NodeId)>,
}

impl ChoiceDiagram {
    pub fn new(catalogue: Arc<ClassCatalogue>, by_class: &[Bdd<'_, '_>]) -> Self {
        let mut copier = Copier::new();
        let roots = by_class.iter().map(|members| copier.copy(members));
        let classes = roots.enumerate().filter(|&(_, root)| root != FALSE).collect();
        Self { catalogue, forest: copier.forest, classes }
    }

    /// Appends the state's members of a class below `node`, whose first selectors are as `selected` says.
    fn collect(
        &self,
        origin: Option<&CopiedOrigin>,
        node: NodeId,
        state: &[i64],
        selected: &mut Vec<bool>,
        found: &mut Vec<Option<Firing>>,
    ) {
        let selector = origin.and_then(|origin| origin.selectors.get(selected.len()).copied());
        let state_bit = |level: Level| self.catalogue.encoding.bit(state, level) == Some(true);
        let node = self.forest.descend(node, selector.unwrap_or(Level::BOTTOM), state_bit);
        match selector {
            _ if node == FALSE => {}
            None => found.push(origin.map(|origin| self.catalogue.firing(origin, state, selected))),
            Some(level) => {
                for set in [false, true] {
                    selected.push(set);
                    self.collect(origin, self.forest.child(node, level, set), state, selected, found);
                    selected.pop();
                }
            }
        }
    }
}

impl ChoiceLookup for ChoiceDiagram {
    fn at(&self, state: &[i64]) -> Vec<Option<Firing>> {
        let mut found = Vec::new();
        for &(class, root) in &self.classes {
            self.collect(self.catalogue.origins.get(class), root, state, &mut Vec::new(), &mut found);
        }
        found.sort_unstable();
        found
    }
}
