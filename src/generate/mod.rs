//! Synthetic instances of any size. The same options give the same bytes on every platform, and a plan always exists.

mod country;
mod futures;
mod random;
mod retail;
mod rivals;
mod routes;
mod rules;
mod tangled;
mod trades;

use crate::model::spec::InstanceSpec;
use crate::model::{Error, Instance, limits};
use random::Random;
pub use rules::ExtraRule;

const MOST_STORES: usize = 20_000;
const MOST_SITES: usize = 500;
const MOST_PERIODS: usize = 2_400;
const MOST_STOPS: usize = 60;
/// At this, about half of the sites are needed at first.
const DEFAULT_TIGHTNESS: f64 = 0.45;

/// The kind of network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Layout {
    /// A retail network in which each route stays in one region.
    Regions,
    /// A retail network in which routes cross regions.
    Mesh,
    /// No geography: routes overlap at random, and route choice and stock are tightly coupled.
    Tangled,
    /// Rival warehouses, with no stock, modules or cross-docks.
    Flow,
    /// Like flow, but half of the sites may be cross-docks.
    Docks,
    /// A few possible warehouses and many rival cross-docks, with stock and modules.
    Hubs,
    /// Rival sites with stock, modules and cross-docks; a quarter are warehouses today.
    Brown,
    /// Like brown, but nothing exists yet.
    Green,
    /// Like brown, with inbound shares that bind.
    Capped,
    /// Rival warehouses whose throughput binds, with modules that raise it.
    Tight,
    /// Like tight, but in years, with a carrier's rates in place of routes, and nothing exists yet.
    Modular,
    /// Small, frequent drops on long routes, with rival warehouses and cross-docks.
    Grocer,
}

impl Layout {
    fn has_rivals(self) -> bool {
        !matches!(self, Self::Regions | Self::Mesh | Self::Tangled)
    }

    fn is_trade(self) -> bool {
        matches!(self, Self::Tight | Self::Modular | Self::Grocer)
    }
}

/// What to [`generate()`]. Start from the default, and set its fields.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(about = None, long_about = None))]
#[non_exhaustive]
pub struct Recipe {
    /// The number of stores.
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = Self::default().stores, value_parser = up_to(MOST_STORES)))]
    pub stores: usize,
    /// The number of sites, open or candidate.
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = Self::default().sites, value_parser = up_to(MOST_SITES)))]
    pub sites: usize,
    /// The number of periods.
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = Self::default().periods, value_parser = up_to(MOST_PERIODS)))]
    pub periods: usize,
    /// Another seed gives another instance.
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = Self::default().seed))]
    pub seed: u64,
    /// The kind of network.
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t = Self::default().layout))]
    pub layout: Layout,
    /// The most stops on a route [default: 7 for regions and mesh, 4 for tight, 1 for modular, 12 for grocer,
    /// otherwise 5].
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", value_parser = up_to(MOST_STOPS)))]
    pub stops: Option<usize>,
    /// Periods between decisions on sites [default: 12 with rival sites, but 1 if modular; otherwise 1].
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", value_parser = up_to(MOST_PERIODS)))]
    pub site_review: Option<usize>,
    /// Periods between decisions on routes [default: 12, or 1 if tangled or modular].
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", value_parser = up_to(MOST_PERIODS)))]
    pub route_review: Option<usize>,
    /// With rival sites, the ratio of fixed to transport cost; the higher, the fewer sites stay open [default: 0.8].
    #[cfg_attr(feature = "cli", arg(long, value_name = "RATIO", value_parser = ratio))]
    pub fixed_ratio: Option<f64>,
    /// For tight, modular and grocer: how the limits on throughput bind, from 0.01 (loose) to 1 (barely feasible)
    /// [default: 0.45; no limits for grocer].
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE", value_parser = tightness))]
    pub tightness: Option<f64>,
    /// Rules to add to the network, with commas between them.
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "RULES", value_delimiter = ','))]
    pub rules: Vec<ExtraRule>,
    /// Adds this many futures, which differ in demand and in the cost of transport [default: none].
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", value_parser = up_to(limits::FUTURES)))]
    pub futures: Option<usize>,
}

impl Default for Recipe {
    fn default() -> Self {
        let (stops, site_review, route_review, fixed_ratio) = Default::default();
        Self {
            stores: 121,
            sites: 4,
            periods: 120,
            seed: 1,
            layout: Layout::Regions,
            stops,
            site_review,
            route_review,
            fixed_ratio,
            tightness: None,
            rules: Vec::new(),
            futures: None,
        }
    }
}

