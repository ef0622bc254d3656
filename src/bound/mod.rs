//! Lower bounds on a node's plans.

mod decomposition;
mod node;
pub(crate) mod plain;
mod weights;

pub(crate) use node::{Bounded, Open, Request, WarmStart};

use crate::subproblems::Context;
use decomposition::Decomposition;
use node::NodeBound;

/// Bounds nodes by the method that suits the instance.
pub(crate) struct Bounder<'a> {
    pub context: &'a Context<'a>,
    method: Box<dyn NodeBound + 'a>,
}

impl<'a> Bounder<'a> {
    pub(crate) fn new(context: &'a Context<'a>) -> Self {
        Self { context, method: Box::new(Decomposition(context)) }
    }

    pub(crate) fn bound(&self, request: Request) -> Bounded {
        node::bound(self.context, &*self.method, request)
    }
}
