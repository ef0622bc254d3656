//! Builds the restricted master LP from a node's columns and duals, and reads its solution back.

use rustc_hash::FxHashMap;

use super::columns::{Columns, FeedColumn, RunColumn, TimelineColumn};
use super::duals::{Duals, Link, Provider, Row};
use super::model::Model;
use crate::bound::params::PARAMS;
use crate::model::{Mode, SiteId};
use crate::solvers::block_lp::{self, Block, BlockLp, Line, Variable};
use crate::terms::Subject;

const NO_LINE: Line = Line::MAX;

/// Where a column is in the LP: its block, or `None` if it is a linking variable; and its place there.
type Place = (Option<u32>, u32);

pub(super) struct Restricted {
    pub lp: BlockLp,
    /// The part of the cost that the LP leaves out.
    pub constant: f64,
    /// Each row with its block and line; and by sheet, each link with its line.
    rows: Vec<(Row, usize, Line)>,
    links: Vec<Vec<(Link, Line)>>,
    /// Of the runs, arcs, feeds and time lines, in that order.
    places: Vec<Place>,
    blocks_per_part: usize,
}

struct Builder<'a> {
    model: &'a Model<'a>,
    duals: &'a Duals,
    built: Restricted,
    /// By the position of a row's dual: its block of the LP, and its line there.
    lines: Vec<(u32, Line)>,
    /// By block and provider, its link rows.
    provided: FxHashMap<(usize, Provider), Vec<(Line, f64)>>,
    /// The entries of the column at hand, with their blocks of the LP.
    entries: Vec<(usize, Line, f64)>,
    scratch: Vec<(Line, f64)>,
    /// Zeros, by block and line.
    sums: Vec<Vec<f64>>,
}

impl Restricted {
    /// Also lists the feed columns that the runs and links need.
    pub(super) fn new(model: &Model, duals: &Duals, columns: &mut Columns) -> Self {
        let (instance, layout) = (model.problem.instance, &model.problem.layout);
        let run_count: usize = columns.runs.iter().map(Vec::len).sum();
        let parts = (run_count / PARAMS.runs_per_part).clamp(1, PARAMS.most_parts);
        let blocks_per_part = instance.block_count().div_ceil(parts);
        let blocks = (0..instance.block_count().div_ceil(blocks_per_part)).map(|_| Block::default()).collect();
        let threads = if model.context.shares_work() { rayon::current_num_threads() } else { 1 };
        let lp = BlockLp { blocks, linking: Vec::new(), trust_radius: 0.0, threads };
        let sums = vec![Vec::new(); lp.blocks.len()];
        let built = Self {
            lp,
            constant: model.problem.stock_cost,
            rows: Vec::new(),
            links: Vec::new(),
            places: Vec::new(),
            blocks_per_part,
        };
        let (lines, provided) = (vec![(0, NO_LINE); duals.len()], FxHashMap::default());
        let mut builder =
            Builder { model, duals, built, lines, provided, entries: Vec::new(), scratch: Vec::new(), sums };
        for row in layout.rows.iter().cloned().flatten().map(Row::Store).chain(model.goods_rows()) {
            builder.line(row);
        }
        columns.runs.iter().enumerate().for_each(|(sheet, runs)| builder.add_sheet(sheet, runs));
        builder.add_arcs(columns);
        builder.add_feeds(columns);
        for (site, timelines) in columns.timelines.ids().zip(columns.timelines.iter_mut()) {
            timelines.sort_by(|a, b| b.value.total_cmp(&a.value));
            builder.add_timelines(site, timelines);
        }
        builder.built
    }

