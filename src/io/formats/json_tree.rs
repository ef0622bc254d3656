//! Parses JSON text into a tree, within the limits on length and nesting and with no key repeated.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use crate::model::spelling::quoted;
use crate::model::{Error, limits};

/// Unlike `serde_json::Value`, it borrows its text and takes little memory for a small object.
#[derive(Clone, Debug)]
pub(super) enum Node<'a> {
    Null,
    Bool(bool),
    Whole(u64),
    Number(f64),
    Text(Cow<'a, str>),
    List(Vec<Node<'a>>),
    Object(Vec<(Cow<'a, str>, Node<'a>)>),
}

impl<'a> Node<'a> {
    pub(super) fn parse(text: &'a str) -> Result<Self, Error> {
        if text.len() as u64 > limits::FILE_BYTES {
            return Err(Error::invalid("", limits::too_large("the text")));
        }
        let text = text.trim_start_matches('\u{feff}');
        if text.trim().is_empty() {
            return Err(Error::invalid("", "it is empty"));
        }
        let mut reader = serde_json::Deserializer::from_str(text);
        let root = Builder { depth: 0 }.deserialize(&mut reader);
        root.and_then(|root| reader.end().map(|()| root)).map_err(|error| syntax_error(text, &error))
    }

    pub(super) fn get(&self, key: &str) -> Option<&Self> {
        let Self::Object(entries) = self else { return None };
        entries.iter().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// Keeps the entries of an object that pass a test, which may also change them.
    pub(super) fn retain(&mut self, mut keep: impl FnMut(&str, &mut Self) -> bool) {
        if let Self::Object(entries) = self {
            entries.retain_mut(|(key, value)| keep(key, value));
        }
    }
}

fn syntax_error(text: &str, error: &serde_json::Error) -> Error {
    let (line, column) = (error.line(), error.column());
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    let row = text.split('\n').nth(line.saturating_sub(1)).unwrap_or_default().as_bytes();
    let near = String::from_utf8_lossy(&row[column.saturating_sub(30).min(row.len())..(column + 15).min(row.len())]);
    let cause = match error.classify() {
        serde_json::error::Category::Eof => "the JSON ends too soon; is the file cut short?".to_owned(),
        serde_json::error::Category::Data => cause.to_owned(),
        _ => format!("this is not valid JSON ({cause}) near `{}`", near.trim().replace(char::is_control, " ")),
    };
    Error::invalid(format!("line {line}, column {column}"), cause)
}

#[derive(Clone, Copy)]
struct Builder {
    depth: usize,
}

impl Builder {
    fn inner<E: de::Error>(self) -> Result<Self, E> {
        if self.depth >= limits::NESTING {
            return Err(E::custom(format!("lists and objects nest deeper than the limit of {}", limits::NESTING)));
        }
        Ok(Self { depth: self.depth + 1 })
    }
}

impl<'a> DeserializeSeed<'a> for Builder {
    type Value = Node<'a>;

    fn deserialize<D: de::Deserializer<'a>>(self, reader: D) -> Result<Node<'a>, D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'a> Visitor<'a> for Builder {
    type Value = Node<'a>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Node<'a>, E> {
        Ok(Node::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Node<'a>, E> {
        Ok(Node::Bool(flag))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Node<'a>, E> {
        Ok(Node::Whole(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Node<'a>, E> {
        Ok(Node::Number(number as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Node<'a>, E> {
        Ok(Node::Number(number))
    }

    fn visit_borrowed_str<E>(self, text: &'a str) -> Result<Node<'a>, E> {
        Ok(Node::Text(Cow::Borrowed(text)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Node<'a>, E> {
        Ok(Node::Text(Cow::Owned(text.to_owned())))
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<Node<'a>, A::Error> {
        let (inner, mut items) = (self.inner()?, Vec::new());
        while let Some(item) = list.next_element_seed(inner)? {
            items.push(item);
        }
        items.shrink_to_fit();
        Ok(Node::List(items))
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> Result<Node<'a>, A::Error> {
        let (inner, mut entries) = (self.inner()?, Vec::new());
        while let Some(Node::Text(key)) = object.next_key_seed(inner)? {
            entries.push((key, object.next_value_seed(inner)?));
        }
        let mut keys: Vec<&str> = entries.iter().map(|(key, _)| &**key).collect();
        keys.sort_unstable();
        if let Some(pair) = keys.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(de::Error::custom(format!("the object that ends here repeats the key {}", quoted(pair[0]))));
        }
        entries.shrink_to_fit();
        Ok(Node::Object(entries))
    }
}
