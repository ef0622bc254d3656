//! Places a known volume, such as a period's purchases or its stock, where it is cheapest.

use crate::model::SiteId;
use crate::solver::algorithms::Tally;

/// Capacity, with the cost of a m³.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    pub cost: f64,
    pub capacity: f64,
    /// The site that is paid for it, if only some of the node's plans have it.
    pub seller: Option<SiteId>,
}

impl Room {
    pub(crate) fn sure(cost: f64, capacity: f64) -> Self {
        Self { cost, capacity, seller: None }
    }
}

/// By cost, and without those after the first that has no limit.
pub(crate) fn sort(rooms: &mut Vec<Room>) {
    rooms.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    rooms.truncate(1 + rooms.iter().take_while(|room| room.capacity.is_finite()).count());
}

/// Fills sorted rooms in turn, and calls `bought(seller, m³)`. Returns the cost, and the m³ that are left over.
pub(crate) fn fill<'a>(
    rooms: impl IntoIterator<Item = &'a Room>,
    mut volume: f64,
    mut bought: impl FnMut(SiteId, f64),
) -> (Tally, f64) {
    let mut cost = Tally::default();
    for room in rooms {
        if volume <= 0.0 || room.cost == f64::INFINITY {
            break;
        }
        let taken = room.capacity.min(volume);
        cost += room.cost * taken;
        volume -= taken;
        room.seller.into_iter().for_each(|site| bought(site, taken));
    }
    (cost, volume)
}

/// The least cost of a volume that is known within `noise`; ∞ if the sorted rooms cannot take it. The noise is left out,
/// or a prohibitive price would magnify it.
pub(crate) fn place(rooms: &[Room], volume: f64, noise: f64, bought: impl FnMut(SiteId, f64)) -> Tally {
    let (cost, left) = fill(rooms, volume - 2.0 * noise, bought);
    cost + if left > 0.0 { f64::INFINITY } else { rooms.first().map_or(0.0, |first| first.cost.min(0.0)) * 3.0 * noise }
}
