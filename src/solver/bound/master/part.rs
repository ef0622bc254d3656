//! One part of the restricted master LP: the rows of some blocks of periods, and their runs. Parts are built in parallel.

use rustc_hash::FxHashMap;

use super::columns::RunColumn;
use super::cuts::{Cut, CutKind};
use super::duals::{Duals, Link, Provider, Row};
use super::model::Model;
use crate::solver::algorithms::block_lp::{self, Block, Line, Variable};
use crate::solver::params::MASTER;
use crate::solver::terms::Subject;

const NO_LINE: Line = Line::MAX;
/// No run or feeder reaches this at the optimum. Without a limit, one would grow without end while its dual is held
/// at the trust radius.
pub(super) const MOST_SHARE: f64 = 2.0;

/// Where a part's rows and runs are in its block of the LP.
#[derive(Default)]
pub(super) struct Places {
    pub rows: Vec<(Row, Line)>,
    /// For each of its subproblems, in order: the variable of its first run, and its links with their lines.
    pub subproblems: Vec<(usize, Vec<(Link, Line)>)>,
}

pub(super) struct Part<'a> {
    model: &'a Model<'a>,
    duals: &'a Duals,
    pub block: Block,
    pub places: Places,
    /// By the position of a row's dual.
    lines: Vec<Line>,
    /// By block of periods and provider, its link rows.
    pub provided: FxHashMap<(usize, Provider), Vec<(Line, f64)>>,
}

/// `size` is the column's typical value.
pub(super) fn variable(cost: f64, most: f64, value: f64, size: f64) -> Variable {
    Variable { cost, most, value: value.min(most), scale: MASTER.unused_scale * size + value }
}

impl<'a> Part<'a> {
    pub(super) fn new(model: &'a Model<'a>, duals: &'a Duals) -> Self {
        let (block, places, provided) = Default::default();
        Self { model, duals, block, places, lines: vec![NO_LINE; duals.len()], provided }
    }

    pub(super) fn has(&self, row: Row) -> bool {
        self.lines[self.duals.position(row)] != NO_LINE
    }

    /// A row is added when it is first named.
    #[inline]
    pub(super) fn line(&mut self, row: Row) -> Line {
        let (instance, position) = (self.model.problem.instance, self.duals.position(row));
        match row {
            _ if self.lines[position] != NO_LINE => {}
            // A site's balances in a block are neighbors, so that a store's demand in them is one dense stretch.
            Row::Balance(site, period) => {
                instance.block(period / instance.route_review).for_each(|at| self.add_row(Row::Balance(site, at)));
            }
            _ => self.add_row(row),
        }
        self.lines[position]
    }

    fn add_row(&mut self, row: Row) {
        let ((dual_scale, size), (limit, is_equality)) = (scales_of(self.model, row), self.model.limit(row));
        let dual_scale = dual_scale + if is_equality { 0.0 } else { MASTER.scale_growth * self.duals[row] };
        let range = (if is_equality { f64::MIN } else { 0.0 }, self.model.highest_dual(row));
        let line = self.block.add_row(block_lp::Row { limit, range, dual: self.duals[row], dual_scale, size });
        self.lines[self.duals.position(row)] = line;
        self.places.rows.push((row, line));
    }

