//! Steps on the sheets' tables, and on the prices that suit their exact routings.

use super::Work;
use crate::bound::decomposition::master::Master;
use crate::bound::decomposition::relaxation::Relaxation;
use crate::bound::decomposition::sheets::SheetSide;
use crate::terms::Domain;

/// A sheet with more combinations of modes keeps its multipliers.
const MOST_ENTRIES: f64 = 100.0;
/// A pass takes some steps on the fees, and then solves one entry of each table.
const MOST_PASSES: usize = 8;
const STEPS: usize = 30;
/// A node tries this many moves of the prices, unless so many in a row lower the bound.
const MOST_MOVES: usize = 5;
const MOST_MISSES: usize = 2;
/// Prices move only if they promise this share of the gap.
const WORTHWHILE: f64 = 0.2;
/// That share shrinks by this with each stall. A gap that is mostly a poor plan's would otherwise hold the prices
/// still, and only new prices give new plans.
const RELENTING: f64 = 0.3;
const MOST_STALLS: i32 = 4;

impl Work<'_, '_, '_> {
    /// Gives tables to the sheets with few combinations, and solves the entries that the bound leans on.
    /// Returns whether any sheet has a table.
    fn fill_tables(&mut self, relaxation: &mut Relaxation) -> bool {
        let (counters, limits) = (self.context.counters, self.limits(relaxation));
        // Where no run is shared, the multipliers already give all that a table could.
        let has_shared_runs =
            relaxation.sheets.iter().flat_map(|sheet| &sheet.sources).any(|source| source.runs.has_shared_runs());
        let tabulate = |sheet: &mut SheetSide, domain: &Domain| {
            let count = sheet.combination_count(domain);
            let is_worthwhile = count <= 1.0 || count <= MOST_ENTRIES && has_shared_runs;
            if is_worthwhile {
                sheet.tabulate(domain, limits);
            }
            is_worthwhile
        };
        if !counters.sheet_time.time(|| relaxation.map_sheets(tabulate)).contains(&true) {
            return false;
        }
        relaxation.forget_averages();
        relaxation.norm = 0.0;
        self.node.lower = self.node.lower.max(relaxation.evaluate());
        for pass in 0..MOST_PASSES {
            let before = relaxation.value;
            let steps =
                if relaxation.domain.are_modes_decided() && !relaxation.sites.has_multipliers() { 1 } else { STEPS };
            self.anneal(relaxation, steps, 0.3, 0.05);
            self.node.report();
            if self.node.is_over() || self.node.is_probe {
                break;
            }
            let has_refined =
                counters.sheet_time.time(|| relaxation.map_sheets(|sheet, _| sheet.refine(limits))).contains(&true);
            if !has_refined && (pass > 0 || relaxation.value <= before) {
                break;
            }
            relaxation.evaluate();
            self.node.lower = self.node.lower.max(relaxation.charge_for_closing());
        }
        true
    }

    /// Alternates exact routings with the prices that suit them, and ends at the best prices.
    /// Returns whether all sheets have tables.
    pub(super) fn improve_tables(&mut self, relaxation: &mut Relaxation) -> bool {
        if !self.fill_tables(relaxation) {
            return false;
        }
        if self.node.is_over() || self.node.is_probe || !relaxation.is_all_tabled() {
            self.look_for_plan(relaxation);
            return relaxation.is_all_tabled();
        }
        let rounds = if Master::could_suit(relaxation) { 1 } else { MOST_MOVES };
        self.memory.trust = (self.memory.trust * 1.5).min(1.0);
        let (mut best, mut loads, mut misses) = ((relaxation.value, relaxation.duals()), relaxation.loads(), 0);
        let mut is_new = true;
        for _ in 0..rounds {
            let inquiry = relaxation.ask_jump(&loads, self.memory.trust);
            let (_, offer) =
                self.context.join(|| std::mem::take(&mut is_new).then(|| self.look_for_plan(relaxation)), inquiry);
            let share = WORTHWHILE * RELENTING.powi(self.memory.stalls.min(MOST_STALLS));
            let worthwhile = share * (self.node.cutoff() - self.node.lower).min(self.gap());
            if self.node.is_over() || !relaxation.take(offer, worthwhile) {
                break;
            }
            self.fill_tables(relaxation);
            if self.node.is_over() {
                return true;
            }
            // A step that went too far still shows how the loads answer, which the next step heeds.
            if relaxation.value > best.0 {
                (best, misses, is_new) = ((relaxation.value, relaxation.duals()), 0, true);
                loads.blend(&relaxation.loads(), 0.7);
                self.memory.trust = (self.memory.trust * 2.0).min(1.0);
            } else {
                loads.blend(&relaxation.loads(), 0.3);
                self.memory.trust *= 0.3;
                relaxation.restore(best.1.clone());
                misses += 1;
                if misses >= MOST_MISSES {
                    break;
                }
            }
        }
        if is_new {
            self.look_for_plan(relaxation);
        }
        relaxation.is_all_tabled() || self.fill_tables(relaxation)
    }
}
