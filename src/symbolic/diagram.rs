//! Reads BDDs back as decisions on the program's variables.

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Level};
use super::layout::Layout;
use crate::graph::{Diagram, Link, Test, VariableRange};
use crate::model::{Program, VariableId};

/// A variable whose values fall into more runs than this is tested bit by bit.
const MOST_RUNS: usize = 256;

/// Runs of codes that lead to the same function: the first code of each, and that function.
type ValueRuns<'k, 'id> = Vec<(u64, Bdd<'k, 'id>)>;

pub fn diagram(program: &Program, layout: &Layout, sets: &[Bdd<'_, '_>]) -> Diagram {
    let mut reader = DiagramReader { program, layout, known: FxHashMap::default(), diagram: Diagram::default() };
    reader.diagram.roots = sets.iter().map(|set| reader.link(set)).collect();
    reader.diagram
}

struct DiagramReader<'a> {
    program: &'a Program,
    layout: &'a Layout,
    known: FxHashMap<u32, Link>,
    diagram: Diagram,
}

impl DiagramReader<'_> {
    fn link(&mut self, set: &Bdd<'_, '_>) -> Link {
        let Some((variable, bit)) = self.layout.owner(set.level()) else {
            return if set.is_true() { Link::True } else { Link::False };
        };
        if let Some(&known) = self.known.get(&set.id()) {
            return known;
        }
        crate::limits::spend(8);
        let levels = self.layout.bits(variable);
        let mut runs = Vec::new();
        let is_contiguous = levels[0].index() + 1 == levels[levels.len() - 1].index() + levels.len();
        let branches: Vec<(Test, Link)> = if is_contiguous && collect_runs(set, levels, 0, &mut runs) {
            self.intervals(variable, &runs)
        } else {
            [false, true]
                .into_iter()
                .zip(set.cofactors(set.level()))
                .map(|(set, child)| (Test::Bit { variable, bit, set }, self.link(&child)))
                .collect()
        };
        self.diagram.nodes.push(branches.into_iter().filter(|(_, link)| *link != Link::False).collect());
        let link = Link::Node(self.diagram.nodes.len() - 1);
        self.known.insert(set.id(), link);
        link
    }

    fn intervals(&mut self, id: VariableId, runs: &ValueRuns<'_, '_>) -> Vec<(Test, Link)> {
        let variable = &self.program.variables[id];
        let starts: Vec<i64> = runs
            .iter()
            .map_while(|(code, _)| variable.low.checked_add_unsigned(*code).filter(|&start| start <= variable.high))
            .collect();
        let branch = |(index, &low): (usize, &i64)| {
            let high = starts.get(index + 1).map_or(variable.high, |next| next - 1);
            (Test::Within(VariableRange { variable: id, low, high }), self.link(&runs[index].1))
        };
        starts.iter().enumerate().map(branch).collect()
    }
}

/// Appends the runs of the codes from `first` on that differ in `levels`. `false` if they are too many.
fn collect_runs<'k, 'id>(set: &Bdd<'k, 'id>, levels: &[Level], first: u64, runs: &mut ValueRuns<'k, 'id>) -> bool {
    match levels.split_last() {
        Some((&top, rest)) if set.level() <= levels[0] => {
            let [clear, with_bit] = set.cofactors(top);
            collect_runs(&clear, rest, first, runs) && collect_runs(&with_bit, rest, first | 1 << rest.len(), runs)
        }
        _ => {
            if runs.last().is_none_or(|(_, last)| last != set) {
                runs.push((first, set.clone()));
            }
            runs.len() <= MOST_RUNS
        }
    }
}
