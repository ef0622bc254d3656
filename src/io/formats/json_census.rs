//! Counts what a large JSON text holds as it streams past, so that one past a limit is refused before it is loaded.

use std::path::Path;

use super::text;
use crate::model::limits::{self, Size};
use crate::model::{Error, Fault};

/// A smaller text is parsed at once, and its faults then come with ids and all together.
const SMALL: u64 = 4 << 20;

/// The depths inside an instance's object, one of its lists, and a route's list of stops.
const TOP: usize = 1;
const LIST: usize = 2;
const STOPS: usize = 4;

/// Enough of a top-level key or number to tell those that matter.
const TOKEN: usize = 16;

/// It trusts the syntax, which the parser checks afterwards.
#[derive(Default)]
pub(super) struct Census {
    values: usize,
    size: Size,
    /// The most stops on a route, and that route's number.
    longest_route: (usize, usize),
    stops_on_route: usize,
    depth: usize,
    is_quoted: bool,
    is_escaped: bool,
    /// The latest top-level key or value, without its quotes.
    token: Vec<u8>,
    key: Vec<u8>,
    /// The key's place in [`limits::LISTS`].
    list: Option<usize>,
}

impl Census {
    pub(super) fn of_text(text: &str) -> Self {
        let mut census = Self::default();
        if text.len() as u64 > SMALL {
            census.count(text);
        }
        census
    }

    /// A pipe cannot be read twice, so it counts as empty here, as does a file that is refused for its size alone.
    pub(super) fn of_file(path: &Path) -> Result<Self, Error> {
        let mut census = Self::default();
        if path.metadata().is_ok_and(|file| file.is_file() && (SMALL + 1..=limits::FILE_BYTES).contains(&file.len())) {
            text::stream(path, |piece| census.count(piece))?;
        }
        Ok(census)
    }

    pub(super) fn check_values(&self) -> Result<(), Error> {
        if self.values > limits::VALUES {
            return Err(Error::invalid("", format!("it holds more than the limit of {} values", limits::VALUES)));
        }
        Ok(())
    }

    pub(super) fn check_instance(&self) -> Result<(), Error> {
        let mut faults: Vec<Fault> = self.size.excesses().into_iter().map(|(key, why)| Fault::new(key, why)).collect();
        let (stops, route) = self.longest_route;
        if stops > limits::STOPS {
            faults.push(Fault::new(format!("route {route}, stops"), limits::too_many_stops(stops)));
        }
        if faults.is_empty() { self.check_values() } else { Err(Error::from_faults(faults)) }
    }

    fn count(&mut self, piece: &str) {
        for byte in piece.bytes() {
            match byte {
                _ if self.is_escaped => self.is_escaped = false,
                b'"' => self.is_quoted = !self.is_quoted,
                b'\\' => self.is_escaped = true,
                b'[' | b'{' if !self.is_quoted => self.open(byte),
                b',' | b':' | b']' | b'}' if !self.is_quoted => self.end_token(byte),
                b'!'.. if self.depth == TOP && self.token.len() < TOKEN => self.token.push(byte),
                _ => {}
            }
        }
    }

    fn open(&mut self, bracket: u8) {
        match (bracket, self.depth, self.list) {
            (b'{', LIST, Some(list)) => {
                self.size.lists[list] += 1;
                self.stops_on_route = 0;
            }
            (b'{', STOPS, Some(list)) if self.key == b"routes" => {
                self.size.stops += 1;
                self.stops_on_route += 1;
                self.longest_route = self.longest_route.max((self.stops_on_route, self.size.lists[list]));
            }
            _ => {}
        }
        self.values += 1;
        self.depth += 1;
    }

    fn end_token(&mut self, mark: u8) {
        if self.depth == TOP {
            if mark == b':' {
                self.list = limits::LISTS.iter().position(|(key, _)| key.as_bytes() == self.token);
                self.key.clone_from(&self.token);
            } else if self.key == b"periods" {
                self.size.periods = String::from_utf8_lossy(&self.token).parse::<f64>().unwrap_or(0.0) as usize;
            }
            self.token.clear();
        }
        self.values += usize::from(mark == b',');
        self.depth = self.depth.saturating_sub(usize::from(matches!(mark, b']' | b'}')));
    }
}

#[cfg(test)]
mod tests {
    use super::Census;

    #[test]
    fn counts_ignore_text_and_the_breaks_between_pieces() {
        let text = r#"{"name": "\"stores\": [{},{}] \\", "stores": [{"id": "{", "demand": [1, 2]}, {}, {}],
            "sites": [{"warehouse": {"modules": [{}]}}],
            "routes": [{"stops": [{}]}, {"trucks": ["}"], "stops": [{}, {}, {}]}, {"stops": []}], "periods": 12.0}"#;
        for split in 0..text.len() {
            let mut census = Census::default();
            census.count(&text[..split]);
            census.count(&text[split..]);
            assert_eq!((census.size.periods, census.size.lists, census.size.stops), (12, [0, 0, 1, 0, 3, 3], 4));
            assert_eq!(census.longest_route, (3, 2));
        }
    }
}
