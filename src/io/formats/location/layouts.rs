//! The order of the numbers in each kind of file. Sites and customers count from 0 here, and from 1 in messages.

use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};

use super::problem::Problem;
use super::words::{Words, amount};
use crate::model::{Error, limits};

/// Reads each kind of number into its place.
struct Reader<'w, 'a> {
    words: &'w mut Words<'a>,
    problem: Problem,
}

impl<'w, 'a> Reader<'w, 'a> {
    fn new(words: &'w mut Words<'a>, sites: usize, customers: usize) -> Result<Self, Error> {
        Ok(Self { words, problem: Problem::new(sites, customers)? })
    }

    fn capacity(&mut self, site: usize) -> Result<(), Error> {
        self.problem.sites[site].capacity = Some(self.words.amount(|| format!("the capacity of site {}", site + 1))?);
        Ok(())
    }

    fn opening_cost(&mut self, site: usize) -> Result<(), Error> {
        self.problem.sites[site].opening_cost =
            self.words.amount(|| format!("the opening cost of site {}", site + 1))?;
        Ok(())
    }

    /// A store without demand gets no run, but these problems would still pay for serving it.
    fn demand(&mut self, customer: usize) -> Result<(), Error> {
        let what = || format!("the demand of customer {} (a number above 0)", customer + 1);
        self.problem.demands[customer] = self.words.take(what, |word| amount(word).filter(|&demand| demand > 0.0))?;
        Ok(())
    }

    fn service_cost(&mut self, site: usize, customer: usize) -> Result<(), Error> {
        let what = || format!("the cost of serving customer {} from site {}", customer + 1, site + 1);
        self.problem.sites[site].service_costs[customer] = self.words.amount(what)?;
        Ok(())
    }
}

fn sizes(words: &mut Words<'_>) -> Result<(usize, usize), Error> {
    Ok((words.count("the number of sites")?, words.count("the number of customers")?))
}

/// Some files have the word `capacity` in place of each number, which will do unless the capacities are needed.
pub(super) fn orlib(words: &mut Words<'_>, is_capacitated: bool) -> Result<Problem, Error> {
    let (sites, customers) = sizes(words)?;
    let mut reader = Reader::new(words, sites, customers)?;
    for site in 0..sites {
        if is_capacitated {
            reader.capacity(site)?;
        } else {
            let read =
                |word: &str| if word.eq_ignore_ascii_case("capacity") { Some(None) } else { amount(word).map(Some) };
            reader.problem.sites[site].capacity =
                reader.words.take(|| format!("the capacity of site {}", site + 1), read)?;
        }
        reader.opening_cost(site)?;
    }
    for customer in 0..customers {
        if is_capacitated {
            reader.demand(customer)?;
        } else {
            reader.problem.demands[customer] =
                reader.words.amount(|| format!("the demand of customer {}", customer + 1))?;
        }
        (0..sites).try_for_each(|site| reader.service_cost(site, customer))?;
    }
    Ok(reader.problem)
}

pub(super) fn simple(words: &mut Words<'_>) -> Result<Problem, Error> {
    let (sites, customers) = sizes(words)?;
    let mut reader = Reader::new(words, sites, customers)?;
    reader.words.take(|| "0 after the two sizes".into(), |word| (word == "0").then_some(()))?;
    for site in 0..sites {
        reader.words.label("site", site + 1)?;
        reader.opening_cost(site)?;
        (0..customers).try_for_each(|customer| reader.service_cost(site, customer))?;
    }
    Ok(reader.problem)
}

pub(super) fn holmberg(words: &mut Words<'_>) -> Result<Problem, Error> {
    let (sites, customers) = sizes(words)?;
    let mut reader = Reader::new(words, sites, customers)?;
    for site in 0..sites {
        reader.capacity(site)?;
        reader.opening_cost(site)?;
    }
    (0..customers).try_for_each(|customer| reader.demand(customer))?;
    for site in 0..sites {
        (0..customers).try_for_each(|customer| reader.service_cost(site, customer))?;
    }
    Ok(reader.problem)
}

pub(super) fn diaz_fernandez(words: &mut Words<'_>) -> Result<Problem, Error> {
    let (customers, sites) = (words.count("the number of customers")?, words.count("the number of sites")?);
    let mut reader = Reader::new(words, sites, customers)?;
    for customer in 0..customers {
        (0..sites).try_for_each(|site| reader.service_cost(site, customer))?;
    }
    (0..customers).try_for_each(|customer| reader.demand(customer))?;
    (0..sites).try_for_each(|site| reader.opening_cost(site))?;
    (0..sites).try_for_each(|site| reader.capacity(site))?;
    Ok(reader.problem)
}

/// Each node is a site and a customer, and a cost is a shortest path. Of an edge listed twice, the last length holds.
pub(super) fn pmed(words: &mut Words<'_>) -> Result<Problem, Error> {
    let nodes = words.count("the number of nodes")?;
    let mut problem = Problem::new(nodes, nodes)?;
    let edges: usize = words.take(|| "the number of edges".into(), |word| word.parse().ok())?;
    problem.medians = Some(words.up_to(nodes, || "the number of medians".into())?);
    let mut graph = UnGraph::<(), f64>::default();
    let ids: Vec<NodeIndex> = (0..nodes).map(|_| graph.add_node(())).collect();
    for edge in 1..=edges {
        let mut end = || words.up_to(nodes, || format!("an end of edge {edge}")).map(|node| ids[node - 1]);
        let (one, other) = (end()?, end()?);
        graph.update_edge(one, other, words.amount(|| format!("the length of edge {edge}"))?);
    }
    for (site, &node) in problem.sites.iter_mut().zip(&ids) {
        for (customer, length) in dijkstra(&graph, node, None, |edge| *edge.weight()) {
            site.service_costs[customer.index()] = length;
        }
    }
    Ok(problem)
}

/// Each point is a site and a customer, and a cost is their distance, rounded down.
pub(super) fn pmedcap(words: &mut Words<'_>) -> Result<Problem, Error> {
    words.count("the problem's number")?;
    words.amount(|| "the best known cost".into())?;
    let count = words.count("the number of points")?;
    let mut reader = Reader::new(words, count, count)?;
    reader.problem.medians = Some(reader.words.up_to(count, || "the number of medians".into())?);
    let capacity = reader.words.amount(|| "the capacity".into())?;
    let mut points = Vec::new();
    for point in 0..count {
        reader.words.label("point", point + 1)?;
        let read = |word: &str| word.parse().ok().filter(|value: &f64| value.abs() <= limits::AMOUNT);
        let mut coordinate = || reader.words.take(|| format!("a coordinate of point {}", point + 1), read);
        points.push((coordinate()?, coordinate()?));
        reader.demand(point)?;
    }
    for (site, (x, y)) in reader.problem.sites.iter_mut().zip(&points) {
        site.capacity = Some(capacity);
        // Unlike `hypot`, a square root is exact for whole distances on every platform.
        site.service_costs = points.iter().map(|(u, v)| ((x - u).powi(2) + (y - v).powi(2)).sqrt().floor()).collect();
    }
    Ok(reader.problem)
}
