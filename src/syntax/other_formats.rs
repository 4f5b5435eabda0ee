//! Tells the text formats of other tools from the PRISM language, so that such a file gets one clear error.

use std::path::Path;

use itertools::Itertools;

use super::tokens::tokens;
use crate::diagnostic::Problem;
use crate::input::other_format;
use crate::source::Source;

const JANI: &str = "a JANI file";
const DRN: &str = "a DRN file";
const STATES: &str = "an explicit-state file (a list of states)";
const LABELS: &str = "an explicit-state file (a list of labels)";
const MATRIX: &str = "an explicit-state file (a list of transitions or rewards)";

fn is_number(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit()) && word.parse::<f64>().is_ok()
}

fn by_content(text: &str) -> Option<&'static str> {
    let lines = text.lines().map(str::trim);
    let is_comment = |line: &str| line.starts_with("//") || line.starts_with('#') && line != "#DECLARATION";
    let mut lines = lines.filter(|line| !line.is_empty() && !is_comment(line));
    let (first, second) = (lines.next()?, lines.next().unwrap_or_default());
    let is_row = |line: &str| line.split_whitespace().next_tuple().is_some_and(|(a, b)| is_number(a) && is_number(b));
    // Storm starts a list of transitions with the type of the model, and PRISM with its size.
    let is_type = ["dtmc", "ctmc", "mdp", "ma"].iter().any(|word| first.eq_ignore_ascii_case(word));
    match first {
        _ if first.starts_with('{') && text.contains("\"jani-version\"") => Some(JANI),
        _ if first.starts_with("@type") => Some(DRN),
        _ if first.starts_with('(') && second.starts_with("0:(") => Some(STATES),
        _ if first == "#DECLARATION" || first.starts_with("0=\"") => Some(LABELS),
        _ => ((is_type || is_row(first)) && is_row(second)).then_some(MATRIX),
    }
}

fn by_extension(name: &str) -> Option<&'static str> {
    Some(match Path::new(name).extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "jani" => JANI,
        "drn" => DRN,
        "umb" => "a UMB file",
        "sta" => STATES,
        "lab" | "chlab" => LABELS,
        "tra" | "rew" | "srew" | "trew" => MATRIX,
        _ => return None,
    })
}

fn refuse(source: &Source, format: Option<&str>) -> Result<(), Problem> {
    let Some(format) = format else { return Ok(()) };
    let first = tokens(&source.text, 0).next().map_or(0..0, |token| token.range());
    Err(other_format(&source.name, format).at(source.span(first), ""))
}

/// The extension counts only if there is no module, as a model may have any name.
pub fn check_model_format(source: &Source) -> Result<(), Problem> {
    let has_module = || tokens(&source.text, 0).any(|token| token.text == "module");
    refuse(source, by_content(&source.text).or_else(|| by_extension(&source.name).filter(|_| !has_module())))
}

pub fn check_property_format(source: &Source) -> Result<(), Problem> {
    refuse(source, by_content(&source.text))
}
