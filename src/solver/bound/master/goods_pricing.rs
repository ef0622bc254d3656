//! The goods' part of the Lagrangian, period by period.

use super::duals::Duals;
use super::model::Model;
use crate::solver::algorithms::Tally;
use crate::solver::params::MASTER;
use crate::solver::subproblems::goods::GoodsArc;

pub(super) struct PricedGoods {
    /// The least that the receipts, the stock and the transfers add.
    pub cost: Tally,
    /// The arcs that are worth having in the LP.
    pub useful: Vec<GoodsArc>,
}

fn reduced_cost(model: &Model, duals: &Duals, arc: GoodsArc, period: usize) -> Tally {
    let mut reduced = Tally::from(arc.cost(model.problem, period));
    model.arc_entries(arc, period, |row, factor| reduced += Tally::from(duals[row]) * -factor);
    reduced
}

/// Receipts and stock have known totals, and so are placed where their reduced costs are lowest.
pub(super) fn price_goods(model: &Model, duals: &Duals, period: usize) -> PricedGoods {
    let (problem, mut transfers) = (model.problem, Tally::default());
    let nearly = MASTER.entering_margin * model.context.scales.unit * problem.instance.discount[period];
    let (mut receipts, mut stocks, mut useful) = (Vec::new(), Vec::new(), Vec::new());
    model.each_arc(period, |arc| {
        let (reduced, most) = (reduced_cost(model, duals, arc, period).safe(), model.most(arc, period));
        match arc {
            GoodsArc::Receipt(_) => receipts.push((reduced, most)),
            GoodsArc::Stock(_) | GoodsArc::Rent(_) => stocks.push((reduced, most)),
            GoodsArc::Transfer(_) if reduced < 0.0 => transfers += Tally::from(reduced) * most,
            GoodsArc::Transfer(_) => {}
        }
        if reduced < nearly {
            useful.push(arc);
        }
    });
    let flow = transfers + place(receipts, problem.instance.purchases[period], problem.noise);
    PricedGoods { cost: flow + place(stocks, problem.stock[period], problem.noise), useful }
}

/// The least cost of a volume that is known within `noise`, among choices of a cost and a capacity; ∞ if they lack room.
/// The noise is left out, or a prohibitive price would magnify it.
fn place(mut choices: Vec<(f64, f64)>, volume: f64, noise: f64) -> Tally {
    choices.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut total = Tally::from(choices.first().map_or(0.0, |first| first.0.min(0.0))) * (3.0 * noise);
    let mut left = volume - 2.0 * noise;
    for (cost, most) in choices {
        if left > 0.0 {
            total += Tally::from(cost) * most.min(left);
            left -= most;
        }
    }
    if left > 0.0 { Tally::from(f64::INFINITY) } else { total }
}
