//! Warns of coordinates and distances that can hardly be meant.

use super::{Reader, layouts};
use crate::io::formats::prose;
use crate::io::tables::derive::Point;
use crate::io::tables::log::some_of;
use crate::model::flaw::Item;
use crate::model::spelling::quoted;

/// A place is far from the rest beyond this many km from their middle, and this many times their usual distance.
const FAR: (f64, f64) = (1_500.0, 4.0);
/// The nearest land is farther than this from 0, 0.
const OPEN_SEA_KM: f64 = 500.0;
/// Road km for each km in a straight line, as they can be for one pair and for the median of a table.
const LIKELY_DETOURS: std::ops::RangeInclusive<f64> = 0.9..=4.0;
const LIKELY_MEDIAN: std::ops::RangeInclusive<f64> = 0.95..=3.0;
/// Between nearer places, rough coordinates or a river can explain any ratio.
const MIN_LINE_KM: f64 = 20.0;

fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The median place, and the median km from it.
fn middle(points: &[Point]) -> Option<(Point, f64)> {
    let along = |axis: fn(&Point) -> f64| median(points.iter().map(axis).collect());
    let centre = Point { lat: along(|point| point.lat)?, lon: along(|point| point.lon)? };
    Some((centre, median(points.iter().map(|point| point.km_to(centre)).collect())?))
}

fn swapped(point: Point) -> Point {
    Point { lat: point.lon, lon: point.lat }
}

fn km(value: f64) -> String {
    format!("{} km", prose::number(value, 0))
}

