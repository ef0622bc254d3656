//! A local search over the sites' time lines, on the [estimate](super::estimate) of their cost.
//!
//! A move gives one site another mode, or swaps the roles of two rivals, from some epoch on or up to some epoch. So it
//! opens, closes, converts and relocates sites, and moves such a change in time. Modules come afterwards.

use std::ops::Range;

use super::estimate::{BROKEN_RULE, Epoch};
use super::modules::add_modules;
use super::row_activities::{RowActivities, SiteTerms, terms_by_site};
use crate::model::{Mode, SiteId, Table};
use crate::solver::parallel;
use crate::solver::subproblems::Context;
use crate::solver::terms::{Design, Domain, Timeline};

/// Sites change at no more than this many evenly spread reviews. The tree finds the exact month.
const MOST_EPOCHS: usize = 10;
/// Two sites are rivals for a store if both are among this many of its cheapest choices.
const RIVAL_CHOICES: usize = 8;
/// A site is swapped only with this many others: those that it shares most stores with.
const MOST_RIVALS: usize = 10;
/// How often a start is shaken and improved again, and how many sites each shake changes.
const SHAKES: usize = 8;
const SHAKEN_SITES: usize = 3;

/// Moves are estimated in parallel once they cover this many stores, summed over the epochs.
const PARALLEL_STORES: usize = 1000;
/// So many at a time for each further thread. More are mostly wasted while moves still save something.
const MOVES_PER_THREAD: usize = 3;

type Move = Vec<(SiteId, Mode)>;
type Modes = Table<SiteId, Mode>;

pub(crate) struct LocalSearch<'a> {
    context: &'a Context<'a>,
    domain: &'a Domain,
    /// The whole horizon as one epoch, for a quick first descent; then the epochs in turn.
    merged: Epoch<'a>,
    epochs: Vec<Epoch<'a>>,
    rivals: Table<SiteId, Vec<SiteId>>,
    row_terms: SiteTerms,
}

/// Modes for each epoch, with their costs.
#[derive(Clone)]
struct State<'a> {
    search: &'a LocalSearch<'a>,
    epochs: &'a [Epoch<'a>],
    modes: Vec<Modes>,
    epoch_costs: Vec<f64>,
    site_costs: Table<SiteId, f64>,
    rows: RowActivities<'a>,
}

impl<'a> LocalSearch<'a> {
    /// Among the designs that `domain` allows.
    pub(crate) fn new(context: &'a Context<'a>, domain: &'a Domain) -> Self {
        let boundaries = boundaries(context, domain);
        let epochs = parallel::map(boundaries.windows(2), 1, |ends| Epoch::new(context, domain, ends[0]..ends[1]));
        let merged = Epoch::new(context, domain, 0..context.problem.layout.reviews);
        Self {
            context,
            domain,
            rivals: rivals(context, &merged),
            merged,
            epochs,
            row_terms: terms_by_site(context.problem),
        }
    }

    /// Today's network, as far as the domain allows it.
    pub(crate) fn today(&self) -> Option<(f64, Design)> {
        let modes = self.context.problem.instance.sites.map(|site| site.initial);
        State::new(self, &self.epochs, |_| modes.clone()).design()
    }

    /// Every site as a warehouse, as far as the domain allows it: the design that is likeliest to have a plan.
    pub(crate) fn fullest(&self) -> Option<(f64, Design)> {
        let modes = self.context.problem.instance.sites.map(|_| Mode::Warehouse);
        State::new(self, &self.epochs, |_| modes.clone()).design()
    }

    /// The local optimum below a design.
    pub(crate) fn improve(&self, design: &Design) -> Option<(f64, Design)> {
        let mut state = State::new(self, &self.epochs, |epoch| design.map(|own| own.mode(epoch.reviews.start)));
        state.descend(self.rivals.ids().collect());
        state.design()
    }

