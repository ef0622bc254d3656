//! The primal-dual hybrid gradient method, with reflection and Halpern's anchoring:
//!
//! ```text
//! x̄ = clamp(x − τ·(c − Aᵀy))      ȳ = clamp(y + σ·(b − A·(2x̄ − x)))
//! (x, y) ← w·(2·(x̄, ȳ) − (x, y)) + (1 − w)·(x₀, y₀)      with w = (k + 1) / (k + 2)
//! ```
//!
//! One call is one epoch; the next call restarts from its (x̄, ȳ). The steps are diagonal: τⱼ = ξⱼ / (ω·Σᵢ|aᵢⱼ|·νᵢ) and
//! σᵢ = ω·νᵢ / Σⱼ|aᵢⱼ|·ξⱼ, for the scales ξ and ν. By the Schur test that keeps ‖σ½·A·τ½‖ ≤ 1 for any positive scales.

use super::{Block, BlockLp, Progress, Variable};
use crate::solver::parallel;

/// An iteration is shared out among threads in tasks of at least this many entries, about 5 µs of work.
const ENTRIES_PER_TASK: usize = 5_000;

/// One variable's place in the iteration.
#[derive(Clone, Copy)]
struct Primal {
    cost: f64,
    most: f64,
    step: f64,
    anchor: f64,
    value: f64,
    /// x̄.
    projected: f64,
}

impl Primal {
    fn new(variable: &Variable, weight: f64) -> Self {
        let Variable { cost, most, value, scale } = *variable;
        // A variable with no entries goes straight to a bound.
        let step = if weight > 0.0 { scale / weight } else { 1e100 };
        Self { cost, most, step, anchor: value, value, projected: value }
    }

    #[inline]
    fn advance(&mut self, price: f64, halpern: f64) -> f64 {
        let moved = self.value - self.step * (self.cost - price);
        let moved = if moved > 0.0 { moved } else { 0.0 };
        self.projected = if moved < self.most { moved } else { self.most };
        self.value = halpern * (2.0 * self.projected - self.value - self.anchor) + self.anchor;
        self.projected
    }

    fn squared_move(&self) -> f64 {
        (self.projected - self.anchor).powi(2) / self.step
    }
}

/// One block's iterates. All lists but the first go by line.
struct Iterates<'a> {
    block: &'a Block,
    variables: Vec<Primal>,
    limits: Vec<f64>,
    steps: Vec<f64>,
    lowest: Vec<f64>,
    highest: Vec<f64>,
    duals: Vec<f64>,
    anchor_duals: Vec<f64>,
    /// ȳ.
    projected_duals: Vec<f64>,
    /// A·x, A·x₀ and A·x̄. The first follows x by linearity, so that only the sparse x̄ is multiplied out.
    activities: Vec<f64>,
    anchor_activities: Vec<f64>,
    projected_activities: Vec<f64>,
    /// For each linking variable, what this block's duals pay it.
    linking_prices: Vec<f64>,
}

impl<'a> Iterates<'a> {
    /// `linking_prices` starts as this block's part of Σᵢ|aᵢⱼ|·νᵢ·ω.
    fn new(block: &'a Block, lp: &BlockLp, primal_weight: f64) -> Self {
        let by_line = |of: &dyn Fn(&super::Row) -> f64| block.rows.iter().map(of).collect::<Vec<f64>>();
        let (mut scales, mut sizes) = (by_line(&|row| primal_weight * row.dual_scale), by_line(&|_| 0.0));
        let weigh =
            |entries: super::Entries, scales: &[f64]| entries.iter().map(|(at, by)| by.abs() * scales[at]).sum::<f64>();
        for entries in block.combinations() {
            scales[entries.line] = entries.iter().map(|(line, factor)| factor.abs() * scales[line]).sum();
        }
        let mut activities = by_line(&|_| 0.0);
        let own = block.variables.iter().zip(block.entries.lists());
        for (variable, entries) in own.chain(lp.linking.iter().zip(block.linking_entries.lists())) {
            entries.iter().for_each(|(line, factor)| sizes[line] += factor.abs() * variable.scale);
            entries.add_to(&mut activities, variable.value);
        }
        for entries in block.combinations() {
            let size = sizes[entries.line];
            entries.iter().for_each(|(line, factor)| sizes[line] += factor.abs() * size);
        }
        block.spread_aggregates(&mut activities);
        let variables = block.variables.iter().zip(block.entries.lists());
        let step = |(row, size): (&super::Row, &f64)| primal_weight * row.dual_scale / size.max(row.size);
        let (radius, duals) = (lp.trust_radius, block.line_duals());
        Self {
            block,
            variables: variables.map(|(own, entries)| Primal::new(own, weigh(entries, &scales))).collect(),
            limits: by_line(&|row| row.limit),
            steps: block.rows.iter().zip(&sizes).map(step).collect(),
            lowest: by_line(&|row| (row.dual - radius * row.dual_scale).max(row.range.0)),
            highest: by_line(&|row| (row.dual + radius * row.dual_scale).min(row.range.1)),
            anchor_duals: duals.clone(),
            projected_duals: duals.clone(),
            duals,
            anchor_activities: activities.clone(),
            projected_activities: activities.clone(),
            activities,
            linking_prices: block.linking_entries.lists().map(|entries| weigh(entries, &scales)).collect(),
        }
    }

    fn price_linking(&mut self) {
        let lists = self.block.linking_entries.lists();
        self.linking_prices.iter_mut().zip(lists).for_each(|(price, entries)| *price = entries.dot(&self.duals));
    }

