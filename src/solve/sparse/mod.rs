//! The algorithms that follow one edge at a time, for an engine that lists its edges.

mod attractor;
mod auto;
mod components;
mod improved;
mod improved_win_lose;
mod lock_step;
mod subgraph;

pub use attractor::without_attractor;
pub use auto::auto;
pub use components::{Components, Decomposer};
pub use improved::improved;
pub use improved_win_lose::improved_win_lose;
