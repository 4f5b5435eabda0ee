//! An axis with round ticks. Positions on it count ticks, so the drawing never meets a tiny or a huge number.

use std::ops::Range;

const MOST_TICKS: f64 = 8.0;
/// Positive values that span more than this factor get a logarithmic axis.
const LINEAR_SPAN: f64 = 1e3;
/// Room for the markers at both ends, as a share of the length.
const PADDING: f64 = 0.025;

#[derive(Clone, Copy, PartialEq)]
pub enum Ticks {
    Integers,
    Decimals,
    PowersOfTen,
    FalseAndTrue,
}

pub struct Axis {
    ticks: Ticks,
    /// From one tick to the next; in decades on a logarithmic axis.
    step: f64,
    /// The tick at position 0, in steps.
    origin: f64,
    ends: Range<f64>,
}

impl Axis {
    /// For the values of a constant, from the least to the greatest.
    pub fn of_constant(values: &[f64]) -> Self {
        let are_integers = values.iter().all(|value| value.fract() == 0.0);
        Self::new(if are_integers { Ticks::Integers } else { Ticks::Decimals }, extent(values))
    }

    /// For results, which must be finite. It ends at ticks. Results within `tolerance` of each other make a flat line.
    pub fn of_results(values: &[f64], tolerance: f64) -> Self {
        let (low, high) = extent(values);
        let low = if high - low <= tolerance { high } else { low };
        let mut axis = match () {
            () if low > 0.0 && high / low > LINEAR_SPAN => Self::new(Ticks::PowersOfTen, (low.log10(), high.log10())),
            () if high - low >= 1.0 && values.iter().all(|own| own.fract() == 0.0) && high > 1.0 => {
                Self::new(Ticks::Integers, (low, high))
            }
            () => Self::new(Ticks::Decimals, (low, high)),
        };
        // Bounds that pass a round value by a hair do not get another tick.
        axis.ends = (axis.ends.start + 1e-3).floor()..(axis.ends.end - 1e-3).ceil();
        axis
    }

    pub fn of_verdicts() -> Self {
        Self::new(Ticks::FalseAndTrue, (0.0, 1.0))
    }

    fn new(ticks: Ticks, (low, high): (f64, f64)) -> Self {
        let is_flat = high - low <= 1e-12 * high.abs() || high - low < 1e-300;
        let margin = if high.abs() < 1e-300 { 1.0 } else { high.abs() / 10.0 };
        let (low, high) =
            if is_flat { ((low - margin).max(f64::MIN), (high + margin).min(f64::MAX)) } else { (low, high) };
        let least_step = high / MOST_TICKS - low / MOST_TICKS;
        let decade = 10f64.powf(least_step.log10().floor());
        let step = [1.0, 2.0, 5.0].map(|factor| factor * decade).into_iter().find(|&step| step >= least_step);
        let step = step.unwrap_or(10.0 * decade).max(if ticks == Ticks::Decimals { 0.0 } else { 1.0 });
        let origin = (low / step).floor();
        Self { ticks, step, origin, ends: low / step - origin..high / step - origin }
    }

    pub fn position(&self, value: f64) -> f64 {
        (if self.ticks == Ticks::PowersOfTen { value.log10() } else { value }) / self.step - self.origin
    }

    /// The positions that are drawn.
    pub fn range(&self) -> Range<f64> {
        let padding = (self.ends.end - self.ends.start) * PADDING;
        self.ends.start - padding..self.ends.end + padding
    }

    pub fn tick_count(&self) -> usize {
        let range = self.range();
        (range.end.floor() - range.start.ceil()) as usize + 1
    }

    pub fn label(&self, position: f64) -> String {
        // Adding 0 turns -0 into 0.
        let value = (position.round() + self.origin) * self.step + 0.0;
        let unit = self.step.log10().floor() as i32;
        match self.ticks {
            _ if (position - position.round()).abs() > 1e-6 => String::new(),
            Ticks::FalseAndTrue => (value > 0.5).to_string(),
            Ticks::PowersOfTen if value == 0.0 => "1".to_owned(),
            Ticks::PowersOfTen => power_of_ten(value as i32),
            Ticks::Integers | Ticks::Decimals if value == 0.0 => "0".to_owned(),
            Ticks::Integers | Ticks::Decimals if (1e-4..1e7).contains(&value.abs()) && unit < 6 => {
                format!("{value:.*}", (-unit).max(0) as usize)
            }
            Ticks::Integers | Ticks::Decimals => {
                let exponent = (value.abs().log10() + 1e-12).floor() as i32;
                let digits = (exponent - unit).max(0) as usize;
                format!("{:.digits$}×{}", value / 10f64.powi(exponent), power_of_ten(exponent))
            }
        }
    }
}

fn extent(values: &[f64]) -> (f64, f64) {
    let ends = values.iter().map(|&value| (value, value));
    ends.reduce(|(low, high), (value, _)| (low.min(value), high.max(value))).unwrap_or((0.0, 1.0))
}

fn power_of_ten(exponent: i32) -> String {
    let raised = |digit: char| digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize));
    "10".chars().chain(exponent.to_string().chars().map(|sign| raised(sign).unwrap_or('⁻'))).collect()
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::Axis;

    #[test]
    fn extreme_values_give_a_small_range_of_positions() {
        let values = [-1.7e308, -1.0, 0.0, 5e-324, 1e-300, 1.0, 1.0 + 1e-11, 9e15, 9e15 + 1.0, 1.7e308];
        for pair in values.into_iter().cartesian_product(values).map(<[f64; 2]>::from) {
            for axis in [Axis::of_results(&pair, 0.0), Axis::of_constant(&pair)] {
                let range = axis.range();
                assert!(range.start < range.end && (1..=12).contains(&axis.tick_count()), "{pair:?}: {range:?}");
                assert!(pair.iter().all(|&value| range.contains(&axis.position(value))), "{pair:?}: {range:?}");
            }
        }
    }

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        let cases: [(&[f64], &str); 7] = [
            (&[0.0, 0.97], "0 0.2 0.4 0.6 0.8 1.0"),
            (&[0.9625, 0.9999], "0.960 0.965 0.970 0.975 0.980 0.985 0.990 0.995 1.000"),
            (&[3e-5, 0.5], "10⁻⁵ 10⁻⁴ 10⁻³ 10⁻² 10⁻¹ 1"),
            (&[2.0, 4.0], "2 3 4"),
            (&[0.0, 2.5e-30], "0 5×10⁻³¹ 1.0×10⁻³⁰ 1.5×10⁻³⁰ 2.0×10⁻³⁰ 2.5×10⁻³⁰"),
            (&[0.0], "-1.0 -0.5 0 0.5 1.0"),
            (&[], "0 0.2 0.4 0.6 0.8 1.0"),
        ];
        for (values, expected) in cases {
            let axis = Axis::of_results(values, 0.0);
            let first = axis.range().start.ceil();
            assert_eq!((0..axis.tick_count()).map(|tick| axis.label(first + tick as f64)).join(" "), expected);
            assert!(values.iter().all(|&value| axis.range().contains(&axis.position(value))), "{values:?}");
        }
    }
}
