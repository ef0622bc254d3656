//! Lower bounds on a node's plans.

mod decomposition;
mod location;
mod master;
mod node;
pub(crate) mod params;
pub(crate) mod plain;
mod supply;
mod weights;

pub(crate) use node::{Bounded, Listener, Open, Request, WarmStart};

use crate::model::{Mode, SiteId};
use crate::primal::LocalSearch;
use crate::subproblems::facilities::Facilities;
use crate::subproblems::{BoundMethod, Context};
use crate::terms::{Domain, Problem};
use decomposition::Decomposition;
use location::Location;
use master::Master;
use node::NodeBound;

/// Bounds nodes by the method that suits the instance.
pub(crate) struct Bounder<'a> {
    pub context: &'a Context<'a>,
    method: Box<dyn NodeBound + 'a>,
}

/// The decomposition suits a network in which one warehouse has to receive at least this share of the purchases.
const DOMINANT_SHARE: f64 = 0.5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Location,
    Decomposition,
    Master,
}

impl<'a> Bounder<'a> {
    /// `root` holds the root's terms after propagation, if any are left.
    pub(crate) fn new(
        context: &'a Context<'a>,
        root: Option<&'a Domain>,
        local_search: Option<&'a LocalSearch<'a>>,
    ) -> Self {
        let method: Box<dyn NodeBound> = match (root, choose(context)) {
            (Some(root), Method::Location) => Box::new(Location::new(context, root)),
            (Some(root), Method::Master) => Box::new(Master { context, root, local_search }),
            _ => Box::new(Decomposition(context)),
        };
        Self { context, method }
    }

    /// The other methods find their own first plans, sooner than the local search would.
    pub(crate) fn wants_local_search(context: &Context) -> bool {
        choose(context) == Method::Master
    }

    pub(crate) fn bound(&self, request: Request) -> Bounded {
        node::bound(self.context, &*self.method, request)
    }
}

fn choose(context: &Context) -> Method {
    match context.options.method {
        _ if !context.options.decomposition => Method::Decomposition,
        BoundMethod::Decomposition => Method::Decomposition,
        BoundMethod::Pdhg | BoundMethod::Simplex => Method::Master,
        BoundMethod::Auto if Facilities::suit(context.problem) => Method::Location,
        BoundMethod::Auto if has_dominant_warehouse(context.problem) => Method::Decomposition,
        BoundMethod::Auto => Method::Master,
    }
}

/// Whether the others' shares leave most purchases to one warehouse, and no rule applies that the decomposition ignores.
fn has_dominant_warehouse(problem: &Problem) -> bool {
    let (instance, sites) = (problem.instance, &problem.instance.sites);
    let shares = || sites.iter().flat_map(|site| &site.warehouse).map(|own| own.max_inbound_share);
    let is_plain = |site: SiteId| {
        let is_unlimited =
            [Mode::Warehouse, Mode::Crossdock].iter().all(|&mode| problem.base_throughput(site, mode).is_infinite());
        is_unlimited && problem.delivery_fee(site, Mode::Warehouse) == 0.0
    };
    let others = shares().sum::<f64>() - shares().fold(0.0, f64::max);
    1.0 - others >= DOMINANT_SHARE && instance.site_limits.is_empty() && sites.ids().all(is_plain)
}
