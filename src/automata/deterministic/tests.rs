//! Deterministic automata, against the meaning of LTL on lassos.

#[path = "../../../tests/suite/oracle/mod.rs"]
#[allow(clippy::duplicate_mod, dead_code, reason = "the engine's tests and the test suite use the rest")]
mod oracle;

use std::collections::BTreeSet;

use fastrand::Rng;
use indexmap::IndexSet;
use itertools::Itertools;

use super::Deterministic;
use crate::automata::automaton::{Letter, Machine, Mark};
use crate::model::Located;
use crate::model::expr::ExprId;
use crate::property::formula::{Formula, FormulaId, Formulas, Window};
use crate::property::shape::Signed;
use crate::solve::Acceptance;
use crate::source::Sources;
use oracle::ltl::Ltl;

/// The atom of a label has the label's bit as its expression.
fn lowered(formulas: &mut Formulas, formula: &Ltl, window: Window) -> FormulaId {
    let mut lower = |operand: &Ltl| lowered(formulas, operand, Window::default());
    let (operator, left, right) = match formula {
        Ltl::Label(bit) => {
            return formulas.atom(Located { expr: ExprId::new(*bit), span: Sources::default().add("", "").span(0..0) });
        }
        Ltl::Bounded(inner, first, last) => {
            return lowered(
                formulas,
                inner,
                Window { first: *first as u64, last: last.map(|last| last as u64), ..window },
            );
        }
        Ltl::Unary(operator, operand) => (*operator, lower(operand), lower(operand)),
        Ltl::Binary(operator, left, right) => (*operator, lower(left), lower(right)),
    };
    let (not_left, not_right) = (formulas.not(left), formulas.not(right));
    match operator {
        "!" => not_right,
        "X" => formulas.add(Formula::Next(right)),
        "F" => formulas.finally(right, window),
        "G" => formulas.globally(right, window),
        "U" => formulas.add(Formula::Until(left, right, window)),
        "W" => formulas.weak_until(left, right, window),
        "R" => formulas.release(left, right, window),
        "&" => formulas.all(vec![left, right]),
        "|" => formulas.any(vec![left, right]),
        "=>" => formulas.any(vec![not_left, right]),
        _ => formulas.select(left, right, not_right),
    }
}

fn is_true(formulas: &Formulas, id: FormulaId, labels: usize) -> bool {
    match formulas.get(id) {
        Formula::Atom(located) => labels >> located.expr.index() & 1 == 1,
        Formula::Not(operand) => !is_true(formulas, *operand, labels),
        Formula::All(parts) => parts.iter().all(|&part| is_true(formulas, part, labels)),
        _ => unreachable!("labels and connectives only"),
    }
}

/// The automaton, and its letter for each combination of labels.
fn translated(formula: &Ltl) -> (Deterministic, Vec<Letter>) {
    let mut formulas = Formulas::default();
    let path = lowered(&mut formulas, formula, Window::default());
    let machine = Deterministic::new(&formulas, Signed::new(&formulas, path, false)).expect("it is small");
    let atoms = machine.atoms();
    let letter = |labels: usize| {
        let values = atoms.iter().map(|&atom| is_true(&formulas, atom, labels)).enumerate();
        values.fold(Letter::unknown(atoms.len()), |letter, (atom, value)| letter.with(atom, value))
    };
    let letters = (0..8).map(letter).collect();
    (machine, letters)
}

fn meets(condition: &Acceptance<Mark>, marks: &BTreeSet<Mark>) -> bool {
    match condition {
        Acceptance::Inf(mark) => marks.contains(mark),
        Acceptance::Fin(mark) => !marks.contains(mark),
        Acceptance::All(parts) => parts.iter().all(|part| meets(part, marks)),
        Acceptance::Any(parts) => parts.iter().any(|part| meets(part, marks)),
    }
}

fn accepts(machine: &mut impl Machine, letters: &[Letter], word: &[usize], loop_start: usize) -> bool {
    let mut run = IndexSet::from([(machine.initial(), 0)]);
    let mut marks = Vec::new();
    loop {
        let (state, position) = &run[marks.len()];
        if let Some(verdict) = machine.verdict(state) {
            return verdict;
        }
        let (next, set) = machine.step(state, &letters[word[*position]]).ok().expect("the letter is whole");
        marks.push(set);
        let (index, is_new) =
            run.insert_full((next, if position + 1 < word.len() { position + 1 } else { loop_start }));
        if !is_new {
            return meets(&machine.acceptance(), &marks[index..].iter().flatten().copied().collect());
        }
    }
}

fn state_count(mut machine: impl Machine, letters: &[Letter]) -> usize {
    let mut states = IndexSet::from([machine.initial()]);
    for index in 0.. {
        let Some(state) = states.get_index(index).cloned() else { break };
        states.extend(letters.iter().filter_map(|letter| Some(machine.step(&state, letter).ok()?.0)).collect_vec());
    }
    states.len()
}

fn unary(operators: &[&'static str], operand: Ltl) -> Ltl {
    operators.iter().rfold(operand, |inner, operator| Ltl::Unary(operator, inner.into()))
}

fn binary(left: Ltl, operator: &'static str, right: Ltl) -> Ltl {
    Ltl::Binary(operator, left.into(), right.into())
}

/// A Boolean combination of `G F` and `F G`, whose tree is seldom a single branch.
fn long_run(rng: &mut Rng, size: usize) -> Ltl {
    if size == 0 {
        let operators = if rng.bool() { ["G", "F"] } else { ["F", "G"] };
        return unary(&operators, Ltl::random(rng, 1));
    }
    let (operator, left) = (oracle::expr::pick(rng, &["&", "|", "<=>"]), rng.usize(..size));
    binary(long_run(rng, left), operator, long_run(rng, size - 1 - left))
}

#[test]
fn automata_accept_the_lassos_of_their_formula() {
    for seed in 0..1_200 {
        let rng = &mut Rng::with_seed(seed);
        let size = 1 + seed as usize % 7;
        let formula = match seed % 3 {
            0 => Ltl::random(rng, size),
            1 => Ltl::random(rng, size).with_bounds(rng, 3),
            _ => long_run(rng, size % 5),
        };
        let (mut machine, letters) = translated(&formula);
        for _ in 0..10 {
            let word = (0..rng.usize(1..7)).map(|_| rng.usize(..8)).collect_vec();
            let loop_start = rng.usize(..word.len());
            let expected = formula.holds_on_lasso(&word, loop_start, 0);
            let case = format!("seed {seed}: {formula} on {word:?} from {loop_start}");
            assert_eq!(accepts(&mut machine, &letters, &word, loop_start), expected, "{case}");
        }
    }
}

#[test]
fn common_patterns_have_small_automata() {
    let [a, b, c] = [0, 1, 2].map(|bit| move || Ltl::Label(bit));
    let (often, for_ever) = (|operand| unary(&["G", "F"], operand), |operand| unary(&["F", "G"], operand));
    let response = |answer: Ltl| unary(&["G"], binary(a(), "=>", answer));
    for (formula, states) in [
        (binary(often(a()), "|", binary(for_ever(b()), "&", often(c()))), 1),
        (binary(often(a()), "&", binary(often(b()), "&", often(c()))), 1),
        (response(unary(&["F"], b())), 2),
        (response(Ltl::Bounded(unary(&["F"], b()).into(), 0, Some(50))), 52),
    ] {
        let (machine, letters) = translated(&formula);
        assert_eq!(state_count(machine, &letters), states, "{formula}");
    }
}
