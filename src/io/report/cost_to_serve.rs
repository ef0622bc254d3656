//! What each store costs to serve, as a table.

use super::Study;
use super::allotment::{StoreCost, allot, grouped};
use super::export::{figure, optional, text};
use super::grid::Grid;
use crate::io::formats::prose;
use crate::io::tables::{Cell, Sheet};
use crate::model::{CostItem, SiteId, StoreId};

/// A longer list of stores shows only its two ends, with half of this each.
const LONGEST: usize = 20;

pub(super) fn sheet(study: &Study) -> Sheet {
    let costs = allot(study);
    let (instance, sources) = (study.instance, study.final_sources());
    let items = CostItem::ALL.iter().map(ToString::to_string);
    let sums = ["cost", "running", "volume", "per_m3"].map(String::from);
    let mut sheet = Sheet::new("plan_stores", ["store", "site"].map(String::from).into_iter().chain(items).chain(sums));
    for (store, cost) in costs.entries() {
        let site = sources[store].map_or(Cell::Empty, |site| text(&instance.sites[site].id));
        let figures = cost.discounted.into_iter().chain([cost.total(), cost.running, cost.volume]).map(figure);
        sheet
            .push([text(&instance.stores[store].id), site].into_iter().chain(figures).chain([optional(cost.per_m3())]));
    }
    sheet
}

/// The dearest store for each m³ comes first.
pub(super) fn grid(study: &Study) -> Grid {
    let (costs, units, sources) = (allot(study), &study.units, study.final_sources());
    let header = ["site", &units.volume.plural, "one-time", "operation", "transport", "cost", &units.per_volume()];
    let mut grid = Grid::new("store", header);
    let mut push = |label: String, site: Option<SiteId>, stores: &[StoreId]| {
        let cost = stores.iter().fold(StoreCost::default(), |sum, &store| sum.plus(&costs[store]));
        let site = site.map(|site| prose::printable(&study.instance.sites[site].id)).unwrap_or_default();
        let amounts = grouped(&cost.discounted).into_iter().chain([cost.total()]).map(|it| study.money(it));
        let cells = [site, units.volume.figure(cost.volume)].into_iter().chain(amounts);
        grid.push(label, cells.chain([units.unit_cost(cost.per_m3())]));
    };
    let mut order: Vec<StoreId> = costs.ids().collect();
    let rank = |store: StoreId| costs[store].per_m3().unwrap_or(0.0);
    order.sort_by(|&one, &other| rank(other).total_cmp(&rank(one)));
    let middle = if order.len() > LONGEST + 1 { LONGEST / 2..order.len() - LONGEST / 2 } else { 0..0 };
    for (at, &store) in order.iter().enumerate() {
        if !middle.contains(&at) {
            push(prose::printable(&study.instance.stores[store].id), sources[store], &[store]);
        } else if at == middle.start {
            push(prose::count(middle.len(), "other store"), None, &order[middle.clone()]);
        }
    }
    push("all".into(), None, &order);
    grid.without_zero_columns()
}
