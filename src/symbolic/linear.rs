//! Signs of linear sums, built node by node. Adders would make a diagram for each bit of the sum,
//! and those grow with the coefficients.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::bdd::{Bdd, Kernel, Level};
use super::layout::Layout;
use crate::graph::Set;
use crate::model::Program;
use crate::model::analysis::Linear;
use crate::model::expr::Node;

/// Beyond every sum, and safe to add a weight to.
const FAR: i128 = i128::MAX / 2;

/// Where a quotient has each sign. The first two are arbitrary where it is singular.
pub struct Signs<'k, 'id> {
    pub negative: Bdd<'k, 'id>,
    pub zero: Bdd<'k, 'id>,
    /// Where it divides by zero.
    pub singular: Bdd<'k, 'id>,
}

/// Of a numerator over a denominator. `None` unless all their terms are variables.
pub fn signs<'k, 'id>(
    kernel: &'k Kernel<'k, 'id>,
    program: &Program,
    layout: &Layout,
    quotient: [&Linear; 2],
) -> Option<Signs<'k, 'id>> {
    let [numerator, denominator] = quotient.map(|linear| BitSum::new(kernel, program, layout, linear));
    let (mut numerator, mut denominator) = (numerator?, denominator?);
    let [negative, zero] = numerator.negative_and_zero();
    let [flipped, singular] = denominator.negative_and_zero();
    Some(Signs { negative: negative.xor(&flipped).minus(&zero), zero, singular })
}

/// The answer to "is the sum at most this bound?", which is the same for all bounds from `low` to `high`.
#[derive(Clone)]
struct Threshold<'k, 'id> {
    low: i128,
    high: i128,
    holds: Bdd<'k, 'id>,
}

/// An offset, plus the weights of the bits that are set.
struct BitSum<'k, 'id> {
    kernel: &'k Kernel<'k, 'id>,
    offset: i128,
    /// From the top.
    bits: Vec<(Level, i128)>,
    /// The least and the greatest sum of the bits from each position on.
    extremes: Vec<(i128, i128)>,
    /// For each position, by `low`. Sharing a result among bounds makes the work as small as the diagram.
    known: Vec<BTreeMap<i128, Threshold<'k, 'id>>>,
}

impl<'k, 'id> BitSum<'k, 'id> {
    fn new(kernel: &'k Kernel<'k, 'id>, program: &Program, layout: &Layout, linear: &Linear) -> Option<Self> {
        let mut offset = linear.constant;
        let mut bits = Vec::new();
        for &(term, coefficient) in &linear.terms {
            let Node::Variable(variable) = *program.exprs.node(term) else { return None };
            offset += coefficient * i128::from(program.variables[variable].low);
            bits.extend(layout.bits(variable).iter().zip(0..).map(|(&level, bit)| (level, coefficient << bit)));
        }
        bits.sort_unstable();
        let mut extremes = vec![(0, 0)];
        for (index, &(_, weight)) in bits.iter().rev().enumerate() {
            let (least, most) = extremes[index];
            extremes.push((least + weight.min(0), most + weight.max(0)));
        }
        extremes.reverse();
        let known = bits.iter().map(|_| BTreeMap::new()).collect_vec();
        Some(Self { kernel, offset, bits, extremes, known })
    }

    fn negative_and_zero(&mut self) -> [Bdd<'k, 'id>; 2] {
        let negative = self.at_most(0, -self.offset - 1).holds;
        let zero = self.at_most(0, -self.offset).holds.minus(&negative);
        [negative, zero]
    }

    fn at_most(&mut self, position: usize, bound: i128) -> Threshold<'k, 'id> {
        let (least, most) = self.extremes[position];
        if bound < least {
            return Threshold { low: -FAR, high: least - 1, holds: self.kernel.constant(false) };
        }
        if bound >= most {
            return Threshold { low: most, high: FAR, holds: self.kernel.constant(true) };
        }
        if let Some((_, known)) = self.known[position].range(..=bound).next_back().filter(|own| bound <= own.1.high) {
            return known.clone();
        }
        let (level, weight) = self.bits[position];
        let [clear, set] = [bound, bound - weight].map(|rest| self.at_most(position + 1, rest));
        let threshold = Threshold {
            low: clear.low.max(set.low + weight),
            high: clear.high.min(set.high + weight),
            holds: self.kernel.node(level, [clear.holds, set.holds]),
        };
        self.known[position].insert(threshold.low, threshold.clone());
        threshold
    }
}
