//! Applies the logic between disjunctions (Eqs. 18–22), dropping terms that no plan of the node can have.

mod counting;
mod queue;
mod rows;

use queue::Queue;

use super::{Grid, Layout, ModeSet, Problem, Terms};
use crate::model::{Mode, SiteId, StoreId};

/// Returns false if no plan is left. With `all` off, it applies only what gives the expansion terms their meaning.
pub(crate) fn propagate(problem: &Problem, terms: &mut Terms, all: bool) -> bool {
    let (instance, layout) = (problem.instance, &problem.layout);
    let mut pass = Pass {
        modes: Grid::from_fn(instance.sites.len(), layout.reviews, |site, at| ModeSet::read(problem, terms, site, at)),
        builds: Grid::filled(instance.sites.len(), layout.reviews, rows::Builds::default()),
        sites: Queue::full(instance.sites.len()),
        rows: Queue::full(if all { problem.site_rows.len() } else { 0 }),
        changed: true,
        problem,
        terms,
    };
    while std::mem::take(&mut pass.changed) {
        if !pass.settle_sites_and_rows(all) {
            return false;
        }
        // Only what the network's logic drops from here on calls for another round.
        pass.changed = false;
        if all && !(pass.require_warehouses() && pass.require_suppliers()) {
            return false;
        }
    }
    if all {
        if pass.rows_leave_too_little() {
            return false;
        }
        instance.sites.ids().for_each(|site| pass.drop_idle_feeders(site));
    }
    (0..layout.subjects.len()).all(|disjunction| layout.allowed(terms, disjunction).any())
}

/// Drops from `terms` what another node, which held all their plans, has proved to be of no use.
///
/// Feed terms stay. Among feeders that do equally well, [`propagate`] keeps only some, and two nodes may keep different
/// ones, so their intersection could lose every optimum. Any other reduction that keeps only some optimum must be made
/// for the whole search, in [`Problem::root_terms`].
pub(crate) fn adopt_proved(layout: &Layout, terms: &mut Terms, proved: &Terms) {
    let mut proved = proved.clone();
    layout.feeds.iter().flat_map(Clone::clone).for_each(|disjunction| proved[layout.bits(disjunction)].fill(true));
    *terms &= proved;
}

struct Pass<'a> {
    problem: &'a Problem<'a>,
    terms: &'a mut Terms,
    /// Copies of the site and expansion terms by review, quicker to read. The second is kept only for the rows.
    modes: Grid<ModeSet>,
    builds: Grid<rows::Builds>,
    /// The sites and rows whose terms have changed since they were last looked at.
    sites: Queue,
    rows: Queue,
    changed: bool,
}

/// A site's mode, and the operating modes that it has been in: bit 0 for warehouse, bit 1 for cross-dock.
fn phase(mode: Mode, used: usize) -> usize {
    mode as usize * 4 + (used | 1 << mode as usize) % 4
}

/// The phase after `from` if the site takes `mode`, unless that is a return (rule 2).
fn next_phase(from: usize, mode: Mode) -> Option<usize> {
    (from / 4 == mode as usize || (from % 4) & (1 << mode as usize) == 0).then(|| phase(mode, from % 4))
}

