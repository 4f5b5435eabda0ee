//! Every operation against truth tables, with tables so cramped that nodes are collected in mid-operation.

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::{Bdd, Direction, Kernel, Level, Relation, Support, with_kernel};
use crate::graph::Set;
use crate::symbolic::Tuning;

const BITS: usize = 6;
const STATES: usize = 1 << BITS;

/// A bit for each state. Level `i` is bit `i` of a state.
type Table = u64;
/// The successors of each state.
type Matrix = [Table; STATES];

fn table(is_member: impl Fn(usize) -> bool) -> Table {
    (0..STATES).map(|state| u64::from(is_member(state)) << state).sum()
}

fn has(table: Table, state: usize) -> bool {
    table >> state & 1 == 1
}

/// Of any density, and blind to some bits, so that diagrams skip levels.
fn random_table(rng: &mut Rng) -> Table {
    let [first, second, third] = [(); 3].map(|()| rng.u64(..));
    let dense = [first, first & second, first & second & third, first | second][rng.usize(..4)];
    let read = rng.usize(..STATES) | rng.usize(..STATES);
    table(|state| has(dense, state & read))
}

fn support() -> Support {
    Support::new((0..BITS).map(Level::new))
}

fn diagram<'k, 'id>(kernel: &'k Kernel<'k, 'id>, table: Table, level: usize, prefix: usize) -> Bdd<'k, 'id> {
    if level == BITS {
        return kernel.constant(has(table, prefix));
    }
    kernel.node(Level::new(level), [0, 1].map(|bit| diagram(kernel, table, level + 1, prefix | bit << level)))
}

fn members(set: &Bdd<'_, '_>) -> Table {
    let follow = |state: usize| {
        (0..BITS).fold(set.clone(), |rest, bit| rest.cofactors(Level::new(bit))[state >> bit & 1].clone())
    };
    table(|state| follow(state).is_true())
}

fn cube<'k, 'id>(kernel: &'k Kernel<'k, 'id>, bits: usize) -> Bdd<'k, 'id> {
    kernel.cube((0..BITS).filter(|bit| bits >> bit & 1 == 1).map(|bit| (Level::new(bit), true)))
}

