//! Chooses modules for a design whose modes are given.
//!
//! Purchases can mostly be steered to where there is space, so the network's space counts as one pool, and so does its
//! throughput. A module goes to the warehouse that is busiest for its size.

use super::module_schedule::{Needs, schedule};
use crate::model::{Mode, ModuleId, SiteId, Table};
use crate::solver::subproblems::Context;
use crate::solver::terms::{Design, Domain, Problem};

/// The network's throughput is kept this far above its demand, as whole stores never fill every site exactly.
const SPARE_THROUGHPUT: f64 = 1.02;
/// Rounds in which each module in turn is taken out, and the best ones are put back.
const ROUNDS: usize = 2;

pub(super) type Build = (SiteId, usize, ModuleId);

#[derive(Clone)]
struct Planner<'a> {
    problem: &'a Problem<'a>,
    stop: &'a (dyn Fn() -> bool + Sync),
    domain: &'a Domain,
    loads: &'a Table<SiteId, f64>,
    /// By period, the space and the throughput that the network lacks.
    lacking: Vec<[f64; 2]>,
    /// What a m³ of lacking throughput counts for: more than any module that would add it.
    penalty: f64,
    builds: Vec<Build>,
    cost: f64,
}

/// Replaces the design's modules by those that the domain has fixed and those that pay. `loads` says how busy each is.
pub(crate) fn add_modules(context: &Context, domain: &Domain, design: &mut Design, loads: &Table<SiteId, f64>) {
    let (problem, instance) = (context.problem, context.problem.instance);
    design.iter_mut().zip(&*domain.expansions).for_each(|(timeline, own)| timeline.builds.clone_from(&own.fixed));
    if !domain.has_free_expansions() {
        return;
    }
    let mut lacking: Vec<[f64; 2]> =
        problem.stock.iter().zip(&problem.demand).map(|(&m3, demand)| [m3, SPARE_THROUGHPUT * demand]).collect();
    for (site, timeline) in design.entries() {
        for period in timeline.periods(instance, Mode::Warehouse) {
            lacking[period][0] -= timeline.space(instance, site, period);
            lacking[period][1] -= timeline.throughput(instance, site, period).min(problem.goods);
        }
    }
    let useful = instance.modules.iter().filter(|module| module.throughput > 0.0);
    let dearest = useful
        .map(|own| (own.investment + own.running_cost * problem.weight_from[0]) / own.throughput)
        .fold(0.0, f64::max);
    let mut greedy = Planner {
        problem,
        stop: context.stop,
        domain,
        loads,
        lacking,
        penalty: 100.0 * dearest,
        builds: Vec::new(),
        cost: 0.0,
    };
    let mut scheduled = greedy.clone();
    scheduled.follow_schedule(design);
    greedy.improve(design);
    scheduled.improve(design);
    let planner = if scheduled.cost < greedy.cost { scheduled } else { greedy };
    planner.builds.into_iter().for_each(|(site, review, module)| design[site].builds.push((review, module)));
    design.iter_mut().for_each(|timeline| timeline.builds.sort_unstable());
}

