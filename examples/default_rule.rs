//! The default branching rule, built outside the crate from its own source, which names only the public API. Copy that
//! folder to start a rule of your own from it.
//!
//! `cargo run --release --example default_rule -- tests/cases/tangled/tangled-01.json`

#[path = "../src/solver/search/branching/default_rule/mod.rs"]
mod default_rule;

use default_rule::DefaultRule;
use depotree::branching::Shape;
use depotree::{Instance, Settings};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let instance = Instance::read(std::env::args().nth(1).ok_or("give the path of an instance file")?)?;
    let common = Settings::builder().deterministic(true).node_limit(10_000);
    let rebuilt = common.clone().branching(DefaultRule { shape: Shape::Sets });
    for (name, settings) in [("built in", common), ("rebuilt", rebuilt)] {
        let plan = depotree::solve(&instance, &settings.build()?)?;
        println!("{name}: {}, bound {:?}, {} nodes", plan.status, plan.bound, plan.stats.nodes);
    }
    Ok(())
}
