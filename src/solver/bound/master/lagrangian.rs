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
use super::goods_pricing::{PricedGoods, price_goods};
use super::model::Model;
use super::run_pricing::{Outlets, PricedSource, SubproblemPricer};
use crate::model::{Mode, SiteId};
use crate::solver::algorithms::{Tally, rounding};
use crate::solver::parallel::{self, TASKS_PER_THREAD};
use crate::solver::subproblems::design_cut::DesignCut;
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::subproblems::timeline::Credit;
use crate::solver::terms::Grid;

/// Fewer sites or periods than this are not worth a task of their own.
const ITEMS_PER_TASK: usize = 4;
/// A smaller piece of a subproblem is priced sooner than it is handed over.
const MOST_PIECES: usize = 8;

/// One routing subproblem costs at least `constant`, less the credits of the providers that a plan has.
#[derive(Clone)]
pub(super) struct RoutingBound {
    pub constant: Tally,
    /// Sorted, without repeats, and never negative.
    pub credits: Vec<(Provider, f64)>,
}

/// The subproblems together.
pub(super) struct Routes {
    constant: Tally,
    /// By mode, site and block. A cross-dock has one feeder, at best the one that gains most.
    blocks: [Grid<f64>; 2],
    /// By block and lane, what a feeder gains for its cross-dock.
    pub feed_gains: FxHashMap<(usize, u32), f64>,
}

/// By subproblem, the sources whose runs earn something; and the bound that they give.
pub(super) fn price_runs(model: &Model, duals: &Duals) -> (Vec<Vec<PricedSource>>, Routes) {
    let (context, outlets) = (model.context, Outlets::new(model, duals));
    let subproblems = &model.problem.catalog.subproblems;
    // A few large subproblems are cut up by depot, so that the threads get even shares.
    let wanted = if context.shares_work() { TASKS_PER_THREAD * parallel::threads() } else { 1 };
    let pieces = wanted.div_ceil(subproblems.len().max(1)).min(MOST_PIECES);
    let mut found = context.map(0..pieces * subproblems.len(), |task| {
        let (at, piece) = (task / pieces, task % pieces);
        let depots = subproblems[at].depots.len();
        SubproblemPricer::new(model, duals, &outlets, at).price(depots * piece / pieces..depots * (piece + 1) / pieces)
    });
    let joined = |pieces: &mut [Vec<PricedSource>]| pieces.iter_mut().flat_map(std::mem::take).collect();
    let sources: Vec<Vec<PricedSource>> = found.chunks_mut(pieces).map(joined).collect();
    let bounds: Vec<_> =
        sources.iter().enumerate().map(|(at, sources)| routing_bound(model, duals, at, sources)).collect();
    (sources, Routes::new(model, duals, &bounds))
}

fn routing_bound(model: &Model, duals: &Duals, subproblem: usize, sources: &[PricedSource]) -> RoutingBound {
    let links = duals.links[subproblem].chunk_by(|a, b| a.provider == b.provider);
    let links = links.map(|same| (same[0].provider, same.iter().map(|link| link.dual).sum::<f64>()));
    let gains = sources.iter().map(|priced| (model.provider(subproblem, priced.source), priced.gain));
    let stores = duals.of_stores(&model.problem.layout.rows[subproblem]);
    let magnitude: f64 = stores.iter().map(|dual| dual.abs()).sum();
    let error = rounding(stores.len(), magnitude) + rounding(earning_terms(model), 2.0 * magnitude);
    RoutingBound::new(Tally::within(stores.iter().sum(), error), gains.chain(links).collect())
}

/// The most terms in a run's earning. Rounding can matter only where that is about 0 or more, and its costs and
/// positive prices then come to no more than its stores' duals and its negative prices.
fn earning_terms(model: &Model) -> usize {
    let instance = model.problem.instance;
    3 * instance.route_review.min(instance.periods) + model.cuts().len() + 300
}

impl RoutingBound {
    pub(super) fn new(constant: Tally, mut credits: Vec<(Provider, f64)>) -> Self {
        credits.sort_by_key(|credit| credit.0);
        credits.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        Self { constant, credits }
    }
}

impl Routes {
    pub(super) fn new(model: &Model, duals: &Duals, bounds: &[RoutingBound]) -> Self {
        let (problem, instance) = (model.problem, model.problem.instance);
        let [mut warehouses, mut docks] =
            [(); 2].map(|()| Grid::filled(instance.sites.len(), instance.block_count(), 0.0));
        let (mut feed_gains, mut constant) = (FxHashMap::default(), Tally::default());
        for (subproblem, bound) in problem.catalog.subproblems.iter().zip(bounds) {
            constant += bound.constant;
            for &(provider, credit) in &bound.credits {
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
        let most_negative =
            |period: usize| instance.sites.ids().map(|site| -duals[Row::Balance(site, period)]).fold(0.0, f64::max);
        let refunds: f64 = problem.demand.iter().enumerate().map(|(period, m3)| m3 * most_negative(period)).sum();
        constant += Tally::within(0.0, rounding(earning_terms(model), 2.0 * refunds));
        Self { constant, blocks: [warehouses, docks], feed_gains }
    }
}

/// L(y) with the time lines left open, and the arcs that are worth having in the LP, with their periods.
pub(super) fn design_cut(model: &Model, duals: &Duals, routes: &Routes) -> (DesignCut, Vec<(usize, GoodsArc)>) {
    let (problem, least) = (model.problem, model.context.items_per_task(ITEMS_PER_TASK));
    let site_credits = |site: SiteId| {
        let mut credits = model.credits(site, duals);
        for (mode, blocks) in [Mode::Warehouse, Mode::Crossdock].into_iter().zip(&routes.blocks) {
            blocks[site].iter().enumerate().for_each(|(block, &gain)| credits.add(Credit::Blocks(mode), block, gain));
        }
        credits
    };
    let credits = parallel::map(problem.instance.sites.ids(), least, site_credits).into_iter().collect();
    let stock_cost = Tally::within(problem.stock_cost, rounding(problem.instance.periods + 2, problem.stock_cost));
    let (mut constant, mut arcs) = (routes.constant + stock_cost, Vec::new());
    let periods = parallel::map(0..problem.instance.periods, least, |period| price_goods(model, duals, period));
    for (period, PricedGoods { cost, useful }) in periods.into_iter().enumerate() {
        constant += cost;
        arcs.extend(useful.into_iter().map(|arc| (period, arc)));
    }
    for row in model.goods_rows() {
        // The totals of the goods are known only within the noise. A cut's limit has its own margin.
        let noise = if matches!(row, Row::Cut(_)) { 0.0 } else { problem.noise };
        constant += Tally::within(model.limit(row).0, noise) * duals[row];
    }
    (DesignCut { constant, credits }, arcs)
}