impl Planner<'_> {
    /// Builds the modules that would be best if they could stand anywhere, as far as some site may build them.
    fn follow_schedule(&mut self, design: &Design) {
        let lasts = |site: SiteId| design[site].warehouse.end == self.problem.layout.reviews;
        let choices: Vec<Build> = self.candidates(design).into_iter().filter(|build| lasts(build.0)).collect();
        let most = design.ids().filter(|&site| lasts(site)).map(|site| self.domain.expansions[site].free.len()).sum();
        let needs = Needs { lacking: &self.lacking, penalty: self.penalty };
        for (_, review, module) in schedule(self.problem, &needs, &choices, most) {
            let build = self.candidates(design).into_iter().find(|build| (build.1, build.2) == (review, module));
            build.into_iter().for_each(|build| self.apply(design, build, 1.0));
            self.builds.extend(build);
        }
    }

    fn improve(&mut self, design: &Design) {
        self.fill(design, None);
        for _ in 0..ROUNDS {
            for build in self.builds.clone() {
                let Some(at) = self.builds.iter().position(|&other| other == build) else { continue };
                let mut trial = self.clone();
                trial.builds.remove(at);
                trial.apply(design, build, -1.0);
                trial.fill(design, Some(build.2));
                trial.fill(design, None);
                if trial.cost < self.cost {
                    *self = trial;
                }
            }
        }
    }

    /// Adds the module that saves most for its cost, of any kind but `barred`, while one saves anything.
    fn fill(&mut self, design: &Design, barred: Option<ModuleId>) {
        while !(self.stop)() {
            let builds = self.candidates(design).into_iter().filter(|build| Some(build.2) != barred);
            let best = builds.map(|build| (self.rise(design, build, 1.0), build)).min_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, build)) = best.filter(|best| best.0 < 0.0) else { return };
            self.apply(design, build, 1.0);
            self.builds.push(build);
        }
    }

    /// For each review and module, the busiest of the longest-lasting warehouses that may still build it.
    fn candidates(&self, design: &Design) -> Vec<Build> {
        let instance = self.problem.instance;
        let own_builds = |site: SiteId| self.builds.iter().filter(move |build| build.0 == site);
        let size = |site: SiteId| {
            let added: f64 = own_builds(site).map(|build| instance.modules[build.2].capacity).sum();
            design[site].space(instance, site, instance.periods) + added + f64::MIN_POSITIVE.sqrt()
        };
        let has_rank = |&site: &SiteId| own_builds(site).count() < self.domain.expansions[site].free.len();
        let mut sites: Vec<(SiteId, f64)> =
            design.ids().filter(has_rank).map(|site| (site, self.loads[site] / size(site))).collect();
        sites.sort_by(|a, b| design[b.0].warehouse.end.cmp(&design[a.0].warehouse.end).then(b.1.total_cmp(&a.1)));
        let mut builds: Vec<Build> = Vec::new();
        for (site, _) in sites {
            let is_free = |review: usize| {
                design[site].warehouse.contains(&review) && own_builds(site).all(|build| build.1 != review)
            };
            let own = self.domain.expansions[site].free[0].builds.iter().filter(|build| is_free(build.0));
            builds.extend(own.map(|&(review, module)| (site, review, module)));
        }
        builds.sort_by_key(|build| (build.1, build.2));
        builds.dedup_by_key(|build| (build.1, build.2));
        builds
    }

    fn periods(&self, design: &Design, (site, review, _): Build) -> std::ops::Range<usize> {
        self.problem.review_starts[review] + 1..self.problem.review_starts[design[site].warehouse.end]
    }

    fn added(&self, module: ModuleId) -> [f64; 2] {
        let instance = self.problem.instance;
        [instance.storage_fraction * instance.modules[module].capacity, instance.modules[module].throughput]
    }

    /// By how much the cost rises if a module is added (`sign` 1) or taken away (−1).
    fn rise(&self, design: &Design, build: Build, sign: f64) -> f64 {
        let (instance, added) = (self.problem.instance, self.added(build.2));
        let (module, periods) = (&instance.modules[build.2], self.periods(design, build));
        let investment = instance.module_investment(build.2, periods.start - 1);
        let in_period = |period: usize| {
            let change = |kind: usize| {
                (self.lacking[period][kind] - sign * added[kind]).max(0.0) - self.lacking[period][kind].max(0.0)
            };
            instance.discount[period] * (sign * module.running_cost + instance.rent_cost * change(0))
                + self.penalty * change(1)
        };
        sign * investment + periods.map(in_period).sum::<f64>()
    }

    fn apply(&mut self, design: &Design, build: Build, sign: f64) {
        self.cost += self.rise(design, build, sign);
        let added = self.added(build.2);
        for period in self.periods(design, build) {
            self.lacking[period].iter_mut().zip(added).for_each(|(lacking, added)| *lacking -= sign * added);
        }
    }
}
