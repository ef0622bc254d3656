//! Suggestions for misspelt names.

/// Longer words are not compared, as the time grows with the square of the length.
const MAX_BYTES: usize = 80;

/// The candidate that `word` most likely misspells: one slip away, or two in a long word, whatever the case.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.trim().to_lowercase();
    let slips = if word.chars().count() >= 7 { 2 } else { 1 };
    let distance = |candidate: &'a str| {
        let is_comparable = word.len() <= MAX_BYTES && word.len().abs_diff(candidate.len()) <= 3 * slips;
        is_comparable.then(|| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
    };
    let close = candidates.into_iter().filter_map(distance).filter(|&(distance, _)| distance <= slips);
    close.min_by_key(|&(distance, _)| distance).map(|(_, candidate)| candidate)
}

/// `; did you mean "…"?` to end a message with, or nothing.
pub(crate) fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, candidates).map(|name| format!("; did you mean {name:?}?")).unwrap_or_default()
}

/// Users' text in quotes, cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(MAX_BYTES) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn slips_are_found_and_other_words_are_not() {
        let towns = ["Córdoba", "Rosario", "WH1"];
        assert_eq!(nearest("cordoba", towns), Some("Córdoba"));
        assert_eq!(nearest("Rosairo", towns), Some("Rosario"));
        assert_eq!(nearest("wh 1", towns), Some("WH1"));
        assert_eq!(nearest("Salta", towns), None);
    }
}
