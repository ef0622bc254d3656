//! The solver's parts and the whole, on the bundled instances: `cargo bench --features bench`.

use criterion::{Criterion, criterion_group, criterion_main};
use depotree::bench_hooks::{list_runs, root_bound};
use depotree::{Instance, Part, Settings, Status};

const TINY: &str = "tests/cases/tiny/tiny-33.json";
const SMALL: &str = "instances/ar-30x3x12-regions-r1-1.json";
const TEN_YEARS: &str = "instances/ar-121x4x120-regions-r1-1.json";

fn read(path: &str) -> Instance {
    Instance::read(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn without(part: Part) -> Settings {
    Settings::builder().without(part).build().unwrap()
}

/// Dominance is applied as runs are priced, so its cost is the difference between the two.
fn runs(criterion: &mut Criterion) {
    let (instance, all, undominated) = (read(TEN_YEARS), without(Part::Dominance), Settings::default());
    criterion.bench_function("run pricing", |timer| timer.iter(|| list_runs(&instance, &all)));
    criterion.bench_function("run pricing with dominance", |timer| timer.iter(|| list_runs(&instance, &undominated)));
}

fn bounds(criterion: &mut Criterion) {
    let cases = [
        ("plain LP", TINY, Part::Decomposition),
        ("root bound, 30 stores", SMALL, Part::Heuristics),
        ("root bound, 121 stores", TEN_YEARS, Part::Heuristics),
    ];
    for (name, path, part) in cases {
        let (instance, settings) = (read(path), without(part));
        let bound = root_bound(&instance, &settings);
        criterion.bench_function(name, |timer| timer.iter(&bound));
    }
}

fn solves(criterion: &mut Criterion) {
    let settings = Settings::builder().deterministic(true).build().unwrap();
    for (name, path) in [("solve, 30 stores", SMALL), ("solve, 121 stores", TEN_YEARS)] {
        let instance = read(path);
        let solve = || assert_eq!(depotree::solve(&instance, &settings).unwrap().status, Status::Optimal);
        criterion.bench_function(name, |timer| timer.iter(solve));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10);
    targets = runs, bounds, solves
}
criterion_main!(benches);
