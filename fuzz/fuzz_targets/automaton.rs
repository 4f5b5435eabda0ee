//! Reads any text as an automaton.

#![no_main]

use mdpcheck::Question;
use mdpcheck_fuzz::{asking, input, survive};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| survive(asking(Question::automaton(input(bytes)))));
