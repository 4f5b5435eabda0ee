//! Builds the reachable states on BDDs, and answers in the program's terms.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use num_traits::ToPrimitive;

use super::bdd::{Bdd, Kernel, Level, Support, all_of, any_of, with_kernel};
use super::classes::{ClassOrigin, Classifier};
use super::commands::{CommandCompiler, CompiledCommand};
use super::expressions::{Compiled, Compiler};
use super::graph::{ChoiceSet, SymbolicGraph};
use super::layout::{Layout, number};
use super::lookup::{ChoiceDiagram, ClassCatalogue, Encoding, StateDiagram};
use super::order::Order;
use super::tuning::Tuning;
use super::weights::WeightScope;
use crate::diagnostic::Problem;
use crate::graph::{ChoiceLookup, Diagram, Lumping, Quotient, Set, Sets, Space, StateLookup, VariableRange};
use crate::language::ModelKind;
use crate::limits::{Phase, enter, spend};
use crate::model::expr::ExprId;
use crate::model::step::{Finding, no_initial_state, undefined_in};
use crate::model::{CommandId, Firing, MoveId, Program};
use crate::valuation::Valuation;

/// Builds the program under an order, and hands the result to `work`. Both may [start again](with_kernel).
pub fn with_space<T>(
    program: &Program,
    order: &Order,
    tuning: Tuning,
    mut work: impl for<'k, 'id> FnMut(Result<&SymbolicSpace<'k, 'id>, Problem>) -> T,
) -> T {
    let layout = Layout::new(program, order);
    with_kernel(layout.level_count(), tuning, |kernel| {
        enter(Phase::Compiling);
        work(SymbolicSpace::build(kernel, program, &layout).as_ref().map_err(Clone::clone))
    })
}

pub struct SymbolicSpace<'k, 'id> {
    kernel: &'k Kernel<'k, 'id>,
    program: &'k Program,
    layout: &'k Layout,
    graph: SymbolicGraph<'k, 'id>,
    /// Where each class comes from; none for a chain's and for the deadlocks'.
    origins: Vec<ClassOrigin<'k, 'id>>,
    /// Where each command is enabled.
    enabled: Vec<Bdd<'k, 'id>>,
    initial: Bdd<'k, 'id>,
    deadlocks: Bdd<'k, 'id>,
    findings: Vec<(CommandId, Finding, Bdd<'k, 'id>)>,
    compiler: RefCell<Compiler<'k, 'id>>,
    /// What the detached sets share.
    encoding: OnceCell<Arc<Encoding>>,
    catalogue: OnceCell<Arc<ClassCatalogue>>,
}

impl<'k, 'id> SymbolicSpace<'k, 'id> {
    fn build(kernel: &'k Kernel<'k, 'id>, program: &'k Program, layout: &'k Layout) -> Result<Self, Problem> {
        // Weights that are too expensive over the declared ranges are first taken to be positive. That
        // gives a superset of the reachable states, and only in those are they then worked out.
        let mut compiler = Compiler::new(kernel, program, layout);
        let initial = initial_states(&mut compiler)?;
        let mut scope = WeightScope { states: kernel.constant(true), budget: kernel.tuning.most_boxes };
        let (commands, origins, graph, deadlocks) = loop {
            let mut command_compiler = CommandCompiler::new(&mut compiler, &scope);
            let commands = program.commands.iter().zip(&program.known_weights);
            let commands = commands.map(|(command, known)| command_compiler.compile(command, known)).collect_vec();
            drop(command_compiler);
            let (classes, origins) =
                Classifier { kernel, program, layout, commands: &commands }.classes().into_iter().unzip();
            compiler = Compiler::new(kernel, program, layout);

            enter(Phase::Exploring);
            let support = Support::new(layout.state_levels());
            let is_guessed = commands.iter().any(|command| command.is_guessed);
            let (graph, deadlocks) =
                SymbolicGraph::explore(&initial, classes, support, program.is_chain(), !is_guessed);
            if !is_guessed {
                let origins = if program.is_chain() { Vec::new() } else { origins };
                break (commands, origins, graph, deadlocks);
            }
            scope = WeightScope { states: graph.states().clone(), budget: u64::MAX };
        };
        (compiler.initial, compiler.deadlocks) = (initial.clone(), deadlocks.clone());
        let enabled = commands.iter().map(|command| command.enabled.clone()).collect();
        let compiler = RefCell::new(compiler);
        let mut space = Self {
            kernel,
            program,
            layout,
            graph,
            origins,
            enabled,
            initial,
            deadlocks,
            findings: Vec::new(),
            compiler,
            encoding: OnceCell::new(),
            catalogue: OnceCell::new(),
        };
        space.findings = space.reachable_findings(&commands);
        Ok(space)
    }

