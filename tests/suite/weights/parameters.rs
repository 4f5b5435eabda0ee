//! `--parametric`, against values that no small polynomial has as a root.

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;
use itertools::Itertools;
use mdpcheck::{Export, Input, Model, Question};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use serde_json::Value;

use super::{VARIABLES, valuations};
use crate::oracle::expr::pick;
use crate::oracle::program::Program;
use crate::support::{Desk, ENGINES, check, errors, json, seeds, warnings, winners};

const CONSTANTS: &str = "const double p; const double q; const double r = 1-p; formula f = y*p;";

/// The values of `x`, `y`, `p` and `q`.
type Point = [BigRational; 4];
type Evaluation = dyn Fn(&Point) -> Option<BigRational>;

/// An expression, and its value unless it divides by zero.
#[derive(Clone)]
struct Function {
    text: String,
    value: Rc<Evaluation>,
}

impl Function {
    fn new(text: impl Into<String>, value: impl Fn(&Point) -> Option<BigRational> + 'static) -> Self {
        Self { text: text.into(), value: Rc::new(value) }
    }

    fn random(rng: &mut Rng, depth: usize) -> Self {
        if depth == 0 {
            return match rng.usize(..9) {
                index @ 0..4 => Self::new(["x", "y", "p", "q"][index], move |point| Some(point[index].clone())),
                4 | 5 => Self::new("p", |[_, _, p, _]| Some(p.clone())),
                6 => Self::new("r", |[_, _, p, _]| Some(BigRational::one() - p)),
                7 => Self::new("f", |[_, y, p, _]| Some(y * p)),
                _ => Self::new("1", |_| Some(BigRational::one())),
            };
        }
        let [Self { text: one, value: left }, Self { text: other, value: right }] =
            [depth - 1, rng.usize(..depth)].map(|depth| Self::random(rng, depth));
        match pick(rng, &['+', '-', '-', '*', '*', '/', '?', '^', '~']) {
            '~' => Self::new(format!("(-{one})"), move |at| Some(-left(at)?)),
            '?' => Self::new(
                format!("(x<y ? {one} : {other})"),
                move |at| if at[0] < at[1] { left(at) } else { right(at) },
            ),
            '^' => Self::new(format!("pow(1.0*{one}, y-1)"), move |at| {
                let exponent = i32::try_from(at[1].to_integer()).expect("y is small") - 1;
                left(at).filter(|base| exponent >= 0 || !base.is_zero()).map(|base| base.pow(exponent))
            }),
            operator => {
                Self::new(format!("({one} {operator} {other})"), move |at| match (operator, left(at)?, right(at)?) {
                    ('+', left, right) => Some(left + right),
                    ('-', left, right) => Some(left - right),
                    ('*', left, right) => Some(left * right),
                    (_, left, right) => (!right.is_zero()).then(|| left / right),
                })
            }
        }
    }

    /// In a state, for two unrelated choices of `p` and `q`. They are equal if the function is constant there.
    fn samples(&self, (x, y): (i64, i64)) -> Option<[BigRational; 2]> {
        let at = |p: i64, q: i64| {
            let point = [(x, 1), (y, 1), (p, 1_000_000_007), (q, 998_244_353)];
            (self.value)(&point.map(|(numerator, denominator)| BigRational::new(numerator.into(), denominator.into())))
        };
        Some([at(314_159_265, 271_828_182)?, at(577_215_664, 141_421_356)?])
    }
}

fn model(kind: &str, command: &str, start: &str) -> String {
    format!("{kind} {CONSTANTS} module m {VARIABLES} [] z=0 & {command}; endmodule init z=0 & {start} endinit ")
}

/// The report, which is the same on both engines.
fn report(model: &str) -> Value {
    let [symbolic, explicit] = ENGINES.map(|engine| json(&check(model).parametric(true).engine(engine)));
    assert_eq!(symbolic, explicit, "{model}");
    symbolic
}

#[test]
fn a_branch_exists_unless_its_weight_is_identically_zero() {
    let mut vanished = 0;
    for (seed, mut rng) in seeds(200) {
        let function = Function::random(&mut rng, 1 + seed as usize % 3);
        let known = valuations().filter_map(|state| Some((state, function.samples(state)?)));
        let is_sound =
            |[one, other]: &[BigRational; 2]| one != other || !one.is_negative() && *one <= BigRational::one();
        let sound = known.filter(|(_, samples)| is_sound(samples)).collect_vec();
        let guard = sound.iter().map(|((x, y), _)| format!("x={x} & y={y} | ")).join("") + "false";
        let command = format!("({guard}) -> {0}:(z'=1) + 1-{0}:(z'=2)", function.text);
        let text = model(pick(&mut rng, &["mdp", "dtmc", "ctmc"]), &command, "true");
        let landings = sound.iter().flat_map(|&((x, y), [ref value, _])| {
            [(!value.is_zero()).then(|| vec![x, y, 1]), (!value.is_one()).then(|| vec![x, y, 2])]
        });
        let expected: BTreeSet<_> = landings.flatten().collect();
        vanished += usize::from(expected.len() < 2 * sound.len());
        for engine in ENGINES {
            let found = winners(check(&text).parametric(true).engine(engine).ask(Question::safe("z>0")));
            assert_eq!(found, expected, "seed {seed}, {engine:?}\n{text}");
        }
    }
    assert!(vanished > 50, "too few weights vanish anywhere");
}

