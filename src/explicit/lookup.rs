//! Sets that share the store of their space, to be asked about single states.

use std::sync::Arc;

use indexmap::IndexSet;
use roaring::RoaringBitmap;
use rustc_hash::FxBuildHasher;

use super::store::Store;
use crate::graph::{ChoiceLookup, StateLookup};
use crate::model::Firing;
use crate::valuation::Valuation;

pub struct StateList {
    pub store: Arc<Store>,
    pub states: RoaringBitmap,
}

impl StateLookup for StateList {
    fn contains(&self, state: &[i64]) -> bool {
        self.store.number(state).is_some_and(|number| self.states.contains(number))
    }

    fn members(self: Arc<Self>) -> Box<dyn Iterator<Item = Valuation> + Send + Sync> {
        Box::new(self.states.clone().into_iter().map(move |state| self.store.valuation(state)))
    }
}

/// Tells which commands each choice fires.
pub struct Catalogue {
    store: Arc<Store>,
    /// For each state and for the end, the number of its first choice.
    first_choice: Vec<u32>,
    /// For each choice, a position in `firings`.
    positions: Vec<u32>,
    firings: IndexSet<Option<Firing>, FxBuildHasher>,
}

impl Catalogue {
    /// `choices` gives those of a state, in the order of their numbers.
    pub fn new(store: Arc<Store>, mut choices: impl FnMut(u32) -> Vec<Option<Firing>>) -> Self {
        let mut catalogue = Self { store, first_choice: vec![0], positions: Vec::new(), firings: IndexSet::default() };
        for state in 0..catalogue.store.len() {
            let positions = choices(state).into_iter().map(|firing| catalogue.firings.insert_full(firing).0 as u32);
            catalogue.positions.extend(positions);
            catalogue.first_choice.push(catalogue.positions.len() as u32);
        }
        catalogue
    }
}

pub struct ChoiceList {
    pub catalogue: Arc<Catalogue>,
    pub choices: RoaringBitmap,
}

impl ChoiceLookup for ChoiceList {
    fn at(&self, state: &[i64]) -> Vec<Option<Firing>> {
        let Catalogue { store, first_choice, positions, firings } = &*self.catalogue;
        let Some(state) = store.number(state) else { return Vec::new() };
        let own = first_choice[state as usize]..first_choice[state as usize + 1];
        let members = own.filter(|&choice| self.choices.contains(choice));
        let mut found: Vec<_> = members.map(|choice| firings[positions[choice as usize] as usize].clone()).collect();
        found.sort_unstable();
        found
    }
}
