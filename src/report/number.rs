//! A number within proved bounds, and its digits that are certain.

/// Fewer certain digits say less than the bounds themselves.
const LEAST_DIGITS: usize = 3;
const DIGITS_OF_BOUNDS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    /// The true value lies between these, and between their shortest decimals. Either may be infinite.
    pub low: f64,
    pub high: f64,
    /// The most significant digits to show.
    pub digits: usize,
    /// What to call it beside a verdict.
    pub label: &'static str,
}

/// With so many significant digits, rounded to the nearest.
fn decimal(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    let exponent = scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i64>().ok());
    match exponent {
        _ if value.is_infinite() => format!("{}Infinity", if value < 0.0 { "-" } else { "" }),
        Some(exponent) if (-4..digits as i64).contains(&exponent) => {
            format!("{value:.*}", (digits as i64 - 1 - exponent) as usize)
        }
        _ => scientific,
    }
}

/// A decimal on the far side of a bound: below it for the direction -1, and above it for 1.
fn outward(bound: f64, direction: f64) -> String {
    if bound.fract() == 0.0 && bound.abs() < 1e15 {
        return bound.to_string();
    }
    let nudge = direction * bound.abs() * 0.1f64.powi(DIGITS_OF_BOUNDS as i32);
    let mut candidates = (0..=10).map(|nudges| decimal(bound + f64::from(nudges) * nudge, DIGITS_OF_BOUNDS));
    let is_beyond = |text: &String| text.parse::<f64>().is_ok_and(|shown| (shown - bound) * direction > 0.0);
    candidates
        .find(is_beyond)
        .unwrap_or_else(|| if bound.is_finite() { format!("{bound:e}") } else { decimal(bound, 1) })
}

impl Number {
    pub fn is_exact(self) -> bool {
        self.low == self.high
    }
}

/// The value rounded to digits that are the same for all that lies within the bounds, or else the bounds.
impl std::fmt::Display for Number {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { low, high, digits, .. } = *self;
        if self.is_exact() && (low.fract() == 0.0 || low.is_infinite()) {
            return formatter.write_str(&outward(low, 1.0));
        }
        let mut precisions = (LEAST_DIGITS.min(digits)..=digits).rev();
        match precisions.find(|&digits| decimal(low, digits) == decimal(high, digits)) {
            Some(digits) => formatter.write_str(&decimal(low, digits)),
            None if high.is_infinite() => write!(formatter, "at least {}", outward(low, -1.0)),
            None => write!(formatter, "between {} and {}", outward(low, -1.0), outward(high, 1.0)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Number;

    #[test]
    fn only_certain_digits_are_shown() {
        let cases = [
            (0.49999999, 0.50000001, "0.500000"),
            (0.3828124, 0.3828126, "0.38281"),
            (24.9999999, 25.0000001, "25.0000"),
            (4.4820587e-8, 4.4820588e-8, "4.48206e-8"),
            (1.9014759e30, 1.901476e30, "1.90148e30"),
            (1.0, 1.0, "1"),
            (0.31234567, 0.35432109, "between 0.312345 and 0.354322"),
            (0.0, 1.0, "between 0 and 1"),
            (2.0000001, f64::INFINITY, "at least 2.00000"),
            (f64::INFINITY, f64::INFINITY, "Infinity"),
        ];
        for (low, high, expected) in cases {
            assert_eq!(Number { low, high, digits: 6, label: "" }.to_string(), expected);
        }
    }
}
