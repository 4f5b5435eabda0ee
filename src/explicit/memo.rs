//! Results of slow work, by the values of the variables that it reads.

use rustc_hash::FxHashMap;

use crate::model::expr::ExprId;
use crate::model::{Program, VariableId};

const MOST_ENTRIES: usize = 1 << 16;

pub struct Memo<T> {
    pub variables: Vec<VariableId>,
    /// The least value and the bits of each, if they fit in a key together.
    fields: Option<Vec<(i64, u32)>>,
    known: FxHashMap<u128, T>,
}

impl<T: Copy> Memo<T> {
    pub fn new(program: &Program, roots: impl IntoIterator<Item = ExprId>) -> Self {
        let variables: Vec<_> = program.exprs.variables(roots).collect();
        let fields: Vec<_> =
            variables.iter().map(|&id| (program.variables[id].low, program.variables[id].bits() as u32)).collect();
        let fits = fields.iter().map(|(_, bits)| bits).sum::<u32>() <= u128::BITS;
        Self { variables, fields: fits.then_some(fields), known: FxHashMap::default() }
    }

    /// `compute` gets the variables that matter.
    pub fn get_or(&mut self, state: &[i64], compute: impl FnOnce(&[VariableId]) -> T) -> T {
        let Some(fields) = &self.fields else { return compute(&self.variables) };
        if self.known.len() >= MOST_ENTRIES {
            self.known.clear();
        }
        let append = |key: u128, (variable, &(low, bits)): (&VariableId, &(i64, u32))| {
            key << bits | u128::from(state[variable.index()].abs_diff(low))
        };
        let key = self.variables.iter().zip(fields).fold(0, append);
        *self.known.entry(key).or_insert_with(|| compute(&self.variables))
    }
}
