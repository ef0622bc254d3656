//! Lower bounds on a node's plans.

mod decomposition;
mod location;
mod master;
mod node;

mod plain;
mod supply;
#[cfg(test)]
mod tests;
mod weights;

pub use node::LpStatus;
pub(crate) use node::{Bounded, Listener, Open, Request, WarmStart};

use crate::model::{Error, Mode};
use crate::solver::milp::Form;
use crate::solver::params::DECOMPOSITION;
use crate::solver::primal::LocalSearch;
use crate::solver::subproblems::facilities::Facilities;
use crate::solver::subproblems::{BoundMethod, Context};
use crate::solver::terms::{Domain, Problem};
use decomposition::Decomposition;
use location::Location;
use master::Master;
use node::NodeBound;
use plain::PlainLp;

/// Bounds nodes by the method that suits the instance.
pub(crate) struct Bounder<'a> {
    pub context: &'a Context<'a>,
    method: Box<dyn NodeBound + 'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Location,
    Decomposition,
    Master,
    Plain(Form),
}

impl<'a> Bounder<'a> {
    /// `root` holds the root's terms after propagation, if any are left.
    pub(crate) fn new(
        context: &'a Context<'a>,
        root: Option<&'a Domain>,
        local_search: Option<&'a LocalSearch<'a>>,
    ) -> Result<Self, Error> {
        let method: Box<dyn NodeBound> = match (root, choose(context)) {
            (Some(root), Method::Location) => Box::new(Location::new(context, root)),
            (Some(root), Method::Master) => Box::new(Master { context, root, local_search }),
            (_, Method::Plain(form)) => Box::new(PlainLp::new(context, form)?),
            _ => Box::new(Decomposition(context)),
        };
        Ok(Self { context, method })
    }

    /// The other methods find their own first plans, sooner than the local search would.
    pub(crate) fn wants_local_search(context: &Context) -> bool {
        matches!(choose(context), Method::Master | Method::Plain(_))
    }

    pub(crate) fn bound(&self, request: Request) -> Bounded {
        node::bound(self.context, &*self.method, request)
    }
}

fn choose(context: &Context) -> Method {
    match context.options.method {
        BoundMethod::Decomposition => Method::Decomposition,

        BoundMethod::Auto if Facilities::suit(context.problem) => Method::Location,
        BoundMethod::Auto if has_dominant_warehouse(context.problem) => Method::Decomposition,
        other => other.form().map_or(Method::Master, Method::Plain),
    }
}

/// Whether the others' shares leave most purchases to one warehouse, and no rule applies that the decomposition ignores.
fn has_dominant_warehouse(problem: &Problem) -> bool {
    let (instance, sites) = (problem.instance, &problem.instance.sites);
    let shares = || sites.iter().flat_map(|site| &site.warehouse).map(|own| own.max_inbound_share);
    let others = shares().sum::<f64>() - shares().fold(0.0, f64::max);
    1.0 - others >= DECOMPOSITION.dominant_share
        && instance.site_limits.is_empty()
        && !problem.limits_throughput()
        && sites.ids().all(|site| problem.delivery_fee(site, Mode::Warehouse) == 0.0)
}
