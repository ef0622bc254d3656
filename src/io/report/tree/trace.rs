//! Reads a trace: one JSON object for each node, in order of completion.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use crate::model::Error;
use crate::solver::search::traced;

/// A browser cannot hold many more.
const MOST_NODES: usize = 2_000_000;
const LONGEST_LINE: u64 = 1 << 20;
/// More than a screen is wide.
const PROGRESS_STEPS: f64 = 4000.0;

#[derive(Deserialize)]
pub(super) struct Record {
    pub node: u64,
    parent: Option<u64>,
    pub depth: u32,
    kind: Option<String>,
    disjunction: Option<String>,
    terms: Vec<String>,
    pub bound: Option<f64>,
    pub fate: String,
    pub thread: u32,
    pub time: f64,
    best: Option<f64>,
    global_bound: Option<f64>,
    #[serde(default)]
    split: Option<(usize, Vec<usize>)>,
    #[serde(default)]
    is_merged: bool,
}

impl Record {
    pub(super) fn kind(&self) -> &str {
        self.kind.as_deref().unwrap_or("root")
    }

    /// The branch that made the node.
    pub(super) fn branch(&self) -> String {
        self.disjunction.as_ref().map_or("root".to_owned(), |name| format!("{name}: {}", self.terms.join(", ")))
    }
}

/// A forest, since a resumed search has nodes whose parents are in an earlier trace.
pub(crate) struct Trace {
    /// Each node is followed by its subtree.
    pub(super) records: Vec<Record>,
    /// The position of each node's parent.
    pub(super) parents: Vec<Option<usize>>,
    /// Seconds, the best plan and the bound, at the end of each short step of time.
    pub(super) progress: Vec<(f64, Option<f64>, Option<f64>)>,
    /// Whether the last line was unfinished, as after a kill.
    pub(crate) is_cut_short: bool,
}

