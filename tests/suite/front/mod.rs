//! The language: irrational values, rewards, and files of other kinds.
