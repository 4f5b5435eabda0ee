//! Any formula as a Boolean combination of recurrence and persistence formulas, after Sickert and
//! Esparza (LICS 2020).
//!
//! There is one disjunct for each guess of the promises that recur and the invariants that persist.
//! It says that the guess is right, and that the formula holds under it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::automata::ltl::{End, FALSE, Guess, Ltl, LtlId, LtlTable};
use crate::diagnostic::{Code, Problem};

const MOST_GUESSES: usize = 4_096;

pub fn normalised(table: &mut LtlTable, formula: LtlId) -> Result<LtlId, Problem> {
    // A promise outside every invariant needs no guess, nor does an invariant outside the guessed promises.
    let promises = table.below(table.below([formula], End::Optional), End::Required);
    let mut tried = 0..MOST_GUESSES;
    let mut cases = Vec::new();
    for recurring in promises.into_iter().powerset() {
        let mut weaken = Guess::recurring(&recurring);
        let settled = settled(table, formula, &mut weaken, &mut FxHashMap::default());
        for persisting in table.below(recurring.iter().copied(), End::Optional).into_iter().powerset() {
            tried.next().ok_or_else(too_deep)?;
            let mut strengthen = Guess::persisting(&persisting);
            let mut case = settled;
            for &promise in &recurring {
                let kept = strengthen.eventually(table, promise);
                let recurs = table.globally(kept);
                case = table.add(Ltl::And(case, recurs));
            }
            for &invariant in &persisting {
                let held = weaken.always(table, invariant);
                let persists = table.finally(held);
                case = table.add(Ltl::And(case, persists));
            }
            cases.push(case);
        }
    }
    Ok(cases.into_iter().tree_reduce(|left, right| table.add(Ltl::Or(left, right))).unwrap_or(FALSE))
}

fn too_deep() -> Problem {
    let message = format!("a deterministic automaton for this formula needs more than {MOST_GUESSES} cases");
    Problem::new(Code::TooLarge, message).help("nest fewer of `F`, `G`, `U`, `W` and `R` in each other")
}

/// The formula as a persistence formula: each invariant ends, or comes to hold for ever under the guess.
fn settled(table: &mut LtlTable, id: LtlId, weaken: &mut Guess<'_>, known: &mut FxHashMap<LtlId, LtlId>) -> LtlId {
    if table.class(id).persistence {
        return id;
    }
    if let Some(&known) = known.get(&id) {
        return known;
    }
    let original = table.get(id);
    let node = match (original, original.map(|operand| settled(table, operand, weaken, known))) {
        (Ltl::Until { left: held, end: End::Optional, .. }, Ltl::Until { left, right, .. }) => {
            let for_ever = weaken.always(table, held);
            Ltl::Until { left, right: table.add(Ltl::Or(right, for_ever)), end: End::Required }
        }
        (Ltl::Release { right: held, end: End::Optional, .. }, Ltl::Release { left, right, .. }) => {
            let for_ever = weaken.always(table, held);
            Ltl::Release { left: table.add(Ltl::Or(left, for_ever)), right, end: End::Required }
        }
        (_, node) => node,
    };
    let result = table.add(node);
    known.insert(id, result);
    result
}
