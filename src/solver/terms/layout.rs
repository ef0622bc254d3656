//! Numbers the disjunctions and gives each of their terms a bit.

use std::fmt;
use std::ops::Range;

use bitvec::prelude::{BitSlice, BitVec, Lsb0};
use serde::{Deserialize, Serialize};

use crate::model::{Instance, ModuleId, SiteId, Table};
use crate::solver::presolve::Catalog;

/// The kinds of disjunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// A site's mode from one review to the next: warehouse, cross-dock or none.
    Site,
    /// A warehouse's first, second or later expansion: when it comes and with which module, or never.
    Expansion,
    /// The warehouse that feeds a cross-dock in a block.
    Feed,
    /// The site whose runs carry a store in a block.
    Route,
}

impl Kind {
    pub(crate) const ALL: [Self; 4] = [Self::Site, Self::Expansion, Self::Feed, Self::Route];
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Site => "site",
            Self::Expansion => "expansion",
            Self::Feed => "feed",
            Self::Route => "route",
        })
    }
}

/// What a disjunction decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    /// Terms: those of `Mode::ALL`.
    Site { site: SiteId, review: usize },
    /// Terms: each review's modules in turn, then "never". Numbering the expansions lets one split say "built by
    /// period t or not", which no split of a single period's terms can. Forced expansions have no rank.
    Expansion { site: SiteId, rank: usize },
    /// Terms: [`Layout::lanes_into`] the site.
    Feed { site: SiteId, block: usize },
    /// Terms: the sites that reach the store, each standing for all its runs. The goods flow depends only on the
    /// site, so the choice among one site's runs is left to the subproblem's own search.
    Route { subproblem: usize, row: usize },
}

impl Subject {
    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Site { .. } => Kind::Site,
            Self::Expansion { .. } => Kind::Expansion,
            Self::Feed { .. } => Kind::Feed,
            Self::Route { .. } => Kind::Route,
        }
    }
}

/// The terms that a node still allows: one bit for each term of each disjunction.
pub(crate) type Terms = BitVec<u64, Lsb0>;

pub(crate) struct Layout {
    pub reviews: usize,
    /// Sites, then expansions, feeds and routes.
    pub subjects: Vec<Subject>,
    /// The first bit of each disjunction, and the total.
    starts: Vec<usize>,
    /// The expansion disjunctions of each site.
    pub ranks: Table<SiteId, Range<usize>>,
    /// The feed disjunctions of each site, by block; none unless it can be a cross-dock and has a lane.
    pub feeds: Table<SiteId, Range<usize>>,
    /// The route disjunctions of each subproblem, by row.
    pub rows: Vec<Range<usize>>,
    pub lanes_into: Table<SiteId, Vec<usize>>,
    /// For each subproblem, depot and slot, the bit of its route term.
    pub depot_bits: Vec<Vec<Vec<u32>>>,
    /// The site of each route term. They are the last bits.
    route_sites: Vec<SiteId>,
}

impl Layout {
    pub(super) fn new(instance: &Instance, catalog: &Catalog, most_expansions: &Table<SiteId, usize>) -> Self {
        let reviews = instance.periods.div_ceil(instance.site_review);
        let mut lanes_into = instance.sites.map(|_| Vec::new());
        for (at, lane) in instance.lanes.iter().enumerate() {
            lanes_into[lane.to].push(at);
        }
        let mut layout = Self {
            reviews,
            subjects: Vec::new(),
            starts: vec![0],
            ranks: instance.sites.map(|_| 0..0),
            feeds: instance.sites.map(|_| 0..0),
            rows: Vec::new(),
            lanes_into,
            depot_bits: Vec::new(),
            route_sites: Vec::new(),
        };
        for site in instance.sites.ids() {
            layout.add((0..reviews).map(|review| (Subject::Site { site, review }, 3)));
        }
        for site in instance.sites.ids() {
            let size = reviews * modules_of(instance, site).len() + 1;
            let ranks = 0..most_expansions[site].min(reviews);
            layout.ranks[site] = layout.add(ranks.map(|rank| (Subject::Expansion { site, rank }, size)));
        }
        for (site, own) in instance.sites.entries() {
            let size = layout.lanes_into[site].len();
            let blocks = if own.crossdock.is_some() && size > 0 { instance.block_count() } else { 0 };
            layout.feeds[site] = layout.add((0..blocks).map(|block| (Subject::Feed { site, block }, size)));
        }
        (0..catalog.subproblems.len()).for_each(|subproblem| layout.add_routes(catalog, subproblem));
        layout
    }