#[test]
fn the_sum_must_be_one_identically() {
    let mut outcomes = Vec::new();
    for (seed, mut rng) in seeds(400) {
        let [first, second] = [1, 1].map(|depth| Function::random(&mut rng, depth));
        let (x, y) = (rng.i64(-2..=3), rng.i64(0..=3));
        let (Some(one), Some(other)) = (first.samples((x, y)), second.samples((x, y))) else { continue };
        if one[0] == one[1] || other[0] == other[1] {
            continue;
        }
        let command = format!("true -> {}:(z'=1) + 1-{}:(z'=2)", first.text, second.text);
        let text = model("mdp", &command, &format!("x={x} & y={y}"));
        let expected = Vec::from_iter((one != other).then_some("bad-sum"));
        assert_eq!(errors(&report(&text)), expected, "seed {seed}\n{text}");
        outcomes.push(one == other);
    }
    assert!(outcomes.iter().counts().values().filter(|&&count| count > 5).count() == 2, "the samples are one-sided");
}

#[test]
fn random_programs_keep_their_graph_when_their_probabilities_become_parameters() {
    let opened = |line: &str| {
        let shares = [("1/2", "p"), ("1/2", "r"), ("1/3", "p*q"), ("1/3", "q-p*q"), ("1/3", "1-q")];
        shares.iter().fold(line.to_owned(), |line, (share, parametric)| line.replacen(share, parametric, 1))
    };
    for (seed, mut rng) in seeds(60) {
        let program = Program::random(&mut rng);
        let text = program.to_string().lines().map(opened).join("\n")
            + "\nconst double p; const double q; const double r=1-p;";
        let Ok((_, states)) = program.explore() else {
            assert!(errors(&report(&text)).contains(&"out-of-range"), "seed {seed}\n{text}");
            continue;
        };
        let first = states.last().expect("a state")[0];
        let goal =
            Question::buchi([if program.variables[0].is_bool { "v0".to_owned() } else { format!("v0={first}") }]);
        let expected = winners(check(&program.to_string()).ask(goal.clone()));
        for engine in ENGINES {
            let parametric = check(&text).parametric(true).engine(engine);
            assert_eq!(winners(parametric.clone().ask(Question::safe("true"))), states.iter().cloned().collect());
            assert_eq!(winners(parametric.ask(goal.clone())), expected, "seed {seed}, {engine:?}\n{text}");
        }
    }
}

#[test]
fn a_fault_shows_the_written_weights_and_a_path() {
    let cases = [
        ("mdp", "x*p:true + 1-p:true", "sum to 1 + p, not 1, when x=2"),
        ("mdp", "p/(p+q):true + q/(p+x*q-2*q+(x=1 ? 2*q : 0)):true", "sum to (p^2 + p*q + q^2)/(p^2 + p*q)"),
        ("mdp", "p/(x-2):true + 1-p/(x-2):true", "infinite or NaN"),
        ("ctmc", "1/(x*p-2*p):true", "infinite or NaN"),
        ("ctmc", "0*p*(1/(x-2)):true", "infinite or NaN"),
        ("ctmc", "(mod(1, 2-x)=0 ? p : p):true", "mod(1,0) is undefined"),
        ("ctmc", "(x-2)*p-0.5:true", "this rate is -0.5, when x=2"),
        ("mdp", "(x-1)*p:true + (1-x)*p:true + 0.5:true + 0.5:true", "cannot all be positive"),
    ];
    for (kind, branches, words) in cases {
        let text = model(kind, &format!("x=1 -> (x'=2); [] x>0 -> {branches}"), "x=1 & y=0");
        let report = report(&text);
        let error = report["diagnostics"].as_array().and_then(|all| all.last()).expect("an error");
        let message = error["message"].as_str().expect("a message");
        assert!(message.contains(words), "{branches}: {message}");
        assert_eq!(error["witness"].as_array().map(Vec::len), Some(2), "{branches}");
        assert_eq!(errors(&self::report(&text.replace("(x'=2)", "true"))), [""; 0], "{branches}");
    }
}

