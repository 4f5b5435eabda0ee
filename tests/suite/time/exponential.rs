//! The matrix exponential in fixed point, by Taylor's series and squaring. It subtracts freely, and relies on its digits.

use itertools::{Itertools, izip};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

const BITS: usize = 320;
/// The series is taken for a matrix whose rows sum to less than 2 to the minus this, in absolute value.
const HALVINGS: u64 = 16;
const TERMS: u32 = 17;
/// Far above what a result can be off by, for rates times times of up to 2⁶⁴.
pub const ERROR: f64 = 1e-50;

type Matrix = Vec<Vec<BigInt>>;

fn product(left: &Matrix, right: &Matrix) -> Matrix {
    let entry =
        |row: &Vec<BigInt>, column: usize| izip!(row, right).map(|(own, other)| own * &other[column]).sum::<BigInt>();
    left.iter().map(|row| (0..right.len()).map(|column| entry(row, column) >> BITS).collect()).collect()
}

/// *exp(time · matrix) · vector*
pub fn evolved(matrix: &[Vec<BigRational>], time: &BigRational, vector: &[BigRational]) -> Vec<BigRational> {
    let one = BigRational::from_integer(BigInt::one() << BITS);
    let norm = matrix.iter().map(|row| row.iter().map(Signed::abs).sum::<BigRational>()).max().expect("a row");
    let squarings = (norm * time).to_integer().bits() + HALVINGS;
    let fixed = |entry: &BigRational| (entry * time * &one).to_integer() >> squarings;
    let small: Matrix = matrix.iter().map(|row| row.iter().map(fixed).collect()).collect();
    let mut power: Matrix = vec![vec![BigInt::ZERO; matrix.len()]; matrix.len()];
    for term in (1..=TERMS).rev() {
        power = product(&small, &power);
        power.iter_mut().flatten().for_each(|entry| *entry /= term);
        (0..matrix.len()).for_each(|state| power[state][state] += one.numer());
    }
    (0..squarings).for_each(|_| power = product(&power, &power));
    let vector = vector.iter().map(|value| (value * &one).to_integer()).collect_vec();
    let value = |row: &Vec<BigInt>| izip!(row, &vector).map(|(entry, value)| entry * value).sum::<BigInt>() >> BITS;
    power.iter().map(|row| BigRational::new(value(row), one.to_integer())).collect()
}