    /// Where every part of a move has an enabled command.
    fn ready(&self, parts: &[Vec<CommandId>]) -> Bdd<'k, 'id> {
        all_of(
            self.kernel,
            parts.iter().map(|part| any_of(self.kernel, part.iter().map(|id| self.enabled[id.index()].clone()))),
        )
    }

    fn reachable_findings(&self, commands: &[CompiledCommand<'k, 'id>]) -> Vec<(CommandId, Finding, Bdd<'k, 'id>)> {
        let mut suspects: BTreeMap<(CommandId, Finding), Bdd<'k, 'id>> = BTreeMap::new();
        let mut suspect = |id: CommandId, finding: Finding, states: Bdd<'k, 'id>| {
            if !states.is_empty() {
                suspects.entry((id, finding)).and_modify(|known| known.add(&states)).or_insert(states);
            }
        };
        for of_move in &self.program.moves {
            let mut ready = None;
            for part in &of_move.parts {
                let mut earlier = self.graph.no_states();
                for (&id, command) in part.iter().map(|id| (id, &commands[id.index()])) {
                    command.findings.iter().for_each(|(finding, states)| suspect(id, *finding, states.clone()));
                    for (finding, states) in &command.findings_on_firing {
                        suspect(
                            id,
                            *finding,
                            states.intersect(ready.get_or_insert_with(|| self.ready(&of_move.parts))),
                        );
                    }
                    if self.program.kind == ModelKind::Dtmc {
                        suspect(id, Finding::Overlap, command.enabled.intersect(&earlier));
                        earlier.add(&command.enabled);
                    }
                }
            }
        }
        if !any_of(self.kernel, suspects.values().cloned()).meets(self.graph.states()) {
            return Vec::new();
        }
        let reachable = suspects.into_iter().filter(|(_, states)| states.meets(self.graph.states()));
        reachable.map(|((id, finding), states)| (id, finding, states.intersect(self.graph.states()))).collect()
    }

    /// Hands a compiled expression to `read`, or says where it is undefined.
    fn evaluate<T>(
        &self,
        vocabulary: &Program,
        expr: ExprId,
        read: impl for<'l> FnOnce(&Compiled<'l, 'id>, &Bdd<'l, 'id>) -> T,
    ) -> Result<T, Bdd<'k, 'id>> {
        let compiled = if std::ptr::eq(vocabulary, self.program) {
            self.compiler.borrow_mut().compile(expr)
        } else {
            let mut compiler = Compiler::new(self.kernel, vocabulary, self.layout);
            compiler.initial = self.initial.clone();
            compiler.deadlocks = self.deadlocks.clone();
            compiler.compile(expr)
        };
        let undefined = compiled.trouble.undefined.rebound(self.kernel).intersect(self.graph.states());
        if undefined.is_empty() { Ok(read(&compiled, self.graph.states())) } else { Err(undefined) }
    }

    fn encoding(&self) -> Arc<Encoding> {
        self.encoding.get_or_init(|| Arc::new(Encoding::new(self.program, self.layout))).clone()
    }

    fn intervals(&self, intervals: &[VariableRange]) -> Bdd<'k, 'id> {
        all_of(self.kernel, intervals.iter().map(|&interval| self.layout.interval(self.kernel, self.program, interval)))
    }

    /// Appends every member of a set, of which the bits above `levels` are in `codes`.
    fn members(&self, set: &Bdd<'k, 'id>, levels: &[Level], codes: &mut Vec<u64>, found: &mut Vec<Valuation>) {
        spend(1);
        match levels.split_first().and_then(|(&level, rest)| Some((level, rest, self.layout.owner(level)?))) {
            _ if set.is_empty() => {}
            None => found.push(
                self.program
                    .variables
                    .iter()
                    .zip(&*codes)
                    .map(|(variable, &code)| variable.low.wrapping_add_unsigned(code))
                    .collect(),
            ),
            Some((level, rest, (variable, bit))) => {
                for half in set.cofactors(level) {
                    self.members(&half, rest, codes, found);
                    codes[variable.index()] ^= 1 << bit;
                }
            }
        }
    }

