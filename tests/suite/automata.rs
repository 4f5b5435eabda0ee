//! `--hoa`, against a product that the oracle builds.

use fastrand::Rng;
use itertools::Itertools;
use mdpcheck::{Check, Input, Question};

use crate::oracle::Sample;
use crate::oracle::ltl::Ltl;
use crate::oracle::mdp::{Demand, Mdp, States};
use crate::support::{ENGINES, check, errors, json, seeds, winners};

const MARKS: usize = 2;
/// The letter of a run that has found no edge.
const STUCK: usize = 1 << MARKS;

enum Acceptance {
    Atom { is_inf: bool, mark: usize, is_complemented: bool },
    Both(Box<Self>, Box<Self>),
    Either(Box<Self>, Box<Self>),
}

impl Acceptance {
    fn random(rng: &mut Rng, depth: u32) -> Self {
        match rng.u8(..if depth == 0 { 1 } else { 3 }) {
            0 => Self::Atom { is_inf: rng.bool(), mark: rng.usize(..MARKS), is_complemented: rng.u8(..5) == 0 },
            1 => Self::Both(Self::random(rng, depth - 1).into(), Self::random(rng, depth - 1).into()),
            _ => Self::Either(Self::random(rng, depth - 1).into(), Self::random(rng, depth - 1).into()),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Atom { is_inf, mark, is_complemented } => {
                format!("{}({}{mark})", if *is_inf { "Inf" } else { "Fin" }, if *is_complemented { "!" } else { "" })
            }
            Self::Both(left, right) => format!("({} & {})", left.text(), right.text()),
            Self::Either(left, right) => format!("({} | {})", left.text(), right.text()),
        }
    }

    fn accepts(&self, seen: &States) -> bool {
        match self {
            Self::Atom { is_inf, mark, is_complemented } => {
                seen.iter().any(|marks| (marks >> mark & 1 == 1) != *is_complemented) == *is_inf
            }
            Self::Both(left, right) => left.accepts(seen) && right.accepts(seen),
            Self::Either(left, right) => left.accepts(seen) || right.accepts(seen),
        }
    }
}

/// For each state and letter over `a` and `b`, the next state and the marks.
type Table = Vec<[Option<(usize, usize)>; 4]>;

fn hoa(table: &Table, acceptance: &Acceptance, state_marks: &[usize]) -> String {
    let marks = |bits: usize| format!("{{{}}}", (0..MARKS).filter(|mark| bits >> mark & 1 == 1).join(" "));
    let mut text =
        format!("HOA: v1\nStart: 0\nAP: 2 \"a\" \"b\"\nAcceptance: {MARKS} {}\n--BODY--\n", acceptance.text());
    for (state, row) in table.iter().enumerate() {
        text += &format!("State: {state} {}\n", marks(state_marks[state]));
        for (label, edge) in ["!0&!1", "0&!1", "!0&1", "0&1"].into_iter().zip(row) {
            text.extend(edge.map(|(next, bits)| format!("[{label}] {next} {}\n", marks(bits))));
        }
    }
    text + "--END--\n"
}

fn with_automaton(model: &str, automaton: &str) -> Check {
    check(model).ask(Question::automaton(Input::text("automaton.hoa", automaton)))
}

#[test]
fn deterministic_automata_with_any_acceptance_are_right() {
    for (seed, mut rng) in seeds(200) {
        let (sample, acceptance, size) = (Sample::graph(&mut rng, 7), Acceptance::random(&mut rng, 2), rng.usize(1..4));
        let on_states = rng.bool();
        let state_marks = (0..size).map(|_| if on_states { rng.usize(..STUCK) } else { 0 }).collect_vec();
        let mut edge =
            |_| (rng.u8(..12) > 0).then(|| (rng.usize(..size), if on_states { 0 } else { rng.usize(..STUCK) }));
        let table: Table = (0..size).map(|_| std::array::from_fn(&mut edge)).collect();
        let demand = Demand { all_schedulers: rng.bool(), positive: rng.bool(), fair: false };

        let starts = (0..sample.mdp.len()).map(|state| (state, 0, 0)).collect();
        let (product, positions) = Mdp::unfold(starts, |&(state, mode, last): &(usize, usize, usize)| {
            let Some((mode_after, marks)) = table[mode][sample.letters[state] & 3].filter(|_| last != STUCK) else {
                return vec![vec![(0, 0, STUCK)]];
            };
            let follow =
                |choice: &States| choice.iter().map(|&to| (to, mode_after, marks | state_marks[mode])).collect();
            sample.mdp.choices[state].iter().map(follow).collect()
        });
        let letters = positions.iter().map(|position| position.2).collect_vec();
        let winning = product.winning(&letters, &|seen| !seen.contains(&STUCK) && acceptance.accepts(seen), demand);

        let automaton = hoa(&table, &acceptance, &state_marks);
        for engine in ENGINES {
            let run = with_automaton(&sample.text, &automaton).engine(engine);
            let found = winners(run.all_schedulers(demand.all_schedulers).positive(demand.positive));
            assert_eq!(found, sample.named(&(&winning & &sample.mdp.states())), "seed {seed}, {demand:?}\n{automaton}");
        }
    }
}