impl Trace {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(|source| Error::io(path, source))?;
        Self::parse(BufReader::new(file)).map_err(|error| error.in_file(path))
    }

    pub(crate) fn len(&self) -> usize {
        self.records.len()
    }

    pub(crate) fn path_to(&self, node: u64) -> Result<traced::Path, Error> {
        let refusal = |cause: &str| Error::invalid(format!("node {node}"), cause);
        let last = self
            .records
            .iter()
            .position(|record| record.node == node)
            .ok_or_else(|| refusal("the trace does not have it"))?;
        let mut path = traced::Path { is_merged: self.records[last].is_merged, ..traced::Path::default() };
        let records = std::iter::successors(Some(last), |&at| self.parents[at]).map(|at| &self.records[at]);
        let splits = records.filter_map(|record| Some((record.disjunction.clone()?, record.split.clone()?)));
        path.splits = splits.map(|(name, (disjunction, kept))| (name, disjunction, kept)).collect();
        if path.splits.len() != self.records[last].depth as usize {
            return Err(refusal("the trace lacks some of the splits above it, as that of a resumed search does"));
        }
        Ok(path)
    }

    fn parse(mut input: impl BufRead) -> Result<Self, Error> {
        let (mut records, mut is_cut_short) = (Vec::new(), false);
        let mut line = Vec::new();
        for number in 1.. {
            let refuse = |cause: String| Error::invalid(format!("line {number}"), cause);
            line.clear();
            match input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line) {
                Ok(0) => break,
                Ok(length) if length as u64 == LONGEST_LINE => return Err(refuse("it is too long for a trace".into())),
                Ok(_) if line.trim_ascii().is_empty() => continue,
                Ok(_) if records.len() == MOST_NODES => {
                    return Err(refuse(format!("a page takes {MOST_NODES} nodes at most; keep only the first lines")));
                }
                Ok(_) => {}
                Err(error) => return Err(refuse(error.to_string())),
            }
            match serde_json::from_slice(line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line)) {
                Ok(record) => records.push(record),
                Err(error) if error.is_eof() && !line.ends_with(b"\n") => is_cut_short = true,
                Err(error) => return Err(refuse(error.to_string().replace("at line 1 column", "at column"))),
            }
        }
        if records.is_empty() {
            return Err(Error::invalid("", "the trace holds no node"));
        }
        Ok(Self { is_cut_short, ..Self::arrange(records)? })
    }

    fn arrange(mut records: Vec<Record>) -> Result<Self, Error> {
        records.sort_by(|a, b| a.time.total_cmp(&b.time));
        let step = records.last().map_or(0.0, |last| last.time) / PROGRESS_STEPS;
        let steps = records.chunk_by(|a, b| (a.time / step).floor() == (b.time / step).floor());
        let ends = records.first().into_iter().chain(steps.filter_map(<[Record]>::last));
        let progress = ends.map(|record| (record.time, record.best, record.global_bound)).collect();
        // A node that was stopped and taken up again keeps its last record.
        let mut waiting: FxHashMap<u64, Record> = records.into_iter().map(|record| (record.node, record)).collect();
        let mut children: FxHashMap<Option<u64>, Vec<u64>> = FxHashMap::default();
        for record in waiting.values() {
            children.entry(record.parent.filter(|parent| waiting.contains_key(parent))).or_default().push(record.node);
        }
        let mut last_first = |parent: Option<u64>| {
            let mut nodes = children.remove(&parent).unwrap_or_default();
            nodes.sort_unstable();
            nodes.into_iter().rev()
        };
        let mut trace = Self { records: Vec::new(), parents: Vec::new(), progress, is_cut_short: false };
        let mut stack: Vec<_> = last_first(None).map(|node| (node, None)).collect();
        while let Some((node, parent)) = stack.pop() {
            stack.extend(last_first(Some(node)).map(|child| (child, Some(trace.len()))));
            trace.records.extend(waiting.remove(&node));
            trace.parents.push(parent);
        }
        match waiting.keys().min() {
            Some(node) => Err(Error::invalid(format!("node {node}"), "its ancestors form a loop")),
            None => Ok(trace),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::io::formats::fuzz::mutations;

    fn lines(nodes: impl IntoIterator<Item = (u64, Option<u64>)>) -> String {
        let line = |(node, parent)| {
            let record = json!({
                "node": node, "parent": parent, "depth": 1, "kind": "site", "disjunction": "</script><b>",
                "terms": ["none"], "bound": 5, "fate": "pruned", "thread": 0, "time": node, "best": 9, "global_bound": 5,
            });
            format!("{record}\n")
        };
        nodes.into_iter().map(line).collect()
    }

    #[test]
    fn subtrees_follow_their_nodes_whatever_the_order_of_completion() {
        let text = lines([(3, Some(1)), (0, None), (2, Some(0)), (1, Some(0)), (8, Some(7))]) + "{\"node\": 9, \"par";
        let trace = Trace::parse(text.as_bytes()).unwrap();
        assert_eq!(trace.records.iter().map(|record| record.node).collect::<Vec<_>>(), [0, 1, 3, 2, 8]);
        assert_eq!(trace.parents, [None, Some(0), Some(1), Some(0), None]);
        assert!(trace.is_cut_short);
    }

    #[test]
    fn a_very_deep_tree_needs_no_stack() {
        let text = lines((0..50_000).map(|node: u64| (node, node.checked_sub(1))));
        assert_eq!(Trace::parse(text.as_bytes()).unwrap().parents[49_999], Some(49_998));
    }

    #[test]
    fn text_stays_text() {
        let page = Trace::parse(lines([(0, None)]).as_bytes()).unwrap().page("<b>");
        assert!(!page.contains("<b>") && page.contains("\\u003c/script>"));
    }

    #[test]
    fn faults_name_their_place() {
        for (text, message) in [
            (String::new(), "holds no node"),
            (lines([(0, None)]) + "{}\n", "line 2: missing field `node`"),
            (lines([(0, None), (1, Some(2)), (2, Some(1))]), "node 1: its ancestors form a loop"),
        ] {
            let error = Trace::parse(text.as_bytes()).err().unwrap().to_string();
            assert!(error.contains(message), "{error}");
        }
    }

    #[test]
    fn damaged_traces_are_refused_or_drawn() {
        let sample = lines([(0, None), (1, Some(0)), (7, Some(1))]);
        let traces = mutations(&sample, 2000).filter_map(|text| Trace::parse(text.as_bytes()).ok());
        assert!((1..1500).contains(&traces.filter(|trace| trace.page("").contains("canvas")).count()));
    }
}
