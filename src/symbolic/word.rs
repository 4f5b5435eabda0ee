//! Integers that depend on the state, as vectors of BDDs.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::bdd::{Bdd, Kernel, Level, any_of};
use super::layout::bits_for;
use crate::graph::Set;
use crate::language::Comparison;

/// Two's complement, the least significant bit first. A word is as wide as its values need, so no
/// operation overflows.
#[derive(Clone, PartialEq)]
pub struct Word<'k, 'id>(Vec<Bdd<'k, 'id>>);

impl<'k, 'id> Word<'k, 'id> {
    fn new(bits: impl IntoIterator<Item = Bdd<'k, 'id>>) -> Self {
        let mut bits: Vec<_> = bits.into_iter().collect();
        while let [.., below, sign] = &bits[..]
            && below == sign
        {
            bits.pop();
        }
        Self(bits)
    }

    pub fn constant(kernel: &'k Kernel<'k, 'id>, value: &BigInt) -> Self {
        Self::new((0..=value.bits()).map(|bit| kernel.constant(value.bit(bit))))
    }

    pub fn unsigned(kernel: &'k Kernel<'k, 'id>, levels: &[Level]) -> Self {
        Self::new(levels.iter().map(|&level| kernel.cube([(level, true)])).chain([kernel.constant(false)]))
    }

    /// 1 where the condition holds, else 0.
    pub fn indicator(condition: &Bdd<'k, 'id>) -> Self {
        Self::new([condition.clone(), condition.kernel().constant(false)])
    }

    /// The position, from 1, of the one of the disjoint sets that a state is in; 0 outside them all.
    pub fn position(kernel: &'k Kernel<'k, 'id>, sets: &[&Bdd<'k, 'id>]) -> Self {
        let bit = |bit: usize| {
            any_of(kernel, (1..).zip(sets).filter(|(at, _)| at >> bit & 1usize == 1).map(|(_, &set)| set.clone()))
        };
        Self::new((0..=bits_for(sets.len() + 1)).map(bit))
    }

