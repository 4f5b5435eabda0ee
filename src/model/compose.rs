//! Parallel composition: which commands of which modules step together.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::duplicate;
use super::{Assignment, Command, CommandId, Module, Move, Variable, VariableId};
use crate::diagnostic::{Code, Problem, Problems};
use crate::limits::{MAX_NESTING, spend};
use crate::source::Span;
use crate::syntax::ast::{Name, Parallel, Process, ProcessCore, ProcessTerm, System};

const MAX_MOVES: usize = 1_000_000;

/// The parts of one move.
type MoveParts = Vec<Vec<CommandId>>;

/// For each action in a process's alphabet, the ways in which it can be taken. `None` is `[]`.
type Behaviour<'a> = IndexMap<Option<&'a str>, Vec<MoveParts>>;

pub fn moves(systems: &[System], modules: &[Module], commands: &[Command], problems: &mut Problems) -> Vec<Move> {
    let mut behaviours = vec![Behaviour::new(); modules.len()];
    for (index, command) in commands.iter().enumerate() {
        let ways = behaviours[command.module.index()]
            .entry(command.action.as_deref())
            .or_insert_with(|| vec![vec![Vec::new()]]);
        ways[0][0].push(CommandId::new(index));
    }
    let whole = match systems.first() {
        None => behaviours.into_iter().reduce(|left, right| parallel(left, right, &Parallel::Shared)),
        Some(first) => {
            let written = commands.iter().filter_map(|command| command.action.as_deref()).collect();
            let mut composer = Composer {
                systems,
                modules: modules
                    .iter()
                    .map(|module| module.name.as_str())
                    .zip(behaviours.into_iter().map(Ok))
                    .collect(),
                actions: written,
                underway: vec![first.span],
                problems,
            };
            composer.whole(first)
        }
    };
    let as_moves = |(action, ways): (Option<&str>, Vec<MoveParts>)| {
        let action = action.map(str::to_owned);
        ways.into_iter().map(move |parts| Move { action: action.clone(), parts })
    };
    whole.into_iter().flatten().flat_map(as_moves).sorted_by_key(|of_move| of_move.parts[0][0]).collect()
}

fn parallel<'a>(mut left: Behaviour<'a>, right: Behaviour<'a>, operator: &Parallel) -> Behaviour<'a> {
    let is_listed = |action: Option<&str>| matches!(operator, Parallel::Listed(names) if names.iter().any(|name| Some(name.text.as_str()) == action));
    if matches!(operator, Parallel::Listed(_)) {
        left.iter_mut()
            .filter(|(action, _)| is_listed(**action) && !right.contains_key(*action))
            .for_each(|(_, ways)| ways.clear());
    }
    for (action, partners) in right {
        let shared = matches!(operator, Parallel::Shared) && action.is_some() && left.contains_key(&action);
        let ways = left.entry(action).or_default();
        match &partners[..] {
            _ if !shared && !is_listed(action) => ways.extend(partners),
            [only] => ways.iter_mut().for_each(|parts| parts.extend_from_slice(only)),
            _ => {
                let pairs = ways.iter().cartesian_product(&partners).take(MAX_MOVES + 1);
                *ways = pairs.inspect(|_| spend(10)).map(|(ours, theirs)| [&ours[..], theirs].concat()).collect();
            }
        }
    }
    left
}

struct Composer<'a, 'p> {
    systems: &'a [System],
    /// Each module's behaviour until it is used, then the place of that use.
    modules: IndexMap<&'a str, Result<Behaviour<'a>, Span>>,
    actions: FxHashSet<&'a str>,
    /// The systems and brackets being read.
    underway: Vec<Span>,
    problems: &'p mut Problems,
}

