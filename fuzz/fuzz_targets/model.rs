//! Reads any text as a model.

#![no_main]

use mdpcheck::Check;
use mdpcheck_fuzz::{input, survive};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| survive(Check::new(input(bytes))));
