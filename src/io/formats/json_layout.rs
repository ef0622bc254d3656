//! JSON that a person can read and compare: one line for each top-level key, and for each object in a top-level list.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::Formatter;

/// Writes `value`, ending with a newline.
pub(crate) fn write(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut *out, Layout::default()))?;
    out.write_all(b"\n")
}

#[derive(Default)]
struct Layout {
    /// The number of open lists and objects.
    depth: usize,
    in_top_list: bool,
    /// Whether the open top-level list has its items on lines of their own.
    has_lines: bool,
}

impl Formatter for Layout {
    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.in_top_list |= self.depth == 1;
        self.depth += 1;
        out.write_all(b"[")
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        match (first, self.depth == 2 && self.has_lines) {
            (true, _) => Ok(()),
            (false, true) => out.write_all(b","),
            (false, false) => out.write_all(b", "),
        }
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        if self.depth == 1 {
            self.in_top_list = false;
            if std::mem::take(&mut self.has_lines) {
                out.write_all(b"\n ")?;
            }
        }
        out.write_all(b"]")
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        if self.depth == 2 && self.in_top_list {
            self.has_lines = true;
            out.write_all(b"\n  ")?;
        }
        self.depth += 1;
        out.write_all(b"{")
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        out.write_all(match (first, self.depth == 1) {
            (true, true) => b"\n ",
            (false, true) => b",\n ",
            (true, false) => b"",
            (false, false) => b", ",
        })
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        out.write_all(if self.depth == 0 { b"\n}" } else { b"}" })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_item_of_a_top_level_list_has_one_line() {
        let value = serde_json::json!({"a": [1, 2], "b": [{"c": [{"d": 1}, {}]}, {"e": 2}], "f": {"g": {"h": []}}});
        let mut text = Vec::new();
        super::write(&mut text, &value).unwrap();
        let expected = r#"{
 "a": [1, 2],
 "b": [
  {"c": [{"d": 1}, {}]},
  {"e": 2}
 ],
 "f": {"g": {"h": []}}
}
"#;
        assert_eq!(String::from_utf8(text).unwrap(), expected);
    }
}
