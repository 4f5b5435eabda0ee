//! Decision diagrams on oxidd's node store. The only place that names oxidd.
//!
//! oxidd keeps the nodes unique, counts their references and collects them. The operations and
//! their cache are ours: the closure needs operations that oxidd lacks, and its own cache cannot
//! grow with the workload.

mod apply;
mod cache;
mod census;
mod closure;
mod count;
mod fold;
mod kernel;
mod relation;
mod relation_table;
mod safety;

use std::hash::{Hash, Hasher};
use std::mem::ManuallyDrop;

use oxidd::ManagerRef;
use oxidd::bdd::BDDManagerRef;
use oxidd_core::Manager as _;
use oxidd_core::util::{Own, Ref};

pub use census::Census;
pub use closure::Direction;
pub use count::Support;
pub use fold::{all_of, any_of};
pub use kernel::{Kernel, with_kernel};
pub use relation::Relation;

use crate::ids::id_type;

type Manager<'id> = <BDDManagerRef as ManagerRef>::Manager<'id>;
type StoreEdge<'id> = <Manager<'id> as oxidd_core::Manager>::Edge;
/// A diagram that something else keeps alive.
type Borrowed<'a, 'id> = Ref<'a, StoreEdge<'id>>;

id_type!(
    /// The position of a bit in the order, from the top.
    Level
);

impl Level {
    /// Where the terminals are.
    pub const BOTTOM: Level = Level::new(u32::MAX as usize);
}

/// The node ids of the terminals.
const FALSE: u32 = 0;
const TRUE: u32 = 1;

fn id(node: Borrowed<'_, '_>) -> u32 {
    node.node_id() as u32
}

/// A Boolean function. Cloning and comparing take constant time.
pub struct Bdd<'k, 'id> {
    kernel: &'k Kernel<'k, 'id>,
    edge: ManuallyDrop<Own<StoreEdge<'id>>>,
}

impl<'k, 'id> Bdd<'k, 'id> {
    #[inline(always)]
    fn borrowed(&self) -> Borrowed<'_, 'id> {
        self.edge.borrowed()
    }

    /// Takes the reference out, and leaves a terminal, which needs no release.
    #[inline(always)]
    fn take_edge(&mut self) -> Own<StoreEdge<'id>> {
        std::mem::replace(&mut self.edge, self.kernel.terminal_edge(false))
    }

    #[inline(always)]
    fn into_edge(self) -> Own<StoreEdge<'id>> {
        ManuallyDrop::new(self).take_edge()
    }

    /// Identifies the function for as long as it is alive.
    #[inline(always)]
    pub fn id(&self) -> u32 {
        id(self.borrowed())
    }

    pub fn kernel(&self) -> &'k Kernel<'k, 'id> {
        self.kernel
    }

    /// The same function, for as long as another borrow of its kernel lasts.
    pub fn rebound<'l>(&self, kernel: &'l Kernel<'l, 'id>) -> Bdd<'l, 'id> {
        kernel.share(self.borrowed())
    }

    pub fn is_false(&self) -> bool {
        self.id() == FALSE
    }

    pub fn is_true(&self) -> bool {
        self.id() == TRUE
    }

    pub fn level(&self) -> Level {
        self.kernel.view(self.borrowed()).level
    }

    /// The function with the bit at `level` clear and set. It must not test a higher level.
    pub fn cofactors(&self, level: Level) -> [Self; 2] {
        self.kernel.view(self.borrowed()).at(level).map(|child| self.kernel.share(child))
    }
}

impl Drop for Bdd<'_, '_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.kernel.manager.drop_edge(self.take_edge());
    }
}

impl Clone for Bdd<'_, '_> {
    fn clone(&self) -> Self {
        self.kernel.share(self.borrowed())
    }
}

impl PartialEq for Bdd<'_, '_> {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Bdd<'_, '_> {}

impl Hash for Bdd<'_, '_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.id().hash(hasher);
    }
}

#[cfg(test)]
mod tests;
