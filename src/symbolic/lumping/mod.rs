//! Lumps the states of a model that is too large to list, by probabilistic bisimulation on decision diagrams.
//!
//! All weights are exact fractions, so states are lumped only if they truly are bisimilar.

mod forest;
mod matrices;
mod quotient;
mod refinement;
mod vectors;
mod weighted;

pub use quotient::lump;

#[cfg(test)]
mod tests;