    /// Takes over the LP's solution. A column leaves if it is unused and its reduced cost is well above 0.
    pub(super) fn read(self, model: &Model, duals: &mut Duals, columns: &mut Columns) {
        let (problem, scales, blocks) = (model.problem, &model.context.scales, &self.lp.blocks);
        for &(row, block, line) in &self.rows {
            duals[row] = blocks[block].rows[line as usize].dual;
        }
        for ((kept, links), sheet) in duals.links.iter_mut().zip(&self.links).zip(&problem.catalog.sheets) {
            let rows = &blocks[sheet.block / self.blocks_per_part].rows;
            let links = links.iter().map(|&(link, line)| Link { dual: rows[line as usize].dual, ..link });
            *kept = links.filter(|link| link.dual > 0.0).collect();
            kept.sort_unstable_by_key(|link| (link.provider, link.row));
        }
        let (reduced, linking): (Vec<_>, _) =
            (blocks.iter().map(Block::reduced_costs).collect(), self.lp.linking_reduced_costs());
        let mut places = self.places.iter();
        let mut stays = |value: &mut f64, margin: f64| {
            let &(block, at) = places.next().expect("each column has a place");
            let (variables, reduced) = match block.map(|block| block as usize) {
                Some(block) => (&blocks[block].variables, &reduced[block]),
                None => (&self.lp.linking, &linking),
            };
            *value = variables[at as usize].value;
            *value > 0.0 || reduced[at as usize] <= margin
        };
        for ((runs, sheet), scales) in columns.runs.iter_mut().zip(&problem.catalog.sheets).zip(&scales.stores) {
            runs.retain_mut(|run| {
                let anchor = sheet.offers[run.source.offer as usize].runs.rows[run.slots[run.slots.len() - 1] as usize];
                stays(&mut run.value, PARAMS.leaving_margin * scales[anchor as usize])
            });
        }
        let discount = &problem.instance.discount;
        columns.arcs.retain_mut(|arc| {
            stays(&mut arc.value, PARAMS.arc_leaving_margin * scales.unit * discount[arc.period as usize])
        });
        columns.feeds.iter_mut().for_each(|feed| _ = stays(&mut feed.value, 0.0));
        for timelines in columns.timelines.iter_mut() {
            let (mut is_key, margin) = (true, PARAMS.timeline_leaving_margin * scales.site);
            timelines.retain_mut(|own| std::mem::take(&mut is_key) || stays(&mut own.value, margin));
            let others: f64 = timelines.iter().skip(1).map(|own| own.value).sum();
            timelines.iter_mut().take(1).for_each(|key| key.value = (1.0 - others).max(0.0));
        }
    }
}

