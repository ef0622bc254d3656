//! The library's settings, what-ifs, recipes and sources, each from its keywords.

use std::num::NonZeroU16;
use std::path::PathBuf;

use depotree::bindings::{self, Source, WhatIf};
use depotree::branching::Rule;
use depotree::selection::Order;
use depotree::{Part, Recipe, Settings, SettingsBuilder};
use pyo3::prelude::*;

use crate::keywords::Keywords;

/// Each keyword with the part that it switches off.
const SWITCHES: &[(&str, Part)] = &[
    ("no_dominance", Part::Dominance),
    ("no_propagation", Part::Propagation),
    ("no_heuristics", Part::Heuristics),
    ("no_exact_routes", Part::ExactRoutes),
    ("no_network_rent", Part::NetworkRent),
    ("no_fixing", Part::Fixing),
    ("no_node_lp", Part::NodeLp),
    ("plain_lp", Part::Decomposition),
];

pub fn settings(keywords: &mut Keywords) -> PyResult<SettingsBuilder> {
    let rule =
        Rule::new(keywords.choice("branching")?.unwrap_or_default(), keywords.choice("split")?.unwrap_or_default());
    let mut settings = Settings::builder()
        .threads(keywords.parsed::<NonZeroU16>("threads")?.map_or(0, |threads| threads.get().into()))
        .deterministic(keywords.switch("deterministic")?)
        .branching(rule.filtered(keywords.switch("filter")?))
        .bound(keywords.choice("bound")?.unwrap_or_default())
        .kind_order(&keywords.choices("order")?)
        .selection(keywords.choice::<Order>("select")?.unwrap_or_default());
    settings = keywords.parsed("gap")?.into_iter().fold(settings, SettingsBuilder::gap);
    settings = keywords.parsed("node_limit")?.into_iter().fold(settings, SettingsBuilder::node_limit);
    for &(name, part) in SWITCHES {
        settings = if keywords.switch(name)? { settings.without(part) } else { settings };
    }
    Ok(settings)
}

pub fn what_if(keywords: &mut Keywords) -> PyResult<WhatIf> {
    Ok(WhatIf {
        keep_current: keywords.switch("keep_current")?,
        fix: keywords.texts("fix")?,
        build: keywords.texts("build")?,
        no_build: keywords.texts("no_build")?,
        demand: keywords.parsed("demand")?,
        growth: keywords.parsed("growth")?,
        extra_growth: keywords.parsed("extra_growth")?,
        discount_rate: keywords.parsed("discount_rate")?,
        cost: keywords.texts("cost")?,
        min_warehouses: keywords.parsed("min_warehouses")?,
        max_warehouses: keywords.parsed("max_warehouses")?,
        max_km: keywords.parsed("max_km")?,
        budget: keywords.texts("budget")?,
        require: keywords.texts("require")?,
        futures: keywords.parsed("futures")?,
        commit: keywords.parsed("commit")?,
    })
}

pub fn recipe(keywords: &mut Keywords) -> PyResult<Recipe> {
    let mut recipe = Recipe::default();
    recipe.stores = keywords.parsed("stores")?.unwrap_or(recipe.stores);
    recipe.sites = keywords.parsed("sites")?.unwrap_or(recipe.sites);
    recipe.periods = keywords.parsed("periods")?.unwrap_or(recipe.periods);
    recipe.seed = keywords.parsed("seed")?.unwrap_or(recipe.seed);
    recipe.layout = keywords.choice("layout")?.unwrap_or(recipe.layout);
    recipe.stops = keywords.parsed("stops")?;
    recipe.site_review = keywords.parsed("site_review")?;
    recipe.route_review = keywords.parsed("route_review")?;
    recipe.fixed_ratio = keywords.parsed("fixed_ratio")?;
    recipe.tightness = keywords.parsed("tightness")?;
    recipe.rules = keywords.choices("rules")?;
    recipe.futures = keywords.parsed("futures")?;
    Ok(recipe)
}

pub fn source(path: PathBuf, keywords: &mut Keywords) -> PyResult<Source> {
    let mut source = Source { path, ..Source::default() };
    source.from = keywords.choice("from")?;
    source.currency = keywords.parsed("currency")?;
    source.tables.decimal = keywords.choice("decimal")?;
    source.tables.encoding = keywords.value("encoding", bindings::encoding_named)?;
    Ok(source)
}
