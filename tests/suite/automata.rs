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
        for engine in ENGINES {
            let found = winners(with_automaton(&sample.text, GUESSING).positive(positive).engine(engine));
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
