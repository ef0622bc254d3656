//! Writes futures as a table, with factors rather than changes, as only those read back exactly.

use super::FUTURES;
use crate::io::tables::instance::ids::join_list;
use crate::io::tables::{Cell, Sheet};
use crate::model::CostItem;
use crate::model::future::unchanged;
use crate::model::spec::{InstanceSpec, Series};

/// `None` if there are no futures.
pub(in crate::io::tables::instance) fn sheet(spec: &InstanceSpec) -> Option<Sheet> {
    let is_scaled = |item: &&CostItem| spec.futures.iter().any(|future| future.cost.contains_key(item));
    let items: Vec<&CostItem> = CostItem::ALL.iter().filter(is_scaled).collect();
    let titles = ["name", "probability", "stores", "from_period", "to_period", "demand_factor"].map(String::from);
    let mut sheet = Sheet::new(FUTURES.name(), titles.into_iter().chain(items.iter().map(|it| format!("{it}_factor"))));
    for future in &spec.futures {
        let (id, prices) = (Cell::from(&future.id), items.iter().map(|item| future.cost.get(item).copied().into()));
        let first = [id.clone(), future.probability.into(), Cell::Empty, Cell::Empty, Cell::Empty, Cell::Empty];
        sheet.push(first.into_iter().chain(prices));
        let of_all = (future.demand != unchanged()).then_some((Cell::Empty, &future.demand));
        let of_stores = future.stores.iter().map(|(store, it)| (join_list(std::slice::from_ref(store)).into(), it));
        for (stores, factor) in of_all.into_iter().chain(of_stores) {
            for cells in stretches(factor) {
                sheet.push([id.clone(), Cell::Empty, stores.clone()].into_iter().chain(cells));
            }
        }
    }
    (!spec.futures.is_empty()).then_some(sheet)
}

/// The first period, the last period and the factor of each stretch over which it stays the same.
fn stretches(factor: &Series) -> Vec<[Cell; 3]> {
    let Series::List(factors) = factor else { return vec![[Cell::Empty, Cell::Empty, factor.at(0).into()]] };
    let mut last = 0;
    let cells = |same: &[f64]| {
        last += same.len();
        [(last + 1 - same.len()).into(), last.into(), same[0].into()]
    };
    factors.chunk_by(|one, other| one == other).map(cells).collect()
}