    pub fn kernel(&self) -> &'k Kernel<'k, 'id> {
        self.0[0].kernel()
    }

    pub fn width(&self) -> usize {
        self.0.len()
    }

    pub fn bit(&self, position: usize) -> &Bdd<'k, 'id> {
        &self.0[position.min(self.width() - 1)]
    }

    pub fn is_negative(&self) -> &Bdd<'k, 'id> {
        self.bit(usize::MAX)
    }

    pub fn is_nonzero(&self) -> Bdd<'k, 'id> {
        self.0.iter().fold(self.kernel().constant(false), |any, bit| any.union(bit))
    }

    pub fn is_zero(&self) -> bool {
        self.0.iter().all(Bdd::is_false)
    }

    fn is_constant(&self) -> bool {
        self.0.iter().all(|bit| bit.level() == Level::BOTTOM)
    }

    /// The word cut to 64 bits, and where that changes its value.
    pub fn narrowed(self) -> (Self, Bdd<'k, 'id>) {
        let beyond = self.0.iter().skip(64).map(|bit| bit.xor(self.bit(63)));
        let overflow = beyond.fold(self.kernel().constant(false), |any, differs| any.union(&differs));
        (Self::new(self.0.into_iter().take(64)), overflow)
    }

    fn add_with_carry(&self, other: &Self, mut carry: Bdd<'k, 'id>) -> Self {
        Self::new((0..=self.width().max(other.width())).map(|position| {
            let differs = self.bit(position).xor(other.bit(position));
            let sum = differs.xor(&carry);
            carry = differs.select(&carry, self.bit(position));
            sum
        }))
    }

    pub fn add(&self, other: &Self) -> Self {
        self.add_with_carry(other, self.kernel().constant(false))
    }

    pub fn add_constant(&self, value: &BigInt) -> Self {
        if value.is_zero() { self.clone() } else { self.add(&Self::constant(self.kernel(), value)) }
    }

    pub fn subtract(&self, other: &Self) -> Self {
        self.add_with_carry(&other.flipped_where(&self.kernel().constant(true)), self.kernel().constant(true))
    }

    pub fn negate(&self) -> Self {
        Self::constant(self.kernel(), &BigInt::zero()).subtract(self)
    }

    /// `-1 - self` where the condition holds.
    fn flipped_where(&self, condition: &Bdd<'k, 'id>) -> Self {
        Self::new(self.0.iter().map(|bit| bit.xor(condition)))
    }

    /// Twice the value, plus a bit.
    fn shifted_in(&self, bit: Bdd<'k, 'id>) -> Self {
        Self::new(std::iter::once(bit).chain(self.0.iter().cloned()))
    }

    pub fn multiply(&self, other: &Self) -> Self {
        let (long, short) = if (self.is_constant(), other.width()) > (other.is_constant(), self.width()) {
            (other, self)
        } else {
            (self, other)
        };
        let times = |bit: &Bdd<'k, 'id>| Self::new(long.0.iter().map(|own| own.intersect(bit)));
        let below_sign = short.0.iter().rev().skip(1);
        below_sign.fold(times(short.is_negative()).negate(), |sum, bit| {
            sum.shifted_in(self.kernel().constant(false)).add(&times(bit))
        })
    }

    pub fn scale(&self, factor: &BigInt) -> Self {
        if factor.is_one() { self.clone() } else { self.multiply(&Self::constant(self.kernel(), factor)) }
    }

    /// The quotient rounded down, and the remainder. Meaningful where the divisor is positive.
    pub fn divide(&self, divisor: &Self) -> (Self, Self) {
        let kernel = self.kernel();
        let negative = self.is_negative();
        let mut remainder = Self::constant(kernel, &BigInt::zero());
        let mut quotient = remainder.clone();
        for bit in self.flipped_where(negative).0.into_iter().rev() {
            remainder = remainder.shifted_in(bit);
            let reduced = remainder.subtract(divisor);
            quotient = quotient.shifted_in(reduced.is_negative().not());
            let next = Self::select(reduced.is_negative(), &remainder, &reduced);
            remainder = Self::new(next.0.into_iter().take(divisor.width()).chain([kernel.constant(false)]));
        }
        let mirrored = divisor.add(&remainder.flipped_where(negative));
        (quotient.flipped_where(negative), Self::select(negative, &mirrored, &remainder))
    }

    pub fn select(condition: &Bdd<'k, 'id>, then: &Self, otherwise: &Self) -> Self {
        Self::new(
            (0..then.width().max(otherwise.width()))
                .map(|position| condition.select(then.bit(position), otherwise.bit(position))),
        )
    }

    pub fn compare(&self, relation: Comparison, other: &Self) -> Bdd<'k, 'id> {
        let width = self.width().max(other.width());
        let differs = |position: usize| self.bit(position).xor(other.bit(position));
        match relation {
            Comparison::Equal => {
                (0..width).fold(self.kernel().constant(true), |equal, position| equal.minus(&differs(position)))
            }
            Comparison::NotEqual => self.compare(Comparison::Equal, other).not(),
            Comparison::Greater | Comparison::AtLeast => other.compare(relation.mirrored(), self),
            // The highest bit that differs decides; a set sign bit marks the smaller number.
            Comparison::Less | Comparison::AtMost => {
                (0..width).fold(self.kernel().constant(relation == Comparison::AtMost), |below, position| {
                    differs(position)
                        .select(if position + 1 == width { self.bit(position) } else { other.bit(position) }, &below)
                })
            }
        }
    }

    /// Each value that the word takes within `care`, in ascending order, with where it does.
    pub fn cases(&self, care: &Bdd<'k, 'id>) -> impl Iterator<Item = (BigInt, Bdd<'k, 'id>)> {
        let sign = self.is_negative();
        let mut pending = vec![
            (BigInt::zero(), care.minus(sign), self.width() - 1),
            (BigInt::from(-1), care.intersect(sign), self.width() - 1),
        ];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    (_, states, _) if states.is_empty() => {}
                    (value, states, 0) => return Some((value, states)),
                    (prefix, states, unread) => {
                        pending.push((&prefix * 2 + 1, states.intersect(self.bit(unread - 1)), unread - 1));
                        pending.push((prefix * 2, states.minus(self.bit(unread - 1)), unread - 1));
                    }
                }
            }
        })
    }
}
