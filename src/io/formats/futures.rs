//! Futures in a JSON file of their own.

use std::path::Path;

use super::json_census::Census;
use super::json_tree::Node;
use super::text;
use crate::model::Error;
use crate::model::future::FutureSpec;

/// The file holds what an instance has under the key `futures`, alone or under that key.
pub(crate) fn read(path: &Path) -> Result<Vec<FutureSpec>, Error> {
    let text = text::read(path)?;
    Census::of_text(&text).check_values()?;
    let root = Node::parse(&text)?;
    if root.get("commit_periods").is_some() {
        return Err(Error::invalid("commit_periods", "only the futures are read from this file; give --commit"));
    }
    root.get("futures").unwrap_or(&root).typed()
}
