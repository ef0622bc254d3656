//! Seeded damage to files, to show that the readers neither panic nor hang.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::text;
use crate::model::{Instance, Plan};

/// Text that readers treat specially.
#[rustfmt::skip]
const SPLINTERS: &[&str] = &[
    "", " ", "\t", "\n", "\r", "\0", "\u{feff}", "é", "\"", "'", "\\", ",", ";", ".", "#", "-", "%", "$", "(", "[", "]", "{", "}",
    "0", "7", "-1", "1.234", "1,234", "1e300", "1e308", "1e999", "1e-320", "NaN", "nan", "null",
    "4294967295", "18446744073709551615", "99999999999999999999",
    "Jan", "2024-13", "01/02/24", "Total", "year", "period",
];

/// `PROPTEST_CASES` makes a run longer.
pub(crate) fn seeded(cases: u32) -> Config {
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { Config::default().cases } else { cases };
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Replaces or repeats a word of a file, some of its bytes, or all the rest.
#[derive(Clone, Debug)]
pub(crate) struct Damage {
    at: Index,
    /// `None` for the word there.
    length: Option<usize>,
    /// `None` repeats what is there.
    insert: Option<Vec<u8>>,
}

pub(crate) fn damages() -> impl Strategy<Value = Vec<Damage>> {
    let splinter = select(SPLINTERS).prop_map(|text| text.as_bytes().to_vec());
    let insert = prop_oneof![9 => splinter, 1 => prop::collection::vec(any::<u8>(), 0..4)];
    let length = prop_oneof![7 => 0..40usize, 1 => Just(usize::MAX)];
    let damage = (any::<Index>(), prop::option::weighted(0.3, length), prop::option::weighted(0.85, insert));
    prop::collection::vec(damage.prop_map(|(at, length, insert)| Damage { at, length, insert }), 1..4)
}

pub(crate) fn damaged(bytes: &[u8], damages: &[Damage]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let is_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b"._".contains(byte);
    for Damage { at, length, insert } in damages {
        let at = at.index(bytes.len() + 1);
        let word = at - bytes[..at].iter().rev().take_while(is_word).count()
            ..at + bytes[at..].iter().take_while(is_word).count();
        let range = length.map_or(word, |length| at..bytes.len().min(at.saturating_add(length)));
        let insert = insert.clone().unwrap_or_else(|| bytes[range.clone()].repeat(2));
        bytes.splice(range, insert);
    }
    bytes
}

/// Damaged copies of a text, for tests that also count how many are still read.
pub(crate) fn mutations(sample: &str, count: usize) -> impl Iterator<Item = String> {
    let (strategy, mut runner) = (damages(), proptest::test_runner::TestRunner::deterministic());
    (0..count).map(move |_| {
        let damages = proptest::strategy::ValueTree::current(&strategy.new_tree(&mut runner).unwrap());
        String::from_utf8_lossy(&damaged(sample.as_bytes(), &damages)).into_owned()
    })
}

proptest! {
    #![proptest_config(seeded(3_000))]

    #[test]
    fn a_damaged_instance_is_refused_or_has_finite_values(damages in damages()) {
        let bytes = damaged(include_bytes!("../../../tests/cases/saved/instance.json"), &damages);
        match text::decode(&bytes).and_then(|text| Instance::from_json(&text)) {
            Ok(instance) => prop_assert!(instance.purchases.iter().chain(&instance.discount).all(|value| value.is_finite())),
            Err(error) => prop_assert!(!error.to_string().is_empty()),
        }
    }

    #[test]
    fn a_damaged_plan_is_refused_or_survives_writing(damages in damages()) {
        let bytes = damaged(include_bytes!("../../../tests/cases/saved/plan.json"), &damages);
        if let Ok(plan) = text::decode(&bytes).and_then(|text| Plan::from_json(&text)) {
            prop_assert_eq!(Plan::from_json(&serde_json::to_string(&plan).unwrap()).unwrap(), plan);
        }
    }
}
