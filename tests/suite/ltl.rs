//! The translation of LTL, against the meaning of LTL and against another construction.

use fastrand::Rng;
use itertools::iproduct;
use mdpcheck::Question;

use crate::objectives::operator;
use crate::oracle::Sample;
use crate::oracle::expr::pick;
use crate::oracle::ltl::Ltl;
use crate::oracle::mdp::{Demand, Mdp, States};
use crate::support::{ALGORITHMS, ENGINES, check, json, seeds, winners};

/// On several lassos side by side, each shorter than `length` and each state the start of a word.
fn assert_meaning(seed: u64, rng: &mut Rng, formula: &Ltl, length: usize) {
    let (mut choices, mut letters, mut expected) = (Vec::new(), Vec::new(), States::new());
    let unrolled = formula.unrolled();
    for _ in 0..8 {
        let word: Vec<usize> = (0..rng.usize(1..length)).map(|_| rng.usize(..8)).collect();
        let (offset, loop_start) = (letters.len(), rng.usize(..word.len()));
        choices.extend((1..word.len()).chain([loop_start]).map(|next| vec![States::from([offset + next])]));
        expected
            .extend((0..word.len()).filter(|&at| unrolled.holds_on_lasso(&word, loop_start, at)).map(|at| offset + at));
        letters.extend(word);
    }
    let sample = Sample::numbered(Mdp { initial: (0..choices.len()).collect(), choices }, letters);
    let property = format!("{} [ {formula} ]", pick(rng, &["Pmax>=1", "Pmax>0", "P>=1", "P>0", "E", "A"]));
    let run = check(&sample.text).ask(Question::property(&property)).engine(pick(rng, &ENGINES));
    assert_eq!(winners(run), sample.named(&expected), "seed {seed}: {property}");
}

#[test]
fn formulas_mean_on_lassos_what_they_say() {
    for (seed, mut rng) in seeds(900) {
        let formula = Ltl::random(&mut rng, 1 + seed as usize % 8);
        let formula = if seed % 3 == 0 { formula.with_bounds(&mut rng, 2) } else { formula };
        assert_meaning(seed, &mut rng, &formula, 6);
    }
}

/// Under each quantifier and on each engine, they are those of the tableau.
fn assert_winners(seed: u64, rng: &mut Rng, sample: &Sample, formula: &Ltl) {
    for (all_schedulers, positive) in iproduct!([false, true], [false, true]) {
        let expected = match all_schedulers {
            true => &sample.mdp.states() - &formula.unrolled().negated().winning(sample, !positive),
            false => formula.unrolled().winning(sample, positive),
        };
        let property = format!("{} [ {formula} ]", operator(Demand { all_schedulers, positive, fair: false }));
        for engine in ENGINES {
            let run = check(&sample.text).ask(Question::property(&property)).engine(engine);
            let found = winners(run.algorithm(pick(rng, &ALGORITHMS)));
            assert_eq!(found, sample.named(&expected), "seed {seed}, {engine:?}: {property}\n{}", sample.text);
        }
    }
}

#[test]
fn formulas_on_mdps_agree_with_the_tableau() {
    for (seed, mut rng) in seeds(150) {
        let sample = Sample::graph(&mut rng, 3 + seed as usize % 6);
        let mut formulas = std::iter::repeat_with(|| Ltl::random(&mut rng, 2 + seed as usize % 5));
        let formula = formulas.find(|own| (2..=4).contains(&own.temporal_parts().len())).expect("no end");
        assert_winners(seed, &mut rng, &sample, &formula);
    }
}

#[test]
fn nested_bounds_on_mdps_agree_with_the_tableau() {
    for (seed, mut rng) in seeds(80) {
        let sample = Sample::graph(&mut rng, 3 + seed as usize % 4);
        let mut formulas = std::iter::repeat_with(|| {
            let inner = Ltl::random(&mut rng, 1 + seed as usize % 3).with_bounds(&mut rng, 2);
            Ltl::Unary(pick(&mut rng, &["F", "G"]), inner.into())
        });
        let fits = |own: &Ltl| own.unrolled() != *own && (2..=4).contains(&own.unrolled().temporal_parts().len());
        let formula = formulas.find(fits).expect("no end");
        assert_winners(seed, &mut rng, &sample, &formula);
    }
}

