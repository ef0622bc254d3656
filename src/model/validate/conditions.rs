//! Validates and resolves the conditions (rule 20).

use super::Validator;
use crate::model::flaw::Item;
use crate::model::spec::{ConditionSpec, TermSpec};
use crate::model::spelling::quoted;
use crate::model::{Condition, ConditionTerm, Event, Mode, ModuleId, SiteId, limits};

impl<'a> Validator<'a> {
    pub(super) fn condition(&mut self, at: usize, spec: &'a ConditionSpec) -> Condition {
        let item = Item::Condition(at);
        self.require(!spec.terms.is_empty(), item, "terms", || "the list is empty".into());
        self.require(spec.min.or(spec.max).is_some(), item, "min", || "a condition needs a min or a max".into());
        let min = spec.min.map_or(f64::NEG_INFINITY, |min| self.signed(item, "min", min));
        let max = spec.max.map_or(f64::INFINITY, |max| self.signed(item, "max", max));
        self.require(min <= max, item, "min", || format!("is {min}, which is above its max of {max}"));
        let terms = spec.terms.iter().enumerate();
        let terms = terms.filter_map(|(position, term)| self.term(Item::Term(at, position), term)).collect();
        Condition { id: spec.id.clone(), terms, min, max }
    }

    pub(super) fn signed(&mut self, item: Item, key: &'static str, value: f64) -> f64 {
        self.require(value.abs() <= limits::AMOUNT, item, key, || format!("must be within ±{:e}", limits::AMOUNT));
        value
    }

    fn term(&mut self, item: Item, spec: &'a TermSpec) -> Option<ConditionTerm> {
        let (period, periods) = (spec.period, self.spec.periods);
        self.require((1..=periods).contains(&period), item, "period", || {
            format!("must be from 1 to {periods}, but is {period}")
        });
        let weight = self.signed(item, "weight", spec.weight);
        let site = self.find(item, "site", "site", &spec.site)?;
        let event = match (spec.is, spec.opens, spec.closes, &spec.builds) {
            (Some(Mode::None), None, None, None) => Event::Is(Mode::None),
            (Some(mode), None, None, None) => Event::Is(self.operating_mode(item, "is", site, mode)),
            (None, Some(mode), None, None) => Event::Opens(self.operating_mode(item, "opens", site, mode)),
            (None, None, Some(mode), None) => Event::Closes(self.operating_mode(item, "closes", site, mode)),
            (None, None, None, Some(module)) => Event::Builds(self.module_of(item, site, module)?),
            _ => {
                self.require(false, item, "is", || "a term needs exactly one of is, opens, closes and builds".into());
                return None;
            }
        };
        Some(ConditionTerm { site: SiteId::new(site), period: period.checked_sub(1)?, event, weight })
    }

    fn operating_mode(&mut self, item: Item, key: &'static str, site: usize, mode: Mode) -> Mode {
        let site = &self.spec.sites[site];
        self.require(mode != Mode::None, item, key, || "must be warehouse or crossdock, but is none".into());
        self.require(site.can_be(mode), item, key, || format!("site {} has no {mode} section", quoted(&site.id)));
        mode
    }

    fn module_of(&mut self, item: Item, site: usize, id: &'a String) -> Option<ModuleId> {
        let (module, site) = (self.find(item, "builds", "module", id)?, &self.spec.sites[site]);
        let is_listed = site.warehouse.as_ref().is_some_and(|warehouse| warehouse.modules.contains(id));
        self.require(is_listed, item, "builds", || {
            format!("{} is not among the modules of site {}", quoted(id), quoted(&site.id))
        });
        Some(ModuleId::new(module))
    }
}