    /// Appends the first members in declared order, by halving the set until it is small enough to sort.
    fn first_members(&self, set: &Bdd<'k, 'id>, undecided: &[Level], limit: usize, found: &mut Vec<Valuation>) {
        let support = Support::new(self.layout.state_levels());
        let room = limit - found.len();
        if room == 0 || set.is_empty() {
            return;
        }
        let few = room.saturating_mul(2).max(256) as u128;
        if set.count_up_to(&support, few + 1) <= few {
            let start = found.len();
            let levels = self.layout.state_levels().sorted().collect_vec();
            self.members(set, &levels, &mut vec![0; self.program.variables.len()], found);
            found[start..].sort_unstable();
            return found.truncate(limit);
        }
        for value in [false, true] {
            self.first_members(
                &set.intersect(&self.kernel.cube([(undecided[0], value)])),
                &undecided[1..],
                limit,
                found,
            );
        }
    }

    /// Splits the members of a class by the command that each remaining part fires.
    fn split(
        &self,
        class: usize,
        members: &Bdd<'k, 'id>,
        firing: &mut Firing,
        limit: usize,
        found: &mut Vec<(Option<Firing>, ChoiceSet<'k, 'id>)>,
    ) {
        let origin = self.origins.get(class);
        let Some(part) = origin.and_then(|origin| origin.parts.get(firing.commands.len())) else {
            return found.push((origin.map(|_| firing.clone()), self.graph.in_class(class, members.clone())));
        };
        for (command, fires) in part {
            if found.len() <= limit && members.meets(fires) {
                firing.commands.push(*command);
                self.split(class, &members.intersect(fires), firing, limit, found);
                firing.commands.pop();
            }
        }
    }
}

fn state<'k, 'id>(kernel: &'k Kernel<'k, 'id>, program: &Program, layout: &Layout, valuation: &[i64]) -> Bdd<'k, 'id> {
    kernel.cube(
        program
            .variable_ids()
            .flat_map(|id| number(layout.bits(id), valuation[id.index()].abs_diff(program.variables[id].low))),
    )
}

/// The bits of a state as declared, the most significant first.
fn declared_levels(program: &Program, layout: &Layout) -> Vec<Level> {
    program.variable_ids().flat_map(|id| layout.bits(id).iter().rev().copied()).collect()
}

fn least(program: &Program, layout: &Layout, set: &Bdd<'_, '_>) -> Option<Valuation> {
    let mut significance = vec![0; layout.level_count()];
    declared_levels(program, layout)
        .into_iter()
        .rev()
        .zip(0..)
        .for_each(|(level, place)| significance[level.index()] = place);
    let member = set.least_member(&|level| significance[level.index()])?;
    let code = |levels: &[Level]| {
        levels.iter().rfold(0, |code, level| code << 1 | u64::from(member.bit(significance[level.index()])))
    };
    Some(
        program
            .variable_ids()
            .map(|id| program.variables[id].low.wrapping_add_unsigned(code(layout.bits(id))))
            .collect(),
    )
}

fn initial_states<'k, 'id>(compiler: &mut Compiler<'k, 'id>) -> Result<Bdd<'k, 'id>, Problem> {
    let Compiler { kernel, program, layout, .. } = *compiler;
    let Some(condition) = program.initial_condition else {
        return Ok(state(
            kernel,
            program,
            layout,
            &program.variables.iter().map(|variable| variable.initial).collect_vec(),
        ));
    };
    let range = |variable| VariableRange { variable, low: i64::MIN, high: program.variables[variable].high };
    let in_range =
        all_of(kernel, program.variable_ids().map(|variable| layout.interval(kernel, program, range(variable))));
    let compiled = compiler.compile(condition.expr);
    if let Some(valuation) = least(program, layout, &compiled.trouble.undefined.intersect(&in_range)) {
        return Err(undefined_in(program, condition, &valuation, [false; 2]));
    }
    Some(compiled.is(true).intersect(&in_range))
        .filter(|initial| !initial.is_empty())
        .ok_or_else(|| no_initial_state(condition))
}

impl<'k, 'id> Space for SymbolicSpace<'k, 'id> {
    type Graph = SymbolicGraph<'k, 'id>;

    const ENGINE: &'static str = "symbolic";

    fn program(&self) -> &Program {
        self.program
    }

    fn graph(&self) -> &Self::Graph {
        &self.graph
    }

    fn initial(&self) -> &Bdd<'k, 'id> {
        &self.initial
    }

    fn deadlocks(&self) -> &Bdd<'k, 'id> {
        &self.deadlocks
    }

    fn findings(&self) -> &[(CommandId, Finding, Bdd<'k, 'id>)] {
        &self.findings
    }

