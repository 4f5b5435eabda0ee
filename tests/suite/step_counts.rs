//! The paper's bounds on symbolic steps, and the families that tell its algorithms apart.

use mdpcheck::Algorithm::{self, Classical, Dovetail, Improved, ImprovedWinLose};
use mdpcheck::{Check, Engine, Question, SccAlgorithm};

use crate::oracle::Sample;
use crate::support::{check, json, read, seeds};

fn steps(check: Check) -> u64 {
    json(&check.engine(Engine::Symbolic).stats(true))["results"][0]["stats"]["symbolic_steps"].as_u64().expect("steps")
}

fn family(path: &str, size: u32) -> Check {
    check(&read(path)).constants(&format!("N={size}"))
}

fn buchi_steps(path: &str, size: u32, algorithm: Algorithm) -> u64 {
    steps(family(path, size).ask(Question::buchi(["goal"])).algorithm(algorithm))
}

#[test]
fn the_bounds_hold_on_random_models() {
    for (seed, mut rng) in seeds(100) {
        let Sample { text, mdp, .. } = Sample::any(&mut rng);
        let choices = || mdp.choices.iter().flatten();
        let vertices = (mdp.len() + choices().count()) as u64;
        let edges = choices().map(|choice| choice.len() as u64 + 1).sum::<u64>();
        let threshold = [0, 1, edges.isqrt(), vertices][seed as usize % 4];
        let rounds = edges / (threshold + 1);
        for (algorithm, factor) in [
            (Classical, vertices + 2),
            (Improved, rounds + threshold + 3),
            (Dovetail, rounds + 2 * threshold + 3),
            (ImprovedWinLose, 6 * rounds + 2 * threshold + 9),
        ] {
            let taken = steps(check(&text).ask(Question::buchi(["a"])).algorithm(algorithm).threshold(threshold));
            assert!(taken <= vertices * factor, "seed {seed}, {algorithm:?}: {taken}");
        }
        // A choice is a component of its own unless it leads back into its state's.
        let sccs = mdp.sccs(&mdp.states());
        let leaving = sccs.iter().flat_map(|own| {
            own.iter().flat_map(|&state| &mdp.choices[state]).filter(move |choice| choice.is_disjoint(own))
        });
        let components = (sccs.len() + leaving.count()) as u64;
        for (algorithm, bound) in
            [(SccAlgorithm::Skeleton, 5 * vertices), (SccAlgorithm::ImprovedSkeleton, 3 * vertices + components)]
        {
            let taken = steps(check(&text).ask(Question::sccs()).scc_algorithm(algorithm));
            assert!((1..=bound).contains(&taken), "seed {seed}, {algorithm:?}: {taken} > {bound}");
        }
    }
}

#[test]
fn the_ladder_is_quadratic_only_for_the_classical_algorithm() {
    let at = |size: u32| [Classical, Improved, Dovetail].map(|own| buchi_steps("models/ladder.prism", size, own));
    let (small, large) = (at(200), at(400));
    assert!((38..=42).contains(&(10 * large[0] / small[0])), "{small:?} {large:?}");
    for better in [1, 2] {
        assert!((19..=21).contains(&(10 * large[better] / small[better])), "{small:?} {large:?}");
        assert!(large[0] >= 50 * large[better], "{large:?}");
    }
}

#[test]
fn dovetailing_keeps_up_where_local_searches_are_wasted() {
    for path in ["tests/data/paper/watchers.prism", "tests/data/paper/lanes.prism"] {
        let [classical, improved, dovetail] = [Classical, Improved, Dovetail].map(|own| buchi_steps(path, 20, own));
        assert!(2 * dovetail <= 5 * classical && dovetail < improved, "{path}: {classical} {improved} {dovetail}");
    }
}

#[test]
fn dovetailing_beats_both_on_two_phases() {
    let [classical, improved, dovetail] =
        [Classical, Improved, Dovetail].map(|own| buchi_steps("tests/data/paper/two_phase.prism", 20, own));
    assert!(dovetail < classical.min(improved), "{classical} {improved} {dovetail}");
}

#[test]
fn an_early_win_saves_most_steps() {
    let run = family("tests/data/paper/early.prism", 40).ask(Question::buchi(["goal"])).algorithm(ImprovedWinLose);
    let (early, full) = (steps(run.clone().initial_only(true)), steps(run));
    assert!(5 * early < full, "{early} {full}");
}

#[test]
fn the_improved_skeleton_saves_a_quarter_on_a_line_of_cycles() {
    let [plain, improved] = [SccAlgorithm::Skeleton, SccAlgorithm::ImprovedSkeleton]
        .map(|own| steps(family("tests/data/paper/scc_line.prism", 20).ask(Question::sccs()).scc_algorithm(own)));
    assert!(4 * improved <= 3 * plain, "{plain} {improved}");
}