impl<'a> Composer<'a, '_> {
    fn whole(&mut self, first: &'a System) -> Option<Behaviour<'a>> {
        let names = self.systems.iter().filter_map(|system| system.name.as_ref());
        for name in names.clone().duplicates_by(|name| &name.text) {
            self.problems.push(duplicate(
                "the system",
                name,
                names.clone().find(|other| other.text == name.text)?.span,
            ));
        }
        if let Some(nameless) = self.systems.iter().skip(1).find(|system| system.name.is_none()) {
            self.problems.push(
                Problem::new(Code::BadSystem, "only the first `system` block can go without a name")
                    .at(nameless.span, ""),
            );
        }
        let behaviour = self.process(&first.process)?;
        let omitted = self
            .modules
            .iter()
            .filter(|(_, behaviour)| behaviour.is_ok())
            .map(|(name, _)| format!("`{name}`"))
            .join(", ");
        if !omitted.is_empty() {
            let problem = Problem::new(Code::BadSystem, format!("the system leaves out {omitted}")).at(first.span, "");
            return self.fail(problem.help("every module must appear exactly once"));
        }
        Some(behaviour)
    }

    fn fail<T>(&mut self, problem: Problem) -> Option<T> {
        self.problems.push(problem);
        None
    }

    fn process(&mut self, process: &'a Process) -> Option<Behaviour<'a>> {
        let mut behaviour = self.term(&process.first)?;
        for (operator, term) in &process.rest {
            let right = self.term(term)?;
            for name in if let Parallel::Listed(names) = operator { &names[..] } else { &[] } {
                self.check_action(name)?;
                if ![&behaviour, &right].iter().all(|side| side.contains_key(&Some(name.text.as_str()))) {
                    let warning = Problem::new(
                        Code::BlockedAction,
                        format!("the action `{}` is blocked, as one side lacks it", name.text),
                    );
                    self.problems
                        .push(warning.at(name.span, "").help("take it off the list to let the other side move alone"));
                }
            }
            behaviour = parallel(behaviour, right, operator);
            if behaviour.values().any(|ways| ways.len() > MAX_MOVES) {
                let message = format!("modules can synchronise on one action in more than {MAX_MOVES} ways");
                return self.fail(Problem::new(Code::InputLimit, message).at(self.systems[0].span, ""));
            }
        }
        Some(behaviour)
    }

    fn term(&mut self, term: &'a ProcessTerm) -> Option<Behaviour<'a>> {
        let core = match &term.core {
            ProcessCore::Module(name) => self.module(name),
            ProcessCore::System(name) => self.system(name),
            ProcessCore::Bracketed(process) => self.nested(process, Span::default()),
        };
        term.relabellings.iter().try_fold(core?, |behaviour, pairs| self.relabel(behaviour, pairs))
    }

    fn nested(&mut self, process: &'a Process, span: Span) -> Option<Behaviour<'a>> {
        if self.underway.len() > MAX_NESTING {
            let problem =
                Problem::new(Code::InputLimit, format!("this system is nested more than {MAX_NESTING} levels deep"));
            return self.fail(problem.at(self.systems[0].span, ""));
        }
        self.underway.push(span);
        let behaviour = self.process(process);
        self.underway.pop();
        behaviour
    }

    fn module(&mut self, name: &Name) -> Option<Behaviour<'a>> {
        let problem = match self.modules.get_mut(name.text.as_str()).map(|slot| std::mem::replace(slot, Err(name.span)))
        {
            Some(Ok(behaviour)) => return Some(behaviour),
            Some(Err(first)) => {
                Problem::new(Code::BadSystem, format!("the module `{}` appears twice in the system", name.text))
                    .at(name.span, "again here")
                    .at(first, "first here")
            }
            None => Problem::new(Code::UnknownName, format!("there is no module `{}`", name.text))
                .at(name.span, "")
                .suggest(&name.text, self.modules.keys().copied()),
        };
        self.fail(problem)
    }

    fn system(&mut self, name: &Name) -> Option<Behaviour<'a>> {
        match self.systems.iter().find(|system| system.name.as_ref().is_some_and(|own| own.text == name.text)) {
            Some(system) if !self.underway.contains(&system.span) => self.nested(&system.process, system.span),
            Some(_) => self.fail(
                Problem::new(Code::Cycle, format!("the system \"{}\" contains itself", name.text)).at(name.span, ""),
            ),
            None => self.fail(
                Problem::new(Code::UnknownName, format!("there is no system \"{}\"", name.text)).at(name.span, ""),
            ),
        }
    }

    fn relabel(&mut self, behaviour: Behaviour<'a>, pairs: &'a [(Name, Option<Name>)]) -> Option<Behaviour<'a>> {
        let mut table = FxHashMap::default();
        for (old, new) in pairs {
            self.check_action(old)?;
            let new = new.as_ref().map(|new| new.text.as_str());
            if table.insert(Some(old.text.as_str()), new).is_some_and(|other| other != new) {
                return self
                    .fail(Problem::new(Code::BadSystem, format!("`{}` is renamed twice", old.text)).at(old.span, ""));
            }
        }
        self.actions.extend(table.values().flatten());
        let mut relabelled = Behaviour::new();
        for (action, ways) in behaviour {
            relabelled.entry(table.get(&action).copied().unwrap_or(action)).or_default().extend(ways);
        }
        Some(relabelled)
    }

    fn check_action(&mut self, name: &Name) -> Option<()> {
        if self.actions.contains(name.text.as_str()) {
            Some(())
        } else {
            self.fail(unknown_action(name, self.actions.iter().copied()))
        }
    }
}

pub fn unknown_action<'a>(name: &Name, actions: impl IntoIterator<Item = &'a str>) -> Problem {
    let problem = Problem::new(Code::UnknownName, format!("no command has the action `{}`", name.text));
    problem.at(name.span, "").suggest(&name.text, actions)
}

/// Reports globals that two partners of one synchronisation both write.
pub fn check_writers(moves: &[Move], commands: &[Command], variables: &[Variable], problems: &mut Problems) {
    for of_move in moves.iter().filter(|of_move| of_move.parts.len() > 1) {
        let mut writers: FxHashMap<VariableId, (usize, &Assignment)> = FxHashMap::default();
        for (position, part) in of_move.parts.iter().enumerate() {
            for assignment in part.iter().flat_map(|command| commands[command.index()].assignments()) {
                let (first_position, first) = *writers.entry(assignment.variable).or_insert((position, assignment));
                if first_position != position {
                    let message = format!(
                        "two modules that synchronise both update `{}`",
                        variables[assignment.variable.index()].name
                    );
                    let problem = Problem::new(Code::WriteConflict, message)
                        .at(first.span, "here")
                        .at(assignment.span, "and here");
                    problems.push(problem.help("let only one partner of the action update it"));
                }
            }
        }
    }
}
