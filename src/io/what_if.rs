//! A what-if in a user's words, as flags, keywords and tables give it, and the parsers of those words.

pub(crate) mod table;

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::tables::instance::futures;
use crate::model::{CostItem, Error, Fault, Instance, Mode, Scenario};

const HEADING: &str = "What if";

/// A [`Scenario`] before its words are read, which needs the instance.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(about = None, long_about = None))]
pub struct WhatIf {
    /// Keep today's sites and each store's current_site, and build nothing, except where --fix or --build says otherwise.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING))]
    pub keep_current: bool,
    /// Force a site's mode (warehouse, crossdock or none): WH2=crossdock, WH3=none@13-120, WH3=none@13-.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "SITE=MODE[@PERIODS]"))]
    pub fix: Vec<String>,
    /// Force a site to build a module in a period: WH1=small@13.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "SITE=MODULE@PERIOD"))]
    pub build: Vec<String>,
    /// Let a site build nothing but what --build forces: WH1, WH1@1-24.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "SITE[@PERIODS]"))]
    pub no_build: Vec<String>,
    /// Scale demand, and purchases with it: 1.1, +10% or -5%.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "FACTOR", allow_hyphen_values = true))]
    pub demand: Option<String>,
    /// Replace the yearly growth: 0.05 or 5%.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "RATE", allow_hyphen_values = true))]
    pub growth: Option<String>,
    /// Compound demand and purchases by a further yearly rate, even where they are listed for every period.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "RATE", allow_hyphen_values = true))]
    pub extra_growth: Option<String>,
    /// Replace the yearly discount rate: 0.1 or 10%.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "RATE", allow_hyphen_values = true))]
    pub discount_rate: Option<String>,
    /// Scale a cost item (investment, closing, warehouse, crossdock, transport, inbound, stock or rent): rent=+20%.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "ITEM=FACTOR"))]
    pub cost: Vec<String>,
    /// Keep at least this many warehouses in every period.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "N", allow_negative_numbers = true))]
    pub min_warehouses: Option<usize>,
    /// Keep at most this many warehouses in every period.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "N", allow_negative_numbers = true))]
    pub max_warehouses: Option<usize>,
    /// Let no run go farther than this, as its stops' km count it.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "KM", allow_negative_numbers = true))]
    pub max_km: Option<f64>,
    /// Limit each year's spending on openings and modules: 2500000, 2.5M, or 500k@2- for the years from the second.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "AMOUNT[@YEARS]", allow_negative_numbers = true))]
    pub budget: Vec<String>,
    /// Require a proposition in every period: "North=none -> (East=warehouse or East=crossdock@13-)".
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "PROPOSITION"))]
    pub require: Vec<String>,
    /// Plan for the futures in this file, in place of the instance's: a CSV table, a workbook or JSON.
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "FILE"))]
    pub futures: Option<PathBuf>,
    /// Give all futures the same sites and modules in this many first periods [default: as the instance says, or all].
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING, value_name = "PERIODS", allow_negative_numbers = true))]
    pub commit: Option<usize>,
}

impl WhatIf {
    /// The instance under these flags.
    pub(crate) fn apply(&self, instance: &Instance) -> Result<Instance, Error> {
        instance.with_scenario(&self.scenario(instance)?)
    }

    /// Ids may hold `=` and `@`, so the values are read with the instance at hand.
    pub fn scenario(&self, instance: &Instance) -> Result<Scenario, Error> {
        type Add<'a> = &'a dyn Fn(Scenario, &str) -> Result<Scenario, String>;
        // A budget that names its years takes precedence, whatever the order of the flags.
        let mut budgets = self.budget.clone();
        budgets.sort_by_key(|text| text.contains('@'));
        let flags: [(&str, &[String], Add); 10] = [
            ("fix", &self.fix, &|scenario, text| add_fix(scenario, text, instance)),
            ("build", &self.build, &|scenario, text| add_build(scenario, text, instance)),
            ("no-build", &self.no_build, &|scenario, text| add_no_build(scenario, text, instance)),
            ("demand", self.demand.as_slice(), &|scenario, text| Ok(scenario.scale_demand(factor(text)?))),
            ("growth", self.growth.as_slice(), &|scenario, text| Ok(scenario.growth(rate(text)?))),
            ("extra-growth", self.extra_growth.as_slice(), &|scenario, text| Ok(scenario.extra_growth(rate(text)?))),
            ("discount-rate", self.discount_rate.as_slice(), &|scenario, text| Ok(scenario.discount_rate(rate(text)?))),
            ("cost", &self.cost, &add_cost),
            ("budget", &budgets, &|scenario, text| add_budget(scenario, text, instance)),
            ("require", &self.require, &|scenario, text| Ok(scenario.require(text.trim()))),
        ];
        let mut scenario = if self.keep_current { Scenario::default().keep_current() } else { Scenario::default() };
        scenario = self.min_warehouses.into_iter().fold(scenario, Scenario::min_warehouses);
        scenario = self.max_warehouses.into_iter().fold(scenario, Scenario::max_warehouses);
        scenario = self.max_km.into_iter().fold(scenario, Scenario::max_km);
        let mut faults = Vec::new();
        for (flag, values, add) in flags {
            for text in values {
                match add(scenario.clone(), text) {
                    Ok(extended) => scenario = extended,
                    Err(cause) => faults.push(Fault::new(format!("--{flag} {text}"), cause)),
                }
            }
        }
        if !faults.is_empty() {
            return Err(Error::from_faults(faults));
        }
        if let Some(path) = &self.futures {
            // A future's growth replaces the rate that the other what-ifs leave.
            let base = instance.with_scenario(&scenario)?;
            scenario = scenario.futures(futures::read_file(path, &base)?);
        }
        Ok(self.commit.into_iter().fold(scenario, Scenario::commit))
    }
}

