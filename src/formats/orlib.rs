//! The public facility-location benchmarks of OR-Library and UflLib, as instances of one period.
//!
//! Each site is a warehouse that may open, and each customer a store that takes 1 m³. Each pair has a route of one
//! stop whose km are the service cost, driven by a truck that holds 1 m³ and costs 1 a km.

use std::path::Path;

use super::text;
use crate::model::spec::{InstanceSpec, RouteSpec, Series, SiteSpec, StopSpec, StoreSpec, TruckSpec, WarehouseSpec};
use crate::model::{Error, FORMAT, Instance, Mode, limits};

/// The layout of a facility-location file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Dialect {
    /// OR-Library: all opening costs, then each customer's service costs. Capacities and demands are ignored.
    Orlib,
    /// UflLib: a line `FILE: name`, then one line for each site.
    Simple,
}

/// Reads and validates a facility-location file.
pub(crate) fn read(path: &Path, dialect: Dialect) -> Result<Instance, Error> {
    parse(&text::read(path)?, dialect).and_then(Instance::from_spec).map_err(|error| error.in_file(path))
}

fn parse(text: &str, dialect: Dialect) -> Result<InstanceSpec, Error> {
    let lines = text.split_terminator(if text.contains('\n') { '\n' } else { '\r' });
    let mut lines = lines.zip(1..).filter(|(line, _)| !line.trim().is_empty()).peekable();
    let has_title = lines.next_if(|(line, _)| line.trim_start().starts_with("FILE:")).is_some();
    match (dialect, has_title) {
        (Dialect::Orlib, true) => return Err(Error::invalid("", "it starts with \"FILE:\"; try --from simple")),
        (Dialect::Simple, false) => {
            return Err(Error::invalid("", "it does not start with \"FILE:\"; try --from orlib"));
        }
        _ => {}
    }
    let mut words = Words(lines.flat_map(|(line, number)| line.split_whitespace().map(move |word| (word, number))));
    let (sites, customers) = (words.count("the number of sites")?, words.count("the number of customers")?);
    if sites.saturating_mul(customers) > limits::ROUTES {
        let cause = format!("{sites} sites and {customers} customers make more than {} pairs", limits::ROUTES);
        return Err(Error::invalid("", cause));
    }
    let costs = match dialect {
        Dialect::Orlib => read_orlib(&mut words, sites, customers)?,
        Dialect::Simple => read_simple(&mut words, sites, customers)?,
    };
    match words.0.next() {
        Some((word, line)) => {
            Err(unexpected(word, line, &format!("the end, after {sites} sites and {customers} customers")))
        }
        None => Ok(to_spec(&costs, customers)),
    }
}

struct SiteCosts {
    opening: f64,
    /// One for each customer.
    service: Vec<f64>,
}

/// The words of a file, each with its line number.
struct Words<I>(I);

impl<'a, I: Iterator<Item = (&'a str, usize)>> Words<I> {
    fn take<T>(&mut self, what: impl Fn() -> String, read: impl Fn(&str) -> Option<T>) -> Result<T, Error> {
        let (word, line) = self.0.next().ok_or_else(|| Error::invalid("", format!("it ends before {}", what())))?;
        read(word).ok_or_else(|| unexpected(word, line, &what()))
    }

    fn count(&mut self, what: &str) -> Result<usize, Error> {
        self.take(|| format!("{what} (1 or more)"), |word| word.parse().ok().filter(|&count| count > 0))
    }

    fn amount(&mut self, what: impl Fn() -> String) -> Result<f64, Error> {
        self.take(|| format!("{} (a number, 0 or more)", what()), amount)
    }

    fn opening_cost(&mut self, site: usize) -> Result<f64, Error> {
        self.amount(|| format!("the opening cost of site {site}"))
    }

    fn service_cost(&mut self, site: usize, customer: usize) -> Result<f64, Error> {
        self.amount(|| format!("the cost of serving customer {customer} from site {site}"))
    }
}

fn amount(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0)
}

fn unexpected(word: &str, line: usize, expected: &str) -> Error {
    let shown: String = word.chars().take(40).collect();
    Error::invalid(format!("line {line}"), format!("expected {expected}, but found {shown:?}"))
}

fn read_orlib<'a>(
    words: &mut Words<impl Iterator<Item = (&'a str, usize)>>,
    sites: usize,
    customers: usize,
) -> Result<Vec<SiteCosts>, Error> {
    let mut costs = Vec::new();
    for site in 1..=sites {
        let capacity = |word: &str| (word.eq_ignore_ascii_case("capacity") || amount(word).is_some()).then_some(());
        words.take(|| format!("the capacity of site {site}"), capacity)?;
        costs.push(SiteCosts { opening: words.opening_cost(site)?, service: Vec::new() });
    }
    for customer in 1..=customers {
        words.amount(|| format!("the demand of customer {customer}"))?;
        for (site, cost) in (1..).zip(&mut costs) {
            cost.service.push(words.service_cost(site, customer)?);
        }
    }
    Ok(costs)
}