    /// A good design and its estimate. Seed 0 starts from today's network, 1 from all warehouses, others from a few.
    pub(crate) fn explore(&self, seed: u64) -> Option<(f64, Design)> {
        let (sites, mut random) = (&self.context.problem.instance.sites, fastrand::Rng::with_seed(seed));
        let first = sites.map(|site| match seed {
            0 => site.initial,
            _ if seed == 1 || random.bool() => Mode::Warehouse,
            _ => Mode::None,
        });
        let has_lasting_modes = self.merged.allowed.iter().all(|modes| modes.len() > 0);
        let epochs = if has_lasting_modes { std::slice::from_ref(&self.merged) } else { &self.epochs };
        let mut best = State::new(self, epochs, |_| first.clone());
        best.descend(sites.ids().collect());
        for _ in (0..SHAKES).take_while(|_| !sites.is_empty() && !(self.context.stop)()) {
            let shaken = best.shaken(&mut random);
            if shaken.cost() < best.cost() {
                best = shaken;
            }
        }
        self.improve(&best.timelines()?)
    }
}

impl<'a> State<'a> {
    /// A mode that is not allowed gives way to one that is.
    fn new(search: &'a LocalSearch<'a>, epochs: &'a [Epoch<'a>], wanted: impl Fn(&Epoch) -> Modes) -> Self {
        let allowed = |epoch: &Epoch| -> Modes {
            let wanted = wanted(epoch);
            let choose = |(site, &mode): (SiteId, &Mode)| {
                [mode].into_iter().chain(Mode::ALL.into_iter().rev()).find(|&mode| epoch.allowed[site].has(mode))
            };
            wanted.entries().map(|entry| choose(entry).unwrap_or_default()).collect()
        };
        let modes: Vec<Modes> = epochs.iter().map(allowed).collect();
        let epoch_costs = epochs.iter().zip(&modes).map(|(epoch, modes)| epoch.cost(modes)).collect();
        let (site_costs, rows) =
            (search.rivals.map(|_| 0.0), RowActivities::new(search.context.problem, &search.row_terms));
        let mut state = Self { search, epochs, modes, epoch_costs, site_costs, rows };
        search.rivals.ids().for_each(|site| state.update(site));
        state
    }

    fn update(&mut self, site: SiteId) {
        let timeline = self.timeline(site, |epoch| self.modes[epoch][site]);
        self.site_costs[site] = self.site_cost(site, timeline.as_ref());
        self.rows.set(site, timeline);
    }

    fn cost(&self) -> f64 {
        self.epoch_costs.iter().chain(&*self.site_costs).sum::<f64>() + self.penalty() * self.rows.violation()
    }

    fn penalty(&self) -> f64 {
        BROKEN_RULE * self.search.context.scales.total
    }

    fn timeline(&self, site: SiteId, mode: impl Fn(usize) -> Mode) -> Option<Timeline> {
        let by_review =
            self.epochs.iter().enumerate().flat_map(|(at, epoch)| std::iter::repeat_n(mode(at), epoch.reviews.len()));
        Timeline::from_modes(self.search.context.problem.instance.sites[site].initial, &by_review.collect::<Vec<_>>())
    }

    /// A time line that breaks rule 2 is very dear rather than impossible, so that a start can be mended.
    fn site_cost(&self, site: SiteId, timeline: Option<&Timeline>) -> f64 {
        let problem = self.search.context.problem;
        timeline.map_or(problem.ceiling, |timeline| timeline.cost(problem.instance, site))
    }

    fn timelines(&self) -> Option<Design> {
        self.site_costs.ids().map(|site| self.timeline(site, |epoch| self.modes[epoch][site])).collect()
    }

    fn design(&self) -> Option<(f64, Design)> {
        let (mut design, last) = (self.timelines()?, self.epochs.len() - 1);
        let loads = self.epochs[last].warehouse_loads(&self.modes[last]);
        add_modules(self.search.context, self.search.domain, &mut design, &loads);
        Some((self.cost(), design))
    }

    /// The first or the last few epochs in which the changes save most, with all epochs' costs after them.
    fn best_span(&self, changes: &[(SiteId, Mode)]) -> Option<(Range<usize>, Vec<f64>)> {
        let count = self.epochs.len();
        let changed_cost = |at: usize| {
            if changes.iter().any(|&(site, mode)| !self.epochs[at].allowed[site].has(mode)) {
                return f64::INFINITY;
            }
            if changes.iter().all(|&(site, mode)| self.modes[at][site] == mode) {
                return self.epoch_costs[at];
            }
            let mut modes = self.modes[at].clone();
            changes.iter().for_each(|&(site, mode)| modes[site] = mode);
            self.epochs[at].cost(&modes)
        };
        let costs: Vec<f64> = (0..count).map(changed_cost).collect();
        let sites = |span: &Range<usize>| {
            let changed = |&(site, mode): &(SiteId, Mode)| {
                (site, self.timeline(site, |epoch| if span.contains(&epoch) { mode } else { self.modes[epoch][site] }))
            };
            let timelines: Vec<_> = changes.iter().map(changed).collect();
            let rises = timelines.iter().map(|(site, it)| self.site_cost(*site, it.as_ref()) - self.site_costs[*site]);
            rises.sum::<f64>() + self.penalty() * self.rows.rise(&timelines)
        };
        let rise = |span: &Range<usize>| {
            let epochs: f64 = span.clone().map(|at| costs[at] - self.epoch_costs[at]).sum();
            if epochs.is_finite() { epochs + sites(span) } else { epochs }
        };
        let spans = (0..count).map(|first| first..count).chain((1..count).map(|end| 0..end));
        let best = spans.map(|span| (rise(&span), span)).min_by(|a, b| a.0.total_cmp(&b.0));
        best.filter(|best| best.0 < -1e-12 * self.cost()).map(|best| (best.1, costs))
    }

    fn make(&mut self, changes: &[(SiteId, Mode)], span: Range<usize>, costs: &[f64]) {
        for &(site, mode) in changes {
            self.modes[span.clone()].iter_mut().for_each(|modes| modes[site] = mode);
            self.update(site);
        }
        self.epoch_costs[span.clone()].copy_from_slice(&costs[span]);
    }

    /// The moves of a site, each with its rank: another mode for it, then for each rival, that the rival takes over
    /// its role while it steps down.
    fn moves(&self, site: SiteId) -> Vec<(usize, Move)> {
        let (search, last) = (self.search, &self.modes[self.epochs.len() - 1]);
        let may_be = |site: SiteId, mode: Mode| search.epochs.iter().any(|epoch| epoch.allowed[site].has(mode));
        let modes = || Mode::ALL.into_iter().filter(|&mode| may_be(site, mode));
        let mut moves: Vec<(usize, Move)> = modes().map(|mode| (mode as usize, vec![(site, mode)])).collect();
        for (rank, &rival) in (Mode::ALL.len()..).zip(&search.rivals[site]) {
            let role = last[site];
            let lesser = modes().filter(|&mode| mode > role && role < last[rival] && may_be(rival, role));
            moves.extend(lesser.map(|mode| (rank, vec![(rival, role), (site, mode)])));
        }
        moves
    }

    /// Makes each move of the waiting sites that saves anything, in turn. Returns the sites that moved.
    ///
    /// Idle threads estimate the next moves ahead. Those after one that is made are estimated again, so the result
    /// is that of one thread.
    fn sweep(&mut self, waiting: &[SiteId]) -> Vec<SiteId> {
        let context = self.search.context;
        let is_large = self.epochs.len() * context.problem.instance.stores.len() >= PARALLEL_STORES;
        let ahead =
            if is_large && context.shares_work() { MOVES_PER_THREAD * (parallel::threads() - 1) + 1 } else { 1 };
        let (mut moved, mut next) = (Vec::new(), (0, 0));
        while next.0 < waiting.len() && !(context.stop)() {
            let of = |at: usize| self.moves(waiting[at]).into_iter().map(move |(rank, own)| ((at, rank), own));
            let mut moves =
                (next.0..waiting.len()).flat_map(of).filter(|own| own.0 >= next).take_while(|_| !(context.stop)());
            let saving = std::iter::from_fn(|| {
                let batch: Vec<_> = moves.by_ref().take(ahead).collect();
                (!batch.is_empty())
                    .then(|| parallel::map(batch, 1, |(place, own)| Some((place, self.best_span(&own)?, own))))
            });
            let Some(((at, rank), (span, costs), changes)) = saving.flatten().flatten().next() else { break };
            drop(moves);
            self.make(&changes, span, &costs);
            moved.push(waiting[at]);
            next = (at, rank + 1);
        }
        moved
    }

    /// Looks at the waiting sites, and again at the rivals of each that moves.
    fn descend(&mut self, mut waiting: Vec<SiteId>) {
        while !waiting.is_empty() && !(self.search.context.stop)() {
            let mut is_due = self.site_costs.map(|_| false);
            for site in self.sweep(&waiting) {
                self.search.rivals[site].iter().chain([&site]).for_each(|&other| is_due[other] = true);
            }
            waiting = is_due.ids().filter(|&site| is_due[site]).collect();
        }
    }

    /// The local optimum after a few rivals have been given random modes.
    fn shaken(&self, random: &mut fastrand::Rng) -> Self {
        let center = SiteId::new(random.usize(..self.site_costs.len()));
        let mut region: Vec<SiteId> = self.search.rivals[center].iter().copied().chain([center]).collect();
        random.shuffle(&mut region);
        let mut wanted = self.modes[self.epochs.len() - 1].clone();
        for &site in region.iter().take(SHAKEN_SITES) {
            wanted[site] = if wanted[site] == Mode::Warehouse { Mode::None } else { Mode::Warehouse };
        }
        let mut shaken = Self::new(self.search, self.epochs, |_| wanted.clone());
        region.reverse();
        shaken.descend(region);
        shaken
    }
}

