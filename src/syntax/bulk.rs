//! Reads ahead the commands, formulas and labels of a model, which are nearly all of a large one.
//!
//! The text is cut at semicolons, and two cores share the pieces. That is a guess, as a piece knows nothing of what
//! surrounds it. So a result is used only if the parser proper arrives at its very start, and whatever has a mistake
//! or draws a warning is left for that to read.

use std::ops::Range;
use std::sync::Mutex;

use pest::Parser;
use rustc_hash::FxHashMap;

use super::ast::{Command, Definition};
use super::grammar::{Grammar, Rule};
use super::reader::SourceReader;
use super::tokens::tokens;
use crate::diagnostic::Problems;
use crate::limits::{spawn_assistant, spend};
use crate::source::Source;

/// Starting pest costs as much as a short command, and a long piece falls out of the cache.
const PIECE_BYTES: usize = 1 << 12;
/// On a shorter text, starting a thread takes longer than it saves.
const WORTH_A_THREAD: usize = 1 << 16;

pub enum BulkItem {
    Commands(Vec<Command>),
    Formula(Definition),
    Label(Definition),
}

/// By the offset of its start, each item and the offset of its end.
pub type Bulk = FxHashMap<usize, (BulkItem, usize)>;

/// Where the statement that holds an offset ends.
fn statement_end(code: &str, offset: usize) -> usize {
    let offset = code.ceil_char_boundary(offset);
    code[offset..].find(';').map_or(code.len(), |semicolon| offset + semicolon + 1)
}

fn read_piece(source: &Source, code: &str, piece: Range<usize>, bulk: &mut Bulk) {
    spend(piece.len() as u64);
    let code = &code[..piece.end];
    let mut offset = piece.start;
    while let Some(first) = tokens(code, offset).find(|token| matches!(token.text, "[" | "formula" | "label")) {
        offset = statement_end(code, first.start);
        let rule = match first.text {
            "formula" => Rule::formula,
            "label" => Rule::label,
            _ if code[first.start..offset].contains("->") => Rule::commands,
            _ => continue,
        };
        let Some(pair) = Grammar::parse(rule, &code[first.start..]).ok().and_then(|mut pairs| pairs.next()) else {
            continue;
        };
        offset = first.start + pair.as_str().len();
        let mut problems = Problems::default();
        let mut reader = SourceReader::new(source, code, &mut problems);
        let item = match rule {
            Rule::formula => BulkItem::Formula(reader.definition(&pair)),
            Rule::label => BulkItem::Label(reader.definition(&pair)),
            _ => BulkItem::Commands(pair.into_inner().filter_map(|command| reader.command(command)).collect()),
        };
        bulk.extend((problems.len() == 0).then_some((first.start, (item, offset))));
    }
}

/// The pieces that are left. Dropping it leaves none, so that the other core stops when the run is cancelled.
struct Queue<'q>(&'q Mutex<Vec<Range<usize>>>);

impl Iterator for Queue<'_> {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        self.0.lock().ok()?.pop()
    }
}

impl Drop for Queue<'_> {
    fn drop(&mut self) {
        self.for_each(drop);
    }
}

pub fn read_bulk(source: &Source, code: &str) -> Bulk {
    let piece_from = |start: usize| (start < code.len()).then(|| start..statement_end(code, start + PIECE_BYTES));
    let mut pieces: Vec<_> = std::iter::successors(piece_from(0), |piece| piece_from(piece.end)).collect();
    // The longest go first, so that both cores finish together.
    pieces.reverse();
    pieces.sort_by_key(|piece| piece.len() / PIECE_BYTES);
    let is_shared = pieces.len() > 1 && code.len() >= WORTH_A_THREAD;
    let pieces = Mutex::new(pieces);
    let work = |bulk: &mut Bulk| Queue(&pieces).for_each(|piece| read_piece(source, code, piece, bulk));
    let (mut own, mut assisted) = (Bulk::default(), Bulk::default());
    std::thread::scope(|scope| {
        if is_shared {
            spawn_assistant(scope, || work(&mut assisted));
        }
        work(&mut own);
    });
    own.extend(assisted);
    own
}