#[test]
fn a_guess_between_two_deterministic_automata_is_their_union() {
    for (seed, mut rng) in seeds(150) {
        let sample = Sample::graph(&mut rng, 4);
        let acceptance = Acceptance::random(&mut rng, 2);
        // States 0 and 1 are one automaton, and 2 and 3 the other.
        let mut edge = |state: usize| (rng.u8(..12) > 0).then(|| (state / 2 * 2 + rng.usize(..2), rng.usize(..STUCK)));
        let table: Table = (0..4).map(|state| std::array::from_fn(|_| edge(state))).collect();
        let starts = (0..sample.mdp.len()).map(|state| (state, [(0, 0), (2, 0)])).collect();
        let (product, positions) = Mdp::unfold(starts, |&(state, runs): &(usize, [(usize, usize); 2])| {
            let step = |(mode, last): (usize, usize)| {
                table[mode][sample.letters[state] & 3].filter(|_| last != STUCK).unwrap_or((0, STUCK))
            };
            let follow = |choice: &States| choice.iter().map(|&to| (to, runs.map(step))).collect();
            sample.mdp.choices[state].iter().map(follow).collect()
        });
        // An end component meets the union if it meets either half.
        let demand = Demand { all_schedulers: false, positive: rng.bool(), fair: false };
        let sure_by = |run: usize| {
            let letters = positions.iter().map(|(_, runs)| runs[run].1).collect_vec();
            product.winning(
                &letters,
                &|seen| !seen.contains(&STUCK) && acceptance.accepts(seen),
                Demand { positive: false, ..demand },
            )
        };
        let winning = product.reaching(&(&sure_by(0) | &sure_by(1)), demand.positive);

        let plain = hoa(&table, &acceptance, &[0; 4]);
        let with_jumps = plain.replace("Start: 0\nAP: 2", "Start: 4\nAP: 3").replace("\"b\"", "\"b\" \"epsilon\"");
        let with_jumps = with_jumps.replace("--END--", "State: 4 [2] 0 [2] 5 State: 5 [2] 2 [2] 4 --END--");
        for (automaton, engine) in
            [plain.replace("Start: 0", "Start: 0 Start: 2"), with_jumps].iter().cartesian_product(ENGINES)
        {
            let found = winners(with_automaton(&sample.text, automaton).engine(engine).positive(demand.positive));
            assert_eq!(found, sample.named(&(&winning & &sample.mdp.states())), "seed {seed}\n{automaton}");
        }
    }
}

#[test]
fn an_automaton_that_accepts_every_run_may_guess_for_ever() {
    for (seed, mut rng) in seeds(100) {
        let sample = Sample::graph(&mut rng, 6);
        // The source, whether `a` holds, and the target.
        let edges = itertools::iproduct!(0..3, [false, true], 0..3).filter(|_| rng.u8(..5) < 2).collect_vec();
        let starts = (0..sample.mdp.len()).map(|state| (state, States::from([0]))).collect();
        let (product, positions) = Mdp::unfold(starts, |(state, runs): &(usize, States)| {
            let taken =
                edges.iter().filter(|(from, a, _)| runs.contains(from) && *a == (sample.letters[*state] & 1 == 1));
            let next: States = taken.map(|edge| edge.2).collect();
            sample.mdp.choices[*state]
                .iter()
                .map(|choice| choice.iter().map(|&to| (to, next.clone())).collect())
                .collect()
        });
        let is_stuck = positions.iter().map(|(_, runs)| usize::from(runs.is_empty())).collect_vec();
        let demand = Demand { all_schedulers: false, positive: rng.bool(), fair: false };
        let winning = product.winning(&is_stuck, &|seen| !seen.contains(&1), demand);

        let text = |&(_, a, to): &(usize, bool, usize)| format!("[{}0] {to}", if a { "" } else { "!" });
        let state =
            |own: usize| format!("State: {own} {}", edges.iter().filter(|edge| edge.0 == own).map(text).join(" "));
        let automaton =
            format!("HOA: v1 Start: 0 AP: 1 \"a\" Acceptance: 0 t --BODY-- {} --END--", (0..3).map(state).join(" "));
        let found =
            winners(with_automaton(&sample.text, &automaton).engine(ENGINES[rng.usize(..2)]).positive(demand.positive));
        assert_eq!(found, sample.named(&(&winning & &sample.mdp.states())), "seed {seed}\n{automaton}");
    }
}

