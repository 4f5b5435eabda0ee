//! A number within proved bounds, and its digits that are certain.

/// Fewer certain digits say less than the bounds themselves.
const LEAST_DIGITS: usize = 3;
const DIGITS_OF_BOUNDS: usize = 6;
/// These tell all doubles apart.
const MOST_DIGITS: usize = 17;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    /// The true value lies between these, and between their shortest decimals. Either may be infinite.
    pub low: f64,
    pub high: f64,
    /// The relative width that was asked for.
    pub precision: f64,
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
fn outward(bound: f64, direction: f64, digits: usize) -> String {
    if bound.fract() == 0.0 && bound.abs() < 1e15 {
        return bound.to_string();
    }
    let nudge = direction * bound.abs() * 0.1f64.powi(digits as i32);
    let mut candidates = (0..=10).map(|nudges| decimal(bound + f64::from(nudges) * nudge, digits));
    let is_beyond = |text: &String| text.parse::<f64>().is_ok_and(|shown| (shown - bound) * direction > 0.0);
    candidates
        .find(is_beyond)
        .unwrap_or_else(|| if bound.is_finite() { format!("{bound:e}") } else { decimal(bound, 1) })
}

impl Number {
    pub fn new(low: f64, high: f64, precision: f64, label: &'static str) -> Self {
        Self { low, high, precision, label }
    }

    pub fn is_exact(self) -> bool {
        self.low == self.high
    }

    /// One number for the bounds, if they are as narrow as was asked: the shortest decimal in their middle half.
    pub fn point(self) -> Option<f64> {
        let Self { low, high, precision, .. } = self;
        if self.is_exact() {
            return Some(low);
        }
        let width = high - low;
        let is_narrow = width.is_finite() && width <= precision * low.abs().min(high.abs());
        let middle = low + width / 2.0;
        let mut rounded = (1..MOST_DIGITS).filter_map(|digits| decimal(middle, digits).parse::<f64>().ok());
        is_narrow.then(|| rounded.find(|short| (short - middle).abs() <= width / 4.0).unwrap_or(middle))
    }
}

/// The value rounded to digits that are the same for all that lies within the bounds, or else the bounds.
impl std::fmt::Display for Number {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { low, high, precision, .. } = *self;
        let digits = ((-precision.log10()).round() as usize).clamp(1, f64::DIGITS as usize);
        if self.is_exact() && (low.fract() == 0.0 || low.is_infinite()) {
            return formatter.write_str(&outward(low, 1.0, MOST_DIGITS));
        }
        let certain = |digits: usize| Some(decimal(low, digits)).filter(|text| *text == decimal(high, digits));
        // A probability just below 1 must not read as 1, so it gets digits until it does not.
        let reads_as_one = |text: &str| high <= 1.0 && text.parse() == Ok(1.0);
        let fewer = (LEAST_DIGITS.min(digits)..=digits).rev();
        match fewer.chain(digits + 1..MOST_DIGITS).filter_map(certain).find(|text| !reads_as_one(text)) {
            Some(text) => formatter.write_str(&text),
            None if high.is_infinite() => write!(formatter, "at least {}", outward(low, -1.0, DIGITS_OF_BOUNDS)),
            None => {
                let mut enough = (DIGITS_OF_BOUNDS..MOST_DIGITS).filter(|&digits| !reads_as_one(&decimal(low, digits)));
                let digits = enough.next().unwrap_or(MOST_DIGITS);
                write!(formatter, "between {} and {}", outward(low, -1.0, digits), outward(high, 1.0, digits))
            }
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
            (0.9999999989999, 0.9999999990001, "0.999999999"),
            (0.99999996, 1.0, "between 0.99999995 and 1"),
            (0.9999999, 1.0000001, "1.00000"),
        ];
        for (low, high, expected) in cases {
            assert_eq!(Number::new(low, high, 1e-6, "").to_string(), expected);
        }
    }

    #[test]
    fn only_narrow_bounds_have_a_point() {
        let cases = [
            (0.49999999, 0.50000001, Some(0.5)),
            (-2.0000001, -1.9999999, Some(-2.0)),
            (0.9999996, 1.0, Some(0.9999998)),
            (0.0, 0.0, Some(0.0)),
            (0.0, 1e-30, None),
            (0.5, 0.50001, None),
            (2.0, f64::INFINITY, None),
        ];
        for (low, high, expected) in cases {
            assert_eq!(Number::new(low, high, 1e-6, "").point(), expected, "{low} {high}");
        }
    }
}
