//! Runs of a model, step by step. Builds no state space.
