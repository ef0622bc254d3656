//! Solves an instance, shows its progress, and says when each site changes.
//!
//! `cargo run --release --example solve -- instances/ar-30x3x12-regions-r1-1.json`

use std::time::Duration;

use depotree::{Instance, Progress, Settings};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("give the path of an instance file")?;
    let instance = Instance::read(path)?;
    let settings = Settings::builder().gap(1e-4).time_limit(Duration::from_secs(60)).on_progress(show).build()?;
    let plan = depotree::solve(&instance, &settings)?;

    println!("status: {}", plan.status);
    if let (Some(cost), Some(bound)) = (plan.objective, plan.bound) {
        println!("cost {cost:.0}, and no plan costs less than {bound:.0}");
    }
    for site in &plan.sites {
        let mut period = 1;
        for span in site.modes.chunk_by(|a, b| a == b) {
            println!("{}: {} from period {period}", site.id, span[0]);
            period += span.len();
        }
        for expansion in &site.expansions {
            println!("{}: builds {} in period {}", site.id, expansion.module, expansion.period);
        }
    }
    Ok(())
}

fn show(progress: &Progress) {
    if let Some(gap) = progress.gap() {
        eprintln!("{:.1?}: {} nodes, gap {:.3}%", progress.elapsed, progress.nodes, 100.0 * gap);
    }
}