/// The reviews at which epochs start, and the end: some that start a block, and those at which a scenario or the rules change.
fn boundaries(context: &Context, domain: &Domain) -> Vec<usize> {
    let (problem, instance, reviews) = (context.problem, context.problem.instance, context.problem.layout.reviews);
    let aligned: Vec<usize> =
        (0..reviews).filter(|&at| problem.review_starts[at].is_multiple_of(instance.route_review)).collect();
    let is_forced = |&at: &usize| instance.sites.ids().any(|site| domain.modes[site][at] != domain.modes[site][at - 1]);
    let mut demands = vec![(0, 0.0); reviews];
    for row in &problem.site_rows {
        row.terms.iter().for_each(|(_, term, _)| {
            demands[term.review] = (demands[term.review].0 + 1, demands[term.review].1 + row.least)
        });
    }
    let ruled = (1..reviews).filter(|&at| demands[at] != demands[at - 1]).take(MOST_EPOCHS);
    let mut boundaries: Vec<usize> = aligned.iter().copied().step_by(aligned.len().div_ceil(MOST_EPOCHS)).collect();
    boundaries.extend((1..reviews).filter(is_forced).chain(ruled).chain([reviews]));
    boundaries.sort_unstable();
    boundaries.dedup();
    boundaries
}

fn rivals(context: &Context, merged: &Epoch) -> Table<SiteId, Vec<SiteId>> {
    let sites = &context.problem.instance.sites;
    let mut shared = sites.map(|_| sites.map(|_| 0_u32));
    for rivals in merged.rival_sites(RIVAL_CHOICES) {
        rivals.clone().for_each(|site| rivals.clone().for_each(|other| shared[site][other] += 1));
    }
    let closest = |(site, shared): (SiteId, &Table<SiteId, u32>)| {
        let mut others: Vec<SiteId> = sites.ids().filter(|&other| other != site).collect();
        others.sort_by_key(|&other| std::cmp::Reverse(shared[other]));
        others.truncate(MOST_RIVALS);
        others
    };
    shared.entries().map(closest).collect()
}
