//! Where the names of a file are declared and used.
//!
//! The syntax tree gives the declarations, and says which of the language's own words are names. The
//! remaining tokens are sorted by their neighbours, so a use is found even in text that does not parse.

mod declarations;
mod uses;

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use uses::Neighbours;

use super::file::{FileKind, TextFile};
use crate::syntax::{Token, tokens};

/// Names in different namespaces do not clash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// Constants, formulas and variables.
    Value,
    /// Labels and named properties.
    Label,
    Module,
    Action,
    Rewards,
    Player,
    System,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    Constant,
    Formula,
    Variable,
    Label,
    Property,
    Module,
    Action,
    Rewards,
    Player,
    System,
}

impl NameKind {
    pub fn namespace(self) -> Namespace {
        match self {
            Self::Constant | Self::Formula | Self::Variable => Namespace::Value,
            Self::Label | Self::Property => Namespace::Label,
            Self::Module => Namespace::Module,
            Self::Action => Namespace::Action,
            Self::Rewards => Namespace::Rewards,
            Self::Player => Namespace::Player,
            Self::System => Namespace::System,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Constant => "constant",
            Self::Formula => "formula",
            Self::Variable => "variable",
            Self::Label => "label",
            Self::Property => "property",
            Self::Module => "module",
            Self::Action => "action",
            Self::Rewards => "reward structure",
            Self::Player => "player",
            Self::System => "system",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    pub namespace: Namespace,
    pub name: String,
}

/// An action is declared by each module that has it, where the module first mentions it.
pub struct Declaration {
    pub kind: NameKind,
    pub symbol: Symbol,
    /// The name, without quotes.
    pub range: Range<usize>,
    /// The whole declaration.
    pub extent: Range<usize>,
    pub module: Option<String>,
    /// What it stands in for, if a renaming declares it.
    pub original: Option<Symbol>,
}

pub struct Occurrence {
    pub symbol: Symbol,
    /// Without quotes.
    pub range: Range<usize>,
    /// Whether its spelling decides its namespace, as in a renaming or for a label without quotes.
    pub is_ambiguous: bool,
}

/// `module copy = base [ old=new, … ] endmodule`
pub struct ModuleCopy {
    pub base: String,
    pub renamings: Vec<(String, String)>,
}

pub struct NameIndex {
    pub file: Rc<TextFile>,
    pub declarations: Vec<Declaration>,
    /// In the order of the text, with the declarations. A name in a renaming may be here for two namespaces.
    pub occurrences: Vec<Occurrence>,
    /// By the name of the copy.
    pub copies: FxHashMap<String, ModuleCopy>,
    /// The text of each property that has no name.
    pub unnamed_properties: Vec<Range<usize>>,
}

impl NameIndex {
    /// `model` is the index of the model, if this is a property file that has one.
    pub fn new(file: &Rc<TextFile>, model: Option<&NameIndex>) -> Self {
        let tokens: Vec<Token<'_>> = tokens(file.text(), 0).collect();
        let mut collector = declarations::Collector::new(file, &tokens);
        match file.kind {
            FileKind::Model => collector.model(&file.as_model()),
            FileKind::Properties => collector.properties(&file.as_properties()),
        }
        let declarations::Collector { mut index, operands, .. } = collector;
        let uses = uses::find(&tokens, &index, &operands, model);
        index.occurrences.extend(uses);
        index.occurrences.sort_by_key(|occurrence| occurrence.range.start);
        index.declarations.sort_by_key(|declaration| declaration.range.start);
        index
    }

    /// The name under a cursor, which may stand just behind it or on its quote.
    pub fn at(&self, offset: usize) -> Option<&Occurrence> {
        let text = self.file.text();
        self.occurrences.iter().find(|Occurrence { range, .. }| {
            let quote = usize::from(text[..range.start].ends_with('"'));
            (range.start - quote..=range.end + quote).contains(&offset)
        })
    }

    pub fn declarations_of(&self, symbol: &Symbol) -> impl Iterator<Item = &Declaration> {
        self.declarations.iter().filter(move |declaration| declaration.symbol == *symbol)
    }

    pub fn declares(&self, symbol: &Symbol) -> bool {
        self.declarations_of(symbol).next().is_some()
    }

    pub fn occurrences_of(&self, symbol: &Symbol) -> impl Iterator<Item = &Occurrence> {
        self.occurrences.iter().filter(move |occurrence| occurrence.symbol == *symbol)
    }
}
