//! Real time and the long run.
