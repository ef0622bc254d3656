//! The search as its users meet it: rules, switches, limits, hooks and long runs.

mod checkpoints;
#[path = "../../../src/solver/search/branching/default_rule/mod.rs"]
mod default_rule;
mod deliveries;
mod experiments;
mod faults;
mod hooks;
mod known_optimum;
#[cfg(target_os = "linux")]
mod memory;
mod optima;
#[cfg(unix)]
mod process;
mod reference;
mod rules;
#[cfg(unix)]
mod signals;
#[cfg(target_os = "linux")]
mod stops;

use std::sync::LazyLock;

use depotree::branching::{Choice, Rule, Shape};
use depotree::{BoundMethod, Instance, Part, Plan, Settings, SettingsBuilder, Status};

use crate::support::{Scratch, assert_close};

/// The flags of [`weak`].
const WEAK: &str = "--gap 0 --bound decomposition --branching first --no-exact-routes --no-network-rent --no-fixing";

/// The node limit turns a search that has gone astray into a failure, not a hang.
fn exact() -> SettingsBuilder {
    Settings::builder().gap(0.0).threads(1).node_limit(200_000)
}

/// A poor rule on a poor bound, for tests that need a tree.
fn weak() -> SettingsBuilder {
    let settings = exact().bound(BoundMethod::Decomposition).branching(Rule::new(Choice::First, Shape::Sets));
    [Part::ExactRoutes, Part::NetworkRent, Part::Fixing].into_iter().fold(settings, SettingsBuilder::without)
}

#[track_caller]
fn solve(instance: &Instance, settings: SettingsBuilder) -> Plan {
    depotree::solve(instance, &settings.build().unwrap()).unwrap()
}

#[track_caller]
fn refusal(instance: &Instance, settings: SettingsBuilder) -> String {
    depotree::solve(instance, &settings.build().unwrap()).map(|plan| plan.status).unwrap_err().to_string()
}

/// The command that writes a small instance with a tree as `in.json`.
fn tangled(seed: u64) -> String {
    format!("generate --layout tangled --stores 8 --sites 4 --periods 5 --seed {seed} --out in.json")
}

/// An instance on which the weak search is long, but ends.
struct Long {
    instance: Instance,
    /// What that search gives.
    plan: Plan,
    optimum: f64,
}

/// Chosen by trial, so that it stays long whatever becomes of the bound.
static LONG: LazyLock<Long> = LazyLock::new(|| {
    let scratch = Scratch::new();
    let try_seed = |seed: u64| {
        scratch.run(&tangled(seed)).exits(0);
        let instance = Instance::read(scratch.path("in.json")).unwrap();
        let plan = solve(&instance, weak().node_limit(2_500));
        let is_long = plan.status == Status::Optimal && plan.stats.nodes >= 1_000;
        is_long.then(|| Long { instance, optimum: plan.objective.unwrap(), plan })
    };
    (2..100).find_map(try_seed).expect("no seed gives a long search")
});

impl Long {
    /// A folder that has the instance as `in.json`.
    fn scratch(&self) -> Scratch {
        let scratch = Scratch::new();
        self.instance.write(scratch.path("in.json")).unwrap();
        scratch
    }

    /// For a plan of a search that may have been stopped.
    #[track_caller]
    fn assert_honest(&self, plan: &Plan) {
        assert!(plan.bound.unwrap() <= self.optimum * (1.0 + 1e-9), "{:?} is above {}", plan.bound, self.optimum);
        match plan.status {
            Status::Unknown => assert_eq!(plan.objective, None),
            Status::Optimal => self.assert_optimal(plan),
            status => {
                assert_eq!(status, Status::Feasible);
                assert!(depotree::check(&self.instance, plan).unwrap().total() >= self.optimum * (1.0 - 1e-9));
            }
        }
    }

    #[track_caller]
    fn assert_optimal(&self, plan: &Plan) {
        assert_eq!(plan.status, Status::Optimal);
        assert_close(depotree::check(&self.instance, plan).unwrap().total(), self.optimum);
    }
}

fn read_plan(scratch: &Scratch) -> Plan {
    Plan::read(scratch.path("plan.json")).unwrap()
}