impl Builder<'_> {
    /// A row's block of the LP, and its line there. The row is added when it is first named.
    #[inline]
    fn line(&mut self, row: Row) -> (usize, Line) {
        let position = self.duals.position(row);
        if self.lines[position].1 == NO_LINE {
            match row {
                // A site's balances in a block are neighbors, so that a store's demand in them is one dense stretch.
                Row::Balance(site, period) => {
                    let instance = self.model.problem.instance;
                    instance
                        .block(period / instance.route_review)
                        .for_each(|period| self.add_row(Row::Balance(site, period)));
                }
                _ => self.add_row(row),
            }
        }
        (self.lines[position].0 as usize, self.lines[position].1)
    }

    fn add_row(&mut self, row: Row) {
        let ((block, dual_scale, size), (limit, is_equality)) = (describe(self.model, row), self.model.limit(row));
        let part = block / self.built.blocks_per_part;
        let line = self.built.lp.blocks[part].add_row(block_lp::Row {
            limit,
            is_equality,
            dual: self.duals[row],
            dual_scale,
            size,
        });
        self.lines[self.duals.position(row)] = (part as u32, line);
        self.built.rows.push((row, part, line));
    }

    fn enter(&mut self, row: Row, factor: f64) {
        let (part, line) = self.line(row);
        self.entries.push((part, line, factor));
    }

    /// Adds a column with the entries that have been collected. `size` is its typical value.
    fn add_column(&mut self, cost: f64, most: f64, value: f64, size: f64) {
        let variable = Variable { cost, most, value: value.min(most), scale: PARAMS.unused_scale * size + value };
        let (lp, first) = (&mut self.built.lp, self.entries[0].0);
        let mut entries_in = |part: usize| {
            self.scratch.clear();
            self.scratch.extend(self.entries.iter().filter(|entry| entry.0 == part).map(|entry| (entry.1, entry.2)));
        };
        if self.entries.iter().all(|entry| entry.0 == first) {
            entries_in(first);
            self.built.places.push((Some(first as u32), lp.blocks[first].variables.len() as u32));
            lp.blocks[first].add_variable(variable, &self.scratch);
        } else {
            self.built.places.push((None, lp.linking.len() as u32));
            lp.linking.push(variable);
            for (part, block) in lp.blocks.iter_mut().enumerate() {
                self.scratch.clear();
                self.scratch
                    .extend(self.entries.iter().filter(|entry| entry.0 == part).map(|entry| (entry.1, entry.2)));
                block.add_linking_entries(&self.scratch);
            }
        }
        self.entries.clear();
    }

    /// Each store of each source is one aggregate: its row, its links, and its goods in each period.
    fn add_sheet(&mut self, at: usize, runs: &[RunColumn]) {
        let (model, problem) = (self.model, self.model.problem);
        let (sheet, instance) = (&problem.catalog.sheets[at], problem.instance);
        let (part, volumes) = (sheet.block / self.built.blocks_per_part, &model.context.unit_costs[at].volumes);
        let mut links: Vec<(Link, Line)> = Vec::new();
        let mut link_lines: FxHashMap<(Provider, u32), Line> = FxHashMap::default();
        let mut link_line = |builder: &mut Self, link: Link| {
            *link_lines.entry((link.provider, link.row)).or_insert_with(|| {
                let dual_scale = PARAMS.link_scale * model.context.scales.stores[at][link.row as usize];
                let row = block_lp::Row {
                    limit: 0.0,
                    is_equality: false,
                    dual: link.dual,
                    dual_scale,
                    size: PARAMS.least_size,
                };
                let line = builder.built.lp.blocks[part].add_row(row);
                builder.provided.entry((sheet.block, link.provider)).or_default().push((line, 1.0));
                links.push((link, line));
                line
            })
        };
        self.duals.links[at].iter().for_each(|&link| _ = link_line(self, link));
        let (mut aggregates, mut entries, mut goods) = (Vec::new(), Vec::new(), Vec::new());
        for same in runs.chunk_by(|a, b| a.source == b.source) {
            let (source, path) = (same[0].source, model.path(at, same[0].source));
            let rows = &sheet.offers[source.offer as usize].runs.rows;
            let periods = instance.block(sheet.block);
            let first_balance = self.line(Row::Balance(path.warehouse, periods.start)).1;
            goods.clear();
            for period in periods.clone() {
                model.outlet_rows(path.warehouse, period, |row| {
                    goods.extend((row != Row::Balance(path.warehouse, period)).then(|| (self.line(row).1, period)));
                });
                goods.extend(path.limited_dock.map(|dock| (self.line(Row::DockThroughput(dock, period)).1, period)));
            }
            aggregates.clear();
            aggregates.resize(rows.len(), NO_LINE);
            for &slot in same.iter().flat_map(|run| &*run.slots) {
                if aggregates[slot as usize] != NO_LINE {
                    continue;
                }
                let (row, store) = (rows[slot as usize], sheet.stores[rows[slot as usize] as usize]);
                let demand = &instance.stores[store].demand;
                let warehouse_link =
                    path.warehouse_link.filter(|_| model.needs_whole_block(source, store, sheet.block));
                entries.clear();
                entries.push((
                    self.lines[self.duals.position(Row::Store(problem.layout.rows[at].start + row as usize))].1,
                    1.0,
                ));
                for provider in warehouse_link.into_iter().chain(path.feed_link) {
                    entries.push((link_line(self, Link { provider, row, dual: 0.0 }), -1.0));
                }
                entries.extend(goods.iter().map(|&(line, period)| (line, -demand[period])));
                aggregates[slot as usize] =
                    self.built.lp.blocks[part].add_aggregate(&entries, Some((first_balance, &demand[periods.clone()])));
            }
            for run in same {
                let volume: f64 = run.slots.iter().map(|&slot| volumes[rows[slot as usize] as usize]).sum();
                self.entries.extend(run.slots.iter().map(|&slot| (part, aggregates[slot as usize], 1.0)));
                self.add_column(run.cost + path.cost * volume, f64::INFINITY, run.value, 1.0);
            }
        }
        self.built.links.push(links);
    }

    fn add_arcs(&mut self, columns: &Columns) {
        let model = self.model;
        for column in &columns.arcs {
            let (arc, period) = (column.arc, column.period as usize);
            model.arc_entries(arc, period, |row, factor| self.enter(row, factor));
            let size = PARAMS.arc_scale * model.context.scales.volume;
            self.add_column(arc.cost(model.problem, period), model.most(arc, period), column.value, size);
        }
    }

    fn add_feeds(&mut self, columns: &mut Columns) {
        let feed = |&(block, provider): &(usize, Provider)| {
            let Provider::Feed(lane) = provider else { return None };
            Some(FeedColumn { block: block as u32, lane, value: columns.feed_value(block, lane).unwrap_or(0.0) })
        };
        let mut feeds: Vec<FeedColumn> = self.provided.keys().filter_map(feed).collect();
        feeds.sort_unstable_by_key(|feed| (feed.block, feed.lane));
        for feed in &feeds {
            let block = feed.block as usize;
            self.enter(Row::Feeder(self.model.problem.instance.lanes[feed.lane as usize].to, block), -1.0);
            let (part, links) = (self.entries[0].0, &self.provided[&(block, Provider::Feed(feed.lane))]);
            self.entries.extend(links.iter().map(|&(line, factor)| (part, line, factor)));
            self.add_column(0.0, f64::INFINITY, feed.value, 1.0);
        }
        columns.feeds = feeds;
    }

    /// Each site's heaviest time line, which comes first, is its *key*: it takes the weight that the others leave, and
    /// they enter by how they differ from it. So one that only adds a module has just that module's entries and steps.
    fn add_timelines(&mut self, site: SiteId, timelines: &[TimelineColumn]) {
        let (model, instance) = (self.model, self.model.problem.instance);
        let Some((key, others)) = timelines.split_first() else { return };
        model.timeline_entries(site, &key.timeline, |row, factor| self.enter(row, factor));
        let key_entries = std::mem::take(&mut self.entries);
        let key_blocks = key.timeline.blocks(instance, Mode::Warehouse);
        let links = |block: usize| self.provided.get(&(block, Provider::Warehouse(site))).into_iter().flatten();
        let key_links = key_blocks.clone().flat_map(|block| links(block).map(move |&(line, by)| (block, line, by)));
        let key_links = key_links.map(|(block, line, factor)| (block / self.built.blocks_per_part, line, factor));
        for (part, line, factor) in key_entries.iter().copied().chain(key_links) {
            self.built.lp.blocks[part].rows[line as usize].limit -= factor;
        }
        self.built.constant += key.cost;
        let dual_scale = PARAMS.timeline_scale * model.context.scales.site;
        let at_most_one = block_lp::Row { limit: -1.0, is_equality: false, dual: 0.0, dual_scale, size: 1.0 };
        let at_most_one = others.first().map(|_| self.built.lp.blocks[0].add_row(at_most_one));
        // By block, the warehouse's links as one aggregate.
        let mut covers = vec![None; if others.is_empty() { 0 } else { instance.block_count() }];
        let size = (others.len() as f64).powf(-PARAMS.timeline_dilution);
        for column in others {
            model.timeline_entries(site, &column.timeline, |row, factor| self.enter(row, factor));
            self.entries.extend(key_entries.iter().map(|&(part, line, factor)| (part, line, -factor)));
            self.merge_entries();
            let blocks = column.timeline.blocks(instance, Mode::Warehouse);
            for (block, cover) in
                covers.iter_mut().enumerate().filter(|(at, _)| blocks.contains(at) != key_blocks.contains(at))
            {
                let Some(links) = self.provided.get(&(block, Provider::Warehouse(site))) else { continue };
                let part = block / self.built.blocks_per_part;
                let line = *cover.get_or_insert_with(|| self.built.lp.blocks[part].add_aggregate(links, None));
                self.entries.push((part, line, if blocks.contains(&block) { 1.0 } else { -1.0 }));
            }
            self.entries.extend(at_most_one.map(|line| (0, line, -1.0)));
            self.add_column(column.cost - key.cost, 1.0, column.value, size);
        }
    }

    /// Adds up the entries that are in the same row, and drops those that cancel.
    fn merge_entries(&mut self) {
        self.sums.iter_mut().zip(&self.built.lp.blocks).for_each(|(sums, block)| sums.resize(block.rows.len(), 0.0));
        self.entries.iter().for_each(|&(part, line, factor)| self.sums[part][line as usize] += factor);
        self.entries.retain_mut(|(part, line, factor)| {
            let size = std::mem::replace(factor, std::mem::take(&mut self.sums[*part][*line as usize])).abs();
            factor.abs() > 1e-12 * size
        });
    }
}