    fn add(&mut self, disjunctions: impl Iterator<Item = (Subject, usize)>) -> Range<usize> {
        let first = self.subjects.len();
        for (subject, size) in disjunctions {
            self.starts.push(self.bit_count() + size);
            self.subjects.push(subject);
        }
        first..self.subjects.len()
    }

    fn add_routes(&mut self, catalog: &Catalog, subproblem: usize) {
        let depots = &catalog.subproblems[subproblem].depots;
        let mut sites: Vec<Vec<SiteId>> = vec![Vec::new(); catalog.subproblems[subproblem].stores.len()];
        for depot in depots {
            for &row in &depot.runs.rows {
                if sites[row as usize].last() != Some(&depot.site) {
                    sites[row as usize].push(depot.site);
                }
            }
        }
        let rows =
            self.add(sites.iter().enumerate().map(|(row, sites)| (Subject::Route { subproblem, row }, sites.len())));
        let bit = |site: SiteId, row: usize| {
            (self.starts[rows.start + row] + sites[row].partition_point(|&other| other < site)) as u32
        };
        let bits =
            depots.iter().map(|depot| depot.runs.rows.iter().map(|&row| bit(depot.site, row as usize)).collect());
        self.depot_bits.push(bits.collect());
        self.route_sites.extend(sites.into_iter().flatten());
        self.rows.push(rows);
    }

    pub(crate) fn bit_count(&self) -> usize {
        self.starts[self.subjects.len()]
    }

    #[inline]
    pub(crate) fn bits(&self, disjunction: usize) -> Range<usize> {
        self.starts[disjunction]..self.starts[disjunction + 1]
    }

    /// Which terms of a disjunction are allowed.
    #[inline]
    pub(crate) fn allowed<'a>(&self, terms: &'a Terms, disjunction: usize) -> &'a BitSlice<u64, Lsb0> {
        &terms[self.bits(disjunction)]
    }

    /// Keeps only the terms that pass, and says whether any went.
    pub(crate) fn retain(&self, terms: &mut Terms, disjunction: usize, mut keep: impl FnMut(usize) -> bool) -> bool {
        let mut changed = false;
        for (term, bit) in self.bits(disjunction).enumerate() {
            if terms[bit] && !keep(term) {
                terms.set(bit, false);
                changed = true;
            }
        }
        changed
    }

    pub(crate) fn site_disjunction(&self, site: SiteId, review: usize) -> usize {
        site.index() * self.reviews + review
    }

    /// The site that a term of a route disjunction stands for.
    pub(crate) fn route_site(&self, disjunction: usize, term: usize) -> SiteId {
        self.route_sites[self.starts[disjunction] + term + self.route_sites.len() - self.bit_count()]
    }

    /// The inverse of [`build`](Self::build).
    pub(crate) fn build_term(&self, instance: &Instance, site: SiteId, build: Option<(usize, ModuleId)>) -> usize {
        let modules = modules_of(instance, site);
        let term = |(review, module)| review * modules.len() + modules.partition_point(|&other| other < module);
        build.map_or(self.reviews * modules.len(), term)
    }

    /// The review and module of an expansion term; `None` for "never".
    pub(crate) fn build(&self, instance: &Instance, site: SiteId, term: usize) -> Option<(usize, ModuleId)> {
        let modules = modules_of(instance, site);
        (term < self.reviews * modules.len()).then(|| (term / modules.len(), modules[term % modules.len()]))
    }
}

pub(crate) fn modules_of(instance: &Instance, site: SiteId) -> &[ModuleId] {
    instance.sites[site].warehouse.as_ref().map_or(&[], |warehouse| &warehouse.modules)
}
