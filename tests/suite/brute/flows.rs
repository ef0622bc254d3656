//! Rules 8 to 14, and 19: the cheapest flow of goods, once sites, stores and feeders are decided.

use minilp::{ComparisonOp, OptimizationDirection, Variable};

use super::choices::{Timeline, volume};
use super::problem::{Mode, Problem, amount};

/// More than any instance here holds. minilp wants finite bounds.
const PLENTY: f64 = 1e5;

/// What is decided for a block.
#[derive(Clone)]
pub struct Block {
    /// For each site, the stores that it serves, as bits.
    pub stores: Vec<u32>,
    /// For each site, the one that may feed it while it is a cross-dock; `None` lets any.
    pub feeders: Vec<Option<usize>>,
}

/// For the periods of these first blocks. `None` if the goods cannot be balanced.
pub fn cheapest(problem: &Problem, lines: &[&Timeline], blocks: &[Block]) -> Option<f64> {
    let mut lp = minilp::Problem::new(OptimizationDirection::Minimize);
    let mut equations: Vec<(Vec<(Variable, f64)>, f64)> = Vec::new();
    let mut stocks: Vec<Option<Variable>> = vec![None; lines.len()];
    for t in 0..problem.periods.min(blocks.len() * problem.route_review) {
        let (block, weight) = (&blocks[t / problem.route_review], problem.discount[t]);
        let (mut arriving, mut leaving) = (vec![Vec::new(); lines.len()], vec![Vec::new(); lines.len()]);
        for &(from, to, cost) in &problem.lanes {
            let feeds =
                lines[from].modes[t] == Mode::Warehouse && block.feeders[to].is_none_or(|feeder| feeder == from);
            if lines[to].modes[t] == Mode::Warehouse || (lines[to].modes[t] == Mode::Crossdock && feeds) {
                let handling = amount(&problem.sites[from].warehouse, "handling_cost");
                let shipment = lp.add_var(weight * (cost + handling), (0.0, PLENTY));
                arriving[to].push((shipment, 1.0));
                leaving[from].push((shipment, -1.0));
            }
        }
        let mut receipts = Vec::new();
        for (site, (arriving, mut stored)) in arriving.into_iter().zip(leaving).enumerate() {
            let warehouse = &problem.sites[site].warehouse;
            let delivered = volume(problem, block.stores[site], t);
            let initial = if t == 0 { amount(warehouse, "initial_stock") } else { 0.0 };
            if lines[site].throughput[t].is_finite() {
                let price = problem.sites[site].section(lines[site].modes[t])["overflow_cost"].as_f64();
                let overflow = lp.add_var(weight * price.unwrap_or(0.0), (0.0, price.map_or(0.0, |_| PLENTY)));
                let sent = stored.iter().copied().filter(|_| lines[site].modes[t] == Mode::Warehouse);
                let terms: Vec<_> = sent.chain([(overflow, 1.0)]).collect();
                lp.add_constraint(terms, ComparisonOp::Ge, delivered - lines[site].throughput[t]);
            }
            stored.extend(stocks[site].take().map(|stock| (stock, 1.0)));
            if lines[site].modes[t] != Mode::Warehouse {
                equations.extend([(arriving, delivered), (stored, -initial)]);
                continue;
            }
            let most = warehouse["max_inbound_share"].as_f64().unwrap_or(1.0) * problem.purchases[t];
            let received = lp.add_var(weight * amount(warehouse, "inbound_cost"), (0.0, most));
            let stock = lp.add_var(weight * problem.stock_cost, (0.0, PLENTY));
            let rented = lp.add_var(weight * problem.rent_cost, (0.0, PLENTY));
            lp.add_constraint(
                [(stock, 1.0), (rented, -1.0)],
                ComparisonOp::Le,
                problem.storage_fraction * lines[site].capacity[t],
            );
            equations.push(([stored, arriving, vec![(received, 1.0), (stock, -1.0)]].concat(), delivered - initial));
            receipts.push((received, 1.0));
            stocks[site] = Some(stock);
        }
        equations.push((receipts, problem.purchases[t]));
    }
    for (terms, total) in equations {
        if !terms.is_empty() {
            lp.add_constraint(terms, ComparisonOp::Eq, total);
        } else if total != 0.0 {
            return None;
        }
    }
    lp.solve().ok().map(|solution| solution.objective())
}
