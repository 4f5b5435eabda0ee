//! Shields and strategies of the library, against the oracle.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use mdpcheck::{Choice, Model, Outcome, Question, Shield, State, Strategy};

use crate::objectives::Objective;
use crate::oracle::Sample;
use crate::oracle::expr::pick;
use crate::oracle::ltl::Ltl;
use crate::oracle::mdp::{Demand, Mdp, States};
use crate::support::{ENGINES, load, seeds, valuation};

/// A numbered sample, and the library's model of it.
struct Paired<'s> {
    sample: &'s Sample,
    model: Model,
}

impl Paired<'_> {
    fn state(&self, number: usize) -> State {
        self.model.state([("s", number as i64)]).expect("in range")
    }

    /// The position of a choice among those of its state. Each has a line, from the fourth on.
    fn position(&self, state: usize, choice: &Choice) -> usize {
        let (_, line) = choice.commands().next().expect("a command");
        line - 4 - self.sample.mdp.choices[..state].iter().map(Vec::len).sum::<usize>()
    }

    fn allowed(&self, shield: &Shield, state: usize) -> Vec<usize> {
        let choices = shield.allowed(&self.state(state)).expect("a state");
        choices.iter().map(|choice| self.position(state, choice)).collect()
    }

    /// The choices of the path's last state after which the oracle still finds a win.
    fn keeping(&self, path: &[usize], winning: &dyn Fn(&Sample) -> States) -> Vec<usize> {
        let Sample { mdp, letters, .. } = self.sample;
        let keeps = |successors: &States| {
            winning(&self.after_path(path, successors, mdp.clone(), letters.clone())).contains(&mdp.len())
        };
        mdp.choices[path[path.len() - 1]].iter().positions(keeps).collect()
    }

    /// `mdp` with further states, which spell the path and then lead to `successors`.
    fn after_path(&self, path: &[usize], successors: &States, mut mdp: Mdp, mut letters: Vec<usize>) -> Sample {
        let start = mdp.len();
        mdp.choices.extend((1..path.len()).map(|step| vec![States::from([start + step])]));
        mdp.choices.push(vec![successors.clone()]);
        letters.extend(path.iter().map(|&state| self.sample.letters[state]));
        Sample::numbered(mdp, letters)
    }

    /// Whether the oracle finds that the strategy wins, when it takes over in the last state of a path.
    fn wins_after(&self, path: &[usize], strategy: Strategy, winning: &dyn Fn(&Sample) -> States) -> bool {
        // A strategy is known by its memory as long as it is not overruled.
        let known = RefCell::new(BTreeMap::from([(None, strategy)]));
        let step = |&(state, memory): &(usize, Option<usize>)| {
            let mut strategy = known.borrow()[&memory].clone();
            let choice = strategy.step(&self.state(state)).expect("a reachable state");
            let position = choice.map_or(0, |choice| self.position(state, &choice));
            let memory = Some(strategy.memory());
            known.borrow_mut().entry(memory).or_insert(strategy);
            vec![self.sample.mdp.choices[state][position].iter().map(|&next| (next, memory)).collect()]
        };
        let (chain, states) = Mdp::unfold(vec![(path[path.len() - 1], None)], step);
        let letters = states.iter().map(|&(state, _)| self.sample.letters[state]).collect();
        let (start, successors) = (chain.len(), chain.choices[0][0].clone());
        winning(&self.after_path(path, &successors, chain, letters)).contains(&start)
    }

    /// Walks by the shield for some steps, and compares it and the strategy with the oracle all the way.
    fn walk(&self, outcome: &Outcome, rng: &mut Rng, steps: usize, winning: &dyn Fn(&Sample) -> States, case: &str) {
        let mut shield = outcome.shield().expect(case);
        let mut strategy = outcome.strategy().expect(case);
        let mut path = vec![rng.usize(..self.sample.mdp.len())];
        for _ in 0..=steps {
            let state = path[path.len() - 1];
            let allowed = self.allowed(&shield, state);
            assert_eq!(allowed, self.keeping(&path, winning), "{case}, {path:?}");
            let choice = strategy.choice(&self.state(state)).expect(case).map(|own| self.position(state, &own));
            assert_eq!(choice.is_some_and(|own| allowed.contains(&own)), !allowed.is_empty(), "{case}, {path:?}");
            if allowed.is_empty() {
                return assert_eq!(choice, None, "{case}, {path:?}");
            }
            assert!(self.wins_after(&path, strategy.clone(), winning), "{case}, {path:?}");
            shield.advance(&self.state(state)).expect(case);
            strategy.step(&self.state(state)).expect(case);
            let successors = self.sample.mdp.choices[state][pick(rng, &allowed)].iter().copied().collect_vec();
            path.push(pick(rng, &successors));
        }
    }
}

#[test]
fn objectives_are_shielded_exactly_and_won() {
    for (seed, mut rng) in seeds(40) {
        let sample = Sample::graph(&mut rng, 3 + seed as usize % 8);
        let paired = Paired { sample: &sample, model: load(&sample.text, ENGINES[seed as usize / 8 % 2]) };
        for (objective, positive) in iproduct!(Objective::ALL, [false, true]) {
            let outcome = paired.model.ask(objective.question()).positive(positive).run().expect("an answer");
            let winning = |sample: &Sample| objective.winning(sample, Demand { positive, ..Demand::default() });
            // Without memory, the end of a run that has been won or lost is not known as such.
            let steps = if matches!(objective, Objective::Reach | Objective::Safe) { 0 } else { 2 };
            for _ in 0..3 {
                paired.walk(&outcome, &mut rng, steps, &winning, &format!("seed {seed}, {objective:?}, {positive}"));
            }
        }
    }
}

