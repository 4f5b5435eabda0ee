//! Probabilities and rates that depend on the state, against arithmetic on fractions.

mod parameters;

use std::cmp::Ordering::{Equal, Greater, Less};

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use mdpcheck::Question;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::oracle::expr::pick;
use crate::support::{ENGINES, check, errors, json, seeds, winners};

const VARIABLES: &str = "x : [-2..3]; y : [0..3]; z : [0..2];";

fn valuations() -> impl Iterator<Item = (i64, i64)> {
    iproduct!(-2..=3, 0..=3)
}

/// An expression, and its value in each valuation unless it divides by zero there.
struct Weight {
    text: String,
    values: Vec<Option<BigRational>>,
}

impl Weight {
    fn random(rng: &mut Rng, depth: usize) -> Self {
        if depth == 0 {
            let (text, [of_x, of_y, halves]) = pick(
                rng,
                &[("x", [1, 0, 0]), ("y", [0, 1, 0]), ("(x+y)", [1, 1, 0]), ("0.5", [0, 0, 1]), ("3", [0, 0, 6])],
            );
            let value =
                |(x, y): (i64, i64)| Some(BigRational::new((2 * (of_x * x + of_y * y) + halves).into(), 2.into()));
            return Self { text: text.to_owned(), values: valuations().map(value).collect() };
        }
        let [left, right] = [depth - 1, rng.usize(..depth)].map(|depth| Self::random(rng, depth));
        let operator = pick(rng, &['+', '-', '*', '/', '/']);
        let apply = |(left, right): (Option<BigRational>, Option<BigRational>)| match (operator, left?, right?) {
            ('+', left, right) => Some(left + right),
            ('-', left, right) => Some(left - right),
            ('*', left, right) => Some(left * right),
            (_, left, right) => (!right.is_zero()).then(|| left / right),
        };
        Self {
            text: format!("({} {operator} {})", left.text, right.text),
            values: left.values.into_iter().zip(right.values).map(apply).collect(),
        }
    }
}

/// Both engines find exactly these states with `z>0`.
fn assert_landings(model: &str, expected: &std::collections::BTreeSet<Vec<i64>>, seed: u64) {
    for engine in ENGINES {
        let found = winners(check(model).engine(engine).ask(Question::safe("z>0")));
        assert_eq!(&found, expected, "seed {seed}, {engine:?}\n{model}");
    }
}

#[test]
fn a_branch_exists_exactly_where_its_probability_is_positive() {
    for (seed, mut rng) in seeds(150) {
        let Weight { text, values } = Weight::random(&mut rng, 1 + seed as usize % 3);
        let known = valuations().zip(values).filter_map(|(state, value)| Some((state, value?)));
        let sound = known.filter(|(_, value)| !value.is_negative() && *value <= BigRational::one()).collect_vec();
        let guard = sound.iter().map(|((x, y), _)| format!("x={x} & y={y} | ")).join("") + "false";
        let model = format!(
            "module m {VARIABLES} [] z=0 & ({guard}) -> {text}:(z'=1) + 1-{text}:(z'=2); endmodule init z=0 endinit"
        );
        let landings = sound.iter().flat_map(|&((x, y), ref value)| {
            [(!value.is_zero()).then(|| vec![x, y, 1]), (!value.is_one()).then(|| vec![x, y, 2])]
        });
        let expected = landings.flatten().collect();
        assert_landings(&model, &expected, seed);
    }
}

#[test]
fn both_engines_find_the_same_unsound_weights() {
    let mut sound = 0;
    for (seed, mut rng) in seeds(400) {
        let [first, second, divisor] = [2, 1, 1].map(|depth| Weight::random(&mut rng, depth).text);
        let (kind, other) = match seed % 4 {
            0 => ("ctmc", second),
            1 => ("mdp", format!("{second}/{divisor}")),
            _ => ("mdp", format!("({divisor}-{first})/{divisor}")),
        };
        let (x, y) = (rng.i64(-2..=3), rng.i64(0..=3));
        let model = format!(
            "{kind} module m {VARIABLES} [] z=0 -> {first}/{divisor}:(z'=1) + {other}:(z'=2); endmodule
             init x={x} & y={y} & z=0 endinit"
        );
        let reports = ENGINES.map(|engine| json(&check(&model).engine(engine)));
        assert_eq!(reports[0], reports[1], "seed {seed}\n{model}");
        sound += usize::from(errors(&reports[0]).is_empty());
    }
    assert!(sound > 40, "too few samples are sound");
}

#[test]
fn a_comparison_of_doubles_holds_exactly_where_the_fractions_say() {
    for (seed, mut rng) in seeds(200) {
        let [left, right] = [seed as usize % 3, 1].map(|depth| Weight::random(&mut rng, depth));
        let rounded = pick(&mut rng, &["", "", "floor", "ceil", "round"]);
        let round = |value: BigRational| match rounded {
            "floor" => value.floor(),
            "ceil" => value.ceil(),
            "round" => (value + BigRational::new(1.into(), 2.into())).floor(),
            _ => value,
        };
        let (relation, orders) = pick(&mut rng, &[("<", [Less; 2]), ("=", [Equal; 2]), (">=", [Equal, Greater])]);
        let pairs = valuations().zip(left.values.into_iter().zip(right.values));
        let known = pairs.filter_map(|(state, (left, right))| Some((state, round(left?).cmp(&right?)))).collect_vec();
        let finite = known.iter().map(|((x, y), _)| format!("x={x} & y={y} | ")).join("") + "false";
        let model = format!(
            "module m {VARIABLES} [] z=0 & ({finite}) & {rounded}({}) {relation} {} -> (z'=1); endmodule init z=0 endinit",
            left.text, right.text
        );
        let expected =
            known.iter().filter(|(_, order)| orders.contains(order)).map(|&((x, y), _)| vec![x, y, 1]).collect();
        assert_landings(&model, &expected, seed);
    }
}
