//! TEMPORARY
use std::sync::LazyLock;
macro_rules! params { ($($name:ident: $t:ty = $v:expr),* $(,)?) => {
    pub(crate) struct Params { $(pub $name: $t),* }
    pub(crate) static PARAMS: LazyLock<Params> = LazyLock::new(|| Params { $($name: std::env::var(stringify!($name)).map_or($v, |v| v.parse().unwrap())),* });
}}
params! {
    entering_margin: f64 = 0.01, leaving_margin: f64 = 0.05, arc_leaving_margin: f64 = 0.1, timeline_leaving_margin: f64 = 0.02,
    runs_per_part: usize = 3000, most_parts: usize = 16,
    unused_scale: f64 = 0.2, least_size: f64 = 0.2, arc_scale: f64 = 1.0,
    link_scale: f64 = 1.0, timeline_scale: f64 = 0.1, feeder_scale: f64 = 0.3, price_scale: f64 = 0.3, throughput_scale: f64 = 0.3,
    clearance_scale: f64 = 1.0, share_scale: f64 = 0.05, space_scale: f64 = 0.3, count_scale: f64 = 1.0,
    trust_radius: f64 = 1.0, primal_weight: f64 = 0.2, weight_smoothing: f64 = 0.3, least_weight: f64 = 0.01,
    first_epoch: usize = 40, epoch_growth: f64 = 0.02, longest_epoch: usize = 1000,
    root_iterations: usize = 20000, node_iterations: usize = 3000, probe_iterations: usize = 80,
    root_slack: f64 = 0.2, node_slack: f64 = 0.5, blind_tolerance: f64 = 1e-3,
    new_feeders: usize = 3, cut_rounds: usize = 6, node_cut_rounds: usize = 2, cut_worth: f64 = 0.1, simplex_rows: usize = 0, first_markup: f64 = 0.3,
    route_nodes: usize = 4,
    variants: usize = 1, timeline_dilution: f64 = 0.5,
    l_scale: f64 = 1.0, l_root_patience: u32 = 25, l_root_last: f64 = 0.002, l_patience: u32 = 6, l_last: f64 = 0.03, l_root_first: f64 = 0.5, l_first: f64 = 0.5,
    l_recency: f64 = 2.0, l_progress: f64 = 0.002, l_rounds: usize = 25, l_long_rounds: usize = 300, l_shrink: f64 = 0.5, l_blend: f64 = 0.3, l_floor: f64 = 0.1, l_promising: f64 = 0.003, l_again: f64 = 0.7,
    b_new: usize = 1, b_power: f64 = 1.0, b_floor: f64 = 0.003, b_reliable: u32 = 1, b_looked: usize = 20, b_probed: usize = 8, drift: f64 = 8.0, gap_floor: f64 = 0.15, pull: f64 = 10.0, kept_weight: f64 = 1.0, cut_scale: f64 = 0.3, cut_room: usize = 300, b_feed: f64 = 0.02, cut_slack: f64 = 1.0, most_weight_step: f64 = 100.0,
    log: usize = 0,
}