    /// Each store of each source is one aggregate: its row, its links, and its goods in each period.
    pub(super) fn add_subproblem(&mut self, at: usize, runs: &[RunColumn]) {
        let (model, problem, instance) = (self.model, self.model.problem, self.model.problem.instance);
        let (subproblem, volumes) = (&problem.catalog.subproblems[at], &model.context.unit_costs[at].volumes);
        let stores: Vec<Line> = problem.layout.rows[at].clone().map(|row| self.line(Row::Store(row))).collect();
        let (first_variable, mut links) = (self.block.variables.len(), Vec::new());
        let mut link_lines: FxHashMap<(Provider, u32), Line> = FxHashMap::default();
        let mut link_line = |part: &mut Self, link: Link| {
            *link_lines.entry((link.provider, link.row)).or_insert_with(|| {
                let (dual_scale, size) = (model.context.scales.stores[at][link.row as usize], MASTER.least_size);
                let line = part.block.add_row(block_lp::Row {
                    limit: 0.0,
                    range: block_lp::AT_LEAST,
                    dual: link.dual,
                    dual_scale,
                    size,
                });
                part.provided.entry((subproblem.block, link.provider)).or_default().push((line, 1.0));
                links.push((link, line));
                line
            })
        };
        self.duals.links[at].iter().for_each(|&link| _ = link_line(self, link));
        let (mut aggregates, mut entries, mut goods) = (Vec::new(), Vec::new(), Vec::new());
        for same in runs.chunk_by(|a, b| a.source == b.source) {
            let (source, path, periods) =
                (same[0].source, model.path(at, same[0].source), instance.block(subproblem.block));
            let rows = &subproblem.depots[source.depot as usize].runs.rows;
            let first_balance = self.line(Row::Balance(path.warehouse, periods.start));
            goods.clear();
            for period in periods.clone() {
                model.outlet_rows(path.warehouse, period, |row| {
                    goods.extend((row != Row::Balance(path.warehouse, period)).then(|| (self.line(row), period)));
                });
                goods.extend(path.limited_dock.map(|dock| (self.line(Row::DockThroughput(dock, period)), period)));
            }
            let loads = model.loads_on(&path, subproblem.block).into_iter();
            let loads: Vec<_> = loads.map(|(row, load)| (self.line(row), load)).collect();
            aggregates.clear();
            aggregates.resize(rows.len(), NO_LINE);
            for &slot in same.iter().flat_map(|run| &*run.slots) {
                if aggregates[slot as usize] != NO_LINE {
                    continue;
                }
                let (row, store) = (rows[slot as usize], subproblem.stores[rows[slot as usize] as usize]);
                let demand = &instance.stores[store].demand;
                let warehouse_link =
                    path.warehouse_link.filter(|_| model.needs_whole_block(source, store, subproblem.block));
                entries.clear();
                entries.push((stores[row as usize], 1.0));
                for provider in warehouse_link.into_iter().chain(path.feed_link) {
                    entries.push((link_line(self, Link { provider, row, dual: 0.0 }), -1.0));
                }
                entries.extend(goods.iter().map(|&(line, period)| (line, -demand[period])));
                entries.extend(
                    loads.iter().map(|&(line, load)| (line, -load.weights[store])).filter(|entry| entry.1 != 0.0),
                );
                aggregates[slot as usize] =
                    self.block.add_aggregate(&entries, Some((first_balance, &demand[periods.clone()])));
            }
            for run in same {
                let volume: f64 = run.slots.iter().map(|&slot| volumes[rows[slot as usize] as usize]).sum();
                entries.clear();
                entries.extend(run.slots.iter().map(|&slot| (aggregates[slot as usize], 1.0)));
                self.block.add_variable(variable(run.cost + path.cost * volume, MOST_SHARE, run.value, 1.0), &entries);
            }
        }
        self.places.subproblems.push((first_variable, links));
    }
}

/// The block of periods that a row belongs to.
#[inline]
pub(super) fn block_of(model: &Model, row: Row) -> usize {
    let period = match row {
        Row::Store(_) => unreachable!("a store's row is added with its subproblem"),
        Row::Feeder(_, block) => return block,
        Row::Clearance(_) => 0,
        Row::Cut(at) => model.cuts()[at].period,
        Row::Purchases(period) | Row::NetworkStock(period) => period,
        Row::Balance(_, period) | Row::Share(_, period) | Row::Space(_, period) => period,
        Row::Arrivals(_, period) | Row::Rented(_, period) => period,
        Row::Throughput(_, period) | Row::DockThroughput(_, period) => period,
    };
    period / model.problem.instance.route_review
}

/// By how much a row's dual is expected to move, and the least size of its terms.
fn scales_of(model: &Model, row: Row) -> (f64, f64) {
    let (problem, instance, scales) = (model.problem, model.problem.instance, &model.context.scales);
    let of_goods = |period: usize, price: f64| (price * instance.discount[period], MASTER.least_size * scales.volume);
    let rent = scales.rent.max(1e-3 * scales.unit);
    match row {
        Row::Store(disjunction) => {
            let Subject::Route { subproblem, row } = problem.layout.subjects[disjunction] else {
                unreachable!("a store's row")
            };
            (scales.stores[subproblem][row], 1.0)
        }
        Row::Feeder(..) => (MASTER.feeder_scale * scales.site / instance.block_count() as f64, MASTER.least_size),
        Row::Purchases(period) | Row::Balance(_, period) => of_goods(period, MASTER.price_scale * scales.unit),
        Row::Throughput(_, period) | Row::DockThroughput(_, period) => {
            of_goods(period, MASTER.throughput_scale * scales.unit)
        }
        Row::Clearance(_) => of_goods(0, scales.unit),
        Row::Share(_, period) => of_goods(period, MASTER.share_scale * scales.unit),
        Row::Arrivals(_, period) | Row::Rented(_, period) => of_goods(period, MASTER.passage_scale * scales.unit),
        Row::NetworkStock(period) | Row::Space(_, period) => of_goods(period, MASTER.space_scale * rent),
        Row::Cut(at) => (cut_scale(model, &model.cuts()[at], rent), model.cuts()[at].size),
    }
}

fn cut_scale(model: &Model, cut: &Cut, rent: f64) -> f64 {
    let (problem, instance, scales) = (model.problem, model.problem.instance, &model.context.scales);
    let per_review = scales.site / problem.layout.reviews as f64 / cut.size;
    match &cut.kind {
        CutKind::Load(_) => {
            let periods = instance.route_review.min(instance.periods) as f64;
            MASTER.load_scale * periods * scales.unit * instance.discount[cut.period]
        }
        CutKind::Network(terms) if terms.rent > 0.0 => MASTER.cut_scale * rent * instance.discount[cut.period],
        CutKind::Network(_) | CutKind::Rule(_) => per_review,
    }
}
