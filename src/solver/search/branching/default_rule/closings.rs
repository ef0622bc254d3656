//! Until a closing is decided, and where its stock goes, a pooled bound does not see what it costs to send that away.

use depotree::Mode;
use depotree::branching::{Disjunction, Kind, Node, Site};

fn stores(site: Site, period: usize) -> bool {
    site.weight(Mode::Warehouse, period) >= 0.5
}

/// Whether the relaxation has a warehouse with stock close in this period.
fn empties(site: Site, period: usize) -> bool {
    let has_stock = if period == 1 { site.initial_stock() > 0.0 } else { stores(site, period - 1) };
    has_stock && !stores(site, period)
}

/// The review in which the relaxation closes a warehouse that could stay open; or else, in such a review, an idle site
/// that could take its stock.
pub(super) fn first<'a>(node: &'a Node) -> Option<Disjunction<'a>> {
    let first_idle = |test: &dyn Fn(Site, usize) -> bool| {
        let is_wanted =
            |(site, period)| !stores(site, period) && site.may_be(Mode::Warehouse, period) && test(site, period);
        node.of_kind(Kind::Site).find(|open| open.site().zip(open.period()).is_some_and(is_wanted))
    };
    let closes = || first_idle(&|site, period| period > 1 && empties(site, period));
    let receives = || first_idle(&|site, period| site.senders().any(|sender| empties(sender, period)));
    (node.kinds()[0] == Kind::Site).then(|| closes().or_else(receives))?
}
