//! A what-if: forced terms, limits and changed data.

mod conditions;
mod data;
mod terms;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::future::FutureSpec;
use super::{CostItem, Error, Instance, Mode, Plan};

/// Forced terms and changed data, applied to an instance without editing its file. Periods count from 1.
///
/// ```
/// use depotree::{CostItem, Instance, Mode, Scenario};
///
/// let instance = Instance::read("instances/ar-30x3x12-regions-r1-1.json")?;
/// let scenario = Scenario::default().fix("S3", Mode::None, 7..=12).scale_cost(CostItem::Transport, 1.2);
/// let dearer_fuel = instance.with_scenario(&scenario)?;
/// # Ok::<(), depotree::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Scenario {
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    keep_current: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fix: Vec<Fix>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    build: Vec<ForcedBuild>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    no_build: Vec<NoBuild>,
    #[serde(skip_serializing_if = "Option::is_none")]
    demand: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    growth: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    extra_growth: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    discount_rate: Option<f64>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    cost: BTreeMap<CostItem, f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    min_warehouses: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_warehouses: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_km: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    budget: Vec<Budget>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    require: Vec<String>,
    /// These replace the instance's.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    futures: Vec<FutureSpec>,
    #[serde(skip_serializing_if = "Option::is_none")]
    commit: Option<usize>,
    /// Each has the sites that operate in the [design period](Instance::design_period), by id.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    excluded_designs: Vec<BTreeMap<String, Mode>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fix {
    site: String,
    mode: Mode,
    periods: (usize, usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ForcedBuild {
    site: String,
    module: String,
    period: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct NoBuild {
    site: String,
    periods: (usize, usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Budget {
    amount: f64,
    years: (usize, usize),
}

impl Scenario {
    /// Keeps each site in its initial mode, builds nothing and serves each store from its `current_site`, except where
    /// another term says otherwise.
    pub fn keep_current(self) -> Self {
        Self { keep_current: true, ..self }
    }

    /// Forces a site's mode in some periods.
    pub fn fix(mut self, site: impl Into<String>, mode: Mode, periods: RangeInclusive<usize>) -> Self {
        self.fix.push(Fix { site: site.into(), mode, periods: periods.into_inner() });
        self
    }

    /// Forces a site to build a module in a period. It may build others too.
    pub fn build(mut self, site: impl Into<String>, module: impl Into<String>, period: usize) -> Self {
        self.build.push(ForcedBuild { site: site.into(), module: module.into(), period });
        self
    }

    /// Lets a site build nothing in some periods, except what [`build`](Self::build) forces.
    pub fn no_build(mut self, site: impl Into<String>, periods: RangeInclusive<usize>) -> Self {
        self.no_build.push(NoBuild { site: site.into(), periods: periods.into_inner() });
        self
    }

    /// Multiplies all demand and purchases. Initial stock stays as it is.
    pub fn scale_demand(self, factor: f64) -> Self {
        Self { demand: Some(factor), ..self }
    }

    /// Replaces `annual_growth`. An instance that lists a series for every period refuses this.
    pub fn growth(self, rate: f64) -> Self {
        Self { growth: Some(rate), ..self }
    }

    /// Compounds demand and purchases by a further yearly rate, however their series are given.
    pub fn extra_growth(self, rate: f64) -> Self {
        Self { extra_growth: Some(rate), ..self }
    }

    /// Replaces `discount_rate`.
    pub fn discount_rate(self, rate: f64) -> Self {
        Self { discount_rate: Some(rate), ..self }
    }

    /// Multiplies every price that makes up a cost item.
    pub fn scale_cost(mut self, item: CostItem, factor: f64) -> Self {
        self.cost.insert(item, factor);
        self
    }

    /// Keeps at least this many warehouses in every period. It replaces the `min` of a site limit on just that count.
    pub fn min_warehouses(self, count: usize) -> Self {
        Self { min_warehouses: Some(count), ..self }
    }

    /// Keeps at most this many warehouses in every period. It replaces the `max` of a site limit on just that count.
    pub fn max_warehouses(self, count: usize) -> Self {
        Self { max_warehouses: Some(count), ..self }
    }

    /// Replaces `max_km`.
    pub fn max_km(self, km: f64) -> Self {
        Self { max_km: Some(km), ..self }
    }

    /// Limits what each of these years, counted from 1, pays for openings and modules, before discounting. It replaces
    /// any earlier budget for them, the instance's included.
    pub fn budget(mut self, amount: f64, years: RangeInclusive<usize>) -> Self {
        self.budget.push(Budget { amount, years: years.into_inner() });
        self
    }

    /// Adds a logic proposition that must hold in every period, such as `North=none -> not East=none@13-`.
    pub fn require(mut self, proposition: impl Into<String>) -> Self {
        self.require.push(proposition.into());
        self
    }

    /// Replaces `commit_periods`: in this many first periods, all futures have the same modes and modules.
    pub fn commit(self, periods: usize) -> Self {
        Self { commit: Some(periods), ..self }
    }

    #[cfg(feature = "tables")]
    pub(crate) fn futures(self, futures: Vec<FutureSpec>) -> Self {
        Self { futures, ..self }
    }

    /// The flags that limit the number of warehouses.
    fn warehouse_flags(&self) -> impl Iterator<Item = String> {
        let counts = [("min", self.min_warehouses), ("max", self.max_warehouses)];
        counts.into_iter().filter_map(|(side, count)| Some(format!("--{side}-warehouses {}", count?)))
    }

    pub(crate) fn scales(&self, item: CostItem) -> bool {
        self.cost.contains_key(&item)
    }

    /// The changed data without the forced terms and the limits.
    pub(crate) fn data_only(&self) -> Self {
        let Self { demand, growth, extra_growth, discount_rate, cost, futures, commit, .. } = self.clone();
        Self { demand, growth, extra_growth, discount_rate, cost, futures, commit, ..Self::default() }
    }

    /// Whether it is today's network, unchanged throughout.
    pub(crate) fn is_current_network(&self) -> bool {
        *self == self.data_only().keep_current()
    }
}

/// Periods as a flag has them: `@13-120`, or `@13` for one.
struct At((usize, usize));

impl fmt::Display for At {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, last) = self.0;
        if first == last { write!(out, "@{first}") } else { write!(out, "@{first}-{last}") }
    }
}

impl fmt::Display for Fix {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "--fix {}={}{}", self.site, self.mode, At(self.periods))
    }
}

