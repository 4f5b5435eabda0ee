//! LTL formulas and HOA files to automata over sets of states.

pub mod automaton;
pub mod deterministic;
pub mod hoa;
pub mod limit_deterministic;
pub mod ltl;
