//! Random changes of a design's warehouses and modules that keep the network's total throughput near its demand.

use fastrand::Rng;

use crate::model::{Mode, ModuleId, SiteId, Table};
use crate::solver::subproblems::Context;
use crate::solver::terms::{Design, Domain, Problem, Timeline};

/// A site hands its role to one of so many others: those that can serve its stores most nearly as cheaply.
const NEIGHBORS: usize = 6;
/// The most modules and openings that one move adds to meet the demand.
const MOST_ADDITIONS: usize = 40;

type Build = (usize, ModuleId);
/// What a m³ of throughput is worth at a site in a period.
type Price<'a> = &'a dyn Fn(SiteId, usize) -> f64;

pub(super) struct Mover<'a> {
    problem: &'a Problem<'a>,
    pub domain: &'a Domain,
    /// By period, the throughput that the network needs.
    needs: Vec<f64>,
    /// Those that may be warehouses.
    sites: Vec<SiteId>,
    neighbors: Table<SiteId, Vec<SiteId>>,
}

impl<'a> Mover<'a> {
    pub(super) fn new(context: &'a Context<'a>, domain: &'a Domain, spare: f64) -> Self {
        let problem = context.problem;
        let may_store = |&site: &SiteId| domain.modes[site].iter().any(|modes| modes.has(Mode::Warehouse));
        let sites: Vec<SiteId> = problem.instance.sites.ids().filter(may_store).collect();
        let needs = problem.demand.iter().map(|demand| demand / (1.0 - spare)).collect();
        Self { problem, domain, needs, neighbors: neighbors(context, &sites), sites }
    }

    /// The domain may not allow the result.
    pub(super) fn change(&self, design: &mut Design, price: Price, random: &mut Rng) {
        let open: Vec<SiteId> = self.sites.iter().copied().filter(|&site| !design[site].warehouse.is_empty()).collect();
        let Some(site) = random.choice(&open).or(random.choice(&self.sites)).copied() else { return };
        let (reviews, neighbor) =
            (self.problem.layout.reviews, random.choice(&self.neighbors[site]).copied().unwrap_or(site));
        let (span, step) = (design[site].warehouse.clone(), if random.bool() { 1 } else { random.usize(1..=reviews) });
        let shifted = |review: usize, random: &mut Rng| {
            if random.bool() { review.saturating_sub(step) } else { reviews.min(review + step) }
        };
        // A site that has just grown is not cut back at once.
        let mut grown = None;
        match random.u8(..14) {
            0 | 1 => {
                let (first, second) = (design[site].clone(), design[neighbor].clone());
                self.take_role(&mut design[neighbor], &first, neighbor);
                self.take_role(&mut design[site], &second, site);
            }
            2 => self.set_span(&mut design[site], site, shifted(span.start, random)..span.end),
            3 => self.set_span(
                &mut design[site],
                site,
                span.start..if random.bool() { 0 } else { shifted(span.end, random) },
            ),
            4 => {
                let opened = random.choice(&self.sites).copied().unwrap_or(site);
                self.set_span(
                    &mut design[opened],
                    opened,
                    if random.bool() { 0 } else { random.usize(..reviews) }..reviews,
                );
            }
            12 | 13 => {
                // Another site takes over at some review, before or after which this one is no longer needed.
                let (review, other) = (
                    random.usize(span.start..=span.end),
                    if random.bool() { neighbor } else { random.choice(&self.sites).copied().unwrap_or(site) },
                );
                let (kept, given) = if random.bool() {
                    (span.start..review, review..span.end)
                } else {
                    (review..span.end, span.start..review)
                };
                self.set_span(&mut design[site], site, kept);
                self.widen(&mut design[other], other, given);
            }
            5 => {
                self.build(&mut design[site], site, random.usize(..reviews), random);
                grown = Some(site);
            }
            kind => {
                let count = design[site].builds.len();
                let Some((review, module)) = (count > 0).then(|| design[site].builds.remove(random.usize(..count)))
                else {
                    return;
                };
                let other = random.choice(&open).copied().unwrap_or(site);
                grown = [None, None, Some(site), Some(site), Some(other), Some(other)][usize::from(kind) - 6];
                match kind {
                    8 => _ = self.build(&mut design[site], site, review, random),
                    9 => _ = self.add(&mut design[site], site, (shifted(review, random), module)),
                    10 => _ = self.add(&mut design[other], other, (review, module)),
                    11 if other != site && !design[other].builds.is_empty() => {
                        let count = design[other].builds.len();
                        let returned = design[other].builds.remove(random.usize(..count));
                        _ = (
                            self.add(&mut design[other], other, (review, module)),
                            self.add(&mut design[site], site, returned),
                        );
                    }
                    _ => {}
                }
            }
        }
        let mut surplus = self.surplus(design);
        let may_overflow = self.problem.overflow_cost(site, Mode::Warehouse).is_finite();
        if !may_overflow || random.bool() {
            self.meet_demand(design, &mut surplus, price, random);
        }
        if random.u8(..4) > 0 {
            self.delay_modules(design, &mut surplus, grown, random);
        }
    }

