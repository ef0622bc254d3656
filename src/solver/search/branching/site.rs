//! A site as a branching rule sees it, in the periods that are decided too.

use super::Node;
use crate::model::{Mode, SiteId};

/// A site in one node. Periods count from 1, and period 0 stands for the site as it is today.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub(super) node: &'a Node<'a>,
    pub(super) id: SiteId,
}

impl PartialEq for Site<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<'a> Site<'a> {
    /// Its id in the instance.
    pub fn id(&self) -> &'a str {
        &self.node.bounder.context.problem.instance.sites[self.id].id
    }

    /// The m³ that it holds today.
    pub fn initial_stock(&self) -> f64 {
        self.node.bounder.context.problem.initial_stock(self.id)
    }

    /// The sites that have a lane to it.
    pub fn senders(&self) -> impl Iterator<Item = Site<'a>> + use<'a> {
        let (node, problem) = (self.node, self.node.bounder.context.problem);
        problem.layout.lanes_into[self.id].iter().map(move |&lane| Site { node, id: problem.instance.lanes[lane].from })
    }

    /// Whether the node allows a mode in a period.
    pub fn may_be(&self, mode: Mode, period: usize) -> bool {
        self.bit(mode, period).map_or_else(|is_initial| is_initial, |bit| self.node.open.domain.terms[bit])
    }

    /// The share that the relaxation gives a mode in a period.
    pub fn weight(&self, mode: Mode, period: usize) -> f64 {
        self.bit(mode, period).map_or_else(f64::from, |bit| f64::from(self.node.open.weights.0[bit]))
    }

    /// Its place among the sites whose modules the bound pools. They are all valued as if they stood at place 0.
    pub fn pool_rank(&self) -> Option<usize> {
        self.node.open.pooled.iter().flatten().position(|&pooled| pooled == self.id)
    }

    /// The term's bit; or for period 0, whether the site is in that mode. Periods past the end count as the last.
    fn bit(&self, mode: Mode, period: usize) -> Result<usize, bool> {
        let problem = self.node.bounder.context.problem;
        let period = period.min(problem.instance.periods).checked_sub(1);
        let review = problem.review_of(period.ok_or(problem.instance.sites[self.id].initial == mode)?);
        Ok(problem.layout.bits(problem.layout.site_disjunction(self.id, review)).start + mode as usize)
    }
}