#[test]
fn formulas_are_shielded_exactly_and_won_after_any_detour() {
    let mut with_memory = 0;
    for (seed, mut rng) in seeds(120) {
        let sample = Sample::graph(&mut rng, 3 + seed as usize % 4);
        let paired = Paired { sample: &sample, model: load(&sample.text, pick(&mut rng, &ENGINES)) };
        let mut formulas = std::iter::repeat_with(|| Ltl::random(&mut rng, 2 + seed as usize % 5));
        let formula = formulas.find(|own| (2..=3).contains(&own.temporal_parts().len())).expect("no end");
        let positive = rng.u8(..4) == 0;
        // After a step, no formula is one of those whose end is not remembered.
        let property = format!("Pmax{} [ X ({formula}) ]", if positive { ">0" } else { ">=1" });
        let outcome = paired.model.check(&property).expect("an answer");
        let winning = |sample: &Sample| {
            let later = formula.winning(sample, positive);
            let is_good = |next: &States| if positive { !next.is_disjoint(&later) } else { next.is_subset(&later) };
            sample.mdp.choices.iter().positions(|choices| choices.iter().any(is_good)).collect()
        };
        paired.walk(&outcome, &mut rng, 3, &winning, &format!("seed {seed}: {property}"));
        let mut shield = outcome.shield().expect("a shield");
        shield.advance(&paired.state(0)).expect("a reachable state");
        with_memory += usize::from(shield.memory() > 0);
    }
    assert!(with_memory > 50);
}

#[test]
fn fair_shields_are_exact() {
    for (seed, mut rng) in seeds(30) {
        let sample = Sample::graph(&mut rng, 6);
        let paired = Paired { sample: &sample, model: load(&sample.text, pick(&mut rng, &ENGINES)) };
        let objective = pick(&mut rng, &Objective::ALL);
        let outcome = paired.model.ask(objective.question()).fair(true).run().expect("an answer");
        let winning = |sample: &Sample| objective.winning(sample, Demand { fair: true, ..Demand::default() });
        for state in 0..sample.mdp.len() {
            let allowed = paired.allowed(&outcome.shield().expect("a shield"), state);
            assert_eq!(allowed, paired.keeping(&[state], &winning), "seed {seed}, {objective:?}");
        }
        assert!(outcome.strategy().is_err());
    }
}

#[test]
fn a_spoiler_breaks_the_objective_wherever_not_every_scheduler_meets_it() {
    for (seed, mut rng) in seeds(60) {
        let sample = Sample::graph(&mut rng, 7);
        let paired = Paired { sample: &sample, model: load(&sample.text, pick(&mut rng, &ENGINES)) };
        let objective = pick(&mut rng, &Objective::ALL);
        let outcome = paired.model.ask(objective.question()).all_schedulers(true).run().expect("an answer");
        let demand = Demand { all_schedulers: true, ..Demand::default() };
        let losing = |sample: &Sample| &sample.mdp.states() - &objective.winning(sample, demand);
        for state in losing(&sample) {
            assert!(paired.wins_after(&[state], outcome.spoiler().expect("a spoiler"), &losing), "seed {seed}");
        }
        assert!(outcome.strategy().is_err() && outcome.shield().is_err());
    }
}

/// What the shield allows in each reachable state, in words.
fn shielded(model: &Model, question: Question) -> BTreeMap<Vec<i64>, Vec<String>> {
    let outcome = model.ask(question).run().expect("an answer");
    let words = |choice: &Choice| format!("{:?} {:?}", choice.action(), choice.commands().collect_vec());
    let allowed = |state: &State| outcome.allowed(state).expect("a shield").iter().map(words).collect();
    model.reachable_states().map(|state| (valuation(&state), allowed(&state))).collect()
}

#[test]
fn synchronised_choices_are_the_same_on_both_engines() {
    for (seed, mut rng) in seeds(60) {
        let sample = Sample::program(&mut rng);
        let [symbolic, explicit] = ENGINES.map(|engine| shielded(&load(&sample.text, engine), Question::buchi(["a"])));
        assert_eq!(symbolic, explicit, "seed {seed}");
        let winning = Objective::Buchi.winning(&sample, Demand::default());
        for (state, choices) in sample.mdp.choices.iter().enumerate() {
            let staying = choices.iter().filter(|next| winning.contains(&state) && next.is_subset(&winning));
            assert_eq!(symbolic[&sample.valuations[state]].len(), staying.count(), "seed {seed}");
        }
    }
}

#[test]
fn an_action_with_many_combinations_has_each_of_them() {
    let module = |index: usize| {
        let command = |value: usize| format!("[go] true -> (x{index}'={value});\n");
        format!("module m{index} x{index} : [0..2];\n{}endmodule\n", (0..3).map(command).join(""))
    };
    let text = (0..4).map(module).join("");
    let [symbolic, explicit] = ENGINES.map(|engine| shielded(&load(&text, engine), Question::safe("x0+x3<3")));
    assert_eq!(symbolic, explicit);
    assert_eq!(symbolic[&vec![0; 4]].iter().collect::<BTreeSet<_>>().len(), 6 * 9);
}
