//! The time lines that the sites have lately chosen, and the designs that they round to.

use super::potentials::{Loads, TRACE};
use crate::model::{Mode, SiteId, Table, Warehouse};
use crate::solver::terms::{Design, Domain, Problem, Timeline};

/// A time line with less weight is forgotten.
const LEAST_WEIGHT: f64 = 2e-3;

/// By site, time lines with weights that add up to about 1.
pub(super) struct Averages(pub Table<SiteId, Vec<(Timeline, f64)>>);

impl Averages {
    pub(super) fn empty(problem: &Problem) -> Self {
        Self(problem.instance.sites.map(|_| Vec::new()))
    }

    pub(super) fn only(design: &Design) -> Self {
        Self(design.map(|timeline| vec![(timeline.clone(), 1.0)]))
    }

    pub(super) fn add(&mut self, design: &Design, weight: f64) {
        for (average, newest) in self.0.iter_mut().zip(&**design) {
            average.iter_mut().for_each(|known| known.1 *= 1.0 - weight);
            match average.iter_mut().find(|known| known.0 == *newest) {
                Some(known) => known.1 += weight,
                None => average.push((newest.clone(), weight)),
            }
            average.retain(|known| known.1 > LEAST_WEIGHT);
        }
    }

    /// Keeps the time lines whose modes the domain allows; failing any, a site gets its `fallback`.
    pub(super) fn narrow(&mut self, domain: &Domain, fallback: impl Fn(SiteId) -> Timeline) {
        for (site, average) in domain.expansions.ids().zip(self.0.iter_mut()) {
            average
                .retain(|known| domain.modes[site].iter().enumerate().all(|(at, modes)| modes.has(known.0.mode(at))));
            if average.is_empty() {
                average.push((fallback(site), 1.0));
            }
        }
    }

    /// With nothing delivered.
    pub(super) fn loads(&self, problem: &Problem, domain: &Domain) -> Loads {
        let (instance, zero) = (problem.instance, domain.base_space.map(|_| 0.0));
        let mut loads = Loads { warehouse: zero.clone(), space: zero.clone(), delivered: [zero.clone(), zero] };
        for (site, average) in self.0.entries() {
            let total: f64 = average.iter().map(|(_, weight)| weight).sum();
            for (timeline, weight) in average {
                for period in timeline.periods(instance, Mode::Warehouse) {
                    loads.warehouse[site][period] += weight / total;
                    loads.space[site][period] += weight / total * timeline.space(instance, site, period);
                }
            }
            for period in (0..instance.periods).filter(|&period| domain.may_store(site, period)) {
                loads.warehouse[site][period] = (loads.warehouse[site][period] + TRACE).min(1.0);
                loads.space[site][period] = loads.space[site][period].max(TRACE * domain.base_space[site][period]);
            }
        }
        loads
    }

    /// Each site's heaviest mode in each review, with the modules of its heaviest time line. A module that its site may
    /// not build goes to the first of the `pooled` sites that may.
    pub(super) fn rounded(&self, problem: &Problem, domain: &Domain, pooled: &[SiteId]) -> Design {
        let (sites, idle) = (&problem.instance.sites, Timeline::default());
        let heaviest = |site: SiteId| self.0[site].iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(&idle, |it| &it.0);
        let fixed = |site: SiteId| &domain.expansions[site].fixed;
        let bare = |site: SiteId| {
            let mode = |review: usize| {
                let mut weights = [0.0; 3];
                self.0[site].iter().for_each(|(timeline, weight)| weights[timeline.mode(review) as usize] += weight);
                let first = heaviest(site).mode(review);
                Mode::ALL.into_iter().fold(first, |a, b| if weights[b as usize] > weights[a as usize] { b } else { a })
            };
            let modes: Vec<Mode> = (0..problem.layout.reviews).map(mode).collect();
            let timeline = Timeline::from_modes(sites[site].initial, &modes).unwrap_or_else(|| heaviest(site).clone());
            Timeline { builds: fixed(site).clone(), ..timeline }
        };
        let mut design: Design = sites.ids().map(bare).collect();
        for home in sites.ids() {
            for &(review, module) in heaviest(home).builds.iter().filter(|build| !fixed(home).contains(build)) {
                let may_build = |&site: &SiteId| {
                    let timeline = &design[site];
                    let has_room =
                        |it: &Warehouse| it.modules.contains(&module) && timeline.builds.len() < it.max_expansions;
                    sites[site].warehouse.as_ref().is_some_and(has_room)
                        && sites[site].forced_builds[problem.review_starts[review]].is_none()
                        && timeline.builds.iter().all(|build| build.0 != review)
                        && timeline.mode(review) == Mode::Warehouse
                };
                if let Some(site) = [home].into_iter().chain(pooled.iter().copied()).find(may_build) {
                    design[site].builds.push((review, module));
                    design[site].builds.sort_unstable();
                }
            }
        }
        design
    }
}

/// Every site in the first mode that it may have in all reviews; failing that, as `rounded` has it.
pub(super) fn fullest(problem: &Problem, domain: &Domain, rounded: &Design) -> Design {
    let fullest = |(site, rounded): (SiteId, &Timeline)| {
        let (initial, modes) = (problem.instance.sites[site].initial, &domain.modes[site]);
        let lasting = Mode::ALL.into_iter().find(|&mode| modes.iter().all(|modes| modes.has(mode)));
        match lasting.and_then(|mode| Timeline::from_modes(initial, &vec![mode; modes.len()])) {
            Some(timeline) if rounded.builds.is_empty() || lasting == Some(Mode::Warehouse) => {
                Timeline { builds: rounded.builds.clone(), ..timeline }
            }
            _ => rounded.clone(),
        }
    };
    rounded.entries().map(fullest).collect()
}