    fn fired_commands(&self) -> Vec<bool> {
        let mut fired = vec![false; self.enabled.len()];
        for of_move in &self.program.moves {
            let ready = if of_move.parts.len() > 1 {
                self.ready(&of_move.parts).intersect(self.graph.states())
            } else {
                self.graph.states().clone()
            };
            of_move.parts.iter().flatten().for_each(|id| fired[id.index()] |= self.enabled[id.index()].meets(&ready));
        }
        fired
    }

    fn peak_nodes(&self) -> Option<usize> {
        Some(self.kernel.peak_nodes())
    }

    fn satisfying(&self, vocabulary: &Program, expr: ExprId) -> Result<Bdd<'k, 'id>, Bdd<'k, 'id>> {
        self.evaluate(vocabulary, expr, |compiled, states| compiled.term.truth().intersect(states).rebound(self.kernel))
    }

    fn values(
        &self,
        vocabulary: &Program,
        expr: ExprId,
        limit: usize,
    ) -> Result<Vec<(i64, Bdd<'k, 'id>)>, Bdd<'k, 'id>> {
        self.evaluate(vocabulary, expr, |compiled, states| {
            let word = compiled.term.stored();
            let cases = word.cases(states).take(limit);
            cases.filter_map(|(value, states)| Some((value.to_i64()?, states.rebound(self.kernel)))).collect()
        })
    }

    fn choices_of_moves(&self, among: &ChoiceSet<'k, 'id>, is_wanted: &dyn Fn(MoveId) -> bool) -> ChoiceSet<'k, 'id> {
        let mut choices = self.graph.no_choices();
        for (class, _) in self.origins.iter().enumerate().filter(|(_, origin)| is_wanted(origin.of_move)) {
            choices.0[class] = among.0[class].clone();
        }
        choices
    }

    fn lump(&self, lumping: &Lumping<'_, Bdd<'k, 'id>>) -> Option<Quotient<Bdd<'k, 'id>>> {
        super::lumping::lump(self.kernel, self.program, self.layout, lumping)
    }

    fn detach_states(&self, states: &Bdd<'k, 'id>) -> Arc<dyn StateLookup> {
        Arc::new(StateDiagram::new(self.encoding(), states))
    }

    fn detach_among_reachable(&self, states: &Bdd<'k, 'id>) -> Arc<dyn StateLookup> {
        self.detach_states(&states.simplify(self.graph.states()))
    }

    fn detach_choices(&self, choices: &ChoiceSet<'k, 'id>) -> Box<dyn ChoiceLookup> {
        let catalogue =
            || Arc::new(ClassCatalogue::new(self.encoding(), self.origins.iter().zip(self.graph.selectors())));
        Box::new(ChoiceDiagram::new(self.catalogue.get_or_init(catalogue).clone(), &choices.0))
    }

    fn least(&self, states: &Bdd<'k, 'id>) -> Option<Valuation> {
        least(self.program, self.layout, states)
    }

    fn valuations(&self, states: &Bdd<'k, 'id>, limit: usize) -> Vec<Valuation> {
        let mut found = Vec::new();
        self.first_members(states, &declared_levels(self.program, self.layout), limit, &mut found);
        found
    }

    fn state(&self, valuation: &Valuation) -> Bdd<'k, 'id> {
        state(self.kernel, self.program, self.layout, valuation)
    }

    fn inside(&self, states: &Bdd<'k, 'id>, intervals: &[VariableRange]) -> Bdd<'k, 'id> {
        states.intersect(&self.intervals(intervals))
    }

    fn any_inside(&self, states: &Bdd<'k, 'id>, intervals: &[VariableRange]) -> bool {
        states.meets(&self.intervals(intervals))
    }

    fn diagram(&self, sets: &[Bdd<'k, 'id>], care: &Bdd<'k, 'id>) -> Diagram {
        super::diagram::diagram(self.program, self.layout, &sets.iter().map(|set| set.simplify(care)).collect_vec())
    }

    fn firings(&self, choices: &ChoiceSet<'k, 'id>, limit: usize) -> Option<Vec<(Option<Firing>, ChoiceSet<'k, 'id>)>> {
        let mut found = Vec::new();
        for (class, members) in choices.0.iter().enumerate().filter(|(_, members)| !members.is_empty()) {
            let of_move = self.origins.get(class).map_or(MoveId::new(0), |origin| origin.of_move);
            self.split(class, members, &mut Firing { of_move, commands: Vec::new() }, limit, &mut found);
        }
        found.sort_by(|(left, _), (right, _)| left.cmp(right));
        (found.len() <= limit).then_some(found)
    }
}
