//! A fault that validation found, tied to a position in the instance so that each reader can name its own place.

use super::Fault;
use super::spec::InstanceSpec;
use super::spelling::quoted;

/// A part of an [`InstanceSpec`], by its position in its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    /// The top level.
    Instance,
    Truck(usize),
    Module(usize),
    Site(usize),
    Lane(usize),
    Store(usize),
    Route(usize),
    SiteLimit(usize),
    Future(usize),
    Condition(usize),
    /// A condition, and one of its terms.
    Term(usize, usize),
    /// A route, and one of its stops.
    Stop(usize, usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Flaw {
    pub item: Item,
    /// The item's key in the JSON file, such as `warehouse.capacity`.
    pub key: &'static str,
    pub cause: String,
}

impl Flaw {
    /// Names the item by its id.
    pub(crate) fn into_fault(self, spec: &InstanceSpec) -> Fault {
        let item = match self.item {
            Item::Instance => return Fault::new(self.key, self.cause),
            Item::Truck(at) => format!("truck {}", quoted(&spec.trucks[at].id)),
            Item::Module(at) => format!("module {}", quoted(&spec.modules[at].id)),
            Item::Site(at) => format!("site {}", quoted(&spec.sites[at].id)),
            Item::Lane(at) => format!("lane {} to {}", quoted(&spec.lanes[at].from), quoted(&spec.lanes[at].to)),
            Item::Store(at) => format!("store {}", quoted(&spec.stores[at].id)),
            Item::Route(at) => format!("route {}", quoted(&spec.routes[at].id)),
            Item::SiteLimit(at) => format!("site limit {}", at + 1),
            Item::Future(at) => format!("future {}", quoted(&spec.futures[at].id)),
            Item::Condition(at) => format!("condition {}", quoted(&spec.conditions[at].id)),
            Item::Term(at, term) => format!("condition {}, term {}", quoted(&spec.conditions[at].id), term + 1),
            Item::Stop(route, stop) => format!("route {}, stop {}", quoted(&spec.routes[route].id), stop + 1),
        };
        Fault::new(format!("{item}, {}", self.key), self.cause)
    }
}
