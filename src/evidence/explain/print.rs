//! Writes a formula with the text of its atoms. The result always means the same, and mostly reads as it was written.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::diagnostic::shortened;
use crate::property::formula::{Formula, FormulaId, Formulas, Window};
use crate::property::shape::Signed;
use crate::solve::Quantifier;
use crate::source::Sources;

const LONGEST: usize = 160;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Infix,
    Prefix,
    /// An expression such as `x=1`, which only `!` would break up.
    Comparison,
    Whole,
}

#[derive(Clone)]
struct FormulaText(String, Binding);

impl FormulaText {
    fn at_least(self, needed: Binding) -> String {
        if self.1 < needed { format!("({})", self.0) } else { self.0 }
    }
}

pub struct FormulaPrinter<'a> {
    formulas: &'a Formulas,
    sources: &'a Sources,
    texts: FxHashMap<Signed, FormulaText>,
    plain: FxHashMap<FormulaId, bool>,
}

impl<'a> FormulaPrinter<'a> {
    pub fn new(formulas: &'a Formulas, sources: &'a Sources) -> Self {
        Self { formulas, sources, texts: FxHashMap::default(), plain: FxHashMap::default() }
    }

    /// In backticks, unless it is a label.
    pub fn quoted(&mut self, formula: Signed) -> String {
        match self.text(formula) {
            FormulaText(label, Binding::Whole) if label.starts_with('"') => label,
            FormulaText(text, _) => format!("`{text}`"),
        }
    }

    /// Whether this, rather than its negation, is what was likely written. A `!` on an atom is part
    /// of the atom, so in what was written, atoms are seldom negated.
    pub fn is_plain(&mut self, Signed { formula, negated }: Signed) -> bool {
        if let Some(&known) = self.plain.get(&formula) {
            return known != negated;
        }
        let formulas = self.formulas;
        let mut is_plain = |operand: FormulaId| self.is_plain(Signed::new(formulas, operand, false));
        let plain = match *formulas.get(formula) {
            Formula::All(ref parts) => parts.iter().all(|&part| is_plain(part)),
            Formula::Next(operand) | Formula::Exists(_, operand) => is_plain(operand),
            Formula::Until(hold, goal, _) => is_plain(goal) || !formulas.is_true(hold) && is_plain(hold),
            _ => true,
        };
        self.plain.insert(formula, plain);
        plain != negated
    }

    fn text(&mut self, signed: Signed) -> FormulaText {
        if let Some(known) = self.texts.get(&signed) {
            return known.clone();
        }
        let FormulaText(text, binding) = self.compose(signed).unwrap_or_else(|| {
            let opposite = self.text(signed.opposite()).at_least(Binding::Whole);
            FormulaText(format!("!{opposite}"), Binding::Comparison)
        });
        let text = FormulaText(shortened(&text, LONGEST), binding);
        self.texts.insert(signed, text.clone());
        text
    }

    fn operand(&mut self, id: FormulaId, negated: bool, needed: Binding) -> String {
        self.text(Signed::new(self.formulas, id, negated)).at_least(needed)
    }

    /// `None` if it is best written as the negation of its opposite, which is never so for both.
    fn compose(&mut self, signed: Signed) -> Option<FormulaText> {
        let Signed { formula, negated } = signed;
        Some(match *self.formulas.get(formula) {
            Formula::All(ref parts) if parts.is_empty() => FormulaText((!negated).to_string(), Binding::Whole),
            Formula::All(ref parts) if negated => self.disjunction(parts)?,
            Formula::All(ref parts) => FormulaText(self.joined(parts, false, " & "), Binding::Infix),
            Formula::Next(operand) => {
                FormulaText(format!("X {}", self.operand(operand, negated, Binding::Prefix)), Binding::Prefix)
            }
            Formula::Until(hold, goal, window) => self.until(signed, [hold, goal], window)?,
            Formula::Exists(quantifier, path) if self.formulas.contest(path).1.is_none() => {
                let operator = match (quantifier, negated) {
                    _ if !self.is_plain(signed) => return None,
                    (Quantifier::AlmostSure, false) => "Pmax>=1",
                    (Quantifier::Positive, false) => "Pmax>0",
                    (Quantifier::SomePath, false) => "E",
                    (Quantifier::AlmostSure, true) => "P>0",
                    (Quantifier::Positive, true) => "P>=1",
                    (Quantifier::SomePath, true) => "A",
                };
                FormulaText(
                    format!("{operator} [ {} ]", self.operand(path, negated, Binding::Infix)),
                    Binding::Comparison,
                )
            }
            _ if negated => return None,
            Formula::Atom(located) => atom(&self.sources.quote(located.span)),
            _ => FormulaText("…".to_owned(), Binding::Whole),
        })
    }