    fn take_role(&self, timeline: &mut Timeline, role: &Timeline, site: SiteId) {
        timeline.builds.clear();
        self.set_span(timeline, site, role.warehouse.clone());
        role.builds.iter().for_each(|&build| _ = self.add(timeline, site, build));
    }

    fn widen(&self, timeline: &mut Timeline, site: SiteId, added: std::ops::Range<usize>) {
        let span = if timeline.warehouse.is_empty() { added.clone() } else { timeline.warehouse.clone() };
        if !added.is_empty() {
            self.set_span(timeline, site, span.start.min(added.start)..span.end.max(added.end));
        }
    }

    /// As far as rule 2 lets it; a cross-dock gives way.
    fn set_span(&self, timeline: &mut Timeline, site: SiteId, span: std::ops::Range<usize>) {
        let initial = self.problem.instance.sites[site].initial;
        let start = if initial == Mode::Warehouse { 0 } else { span.start };
        timeline.warehouse = if span.is_empty() { 0..0 } else { start..span.end };
        timeline.builds.retain(|build| timeline.warehouse.contains(&build.0));
        let Timeline { warehouse, crossdock, .. } = timeline;
        if crossdock.start < warehouse.end && warehouse.start < crossdock.end {
            *crossdock = if crossdock.start < warehouse.start { crossdock.start..warehouse.start } else { 0..0 };
        }
    }

    /// Says whether the site could build it.
    fn add(&self, timeline: &mut Timeline, site: SiteId, build: Build) -> bool {
        let expansions = &self.domain.expansions[site];
        let modules = self.problem.instance.sites[site].warehouse.as_ref().map_or(&[][..], |it| &it.modules);
        let is_free = timeline.warehouse.contains(&build.0) && timeline.builds.iter().all(|other| other.0 != build.0);
        let fits = is_free
            && modules.contains(&build.1)
            && timeline.builds.len() < expansions.fixed.len() + expansions.free.len();
        if fits {
            timeline.builds.push(build);
            timeline.builds.sort_unstable();
        }
        fits
    }

    /// A module of any kind, in that review or the last free one before it.
    fn build(&self, timeline: &mut Timeline, site: SiteId, review: usize, random: &mut Rng) -> Option<Build> {
        let &module = random.choice(&self.problem.instance.sites[site].warehouse.as_ref()?.modules)?;
        let review = (0..=review).rev().find(|&at| timeline.builds.iter().all(|build| build.0 != at))?;
        self.add(timeline, site, (review, module)).then_some((review, module))
    }

    /// By period, the throughput beyond what is needed.
    fn surplus(&self, design: &Design) -> Vec<f64> {
        let mut surplus: Vec<f64> = self.needs.iter().map(|need| -need).collect();
        for &site in &self.sites {
            let (timeline, instance) = (&design[site], self.problem.instance);
            let base = self.problem.base_throughput(site, Mode::Warehouse).min(2.0 * self.problem.goods);
            surplus[timeline.periods(instance, Mode::Warehouse)].iter_mut().for_each(|m3| *m3 += base);
            for &(review, module) in &timeline.builds {
                surplus[self.in_use(timeline, review)]
                    .iter_mut()
                    .for_each(|m3| *m3 += instance.modules[module].throughput);
            }
        }
        surplus
    }

    fn in_use(&self, timeline: &Timeline, review: usize) -> std::ops::Range<usize> {
        self.problem.review_starts[review] + 1..self.problem.review_starts[timeline.warehouse.end]
    }

