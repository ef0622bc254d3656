use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn awkward_ids() -> Instance {
    let text = r#"{"format": 1, "periods": 24, "trucks": [{"id": "t", "capacity": 1, "cost_per_km": 1}],
        "modules": [{"id": "m", "capacity": 1, "investment": 1}, {"id": "x=y@2", "capacity": 1, "investment": 1}],
        "sites": [{"id": "A", "warehouse": {"capacity": 1, "modules": ["m"]}, "crossdock": {}},
                  {"id": "=1+1@3", "warehouse": {"capacity": 1, "modules": ["x=y@2"]}}],
        "stores": [{"id": "s", "demand": 1}], "routes": []}"#;
    Instance::from_json(text).unwrap()
}

#[test]
fn ids_may_hold_the_separators() {
    let flags = WhatIf {
        fix: vec!["=1+1@3=Warehouse@2-".into(), "A=cross-dock".into()],
        build: vec!["=1+1@3=x=y@2@5".into()],
        no_build: vec!["=1+1@3".into(), "A@7".into()],
        ..WhatIf::default()
    };
    let expected = Scenario::default().fix("=1+1@3", Mode::Warehouse, 2..=24).fix("A", Mode::Crossdock, 1..=24);
    let expected = expected.build("=1+1@3", "x=y@2", 5).no_build("=1+1@3", 1..=24).no_build("A", 7..=7);
    assert_eq!(flags.apply(&awkward_ids()).unwrap().scenario, Some(expected));
}

#[test]
fn a_budget_for_some_years_takes_precedence() {
    let flags = WhatIf { budget: vec!["1.1k@2-".into(), "2.5M".into()], ..WhatIf::default() };
    let instance = flags.apply(&awkward_ids()).unwrap();
    let budgets: Vec<_> = instance.conditions.iter().map(|budget| (budget.rule(), budget.max)).collect();
    assert_eq!(budgets, [("budget of year 1", 2.5e6), ("budget of year 2", 1100.0)]);
    for text in ["2,000", "-1", "5@13", "5@2-1", "k"] {
        assert!(WhatIf { budget: vec![text.into()], ..flags.clone() }.apply(&awkward_ids()).is_err(), "{text}");
    }
}

#[test]
fn numbers_are_read_one_way_or_refused() {
    assert_eq!(["1.1", "+10%", "-25%", "0"].map(factor), [Ok(1.1), Ok(1.1), Ok(0.75), Ok(0.0)]);
    assert_eq!(["0.05", "5%", "-2%", "150%"].map(rate), [Ok(0.05), Ok(0.05), Ok(-0.02), Ok(1.5)]);
    for text in ["10%", "+0.1", "-0.1", "1,1", "inf", "NaN", ""] {
        assert!(factor(text).is_err(), "{text}");
    }
    for text in ["5", "1", "-3", "0,05", "%"] {
        assert!(rate(text).is_err(), "{text}");
    }
}

/// Values that are nearly right reach deeper than noise does.
fn flag_value() -> impl Strategy<Value = String> {
    prop_oneof![
        "(A|=1\\+1@3|rent)=(none|crossdock|warehouse|m|x=y@2)(@[0-9]{0,2}(-[0-9]{0,2})?)?",
        "(rent=)?[+-]?[0-9]{0,2}(\\.[0-9])?(e-?[0-9]{1,3})?%?",
        "(A|=|@|-|%|none|m|0|1|24|é|18446744073709551615|18446744073709551616| ){0,8}",
        "\\PC{0,12}",
    ]
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_value_is_refused_or_survives_the_plan_file(flag in 0..10, values in prop::collection::vec(flag_value(), 1..3)) {
        let (mut flags, one) = (WhatIf::default(), values.first().cloned());
        match flag {
            0 => flags.fix = values,
            1 => flags.build = values,
            2 => flags.no_build = values,
            3 => flags.cost = values,
            4 => flags.demand = one,
            5 => flags.growth = one,
            6 => flags.extra_growth = one,
            7 => flags.budget = values,
            8 => flags.require = values,
            _ => flags.discount_rate = one,
        }
        match flags.apply(&awkward_ids()) {
            Ok(instance) => {
                let saved = serde_json::to_string(&instance.scenario).unwrap();
                prop_assert!(instance.scenario.is_some());
                prop_assert_eq!(serde_json::from_str::<Option<Scenario>>(&saved).unwrap(), instance.scenario);
            }
            Err(error) => prop_assert!(matches!(error, Error::Invalid { .. }), "{}", error),
        }
    }
}
