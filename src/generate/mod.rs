//! Synthetic instances of any size. The same options give the same bytes on every platform, and a plan always exists.

mod country;
mod random;
mod retail;
mod routes;
mod tangled;

use clap::ValueEnum;
use clap::builder::RangedU64ValueParser;

use crate::model::Error;
use crate::model::spec::InstanceSpec;
use random::Random;

/// How routes lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Layout {
    /// A retail network in which each route stays in one region.
    Regions,
    /// A retail network in which routes cross regions.
    Mesh,
    /// No geography: routes overlap at random, and route choice and stock are tightly coupled.
    Tangled,
}

/// What to generate.
#[derive(Clone, Debug, clap::Args)]
pub(crate) struct Recipe {
    /// The number of stores.
    #[arg(long, value_name = "N", default_value_t = 121, value_parser = up_to(20_000))]
    pub stores: usize,
    /// The number of sites, open or candidate.
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = up_to(500))]
    pub sites: usize,
    /// The number of periods.
    #[arg(long, value_name = "N", default_value_t = 120, value_parser = up_to(2_400))]
    pub periods: usize,
    /// Another seed gives another instance.
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// How routes lie.
    #[arg(long, value_enum, default_value_t = Layout::Regions)]
    pub layout: Layout,
    /// The most stops on a route [default: 7, or 5 if tangled].
    #[arg(long, value_name = "N", value_parser = up_to(60))]
    pub stops: Option<usize>,
    /// Periods between decisions on sites.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = up_to(2_400))]
    pub site_review: usize,
    /// Periods between decisions on routes [default: 12, or 1 if tangled].
    #[arg(long, value_name = "N", value_parser = up_to(2_400))]
    pub route_review: Option<usize>,
}

fn up_to(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most)
}

impl Recipe {
    pub(crate) fn generate(&self) -> Result<InstanceSpec, Error> {
        let mut random = Random::new(self.seed);
        if self.layout == Layout::Tangled {
            return Ok(tangled::instance(self, &mut random));
        }
        if self.sites > self.stores {
            return Err(Error::invalid("--sites", "must not be above --stores, as each site lies beside a store"));
        }
        Ok(retail::instance(self, &mut random))
    }

    fn most_stops(&self) -> usize {
        self.stops.unwrap_or(if self.layout == Layout::Tangled { 5 } else { 7 })
    }

    fn periods_per_block(&self) -> usize {
        self.route_review.unwrap_or(if self.layout == Layout::Tangled { 1 } else { 12 })
    }

    fn name(&self) -> String {
        let Self { stores, sites, periods, seed, layout, .. } = self;
        let layout = format!("{layout:?}").to_lowercase();
        format!("synthetic-{stores}x{sites}x{periods}-{layout}-r{}-{seed}", self.periods_per_block())
    }
}

#[cfg(test)]
mod tests;
