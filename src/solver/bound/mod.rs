//! Lower bounds on a node's plans.

mod ascent;
mod location;
mod master;
mod node;

mod plain;
mod supply;
#[cfg(test)]
mod tests;
mod thin_lp;
mod weights;

pub use node::LpStatus;
pub(crate) use node::{Bounded, Listener, Open, Request, Turn, WarmStart};

use crate::model::Error;
use crate::solver::milp::Form;
use crate::solver::primal::{LocalSearch, Solution};
use crate::solver::subproblems::{BoundMethod, Context};
use crate::solver::terms::Domain;
use ascent::Ascent;
use location::Location;
use master::Master;
use node::{Empty, NodeBound};
use plain::PlainLp;

/// Bounds nodes by the method that suits the instance.
pub(crate) struct Bounder<'a> {
    pub context: &'a Context<'a>,
    method: Box<dyn NodeBound + 'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Location,
    Ascent,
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
            (Some(root), Method::Ascent) => Box::new(Ascent(Master { context, root, local_search })),
            (Some(root), Method::Master) => Box::new(Master { context, root, local_search }),
            (_, Method::Plain(form)) => Box::new(PlainLp::new(context, form)?),
            (None, _) => Box::new(Empty),
        };
        Ok(Self { context, method })
    }

    /// The other methods find their own first plans, sooner than the local search would.
    pub(crate) fn wants_local_search(context: &Context) -> bool {
        matches!(choose(context), Method::Master | Method::Plain(_))
    }

    pub(crate) fn improve(&self, turn: Turn) -> Option<Solution> {
        self.context.options.heuristics.then(|| self.method.improve(turn))?
    }

    pub(crate) fn bound(&self, request: Request) -> Bounded {
        node::bound(self.context, &*self.method, request)
    }
}

fn choose(context: &Context) -> Method {
    match context.options.method {
        BoundMethod::Auto if location::is_location_problem(context.problem) => Method::Location,
        BoundMethod::Auto if ascent::suits(context) => Method::Ascent,
        BoundMethod::Decomposition => Method::Ascent,
        other => other.form().map_or(Method::Master, Method::Plain),
    }
}
