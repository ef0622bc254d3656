//! The rows of the master LP, and a value for each one's dual.

use std::ops::{Index, IndexMut, Range};

use crate::model::SiteId;
use crate::solver::terms::Problem;

/// All rows but the links. Each is "≥" unless it says "=".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Row {
    /// The weights of the runs that serve a store in a block = 1. It is named by its route disjunction.
    Store(usize),
    /// A period's receipts = its purchases.
    Purchases(usize),
    /// A period's stock = the network's. The balances imply this; stated, it lets prices stay level over time.
    NetworkStock(usize),
    /// What comes to a warehouse in a period − what leaves it = 0.
    Balance(SiteId, usize),
    /// The share of the purchases that it may receive − its receipts.
    Share(SiteId, usize),
    /// The goods at hand, as far as it is a warehouse − what arrives on lanes.
    Arrivals(SiteId, usize),
    /// The stock that could lack space, as far as it is a warehouse − its stock that pays rent.
    Rented(SiteId, usize),
    /// Its space − its stock that pays no rent.
    Space(SiteId, usize),
    /// Its limit on throughput − what it delivers and sends.
    Throughput(SiteId, usize),
    /// The same for a cross-dock.
    DockThroughput(SiteId, usize),
    /// What a site sends in period 1 − its initial stock, if it closes then.
    Clearance(SiteId),
    /// The weight of a cross-dock throughout a block − the weights of its feeders.
    Feeder(SiteId, usize),
    /// See [`Cut`](super::cuts::Cut).
    Cut(usize),
}

/// What a store's delivery in a block depends on. Its link row is: the weight of this − the store's share through it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Provider {
    /// The warehouse that the goods leave, straight or through a cross-dock.
    Warehouse(SiteId),
    /// A lane as the feeder of the cross-dock at its end.
    Feed(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub provider: Provider,
    /// The store's row in its subproblem.
    pub row: u32,
    pub dual: f64,
}

#[derive(Clone)]
pub(super) struct Duals {
    sites: usize,
    periods: usize,
    /// The route disjunctions.
    stores: Range<usize>,
    values: Vec<f64>,
    /// By subproblem, those above 0, sorted by provider.
    pub links: Vec<Vec<Link>>,
}

/// How many kinds of row go by site and period.
const SITE_PERIOD_KINDS: usize = 8;

impl Duals {
    pub(super) fn zero(problem: &Problem) -> Self {
        let (rows, end) = (&problem.layout.rows, problem.layout.subjects.len());
        let mut duals = Self {
            sites: problem.instance.sites.len(),
            periods: problem.instance.periods,
            stores: rows.first().map_or(end, |first| first.start)..end,
            values: Vec::new(),
            links: vec![Vec::new(); rows.len()],
        };
        duals.set_cuts([]);
        duals
    }

    /// The number of rows that have a [`position`](Self::position).
    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub(super) fn position(&self, row: Row) -> usize {
        let Self { sites, periods, .. } = *self;
        let cell = |kind: usize, site: SiteId, period: usize| (kind * sites + site.index()) * periods + period;
        let by_period = SITE_PERIOD_KINDS * sites * periods;
        let by_site = by_period + 2 * periods;
        let by_store = by_site + sites;
        match row {
            Row::Balance(site, period) => cell(0, site, period),
            Row::Share(site, period) => cell(1, site, period),
            Row::Space(site, period) => cell(2, site, period),
            Row::Throughput(site, period) => cell(3, site, period),
            Row::DockThroughput(site, period) => cell(4, site, period),
            Row::Feeder(site, block) => cell(5, site, block),
            Row::Arrivals(site, period) => cell(6, site, period),
            Row::Rented(site, period) => cell(7, site, period),
            Row::Purchases(period) => by_period + period,
            Row::NetworkStock(period) => by_period + periods + period,
            Row::Clearance(site) => by_site + site.index(),
            Row::Store(disjunction) => by_store + disjunction - self.stores.start,
            Row::Cut(at) => by_store + self.stores.len() + at,
        }
    }

    /// The duals of a subproblem's stores, given its route disjunctions.
    pub(super) fn of_stores(&self, rows: &Range<usize>) -> &[f64] {
        &self.values[self.position(Row::Store(rows.start))..][..rows.len()]
    }

    pub(super) fn links_of(&self, subproblem: usize, provider: Provider) -> &[Link] {
        let links = &self.links[subproblem];
        let links = &links[links.partition_point(|link| link.provider < provider)..];
        &links[..links.partition_point(|link| link.provider == provider)]
    }

    pub(super) fn set_cuts(&mut self, duals: impl IntoIterator<Item = f64>) {
        self.values.resize(self.position(Row::Cut(0)), 0.0);
        self.values.extend(duals);
    }
}

impl Index<Row> for Duals {
    type Output = f64;

    #[inline]
    fn index(&self, row: Row) -> &f64 {
        &self.values[self.position(row)]
    }
}

impl IndexMut<Row> for Duals {
    #[inline]
    fn index_mut(&mut self, row: Row) -> &mut f64 {
        let position = self.position(row);
        &mut self.values[position]
    }
}
