//! Rewrites formulas under a guess about the long run, as in the master theorem of Esparza, Křetínský
//! and Sickert (LICS 2018).

use rustc_hash::FxHashMap;

use super::{End, FALSE, Ltl, LtlId, LtlTable, TRUE};

pub struct Guess<'a> {
    members: &'a [LtlId],
    /// Whether the members are promises or invariants.
    about: End,
    known: FxHashMap<LtlId, LtlId>,
}

impl<'a> Guess<'a> {
    /// These promises are kept infinitely often, so they may as well wait for ever. The others are
    /// false. What is left is a safety formula.
    pub fn recurring(members: &'a [LtlId]) -> Self {
        Self { members, about: End::Required, known: FxHashMap::default() }
    }

    /// These invariants hold from some time on, so they are true. The others must end. What is left
    /// is a guarantee.
    pub fn persisting(members: &'a [LtlId]) -> Self {
        Self { members, about: End::Optional, known: FxHashMap::default() }
    }

    pub fn apply(&mut self, table: &mut LtlTable, id: LtlId) -> LtlId {
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        let mut node = table.get(id);
        if let Ltl::Until { end, .. } | Ltl::Release { end, .. } = &mut node
            && *end == self.about
        {
            *end = match (self.about, self.members.contains(&id)) {
                (End::Required, true) => End::Optional,
                (End::Required, false) => return FALSE,
                (_, true) => return TRUE,
                (_, false) => End::Required,
            };
        }
        let rewritten = node.map(|operand| self.apply(table, operand));
        let result = table.add(rewritten);
        self.known.insert(id, result);
        result
    }

    /// `G` of the rewritten formula.
    pub fn always(&mut self, table: &mut LtlTable, id: LtlId) -> LtlId {
        let rewritten = self.apply(table, id);
        table.globally(rewritten)
    }

    /// `F` of the rewritten formula.
    pub fn eventually(&mut self, table: &mut LtlTable, id: LtlId) -> LtlId {
        let rewritten = self.apply(table, id);
        table.finally(rewritten)
    }
}
