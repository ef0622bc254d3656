//! The bound that any duals y prove: yᵀb, plus the least that each subproblem can make of its reduced costs.
//!
//! ```text
//! L(y) = yᵀb + Σ periods (cheapest receipts, stock and transfers) + Σ sites (cheapest time line, less its credits)
//! ```
//!
//! A time line is credited what the duals pay for its entries, and the gains of the sources that it makes possible. So
//! L(y) is at most the cost of each of the node's plans, however far y is from the LP's optimum.

use rustc_hash::FxHashMap;

use super::duals::{Duals, Provider, Row};
use super::model::Model;
use super::run_pricing::{Outlets, PricedSource, SubproblemPricer};
use crate::model::{Mode, ModuleId, SiteId, Table};
use crate::solver::algorithms::{Tally, rounding};
use crate::solver::parallel::{self, TASKS_PER_THREAD};
use crate::solver::params::MASTER;
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::subproblems::timeline::{Credits, TimelineSolver};
use crate::solver::terms::{Design, Grid, Timeline};

/// Fewer sites or periods than this are not worth a task of their own.
const ITEMS_PER_TASK: usize = 4;
/// A smaller piece of a subproblem is priced sooner than it is handed over.
const MOST_PIECES: usize = 8;

/// By block and lane, what a feeder gains for its cross-dock.
type FeedGains = FxHashMap<(usize, u32), f64>;

pub(super) struct Evaluation {
    pub bound: f64,
    /// Each site's best time line, and its cost less its credits.
    pub design: Design,
    pub site_costs: Table<SiteId, f64>,
    /// By subproblem.
    pub sources: Vec<Vec<PricedSource>>,
    pub feed_gains: FeedGains,
    /// The arcs that are worth having in the LP, with their periods.
    pub arcs: Vec<(usize, GoodsArc)>,
}

pub(super) struct Lagrangian<'a> {
    pub timelines: Table<SiteId, TimelineSolver<'a>>,
}

impl<'a> Lagrangian<'a> {
    pub(super) fn new(model: &Model<'a>) -> Self {
        let solver = |site: SiteId| TimelineSolver::new(model.problem, &model.domain, site, true);
        Self { timelines: model.problem.instance.sites.ids().map(solver).collect() }
    }

    pub(super) fn evaluate(&mut self, model: &Model, duals: &Duals) -> Evaluation {
        let (context, outlets) = (model.context, Outlets::new(model, duals));
        let subproblems = &model.problem.catalog.subproblems;
        // A few large subproblems are cut up by depot, so that the threads get even shares.
        let wanted = if context.shares_work() { TASKS_PER_THREAD * parallel::threads() } else { 1 };
        let pieces = wanted.div_ceil(subproblems.len().max(1)).min(MOST_PIECES);
        let mut found = context.map(0..pieces * subproblems.len(), |task| {
            let (at, piece) = (task / pieces, task % pieces);
            let depots = subproblems[at].depots.len();
            SubproblemPricer::new(model, duals, &outlets, at)
                .price(depots * piece / pieces..depots * (piece + 1) / pieces)
        });
        let sources = found.chunks_mut(pieces).map(|own| own.iter_mut().flat_map(std::mem::take).collect()).collect();
        let stores = model.problem.layout.rows.iter().flat_map(|rows| duals.of_stores(rows)).copied().sum();
        self.evaluate_with(model, duals, stores, sources)
    }

    /// The same, given the subproblems' part of the bound and the gains that it leaves to the time lines.
    pub(super) fn evaluate_with(
        &mut self,
        model: &Model,
        duals: &Duals,
        subproblems: Tally,
        sources: Vec<Vec<PricedSource>>,
    ) -> Evaluation {
        let (problem, least) = (model.problem, model.context.items_per_task(ITEMS_PER_TASK));
        let (block_credits, feed_gains) = block_credits(model, duals, &sources);
        let solvers = self.timelines.iter_mut().enumerate();
        let sites: Vec<(Tally, Timeline)> = parallel::map(solvers, least, |(site, solver)| {
            best_timeline(model, duals, SiteId::new(site), solver, &block_credits)
        });
        let periods = parallel::map(0..problem.instance.periods, least, |period| cheapest_goods(model, duals, period));
        let (goods, arcs): (Vec<Tally>, Vec<_>) = periods.into_iter().unzip();
        let limits: Tally = model.goods_rows().map(|row| duals[row] * model.limit(row).0).sum();
        let parts = goods.into_iter().chain(sites.iter().map(|site| site.0));
        let total = parts.fold(subproblems + limits + problem.stock_cost, |total, part| total + part);
        let (site_costs, design): (Vec<f64>, Vec<Timeline>) =
            sites.into_iter().map(|(cost, own)| (cost.sum, own)).unzip();
        Evaluation {
            bound: total.safe(),
            design: design.into_iter().collect(),
            site_costs: site_costs.into_iter().collect(),
            sources,
            feed_gains,
            arcs: arcs.concat(),
        }
    }
}

