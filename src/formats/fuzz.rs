//! Seeded damage to files, to show that the readers neither panic nor hang.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::text;
use crate::model::{Instance, Plan};

/// Text that readers treat specially.
const SPLINTERS: [&str; 36] = [
    "",
    "\"",
    ",",
    ";",
    "\t",
    "\n",
    "\r",
    "-",
    "%",
    "$",
    "(",
    "'",
    "#",
    "\\",
    "[",
    "]",
    "{",
    "}",
    "0",
    "1.234",
    "1,234",
    "1e308",
    "1e-320",
    "99999999999999999999",
    "4294967295",
    "NaN",
    "null",
    "é",
    "\u{feff}",
    "\0",
    "Jan",
    "2024-13",
    "01/02/24",
    "Total",
    "year",
    "period",
];

/// `PROPTEST_CASES` makes a run longer.
pub(crate) fn seeded(cases: u32) -> Config {
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { Config::default().cases } else { cases };
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Replaces a word of a file, or some of its bytes.
#[derive(Clone, Debug)]
pub(crate) struct Damage {
    at: Index,
    /// `None` for the word there.
    length: Option<usize>,
    insert: Vec<u8>,
}

pub(crate) fn damages() -> impl Strategy<Value = Vec<Damage>> {
    let splinter = select(SPLINTERS.as_slice()).prop_map(|text| text.as_bytes().to_vec());
    let insert = prop_oneof![9 => splinter, 1 => prop::collection::vec(any::<u8>(), 0..4)];
    let damage = (any::<Index>(), prop::option::weighted(0.3, 0..40usize), insert);
    prop::collection::vec(damage.prop_map(|(at, length, insert)| Damage { at, length, insert }), 1..4)
}

pub(crate) fn damaged(bytes: &[u8], damages: &[Damage]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let is_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b"._".contains(byte);
    for Damage { at, length, insert } in damages {
        let at = at.index(bytes.len() + 1);
        let word = at - bytes[..at].iter().rev().take_while(is_word).count()
            ..at + bytes[at..].iter().take_while(is_word).count();
        let range = length.map_or(word, |length| at..bytes.len().min(at + length));
        bytes.splice(range, insert.iter().copied());
    }
    bytes
}

proptest! {
    #![proptest_config(seeded(3_000))]

    #[test]
    fn a_damaged_instance_is_refused_or_has_finite_values(damages in damages()) {
        let bytes = damaged(include_bytes!("../../tests/cases/saved/instance.json"), &damages);
        match text::decode(&bytes).and_then(|text| Instance::from_json(&text)) {
            Ok(instance) => prop_assert!(instance.purchases.iter().chain(&instance.discount).all(|value| value.is_finite())),
            Err(error) => prop_assert!(!error.to_string().is_empty()),
        }
    }

    #[test]
    fn a_damaged_plan_is_refused_or_survives_writing(damages in damages()) {
        let bytes = damaged(include_bytes!("../../tests/cases/saved/plan.json"), &damages);
        if let Ok(plan) = text::decode(&bytes).and_then(|text| Plan::from_json(&text)) {
            prop_assert_eq!(Plan::from_json(&serde_json::to_string(&plan).unwrap()).unwrap(), plan);
        }
    }
}
