//! Seeded damage to a sample file, for testing readers.

use super::random::Random;

const SPLICES: [&str; 16] =
    ["", " ", "\n", "\r", "\0", "-", ".", "#", "0", "7", "é", "1e999", "nan", "-1", "1e300", "18446744073709551615"];

/// Copies of `sample`, each with a few stretches cut, repeated or overwritten.
pub(crate) fn mutations(sample: &str, count: u64) -> impl Iterator<Item = String> {
    (0..count).map(move |seed| {
        let mut random = Random::new(seed);
        let mut text: Vec<char> = sample.chars().collect();
        for _ in 0..=random.below(3) {
            let start = random.below(text.len() + 1);
            let end = start.saturating_add(random.pick(&[0, 0, 1, 1, 2, 5, 20, usize::MAX])).min(text.len());
            let insert: Vec<char> =
                if random.chance(0.2) { text[start..end].repeat(2) } else { random.pick(&SPLICES).chars().collect() };
            text.splice(start..end, insert);
        }
        text.into_iter().collect()
    })
}