/// What each site is paid for a block as a warehouse and as a cross-dock. The latter has one feeder, at best the one
/// that gains most.
fn block_credits(model: &Model, duals: &Duals, sources: &[Vec<PricedSource>]) -> ([Grid<f64>; 2], FeedGains) {
    let (instance, subproblems) = (model.problem.instance, &model.problem.catalog.subproblems);
    let [mut warehouses, mut docks] = [(); 2].map(|()| Grid::filled(instance.sites.len(), instance.block_count(), 0.0));
    let mut feed_gains = FxHashMap::default();
    for ((subproblem, sources), links) in subproblems.iter().zip(sources).zip(&duals.links) {
        let provider = |own: &PricedSource| {
            own.source
                .lane
                .map_or(Provider::Warehouse(subproblem.depots[own.source.depot as usize].site), Provider::Feed)
        };
        let links = links.chunk_by(|a, b| a.provider == b.provider);
        let links = links.map(|same| (same[0].provider, same.iter().map(|link| link.dual).sum::<f64>()));
        for (provider, credit) in sources.iter().map(|own| (provider(own), own.gain)).chain(links) {
            match provider {
                Provider::Warehouse(site) => warehouses[site][subproblem.block] += credit,
                Provider::Feed(lane) => *feed_gains.entry((subproblem.block, lane)).or_default() += credit,
            }
        }
    }
    for (&(block, lane), &gain) in &feed_gains {
        let credit = &mut docks[instance.lanes[lane as usize].to][block];
        *credit = credit.max(gain);
    }
    for site in instance.sites.ids() {
        for (block, credit) in docks[site].iter_mut().enumerate() {
            model.dock_entries(site, block, |row, factor| *credit += factor * duals[row]);
        }
    }
    ([warehouses, docks], feed_gains)
}

fn best_timeline(
    model: &Model,
    duals: &Duals,
    site: SiteId,
    solver: &mut TimelineSolver,
    blocks: &[Grid<f64>; 2],
) -> (Tally, Timeline) {
    let (problem, instance, domain) = (model.problem, model.problem.instance, &model.domain);
    type Entry<'a> = &'a mut dyn FnMut(Row, f64);
    let paid = |entries: &dyn Fn(Entry)| {
        let mut credit = 0.0;
        entries(&mut |row, factor| credit += factor * duals[row]);
        credit
    };
    let modules = |module: ModuleId, period: usize| paid(&|entry| model.module_entries(site, module, period, entry));
    let fixed = Timeline { builds: domain.expansions[site].fixed.clone(), ..Timeline::default() };
    let as_warehouse = |period: usize| {
        let built: f64 = fixed.modules_in(instance, period).map(|module| modules(module, period)).sum();
        built + paid(&|entry| model.warehouse_entries(site, period, entry))
    };
    let periods =
        (0..instance.periods).map(|period| if domain.may_store(site, period) { as_warehouse(period) } else { 0.0 });
    let periods: Vec<f64> = periods.collect();
    let docking =
        (0..instance.periods).map(|period| paid(&|entry| model.cut_entries(site, Mode::Crossdock, period, entry)));
    let docking: Vec<f64> = docking.collect();
    let closing = (0..=problem.layout.reviews).map(|review| paid(&|entry| model.closing_entries(site, review, entry)));
    let closing: Vec<f64> = closing.collect();
    let blocks = [&blocks[0][site], &blocks[1][site]];
    let credits =
        Credits { periods: &periods, docking: &docking, blocks, modules: &modules, closing: &closing, clearance: 0.0 };
    let mut timeline = Timeline::default();
    let cost = solver.solve(&credits, &mut timeline);
    let size: f64 =
        [&periods, &docking, &closing, blocks[0], blocks[1]].into_iter().flatten().map(|own| own.abs()).sum();
    (Tally::within(cost, rounding(problem.instance.periods + 64, cost.abs() + 2.0 * size)), timeline)
}

/// Receipts and stock have known totals, and so are placed where their reduced costs are lowest.
fn cheapest_goods(model: &Model, duals: &Duals, period: usize) -> (Tally, Vec<(usize, GoodsArc)>) {
    let (problem, mut total) = (model.problem, Tally::default());
    let nearly = MASTER.entering_margin * model.context.scales.unit * problem.instance.discount[period];
    let (mut receipts, mut stocks, mut useful) = (Vec::new(), Vec::new(), Vec::new());
    model.each_arc(period, |arc| {
        let mut reduced = Tally::from(arc.cost(problem, period));
        model.arc_entries(arc, period, |row, factor| reduced += -factor * duals[row]);
        let most = model.most(arc, period);
        match arc {
            GoodsArc::Receipt(_) => receipts.push((reduced, most)),
            GoodsArc::Stock(_) | GoodsArc::Rent(_) => stocks.push((reduced, most)),
            GoodsArc::Transfer(_) if reduced.safe() < 0.0 => total += reduced * most,
            GoodsArc::Transfer(_) => {}
        }
        if reduced.sum < nearly {
            useful.push((period, arc));
        }
    });
    for (mut choices, mut volume) in [(receipts, problem.instance.purchases[period]), (stocks, problem.stock[period])] {
        choices.sort_unstable_by(|a, b| a.0.sum.total_cmp(&b.0.sum));
        for (reduced, most) in choices {
            let taken = most.min(volume);
            total += reduced * taken;
            volume -= taken;
        }
        if volume > problem.noise {
            total += f64::INFINITY;
        }
    }
    (total, useful)
}
