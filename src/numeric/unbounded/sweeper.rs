//! The equations of a system, laid out for fast sweeps. Nothing here needs to be right for a bound to hold.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::language::Optimum;
use crate::limits::spend;
use crate::numeric::bounds::{Bounds, TINY, greater};
use crate::numeric::system::System;

/// How many forms are remembered for sharing.
const RECENT: usize = 256;

/// One choice. All have two branches in line, so that the processor has no jump to guess.
struct Step {
    state: u32,
    targets: [u32; 2],
    form: u32,
}

/// What choices that are alike share.
#[derive(Clone, Copy, PartialEq)]
struct Form {
    gain: Bounds,
    weights: [Bounds; 2],
    /// Wipes out the best so far, at the first choice of a state.
    reset: Bounds,
    /// How many further branches there are.
    more: u32,
    maximises: bool,
}

pub struct Sweeper {
    direction: Option<Optimum>,
    steps: Vec<Step>,
    forms: Vec<Form>,
    further: Vec<(u32, Bounds)>,
}

impl Sweeper {
    /// Each update is pushed outward by the factor `1 ± slack`.
    pub fn new(system: &System<Bounds>, slack: f64) -> Self {
        let pushed = |own: &Bounds| Bounds { low: own.low * (1.0 - slack), high: own.high * (1.0 + slack) };
        let mut sweeper = Self {
            direction: system.direction(),
            steps: Vec::with_capacity(system.gains.len()),
            forms: Vec::new(),
            further: Vec::new(),
        };
        let mut recent = [0; RECENT];
        spend(system.size() / 4);
        for state in 0..system.len() {
            for choice in system.choices(state) {
                let mut branches = system.branches(choice).map(|(target, weight)| (target, pushed(weight)));
                let [first, second] = [(); 2].map(|()| branches.next().unwrap_or((system.len(), Bounds::exactly(0.0))));
                sweeper.further.extend(branches);
                let is_first = choice == system.choices(state).start;
                let gain = pushed(&system.gains[choice as usize]);
                let form = Form {
                    // Further out than widening goes, where doubles end.
                    gain: Bounds { low: gain.low - 4.0 * TINY, high: gain.high + 4.0 * TINY },
                    weights: [first.1, second.1],
                    reset: Bounds::exactly(if is_first == system.maximises(state) { 0.0 } else { f64::INFINITY }),
                    more: system.span(choice).len().saturating_sub(2) as u32,
                    maximises: system.maximises(state),
                };
                let key = ([form.gain, first.1, second.1].map(|own| own.low.to_bits()), is_first, form.more);
                let slot = &mut recent[FxBuildHasher.hash_one(key) as usize % RECENT];
                if sweeper.forms.get(*slot as usize) != Some(&form) {
                    *slot = sweeper.forms.len() as u32;
                    sweeper.forms.push(form);
                }
                sweeper.steps.push(Step { state, targets: [first.0, second.0], form: *slot });
            }
        }
        sweeper
    }

    /// Updates the states in order. After theirs, `values` has one more entry, which is 0.
    pub fn sweep(&self, values: &mut [Bounds]) {
        spend(1 + (2 * self.steps.len() + self.further.len()) as u64 / 16);
        match self.direction {
            Some(Optimum::Max) => self.run(values, |_| true),
            Some(Optimum::Min) => self.run(values, |_| false),
            None => self.run(values, |form| form.maximises),
        }
    }

    #[inline(never)]
    fn run(&self, values: &mut [Bounds], maximises: impl Fn(&Form) -> bool) {
        let mut best = Bounds::exactly(0.0);
        let mut further = &self.further[..];
        for step in &self.steps {
            let form = &self.forms[step.form as usize];
            let mut sum = form.gain.add_roughly(form.weights[1], values[step.targets[1] as usize]);
            if form.more > 0 {
                for &(target, weight) in further.split_off(..form.more as usize).unwrap_or_default() {
                    sum = sum.add_roughly(weight, values[target as usize]);
                }
            }
            sum = sum.add_roughly(form.weights[0], values[step.targets[0] as usize]);
            sum = Bounds { low: greater(sum.low, 0.0), high: greater(sum.high, 0.0) };
            best = best.best(form.reset, !maximises(form)).best(sum, maximises(form));
            // No choice leads to its own state, so a value that is not final yet is never read.
            values[step.state as usize] = best;
        }
    }
}
