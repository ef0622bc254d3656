//! The rows that enter the master LP only once its solution breaks them.

use crate::model::{Mode, ModuleId, SiteId, StoreId, Table};
use crate::solver::terms::{Domain, Problem};

/// Its entries add up to at least `limit`.
pub(super) struct Cut {
    pub period: usize,
    pub limit: f64,
    /// The typical size of its terms.
    pub size: f64,
    pub kind: CutKind,
}

pub(super) enum CutKind {
    /// One of the problem's rows over site terms.
    Rule(usize),
    Network(NetworkTerms),
    Load(LoadTerms),
}

/// The factors of the period's warehouses, of its modules in use, and of each m³ that is rented.
#[derive(Clone)]
pub(super) struct NetworkTerms {
    pub warehouses: Table<SiteId, f64>,
    pub modules: Table<ModuleId, f64>,
    pub rent: f64,
}

/// The room that a site's size gives, less the weights of the stores whose goods pass the site.
pub(super) struct LoadTerms {
    pub site: SiteId,
    pub mode: Mode,
    pub weights: Table<StoreId, f64>,
    /// By [size](crate::solver::subproblems::timeline::Sizes); or one value for all.
    pub room: Vec<f64>,
    /// The cut holds only in nodes that let the site handle no more than this.
    pub capacity: f64,
}

impl Cut {
    pub(super) fn rule(problem: &Problem, at: usize) -> Self {
        let row = &problem.site_rows[at];
        Self {
            period: problem.review_starts[row.terms.first().map_or(0, |term| term.1.review)],
            limit: row.least,
            size: row.largest_weight(),
            kind: CutKind::Rule(at),
        }
    }

    pub(super) fn network(&self) -> Option<&NetworkTerms> {
        if let CutKind::Network(terms) = &self.kind { Some(terms) } else { None }
    }

    pub(super) fn load(&self) -> Option<&LoadTerms> {
        if let CutKind::Load(terms) = &self.kind { Some(terms) } else { None }
    }

    pub(super) fn holds_in(&self, problem: &Problem, domain: &Domain) -> bool {
        self.load()
            .is_none_or(|load| most_throughput(problem, domain, load.site, load.mode, self.period) <= load.capacity)
    }
}

/// With the largest module of each expansion that can be in use by then.
pub(super) fn most_throughput(problem: &Problem, domain: &Domain, site: SiteId, mode: Mode, period: usize) -> f64 {
    let expansions = &domain.expansions[site];
    let ranks = expansions.free.iter().map(|rank| &rank.builds[..]).chain(expansions.fixed.chunks(1));
    let added = ranks.filter(|_| mode == Mode::Warehouse).map(|builds| {
        let in_use = builds.iter().take_while(|build| problem.review_starts[build.0] < period);
        in_use.map(|build| problem.instance.modules[build.1].throughput).fold(0.0, f64::max)
    });
    problem.hard_throughput(site, mode) + added.sum::<f64>()
}
