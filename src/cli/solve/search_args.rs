//! The flags that shape the search.

use crate::solver::search::branching::{Choice, Kind, Rule, Shape};
use crate::solver::search::selection::Order;
use crate::solver::search::{Part, Settings, SettingsBuilder};
use crate::solver::subproblems::BoundMethod;

pub(super) const RESEARCH: &str = "Research";
const SWITCHES: &str = "Switches (the optimum is the same without each part)";

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(in crate::cli) struct SearchArgs {
    /// Stop once the plan is proved to be within this share of the optimum; 0 means 1e-9.
    #[arg(long, default_value_t = 1e-4, value_name = "FRACTION")]
    gap: f64,
    /// Worker threads [default: one for each core].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Stop after bounding this many nodes.
    #[arg(long, value_name = "N")]
    node_limit: Option<u64>,
    /// Give the same plan, bound and node count for any number of threads.
    #[arg(long)]
    deterministic: bool,
    /// The relaxation that bounds the nodes.
    #[arg(long, help_heading = RESEARCH, value_enum, default_value_t, value_name = "METHOD")]
    bound: BoundMethod,
    /// How the disjunction to split is chosen.
    #[arg(long, help_heading = RESEARCH, value_enum, default_value_t, value_name = "RULE")]
    branching: Choice,
    /// Let a textbook rule choose only among the default rule's candidates.
    #[arg(long, help_heading = RESEARCH)]
    filter: bool,
    /// How its terms are shared out.
    #[arg(long, help_heading = RESEARCH, value_enum, default_value_t, value_name = "SHAPE")]
    split: Shape,
    /// The order among the kinds of disjunction [default: site,expansion,feed,route].
    #[arg(long, help_heading = RESEARCH, value_enum, value_delimiter = ',', value_name = "KINDS")]
    order: Vec<Kind>,
    /// Which open node is taken next.
    #[arg(long, help_heading = RESEARCH, value_enum, default_value_t, value_name = "ORDER")]
    select: Order,
    /// Keep the runs that others beat.
    #[arg(long, help_heading = SWITCHES)]
    no_dominance: bool,
    /// Do not apply the logic between disjunctions.
    #[arg(long, help_heading = SWITCHES)]
    no_propagation: bool,
    /// Take plans only from the leaves of the tree.
    #[arg(long, help_heading = SWITCHES)]
    no_heuristics: bool,
    /// Bound route choices by multipliers alone, not by exact solves.
    #[arg(long, help_heading = SWITCHES)]
    no_exact_routes: bool,
    /// Put a linear price on space, in place of rent on whole modules.
    #[arg(long, help_heading = SWITCHES)]
    no_network_rent: bool,
    /// Keep the site terms that the bound rules out.
    #[arg(long, help_heading = SWITCHES)]
    no_fixing: bool,
    /// Do not lift a node's bound by the LP over its sites' terms.
    #[arg(long, help_heading = SWITCHES)]
    no_node_lp: bool,
    /// Bound each node by the plain LP of the runs export, as --bound runs does; for small instances only.
    #[arg(long, help_heading = SWITCHES)]
    plain_lp: bool,
}

impl SearchArgs {
    pub(in crate::cli) fn settings(&self) -> SettingsBuilder {
        let settings = Settings::builder()
            .gap(self.gap)
            .threads(self.threads.map_or(0, usize::from))
            .node_limit(self.node_limit.unwrap_or(u64::MAX))
            .deterministic(self.deterministic)
            .branching(Rule::new(self.branching, self.split).filtered(self.filter))
            .bound(self.bound)
            .kind_order(&self.order)
            .selection(self.select);
        let switches = [
            (self.no_dominance, Part::Dominance),
            (self.no_propagation, Part::Propagation),
            (self.no_heuristics, Part::Heuristics),
            (self.no_exact_routes, Part::ExactRoutes),
            (self.no_network_rent, Part::NetworkRent),
            (self.no_fixing, Part::Fixing),
            (self.no_node_lp, Part::NodeLp),
            (self.plain_lp, Part::Decomposition),
        ];
        switches.into_iter().filter(|switch| switch.0).fold(settings, |settings, (_, part)| settings.without(part))
    }
}
