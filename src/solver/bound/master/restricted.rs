//! Builds the restricted master LP from a node's columns and duals, and reads its solution back.

use super::builder::{Builder, Place};
use super::columns::Columns;
use super::duals::{Duals, Link};
use super::model::Model;
use super::part::{Part, Places};
use crate::solver::algorithms::block_lp::{Block, BlockLp};
use crate::solver::parallel;
use crate::solver::params::MASTER;

pub(super) struct Restricted {
    pub lp: BlockLp,
    /// The part of the cost that the LP leaves out.
    pub constant: f64,
    parts: Vec<Places>,
    /// For each subproblem, its part and its place among that part's.
    homes: Vec<(usize, usize)>,
    /// Of the arcs, feeds and time lines, in that order.
    places: Vec<Place>,
}

impl Restricted {
    pub(super) fn new(model: &Model, duals: &Duals, columns: &mut Columns) -> Self {
        let (context, blocks) = (model.context, model.problem.instance.block_count());
        let timeline_periods = columns.timelines.iter().map(|own| own.len().saturating_sub(1)).sum::<usize>()
            * model.problem.instance.periods;
        let size = columns.runs.iter().map(Vec::len).sum::<usize>()
            + columns.arcs.len() / MASTER.arcs_per_run
            + timeline_periods / MASTER.timeline_periods_per_run;
        let blocks_per_part = blocks.div_ceil((size / MASTER.runs_per_part).clamp(1, MASTER.most_parts));
        let (mut members, mut homes) = (vec![Vec::new(); blocks.div_ceil(blocks_per_part)], Vec::new());
        for (at, subproblem) in model.problem.catalog.subproblems.iter().enumerate() {
            let part = subproblem.block / blocks_per_part;
            homes.push((part, members[part].len()));
            members[part].push(at);
        }
        let parts = context.map(members, |members| {
            let mut part = Part::new(model, duals);
            members.into_iter().for_each(|at| part.add_subproblem(at, &columns.runs[at]));
            part
        });
        let mut builder = Builder::new(model, duals, parts, blocks_per_part);
        builder.add_arcs(columns);
        builder.add_feeds(columns);
        for (site, timelines) in columns.timelines.ids().zip(columns.timelines.iter_mut()) {
            timelines.sort_by(|a, b| b.value.total_cmp(&a.value));
            builder.add_timelines(site, timelines);
        }
        let (blocks, parts) = builder.parts.into_iter().map(|part| (part.block, part.places)).unzip();
        let threads = if context.shares_work() { parallel::threads() } else { 1 };
        let lp = BlockLp { blocks, linking: builder.linking, trust_radius: 0.0, threads };
        Self { lp, constant: builder.constant, parts, homes, places: builder.places }
    }

    /// Takes over the LP's solution. A column leaves if it is unused and its reduced cost is well above 0.
    pub(super) fn read(self, model: &Model, duals: &mut Duals, columns: &mut Columns) {
        let (problem, scales, blocks) = (model.problem, &model.context.scales, &self.lp.blocks);
        for (part, block) in self.parts.iter().zip(blocks) {
            part.rows.iter().for_each(|&(row, line)| duals[row] = block.rows[line as usize].dual);
        }
        let reduced = model.context.map(blocks, Block::reduced_costs);
        model.context.map(columns.runs.iter_mut().zip(&mut duals.links).enumerate(), |(at, (runs, kept))| {
            let (part, place) = self.homes[at];
            let ((first, links), block) = (&self.parts[part].subproblems[place], &blocks[part]);
            let links = links.iter().map(|&(link, line)| Link { dual: block.rows[line as usize].dual, ..link });
            *kept = links.filter(|link| link.dual > 0.0).collect();
            kept.sort_unstable_by_key(|link| (link.provider, link.row));
            let (depots, mut variable) = (&problem.catalog.subproblems[at].depots, *first);
            runs.retain_mut(|run| {
                let anchor = depots[run.source.depot as usize].runs.rows[run.slots[run.slots.len() - 1] as usize];
                let margin = MASTER.run_leaving_margin * scales.stores[at][anchor as usize];
                (run.value, variable) = (block.variables[variable].value, variable + 1);
                run.value > 0.0 || reduced[part][variable - 1] <= margin
            });
        });
        let (linking, mut places) = (self.lp.linking_reduced_costs(), self.places.iter());
        let mut stays = |value: &mut f64, margin: f64| {
            let &(part, at) = places.next().expect("each column has a place");
            let (variables, reduced) = match part.map(|part| part as usize) {
                Some(part) => (&blocks[part].variables, &reduced[part]),
                None => (&self.lp.linking, &linking),
            };
            *value = variables[at as usize].value;
            *value > 0.0 || reduced[at as usize] <= margin
        };
        let (discount, margin) = (&problem.instance.discount, MASTER.arc_leaving_margin * scales.unit);
        columns.arcs.retain_mut(|arc| stays(&mut arc.value, margin * discount[arc.period as usize]));
        columns.feeds.iter_mut().for_each(|feed| _ = stays(&mut feed.value, 0.0));
        for timelines in columns.timelines.iter_mut() {
            let (mut is_key, margin) = (true, MASTER.timeline_leaving_margin * scales.site);
            timelines.retain_mut(|own| std::mem::take(&mut is_key) || stays(&mut own.value, margin));
            let others: f64 = timelines.iter().skip(1).map(|own| own.value).sum();
            timelines.iter_mut().take(1).for_each(|key| key.value = (1.0 - others).max(0.0));
        }
    }
}
