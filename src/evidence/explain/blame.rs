//! Names the part of a formula that a path breaks, and says when and how.
//!
//! Each line stands alone, and is written only once the scenario has shown it to be true.

use itertools::Itertools;

use super::print::FormulaPrinter;
use super::walk::ControlledPath;
use super::{Explainer, indented};
use crate::check::Scenario;
use crate::graph::{Closures, Space, States};
use crate::property::formula::{Formula, FormulaId, Formulas, Window};
use crate::property::shape::Signed;

const MOST_FACTS: usize = 5;

pub struct Blame {
    part: String,
    facts: Vec<String>,
}

impl Blame {
    /// Under a sentence about the broken part.
    pub fn lines(self, sentence: impl FnOnce(&str) -> String) -> Vec<String> {
        let title = sentence(&self.part) + if self.facts.is_empty() { "." } else { ":" };
        std::iter::once(title).chain(indented(self.facts)).collect()
    }
}

impl<S: Space> Explainer<'_, S> {
    /// What is broken by a path, whatever follows it.
    pub(super) fn blame_path(&self, walk: &ControlledPath<States<S>>) -> Option<Blame> {
        self.blame(walk, &self.closed.graph().all_edges(), false)
    }

    /// What is broken by a path into a bottom SCC of these edges, and by then taking them all for ever.
    pub(super) fn blame_staying(
        &self,
        walk: &ControlledPath<States<S>>,
        edges: &<S::Graph as Closures>::Edges,
    ) -> Option<Blame> {
        self.blame(walk, edges, true)
    }

    fn blame(
        &self,
        walk: &ControlledPath<States<S>>,
        edges: &<S::Graph as Closures>::Edges,
        stays: bool,
    ) -> Option<Blame> {
        let subject = self.subject.as_ref()?;
        let path = (walk.before.as_deref()?, &walk.end);
        let lift = |states: &States<S>| self.closed.join(|_| states.clone());
        let mut inquest = Inquest {
            formulas: subject.formulas,
            scenario: Scenario::new((self.closed.graph(), edges), path, stays, subject, lift),
            printer: FormulaPrinter::new(subject.formulas, self.sources),
            facts: Vec::new(),
        };
        let start = When::At(0);
        let part = inquest.fails(subject.formula, start).then(|| inquest.narrowed(subject.formula, start))?;
        if subject.formulas.is_state(part.formula) {
            inquest.report(part, start);
        } else {
            inquest.look_into(part, start);
        }
        Some(Blame {
            part: inquest.printer.quoted(part),
            facts: inquest.facts.into_iter().unique().take(MOST_FACTS).collect(),
        })
    }
}

#[derive(Clone, Copy)]
enum When {
    At(usize),
    /// Infinitely often, in the end component.
    Often,
}

impl When {
    fn later(self, steps: u64) -> Self {
        if let Self::At(step) = self { Self::At(step + steps as usize) } else { self }
    }

    fn in_words(self) -> String {
        match self {
            Self::At(0) => "at the start".to_owned(),
            Self::At(step) => format!("at step {step}"),
            Self::Often => "again and again".to_owned(),
        }
    }
}

/// Invariant: the formula that a method is given fails at the time that it is given.
struct Inquest<'a, G: Closures> {
    formulas: &'a Formulas,
    scenario: Scenario<'a, G>,
    printer: FormulaPrinter<'a>,
    facts: Vec<String>,
}

