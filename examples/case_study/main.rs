//! The paper's case study, reconstructed: see docs/case-study.md.
//!
//! `cargo run --release --example case_study` writes instances/case-study.json, solves it in three ways and prints the
//! results beside the paper's, as Markdown.

mod geography;
mod inputs;
mod paper;

use std::error::Error;
use std::ops::Range;

use depotree::{CostItem, Costs, Instance, Plan, Scenario, Settings, check, solve};

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/instances/case-study.json");

fn main() -> Result<(), Box<dyn Error>> {
    let text = inputs::instance_text();
    let instance = Instance::from_json(&text)?;
    std::fs::write(PATH, text)?;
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

/// In thousands, with the paper's figures in brackets.
fn print_years(costs: &Costs, published: Option<&paper::Table>) {
    let with_total = |items: [f64; 5]| [items.as_slice(), &[items.iter().sum()]].concat();
    let ours = |years: Range<usize>| {
        with_total(paper::ITEMS.map(|item| costs.years[years.clone()].iter().map(|year| year.item(item)).sum()))
    };
    let theirs =
        |years: Range<usize>| published.map(|table| with_total(table.map(|row| row[years.clone()].iter().sum())));
    let difference = |ours: f64, theirs: f64| format!("{:+.1}%", (1e3 * (ours / theirs - 1.0)).round() / 10.0 + 0.0);
    let print_row = |label: &str, cells: Vec<String>| println!("| {label} | {} |", cells.join(" | "));

    let extra = ["total"].into_iter().chain(published.map(|_| "difference")).map(String::from);
    let header: Vec<String> = paper::ITEMS.iter().map(CostItem::to_string).chain(extra).collect();
    println!("| year | {} |\n|---|{}", header.join(" | "), "--:|".repeat(header.len()));
    let all = 0..costs.years.len();
    let rows = all.clone().map(|year| ((paper::FIRST_YEAR + year).to_string(), year..year + 1));
    for (label, years) in rows.chain([("all".to_owned(), all.clone())]) {
        let (ours, theirs) = (ours(years.clone()), theirs(years));
        let mut cells: Vec<String> = ours.iter().map(|cost| format!("{:.0}", cost / 1e3)).collect();
        if let Some(theirs) = theirs {
            cells.iter_mut().zip(&theirs).for_each(|(cell, cost)| *cell += &format!(" ({:.0})", cost / 1e3));
            cells.push(difference(ours[paper::ITEMS.len()], theirs[paper::ITEMS.len()]));
        }
        print_row(&label, cells);
    }
    if let Some(theirs) = theirs(all.clone()) {
        print_row("difference", ours(all).into_iter().zip(theirs).map(|(a, b)| difference(a, b)).collect());
    }
    println!();
}