fn read_simple<'a>(
    words: &mut Words<impl Iterator<Item = (&'a str, usize)>>,
    sites: usize,
    customers: usize,
) -> Result<Vec<SiteCosts>, Error> {
    words.take(|| "0 after the two sizes".into(), |word| (word == "0").then_some(()))?;
    let read_site = |site: usize| {
        words.take(|| format!("the site number {site}"), |word| (word.parse() == Ok(site)).then_some(()))?;
        let opening = words.opening_cost(site)?;
        let service = (1..=customers).map(|customer| words.service_cost(site, customer)).collect::<Result<_, _>>()?;
        Ok(SiteCosts { opening, service })
    };
    (1..=sites).map(read_site).collect()
}

fn to_spec(costs: &[SiteCosts], customers: usize) -> InstanceSpec {
    let site = |(number, cost): (usize, &SiteCosts)| SiteSpec {
        id: format!("F{number}"),
        lat: None,
        lon: None,
        initial: Mode::None,
        warehouse: Some(WarehouseSpec {
            capacity: 0.0,
            labor_cost: 0.0,
            operating_cost: 0.0,
            opening_cost: cost.opening,
            closing_cost: 0.0,
            initial_stock: 0.0,
            inbound_cost: 0.0,
            max_inbound_share: 1.0,
            modules: Vec::new(),
            max_expansions: None,
            ..WarehouseSpec::default()
        }),
        crossdock: None,
    };
    let store = |number| StoreSpec { id: format!("C{number}"), lat: None, lon: None, demand: Series::Constant(1.0) };
    let route = |site: usize, customer: usize, km: f64| RouteSpec {
        id: format!("F{site}-C{customer}"),
        site: format!("F{site}"),
        trucks: None,
        stops: vec![StopSpec::new(format!("C{customer}"), km)],
    };
    InstanceSpec {
        format: FORMAT,
        name: None,
        periods: 1,
        periods_per_year: 1,
        discount_rate: 0.0,
        annual_growth: 0.0,
        site_review: 1,
        route_review: 1,
        min_visits: 1,
        min_fill: 0.0,
        storage_fraction: 1.0,
        stock_cost: 0.0,
        rent_cost: 0.0,
        purchases: None,
        trucks: vec![TruckSpec { id: "truck".into(), capacity: 1.0, cost_per_km: 1.0 }],
        modules: Vec::new(),
        sites: (1..).zip(costs).map(site).collect(),
        lanes: Vec::new(),
        stores: (1..=customers).map(store).collect(),
        routes: (1..)
            .zip(costs)
            .flat_map(|(site, cost)| (1..).zip(&cost.service).map(move |(customer, &km)| route(site, customer, km)))
            .collect(),
        ..InstanceSpec::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::fuzz::mutations;

    const ORLIB: &str = " 2 3 \n capacity 7500. \n 58268 .5\n 146\n 1 4\n 87\n 2.\n 5\n 0\n 3 .00000\n";
    const SIMPLE: &str = "FILE: any name\n2 3 0\n1 7500 1 2 3\n2 0.5 4 5 0\n";

    #[test]
    fn both_dialects_give_the_same_instance() {
        let spec = parse(ORLIB, Dialect::Orlib).unwrap();
        assert_eq!(spec, parse(SIMPLE, Dialect::Simple).unwrap());
        let km: Vec<f64> = spec.routes.iter().map(|route| route.stops[0].km).collect();
        assert_eq!(km, [1.0, 2.0, 3.0, 4.0, 5.0, 0.0]);
        assert_eq!((spec.routes[3].site.as_str(), spec.routes[3].stops[0].store.as_str()), ("F2", "C1"));
        assert_eq!(spec.sites[1].warehouse.as_ref().unwrap().opening_cost, 0.5);
    }

    #[test]
    fn line_ends_do_not_matter() {
        for end in ["\r\n", "\r", "\n\n"] {
            assert_eq!(parse(&SIMPLE.replace('\n', end), Dialect::Simple).ok(), parse(ORLIB, Dialect::Orlib).ok());
        }
    }

    #[test]
    fn faults_name_their_place_and_cause() {
        for (text, dialect, message) in [
            (SIMPLE.to_owned(), Dialect::Orlib, "try --from simple"),
            (ORLIB.to_owned(), Dialect::Simple, "try --from orlib"),
            (ORLIB.replace("2.", "2,5"), Dialect::Orlib, "line 7: expected the cost of serving customer 2 from site 1"),
            (ORLIB.replace("2.", "NaN"), Dialect::Orlib, "but found \"NaN\""),
            (ORLIB.replace(".00000", ""), Dialect::Orlib, "ends before the cost of serving customer 3 from site 2"),
            (format!("{ORLIB} 9"), Dialect::Orlib, "line 11: expected the end"),
            (SIMPLE.replace(" 1 2 3", " 1 2"), Dialect::Simple, "line 4: expected the site number 2"),
            ("99999999999 99999999999".to_owned(), Dialect::Orlib, "pairs"),
        ] {
            let error = parse(&text, dialect).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }

    #[test]
    fn damaged_files_are_refused_or_valid() {
        for (text, dialect) in [(ORLIB, Dialect::Orlib), (SIMPLE, Dialect::Simple)] {
            let read: Vec<_> = mutations(text, 3000).filter_map(|damaged| parse(&damaged, dialect).ok()).collect();
            assert!((1..2500).contains(&read.len()), "{} were read", read.len());
            for spec in read {
                assert_eq!(spec.routes.len(), spec.sites.len() * spec.stores.len());
                // Validation may still refuse a cost that is past the limits, but it must not panic.
                let _ = Instance::from_spec(spec);
            }
        }
    }
}
