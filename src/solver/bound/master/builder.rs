//! Adds the columns of the goods, the feeders and the sites to the parts of the restricted master LP.

use super::columns::{Columns, FeedColumn, TimelineColumn};
use super::duals::{Duals, Provider, Row};
use super::model::Model;
use super::part::{MOST_SHARE, Part, block_of, variable};
use crate::model::{Mode, SiteId};
use crate::solver::algorithms::block_lp::{self, Line, Variable};
use crate::solver::params::MASTER;

/// Where a column is in the LP: its part, or `None` if it is a linking variable; and its place there.
pub(super) type Place = (Option<u32>, u32);

pub(super) struct Builder<'a> {
    model: &'a Model<'a>,
    duals: &'a Duals,
    pub parts: Vec<Part<'a>>,
    blocks_per_part: usize,
    pub linking: Vec<Variable>,
    /// Of the columns, in the order in which they were added.
    pub places: Vec<Place>,
    /// The part of the cost that the LP leaves out.
    pub constant: f64,
    /// The entries of the column at hand, with their parts.
    entries: Vec<(usize, Line, f64)>,
    scratch: Vec<(Line, f64)>,
    /// Zeros, by part and line.
    sums: Vec<Vec<f64>>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(model: &'a Model<'a>, duals: &'a Duals, parts: Vec<Part<'a>>, blocks_per_part: usize) -> Self {
        let (linking, places, entries, scratch) = Default::default();
        let (sums, constant) = (vec![Vec::new(); parts.len()], model.problem.stock_cost);
        let mut builder =
            Self { model, duals, parts, blocks_per_part, linking, places, constant, entries, scratch, sums };
        model.goods_rows().for_each(|row| builder.enter(row, 0.0));
        builder.entries.clear();
        builder
    }

    fn enter(&mut self, row: Row, factor: f64) {
        let part = block_of(self.model, row) / self.blocks_per_part;
        self.entries.push((part, self.parts[part].line(row), factor));
    }

    /// For a time line. A row that nothing draws on holds by itself, and is left out unless its dual has to fall.
    fn provide(&mut self, row: Row, factor: f64, times: f64) {
        if factor < 0.0
            || self.duals[row] != 0.0
            || self.parts[block_of(self.model, row) / self.blocks_per_part].has(row)
        {
            self.enter(row, times * factor);
        }
    }

    /// Adds a column with the entries that have been collected.
    fn add_column(&mut self, variable: Variable) {
        let Self { entries, scratch, parts, .. } = self;
        let first = entries[0].0;
        let select = |part: usize, scratch: &mut Vec<(Line, f64)>| {
            scratch.clear();
            scratch.extend(entries.iter().filter(|entry| entry.0 == part).map(|entry| (entry.1, entry.2)));
        };
        if entries.iter().all(|entry| entry.0 == first) {
            select(first, scratch);
            self.places.push((Some(first as u32), parts[first].block.variables.len() as u32));
            parts[first].block.add_variable(variable, scratch);
        } else {
            self.places.push((None, self.linking.len() as u32));
            self.linking.push(variable);
            for (at, part) in parts.iter_mut().enumerate() {
                select(at, scratch);
                part.block.add_linking_entries(scratch);
            }
        }
        entries.clear();
    }

    pub(super) fn add_arcs(&mut self, columns: &Columns) {
        let model = self.model;
        for column in &columns.arcs {
            let (arc, period, size) = (column.arc, column.period as usize, model.context.scales.volume);
            model.arc_entries(arc, period, |row, factor| self.enter(row, factor));
            self.add_column(variable(arc.cost(model.problem, period), model.most(arc, period), column.value, size));
        }
    }

    /// Also lists the feed columns that the runs and links need.
    pub(super) fn add_feeds(&mut self, columns: &mut Columns) {
        let feed = |&(block, provider): &(usize, Provider)| {
            let Provider::Feed(lane) = provider else { return None };
            Some(FeedColumn { block: block as u32, lane, value: columns.feed_value(block, lane).unwrap_or(0.0) })
        };
        let mut feeds: Vec<FeedColumn> =
            self.parts.iter().flat_map(|part| part.provided.keys()).filter_map(feed).collect();
        feeds.sort_unstable_by_key(|feed| (feed.block, feed.lane));
        for feed in &feeds {
            let (block, part) = (feed.block as usize, feed.block as usize / self.blocks_per_part);
            self.enter(Row::Feeder(self.model.problem.instance.lanes[feed.lane as usize].to, block), -1.0);
            let links = &self.parts[part].provided[&(block, Provider::Feed(feed.lane))];
            self.entries.extend(links.iter().map(|&(line, factor)| (part, line, factor)));
            self.add_column(variable(0.0, MOST_SHARE, feed.value, 1.0));
        }
        columns.feeds = feeds;
    }

    /// Each site's heaviest time line, which comes first, is its *key*: it takes the weight that the others leave, and
    /// they enter by how they differ from it. So one that only adds a module has just that module's entries and steps.
    pub(super) fn add_timelines(&mut self, site: SiteId, timelines: &[TimelineColumn]) {
        let (model, instance) = (self.model, self.model.problem.instance);
        let Some((key, others)) = timelines.split_first() else { return };
        model.timeline_entries(site, &key.timeline, None, |row, factor, times| self.provide(row, factor, times));
        let (key_entries, key_blocks) =
            (std::mem::take(&mut self.entries), key.timeline.blocks(instance, Mode::Warehouse));
        key_entries.iter().for_each(|&(part, line, factor)| self.parts[part].block.rows[line as usize].limit -= factor);
        for block in key_blocks.clone() {
            let part = &mut self.parts[block / self.blocks_per_part];
            let links = part.provided.get(&(block, Provider::Warehouse(site))).into_iter().flatten();
            links.for_each(|&(line, factor)| part.block.rows[line as usize].limit -= factor);
        }
        self.constant += key.cost;
        let dual_scale = MASTER.timeline_scale * model.context.scales.site;
        let at_most_one = block_lp::Row { limit: -1.0, range: block_lp::AT_LEAST, dual: 0.0, dual_scale, size: 1.0 };
        let Some(at_most_one) = others.first().map(|_| self.parts[0].block.add_row(at_most_one)) else { return };
        // By block, the warehouse's links as one aggregate.
        let mut covers = vec![None; instance.block_count()];
        let size = (others.len() as f64).powf(-MASTER.timeline_dilution);
        for column in others {
            model.timeline_entries(site, &column.timeline, Some(&key.timeline), |row, factor, times| {
                self.provide(row, factor, times)
            });
            self.merge_entries();
            let blocks = column.timeline.blocks(instance, Mode::Warehouse);
            for (block, cover) in
                covers.iter_mut().enumerate().filter(|(at, _)| blocks.contains(at) != key_blocks.contains(at))
            {
                let (at, part) = (block / self.blocks_per_part, &mut self.parts[block / self.blocks_per_part]);
                let Some(links) = part.provided.get(&(block, Provider::Warehouse(site))) else { continue };
                let line = *cover.get_or_insert_with(|| part.block.add_aggregate(links, None));
                self.entries.push((at, line, if blocks.contains(&block) { 1.0 } else { -1.0 }));
            }
            self.entries.push((0, at_most_one, -1.0));
            self.add_column(variable(column.cost - key.cost, 1.0, column.value, size));
        }
    }

    /// Adds up the entries that are in the same row, and drops those that cancel.
    fn merge_entries(&mut self) {
        self.sums.iter_mut().zip(&self.parts).for_each(|(sums, part)| sums.resize(part.block.rows.len(), 0.0));
        self.entries.iter().for_each(|&(part, line, factor)| self.sums[part][line as usize] += factor);
        self.entries.retain_mut(|(part, line, factor)| {
            let size = std::mem::replace(factor, std::mem::take(&mut self.sums[*part][*line as usize])).abs();
            factor.abs() > 1e-12 * size
        });
    }
}
