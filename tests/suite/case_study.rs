//! The reconstruction of the paper's case study is what its program makes, and stays close to Tables 1 and 2.

#[path = "../../examples/case_study/geography.rs"]
mod geography;
#[path = "../../examples/case_study/inputs.rs"]
mod inputs;
#[expect(dead_code, reason = "only the example prints years")]
#[path = "../../examples/case_study/paper.rs"]
mod paper;

use depotree::{Instance, Scenario, Settings, Status, check, solve};

use crate::support::{read_json, repository};

#[test]
fn the_bundled_file_is_what_the_program_makes() {
    let made: serde_json::Value = serde_json::from_str(&inputs::instance_text()).unwrap();
    assert!(made == read_json(repository("instances/case-study.json")), "run `cargo run --example case_study`");
}

#[test]
fn the_forced_networks_match_the_tables_and_the_optimum_beats_both() {
    let instance = Instance::read(repository("instances/case-study.json")).unwrap();
    let solved = |scenario: &Scenario| {
        let plan = solve(&instance.with_scenario(scenario).unwrap(), &Settings::builder().build().unwrap()).unwrap();
        assert!(plan.status == Status::Optimal && plan.gap.unwrap() <= 1e-4);
        check(&instance, &plan).unwrap()
    };
    let optimum = solved(&Scenario::default()).total();
    for (scenario, table) in [(Scenario::default().keep_current(), paper::TODAY), (paper::design(), paper::DESIGN)] {
        let costs = solved(&scenario);
        assert!(optimum < costs.total());
        for (year, ours) in costs.years.iter().enumerate() {
            let ratio = ours.running() / table.iter().map(|item| item[year]).sum::<f64>();
            assert!((ratio - 1.0).abs() <= 0.03, "{scenario}: year {} is {ratio} of the paper's", ours.year);
        }
        for (item, published) in paper::ITEMS.into_iter().zip(table) {
            let ratio = costs.years.iter().map(|year| year.item(item)).sum::<f64>() / published.iter().sum::<f64>();
            assert!((ratio - 1.0).abs() <= 0.1, "{scenario}: {item} is {ratio} of the paper's");
        }
    }
}
