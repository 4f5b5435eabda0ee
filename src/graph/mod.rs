//! The graph of a Markov decision process, as both engines offer it to the solvers.
//!
//! The graph is bipartite. A *state* has edges to its choices, and a *choice* has edges to the
//! states that it may lead to. Every state has a choice, and every choice a successor.

mod adjacency;
mod closures;
mod components;
mod end_components;
mod lookup;
mod products;
mod quotient;
mod sets;
mod space;
mod steps;
mod transitions;

pub use adjacency::{Adjacency, AdjacencyBuilder, Listing, Storage, Vertex};
pub use closures::{Closures, Safety};
pub use components::{SccSearch, for_each_scc};
pub use end_components::end_components;
pub use lookup::{ChoiceLookup, StateLookup};
pub use products::{AutomatonState, Layered, Products, TransitionTable};
pub use quotient::{LumpedChoice, LumpedState, Lumping, Quotient};
pub use sets::{Set, Sets, Vertices};
pub use space::{Choices, Diagram, Link, Space, States, Test, VariableRange};
pub use steps::Steps;
pub use transitions::Transitions;

/// All that an engine offers. An algorithm asks only for the traits that it needs.
pub trait Graph: Closures + Products + Storage {}

impl<G: Closures + Products + Storage> Graph for G {}
