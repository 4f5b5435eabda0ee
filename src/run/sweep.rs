//! Which valuations of a sweep give the same model, so that it is built once for them.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::inputs::Inputs;
use super::options::Options;
use crate::source::{Source, Span};
use crate::syntax::ast::{Constant, Model};
use crate::syntax::tokens;

/// No report of a group appears before all have been worked out, and each takes memory until then.
const LARGEST_GROUP: usize = 10_000;

/// The names that a model mentions outside the declarations of its constants, and those that their values need.
fn read_names<'s>(model: &Model, source: &'s Source) -> FxHashSet<&'s str> {
    let declaration = |own: &Constant| own.value.as_ref().map_or(own.name.span, |value| own.name.span.to(value.span));
    let words = |span: Span| {
        let range = source.range(span);
        tokens(&source.text, range.start).take_while(move |token| token.start < range.end).map(|token| token.text)
    };
    let declared = model.constants.iter().map(|own| source.range(declaration(own))).collect_vec();
    // The declarations are in the order of the text.
    let is_declaring = |offset: usize| {
        declared.get(declared.partition_point(|range| range.end <= offset)).is_some_and(|range| range.contains(&offset))
    };
    let uses = tokens(&source.text, 0).filter(|token| token.is_word() && !is_declaring(token.start));
    let mut read: FxHashSet<&str> = uses.map(|token| token.text).collect();
    let mut unread = model.constants.iter().collect_vec();
    while let Some(position) = unread.iter().position(|own| read.contains(own.name.text.as_str())) {
        read.extend(words(declaration(unread.swap_remove(position))));
    }
    read
}

/// The valuations, by their positions, in groups that differ only in constants which the model does not read.
pub fn groups(inputs: &Inputs, options: Options) -> Vec<Vec<usize>> {
    let all = 0..inputs.valuations.len();
    let Some(model) = inputs.model.as_ref().filter(|_| !options.parametric && !inputs.questions.is_empty()) else {
        return all.map(|index| vec![index]).collect();
    };
    let read = read_names(model, inputs.sources.containing(model.end));
    let by_model = all.into_group_map_by(|&index| {
        let supplied = inputs.supplied(index).iter().filter(|own| read.contains(own.name.text.as_str()));
        supplied.map(|own| &own.value).collect_vec()
    });
    by_model.values().flat_map(|group| group.chunks(LARGEST_GROUP)).map(<[usize]>::to_vec).sorted().collect()
}
