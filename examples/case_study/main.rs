//! The paper's case study, reconstructed: see docs/case-study.md.
//!
//! `cargo run --release --example case_study` writes instances/case-study.json, solves it in three ways and prints the
//! results beside the paper's, as Markdown.

mod geography;
mod inputs;
mod paper;

use std::error::Error;

use depotree::{CostItem, Costs, Instance, Plan, Scenario, Settings, check, solve};

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/instances/case-study.json");

fn main() -> Result<(), Box<dyn Error>> {
    std::fs::write(PATH, inputs::instance_text())?;
    let instance = Instance::read(PATH)?;
    let cases = [
        ("Today's network", Scenario::default().keep_current(), Some(&paper::TODAY)),
        ("The paper's design", paper::design(), Some(&paper::DESIGN)),
        ("The free optimum", Scenario::default(), None),
    ];
    for (title, scenario, published) in cases {
        let plan = solve(&instance.with_scenario(&scenario)?, &Settings::builder().build()?)?;
        let costs = check(&instance, &plan)?;
        println!("### {title}\n\n{}\n", outcome(&plan, &costs));
        print_years(&costs, published);
    }
    Ok(())
}

fn outcome(plan: &Plan, costs: &Costs) -> String {
    let gap = 100.0 * plan.gap.unwrap_or(f64::NAN);
    let mut text = format!("Discounted cost {:.0}, {}, gap {gap:.4}%.", costs.total(), plan.status);
    for site in &plan.sites {
        let stretches =
            site.modes.chunk_by(PartialEq::eq).map(|stretch| format!("{} for {}", stretch[0], stretch.len()));
        let modules = site.expansions.iter().map(|step| format!("{} in period {}", step.module, step.period));
        text += &format!(" {}: {}.", site.id, stretches.chain(modules).collect::<Vec<_>>().join(", "));
    }
    text
}

/// In thousands, with the paper's figure and our difference from it in brackets.
fn print_years(costs: &Costs, published: Option<&paper::Table>) {
    let cell = |ours: f64, theirs: Option<f64>| match theirs {
        Some(theirs) if theirs > 0.0 => {
            format!("{:.0} ({:.0}, {:+.1}%)", ours / 1e3, theirs / 1e3, 100.0 * (ours / theirs - 1.0))
        }
        _ => format!("{:.0}", ours / 1e3),
    };
    let names: Vec<String> = paper::ITEMS.iter().map(CostItem::to_string).collect();
    println!("| year | {} | total |\n|---|{}", names.join(" | "), "--:|".repeat(names.len() + 1));
    let rows = (0..costs.years.len()).map(|year| ((paper::FIRST_YEAR + year).to_string(), year..year + 1));
    for (label, years) in rows.chain([("all".to_owned(), 0..costs.years.len())]) {
        let ours = paper::ITEMS.map(|item| costs.years[years.clone()].iter().map(|year| year.item(item)).sum::<f64>());
        let theirs = published.map(|table| table.map(|item| item[years.clone()].iter().sum::<f64>()));
        let items = (0..ours.len()).map(|item| cell(ours[item], theirs.map(|theirs| theirs[item])));
        let total = cell(ours.iter().sum(), theirs.map(|theirs| theirs.iter().sum()));
        println!("| {label} | {} | {total} |", items.collect::<Vec<_>>().join(" | "));
    }
    println!();
}