impl Pass<'_> {
    /// A change wakes only its own site and rows, so a long chain of implications costs no more than its length.
    fn settle_sites_and_rows(&mut self, all: bool) -> bool {
        loop {
            if let Some(site) = self.sites.pop().map(SiteId::new) {
                if all {
                    self.forbid_returns(site);
                }
                if !self.order_expansions(site) || self.modes[site].iter().any(|modes| modes.len() == 0) {
                    return false;
                }
                if all {
                    self.read_builds(site);
                }
            } else if let Some(row) = self.rows.pop() {
                if !self.apply_row(&self.problem.site_rows[row]) {
                    return false;
                }
            } else {
                return true;
            }
        }
    }

    fn wake_rows(&mut self, site: SiteId, review: usize) {
        if self.rows.is_in_use() {
            self.problem.rows_at[site][review].iter().for_each(|&row| self.rows.push(row as usize));
        }
    }

    fn keep_builds(&mut self, site: SiteId, rank: usize, keep: impl FnMut(usize) -> bool) {
        if self.problem.layout.retain(self.terms, rank, keep) {
            self.sites.push(site.index());
        }
    }

    fn keep_modes(&mut self, site: SiteId, review: usize, keep: impl Fn(Mode) -> bool) {
        let kept = ModeSet::of(self.modes[site][review].iter().filter(|&mode| keep(mode)));
        if kept != self.modes[site][review] {
            let layout = &self.problem.layout;
            layout.retain(self.terms, layout.site_disjunction(site, review), |term| kept.has(Mode::ALL[term]));
            self.modes[site][review] = kept;
            self.changed = true;
            self.sites.push(site.index());
            self.wake_rows(site, review);
        }
    }

    fn may_store(&self, site: SiteId, period: usize) -> bool {
        self.modes[site][self.problem.review_of(period)].has(Mode::Warehouse)
    }

    fn require_warehouse(&mut self, site: SiteId, period: usize) {
        self.keep_modes(site, self.problem.review_of(period), |mode| mode == Mode::Warehouse);
    }

    /// Each expansion needs a warehouse (Eq. 19), and comes in a later review than the one before it.
    fn order_expansions(&mut self, site: SiteId) -> bool {
        let (instance, layout) = (self.problem.instance, &self.problem.layout);
        let never = layout.reviews;
        let review = |term: usize| layout.build(instance, site, term).map_or(never, |(review, _)| review);
        let mut earliest = 0;
        for rank in layout.ranks[site].clone() {
            let modes = &self.modes[site];
            layout.retain(self.terms, rank, |term| {
                review(term) == never || review(term) >= earliest && modes[review(term)].has(Mode::Warehouse)
            });
            let Some(first) = layout.allowed(self.terms, rank).first_one() else { return false };
            earliest = review(first) + 1;
        }
        let mut next = never;
        for rank in layout.ranks[site].clone().rev() {
            self.keep_builds(site, rank, |term| next == never || review(term) < next);
            let allowed = layout.allowed(self.terms, rank);
            let (Some(first), Some(last)) = (allowed.first_one(), allowed.last_one()) else { return false };
            next = review(last);
            if review(first) == next && next != never {
                self.keep_modes(site, next, |mode| mode == Mode::Warehouse);
            }
        }
        true
    }

    /// Keeps the modes that lie on some path through the phases.
    fn forbid_returns(&mut self, site: SiteId) {
        let steps = |from: u16, modes: ModeSet| {
            let phases = crate::solver::presolve::positions(u64::from(from));
            phases.flat_map(move |from| modes.iter().filter_map(move |mode| Some((from, next_phase(from, mode)?))))
        };
        let mut reached: Vec<u16> = vec![1 << phase(self.problem.instance.sites[site].initial, 0)];
        for (review, &modes) in self.modes[site].iter().enumerate() {
            reached.push(steps(reached[review], modes).fold(0, |phases, (_, to)| phases | 1 << to));
        }
        let mut alive = reached[reached.len() - 1];
        for review in (0..self.problem.layout.reviews).rev() {
            self.keep_modes(site, review, |mode| alive >> (4 * mode as usize) & 0b1111 != 0);
            let useful = steps(reached[review], self.modes[site][review]).filter(|&(_, to)| alive & 1 << to != 0);
            alive = useful.fold(0, |phases, (from, _)| phases | 1 << from);
        }
    }

    /// A store needs a site that operates throughout the block (Eqs. 20, 21); a cross-dock needs a feeder (Eq. 22).
    fn require_suppliers(&mut self) -> bool {
        let (problem, layout) = (self.problem, &self.problem.layout);
        for (at, subproblem) in problem.catalog.subproblems.iter().enumerate() {
            let reviews = problem.reviews_of(subproblem.block);
            for (depot, bits) in subproblem.depots.iter().zip(&layout.depot_bits[at]) {
                let modes = ModeSet::throughout(&self.modes[depot.site][reviews.clone()]);
                if modes.has(Mode::Warehouse) {
                    continue;
                }
                for (&row, &bit) in depot.runs.rows.iter().zip(bits) {
                    let store = subproblem.stores[row as usize];
                    let is_fed = || self.feeders(depot.site, subproblem.block, store).next().is_some();
                    if self.terms[bit as usize] && !(modes.has(Mode::Crossdock) && is_fed()) {
                        self.terms.set(bit as usize, false);
                    }
                }
            }
            for (disjunction, &store) in layout.rows[at].clone().zip(&subproblem.stores) {
                let allowed = layout.allowed(self.terms, disjunction);
                let Some(first) = allowed.first_one() else { return false };
                if allowed.count_ones() == 1 {
                    self.require_delivery(layout.route_site(disjunction, first), subproblem.block, store);
                }
            }
        }
        true
    }

    /// A site that is no warehouse at any time in a block can send nothing, so any other feeder does as well. The last
    /// term stays, for a cross-dock that delivers nothing. See [`adopt_proved`].
    fn drop_idle_feeders(&mut self, site: SiteId) {
        let (problem, layout) = (self.problem, &self.problem.layout);
        for (block, disjunction) in layout.feeds[site].clone().enumerate() {
            let (mut left, reviews) = (layout.allowed(self.terms, disjunction).count_ones(), problem.reviews_of(block));
            layout.retain(self.terms, disjunction, |term| {
                let modes = &self.modes[problem.instance.lanes[layout.lanes_into[site][term]].from][reviews.clone()];
                let stays = left == 1 || modes.iter().any(|modes| modes.has(Mode::Warehouse));
                left -= usize::from(!stays);
                stays
            });
        }
    }

    /// The feed terms whose warehouse may operate whenever the store has demand.
    fn feeders(&self, site: SiteId, block: usize, store: StoreId) -> impl Iterator<Item = usize> {
        let (instance, layout) = (self.problem.instance, &self.problem.layout);
        let bits = layout.feeds[site].clone().nth(block).map_or(0..0, |disjunction| layout.bits(disjunction));
        self.terms[bits].iter_ones().filter(move |&term| {
            let feeder = instance.lanes[layout.lanes_into[site][term]].from;
            instance
                .block(block)
                .all(|period| instance.stores[store].demand[period] == 0.0 || self.may_store(feeder, period))
        })
    }

    fn require_delivery(&mut self, site: SiteId, block: usize, store: StoreId) {
        let (problem, instance, layout) = (self.problem, self.problem.instance, &self.problem.layout);
        let modes = ModeSet::throughout(&self.modes[site][problem.reviews_of(block)]);
        if modes.is_only(Mode::Warehouse) {
            return;
        }
        let feeders: Vec<usize> = self.feeders(site, block, store).collect();
        let works =
            |mode: Mode| modes.has(mode) && (mode == Mode::Warehouse || mode == Mode::Crossdock && !feeders.is_empty());
        problem.reviews_of(block).for_each(|review| self.keep_modes(site, review, works));
        if !works(Mode::Warehouse) && works(Mode::Crossdock) {
            self.changed |= layout.retain(self.terms, layout.feeds[site].start + block, |term| feeders.contains(&term));
            if let [only] = feeders[..] {
                let feeder = instance.lanes[layout.lanes_into[site][only]].from;
                let periods = instance.block(block).filter(|&period| instance.stores[store].demand[period] > 0.0);
                periods.for_each(|period| self.require_warehouse(feeder, period));
            }
        }
    }
}
