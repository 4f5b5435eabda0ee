//! Describes a set of states by a few boxes of variable ranges, with the unreachable states as
//! don't-cares. The result depends only on the set, not on the engine or the variable order.

use itertools::Itertools;

use crate::diagnostic::{counted, shortened};
use crate::graph::{Set, Sets, Space, States, VariableRange};
use crate::language::Type;
use crate::model::Program;

const MOST_BOXES: usize = 5;
const LONGEST_TEXT: usize = 240;

pub fn interval_text(program: &Program, VariableRange { variable, low, high }: VariableRange) -> String {
    let variable = &program.variables[variable];
    let name = &variable.name;
    match (low > variable.low, high < variable.high) {
        _ if variable.of_type == Type::Bool => format!("{}{name}", if low == 1 { "" } else { "!" }),
        _ if low == high => format!("{name}={low}"),
        (true, false) => format!("{name}>={low}"),
        (false, true) => format!("{name}<={high}"),
        _ => format!("{name}>={low} & {name}<={high}"),
    }
}

/// Boxes inside a set, and the states of the set that they leave out.
struct Cover<S: Space> {
    boxes: Vec<Vec<VariableRange>>,
    rest: States<S>,
}

impl<S: Space> Cover<S> {
    fn of(space: &S, states: &States<S>) -> Self {
        let outside = space.graph().complement(states);
        let mut cover = Self { boxes: Vec::new(), rest: states.clone() };
        while cover.boxes.len() < MOST_BOXES
            && let Some(seed) = space.least(&cover.rest)
        {
            let point = space.program().variable_ids().zip(seed).map(|(variable, value)| VariableRange {
                variable,
                low: value,
                high: value,
            });
            let intervals = widest_box(space, point.collect(), &outside);
            cover.rest = cover.rest.minus(&space.inside(&cover.rest, &intervals));
            cover.boxes.push(intervals);
        }
        cover
    }

    /// Drops the boxes that later ones have made redundant.
    fn pruned(mut self, space: &S, states: &States<S>) -> Self {
        let mut index = 0;
        while self.rest.is_empty() && index + 1 < self.boxes.len() {
            let others = self.boxes.iter().enumerate().filter(|(other, _)| *other != index);
            let own = others.fold(space.inside(states, &self.boxes[index]), |own, (_, other)| {
                own.minus(&space.inside(&own, other))
            });
            if own.is_empty() { drop(self.boxes.remove(index)) } else { index += 1 }
        }
        self
    }

    fn text(&self, program: &Program) -> String {
        let conjunction = |intervals: &Vec<VariableRange>| {
            let text = intervals.iter().map(|&interval| interval_text(program, interval)).join(" & ");
            match text {
                _ if text.is_empty() => "true".to_owned(),
                _ if self.boxes.len() > 1 && text.contains('&') => format!("({text})"),
                _ => text,
            }
        };
        if self.boxes.is_empty() { "false".to_owned() } else { self.boxes.iter().map(conjunction).join(" | ") }
    }
}

/// Grows a box as far as it goes without meeting `outside`: first by dropping variables, the last
/// declared first, then by widening those that are left.
fn widest_box<S: Space>(space: &S, mut intervals: Vec<VariableRange>, outside: &States<S>) -> Vec<VariableRange> {
    // Whole stretches are tried at once, as most variables do not matter.
    let mut stretches = vec![(0, intervals.len())];
    while let Some((start, end)) = stretches.pop() {
        let without = [&intervals[..start], &intervals[end..]].concat();
        if !space.any_inside(outside, &without) {
            intervals = without;
        } else if end - start > 1 {
            stretches.extend([(start, start.midpoint(end)), (start.midpoint(end), end)]);
        }
    }
    for index in 0..intervals.len() {
        let variable = &space.program().variables[intervals[index].variable];
        let seed = intervals[index].low;
        for (limit, is_upper) in [(variable.low, false), (variable.high, true)] {
            let set = |intervals: &mut [VariableRange], value: i128| {
                *if is_upper { &mut intervals[index].high } else { &mut intervals[index].low } = value as i64
            };
            let (mut good, mut bad) = (i128::from(seed), i128::from(limit) + if is_upper { 1 } else { -1 });
            while good.abs_diff(bad) > 1 {
                let middle = good.midpoint(bad);
                set(&mut intervals, middle);
                *if space.any_inside(outside, &intervals) { &mut bad } else { &mut good } = middle;
            }
            set(&mut intervals, good);
        }
    }
    intervals
}

/// A short expression that holds, among reachable states, in exactly these; or else the best cover found.
fn exact_or_partial<S: Space>(space: &S, states: &States<S>) -> Result<String, Cover<S>> {
    let direct = Cover::of(space, states).pruned(space, states);
    let mut texts = Vec::from_iter(direct.rest.is_empty().then(|| direct.text(space.program())));
    if direct.boxes.len() > 2 {
        let others = space.graph().complement(states);
        let inverse = Cover::of(space, &others).pruned(space, &others);
        texts.extend(inverse.rest.is_empty().then(|| format!("!({})", inverse.text(space.program()))));
    }
    texts.into_iter().min_by_key(String::len).ok_or(direct)
}

pub fn exactly<S: Space>(space: &S, states: &States<S>) -> Option<String> {
    exact_or_partial(space, states).ok()
}

/// The description for a reader: cut short when long, and then saying what it leaves out.
pub fn briefly<S: Space>(space: &S, states: &States<S>) -> String {
    exact_or_partial(space, states).map_or_else(
        |mut cover| {
            while cover.boxes.len() > 1 && cover.text(space.program()).len() > LONGEST_TEXT {
                cover.boxes.pop();
            }
            let rest =
                cover.boxes.iter().fold(states.clone(), |rest, intervals| rest.minus(&space.inside(&rest, intervals)));
            format!(
                "{} | … ({})",
                shortened(&cover.text(space.program()), LONGEST_TEXT),
                counted(space.graph().count_states(&rest), "more state")
            )
        },
        |text| shortened(&text, 2 * LONGEST_TEXT),
    )
}