/// A row's block of periods, by how much its dual is expected to move, and the least size of its terms.
fn describe(model: &Model, row: Row) -> (usize, f64, f64) {
    let (problem, instance, scales) = (model.problem, model.problem.instance, &model.context.scales);
    let of_goods = |period: usize, price: f64| {
        (period / instance.route_review, price * instance.discount[period], PARAMS.least_size * scales.volume)
    };
    let rent = instance.rent_cost.clamp(1e-3 * scales.unit, 30.0 * scales.unit);
    match row {
        Row::Store(disjunction) => {
            let Subject::Route { sheet, row } = problem.layout.subjects[disjunction] else {
                unreachable!("a store's row")
            };
            (problem.catalog.sheets[sheet].block, scales.stores[sheet][row], 1.0)
        }
        Row::Feeder(_, block) => {
            (block, PARAMS.feeder_scale * scales.site / instance.block_count() as f64, PARAMS.least_size)
        }
        Row::Purchases(period) | Row::Balance(_, period) => of_goods(period, PARAMS.price_scale * scales.unit),
        Row::Throughput(_, period) | Row::DockThroughput(_, period) => {
            of_goods(period, PARAMS.throughput_scale * scales.unit)
        }
        Row::Clearance(_) => of_goods(0, PARAMS.clearance_scale * scales.unit),
        Row::Share(_, period) => of_goods(period, PARAMS.share_scale * scales.unit),
        Row::NetworkStock(period) | Row::Space(_, period) => of_goods(period, PARAMS.space_scale * rent),
        Row::Cut(at) => {
            let cut = &model.cuts()[at];
            let per_review = PARAMS.count_scale * scales.site / problem.layout.reviews as f64 / cut.size;
            let scale =
                if cut.rent > 0.0 { PARAMS.cut_scale * rent * instance.discount[cut.period] } else { per_review };
            (cut.period / instance.route_review, scale, cut.size)
        }
    }
}