impl fmt::Display for ForcedBuild {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "--build {}={}@{}", self.site, self.module, self.period)
    }
}

impl fmt::Display for NoBuild {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "--no-build {}{}", self.site, At(self.periods))
    }
}

impl fmt::Display for Budget {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "--budget {}{}", self.amount, At(self.years))
    }
}

/// The scenario as the command's flags.
impl fmt::Display for Scenario {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut flags: Vec<String> = self.keep_current.then(|| "--keep-current".into()).into_iter().collect();
        flags.extend(self.fix.iter().map(Fix::to_string));
        flags.extend(self.build.iter().map(ForcedBuild::to_string));
        flags.extend(self.no_build.iter().map(NoBuild::to_string));
        let numbers = [
            ("demand", self.demand),
            ("growth", self.growth),
            ("extra-growth", self.extra_growth),
            ("discount-rate", self.discount_rate),
        ];
        flags.extend(numbers.iter().filter_map(|&(flag, value)| Some(format!("--{flag} {}", value?))));
        flags.extend(self.cost.iter().map(|(item, factor)| format!("--cost {item}={factor}")));
        flags.extend(self.warehouse_flags());
        flags.extend(self.max_km.map(|km| format!("--max-km {km}")));
        flags.extend(self.budget.iter().map(Budget::to_string));
        flags.extend(self.require.iter().map(|text| format!("--require {text:?}")));
        flags.extend((!self.futures.is_empty()).then(|| format!("--futures ({} of them)", self.futures.len())));
        flags.extend(self.commit.map(|periods| format!("--commit {periods}")));
        flags.extend(match self.excluded_designs.len() {
            0 => None,
            1 => Some("(every design but the one listed before)".into()),
            count => Some(format!("(every design but the {count} listed before)")),
        });
        out.pad(&flags.join(" "))
    }
}

impl Instance {
    /// This instance under a what-if. Its plans record the scenario.
    ///
    /// A term that names what the instance does not have is an error, and so are two different terms for one site and
    /// period. Terms that clash only through the model's rules make the instance infeasible.
    pub fn with_scenario(&self, scenario: &Scenario) -> Result<Self, Error> {
        if *scenario == Scenario::default() {
            return Ok(self.clone());
        }
        if self.scenario.is_some() {
            return Err(Error::invalid("scenario", "the instance is under a scenario already"));
        }
        let (mut spec, mut provenance) = (data::changed(&self.spec, scenario)?, self.provenance.clone());
        provenance.reach_directly(&mut spec);
        let mut instance = Self::from_spec(spec)?;
        instance.impose(scenario)?;
        Ok(Self { provenance, ..instance })
    }

    /// Writes the scenario's forced terms and excluded designs into this instance and into each of its futures.
    fn impose(&mut self, scenario: &Scenario) -> Result<(), Error> {
        terms::force(self, scenario)?;
        self.excluded_designs = terms::excluded_designs(self, scenario)?;
        self.scenario = Some(scenario.clone());
        if self.futures.is_empty() {
            return Ok(());
        }
        // A copy of all futures in each of them would take memory by the square of their number.
        let plain = Scenario { futures: Vec::new(), commit: None, ..scenario.clone() };
        Arc::make_mut(&mut self.futures).iter_mut().try_for_each(|future| future.instance.impose(&plain))
    }

    /// Its scenario, with the designs of these plans left out in place of any others.
    pub(crate) fn scenario_excluding(&self, plans: &[Plan]) -> Scenario {
        let design = |plan: &Plan| {
            let sites = plan.futures.first().map_or(&plan.sites, |future| &future.sites);
            let modes = sites.iter().filter_map(|site| Some((site.id.clone(), *site.modes.get(self.design_period())?)));
            modes.filter(|&(_, mode)| mode != Mode::None).collect()
        };
        Scenario { excluded_designs: plans.iter().map(design).collect(), ..self.scenario.clone().unwrap_or_default() }
    }

    /// This instance without the designs of these plans, whatever scenario it is under. Its plans record that.
    pub(crate) fn excluding(&self, plans: &[Plan]) -> Result<Self, Error> {
        let mut instance = self.clone();
        instance.impose(&self.scenario_excluding(plans)).map(|()| instance)
    }

    /// What the user knows a site limit by: its number, or the flags that added it as the last.
    pub(crate) fn site_limit_name(&self, index: usize) -> String {
        let scenario = self.scenario.as_ref().filter(|_| index + 1 == self.site_limits.len());
        let flags: Vec<String> = scenario.into_iter().flat_map(Scenario::warehouse_flags).collect();
        if flags.is_empty() { format!("site limit {}", index + 1) } else { flags.join(" ") }
    }
}