fn with_each_tuning(test: impl for<'k, 'id> Fn(&'k Kernel<'k, 'id>, &mut Rng)) {
    for (tuning, must_collect) in [(Tuning::default(), false), (Tuning::CRAMPED, true)] {
        for round in 0..10 {
            with_kernel(BITS + 1, tuning, |kernel| {
                (0..12).for_each(|seed| test(kernel, &mut Rng::with_seed(100 * round + seed)));
                assert_eq!(kernel.collections() > 1, must_collect);
            });
        }
    }
}

#[test]
fn operations_on_sets_follow_their_truth_tables() {
    with_each_tuning(|kernel, rng| {
        let [a, b, c] = [(); 3].map(|()| random_table(rng));
        let [f, g, h] = [a, b, c].map(|own| diagram(kernel, own, 0, 0));
        let hidden = rng.usize(..STATES);
        let results = [
            (f.union(&g), a | b),
            (f.intersect(&g), a & b),
            (f.minus(&g), a & !b),
            (f.xor(&g), a ^ b),
            (f.not(), !a),
            (f.select(&g, &h), a & b | !a & c),
            (f.simplify(&g).intersect(&g), a & b),
            (f.exists(&cube(kernel, hidden)), table(|own| (0..STATES).any(|any| has(a, own & !hidden | any & hidden)))),
        ];
        for (result, expected) in results {
            assert_eq!(members(&result), expected);
            assert!(result == diagram(kernel, expected, 0, 0), "equal functions are one node");
        }
        assert_eq!(f.meets(&g), a & b != 0);
        assert_eq!(f.count(&support()), a.count_ones().into());
        assert_eq!(f.count_up_to(&support(), 20), a.count_ones().min(20).into());
        assert_eq!(f.least_member(&|level| level.index() as u64), (a != 0).then(|| a.trailing_zeros().into()));
        let picked = members(&f.pick(&support()));
        assert!(picked & !a == 0 && picked.count_ones() == u32::from(a != 0));
    });
}

/// A guarded assignment of random functions to some bits, or two of them.
fn random_relation<'k, 'id>(kernel: &'k Kernel<'k, 'id>, rng: &mut Rng) -> (Relation<'k, 'id>, Matrix) {
    let mut relation = Relation::empty(kernel);
    let mut matrix = [0; STATES];
    for _ in 0..rng.usize(1..4) {
        let [guard, blocked] = [random_table(rng) | random_table(rng), random_table(rng) & random_table(rng)];
        let writes = (0..BITS).filter(|_| rng.u8(..3) == 0).collect_vec();
        let writes = writes.into_iter().map(|bit| (bit, random_table(rng))).collect_vec();
        let assign =
            |&(bit, value): &(usize, Table)| Relation::assignment(Level::new(bit), &diagram(kernel, value, 0, 0));
        let update = writes.iter().map(assign).fold(Relation::identity(kernel), |all, own| all.together(&own));
        relation =
            relation.union(&update.from(&diagram(kernel, guard, 0, 0)).not_from(&diagram(kernel, blocked, 0, 0)));
        for state in (0..STATES).filter(|&state| has(guard & !blocked, state)) {
            let write = |next: usize, &(bit, value): &(usize, Table)| {
                next & !(1 << bit) | usize::from(has(value, state)) << bit
            };
            matrix[state] |= 1 << writes.iter().fold(state, write);
        }
    }
    (relation, matrix)
}

fn step(matrix: &Matrix, direction: Direction, set: Table) -> Table {
    match direction {
        Direction::Forward => (0..STATES).filter(|&state| has(set, state)).fold(0, |all, state| all | matrix[state]),
        Direction::Backward => table(|state| matrix[state] & set != 0),
    }
}

#[test]
fn images_and_closures_follow_the_matrix() {
    with_each_tuning(|kernel, rng| {
        let (relation, matrix) = random_relation(kernel, rng);
        let bounds = random_table(rng) | random_table(rng);
        let start = random_table(rng) & random_table(rng) & bounds;
        let [set, within] = [start, bounds].map(|own| diagram(kernel, own, 0, 0));
        let moves: Matrix = std::array::from_fn(|state| matrix[state] & !(1 << state));
        let relations = [(relation.without_loops(&kernel.constant(true)), moves), (relation, matrix)];
        for ((relation, matrix), direction) in iproduct!(&relations, [Direction::Forward, Direction::Backward]) {
            let next = |set: Table| step(matrix, direction, set) & bounds;
            assert_eq!(members(&relation.step(direction, &set, &within)), next(start));
            let closed = (0..STATES).fold(start, |seen, _| seen | next(seen));
            assert_eq!(members(&relation.closure(direction, &set, &within)), closed);
            let lasting = (0..STATES).fold(bounds, |left, _| next(left));
            assert_eq!(members(&relation.closure_of_cycles(direction, &within)), lasting);
            let pairs = (0..STATES).filter(|&state| has(start, state)).map(|state| matrix[state].count_ones());
            assert_eq!(relation.count_from(&set, &support()), pairs.sum::<u32>().into());
        }
    });
}

#[test]
fn the_safe_part_is_what_peeling_leaves() {
    with_each_tuning(|kernel, rng| {
        let selector = Level::new(BITS);
        let offers = [(); 4].map(|()| (random_relation(kernel, rng), random_table(rng)));
        let start = random_table(rng) | random_table(rng) | random_table(rng);
        let exposed = start & (random_table(rng) | random_table(rng));
        let peel = |left: Table| {
            let stays =
                |state: usize| offers.iter().any(|((_, own), has_it)| has(*has_it, state) && own[state] & !left == 0);
            left & (!exposed | table(stays))
        };
        let expected = (0..STATES).fold(start, |left, _| peel(left));

        let [set, exposed] = [start, exposed].map(|own| diagram(kernel, own, 0, 0));
        let plain = offers.each_ref().map(|((relation, _), has_it)| (relation.clone(), diagram(kernel, *has_it, 0, 0)));
        assert_eq!(members(&set.safe_part(&exposed, &plain, &[])), expected);

        // The first two as one class.
        let [first, second] = [false, true].map(|value| {
            let (relation, has_it) = &plain[usize::from(value)];
            let selection = Relation::selection(kernel, selector, value);
            (relation.together(&selection), has_it.intersect(&kernel.cube([(selector, value)])))
        });
        let joined = [(first.0.union(&second.0), first.1.union(&second.1)), plain[2].clone(), plain[3].clone()];
        assert_eq!(members(&set.safe_part(&exposed, &joined, &[selector])), expected);
    });
}

#[test]
fn a_selector_bit_tells_relations_apart_until_it_is_forgotten() {
    with_each_tuning(|kernel, rng| {
        let selector = Level::new(BITS);
        let [(first, one), (second, other)] = [(); 2].map(|()| random_relation(kernel, rng));
        let selected = |value: bool| Relation::selection(kernel, selector, value);
        let both = first.together(&selected(false)).union(&second.together(&selected(true)));
        let target = random_table(rng);
        let [set, anywhere] = [diagram(kernel, target, 0, 0), kernel.constant(true)];
        let sources = both.step(Direction::Backward, &set, &anywhere);
        let bit = kernel.cube([(selector, true)]);
        let expected = [one, other].map(|matrix| step(&matrix, Direction::Backward, target));
        let halves = [sources.minus(&bit), sources.intersect(&bit)];
        assert_eq!(halves.map(|half| members(&half.exists(&bit))), expected);
        assert_eq!(members(&both.forget(&bit).step(Direction::Backward, &set, &anywhere)), expected[0] | expected[1]);
    });
}

#[test]
fn work_that_outgrows_its_store_starts_again_with_a_larger_one() {
    let mut starts = 0;
    let found = with_kernel(BITS, Tuning { first_store: 16, ..Tuning::CRAMPED }, |kernel| {
        starts += 1;
        let sets = (0..20).map(|seed| diagram(kernel, Rng::with_seed(seed).u64(..), 0, 0)).collect_vec();
        sets.iter().map(members).collect_vec()
    });
    assert_eq!((starts, found), (2, (0..20).map(|seed| Rng::with_seed(seed).u64(..)).collect()));
}
