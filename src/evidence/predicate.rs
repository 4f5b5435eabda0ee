//! Writes sets of states exactly, as PRISM expressions whose size follows their decision diagram.

use itertools::Itertools;

use super::describe::{exactly, interval_text};
use crate::diagnostic::{Code, Problem};
use crate::graph::{Diagram, Link, Sets, Space, States, Test};
use crate::model::Program;
use crate::model::print::fresh_prefix;

const MOST_NODES: usize = 2_000_000;
/// A subexpression gets a name past the first length if it recurs, and past the second in any case.
const LONGEST_REPEATED: usize = 40;
const LONGEST_INLINE: usize = 400;

pub struct Predicates {
    /// Named subexpressions, each before its uses.
    pub formulas: Vec<(String, String)>,
    /// One for each set. Each can stand as an operand of `&`.
    pub texts: Vec<String>,
}

impl Predicates {
    /// Exact among the reachable states. `stem` starts the names of the formulas.
    pub fn of<S: Space>(space: &S, sets: &[States<S>], stem: &str) -> Result<Self, Problem> {
        let diagram = space.diagram(sets, space.graph().states());
        if diagram.nodes.len() > MOST_NODES {
            let message =
                format!("the file would need {} formulas, and the limit is {MOST_NODES}", diagram.nodes.len());
            return Err(Problem::new(Code::TooLarge, message).help("try smaller constants"));
        }
        Ok(Self::from_diagram(space.program(), &diagram, &fresh_prefix(space.program(), stem)))
    }

    fn from_diagram(program: &Program, diagram: &Diagram, prefix: &str) -> Self {
        let uses = diagram
            .nodes
            .iter()
            .flat_map(|node| node.iter().map(|(_, link)| link).unique())
            .chain(&diagram.roots)
            .counts();
        let mut formulas = Vec::new();
        let mut texts = Vec::<String>::new();
        for (index, node) in diagram.nodes.iter().enumerate() {
            let term = |link: Link| {
                let tests = any_of(
                    node.iter().filter(|(_, to)| *to == link).map(|(test, _)| test_text(program, *test)).collect(),
                );
                if let Link::Node(child) = link { format!("{tests} & {}", texts[child]) } else { tests }
            };
            let mut text = any_of(node.iter().map(|(_, link)| *link).unique().map(term).collect());
            let recurs = uses.get(&Link::Node(index)).is_some_and(|&count| count > 1);
            if text.len() > if recurs { LONGEST_REPEATED } else { LONGEST_INLINE } {
                let name = format!("{prefix}{}", formulas.len());
                formulas.push((name.clone(), std::mem::replace(&mut text, name)));
            }
            texts.push(text);
        }
        let root = |link: &Link| {
            if let Link::Node(index) = link { texts[*index].clone() } else { (*link == Link::True).to_string() }
        };
        Self { texts: diagram.roots.iter().map(root).collect(), formulas }
    }
}

fn any_of(terms: Vec<String>) -> String {
    match &terms[..] {
        [] => "false".to_owned(),
        [only] => only.clone(),
        _ => format!("({})", terms.join(" | ")),
    }
}

fn test_text(program: &Program, test: Test) -> String {
    match test {
        Test::Within(interval) => interval_text(program, interval),
        Test::Bit { variable, bit, set } => {
            let variable = &program.variables[variable];
            let distance = match variable.low {
                0 => variable.name.clone(),
                low => format!("({}{}{})", variable.name, if low < 0 { '+' } else { '-' }, low.unsigned_abs()),
            };
            let weight = 1u128 << bit;
            let relation = if set { ">=" } else { "<" };
            if bit + 1 == variable.bits() {
                format!("{distance}{relation}{weight}")
            } else {
                format!("mod({distance},{}){relation}{weight}", 2 * weight)
            }
        }
    }
}

pub fn declarations(formulas: &[(String, String)]) -> String {
    formulas.iter().map(|(name, text)| format!("formula {name} = {text};\n")).collect()
}

const LABEL: &str = "winning";

/// The first name for the exported label that the model does not have.
fn label_name(program: &Program) -> String {
    let mut names = std::iter::once(LABEL.to_owned()).chain((2..).map(|number| format!("{LABEL}{number}")));
    names.find(|name| program.labels.iter().all(|label| label.name != *name)).unwrap_or_default()
}

/// A warning if the exported label cannot have its usual name.
pub fn renamed_label(program: &Program) -> Option<Problem> {
    let taken = program.labels.iter().find(|label| label.name == LABEL)?;
    let message =
        format!("the exported label is called \"{}\", as the model has a label \"{LABEL}\"", label_name(program));
    Some(Problem::new(Code::RenamedLabel, message).at(taken.span, ""))
}

/// The text of `--export-winning`.
pub fn winning_label<S: Space>(space: &S, winning: &States<S>) -> Result<String, Problem> {
    let Predicates { formulas, texts } = match exactly(space, winning) {
        Some(text) => Predicates { formulas: Vec::new(), texts: vec![text] },
        None => Predicates::of(space, std::slice::from_ref(winning), "winning_")?,
    };
    // The model may end in a comment without a line end.
    Ok(format!("\n{}label \"{}\" = {};\n", declarations(&formulas), label_name(space.program()), texts.concat()))
}
