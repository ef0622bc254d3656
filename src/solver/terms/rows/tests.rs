//! The rows and their propagation, against every design of small random networks.

use fastrand::Rng;
use serde_json::{Value, json};

use super::*;
use crate::model::SiteLimit;
use crate::solver::enumeration::{instance_of, timelines};
use crate::solver::presolve::{Catalog, Listing};
use crate::solver::terms::{Domain, Terms, propagate};

fn problem_of(instance: &Instance) -> Problem<'_> {
    Problem::new(instance, Catalog::build(instance, Listing { dominance: true, most_stops: 8 }, &|| false).unwrap())
}

fn network(sites: Vec<Value>, periods: usize, demand: f64) -> Value {
    let route =
        |at: usize| json!({"id": format!("r{at}"), "site": format!("S{at}"), "stops": [{"store": "c", "km": 1}]});
    json!({
        "format": 1, "periods": periods, "trucks": [{"id": "van", "capacity": 100, "cost_per_km": 1}],
        "modules": [{"id": "a", "capacity": 0, "investment": 1}, {"id": "b", "capacity": 0, "investment": 1, "throughput": 5}],
        "routes": (0..sites.len()).map(route).collect::<Vec<_>>(), "sites": sites, "stores": [{"id": "c", "demand": demand}],
    })
}

fn warehouses(count: usize, section: &Value) -> Vec<Value> {
    (0..count).map(|at| json!({"id": format!("S{at}"), "warehouse": section})).collect()
}

/// Two sites without demand, so that only the rules limit their designs.
fn ruled_network(rng: &mut Rng) -> Value {
    let site = |at: usize| {
        let initial = ["none", "warehouse", "crossdock"][rng.usize(..3)];
        let warehouse = json!({"capacity": 0, "modules": ["a", "b"], "max_expansions": 2 - at});
        json!({"id": format!("S{at}"), "initial": initial, "warehouse": warehouse, "crossdock": {}})
    };
    let (sites, review) = ((0..2).map(site).collect(), rng.usize(1..3));
    let (mut file, scale) = (network(sites, 3, 0.0), [1.0, 0.1, 7e9][rng.usize(..3)]);
    let condition = |at: usize| {
        let term = |_| {
            let kinds = [
                ("is", &["warehouse", "crossdock", "none"][..]),
                ("opens", &["warehouse", "crossdock"]),
                ("closes", &["warehouse", "crossdock"]),
                ("builds", &["a", "b"]),
            ];
            let (kind, names) = kinds[rng.usize(..4)];
            json!({
                "site": format!("S{}", rng.usize(..2)), "period": rng.usize(1..4), kind: rng.choice(names),
                "weight": f64::from(rng.i32(-2..4)) * scale,
            })
        };
        let terms: Vec<Value> = (0..at + 2).map(term).collect();
        let side = if rng.bool() { "min" } else { "max" };
        json!({"id": at.to_string(), "terms": terms, side: f64::from(rng.i32(0..3)) * scale})
    };
    file["conditions"] = (0..3).map(condition).collect();
    file["site_review"] = json!(review);
    if rng.bool() {
        let mode = ["warehouse", "operating"][rng.usize(..2)];
        file["site_limits"] = json!([{"mode": mode, "min": rng.usize(..2), "max": 1, "first_period": rng.usize(1..4)}]);
    }
    file
}

/// Rules 16 and 20, read period by period.
fn is_allowed(instance: &Instance, design: &Design) -> bool {
    let mode = |site: SiteId, period: usize| design[site].mode(period / instance.site_review);
    let holds = |&&ConditionTerm { site, period, event, .. }: &&ConditionTerm| {
        let before = if period == 0 { instance.sites[site].initial } else { mode(site, period - 1) };
        match event {
            Event::Is(wanted) => mode(site, period) == wanted,
            Event::Opens(wanted) => mode(site, period) == wanted && before != wanted,
            Event::Closes(wanted) => mode(site, period) != wanted && before == wanted,
            Event::Builds(module) => {
                design[site].builds.iter().any(|it| (it.0 * instance.site_review, it.1) == (period, module))
            }
        }
    };
    let count =
        |limit: &SiteLimit, period| limit.sites.iter().filter(|&&site| limit.counts(mode(site, period))).count();
    instance
        .site_limits
        .iter()
        .all(|it| it.periods.clone().all(|period| (it.min..=it.max).contains(&count(it, period))))
        && instance.conditions.iter().all(|condition| {
            let total: f64 = condition.terms.iter().filter(holds).map(|term| term.weight).sum();
            condition.min - 1e-6 <= total && total <= condition.max + 1e-6
        })
}

fn only(problem: &Problem, mut terms: Terms, design: &Design) -> Terms {
    for (disjunction, kept) in design.entries().flat_map(|(site, timeline)| timeline.terms(problem, site)) {
        problem.layout.retain(&mut terms, disjunction, |term| term == kept);
    }
    terms
}

