//! The equations of a system, laid out for fast sweeps. Nothing here needs to be right for a bound to hold.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;

use crate::language::Optimum;
use crate::limits::spend;
use crate::numeric::bounds::{Bounds, TINY, greater};
use crate::numeric::cores::{Cores, for_each_chunk};
use crate::numeric::system::System;

/// How many forms are remembered for sharing.
const RECENT: usize = 256;

/// So many choices are swept in two halves, whether or not there is a core for each.
const LEAST_HALVED: usize = 1 << 15;

/// One choice. All have two branches in line, so that the processor has no jump to guess.
struct SweepStep {
    state: u32,
    targets: [u32; 2],
    form: u32,
}

/// What choices that are alike share.
#[derive(Clone, Copy, PartialEq)]
struct Coefficients {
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
    steps: Vec<SweepStep>,
    forms: Vec<Coefficients>,
    further: Vec<(u32, Bounds)>,
    /// The first step of the second half, and its first further branch.
    middle: (usize, usize),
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
            middle: (0, 0),
        };
        let mut recent = [0; RECENT];
        spend(system.size() / 4);
        for state in 0..system.len() {
            if state == system.len() / 2 {
                sweeper.middle = (sweeper.steps.len(), sweeper.further.len());
            }
            for choice in system.choices(state) {
                let mut branches = system.branches(choice).map(|(target, weight)| (target, pushed(weight)));
                let [first, second] = [(); 2].map(|()| branches.next().unwrap_or((system.len(), Bounds::exactly(0.0))));
                sweeper.further.extend(branches);
                let is_first = choice == system.choices(state).start;
                let gain = pushed(&system.gains[choice as usize]);
                let form = Coefficients {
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
                sweeper.steps.push(SweepStep { state, targets: [first.0, second.0], form: *slot });
            }
        }
        sweeper
    }

    pub fn work(&self) -> u64 {
        1 + (2 * self.steps.len() + self.further.len()) as u64 / 16
    }

    pub fn is_large(&self) -> bool {
        self.steps.len() >= LEAST_HALVED
    }

    /// Updates the states in order, so many times. After theirs, `values` has one more entry, which is 0.
    pub fn sweep(&self, values: &mut [Bounds], times: u32) {
        for _ in 0..times {
            spend(self.work());
            self.run(0..self.steps.len(), 0, values);
        }
    }

    /// The same in two halves, each of which reads the other's values from the sweep before. `copy` is room for that.
    pub fn sweep_in_halves(&self, values: &mut [Bounds], copy: &mut Vec<Bounds>, times: u32, cores: &Cores) {
        let (step, further) = self.middle;
        let state = self.steps[step].state as usize;
        values.clone_into(copy);
        cores.repeat(times.into(), self.work(), || {
            let mut halves = [(0..step, 0, &mut *values), (step..self.steps.len(), further, &mut copy[..])];
            for_each_chunk(&mut halves, 1, |_, half| self.run(half[0].0.clone(), half[0].1, half[0].2));
            let ((first, stale_second), (stale_first, second)) = (values.split_at_mut(state), copy.split_at_mut(state));
            let mut exchanges = [(stale_second, &*second), (stale_first, &*first)];
            for_each_chunk(&mut exchanges, 1, |_, own| own[0].0.copy_from_slice(own[0].1));
        });
    }

    fn run(&self, steps: Range<usize>, further: usize, values: &mut [Bounds]) {
        let (steps, further) = (&self.steps[steps], &self.further[further..]);
        match self.direction {
            Some(Optimum::Max) => self.update(steps, further, values, |_| true),
            Some(Optimum::Min) => self.update(steps, further, values, |_| false),
            None => self.update(steps, further, values, |form| form.maximises),
        }
    }

    #[inline(never)]
    fn update(
        &self,
        steps: &[SweepStep],
        mut further: &[(u32, Bounds)],
        values: &mut [Bounds],
        maximises: impl Fn(&Coefficients) -> bool,
    ) {
        let mut best = Bounds::exactly(0.0);
        for step in steps {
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
