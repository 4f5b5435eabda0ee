//! Reads and parses everything that a check names. Done once, however many valuations follow.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::request::{Asked, Request};
use crate::diagnostic::{Code, Problem, Problems, counted, did_you_mean};
use crate::input::Input;
use crate::model::Program;
use crate::model::constants::{Supplied, valuations};
use crate::source::{Source, Sources, Span, printable_line};
use crate::syntax::ast::{Coalition, Expr, Model, Property, PropertyFile, Setting};
use crate::syntax::hoa::{Automaton, parse_automaton};
use crate::syntax::{
    parse_coalition, parse_expression, parse_expression_list, parse_model, parse_property, parse_property_file,
    parse_settings,
};

pub enum Parsed {
    Buchi(Vec<Expr>),
    Parity(Vec<Expr>),
    Reach(Expr),
    Safe(Expr),
    Automaton { name: String, tree: Automaton, propositions: Vec<Expr> },
    Properties(PropertyFile),
    Sccs,
    Mecs,
}

impl Parsed {
    pub fn is_objective(&self) -> bool {
        !matches!(self, Self::Properties(_) | Self::Sccs | Self::Mecs)
    }

    fn properties(&self) -> &[Property] {
        if let Self::Properties(file) = self { &file.properties } else { &[] }
    }

    fn is_unreadable(&self) -> bool {
        matches!(self, Self::Properties(file) if file.properties.iter().all(|own| own.formula.is_none()))
    }
}

#[derive(Default)]
pub struct Inputs {
    pub sources: Sources,
    pub problems: Problems,
    /// Each of these costs only the property that has it.
    pub property_problems: Problems,
    /// `None` if nothing can be said beyond the problems.
    pub model: Option<Arc<Model>>,
    /// What the model has given, if it is built already.
    pub built: Option<Arc<Program>>,
    pub questions: Vec<Parsed>,
    /// The properties that `--only` leaves out. Others can still refer to them by name.
    left_out: FxHashSet<Span>,
    pub coalition: Option<Coalition>,
    settings: Vec<Setting>,
    pub valuations: Vec<Vec<Supplied>>,
    pub time: Duration,
}

impl Inputs {
    pub fn read(model: &Input, request: &Request) -> Self {
        let started = Instant::now();
        let mut inputs = Self::default();
        let tree = inputs.file(model).and_then(|source| parse_model(&source, &mut inputs.problems));
        inputs.model = tree.map(Arc::new);
        inputs.with_request(request, started)
    }

    /// Another request about the same model and constants, which have given the program `built`.
    pub fn read_further(&self, built: &Arc<Program>, request: &Request) -> Self {
        let inputs = Self {
            sources: self.sources.clone(),
            model: self.model.clone(),
            built: Some(built.clone()),
            settings: self.settings.clone(),
            ..Self::default()
        };
        inputs.with_request(request, Instant::now())
    }

    fn with_request(mut self, request: &Request, started: Instant) -> Self {
        self.valuations = self.read_constants(&request.constants).unwrap_or_default();
        // Mistakes in the call come first, so that those in the model cannot crowd them out.
        let found = std::mem::take(&mut self.problems);
        self.problems.extend(request.misuse(self.valuations.len()).into_iter().chain(found));
        self.questions = request.questions.iter().filter_map(|question| self.question(&question.0)).collect();
        if !request.only.is_empty() && self.questions.len() == request.questions.len() {
            self.select(&request.only);
        }
        if let Some(text) = &request.coalition {
            let coalition = parse_coalition(&self.sources.add("--coalition", text), &mut self.problems);
            // One that cannot be read ends the run, and must not be reported as missing too.
            self.coalition = Some(coalition.unwrap_or(Coalition::Everybody));
        }
        // A mistake that every valuation shares is reported once.
        if self.problems.has_errors() || !self.questions.is_empty() && self.questions.iter().all(Parsed::is_unreadable)
        {
            self.valuations.truncate(1);
        }
        self.model.take_if(|_| self.valuations.is_empty());
        self.time = started.elapsed();
        self
    }

    pub fn is_selected(&self, property: &Property) -> bool {
        !self.left_out.contains(&property.span)
    }