/// A conjunction of `G (request => answer)`, in which each answer has a window.
fn responses(rng: &mut Rng, count: usize, window: impl Fn(&mut Rng) -> [usize; 2]) -> Ltl {
    let response = |_| {
        let [request, held, goal] = [(); 3].map(|()| Box::new(Ltl::Label(rng.usize(..3))));
        let answer = match pick(rng, &["F", "F", "G", "G", "U", "W", "R"]) {
            operator @ ("F" | "G") => Ltl::Unary(operator, goal),
            operator => Ltl::Binary(operator, held, goal),
        };
        let [first, last] = window(rng);
        Ltl::Unary("G", Ltl::Binary("=>", request, Ltl::Bounded(answer.into(), first, Some(last)).into()).into())
    };
    (0..count).map(response).reduce(|left, right| Ltl::Binary("&", left.into(), right.into())).expect("one at least")
}

#[test]
fn pending_windows_mean_on_lassos_what_they_say() {
    for (seed, mut rng) in seeds(200) {
        let formula = responses(&mut rng, 1, |rng| {
            let first = rng.usize(..5);
            [first, first + rng.usize(..4)]
        });
        let formula = if rng.bool() { Ltl::Unary("F", formula.into()) } else { formula };
        assert_meaning(seed, &mut rng, &formula, 12);
    }
}

#[test]
fn a_long_deadline_takes_one_state_for_each_step() {
    let model = "mdp module m x : [0..150]; [] true -> (x'=mod(x+1, 151)); [] x=0 -> true; endmodule";
    for (path, engine) in iproduct!(["F<=K x=150", "x<150 U<=K x=150", "!(G<=K x<150)"], ENGINES) {
        let holds = |operator: &str, steps: &str| {
            let property = format!("{operator} [ G (x=1 => ({})) ]", path.replace('K', steps));
            json(&check(model).ask(Question::property(&property)).engine(engine))["results"][0]["holds"].clone()
        };
        assert_eq!(
            [holds("P>=1", "148"), holds("P>=1", "149"), holds("Pmax>=1", "148")],
            [false, true, true],
            "{path}"
        );
    }
}

#[test]
fn deadlines_combine_only_as_the_model_lets_them() {
    // On any sequence of states, the three would run in over a million combinations.
    let model = "mdp module m x : [0..150]; [] true -> (x'=mod(x+1, 151)); endmodule";
    for (last, engine) in iproduct!([129, 130], ENGINES) {
        let responses = [(0, 110, 110), (10, 130, 120), (20, 150, last)];
        let responses = responses.map(|(ask, grant, steps)| format!("(G (x={ask} => (F<={steps} x={grant})))"));
        let property = format!("P>=1 [ {} ]", responses.join(" & "));
        let report = json(&check(model).ask(Question::property(&property)).engine(engine));
        assert_eq!(report["results"][0]["holds"], last == 130, "{report}");
    }
}

#[test]
fn path_quantifiers_ignore_probability() {
    for (seed, mut rng) in seeds(100) {
        let sample = Sample::graph(&mut rng, 6);
        let formula = Ltl::random(&mut rng, 1 + seed as usize % 4);
        let mut free = sample.mdp.clone();
        for choices in &mut free.choices {
            *choices = choices.iter().flatten().map(|&next| States::from([next])).collect();
        }
        let expected = formula.winning(&Sample::numbered(free, sample.letters.clone()), false);
        for engine in ENGINES {
            let run = check(&sample.text).ask(Question::property(&format!("E [ {formula} ]"))).engine(engine);
            assert_eq!(winners(run), sample.named(&expected), "seed {seed}, {engine:?}: {formula}");
        }
    }
}