#[test]
fn epsilon_is_a_set_if_the_model_has_one() {
    let model = "module m b : bool; [] true -> true; endmodule";
    let automaton = "HOA: v1 Start: 0 AP: 1 \"epsilon\" Acceptance: 0 t --BODY-- State: 0 [0] 1 State: 1 [t] 1 --END--";
    for (declaration, holds) in [("", true), ("label \"epsilon\" = b;", false), ("formula epsilon = b;", false)] {
        assert_eq!(json(&with_automaton(&format!("{model} {declaration}"), automaton))["results"][0]["holds"], holds);
    }
}

/// Guesses the next letter at once, which no scheduler could: a plain product would be wrong.
const GUESSING: &str = r#"HOA: v1
Start: 0
AP: 1 "a"
Acceptance: 1 Inf(0)
--BODY--
State: 0 [t] 1 [t] 2
State: 1 [0] 3
State: 2 [!0] 3
State: 3 [t] 3 [0] 4
State: 4 {0} [0] 4
--END--"#;

#[test]
fn limit_deterministic_automata_are_exact_for_some_scheduler() {
    let eventually_always = Ltl::Unary("F", Ltl::Unary("G", Ltl::Label(0).into()).into());
    for (seed, mut rng) in seeds(80) {
        let mut sample = Sample::graph(&mut rng, 7);
        sample.letters.iter_mut().for_each(|letter| *letter ^= 1);
        let (sample, positive) = (Sample::numbered(sample.mdp, sample.letters), rng.bool());
        let as_parity = GUESSING.replace("1 Inf(0)", "2 Fin(1) | Inf(0)").replace("3 [t] 3 [0] 4", "3 {1} [t] 3 [0] 4");
        let as_co_buchi = as_parity.replace(" | Inf(0)", "");
        for (automaton, engine) in [GUESSING, &as_parity, &as_co_buchi].into_iter().cartesian_product(ENGINES) {
            let found = winners(with_automaton(&sample.text, automaton).positive(positive).engine(engine));
            assert_eq!(found, sample.named(&eventually_always.winning(&sample, positive)), "seed {seed}");
        }
    }
}

#[test]
fn automata_that_would_give_unsound_answers_are_refused() {
    let model = Sample::graph(&mut Rng::with_seed(0), 4).text;
    let guessing_for_ever = GUESSING.replace("State: 4 {0} [0] 4", "State: 4 {0} [0] 4 [t] 0");
    for run in [with_automaton(&model, GUESSING).all_schedulers(true), with_automaton(&model, &guessing_for_ever)] {
        assert_eq!(errors(&json(&run)), ["unsound-automaton"]);
    }
}

#[test]
fn implicit_labels_aliases_and_comments_are_read() {
    let header = "HOA: v1 /* a /* nested */ comment */ tool: \"x\" Start: 0 AP: 1 \"a\" Acceptance: 1 Inf(0)";
    let sample = Sample::graph(&mut Rng::with_seed(3), 20);
    let expected = winners(check(&sample.text).ask(Question::buchi(["a"])));
    for rest in ["--BODY-- State: 0 0 0 {0}", "Alias: @yes 0 --BODY-- State: 0 \"only\" [@yes] 0 {0} [!@yes] 0"] {
        assert_eq!(winners(with_automaton(&sample.text, &format!("{header} {rest} --END--"))), expected, "{rest}");
    }
}