#[test]
fn what_needs_a_value_is_refused_and_gets_no_hint() {
    let commands = [
        "p>0.5 -> true",
        "f>0 -> true",
        "true -> (y'=floor(r))",
        "true -> min(p,1):true",
        "true -> (p>q ? 1 : 2):true",
        "true -> floor(p):true",
        "true -> pow(2,p):true",
        "true -> pow(p,0.5):true",
        "true -> pow(p,1000*y):true",
        "true -> pow(1+p+q,100):true",
    ];
    let others = ["label \"l\" = p>0;", "global g : [0..floor(p)];", "rewards p>0 : 1; endrewards"];
    let sound = model("ctmc", "true -> p:true", "true");
    let texts = commands.map(|own| model("ctmc", own, "true")).into_iter().chain(others.map(|own| sound.clone() + own));
    for text in texts {
        let report = json(&check(&text).parametric(true));
        assert_eq!(errors(&report).into_iter().dedup().collect_vec(), ["open-constant"], "{text}");
        assert!(!json(&check(&text)).to_string().contains("leave `p`"), "{text}");
    }
    assert!(json(&check(&sound)).to_string().contains("leave `p`, `q` without a value"));
    assert!(json(&check(&sound).ask(Question::reach("x>p"))).to_string().contains("leave `q` without a value"));
    assert!(
        json(&check(&model("mdp", "true -> p:true + p:true", "true")))
            .to_string()
            .contains("leave `q` without a value")
    );
}

#[test]
fn weights_that_exclude_each_other_draw_a_warning() {
    for (other, clashes) in [("p-1", true), ("2*p-3", true), ("p-0.99", false), ("q-1", false)] {
        let report = report(&model("ctmc", &format!("true -> r:true; [] true -> {other}:true"), "true"));
        assert_eq!(warnings(&report).contains(&"clashing-weights"), clashes, "{other}");
    }
}

#[test]
fn a_loaded_model_keeps_its_renamed_parameters() {
    let text = "const double p; const double q; const double unused; const double cost;
        module a x : bool; [] !x -> p:(x'=true) + 1-p:true; [] x -> true; endmodule
        module b = a [x=y, p=q] endmodule
        rewards true : cost; endrewards";
    let load = |constants| Model::loader(Input::text("m", text)).parametric(true).constants(constants).load();
    let model = load("q=0").expect("it is sound");
    assert_eq!(model.open_constants().collect_vec(), ["p", "cost"]);
    assert_eq!(model.states(), 2u8.into());
    let outcome = model.reach("x").expect("an answer");
    assert_eq!(outcome.holds(), Some(true));
    assert!(outcome.to_json().contains("depends on p, cost is positive"));
    assert_eq!(model.check("P>=p [ F x ]").expect_err("no value").diagnostics()[0].code(), "open-constant");
    let closed = load("p=1,q=1,cost=1").expect("it is sound");
    assert!(!closed.reach("x").expect("an answer").to_json().contains("assumption"));
}

#[test]
fn the_text_states_the_assumption() {
    let desk = Desk::with_model(model("mdp", "true -> p:(z'=1) + r:true", "true"));
    for flags in [&[][..], &["--reach", "z=1"], &["--reach", "z=1", "--mec"], &["--reach", "z=1", "-c", "q=0:1"]] {
        let run = desk.run(&[flags, &["--parametric"]].concat());
        assert!(run.stdout.contains("assuming  every weight that depends on p is positive"), "{}", run.stdout);
    }
}

#[test]
fn a_parametric_reward_keeps_its_sign() {
    let expectation = |reward: &str| {
        let text =
            model("dtmc", "true -> p:(z'=1) + r:true", "x=1 & y=0") + &format!("rewards true : {reward}; endrewards");
        let report = json(&check(&text).parametric(true).ask(Question::property("R=? [ F z=1 ]")));
        report["results"][0]["value"].as_str().map_or_else(|| errors(&report).concat(), str::to_owned)
    };
    let values = ["x*q", "y*q", "q-q", "y*q-1", "q/y"].map(expectation);
    assert_eq!(values, ["finite and above 0", "0", "0", "bad-reward", "bad-reward"]);
}

#[test]
fn a_controlled_model_keeps_the_written_weights() {
    for (kind, branches) in [("mdp", "p:(z'=1) + r:(z'=2) + q-q:(z'=7)"), ("ctmc", "p:(z'=1) + r:(z'=2)")] {
        let text = model(kind, &format!("true -> {branches}"), "x=1 & y=1") + "rewards z=0 : q; endrewards";
        let report = check(&text).parametric(true).ask(Question::reach("z>0")).export(Export::StrategyModel).run();
        let controlled = report.export(Export::StrategyModel).expect("an export");
        let landings = |constants| winners(check(controlled).constants(constants).ask(Question::safe("z>0 & r>=0")));
        assert_eq!(landings("p=1,q=1"), [vec![1, 1, 1]].into(), "{controlled}");
        assert_eq!(landings("p=0,q=1"), [vec![1, 1, 2]].into(), "{controlled}");
        assert_eq!(controlled.contains(" : q;"), kind == "mdp", "{controlled}");
    }
}
