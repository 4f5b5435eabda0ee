//! A model with a question about it.

use std::path::PathBuf;

use crate::common::{Outcome, output};

#[derive(Clone, Copy)]
pub enum Source {
    /// A file in the user's folder, with the name of the case.
    Public,
    Generated(fn() -> String),
}

#[derive(Clone, Copy)]
pub struct Case {
    pub name: &'static str,
    pub source: Source,
    pub constants: &'static str,
    pub question: Question,
}

#[derive(Clone, Copy)]
pub enum Question {
    /// The verdict, where it is known, is as PRISM or Storm found it, or else mdpcheck.
    Qualitative { objective: Objective, goal: &'static str, holds: Option<bool> },
    /// The value is the exact one that was published with the model, or follows from how it is generated.
    Number { query: &'static str, value: f64 },
}

/// What is to happen to a goal with probability 1.
#[derive(Clone, Copy, PartialEq)]
pub enum Objective {
    Buchi,
    ReachAlways,
    BuchiAlways,
    Avoid,
    CoBuchi,
}

impl Objective {
    pub const ALL: [Self; 5] = [Self::Buchi, Self::ReachAlways, Self::BuchiAlways, Self::Avoid, Self::CoBuchi];

    pub fn name(self) -> &'static str {
        match self {
            Self::Buchi => "Büchi",
            Self::ReachAlways => "reach, every scheduler",
            Self::BuchiAlways => "Büchi, every scheduler",
            Self::Avoid => "safety",
            Self::CoBuchi => "co-Büchi",
        }
    }

    /// In Storm's spelling. All but Büchi need no LTL, which Storm's symbolic engine lacks.
    pub fn for_storm(self, goal: &str) -> String {
        match self {
            Self::Buchi => format!("Pmax>=1 [ G F ({goal}) ]"),
            Self::ReachAlways => format!("Pmin>=1 [ F ({goal}) ]"),
            Self::BuchiAlways => format!("Pmin>=1 [ G Pmin>=1 [ F ({goal}) ] ]"),
            Self::Avoid => format!("Pmax>=1 [ G !({goal}) ]"),
            Self::CoBuchi => format!("Pmax>=1 [ F Pmax>=1 [ G !({goal}) ] ]"),
        }
    }

    pub fn for_prism(self, goal: &str) -> String {
        match self {
            Self::Buchi => format!("!P<1 [ G F ({goal}) ]"),
            Self::ReachAlways => format!("P>=1 [ F ({goal}) ]"),
            Self::BuchiAlways => format!("P>=1 [ G F ({goal}) ]"),
            Self::Avoid => format!("!P<1 [ G !({goal}) ]"),
            Self::CoBuchi => format!("!P<1 [ F G !({goal}) ]"),
        }
    }
}

pub const fn generated(name: &'static str, generate: fn() -> String, goal: &'static str, holds: bool) -> Case {
    let question = Question::Qualitative { objective: Objective::Buchi, goal, holds: Some(holds) };
    Case { question, ..unlabelled(name, generate, goal) }
}

pub const fn unlabelled(name: &'static str, generate: fn() -> String, goal: &'static str) -> Case {
    let question = Question::Qualitative { objective: Objective::Buchi, goal, holds: None };
    Case { name, source: Source::Generated(generate), constants: "", question }
}

impl Case {
    /// A model may be asked several things, so all but Büchi are named too.
    pub fn title(&self) -> String {
        let name = self.name.rsplit_once('.').map_or(self.name, |(stem, _)| stem);
        match self.question {
            Question::Qualitative { objective: Objective::Buchi, .. } => name.to_owned(),
            Question::Qualitative { objective, .. } => format!("{name}, {}", objective.name()),
            Question::Number { query, .. } => format!("{name}, {}", &query[..1]),
        }
    }

    /// The same goal under any objective.
    pub fn with_objective(self, objective: Objective) -> Self {
        match self.question {
            Question::Qualitative { objective: own, goal, .. } if own != objective => {
                Self { question: Question::Qualitative { objective, goal, holds: None }, ..self }
            }
            Question::Qualitative { .. } | Question::Number { .. } => self,
        }
    }

    /// mdpcheck's arguments, but for the model.
    pub fn arguments(&self) -> Vec<String> {
        let (flag, text, all_schedulers) = match self.question {
            Question::Qualitative { objective, goal, .. } => match objective {
                Objective::Buchi => ("--buchi", goal.to_owned(), false),
                Objective::ReachAlways => ("--reach", goal.to_owned(), true),
                Objective::BuchiAlways => ("--buchi", goal.to_owned(), true),
                Objective::Avoid => ("--safe", format!("!({goal})"), false),
                Objective::CoBuchi => ("--parity", format!("false,{goal}"), false),
            },
            Question::Number { query, .. } => ("--prop", query.to_owned(), false),
        };
        let constants = ["--const", self.constants].into_iter().filter(|_| !self.constants.is_empty());
        let words = ["--json", flag, &text].into_iter().chain(all_schedulers.then_some("--all-schedulers"));
        words.chain(constants).map(str::to_owned).collect()
    }

    /// `None` if a public model is not among the files.
    pub fn locate(&self, files: &[walkdir::DirEntry]) -> Outcome<Option<PathBuf>> {
        let Source::Generated(generate) = self.source else {
            return Ok(files.iter().find(|file| file.file_name() == self.name).map(|file| file.path().to_owned()));
        };
        let path = output(&format!("{}.prism", self.name));
        std::fs::write(&path, generate())?;
        Ok(Some(path))
    }
}
