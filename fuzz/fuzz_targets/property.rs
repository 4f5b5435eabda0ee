//! Reads any text as a property file.

#![no_main]

use mdpcheck::Question;
use mdpcheck_fuzz::{asking, input, survive};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| survive(asking(Question::properties(input(bytes)))));
