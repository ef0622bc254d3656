//! How large an input may be. Each limit is far above real use, and is checked before the memory is taken.

/// The size of a file, of a folder's tables together, and of a workbook once unpacked.
pub(crate) const FILE_BYTES: u64 = 256 << 20;
/// The values in a JSON file, and the cells in an input's tables.
pub(crate) const VALUES: usize = 20_000_000;
/// Lists and objects inside one another.
pub(crate) const NESTING: usize = 32;
/// The faults that one error lists.
pub(crate) const FAULTS: usize = 200;

pub(crate) const PERIODS: usize = 5_000;
/// A review longer than the horizon means "only once".
pub(crate) const REVIEW: usize = 1_000_000_000;
pub(crate) const TRUCKS: usize = 32;
pub(crate) const MODULES: usize = 60;
pub(crate) const SITES: usize = 2_000;
pub(crate) const LANES: usize = 500_000;
pub(crate) const STORES: usize = 20_000;
pub(crate) const ROUTES: usize = 1_000_000;
pub(crate) const SITE_LIMITS: usize = 5_000;
pub(crate) const CONDITIONS: usize = 100_000;
/// The conditions that one logic proposition becomes.
pub(crate) const CLAUSES: usize = 50_000;
/// Of all conditions together.
pub(crate) const TERMS: usize = 2_000_000;
pub(crate) const FUTURES: usize = 1_000;
/// The solver holds a set of stops in one machine word.
pub(crate) const STOPS: usize = 64;
/// The trips that a run can need in one period, and so also `min_visits`.
pub(crate) const TRIPS: usize = 100_000;

pub(crate) const STORE_PERIODS: usize = 5_000_000;
pub(crate) const SITE_PERIODS: usize = 1_000_000;
pub(crate) const LANE_PERIODS: usize = 20_000_000;
/// The stops of all routes, times the periods.
pub(crate) const STOP_PERIODS: usize = 200_000_000;

/// The futures, times the stores and sites, times the periods.
pub(crate) const FUTURE_PERIODS: usize = 20_000_000;
/// The futures, times the routes, stops, lanes and terms of conditions.
pub(crate) const FUTURE_LINKS: usize = 5_000_000;

/// The sites and stores for which routes and lanes are derived; the work grows with their squares.
pub(crate) const DERIVED_SITES: usize = 500;
pub(crate) const DERIVED_STORES: usize = 5_000;
/// The rows of a table of roads, and those times the sites and stores.
pub(crate) const LINKS: usize = 1_000_000;
pub(crate) const PLACE_LINKS: usize = 1_000_000_000;

/// Any cost, volume or distance. Their products and sums then stay far from overflow.
pub(crate) const AMOUNT: f64 = 1e18;

/// The limit on each of an instance's lists, by its key.
pub(crate) const LISTS: [(&str, usize); 6] = [
    ("trucks", TRUCKS),
    ("modules", MODULES),
    ("sites", SITES),
    ("lanes", LANES),
    ("stores", STORES),
    ("routes", ROUTES),
];

/// The counts of an instance that have limits.
#[derive(Default)]
pub(crate) struct Size {
    pub periods: usize,
    /// The lengths of [`LISTS`].
    pub lists: [usize; 6],
    /// Of all routes.
    pub stops: usize,
}

impl Size {
    /// The key and the cause for each limit that is passed. Products are judged once their factors are in bounds.
    pub(crate) fn excesses(&self) -> Vec<(&'static str, String)> {
        let Self { periods, lists: [_, _, sites, lanes, stores, _], stops } = *self;
        let counts = LISTS.into_iter().zip(self.lists).chain([(("periods", PERIODS), periods)]);
        let long = counts.filter(|&((_, most), count)| count > most);
        let mut excesses: Vec<_> =
            long.map(|((key, most), count)| (key, format!("there are {count}, but the limit is {most}"))).collect();
        if excesses.is_empty() {
            let products = [
                ("stores", stores, STORE_PERIODS),
                ("sites", sites, SITE_PERIODS),
                ("lanes", lanes, LANE_PERIODS),
                ("stops", stops, STOP_PERIODS),
            ];
            let large = products.into_iter().filter(|&(_, count, most)| count.saturating_mul(periods) > most);
            excesses.extend(large.map(|(things, count, most)| {
                ("periods", format!("{count} {things} times {periods} periods is above the limit of {most}"))
            }));
        }
        excesses
    }
}

/// Why a route past [`STOPS`] is refused.
pub(crate) fn too_many_stops(stops: usize) -> String {
    format!("the route has {stops} stops, but the limit is {STOPS}")
}

/// Why an input past [`FILE_BYTES`] is refused.
pub(crate) fn too_large(what: &str) -> String {
    format!("{what} is larger than the limit of {} MB", FILE_BYTES >> 20)
}
