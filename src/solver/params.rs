//! The tuning values of the bounds, each with its reason. They decide how long a proof takes, never whether it holds.
//!
//! They were chosen on generated networks of all layouts and many seeds. The default branching rule keeps its own
//! beside it, as it is built on the public API alone; a heuristic's limits stand at the head of its file.

/// A struct and its one value, so that each field's reason stands beside its number.
macro_rules! params {
    ($(#[$about:meta])* $value:ident: $name:ident { $($(#[$reason:meta])* $field:ident: $kind:ty = $number:expr,)* }) => {
        pub(crate) struct $name { $($(#[$reason])* pub $field: $kind,)* }
        $(#[$about])*
        pub(crate) const $value: $name = $name { $($field: $number,)* };
    };
}
pub(crate) use params;

params! {
    /// For the master LP. A *scale* is a share of the matching one in [`Scales`](crate::solver::subproblems::Scales).
    MASTER: Master {
        /// A column enters while its reduced cost is below this scale, as it is likely to pay at the next duals.
        entering_margin: f64 = 0.01,
        /// An unused run, arc or time line leaves once its reduced cost is above these, so that few leave and return.
        run_leaving_margin: f64 = 0.05,
        arc_leaving_margin: f64 = 0.1,
        timeline_leaving_margin: f64 = 0.02,
        /// Of a cross-dock's better feeders, so many enter at a time. Each brings a copy of all its runs.
        new_feeders: usize = 3,
        /// A store's first dual lies this scale above its cheapest delivery, which leaves something for the sites.
        first_markup: f64 = 0.3,
        /// The LP is cut into parts of about this many runs, but no more parts than this: smaller ones cost more to
        /// hand to a thread than they save.
        runs_per_part: usize = 800,
        most_parts: usize = 64,
        /// This many arcs, or periods of time lines, take as long in an iteration as one run.
        arcs_per_run: usize = 2,
        timeline_periods_per_run: usize = 10,

        /// How far an unused column is expected to move, as a share of its typical value.
        unused_scale: f64 = 0.2,
        /// The least size of a row's terms, which keeps the step of a row with few columns from growing without end.
        least_size: f64 = 0.2,
        /// A site's time lines share its weight, so each of n is expected to move by n to the minus this.
        timeline_dilution: f64 = 0.5,
        /// How far the dual of each kind of row is expected to move. They act as the preconditioner.
        timeline_scale: f64 = 0.1,
        feeder_scale: f64 = 0.3,
        price_scale: f64 = 0.3,
        throughput_scale: f64 = 0.3,
        share_scale: f64 = 0.05,
        passage_scale: f64 = 0.05,
        space_scale: f64 = 0.3,
        cut_scale: f64 = 0.3,
        load_scale: f64 = 0.5,
        /// An inequality's dual is expected to move by this share of itself more, as a binding limit's can be far higher.
        scale_growth: f64 = 0.3,
        /// No dual moves by more than so many of its scales in one epoch.
        trust_radius: f64 = 2.0,

        /// The first primal weight ω, its floor, and the most that a child inherits. The values settle more slowly
        /// than the duals, so it starts low.
        primal_weight: f64 = 0.2,
        least_weight: f64 = 0.01,
        kept_weight: f64 = 1.0,
        /// After an epoch, ω is multiplied by the ratio of the two sides' moves, capped at the second, to this power.
        weight_smoothing: f64 = 0.3,
        most_weight_step: f64 = 100.0,
        /// Duals that move this many times as far as the values are a sign of an infeasible LP.
        drift: f64 = 8.0,
        /// An epoch has this many iterations, and this share of those so far: early on, columns matter more.
        first_epoch: usize = 40,
        epoch_growth: f64 = 0.02,
        /// The most iterations of the root, another node and a probe. The first two seldom bind.
        root_iterations: usize = 20_000,
        node_iterations: usize = 3000,
        probe_iterations: usize = 80,

        /// The root and other nodes stop once the bound is within this share of what is at stake: the distance from
        /// the LP's estimate to the cutoff, but at most the third, as a share of the estimate.
        root_slack: f64 = 0.2,
        node_slack: f64 = 0.5,
        most_at_stake: f64 = 0.01,
        /// A large LP that converges slowly gains more from a split. So unless it is likely to reach the cutoff, its
        /// slack grows: to twice as much after these numbers of iterations, and by at most the third.
        root_patience: f64 = 1000.0,
        node_patience: f64 = 120.0,
        most_easing: f64 = 3.0,
        /// Near the cutoff, two children are cheaper than an LP's last digits. So this share of the node's first gap
        /// is always close enough.
        gap_floor: f64 = 0.15,
        /// A dual that stopped at the trust radius is expected to go on for this many epochs.
        pull: f64 = 10.0,
        /// A design is routed once its LP is within this share of its optimum. Finer prices give no better routes.
        dive_tolerance: f64 = 5e-4,
        /// While the best plan is this share above a node's bound, the node dives for a better one.
        poor_plan: f64 = 0.05,
        /// Each LP of a dive is solved within this share, and for at most so many iterations.
        step_tolerance: f64 = 2e-3,
        step_iterations: usize = 400,
        /// Rounds of cuts at the root and at other nodes. Later ones hardly raise the bound.
        root_cut_rounds: usize = 6,
        node_cut_rounds: usize = 2,
        /// Cuts are added if they may be worth this share of what is at stake, and so many iterations are left.
        cut_worth: f64 = 0.1,
        cut_iterations: usize = 300,
        /// Nodes with fractional modes try their nearest design while that has taken less than this share of the
        /// iterations on their path.
        dive_share: f64 = 0.1,
        /// Moving a plan's modules seldom saves more than this share of its cost.
        module_gain: f64 = 0.002,
        /// The thin LP has the last so many cuts, of which a child inherits two. Older ones get no weight.
        design_cuts: usize = 8,
        /// The nodes of each routing subproblem's own search. Nearly all of its gap closes at its root.
        route_nodes: usize = 4,
    }
}