    fn move_values(&mut self, linking: &[Primal], halpern: f64) {
        let (block, projected) = (self.block, &mut self.projected_activities[..]);
        projected.fill(0.0);
        for (variable, entries) in self.variables.iter_mut().zip(block.entries.lists()) {
            let value = variable.advance(entries.dot(&self.duals), halpern);
            if value != 0.0 {
                entries.add_to(projected, value);
            }
        }
        for (variable, entries) in linking.iter().zip(block.linking_entries.lists()) {
            if variable.projected != 0.0 {
                entries.add_to(projected, variable.projected);
            }
        }
    }

    fn move_duals(&mut self, halpern: f64) {
        let (block, projected) = (self.block, &mut self.projected_activities[..]);
        block.spread_aggregates(projected);
        // Slices of one length, so that the loop has no checks and is vectorized.
        let count = projected.len();
        let (activities, duals) = (&mut self.activities[..count], &mut self.duals[..count]);
        let (anchor_activities, anchor_duals) = (&self.anchor_activities[..count], &self.anchor_duals[..count]);
        let (steps, limits, out) = (&self.steps[..count], &self.limits[..count], &mut self.projected_duals[..count]);
        let (lowest, highest) = (&self.lowest[..count], &self.highest[..count]);
        for at in 0..count {
            let reflected = 2.0 * projected[at] - activities[at];
            activities[at] = halpern * (reflected - anchor_activities[at]) + anchor_activities[at];
            let moved = duals[at] + steps[at] * (limits[at] - reflected);
            let moved = if moved > lowest[at] { moved } else { lowest[at] };
            out[at] = if moved < highest[at] { moved } else { highest[at] };
            duals[at] = halpern * (2.0 * out[at] - duals[at] - anchor_duals[at]) + anchor_duals[at];
        }
        block.price_aggregates(&mut self.duals);
        self.price_linking();
    }

    fn add_progress(&self, progress: &mut Progress) {
        for line in (0..self.steps.len()).filter(|&line| self.steps[line] > 0.0) {
            let dual = self.projected_duals[line];
            let residual = self.limits[line] - self.projected_activities[line];
            progress.estimate += dual * residual;
            let (lowest, highest) = self.block.rows[line].range;
            if (dual == self.highest[line] || dual == self.lowest[line]) && dual != lowest && dual != highest {
                progress.pull += ((dual - self.anchor_duals[line]) * residual).abs();
            }
            progress.dual_move += (dual - self.anchor_duals[line]).powi(2) / self.steps[line];
        }
        add_primal_progress(&self.variables, progress);
    }
}

fn add_primal_progress(variables: &[Primal], progress: &mut Progress) {
    progress.estimate += variables.iter().map(|own| own.cost * own.projected).sum::<f64>();
    progress.primal_move += variables.iter().map(Primal::squared_move).sum::<f64>();
}

impl BlockLp {
    /// One epoch. A larger `primal_weight` ω moves the duals faster and the values more slowly.
    pub(crate) fn run_pdhg(&mut self, iterations: usize, primal_weight: f64, stop: &dyn Fn() -> bool) -> Progress {
        let tasks = (self.entry_count() / ENTRIES_PER_TASK).min(self.threads);
        let per_task = if tasks > 1 { 1 } else { parallel::SERIAL };
        let start = |block| Iterates::new(block, self, primal_weight);
        let mut blocks: Vec<Iterates> = parallel::map(&self.blocks, per_task, start);
        // Always in the order of the blocks, so that no sum depends on the threads.
        let mut prices = vec![0.0; self.linking.len()];
        let add_up = |prices: &mut [f64], blocks: &mut dyn Iterator<Item = &Iterates>| {
            prices.fill(0.0);
            blocks.for_each(|block| prices.iter_mut().zip(&block.linking_prices).for_each(|(sum, own)| *sum += own));
        };
        add_up(&mut prices, &mut blocks.iter());
        let linking = self.linking.iter().zip(&prices).map(|(own, &weight)| Primal::new(own, weight)).collect();
        blocks.iter_mut().for_each(Iterates::price_linking);
        let (mut shared, mut steps): ((Vec<Primal>, f64), _) = ((linking, 0.0), 0..iterations);
        let prepare = |(linking, halpern): &mut (Vec<Primal>, f64), blocks: &mut dyn Iterator<Item = &Iterates>| {
            let Some(done) = steps.next().filter(|_| !stop()) else { return false };
            *halpern = (done + 1) as f64 / (done + 2) as f64;
            add_up(&mut prices, blocks);
            linking.iter_mut().zip(&prices).for_each(|(variable, &price)| _ = variable.advance(price, *halpern));
            true
        };
        parallel::lockstep(&mut blocks, &mut shared, tasks, prepare, |block, (linking, halpern), half| match half {
            0 => block.move_values(linking, *halpern),
            _ => block.move_duals(*halpern),
        });
        let (linking, _) = shared;
        let mut progress = Progress { estimate: 0.0, pull: 0.0, primal_move: 0.0, dual_move: 0.0 };
        blocks.iter().for_each(|block| block.add_progress(&mut progress));
        add_primal_progress(&linking, &mut progress);
        let results: Vec<_> = blocks.into_iter().map(|block| (block.variables, block.projected_duals)).collect();
        let keep = |variables: &mut [Variable], iterates: Vec<Primal>| {
            variables.iter_mut().zip(iterates).for_each(|(own, iterate)| own.value = iterate.projected);
        };
        for (block, (variables, duals)) in self.blocks.iter_mut().zip(results) {
            keep(&mut block.variables, variables);
            block.rows.iter_mut().zip(duals).for_each(|(row, dual)| row.dual = dual);
        }
        keep(&mut self.linking, linking);
        Progress { primal_move: progress.primal_move.sqrt(), dual_move: progress.dual_move.sqrt(), ..progress }
    }
}
