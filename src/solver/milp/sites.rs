//! Rules 1 to 3 and 21, and forced terms: the site and expansion disjunctions, which all forms share.

use super::program::Domain::{Binary, Continuous};
use super::program::Sense::{AtMost, Equal};
use super::variable::Var;
use super::{Milp, OPERATING};
use crate::model::{Build, Mode, SiteId, Warehouse};

impl Milp<'_> {
    /// The term of the site disjunction that holds in a period.
    pub(super) fn mode(&self, site: SiteId, mode: Mode, period: usize) -> Var {
        Var::Mode(site, mode, period - period % self.instance.site_review)
    }

    /// What must be 1 for a site to drive runs in this mode, in the block that starts at `first`.
    pub(super) fn throughout(&self, site: SiteId, mode: Mode, first: usize) -> Var {
        let (start, end) = (self.mode(site, mode, first), self.mode(site, mode, self.block_at(first).end - 1));
        if start == end { start } else { Var::Stays(site, mode, first) }
    }

    fn reviews(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.instance.periods).step_by(self.instance.site_review)
    }

    pub(super) fn add_sites(&mut self) {
        for (id, site) in self.instance.sites.entries() {
            if let Some(warehouse) = &site.warehouse {
                self.add_mode(id, Mode::Warehouse, warehouse.running_cost);
                self.add_modules(id, warehouse);
            }
            if let Some(crossdock) = &site.crossdock {
                self.add_mode(id, Mode::Crossdock, crossdock.fixed_cost);
            }
            if site.warehouse.is_some() && site.crossdock.is_some() {
                for t in self.reviews() {
                    let terms = OPERATING.map(|mode| (Var::Mode(id, mode, t), 1.0));
                    self.program.require(self.site_row("one_mode", id, t), terms, AtMost, 1.0);
                }
            }
            self.force(id);
        }
    }

    fn add_mode(&mut self, site: SiteId, mode: Mode, running_cost: f64) {
        let instance = self.instance;
        let at_start = f64::from(instance.sites[site].initial == mode);
        for t in self.reviews() {
            let weight: f64 = instance.discount[t..].iter().take(instance.site_review).sum();
            let now = self.program.add(Var::Mode(site, mode, t), Binary, running_cost * weight);
            if at_start == 0.0 {
                self.program.add(
                    Var::Opens(site, mode, t),
                    Continuous,
                    instance.change_cost(site, Mode::None, mode, t),
                );
            }
            let closes = self.program.add(
                Var::Closes(site, mode, t),
                Continuous,
                instance.change_cost(site, mode, Mode::None, t),
            );
            let before = t.checked_sub(1).map(|before| (self.mode(site, mode, before), -1.0));
            let terms = [(now, 1.0), (Var::Opens(site, mode, t), -1.0), (closes, 1.0)].into_iter().chain(before);
            let name = self.site_row(&format!("change_{mode}"), site, t);
            self.program.require(name, terms, Equal, if t == 0 { at_start } else { 0.0 });
        }
        let openings = self.reviews().map(|t| (Var::Opens(site, mode, t), 1.0));
        self.program.require(format!("no_reopening.{}.{mode}", self.labels.sites[site]), openings, AtMost, 1.0);
        for block in self.blocks() {
            let stays @ Var::Stays(..) = self.throughout(site, mode, block.start) else { continue };
            self.program.add(stays, Continuous, 0.0);
            for t in block.clone().filter(|&t| t == block.start || instance.is_review(t)) {
                let terms = [(stays, 1.0), (self.mode(site, mode, t), -1.0)];
                self.program.require(self.site_row(&format!("whole_block_{mode}"), site, t), terms, AtMost, 0.0);
            }
        }
    }

    /// Modules operate from the period after they are built until the warehouse closes, which it does only once.
    fn add_modules(&mut self, site: SiteId, warehouse: &Warehouse) {
        let instance = self.instance;
        let each =
            |var: fn(SiteId, _, usize) -> Var, t| warehouse.modules.iter().map(move |&id| (var(site, id, t), 1.0));
        for t in 0..instance.periods {
            let (weight, is_review) = (instance.discount[t], instance.is_review(t));
            for &id in &warehouse.modules {
                let module = &instance.modules[id];
                if is_review {
                    self.program.add(Var::Build(site, id, t), Binary, instance.module_investment(id, t));
                }
                let Some(before) = t.checked_sub(1) else { continue };
                let in_use = self.program.add(Var::InUse(site, id, t), Continuous, module.running_cost * weight);
                if is_review {
                    self.program.add(Var::Retired(site, id, t), Continuous, 0.0);
                }
                let gains = [Var::InUse(site, id, before), Var::Build(site, id, before)].map(|var| (var, -1.0));
                let terms = [(in_use, 1.0), (Var::Retired(site, id, t), 1.0)].into_iter().chain(gains);
                self.program.require(format!("count_{}", self.column_name(in_use)), terms, Equal, 0.0);
            }
            if is_review {
                let most = t.div_ceil(instance.site_review).min(warehouse.max_expansions) as f64;
                let (open, closes) = (Var::Mode(site, Mode::Warehouse, t), Var::Closes(site, Mode::Warehouse, t));
                for (name, terms) in [
                    ("one_module", each(Var::Build, t).chain([(open, -1.0)])),
                    ("modules_need_warehouse", each(Var::InUse, t).chain([(open, -most)])),
                    ("retire_on_closing", each(Var::Retired, t).chain([(closes, -most)])),
                ] {
                    self.program.require(self.site_row(name, site, t), terms, AtMost, 0.0);
                }
            }
        }
        if warehouse.max_expansions < self.reviews().count() {
            let (name, builds) = (&self.labels.sites[site], self.reviews().flat_map(|t| each(Var::Build, t)));
            self.program.require(format!("max_expansions.{name}"), builds, AtMost, warehouse.max_expansions as f64);
        }
    }

    /// As rows, not bounds, so that terms that clash give an infeasible program rather than a malformed one.
    fn force(&mut self, id: SiteId) {
        let instance = self.instance;
        let site = &instance.sites[id];
        for t in 0..instance.periods {
            if let Some(forced) = site.forced_modes[t] {
                let counted = OPERATING.into_iter().filter(|&mode| forced == mode || forced == Mode::None);
                let terms: Vec<_> = counted.map(|mode| (self.mode(id, mode, t), 1.0)).collect();
                self.program.require(
                    self.site_row("forced_mode", id, t),
                    terms,
                    Equal,
                    f64::from(forced != Mode::None),
                );
            }
            if let Some(forced) = site.forced_builds[t] {
                let counted =
                    instance.modules.ids().filter(|&module| [Build::Nothing, Build::Module(module)].contains(&forced));
                let terms = counted.map(|module| (Var::Build(id, module, t), 1.0));
                self.program.require(
                    self.site_row("forced_build", id, t),
                    terms,
                    Equal,
                    f64::from(forced != Build::Nothing),
                );
            }
        }
    }
}
