//! The zip archive of XML parts that an .xlsx or .ods workbook is.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::damaged;
use crate::model::{Error, limits};

pub(super) struct Archive<'a>(zip::ZipArchive<Cursor<&'a [u8]>>);

/// What a walk through a part meets. Names are without their prefixes.
pub(super) enum Xml<'x> {
    Open(&'x str, Attributes<'x>),
    Close(&'x str),
    Text(&'x str),
}

#[derive(Clone, Copy)]
pub(super) struct Attributes<'x>(&'x BytesStart<'x>);

impl Attributes<'_> {
    /// The values of all with this name, whatever their prefixes.
    pub(super) fn all(self, name: &str) -> impl Iterator<Item = String> {
        let named = self.0.attributes().flatten().filter(move |it| it.key.local_name().as_ref() == name);
        named.filter_map(|it| Some(it.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned()))
    }

    pub(super) fn get(self, name: &str) -> Option<String> {
        self.all(name).next()
    }

    pub(super) fn parse<T: std::str::FromStr>(self, name: &str) -> Option<T> {
        self.get(name)?.parse().ok()
    }

    pub(super) fn is_true(self, name: &str) -> bool {
        matches!(self.get(name).as_deref(), Some("1" | "true"))
    }
}

impl<'a> Archive<'a> {
    /// Checks the sizes that the archive states, and then that it states them truly.
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let too_large = || Error::invalid("", limits::too_large("unpacked, the workbook"));
        if archive.decompressed_size().is_some_and(|size| size > limits::FILE_BYTES.into()) {
            return Err(too_large());
        }
        let mut room = limits::FILE_BYTES;
        for index in 0..archive.len() {
            let part = archive.by_index(index).map_err(damaged)?;
            let stated = part.size();
            room = room.checked_sub(stated).ok_or_else(too_large)?;
            let (mut part, mut head) = (part.take(stated + 1), Vec::new());
            part.by_ref().take(4096).read_to_end(&mut head).map_err(damaged)?;
            let size = head.len() as u64 + io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
            if size > stated || stated_texts(&head) > limits::VALUES as f64 {
                return Err(damaged("a part misstates its size"));
            }
        }
        Ok(Self(archive))
    }

    pub(super) fn position(&self, part: &str) -> Option<usize> {
        self.0.index_for_name(part)
    }

    /// The first part whose path ends so, in any case.
    pub(super) fn find(&mut self, ending: &str) -> Option<usize> {
        let ending = format!("/{}", ending.trim_start_matches('/')).to_lowercase();
        let path = |name: &[u8]| format!("/{}", String::from_utf8_lossy(name)).replace('\\', "/").to_lowercase();
        (0..self.0.len()).find(|&at| self.0.by_index_raw(at).is_ok_and(|it| path(it.name_raw()).ends_with(&ending)))
    }

    pub(super) fn walk(&mut self, part: usize, mut visit: impl FnMut(Xml) -> Result<(), Error>) -> Result<(), Error> {
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(self.0.by_index(part).map_err(damaged)?));
        let config = reader.config_mut();
        (config.expand_empty_elements, config.check_end_names) = (true, false);
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Start(tag) => visit(Xml::Open(tag.local_name().as_ref(), Attributes(&tag)))?,
                Event::End(tag) => visit(Xml::Close(tag.local_name().as_ref()))?,
                Event::Text(text) => visit(Xml::Text(&text.xml10_content()))?,
                Event::GeneralRef(entity) => {
                    let escaped = format!("&{};", entity.xml10_content());
                    visit(Xml::Text(&quick_xml::escape::unescape(&escaped).map_err(damaged)?))?;
                }
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }
}

/// The number of shared texts that a part announces, for which calamine reserves memory unchecked.
fn stated_texts(head: &[u8]) -> f64 {
    let head = String::from_utf8_lossy(head);
    let count = head.split_once("uniqueCount").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    count.and_then(|count| count.parse().ok()).unwrap_or(0.0)
}