impl<G: Closures> Inquest<'_, G> {
    fn fails(&mut self, formula: Signed, when: When) -> bool {
        match when {
            When::At(step) => self.scenario.holds_at(formula.opposite(), step),
            When::Often => self.scenario.recurs(formula.opposite()),
        }
    }

    /// The parts of a path formula that is a conjunction, or else a disjunction.
    fn parts(&self, Signed { formula, negated }: Signed, of_disjunction: bool) -> Option<Vec<Signed>> {
        let Formula::All(parts) = self.formulas.get(formula) else { return None };
        let signed = parts.iter().map(|&part| Signed::new(self.formulas, part, negated));
        (negated == of_disjunction && !self.formulas.is_state(formula)).then(|| signed.collect())
    }

    /// The first conjunct that fails, or else the whole.
    fn narrowed(&mut self, formula: Signed, when: When) -> Signed {
        let failing = self.parts(formula, false).into_iter().flatten().find(|&part| self.fails(part, when));
        failing.map_or(formula, |part| self.narrowed(part, when))
    }

    /// Says that the formula fails, which for a disjunction is that all its parts do, and then why.
    fn report(&mut self, formula: Signed, when: When) {
        let formula = self.narrowed(formula, when);
        let parts = self.parts(formula, true).unwrap_or_else(|| vec![formula]);
        let mut states = parts.iter().map(|&part| match self.printer.is_plain(part) {
            true => format!("{} fails", self.printer.quoted(part)),
            false => format!("{} holds", self.printer.quoted(part.opposite())),
        });
        let fact = format!("{}, {}", when.in_words(), states.join(" and "));
        self.facts.push(fact);
        parts.into_iter().for_each(|part| self.look_into(part, when));
    }

    /// Says why a path formula fails, as far as that can be told.
    fn look_into(&mut self, signed: Signed, when: When) {
        let formulas = self.formulas;
        let operand = |id: FormulaId| Signed::new(formulas, id, signed.negated);
        match *formulas.get(signed.formula) {
            _ if formulas.is_state(signed.formula) || self.facts.len() > MOST_FACTS => {}
            Formula::All(_) if signed.negated || self.narrowed(signed, when) != signed => self.report(signed, when),
            Formula::Next(next) => self.report_first(operand(next), [when.later(1)]),
            Formula::Until(_, goal, window) if signed.negated => {
                let early = window.early_goal.zip(window.first.checked_sub(1));
                let early = early.map(|(goal, last)| (goal, Window { last: Some(last), ..Window::default() }));
                let told = self.facts.len();
                for (goal, window) in early.into_iter().chain([(goal, window)]) {
                    if self.facts.len() == told {
                        self.report_first(operand(goal), self.times(when, window));
                    }
                }
            }
            Formula::Until(hold, goal, window) if formulas.is_true(hold) && window.early_goal.is_none() => {
                self.never_met(operand(goal), when, window);
            }
            Formula::Until(hold, goal, window) if window.early_goal.is_none() => {
                self.cut_short([hold, goal].map(operand), when, window);
            }
            _ => {}
        }
    }

    /// The times within a window that opens from `when`.
    fn times(&self, when: When, window: Window) -> Vec<When> {
        let When::At(now) = when else { return vec![When::Often] };
        let last = window.last.map_or(usize::MAX, |last| now + last as usize).min(self.scenario.last_step());
        let steps = (now + window.first as usize..=last).map(When::At);
        steps.chain(window.last.is_none().then_some(When::Often)).collect()
    }

    /// Reports the first of these times at which the formula fails, if there is one.
    fn report_first(&mut self, formula: Signed, times: impl IntoIterator<Item = When>) {
        if let Some(when) = times.into_iter().find(|&when| self.fails(formula, when)) {
            self.report(formula, when);
        }
    }

    /// For an `F goal` that fails.
    fn never_met(&mut self, goal: Signed, when: When, window: Window) {
        let period = match (when.later(window.first), window.last.map(|last| when.later(last))) {
            (When::At(first), Some(When::At(last))) => format!("from step {first} to step {last}"),
            (When::At(first), _) => format!("from step {first} on"),
            // What could hold in the end component would do so again and again, and so meet the `F`.
            (When::Often, None) => "in the end component".to_owned(),
            (When::Often, Some(_)) => return,
        };
        let fact = match self.printer.is_plain(goal) {
            true => format!("{period}, {} never holds", self.printer.quoted(goal)),
            false => format!("{period}, {} always holds", self.printer.quoted(goal.opposite())),
        };
        self.facts.push(fact);
        let when =
            if window.last.is_none() && self.fails(goal, When::Often) { When::Often } else { when.later(window.first) };
        self.look_into(goal, when);
    }

    /// For a `hold U goal` that fails.
    fn cut_short(&mut self, [hold, goal]: [Signed; 2], when: When, window: Window) {
        let When::At(now) = when else { return };
        let so_far = self.times(when, Window { first: 0, ..window });
        let Some(broken) = so_far.into_iter().find(|&time| matches!(time, When::At(_)) && self.fails(hold, time))
        else {
            return self.report_unmet(goal, when, window);
        };
        self.report(hold, broken);
        if let When::At(step) = broken
            && step - now >= window.first as usize
        {
            self.report_unmet(goal, when, Window { last: Some((step - now) as u64), ..window });
        }
    }

    /// Reports that `F goal` fails, if it does.
    fn report_unmet(&mut self, goal: Signed, when: When, window: Window) {
        if let When::At(now) = when
            && self.scenario.holds_throughout(goal.opposite(), now, window)
        {
            self.never_met(goal, when, window);
        }
    }
}
