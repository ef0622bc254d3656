//! Writes a scenario's forced terms into the sites.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::Range;

use super::{Fix, ForcedBuild, NoBuild, Scenario};
use crate::model::{Build, Error, Fault, Instance, Mode, SiteId, Table};

/// The more specific term wins: `--fix` and `--build` come first, and the others fill the periods still free.
pub(super) fn force(instance: &mut Instance, scenario: &Scenario) -> Result<(), Error> {
    let mut faults = Vec::new();
    let mut note = |term: &dyn Display, outcome: Result<(), String>| {
        faults.extend(outcome.err().map(|cause| Fault::new(term.to_string(), cause)));
    };
    for (position, term) in scenario.fix.iter().enumerate() {
        note(term, force_mode(instance, term, &scenario.fix[..position]));
    }
    for (position, term) in scenario.build.iter().enumerate() {
        note(term, force_build(instance, term, &scenario.build[..position]));
    }
    for term in &scenario.no_build {
        note(term, forbid_builds(instance, term));
    }
    if scenario.keep_current {
        for id in instance.sites.ids() {
            let site = &mut instance.sites[id];
            fill_free(&mut site.forced_modes, site.initial);
            fill_free(&mut site.forced_builds, Build::Nothing);
        }
        force_current_sites(instance, scenario);
    }
    if faults.is_empty() { Ok(()) } else { Err(Error::from_faults(faults)) }
}

/// A site that `--fix` closes hands its stores over to whichever sites serve them best.
fn force_current_sites(instance: &mut Instance, scenario: &Scenario) {
    let is_closed =
        instance.sites.map(|site| scenario.fix.iter().any(|fix| fix.site == site.id && fix.mode == Mode::None));
    for store in instance.stores.iter_mut() {
        store.forced_site = store.current_site.filter(|&site| !is_closed[site]);
    }
}

pub(super) fn excluded_designs(instance: &Instance, scenario: &Scenario) -> Result<Vec<Table<SiteId, Mode>>, Error> {
    let resolve = |design: &BTreeMap<String, Mode>| {
        let mut modes = instance.sites.map(|_| Mode::None);
        for (site, &mode) in design {
            modes[find_site(instance, site).map_err(|cause| Error::invalid("excluded_designs", cause))?] = mode;
        }
        Ok(modes)
    };
    scenario.excluded_designs.iter().map(resolve).collect()
}

fn fill_free<T: Copy>(terms: &mut [Option<T>], term: T) {
    for slot in terms {
        slot.get_or_insert(term);
    }
}

fn force_mode(instance: &mut Instance, term: &Fix, earlier: &[Fix]) -> Result<(), String> {
    let (id, periods) = (find_site(instance, &term.site)?, period_range(instance, term.periods)?);
    if !instance.sites[id].can_be(term.mode) {
        return Err(format!("the site has no {} section", term.mode));
    }
    let overlaps = |other: &Fix| other.periods.0 <= term.periods.1 && term.periods.0 <= other.periods.1;
    let clashes = |other: &&Fix| other.site == term.site && other.mode != term.mode && overlaps(other);
    if let Some(other) = earlier.iter().find(clashes) {
        return Err(format!("clashes with {other}: a site has one mode a period"));
    }
    instance.sites[id].forced_modes[periods].fill(Some(term.mode));
    Ok(())
}

fn force_build(instance: &mut Instance, term: &ForcedBuild, earlier: &[ForcedBuild]) -> Result<(), String> {
    let (id, period) = (find_site(instance, &term.site)?, period_range(instance, (term.period, term.period))?.start);
    let own = &instance.sites[id].warehouse.as_ref().ok_or("the site has no warehouse section")?.modules;
    let Some(&module) = own.iter().find(|&&module| instance.modules[module].id == term.module) else {
        let known = choices(own.iter().map(|&module| &instance.modules[module].id));
        return Err(format!("the site has no module {:?}; it has {known}", term.module));
    };
    if !instance.is_review(period) {
        let (every, before) = (instance.site_review, period - period % instance.site_review + 1);
        return Err(format!(
            "sites are reviewed every {every} periods; the last review before that is period {before}"
        ));
    }
    if let Some(other) = earlier.iter().find(|other| other.site == term.site && other.period == term.period) {
        return Err(format!("clashes with {other}: a site builds one module a period"));
    }
    instance.sites[id].forced_builds[period] = Some(Build::Module(module));
    Ok(())
}

fn forbid_builds(instance: &mut Instance, term: &NoBuild) -> Result<(), String> {
    let (id, periods) = (find_site(instance, &term.site)?, period_range(instance, term.periods)?);
    fill_free(&mut instance.sites[id].forced_builds[periods], Build::Nothing);
    Ok(())
}

fn find_site(instance: &Instance, name: &str) -> Result<SiteId, String> {
    instance.sites.ids().find(|&id| instance.sites[id].id == name).ok_or_else(|| {
        format!("there is no site {name:?}; the instance has {}", choices(instance.sites.iter().map(|site| &site.id)))
    })
}

fn period_range(instance: &Instance, (first, last): (usize, usize)) -> Result<Range<usize>, String> {
    if first == 0 || first.max(last) > instance.periods {
        Err(format!("the periods are 1 to {}", instance.periods))
    } else if first > last {
        Err("the first period is after the last".into())
    } else {
        Ok(first - 1..last)
    }
}

fn choices<'a>(ids: impl ExactSizeIterator<Item = &'a String>) -> String {
    const SHOWN: usize = 10;
    let count = ids.len();
    let shown = ids.take(SHOWN).map(|id| format!("{id:?}")).collect::<Vec<_>>().join(", ");
    match count {
        0 => "none".into(),
        1..=SHOWN => shown,
        _ => format!("{shown} and {} more", count - SHOWN),
    }
}
