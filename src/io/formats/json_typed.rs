//! Reads typed values from a JSON tree, with errors that name items by their ids.
//!
//! Unlike serde_json, it takes 12.0 for a whole number and does not take a list for an object.

use std::fmt::Display;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, Deserializer, Expected, IntoDeserializer, Unexpected, Visitor};
use serde_path_to_error::Segment;

use super::json_tree::Node;
use crate::model::Error;
use crate::model::spelling::{quoted, suggestion};

impl Node<'_> {
    pub(super) fn typed<T: DeserializeOwned>(&self) -> Result<T, Error> {
        // Tracking the path costs time, so it is done only to explain a failure.
        T::deserialize(self).or_else(|_| {
            serde_path_to_error::deserialize(self)
                .map_err(|error| Error::invalid(self.place(error.path().iter()), error.inner().to_string()))
        })
    }

    /// A path such as `sites[1].warehouse.capacity`, as `site "WH2", warehouse.capacity`.
    fn place<'p>(&self, path: impl Iterator<Item = &'p Segment>) -> String {
        let (mut node, mut parts, mut keys) = (self, Vec::new(), Vec::new());
        for segment in path {
            match (segment, node) {
                (Segment::Map { key }, _) => {
                    keys.push(key.chars().take(80).flat_map(char::escape_debug).collect::<String>());
                    node = node.get(key).unwrap_or(&Node::Null);
                }
                (Segment::Seq { index }, Node::List(items)) => {
                    node = &items[*index];
                    let list = std::mem::take(&mut keys).join(".");
                    let kind = list.strip_suffix('s').filter(|_| matches!(node, Node::Object(_)) && list != "trips");
                    parts.push(match (kind, node.get("id")) {
                        (Some(kind), Some(Node::Text(id))) => format!("{kind} {}", quoted(id)),
                        (Some(kind), _) => format!("{kind} {}", index + 1),
                        (None, _) => format!("{list}, value {}", index + 1),
                    });
                }
                _ => {}
            }
        }
        parts.extend((!keys.is_empty()).then(|| keys.join(".")));
        parts.join(", ")
    }

    fn mismatch<T>(&self, expected: impl Display) -> Result<T, Mismatch> {
        let found = match self {
            Self::Null => "null".into(),
            Self::Bool(flag) => flag.to_string(),
            Self::Whole(number) => number.to_string(),
            Self::Number(number) => format!("{number:?}"),
            Self::Text(text) => format!("the text {}", quoted(text)),
            Self::List(_) => "a list".into(),
            Self::Object(_) => "an object".into(),
        };
        Err(Mismatch(format!("must be {expected}, but is {found}")))
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Mismatch(String);

impl de::Error for Mismatch {
    fn custom<T: Display>(cause: T) -> Self {
        Self(cause.to_string())
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Unit => "null".into(),
            Unexpected::Map => "an object".into(),
            Unexpected::Str(text) => format!("the text {}", quoted(text)),
            other => other.to_string(),
        };
        Self(format!("must be {expected}, but is {found}"))
    }

    fn unknown_variant(found: &str, expected: &'static [&'static str]) -> Self {
        Self(format!("must be one of {}, but is {}", expected.join(", "), quoted(found)))
    }

    fn unknown_field(found: &str, expected: &'static [&'static str]) -> Self {
        let hint = suggestion(found, expected.iter().copied());
        let hint = if hint.is_empty() { format!("; the keys here are {}", expected.join(", ")) } else { hint };
        Self(format!("this key is unknown{hint}"))
    }

    fn missing_field(key: &'static str) -> Self {
        Self(format!("the key {key:?} is missing"))
    }
}

impl<'de> IntoDeserializer<'de, Mismatch> for &Node<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Methods that take one kind of node.
macro_rules! only {
    ($($method:ident($($unused:ty),*): $kind:pat => $expected:literal,)*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $unused,)* visitor: V) -> Result<V::Value, Mismatch> {
            if matches!(self, $kind) { self.deserialize_any(visitor) } else { self.mismatch($expected) }
        }
    )*};
}

impl<'de> Deserializer<'de> for &Node<'_> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match self {
            Node::Null => visitor.visit_unit(),
            Node::Bool(flag) => visitor.visit_bool(*flag),
            Node::Whole(number) => visitor.visit_u64(*number),
            Node::Number(number) => visitor.visit_f64(*number),
            Node::Text(text) => visitor.visit_str(text),
            Node::List(items) => SeqDeserializer::new(items.iter()).deserialize_any(visitor),
            Node::Object(entries) => {
                MapDeserializer::new(entries.iter().map(|(key, value)| (&**key, value))).deserialize_any(visitor)
            }
        }
    }

    only! {
        deserialize_bool(): Node::Bool(_) => "true or false",
        deserialize_f64(): Node::Whole(_) | Node::Number(_) => "a number",
        deserialize_string(): Node::Text(_) => "text in quotes",
        deserialize_seq(): Node::List(_) => "a list",
        deserialize_map(): Node::Object(_) => "an object",
        deserialize_struct(&'static str, &'static [&'static str]): Node::Object(_) => "an object",
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match *self {
            Node::Whole(number) => visitor.visit_u64(number),
            Node::Number(number) if number.fract() == 0.0 && (0.0..u64::MAX as f64).contains(&number) => {
                visitor.visit_u64(number as u64)
            }
            _ => self.mismatch("a whole number, 0 or more"),
        }
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        self.deserialize_u64(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        if matches!(self, Node::Null) { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        match self {
            Node::Text(text) => visitor.visit_enum((&**text).into_deserializer()),
            _ => self.mismatch(format_args!("one of {}", variants.join(", "))),
        }
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 f32 char str bytes byte_buf unit unit_struct tuple tuple_struct identifier ignored_any
    }
}