fn add_fix(scenario: Scenario, text: &str, instance: &Instance) -> Result<Scenario, String> {
    let (site, term) = text.rsplit_once('=').ok_or("write SITE=MODE, or SITE=MODE@FIRST-LAST")?;
    let (mode, when) = term.split_once('@').map_or((term, None), |(mode, when)| (mode, Some(when)));
    let mode = one_of(&Mode::ALL, mode, "mode")?;
    Ok(scenario.fix(site, mode, range(when, "period", instance.periods)?))
}

fn add_build(scenario: Scenario, text: &str, instance: &Instance) -> Result<Scenario, String> {
    const FORM: &str = "write SITE=MODULE@PERIOD";
    let (names, when) = text.rsplit_once('@').ok_or(FORM)?;
    let splits: Vec<(&str, &str)> = names.match_indices('=').map(|(at, _)| (&names[..at], &names[at + 1..])).collect();
    let is_module = |name: &str| instance.modules.iter().any(|module| module.id == name);
    let mut known = splits.iter().filter(|(site, module)| is_site(instance, site) && is_module(module));
    let (site, module) = *known.next().or(splits.last()).ok_or(FORM)?;
    if known.next().is_some() {
        return Err("this names more than one pair of site and module; rename one of them".into());
    }
    Ok(scenario.build(site, module, ordinal(when, "period")?))
}

fn add_no_build(scenario: Scenario, text: &str, instance: &Instance) -> Result<Scenario, String> {
    let split = text.rsplit_once('@').filter(|_| !is_site(instance, text));
    let (site, when) = split.map_or((text, None), |(site, when)| (site, Some(when)));
    Ok(scenario.no_build(site, range(when, "period", instance.periods)?))
}

fn add_cost(scenario: Scenario, text: &str) -> Result<Scenario, String> {
    let (item, value) = text.split_once('=').ok_or("write ITEM=FACTOR")?;
    let item = one_of(CostItem::ALL, item, "cost item")?;
    if scenario.scales(item) {
        return Err(format!("{item} is scaled twice"));
    }
    Ok(scenario.scale_cost(item, factor(value)?))
}

fn add_budget(scenario: Scenario, text: &str, instance: &Instance) -> Result<Scenario, String> {
    let (amount, when) = text.split_once('@').map_or((text, None), |(amount, when)| (amount, Some(when)));
    let amount = amount.trim();
    let multiples = [(['k', 'K'], "e3"), (['m', 'M'], "e6")];
    let spelt_out = multiples
        .iter()
        .find_map(|&(signs, power)| number(&format!("{}{power}", amount.strip_suffix(signs)?.trim())).ok());
    let amount = spelt_out.map_or_else(|| number(amount), Ok)?;
    Ok(scenario.budget(amount, range(when, "year", instance.spec.years())?))
}

fn is_site(instance: &Instance, name: &str) -> bool {
    instance.sites.iter().any(|site| site.id == name)
}

/// Case and hyphens do not matter, so `Cross-dock` is `crossdock`.
fn one_of<T: Copy + ToString>(choices: &[T], text: &str, kind: &str) -> Result<T, String> {
    let word = text.trim().replace('-', "").to_lowercase();
    choices.iter().copied().find(|choice| choice.to_string() == word).ok_or_else(|| {
        let names: Vec<String> = choices.iter().map(T::to_string).collect();
        format!("{text:?} is no {kind}; use one of {}", names.join(", "))
    })
}

/// Periods or years, from 1 to `end`: `13`, `13-120` or `13-`; with no text, all.
fn range(text: Option<&str>, noun: &str, end: usize) -> Result<RangeInclusive<usize>, String> {
    let Some(text) = text else { return Ok(1..=end) };
    Ok(match text.trim().split_once('-') {
        None => ordinal(text, noun)?..=ordinal(text, noun)?,
        Some((first, "")) => ordinal(first, noun)?..=end,
        Some((first, last)) => ordinal(first, noun)?..=ordinal(last, noun)?,
    })
}

fn ordinal(text: &str, noun: &str) -> Result<usize, String> {
    text.trim().parse().map_err(|_| format!("{text:?} is no {noun}; write a whole number, counted from 1"))
}

fn number(text: &str) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| format!("{text:?} is no number; write it with a decimal point, as in 1.25"))
}

/// A plain factor or a signed percentage. `10%` and `+0.1` can each be read in two ways, so they are refused.
fn factor(text: &str) -> Result<f64, String> {
    let text = text.trim();
    match (text.starts_with(['+', '-']), text.strip_suffix('%')) {
        (true, Some(change)) => Ok((100.0 + number(change)?) / 100.0),
        (false, None) => number(text),
        _ => Err("this is ambiguous; write a factor such as 1.1, or a change such as +10% or -10%".into()),
    }
}

/// A fraction or a percentage. A bare `5` is far more likely 5% than 500%, so it is refused.
fn rate(text: &str) -> Result<f64, String> {
    if let Some(percent) = text.trim().strip_suffix('%') {
        return Ok(number(percent)? / 100.0);
    }
    let rate = number(text)?;
    if rate.abs() < 1.0 { Ok(rate) } else { Err(format!("this is ambiguous; write {rate}% or {}%", rate * 100.0)) }
}

#[cfg(test)]
mod tests;
