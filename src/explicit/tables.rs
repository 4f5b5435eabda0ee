//! Long expressions over few values, such as the walls of a grid, are looked up rather than computed again.

use itertools::Itertools;

use crate::ids::id_type;
use crate::model::expr::{ExprId, Node};
use crate::model::value::Binary;
use crate::model::{Program, VariableId};

/// An expression with more operations than this, for each variable, is slower than a look-up.
const WORTH_A_TABLE: usize = 6;
const MOST_ENTRIES: usize = 1 << 18;
const MOST_ENTRIES_IN_ALL: usize = 1 << 25;

id_type!(TableId);

/// Numbers the valuations of an expression's variables.
#[derive(Clone)]
pub struct Grid {
    /// Each variable, with its least value and its number of values.
    axes: Vec<(VariableId, i64, usize)>,
    len: usize,
}

impl Grid {
    fn new(axes: Vec<(VariableId, i64, usize)>) -> Option<Self> {
        let len = axes.iter().try_fold(1usize, |len, &(.., values)| len.checked_mul(values))?;
        (len <= MOST_ENTRIES).then_some(Self { axes, len })
    }

    #[inline]
    pub fn cell(&self, state: &[i64]) -> usize {
        self.axes.iter().fold(0, |cell, &(id, low, values)| cell * values + state[id.index()].abs_diff(low) as usize)
    }
}

/// For each expression, its grid if it gets a table. The parts of such an expression get none of their own.
pub fn grids(program: &Program) -> Vec<Option<Grid>> {
    let exprs = &program.exprs;
    let mut grids: Vec<Option<Grid>> = Vec::with_capacity(exprs.len());
    let mut sizes: Vec<usize> = Vec::with_capacity(exprs.len());
    let mut is_inner = vec![None; exprs.len()];
    for node in (0..exprs.len()).map(|index| exprs.node(ExprId::new(index))) {
        let grid = match *node {
            Node::IsInitial | Node::IsDeadlock => None,
            Node::Variable(id) => {
                let variable = &program.variables[id];
                let values = variable.high.abs_diff(variable.low).min(MOST_ENTRIES as u64) as usize + 1;
                Grid::new(vec![(id, variable.low, values)])
            }
            _ => node
                .operands()
                .map(|own| Some(&grids[own.index()].as_ref()?.axes))
                .collect::<Option<Vec<_>>>()
                .and_then(|parts| Grid::new(parts.into_iter().kmerge().dedup().copied().collect())),
        };
        // The conjuncts of a guard are evaluated one by one.
        let covers = grid.is_some() && !matches!(node, Node::Binary(Binary::And, ..));
        node.operands().for_each(|own| *is_inner[own.index()].get_or_insert(true) &= covers);
        sizes.push(node.operands().fold(1, |size, own| size.saturating_add(sizes[own.index()])));
        grids.push(grid);
    }
    let mut room = MOST_ENTRIES_IN_ALL;
    let granted = |(grid, size, is_inner): (Option<Grid>, usize, Option<bool>)| {
        let grid = grid.filter(|grid| is_inner != Some(true) && size > WORTH_A_TABLE * (grid.axes.len() + 1))?;
        room = room.checked_sub(grid.len)?;
        Some(grid)
    };
    itertools::izip!(grids, sizes, is_inner).map(granted).collect()
}

/// The values that are known so far. Those that are too large for a cell are computed each time.
#[derive(Clone, Default)]
pub struct Table(Vec<u16>);

impl Table {
    /// A cell holds the value plus this, or 0 while it is empty.
    const BIAS: i64 = 1 << 15;

    #[inline]
    pub fn get(&self, cell: usize) -> Option<i64> {
        self.0.get(cell).filter(|&&entry| entry != 0).map(|&entry| i64::from(entry) - Self::BIAS)
    }

    pub fn set(&mut self, grid: &Grid, cell: usize, value: i64) {
        if self.0.is_empty() {
            self.0 = vec![0; grid.len];
        }
        self.0[cell] = value.saturating_add(Self::BIAS).try_into().unwrap_or(0);
    }
}

#[test]
fn a_table_gives_back_a_value_or_nothing() {
    let grid = Grid::new(Vec::new()).expect("one cell");
    for value in [i64::MIN, -65_536, -32_768, -32_767, -1, 0, 32_767, 32_768, 65_536, i64::MAX] {
        let mut table = Table::default();
        table.set(&grid, 0, value);
        assert_eq!(table.get(0), (value.unsigned_abs() < 32_768).then_some(value));
    }
}