    fn joined(&mut self, parts: &[FormulaId], negated: bool, connective: &str) -> String {
        parts.iter().map(|&part| self.operand(part, negated, Binding::Comparison)).join(connective)
    }

    /// The negation of a conjunction of these.
    fn disjunction(&mut self, parts: &[FormulaId]) -> Option<FormulaText> {
        let (premises, alternatives): (Vec<_>, Vec<_>) =
            parts.iter().partition(|&&part| self.is_plain(Signed::new(self.formulas, part, false)));
        let conclusion = (!alternatives.is_empty()).then(|| self.joined(&alternatives, true, " | "))?;
        let premise = self.joined(&premises, false, " & ");
        Some(FormulaText(
            if premises.is_empty() { conclusion } else { format!("{premise} => {conclusion}") },
            Binding::Infix,
        ))
    }

    fn until(&mut self, signed: Signed, [hold, goal]: [FormulaId; 2], window: Window) -> Option<FormulaText> {
        let negated = signed.negated;
        let bound = match (window.first, window.last) {
            (0, None) => String::new(),
            (0, Some(last)) => format!("<={last}"),
            (first, None) => format!(">={first}"),
            (first, Some(last)) => format!("[{first},{last}]"),
        };
        let (operator, left, right) = match (self.weakly_held([hold, goal], window), negated) {
            (Some(held), true) => ("W", held, hold),
            (Some(_), false) => return None,
            (None, true) if matches!(self.formulas.get(goal), Formula::Atom(_)) => return None,
            (None, _) if self.formulas.is_true(hold) => {
                // After a bound, an operand without brackets could be read as part of it.
                let needed = if bound.is_empty() { Binding::Prefix } else { Binding::Comparison };
                let operand = self.operand(goal, negated, needed);
                return Some(FormulaText(
                    format!("{}{bound} {operand}", if negated { "G" } else { "F" }),
                    Binding::Prefix,
                ));
            }
            (None, true) if self.is_plain(signed) => ("R", hold, goal),
            (None, true) => return None,
            (None, false) => ("U", hold, goal),
        };
        let [left, right] = [left, right].map(|operand| self.operand(operand, negated, Binding::Comparison));
        Some(FormulaText(format!("{left} {operator}{bound} {right}"), Binding::Infix))
    }

    /// `a W b` is kept as the negation of `!b U (!a & !b)`. Finds the `!a` of such an until.
    fn weakly_held(&self, [hold, goal]: [FormulaId; 2], window: Window) -> Option<FormulaId> {
        match self.formulas.get(goal) {
            _ if window.first > 0 => window.early_goal,
            Formula::All(parts) if parts.len() == 2 && parts.contains(&hold) => {
                Some(parts[usize::from(parts[0] == hold)])
            }
            _ => None,
        }
    }
}

/// The text without a pair of brackets around all of it.
fn unbracketed(text: &str) -> Option<&str> {
    let inner = text.strip_prefix('(')?.strip_suffix(')')?;
    let depth = inner
        .chars()
        .try_fold(0usize, |depth, own| (depth + usize::from(own == '(')).checked_sub(usize::from(own == ')')));
    depth.map(|_| inner.trim())
}

fn atom(written: &str) -> FormulaText {
    let text = std::iter::successors(Some(written), |text| unbracketed(text)).last().unwrap_or(written);
    let is_name = |name: &str| name.chars().all(|own| own.is_alphanumeric() || own == '_');
    let binding = match () {
        () if is_name(text.trim_matches('"')) => Binding::Whole,
        () if text.contains(['&', '|', '?', ' ']) || text.contains("=>") => Binding::Infix,
        () => Binding::Comparison,
    };
    FormulaText(text.to_owned(), binding)
}
