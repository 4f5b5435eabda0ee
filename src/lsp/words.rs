//! The words that the language itself uses.

pub const MODEL_KEYWORDS: &[&str] = &[
    "mdp",
    "dtmc",
    "ctmc",
    "smg",
    "const",
    "int",
    "double",
    "bool",
    "formula",
    "label",
    "global",
    "module",
    "endmodule",
    "init",
    "endinit",
    "rewards",
    "endrewards",
    "system",
    "endsystem",
    "player",
    "endplayer",
];

pub const PROPERTY_KEYWORDS: &[&str] = &[
    "P", "Pmin", "Pmax", "R", "Rmin", "Rmax", "S", "E", "A", "X", "F", "G", "U", "W", "C", "I", "filter", "multi",
    "const", "int", "double", "bool", "label",
];

pub const LITERALS: &[&str] = &["true", "false"];

pub const FUNCTIONS: &[&str] = &["min", "max", "floor", "ceil", "round", "pow", "mod", "log"];

pub const BUILT_IN_LABELS: &[&str] = &["init", "deadlock"];

/// Old spellings, and what PRISM or Storm reserve beyond the rest. Not worth offering.
const RARE: &[&str] = &[
    "nondeterministic",
    "probabilistic",
    "stochastic",
    "prob",
    "rate",
    "func",
    "observable",
    "observables",
    "endobservables",
    "pomdp",
    "pta",
    "popta",
    "clock",
    "invariant",
    "endinvariant",
    "Smin",
    "Smax",
    "LRA",
    "LRAmin",
    "LRAmax",
    "Tmin",
    "Tmax",
    "quantile",
    "multilex",
    "rew",
    "atLeastOneOf",
    "atMostOneOf",
    "exactlyOneOf",
];

/// Whether PRISM or Storm would refuse the word as a name. mdpcheck accepts many of these where that is unambiguous.
pub fn is_reserved(word: &str) -> bool {
    [MODEL_KEYWORDS, PROPERTY_KEYWORDS, LITERALS, FUNCTIONS, RARE].iter().any(|words| words.contains(&word))
        || word.bytes().all(|letter| b"XFG".contains(&letter))
}

/// Whether the word is not always a name.
pub fn has_own_meaning(word: &str) -> bool {
    is_reserved(word) || matches!(word, "T" | "exp" | "var" | "reward" | "steps" | "time")
}

pub fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}