/// A synthetic instance. The same recipe gives the same one on every platform, and it always has a plan.
///
/// # Errors
///
/// If a field of the recipe is out of range.
pub fn generate(recipe: &Recipe) -> Result<Instance, Error> {
    let counts = [
        ("stores", Some(recipe.stores), MOST_STORES),
        ("sites", Some(recipe.sites), MOST_SITES),
        ("periods", Some(recipe.periods), MOST_PERIODS),
        ("stops", recipe.stops, MOST_STOPS),
        ("site_review", recipe.site_review, MOST_PERIODS),
        ("futures", recipe.futures, limits::FUTURES),
        ("route_review", recipe.route_review, MOST_PERIODS),
    ];
    if let Some((name, _, most)) =
        counts.into_iter().find(|(_, count, most)| count.is_some_and(|it| !(1..=*most).contains(&it)))
    {
        return Err(Error::invalid(name, format!("must be from 1 to {most}")));
    }
    ratio(&recipe.fixed_ratio().to_string()).map_err(|cause| Error::invalid("fixed_ratio", cause))?;
    if let Some(share) = recipe.tightness {
        tightness(&share.to_string()).map_err(|cause| Error::invalid("tightness", cause))?;
    }
    let base = Instance::from_spec(recipe.generate()?)?;
    if recipe.rules.is_empty() && recipe.futures.is_none() {
        return Ok(base);
    }
    let mut spec = base.spec.clone();
    rules::add(recipe, &base, &mut spec);
    if let Some(count) = recipe.futures {
        futures::add(recipe, count, &base, &mut spec);
    }
    Instance::from_spec(spec)
}

fn ratio(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|ratio| (0.0..=1000.0).contains(ratio)).ok_or("must be a number from 0 to 1000")
}

fn tightness(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.01..=1.0).contains(share)).ok_or("must be a number from 0.01 to 1")
}

#[cfg(feature = "cli")]
fn up_to(most: usize) -> clap::builder::RangedU64ValueParser<usize> {
    clap::builder::RangedU64ValueParser::new().range(1..=most as u64)
}

impl Recipe {
    /// The network without its extra rules and futures.
    pub(crate) fn generate(&self) -> Result<InstanceSpec, Error> {
        let mut random = Random::new(self.seed);
        if self.fixed_ratio.is_some() && !self.layout.has_rivals() {
            return Err(Error::invalid(
                "--fixed-ratio",
                "needs a layout with rival sites, not regions, mesh or tangled",
            ));
        }
        if self.tightness.is_some() && !self.layout.is_trade() {
            return Err(Error::invalid("--tightness", "needs --layout tight, modular or grocer"));
        }
        if self.layout == Layout::Tangled {
            return Ok(tangled::instance(self, &mut random));
        }
        if self.sites > self.stores {
            return Err(Error::invalid("--sites", "must not be above --stores, as each site lies beside a store"));
        }
        let instance = match self.layout {
            layout if layout.is_trade() => trades::instance,
            layout if layout.has_rivals() => rivals::instance,
            _ => retail::instance,
        };
        Ok(instance(self, &mut random))
    }

    fn most_stops(&self) -> usize {
        self.stops.unwrap_or(match self.layout {
            Layout::Regions | Layout::Mesh => 7,
            Layout::Tight => 4,
            Layout::Modular => 1,
            Layout::Grocer => 12,
            _ => 5,
        })
    }

    fn periods_per_site_review(&self) -> usize {
        self.site_review.unwrap_or(if self.layout.has_rivals() && self.layout != Layout::Modular { 12 } else { 1 })
    }

    fn fixed_ratio(&self) -> f64 {
        self.fixed_ratio.unwrap_or(0.8)
    }

    fn periods_per_block(&self) -> usize {
        self.route_review.unwrap_or(if matches!(self.layout, Layout::Tangled | Layout::Modular) { 1 } else { 12 })
    }

    /// `None` if throughput has no limits.
    fn tightness(&self) -> Option<f64> {
        self.tightness.or(matches!(self.layout, Layout::Tight | Layout::Modular).then_some(DEFAULT_TIGHTNESS))
    }

    fn name(&self) -> String {
        let Self { stores, sites, periods, seed, layout, .. } = self;
        let layout = format!("{layout:?}").to_lowercase();
        let ratio = self.fixed_ratio.map_or(String::new(), |ratio| format!("-f{ratio}"));
        let futures = self.futures.map_or(String::new(), |count| format!("-x{count}"));
        let tightness = self.tightness.map_or(String::new(), |share| format!("-t{share}"));
        let rules: String = self.rules.iter().map(|rule| format!("+{rule:?}").to_lowercase()).collect();
        format!(
            "synthetic-{stores}x{sites}x{periods}-{layout}{ratio}{tightness}{rules}-r{}-{seed}{futures}",
            self.periods_per_block()
        )
    }
}

#[cfg(test)]
mod tests;
