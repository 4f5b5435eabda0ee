//! Reads and parses everything that a check names. Done once, however many valuations follow.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::request::{Asked, Request};
use super::usage::{idle_options, misuse};
use crate::diagnostic::{Code, Problem, Problems};
use crate::input::Input;
use crate::model::constants::{Supplied, valuations};
use crate::source::{Source, Sources};
use crate::syntax::ast::{Expr, Model, PropertyFile};
use crate::syntax::hoa::{Automaton, parse_automaton};
use crate::syntax::{
    parse_expression, parse_expression_list, parse_model, parse_property, parse_property_file, parse_settings,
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
    pub model: Option<Model>,
    pub questions: Vec<Parsed>,
    pub valuations: Vec<Vec<Supplied>>,
    pub time: Duration,
}

impl Inputs {
    pub fn read(model: &Input, request: &Request) -> Self {
        let (mut inputs, started) = (Self::default(), Instant::now());
        inputs.problems.extend(misuse(request));
        inputs.problems.extend(idle_options(request));
        let model = inputs.file(model).and_then(|source| parse_model(&source, &mut inputs.problems));
        let settings = request
            .constants
            .iter()
            .map(|text| parse_settings(&inputs.sources.add("--const", text), &mut inputs.problems))
            .collect_vec();
        let settings = settings.into_iter().collect::<Option<Vec<_>>>();
        inputs.valuations =
            settings.and_then(|settings| valuations(&settings.concat(), &mut inputs.problems)).unwrap_or_default();
        inputs.questions = request.questions.iter().filter_map(|question| inputs.question(&question.0)).collect();
        if inputs.valuations.len() > 1 && request.options.has_exports() {
            inputs
                .problems
                .push(Problem::new(Code::Usage, "a sweep cannot write files").help("give each constant one value"));
        }
        // A mistake that every valuation shares is reported once.
        if inputs.problems.has_errors()
            || !inputs.questions.is_empty() && inputs.questions.iter().all(Parsed::is_unreadable)
        {
            inputs.valuations.truncate(1);
        }
        inputs.model = model.filter(|_| !inputs.valuations.is_empty());
        inputs.time = started.elapsed();
        inputs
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
