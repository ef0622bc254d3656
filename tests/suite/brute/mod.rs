//! A solver that tries everything, written for the tests. It shares no code with the product.
//!
//! Its one shortcut is that no cost is negative, so a part of a plan that already costs too much is left.

mod choices;
mod conditions;
mod flows;
mod problem;
mod random_rules;

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use serde_json::Value;

use crate::support::{assert_close, read_json, repository};
use choices::{Service, Timeline};
use flows::Block;
use problem::{Mode, Problem};
pub use random_rules::Rule;

/// A change to the rules, to show that one of them binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    NoShareLimits,
    NoMinimumFill,
    ManyFeeders,
    /// No warehouse may stop being one.
    NoClosures,
}

/// The optimum of an instance file, or `None` if it is infeasible.
pub fn optimum(file: &Value) -> Option<f64> {
    cheapest_below(file, None, f64::INFINITY)
}

/// Whether the change moves the optimum.
pub fn binds(file: &Value, change: Change, optimum: f64) -> bool {
    cheapest_below(file, Some(change), optimum * (1.0 + 1e-6) + 1e-6).is_none_or(|cost| cost < optimum * (1.0 - 1e-6))
}

fn cheapest_below(file: &Value, change: Option<Change>, limit: f64) -> Option<f64> {
    let mut problem = Problem::new(file);
    match change {
        Some(Change::NoMinimumFill) => problem.min_fill = 0.0,
        Some(Change::NoShareLimits) => {
            let warehouses = problem.sites.iter_mut().filter_map(|site| site.warehouse.as_object_mut());
            warehouses.for_each(|warehouse| drop(warehouse.remove("max_inbound_share")));
        }
        _ => {}
    }
    let mut options: Vec<Vec<Timeline>> = problem.sites.iter().map(|site| choices::timelines(&problem, site)).collect();
    for (site, lines) in problem.sites.iter().zip(&mut options).filter(|_| change == Some(Change::NoClosures)) {
        lines.retain(|line| {
            [&site.initial].into_iter().chain(&line.modes).is_sorted_by_key(|&mode| mode == Mode::Warehouse)
        });
    }
    let many_feeders = change == Some(Change::ManyFeeders);
    let mut search = Search { problem: &problem, many_feeders, services: HashMap::new(), best: limit };
    search.choose_timelines(&options, &[], 0.0);
    (search.best < limit).then_some(search.best)
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    many_feeders: bool,
    /// By the first period of the block, and the modes in it.
    services: HashMap<(usize, Vec<Mode>), Rc<[Service]>>,
    best: f64,
}

impl Search<'_> {
    fn choose_timelines(&mut self, options: &[Vec<Timeline>], lines: &[&Timeline], cost: f64) {
        let Some((next, later)) = options.split_first() else {
            if conditions::hold(self.problem, lines) {
                self.choose_blocks(lines, &[], cost);
            }
            return;
        };
        for line in next {
            if cost + line.cost < self.best {
                self.choose_timelines(later, &[lines, &[line]].concat(), cost + line.cost);
            }
        }
    }

    fn choose_blocks(&mut self, lines: &[&Timeline], blocks: &[Block], cost: f64) {
        let problem = self.problem;
        let first = blocks.len() * problem.route_review;
        let so_far = cost + flows::cheapest(problem, lines, blocks).unwrap_or(f64::INFINITY);
        if so_far >= self.best {
            return;
        }
        if first >= problem.periods {
            self.best = so_far;
            return;
        }
        let block: Range<usize> = first..(first + problem.route_review).min(problem.periods);
        let is_steady = |line: &Timeline| block.clone().all(|t| line.modes[t] == line.modes[first]);
        let modes: Vec<Mode> =
            lines.iter().map(|line| if is_steady(line) { line.modes[first] } else { Mode::Closed }).collect();
        let listed = self
            .services
            .entry((first, modes.clone()))
            .or_insert_with(|| choices::services(problem, &block, &modes).into());
        for service in Rc::clone(listed).iter() {
            if so_far + service.cost >= self.best {
                break;
            }
            for feeders in self.feeders(&modes, service) {
                let decided = [blocks, &[Block { stores: service.stores.clone(), feeders }]].concat();
                self.choose_blocks(lines, &decided, cost + service.cost);
            }
        }
    }

    /// Every choice of one lane for each cross-dock that delivers.
    fn feeders(&self, modes: &[Mode], service: &Service) -> Vec<Vec<Option<usize>>> {
        let mut ways = vec![vec![None; modes.len()]];
        for site in (0..modes.len())
            .filter(|&site| modes[site] == Mode::Crossdock && service.stores[site] != 0 && !self.many_feeders)
        {
            let sources = || self.problem.lanes.iter().filter(|lane| lane.1 == site).map(|lane| lane.0);
            let fed = |way: &[Option<usize>], source: usize| [&way[..site], &[Some(source)], &way[site + 1..]].concat();
            ways = ways.iter().flat_map(|way| sources().map(move |source| fed(way, source))).collect();
        }
        ways
    }
}

#[test]
fn finds_the_known_optima_of_the_smallest_cases() {
    for (folder, fewest) in [("tiny", 15), ("studied", 3)] {
        let tried = finds_the_smallest_optima(folder);
        assert!(tried >= fewest, "only {tried} cases in {folder} were small enough");
    }
}

fn finds_the_smallest_optima(folder: &str) -> usize {
    let mut tried = 0;
    let folder = repository("tests/cases").join(folder);
    for row in csv::Reader::from_path(folder.join("optima.csv")).unwrap().records().map(Result::unwrap) {
        let (path, known) = (folder.join(&row[0]).with_extension("json"), row[1].parse::<f64>().ok());
        let file = read_json(&path);
        let problem = Problem::new(&file);
        let timelines: f64 = problem.sites.iter().map(|site| choices::timelines(&problem, site).len() as f64).product();
        let choices = problem.demand.len() * problem.periods.div_ceil(problem.route_review);
        if timelines * (problem.sites.len() as f64).powi(choices as i32) < 1e6 {
            tried += 1;
            let found = optimum(&file);
            assert_eq!(found.is_some(), known.is_some(), "{}", path.display());
            assert_close(found.unwrap_or(0.0), known.unwrap_or(0.0));
        }
    }
    tried
}