impl Reader<'_> {
    fn id_of(&self, place: Item) -> String {
        match place {
            Item::Site(at) => format!("site {}", quoted(&self.spec.sites[at].id)),
            Item::Store(at) => format!("store {}", quoted(&self.spec.stores[at].id)),
            _ => String::new(),
        }
    }

    pub(super) fn check_coordinates(&self) {
        let places = (0..self.spec.sites.len()).map(Item::Site).chain((0..self.spec.stores.len()).map(Item::Store));
        let placed = places.filter_map(|place| Some((place, self.point(place)?)));
        let (at_zero, placed): (Vec<_>, Vec<_>) = placed.partition(|(_, point)| point.lat == 0.0 && point.lon == 0.0);
        if at_zero.first().is_some_and(|(_, zero)| placed.iter().all(|(_, point)| point.km_to(*zero) > OPEN_SEA_KM)) {
            let names: Vec<String> = at_zero.iter().map(|&(place, _)| self.id_of(place)).collect();
            let remark = format!("the coordinates are 0, 0, which is in the open sea, for {}", some_of(&names));
            self.log.warn(self.origins[&at_zero[0].0].place(), remark);
        }
        let of_kind = |is_site: bool| -> Vec<Point> {
            placed.iter().filter(|(place, _)| matches!(place, Item::Site(_)) == is_site).map(|it| it.1).collect()
        };
        let (sites, stores) = (of_kind(true), of_kind(false));
        let nearest = |point: Point| sites.iter().map(|site| site.km_to(point)).fold(f64::INFINITY, f64::min);
        let usual = |turn: fn(Point) -> Point| median(stores.iter().map(|&store| nearest(turn(store))).collect());
        if let Some((apart, turned)) = usual(|point| point).zip(usual(swapped)).filter(|_| !sites.is_empty()) {
            let is_swapped = apart > FAR.0 / 5.0 && turned < apart / FAR.1;
            if is_swapped || (apart > FAR.0 && middle(&stores).is_some_and(|(_, spread)| apart > FAR.1 * spread)) {
                let hint =
                    if is_swapped { "are lat and lon swapped here or among the sites?" } else { "is a sign missing?" };
                let label = self.table(&layouts::STORES).map_or("", |table| &table.label);
                return self.log.warn(label, format!("a typical store is {} from the nearest site; {hint}", km(apart)));
            }
        }
        self.check_outliers(&placed);
    }

    fn check_outliers(&self, placed: &[(Item, Point)]) {
        let Some((centre, spread)) = middle(&placed.iter().map(|it| it.1).collect::<Vec<_>>()) else { return };
        // A region far from the others, with a site and stores of its own, is meant.
        let has_partner = |place: Item, point: Point| {
            let is_other = |other: Item| std::mem::discriminant(&other) != std::mem::discriminant(&place);
            placed.iter().any(|&(other, at)| is_other(other) && at.km_to(point) < FAR.0 / 3.0)
        };
        let describe = |&(place, point): &(Item, Point)| {
            let (apart, turned) = (point.km_to(centre), swapped(point).km_to(centre));
            let is_swapped = apart > FAR.0 / 3.0 && turned < apart / FAR.1;
            let is_far = apart > FAR.1 * spread && (apart > FAR.0 || is_swapped) && !has_partner(place, point);
            let hint = if is_swapped { " (are its lat and lon swapped?)" } else { "" };
            is_far.then(|| (place, format!("{} is {} from the rest{hint}", self.id_of(place), km(apart))))
        };
        let (places, remarks): (Vec<Item>, Vec<String>) = placed.iter().filter_map(describe).unzip();
        if let Some(first) = places.first() {
            self.log.warn(self.origins[first].place(), some_of(&remarks));
        }
    }

    /// Each way's two places, by their numbers with the sites first, with its km and its km in a straight line.
    fn with_lines(&self, ways: impl Iterator<Item = ((usize, usize), f64)>) -> Vec<(Item, Item, f64, f64)> {
        let place = |at: usize| at.checked_sub(self.spec.sites.len()).map_or(Item::Site(at), Item::Store);
        let with_line = |((from, to), given): ((usize, usize), f64)| {
            let line = self.point(place(from))?.km_to(self.point(place(to))?);
            (given.is_finite() && line > 0.0).then_some((place(from), place(to), given, line))
        };
        let mut ways: Vec<_> = ways.collect();
        ways.sort_by_key(|&(pair, _)| pair);
        ways.into_iter().filter_map(with_line).collect()
    }

    /// Returns whether it warned.
    fn check_unit(&self, label: &str, ways: &[(Item, Item, f64, f64)]) -> bool {
        let ratio = median(ways.iter().filter(|way| way.3 > 1.0).map(|way| way.2 / way.3).collect());
        let Some(ratio) = ratio.filter(|ratio| !LIKELY_MEDIAN.contains(ratio) && *ratio > 0.0) else { return false };
        let hint = match ratio {
            300.0.. => "if they are in metres, add \"(m)\" to the title",
            0.55..1.0 => "if they are in miles, add \"(miles)\" to the title",
            _ => "check their unit, and the coordinates",
        };
        let ratio = prose::number(ratio, if ratio < 10.0 { 2 } else { 0 });
        let remark = "its distances are read as km, but are typically";
        let remark = format!("{remark} {ratio} times the straight line between the coordinates; {hint}");
        let mend = self.tables.iter().find(|table| table.label == label).and_then(|table| {
            let (column, field) = table.number_columns().into_iter().find(|(_, it)| ["km", "*"].contains(&it.key()))?;
            Some(table.unit_mend(column, &field, "?").hint("m, km or miles"))
        });
        self.log.warn(label, mend.map_or(remark.clone(), |mend| mend.after(remark)));
        true
    }

    pub(super) fn compare_unit_with_coordinates(&self, label: &str, ways: impl Iterator<Item = ((usize, usize), f64)>) {
        self.check_unit(label, &self.with_lines(ways));
    }

    pub(super) fn compare_with_coordinates(&self, label: &str, ways: impl Iterator<Item = ((usize, usize), f64)>) {
        let ways = self.with_lines(ways);
        if self.check_unit(label, &ways) {
            return;
        }
        let is_odd = |way: &&(Item, Item, f64, f64)| {
            (way.2 - way.3).abs() > MIN_LINE_KM
                && !LIKELY_DETOURS.contains(&(way.2 / way.3.max(MIN_LINE_KM)).max((way.2 / way.3).min(1.0)))
        };
        let describe = |&(from, to, given, line): &(Item, Item, f64, f64)| {
            format!("{} to {} ({} against {})", self.id_of(from), self.id_of(to), km(given), km(line))
        };
        let odd: Vec<String> = ways.iter().filter(is_odd).map(describe).collect();
        if !odd.is_empty() {
            self.log.warn(
                label,
                format!("these are far from the straight line between the coordinates: {}", some_of(&odd)),
            );
        }
    }
}