    /// Each shortage gets a module at a site where throughput is dear, or failing that another warehouse.
    fn meet_demand(&self, design: &mut Design, surplus: &mut Vec<f64>, price: Price, random: &mut Rng) {
        for _ in 0..MOST_ADDITIONS {
            let Some(period) = surplus.iter().position(|&m3| m3 < 0.0) else { return };
            let (review, last) = (self.problem.review_of(period), self.needs.len() - 1);
            let (open, closed): (Vec<SiteId>, Vec<SiteId>) =
                self.sites.iter().partition(|&&site| design[site].warehouse.contains(&review));
            let mut is_built = false;
            for _ in (0..4).take_while(|_| period > 0) {
                let pair = [random.choice(&open), random.choice(&open)].into_iter().flatten();
                let worth = |site: SiteId| price(site, period) + price(site, last);
                let Some(&site) = pair.max_by(|a, b| worth(**a).total_cmp(&worth(**b))) else { break };
                is_built = self.build(&mut design[site], site, self.problem.review_of(period - 1), random).is_some();
                if is_built {
                    break;
                }
            }
            if !is_built {
                // A site that operates at other times saves an opening.
                let known = random
                    .choice(closed.iter().filter(|&&site| !design[site].warehouse.is_empty()).collect::<Vec<_>>());
                let Some(&site) = known.filter(|_| random.bool()).or(random.choice(&closed)) else { return };
                let lasts = surplus[period..].iter().take_while(|&&m3| m3 < 0.0).count();
                let end = [review + 1, self.problem.review_of(period + lasts - 1) + 1, self.problem.layout.reviews]
                    [random.usize(..3)];
                self.widen(&mut design[site], site, review..end);
            }
            *surplus = self.surplus(design);
        }
    }

    /// Builds each module as late as the demand allows, or not at all.
    fn delay_modules(&self, design: &mut Design, surplus: &mut [f64], spared: Option<SiteId>, random: &mut Rng) {
        let sites = self.sites.iter().filter(|&&site| Some(site) != spared);
        let mut builds: Vec<(SiteId, Build)> =
            sites.flat_map(|&site| design[site].builds.iter().map(move |&it| (site, it))).collect();
        random.shuffle(&mut builds);
        for (site, (review, module)) in builds {
            let (added, periods) =
                (self.problem.instance.modules[module].throughput, self.in_use(&design[site], review));
            let needed = periods.clone().find(|&period| surplus[period] < added);
            let later = needed.map(|period| self.problem.review_of(period - 1));
            let timeline = &mut design[site];
            if added > 0.0 && later.is_none_or(|later| timeline.builds.iter().all(|build| build.0 != later)) {
                timeline.builds.retain(|build| build.0 != review);
                later.into_iter().for_each(|later| _ = self.add(timeline, site, (later, module)));
                let end = later.map_or(periods.end, |later| self.problem.review_starts[later] + 1);
                surplus[periods.start..end].iter_mut().for_each(|m3| *m3 -= added);
            }
        }
    }
}

fn neighbors(context: &Context, sites: &[SiteId]) -> Table<SiteId, Vec<SiteId>> {
    let (problem, instance) = (context.problem, context.problem.instance);
    let mut shares = instance.stores.map(|_| Vec::new());
    let subproblems = problem.catalog.subproblems.iter().zip(&context.unit_costs);
    for (subproblem, costs) in subproblems.filter(|(subproblem, _)| subproblem.block + 1 == instance.block_count()) {
        for (depot, by_slot) in subproblem.depots.iter().zip(&costs.shares).filter(|it| it.0.mode == Mode::Warehouse) {
            depot
                .runs
                .rows
                .iter()
                .zip(by_slot)
                .for_each(|(&row, &share)| shares[subproblem.stores[row as usize]].push((share, depot.site)));
        }
    }
    let mut closeness = instance.sites.map(|_| instance.sites.map(|_| 0.0));
    for choices in shares.iter_mut() {
        choices.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let ranked = || choices.iter().take(NEIGHBORS).map(|choice| choice.1).zip(1_u8..);
        ranked().for_each(|(site, a)| ranked().for_each(|(other, b)| closeness[site][other] += 1.0 / f64::from(a * b)));
    }
    let nearest = |(site, closeness): (SiteId, &Table<SiteId, f64>)| {
        let mut others: Vec<SiteId> = sites.iter().copied().filter(|&other| other != site).collect();
        others.sort_by(|&a, &b| closeness[b].total_cmp(&closeness[a]));
        others.truncate(NEIGHBORS);
        others
    };
    closeness.entries().map(nearest).collect()
}
