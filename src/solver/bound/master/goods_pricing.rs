//! The goods' part of the Lagrangian, period by period.

use super::duals::Duals;
use super::model::Model;
use crate::model::FREE_EXCESS;
use crate::solver::algorithms::Tally;
use crate::solver::params::MASTER;
use crate::solver::subproblems::goods::GoodsArc;
use crate::solver::subproblems::rooms::{self, Room};

pub(super) struct PricedGoods {
    /// The least that the receipts, the stock and the transfers add.
    pub cost: Tally,
    /// The arcs that are worth having in the LP.
    pub useful: Vec<GoodsArc>,
}

fn reduced_cost(model: &Model, duals: &Duals, arc: GoodsArc, period: usize, cost: f64) -> Tally {
    let mut reduced = Tally::from(cost);
    model.arc_entries(arc, period, |row, factor| reduced += Tally::from(duals[row]) * -factor);
    reduced
}

/// Receipts and stock have known totals, and so are placed where their reduced costs are lowest.
pub(super) fn price_goods(model: &Model, duals: &Duals, period: usize) -> PricedGoods {
    let (problem, mut transfers) = (model.problem, Tally::default());
    let nearly = MASTER.entering_margin * model.context.scales.unit * problem.instance.discount[period];
    let (mut receipts, mut stocks, mut useful) = (Vec::new(), Vec::new(), Vec::new());
    model.each_arc(period, |arc| {
        let reduced = reduced_cost(model, duals, arc, period, arc.cost(problem, period)).safe();
        let most = model.most(arc, period);
        // The excess that pays no rent is worth anything only if the rent is prohibitive.
        if matches!(arc, GoodsArc::Rent(_)) && problem.instance.rent_cost > model.context.scales.rent {
            stocks.push(Room::sure(reduced_cost(model, duals, arc, period, 0.0).safe(), FREE_EXCESS));
        }
        match arc {
            GoodsArc::Receipt(_) => receipts.push(Room::sure(reduced, most)),
            GoodsArc::Stock(_) | GoodsArc::Rent(_) => stocks.push(Room::sure(reduced, most)),
            GoodsArc::Transfer(_) if reduced < 0.0 => transfers += Tally::from(reduced) * most,
            GoodsArc::Transfer(_) => {}
        }
        if reduced < nearly {
            useful.push(arc);
        }
    });
    let place = |mut choices: Vec<Room>, volume: f64| {
        rooms::sort(&mut choices);
        rooms::place(&choices, volume, problem.noise, |_, _| {})
    };
    let flow = transfers + place(receipts, problem.instance.purchases[period]);
    PricedGoods { cost: flow + place(stocks, problem.stock[period]), useful }
}
