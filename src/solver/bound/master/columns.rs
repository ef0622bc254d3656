//! The columns of the restricted master LP, with their values.

use std::sync::Arc;

use super::model::{Model, Source};
use crate::model::{Mode, SiteId, Table};
use crate::solver::presolve::RunKey;
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::terms::{Grid, Problem, Timeline};

#[derive(Clone)]
pub(super) struct RunColumn {
    pub source: Source,
    pub key: RunKey,
    /// Of its trips and freight rates.
    pub cost: f64,
    pub slots: Arc<[u32]>,
    pub value: f64,
}

#[derive(Clone, Copy)]
pub(super) struct ArcColumn {
    pub period: u32,
    pub arc: GoodsArc,
    pub value: f64,
}

#[derive(Clone)]
pub(super) struct TimelineColumn {
    pub timeline: Arc<Timeline>,
    pub cost: f64,
    pub value: f64,
}

/// A lane as the feeder of its cross-dock in a block.
#[derive(Clone, Copy)]
pub(super) struct FeedColumn {
    pub block: u32,
    pub lane: u32,
    pub value: f64,
}

/// All lists but those of the time lines are sorted.
#[derive(Clone)]
pub(super) struct Columns {
    /// By subproblem.
    pub runs: Vec<Vec<RunColumn>>,
    pub arcs: Vec<ArcColumn>,
    pub timelines: Table<SiteId, Vec<TimelineColumn>>,
    pub feeds: Vec<FeedColumn>,
}

impl RunColumn {
    pub(super) fn order(&self) -> (Source, RunKey) {
        (self.source, self.key)
    }
}

pub(super) fn add_runs(runs: &mut Vec<RunColumn>, mut added: Vec<RunColumn>) {
    // The sort is stable, so of two equal columns the one with a value is kept.
    runs.append(&mut added);
    runs.sort_by_key(RunColumn::order);
    runs.dedup_by_key(|run| run.order());
}

impl Columns {
    pub(super) fn none(problem: &Problem) -> Self {
        let (runs, timelines) =
            (vec![Vec::new(); problem.catalog.subproblems.len()], problem.instance.sites.map(|_| Vec::new()));
        Self { runs, arcs: Vec::new(), timelines, feeds: Vec::new() }
    }

    /// Those that a node with fewer terms still has.
    pub(super) fn within(&self, model: &Model) -> Self {
        let domain = &model.domain;
        let runs = self.runs.iter().enumerate().map(|(subproblem, runs)| {
            let mut kept = Vec::with_capacity(runs.len());
            for same in runs.chunk_by(|a, b| a.source == b.source) {
                let source = same[0].source;
                if model.sources(subproblem, source.depot as usize).any(|other| other == source) {
                    let warehouse = model.path(subproblem, source).warehouse;
                    let may_serve = |&slot: &u32| model.may_serve(subproblem, source, warehouse, slot as usize);
                    kept.extend(same.iter().filter(|run| run.slots.iter().all(may_serve)).cloned());
                }
            }
            kept
        });
        let has_arc = |column: &&ArcColumn| match (column.arc, column.period as usize) {
            (GoodsArc::Transfer(lane), period) => model.allows_transfer(lane as usize, period),
            (GoodsArc::Receipt(site) | GoodsArc::Stock(site) | GoodsArc::Rent(site), period) => {
                domain.may_store(site, period)
            }
        };
        let timelines = self.timelines.entries().map(|(site, columns)| {
            columns.iter().filter(|column| domain.allows(site, &column.timeline)).cloned().collect()
        });
        Self {
            runs: runs.collect(),
            arcs: self.arcs.iter().filter(has_arc).copied().collect(),
            timelines: timelines.collect(),
            feeds: self.feeds.clone(),
        }
    }

    pub(super) fn add_arcs(&mut self, added: &[(usize, GoodsArc)]) {
        self.arcs.extend(added.iter().map(|&(period, arc)| ArcColumn { period: period as u32, arc, value: 0.0 }));
        self.arcs.sort_by_key(|column| (column.period, column.arc));
        self.arcs.dedup_by_key(|column| (column.period, column.arc));
    }

    /// A new time line takes the weight that the site's others leave.
    pub(super) fn add_timeline(&mut self, problem: &Problem, site: SiteId, timeline: &Timeline) {
        let columns = &mut self.timelines[site];
        if columns.iter().all(|column| *column.timeline != *timeline) {
            let value = (1.0 - columns.iter().map(|column| column.value).sum::<f64>()).max(0.0);
            let cost = timeline.cost(problem.instance, site);
            columns.push(TimelineColumn { timeline: Arc::new(timeline.clone()), cost, value });
        }
    }

    /// By site and block, whether some time line is a warehouse throughout, and whether some is a cross-dock.
    pub(super) fn coverage(&self, problem: &Problem) -> Grid<[bool; 2]> {
        let instance = problem.instance;
        let mut covered = Grid::filled(instance.sites.len(), instance.block_count(), [false; 2]);
        for (site, columns) in self.timelines.entries() {
            for (column, mode) in columns.iter().flat_map(|own| [(own, Mode::Warehouse), (own, Mode::Crossdock)]) {
                column.timeline.blocks(instance, mode).for_each(|block| covered[site][block][mode as usize] = true);
            }
        }
        covered
    }

    /// A site's time lines that have some weight, with weights that add up to 1.
    pub(super) fn used_timelines(&self, site: SiteId) -> impl Iterator<Item = (&Timeline, f64)> + Clone {
        let total: f64 = self.timelines[site].iter().map(|column| column.value).sum();
        let used = self.timelines[site].iter().filter(|column| column.value > 0.0);
        used.map(move |column| (&*column.timeline, column.value / total))
    }

    pub(super) fn feed_value(&self, block: usize, lane: u32) -> Option<f64> {
        let at = self.feeds.binary_search_by_key(&(block as u32, lane), |feed| (feed.block, feed.lane));
        at.ok().map(|at| self.feeds[at].value)
    }
}
