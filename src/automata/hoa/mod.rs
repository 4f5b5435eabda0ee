//! Automata from HOA files: `read` checks one, `classify` decides whether it is fit for an MDP, and
//! `runs` makes it deterministic.
//!
//! An automaton that guesses is not multiplied with the model as it stands, as a scheduler cannot
//! foresee what its guesses must. Instead all its runs are tracked at once. An accepting run ends up
//! in one strongly connected part, and the ε-transition commits to a part that needs no further guess. The
//! tracked runs include the committed ones, so waiting never spoils an ε-transition.

mod classify;
mod edge;
mod label;
mod parts;
mod read;
mod runs;

pub use read::missing_state;
pub use runs::Hoa;
