//! The imports of the code keep to the layers of docs/architecture.md.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use walkdir::WalkDir;

use crate::support::{project, read};

/// A module, by the names on its path.
type Module = Vec<String>;

fn name_at(text: &str) -> &str {
    &text[..text.find(|character: char| !character.is_alphanumeric() && character != '_').unwrap_or(text.len())]
}

/// The start of each path in some code that begins with `crate::` or `super::`.
fn named_modules(code: &str, own: &Module) -> Vec<Module> {
    let code = code.lines().filter(|line| !line.trim_start().starts_with("//")).join("\n");
    let roots = [("crate::", &own[..0]), ("super::", &own[..own.len().saturating_sub(1)])];
    let paths = roots.into_iter().flat_map(|(keyword, root)| {
        code.split(keyword).skip(1).map(move |rest| {
            let plain = rest.split(|character: char| !character.is_alphanumeric() && !"_:".contains(character)).next();
            let names = plain.unwrap_or_default().split("::").map(|name| name_at(name).to_owned());
            root.iter().cloned().chain(names).collect()
        })
    });
    paths.collect()
}

/// For each module outside the tests, those that it names.
fn imports() -> BTreeMap<Module, Vec<Module>> {
    let files = WalkDir::new(project("src")).into_iter().flatten().filter(|entry| entry.file_type().is_file());
    let of_file = |entry: walkdir::DirEntry| {
        let path = entry.path().strip_prefix(project("src")).expect("a file below it").with_extension("");
        let own: Module =
            path.iter().map(|name| name.to_string_lossy().into_owned()).filter(|name| name != "mod").collect();
        let code = std::fs::read_to_string(entry.path()).expect("a file");
        let named = named_modules(code.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default(), &own);
        (own, named)
    };
    files.map(of_file).filter(|(own, _)| !["lib", "main", "tests"].contains(&own[own.len() - 1].as_str())).collect()
}

/// The parts in the table of layers, from the top, each with the parts that it must not know.
fn layers() -> Vec<(String, Vec<String>)> {
    let page = read("docs/architecture.md");
    let parts = |cell: &str| cell.split("`src/").skip(1).map(|rest| name_at(rest).to_owned()).collect_vec();
    let rows = page.lines().skip_while(|line| !line.starts_with("| Part")).take_while(|line| line.starts_with('|'));
    let layer = |row: &str| {
        let cells = row.split('|').collect_vec();
        let unknown = parts(cells[3]);
        parts(cells[1]).into_iter().map(move |part| (part, unknown.clone()))
    };
    rows.flat_map(layer).collect()
}

#[test]
fn each_part_imports_only_those_above_it() {
    let layers = layers();
    let place = |part: &String| layers.iter().position(|(own, _)| own == part);
    let imports = imports();
    let parts: BTreeSet<_> = imports.keys().map(|module| &module[0]).collect();
    assert_eq!(parts, layers.iter().map(|(part, _)| part).collect());
    for (own, named) in &imports {
        let own_place = place(&own[0]).expect("a listed part");
        for other in named.iter().map(|module| &module[0]).filter(|other| **other != own[0]) {
            // What is no part is a public item, which only the last three parts can name as such.
            let is_above = place(other).map_or(own_place + 3 >= layers.len(), |other| other < own_place);
            assert!(is_above && !layers[own_place].1.contains(other), "{} imports {other}", own.join("/"));
        }
    }
}

#[test]
fn no_files_of_a_folder_import_each_other_in_a_circle() {
    /// Its files recurse into one another, as their subject does.
    const RECURSIVE: [&str; 1] = ["symbolic/bdd"];
    let imports = imports();
    let is_module = |path: &[String]| imports.contains_key(path);
    let mut edges = BTreeSet::new();
    for (own, other) in imports.iter().flat_map(|(own, named)| named.iter().map(move |other| (own, other))) {
        let depth = own.iter().zip(other).take_while(|(one, other)| one == other).count();
        if let (Some(from), Some(to)) = (own.get(..=depth), other.get(..=depth))
            && is_module(to)
            && !RECURSIVE.contains(&own[..depth].join("/").as_str())
        {
            edges.insert((from.join("/"), to.join("/")));
        }
    }
    assert!(edges.contains(&("run/pipeline".to_owned(), "run/job".to_owned())));
    // What is left after peeling off the imports that lead no further lies on or before a circle.
    while let Some(end) = edges.iter().find(|(_, to)| edges.iter().all(|(from, _)| from != to)).cloned() {
        edges.remove(&end);
    }
    assert_eq!(edges, BTreeSet::new());
}
