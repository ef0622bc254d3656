//! The coasts and borders around a network, cut from Natural Earth's public-domain outlines.

use serde::Serialize;

/// One outline a line: its kind, its first longitude and latitude, and the steps to its other points.
const OUTLINES: &str = include_str!("basemap.txt");
const STEPS_PER_DEGREE: f64 = 50.0;
/// The outlines are too coarse for a network that spans fewer degrees.
const MIN_SPAN: f64 = 0.5;
/// A map is at most this many times as wide as the network on it is high.
const WIDEST: f64 = 2.4;

/// Longitude and latitude.
type Point = (f64, f64);

#[derive(Default, Serialize)]
pub(super) struct Basemap {
    /// Whether longitudes run from 0 to 360, to keep a network that spans the date line in one piece.
    wraps: bool,
    land: Vec<Vec<Point>>,
    borders: Vec<Vec<Point>>,
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

impl Basemap {
    pub(super) fn around(places: &[Point]) -> Self {
        let places = || places.iter().filter(|(lon, lat)| lon.abs() <= 360.0 && lat.abs() <= 90.0);
        let (plain, wrapped) = (range(places().map(|it| it.0)), range(places().map(|it| it.0.rem_euclid(360.0))));
        let wraps = wrapped.1 - wrapped.0 < plain.1 - plain.0 - 1.0;
        let ((west, east), (south, north)) = (if wraps { wrapped } else { plain }, range(places().map(|it| it.1)));
        let mut map = Self { wraps, ..Self::default() };
        let span = (east - west).max(north - south);
        if span < MIN_SPAN {
            return map;
        }
        let squeeze = ((south + north) / 2.0).to_radians().cos().max(0.05);
        let reach = (0.65 * (east - west)).max(WIDEST / 2.0 * (north - south) / squeeze);
        let middle = (west + east) / 2.0;
        let frame = ((middle - reach, south - span / 4.0), (middle + reach, north + span / 4.0));
        for (kind, steps) in OUTLINES.lines().filter_map(|line| line.split_once(' ')) {
            let list = match kind {
                "land" => &mut map.land,
                "border" => &mut map.borders,
                _ => continue,
            };
            let outline = decode(steps);
            list.extend([-360.0, 0.0, 360.0].into_iter().filter_map(|turn| framed(&outline, turn, frame)));
        }
        map
    }

    pub(super) fn is_empty(&self) -> bool {
        self.land.is_empty()
    }
}

fn decode(steps: &str) -> Vec<Point> {
    let numbers: Vec<i32> = steps.split(' ').filter_map(|number| number.parse().ok()).collect();
    let (mut lon, mut lat) = (0, 0);
    let step = |step: &[i32]| {
        (lon, lat) = (lon + step[0], lat + step[1]);
        (f64::from(lon) / STEPS_PER_DEGREE, f64::from(lat) / STEPS_PER_DEGREE)
    };
    numbers.chunks_exact(2).map(step).collect()
}

/// The outline, moved east by `turn`, with the parts outside the frame pressed onto its edge, which is out of sight.
fn framed(outline: &[Point], turn: f64, (low, high): (Point, Point)) -> Option<Vec<Point>> {
    let ((west, east), (south, north)) =
        (range(outline.iter().map(|it| it.0 + turn)), range(outline.iter().map(|it| it.1)));
    if east < low.0 || west > high.0 || north < low.1 || south > high.1 {
        return None;
    }
    let short = |degrees: f64| (degrees * 100.0).round() / 100.0;
    let (low, high) = ((short(low.0), short(low.1)), (short(high.0), short(high.1)));
    let mut points: Vec<Point> = Vec::new();
    for &(lon, lat) in outline {
        let point = (short(lon + turn).clamp(low.0, high.0), lat.clamp(low.1, high.1));
        if let [.., before, last] = points[..] {
            let on_edge = |axis: fn(Point) -> f64| {
                [axis(low), axis(high)].contains(&axis(point)) && [axis(before), axis(last)] == [axis(point); 2]
            };
            if on_edge(|it| it.0) || on_edge(|it| it.1) {
                points.pop();
            }
        }
        if points.last() != Some(&point) {
            points.push(point);
        }
    }
    Some(points)
}

#[cfg(test)]
mod tests {
    use super::{Basemap, Point};

    /// By the number of edges that a ray to the east crosses.
    fn is_land(map: &Basemap, (lon, lat): Point) -> bool {
        let edges = map.land.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        let crosses = |(a, b): &(&Point, &Point)| {
            (a.1 > lat) != (b.1 > lat) && lon < a.0 + (lat - a.1) / (b.1 - a.1) * (b.0 - a.0)
        };
        edges.filter(crosses).count() % 2 == 1
    }

    #[test]
    fn land_and_sea_are_where_they_belong() {
        let france = Basemap::around(&[(-4.5, 48.4), (7.7, 48.6), (5.4, 43.3)]);
        assert!(
            is_land(&france, (2.35, 48.851)) && is_land(&france, (9.1, 42.201)) && !is_land(&france, (-4.0, 45.501))
        );
        assert!(!france.borders.is_empty() && france.land.iter().flatten().count() < 5_000);
        let pacific = Basemap::around(&[(174.8, -36.8), (-171.8, -13.8)]);
        assert!(pacific.wraps && is_land(&pacific, (178.0, -17.801)) && !is_land(&pacific, (183.0, -25.001)));
        assert!(Basemap::around(&[]).is_empty());
    }
}
