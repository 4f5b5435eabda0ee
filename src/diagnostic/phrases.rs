//! Small pieces of wording that messages share.

/// The candidate nearest to a misspelt name, if any is near.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 100;
    let tolerance = name.len().div_ceil(3).min(3);
    let lower = name.to_lowercase();
    let comparable = |other: &&str| name.len() <= LONGEST_COMPARED && other.len().abs_diff(name.len()) <= tolerance;
    let scored = candidates.into_iter().filter(comparable);
    let (distance, nearest) = scored.map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other)).min()?;
    (distance <= tolerance && distance < name.len().max(nearest.len())).then_some(nearest)
}

pub fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(name, candidates).map(suggestion)
}

pub(super) fn suggestion(name: &str) -> String {
    format!("did you mean `{name}`?")
}

/// `1 state`, `2 states`.
pub fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// The text, cut to about `limit` characters.
pub fn shortened(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}
