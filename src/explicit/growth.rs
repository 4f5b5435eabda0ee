//! Names the variable that keeps an exploration from ending, in case a limit ends it.

use super::store::Store;
use crate::limits::suspect;
use crate::model::{Program, VariableId};

pub struct Growth {
    /// Each variable without a range, and its value furthest from 0 in the states seen.
    extremes: Vec<(VariableId, i64)>,
    seen: u32,
}

impl Growth {
    pub fn new(program: &Program) -> Self {
        let unbounded = program.variable_ids().filter(|&id| program.variables[id].is_unbounded());
        Self { extremes: unbounded.map(|id| (id, 0)).collect(), seen: 0 }
    }

    /// Looks at the new states whenever they have doubled, and blames the variable that grew most in them.
    pub fn watch(&mut self, program: &Program, store: &Store) {
        if store.len() / 2 < self.seen {
            return;
        }
        let fresh = std::mem::replace(&mut self.seen, store.len())..store.len();
        let grow = |(variable, extreme): &mut (VariableId, i64)| {
            let values = fresh.clone().map(|state| store.value(state, *variable));
            let furthest = values.max_by_key(|value| value.unsigned_abs())?;
            let gain = furthest.unsigned_abs().checked_sub(extreme.unsigned_abs()).filter(|&gain| gain > 0)?;
            *extreme = furthest;
            Some((gain, *variable, furthest))
        };
        if let Some((_, variable, value)) = self.extremes.iter_mut().filter_map(grow).max() {
            let name = &program.variables[variable].name;
            suspect(format!(
                "`{name}` has no range, and had reached {value} and was still growing; if it has no bound, \
                 give it a range and keep it there with a guard"
            ));
        }
    }
}
