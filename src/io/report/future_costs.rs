//! What a plan costs in each future.

use super::grid::Grid;
use super::study::paid_items;
use super::units::money;
use crate::io::formats::prose;
use crate::model::{Costs, Instance};

/// The discounted cost by item: a row for each future, and one for their expectation.
pub(crate) fn future_cost_table(instance: &Instance, costs: &[Costs]) -> Grid {
    let expected = Costs::expected(instance, costs);
    let items = paid_items(&[&expected]);
    let names = ["probability".to_owned()].into_iter().chain(items.iter().map(ToString::to_string));
    let mut grid = Grid::new("future", names.chain(["total".to_owned()]));
    let cells = |probability: String, costs: &Costs| -> Vec<String> {
        let amounts = items.iter().map(|&item| costs.item(item)).chain([costs.total()]);
        [probability].into_iter().chain(amounts.map(|amount| money(amount, expected.total()))).collect()
    };
    for (future, costs) in instance.futures.iter().zip(costs) {
        grid.push(prose::printable(&future.id), cells(prose::percent(future.probability), costs));
    }
    grid.push("expected", cells(String::new(), &expected));
    grid
}
