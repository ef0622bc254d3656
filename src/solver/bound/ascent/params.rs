//! The tuning values of the ascent. They decide how long a proof takes, never whether it holds.

use crate::solver::params::params;

params! {
    /// An *aim* is the share of the node's gap that a step would close if the bound were linear.
    ASCENT: Ascent {
        /// A network of a smaller size goes to the master LP, which is quick there and stronger under conditions.
        least_size: usize = 2500,
        /// A round has this many subgradient steps. The late ones run beside the flow that finds the next prices.
        steps: usize = 20,
        late_steps: usize = 8,
        /// The rounds of a pass at the root, and of another node, whose duals are nearly right already.
        root_rounds: usize = 4,
        node_rounds: usize = 2,
        /// Over a pass the aim falls from 1 to this; and to half of it once the root has sought a plan.
        last_aim: f64 = 0.1,
        /// The root goes on, at most so often, while a pass closes this share of what is left to the cutoff.
        most_root_passes: usize = 8,
        root_progress: f64 = 0.2,
        /// If the gap of a small network's root is wider than this, a pass without pooled modules is tried.
        unpooled_gap: f64 = 0.005,
        /// If the root's gap is still wider than this, its design is solved alone: decided modes give better plans.
        dive_gap: f64 = 0.004,
        /// It is solved to this gap even if a wider one is asked for, as each gain in the plan spares the tree work.
        dive_tolerance: f64 = 5e-4,
        /// As a share of each multiplier's scale. Longer steps overshoot while the gap is mostly a poor plan's.
        longest_step: f64 = 0.15,
        /// New prices undo some of the multipliers' progress. So they must predict this share of what a round aims
        /// at; or where tables have to be solved again, this share of the gap.
        least_ascent: f64 = 0.05,
        least_table_ascent: f64 = 0.2,
        /// A node has stalled if its bound rises by less than this share of its gap. Each stall, up to so many,
        /// shrinks the share above by this: only new prices give new plans.
        stall: f64 = 0.05,
        most_stalls: i32 = 4,
        stall_factor: f64 = 0.3,
        /// A subproblem with more combinations of modes keeps its multipliers, as too few entries would be solved.
        most_entries: f64 = 100.0,
        /// A pass takes so many steps on the fees, at aims between these, and then solves one entry of each table.
        most_passes: usize = 8,
        table_steps: usize = 30,
        first_table_aim: f64 = 0.3,
        last_table_aim: f64 = 0.05,
        /// A node with tables tries this many moves of the prices, unless so many in a row lower the bound.
        most_moves: usize = 5,
        most_misses: usize = 2,
        /// The thin LP mixes the cuts of this many last steps, whose zigzags cancel.
        kept_cuts: usize = 6,
        /// The root's first averages are rough. They show that a limit binds if they pass it by this share.
        rough_overload: f64 = 0.2,
    }
}