    /// Leaves out the properties that are not `wanted`, with their syntax errors.
    fn select(&mut self, wanted: &[String]) {
        let properties = self.questions.iter().flat_map(Parsed::properties).collect_vec();
        let names = properties.iter().map(|property| Some(property.name.as_ref()?.text.as_str())).collect_vec();
        self.left_out = properties.iter().map(|property| property.span).collect();
        for word in wanted {
            let numbered = || word.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < properties.len());
            if let Some(index) = names.iter().position(|name| *name == Some(word)).or_else(numbered) {
                self.left_out.remove(&properties[index].span);
                continue;
            }
            let help = match properties.len() {
                0 => "give a property file after the model".to_owned(),
                count => did_you_mean(word, names.iter().flatten().copied())
                    .unwrap_or_else(|| format!("give a name, or one of the {} from 1", counted(count, "position"))),
            };
            let message = format!("--only asks for the property `{}`, and there is none", printable_line(word));
            self.problems.push(Problem::new(Code::Usage, message).help(help));
        }
        let is_left_out = |place: Span| self.left_out.iter().any(|property| property.contains(place));
        let problems = std::mem::take(&mut self.property_problems).into_iter();
        self.property_problems.extend(problems.filter(|problem| !problem.span().is_some_and(is_left_out)));
    }

    fn read_constants(&mut self, texts: &[String]) -> Option<Vec<Vec<Supplied>>> {
        let parse = |text: &String| parse_settings(&self.sources.add("--const", text), &mut self.problems);
        let parsed: Vec<Option<Vec<Setting>>> = texts.iter().map(parse).collect();
        for settings in parsed {
            self.settings.extend(settings?);
        }
        valuations(&self.settings, &mut self.problems)
    }

    /// The error for a caller that takes one valuation, if there are several.
    pub fn unwanted_sweep(&self) -> Option<Problem> {
        let problem = || Problem::new(Code::Usage, "the constants describe a sweep").help("call `Check::sweep`");
        (self.valuations.len() > 1).then(problem)
    }

    pub fn supplied(&self, valuation: usize) -> &[Supplied] {
        self.valuations.get(valuation).map_or(&[], Vec::as_slice)
    }

    /// The names and values of a valuation, for its report.
    pub fn constants(&self, valuation: usize) -> Vec<(String, String)> {
        self.supplied(valuation).iter().map(|own| (own.name.text.clone(), own.value.to_string())).collect()
    }

    fn file(&mut self, input: &Input) -> Option<Arc<Source>> {
        self.problems.take(input.read_into(&mut self.sources))
    }

    fn set(&mut self, flag: &str, text: &str) -> Option<Expr> {
        parse_expression(&self.sources.add(flag, text), &mut self.problems)
    }

    fn sets<'t>(&mut self, flag: &str, texts: impl Iterator<Item = &'t String>) -> Option<Vec<Expr>> {
        texts.map(|text| self.set(flag, text)).collect_vec().into_iter().collect()
    }

    fn properties(
        &mut self,
        source: &Source,
        parse: fn(&Source, &mut Problems) -> Option<PropertyFile>,
    ) -> Option<Parsed> {
        let mut problems = Problems::default();
        let file = parse(source, &mut problems);
        if file.is_some() { &mut self.property_problems } else { &mut self.problems }.extend(problems);
        file.map(Parsed::Properties)
    }

    fn question(&mut self, asked: &Asked) -> Option<Parsed> {
        Some(match asked {
            Asked::Buchi(sets) => Parsed::Buchi(self.sets("--buchi", sets.iter())?),
            Asked::Parity(text) => {
                Parsed::Parity(parse_expression_list(&self.sources.add("--parity", text), &mut self.problems)?)
            }
            Asked::Reach(text) => Parsed::Reach(self.set("--reach", text)?),
            Asked::Safe(text) => Parsed::Safe(self.set("--safe", text)?),
            Asked::Automaton(input) => {
                let source = self.file(input)?;
                let tree = self.problems.take(parse_automaton(&source))?;
                let propositions = self.sets(&format!("a proposition of {}", source.name), tree.propositions.iter())?;
                Parsed::Automaton { name: source.name.clone(), tree, propositions }
            }
            Asked::Property(text) => {
                let source = self.sources.add("--prop", text);
                self.properties(&source, parse_property)?
            }
            Asked::Properties(input) => {
                let source = self.file(input)?;
                self.properties(&source, parse_property_file)?
            }
            Asked::Sccs => Parsed::Sccs,
            Asked::Mecs => Parsed::Mecs,
        })
    }
}
