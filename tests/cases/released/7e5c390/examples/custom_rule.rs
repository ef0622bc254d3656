//! A branching rule written outside the crate, and compared with the default.
//!
//! `cargo run --release --example custom_rule -- tests/cases/tiny/tiny-01.json`

use depotree::branching::{Branching, Disjunction, Node, Split};
use depotree::{Instance, Settings};

/// Probes the three most fractional disjunctions, and splits the one whose weaker child has the highest bound.
struct BestWorstChild;

impl Branching for BestWorstChild {
    fn branch(&self, node: &Node) -> Split {
        // Within the first kind that is still open, as sites settle much of what follows them.
        let kind = node.disjunctions().next().expect("a node that is split has an open disjunction").kind();
        let mut open: Vec<Disjunction> = node.of_kind(kind).collect();
        open.sort_by(|a, b| b.fractionality().total_cmp(&a.fractionality()));
        let probed = open.iter().take(3).map(|disjunction| {
            let split = heaviest_or_rest(disjunction);
            let bounds = split.children().iter().map(|terms| disjunction.probe(terms));
            (bounds.fold(f64::INFINITY, f64::min), split)
        });
        probed.min_by(|a, b| b.0.total_cmp(&a.0)).expect("the kind has an open disjunction").1
    }
}

fn heaviest_or_rest(disjunction: &Disjunction) -> Split {
    let heaviest = disjunction.terms().max_by(|a, b| a.weight().total_cmp(&b.weight()));
    Split::in_two(disjunction, |term| Some(*term) == heaviest)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let instance = Instance::read(std::env::args().nth(1).ok_or("give the path of an instance file")?)?;
    let common = Settings::builder().deterministic(true).node_limit(10_000);
    for (name, settings) in [("default", common.clone()), ("custom", common.branching(BestWorstChild))] {
        let plan = depotree::solve(&instance, &settings.build()?)?;
        let cost = plan.objective.map_or("no plan".into(), |cost| format!("cost {cost:.2}"));
        println!("{name}: {}, {cost}, {} nodes", plan.status, plan.stats.nodes);
    }
    Ok(())
}