#[test]
fn rows_and_propagation_keep_just_the_designs_that_obey_the_rules() {
    let (mut kept, mut refused, mut dropped) = (0, 0, 0);
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let instance = instance_of(&ruled_network(rng));
        let problem = problem_of(&instance);
        let all = Domain::new(&problem, Terms::repeat(true, problem.layout.bit_count()));
        let choices: Vec<_> = instance.sites.ids().map(|site| timelines(&problem, &all, site)).collect();
        for _ in 0..60 {
            let mut design: Design = choices.iter().map(|lines| rng.choice(lines).unwrap().clone()).collect();
            let is_allowed = is_allowed(&instance, &design);
            assert_eq!(row_violations(&problem, &design) == 0.0, is_allowed, "seed {seed}");
            assert_eq!(obeys_rules(&problem, &design), is_allowed, "seed {seed}");
            if !is_allowed {
                assert!(!propagate(&problem, &mut only(&problem, all.terms.clone(), &design), true), "seed {seed}");
                refused += 1;
                continue;
            }
            instance.sites.ids().for_each(|site| problem.drop_needless_builds(site, &mut design[site].builds));
            let mut node = problem.root_terms().unwrap();
            let (leaf, chance) = (only(&problem, node.clone(), &design), rng.f64());
            (0..leaf.len()).filter(|&bit| !leaf[bit] && rng.f64() < chance).for_each(|bit| node.set(bit, false));
            let before = node.count_ones();
            assert!(propagate(&problem, &mut node, true), "seed {seed}");
            dropped += before - node.count_ones();
            let domain = Domain::new(&problem, node);
            assert!(design.entries().all(|(site, timeline)| domain.allows(site, timeline)), "seed {seed}");
            kept += 1;
        }
    }
    assert!(kept > 500 && refused > 500 && dropped > 500, "{kept}, {refused}, {dropped}");
}

fn root_of(file: &Value) -> Option<Domain> {
    let instance = instance_of(file);
    let problem = problem_of(&instance);
    let mut terms = problem.root_terms()?;
    propagate(&problem, &mut terms, true).then(|| Domain::new(&problem, terms))
}

#[test]
fn rows_that_say_nothing_new_are_left_out() {
    let mut file = network(warehouses(3, &json!({"capacity": 0})), 2, 1.0);
    let term = |site: &str, weight: f64| json!({"site": site, "period": 1, "opens": "warehouse", "weight": weight});
    file["site_limits"] = json!([{"mode": "warehouse", "max": 9}, {"mode": "operating", "max": 2, "last_period": 1}]);
    file["conditions"] = json!([
        {"id": "loose", "max": 20, "terms": [term("S0", 5.0), term("S1", 5.5)]},
        {"id": "budget", "max": 7e6, "terms": [term("S0", 5e6), term("S1", 2e6), term("S2", 5e6), term("S1", 3e6)]},
    ]);
    let instance = instance_of(&file);
    let is_open = SiteTerm { review: 0, event: Event::Is(Mode::Warehouse) };
    let terms = instance.sites.ids().map(|site| (site, is_open, -1.0)).collect();
    assert_eq!(problem_of(&instance).site_rows, [SiteRow { terms, least: -1.0 }]);
}

#[test]
fn a_chain_of_implications_is_followed_through_changes_and_builds() {
    let mut file = network(warehouses(3, &json!({"capacity": 0, "modules": ["a"]})), 3, 0.0);
    let term = |site: &str, period: usize, kind: &str, name: &str, weight: i32| json!({"site": site, "period": period, kind: name, "weight": weight});
    file["conditions"] = json!([
        {"id": "3", "min": 0, "terms": [term("S1", 3, "builds", "a", -1), term("S2", 3, "closes", "warehouse", 1)]},
        {"id": "2", "min": 0, "terms": [term("S0", 1, "is", "none", -1), term("S1", 3, "builds", "a", 1)]},
        {"id": "1", "min": 1, "terms": [term("S0", 2, "opens", "warehouse", 1)]},
    ]);
    let root = root_of(&file).unwrap();
    assert_eq!(root.expansions[SiteId::new(1)].fixed, [(2, crate::model::ModuleId::new(0))]);
    let last = &root.modes[SiteId::new(2)];
    assert!(last[1].is_only(Mode::Warehouse) && last[2].is_only(Mode::None));
}

#[test]
fn counting_shows_shortages_of_shares_and_throughput() {
    let limited = |section: Value, demand: Value, limits: Value| {
        let mut file = network(warehouses(6, &section), 2, 0.0);
        (file["stores"][0]["demand"], file["site_limits"]) = (demand, limits);
        root_of(&file).is_some()
    };
    let at_most = |count: usize| json!([{"mode": "warehouse", "max": count}]);
    let by_region = |count: usize| {
        let regions = [["S0", "S1", "S2"], ["S3", "S4", "S5"]];
        regions.iter().map(|sites| json!({"mode": "operating", "max": count, "sites": sites})).collect()
    };
    let shares = json!({"capacity": 0, "max_inbound_share": 0.25});
    assert!(limited(shares.clone(), json!(9), at_most(4)) && !limited(shares.clone(), json!(9), at_most(3)));
    assert!(limited(shares.clone(), json!(9), by_region(2)) && !limited(shares, json!(9), by_region(1)));
    let growing = json!({"capacity": 0, "max_throughput": 10, "modules": ["b"]});
    assert!(limited(growing.clone(), json!([20, 30]), at_most(2)));
    assert!(!limited(growing.clone(), json!([21, 30]), at_most(2)) && !limited(growing, json!([20, 31]), at_most(2)));
    assert!(limited(json!({"capacity": 0, "max_throughput": 10, "overflow_cost": 1}), json!(99), at_most(2)));
}
