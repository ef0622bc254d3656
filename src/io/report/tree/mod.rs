//! A search's trace as one page that works offline: the tree, and the bounds over time.

mod trace;

use std::collections::BTreeMap;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use serde_json::json;

use trace::Record;
pub(crate) use trace::Trace;

impl Trace {
    pub(crate) fn page(&self, title: &str) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { "Search tree: " (title) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    h1 { "Search tree: " (title) }
                    p #summary {}
                    (controls())
                    main {
                        section {
                            canvas #tree tabindex="0" role="img" aria-label="The search tree" {}
                            p.hint {
                                "Scroll or press + and − to zoom, drag to move, click a node to see its path, and "
                                "double-click it to fill the view with its subtree. Arrow keys walk the tree."
                            }
                            h2 { "Bounds over time" }
                            canvas #bounds role="img" aria-label="The best plan and the bound over time" {}
                        }
                        aside { div #node aria-live="polite" {} (self.counts()) }
                    }
                    script #data type="application/json" { (PreEscaped(self.data())) }
                    script { (PreEscaped(include_str!("canvas.js"))) (PreEscaped(include_str!("page.js"))) }
                }
            }
        };
        page.into_string()
    }

    fn counts(&self) -> Markup {
        let table = |title: &str, key: fn(&Record) -> &str| {
            let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
            self.records.iter().for_each(|record| *counts.entry(key(record)).or_default() += 1);
            html! { h2 { (title) } table { @for (name, count) in counts { tr { th { (name) } td { (count) } } } } }
        };
        html! { (table("Nodes by fate", |record| &record.fate)) (table("Nodes by disjunction", Record::kind)) }
    }

    /// One list for each field, with each text stored once.
    fn data(&self) -> String {
        let mut texts: Vec<String> = Vec::new();
        let mut numbers: BTreeMap<String, usize> = BTreeMap::new();
        let mut text = |field: fn(&Record) -> String| -> Vec<usize> {
            let number = |record| {
                *numbers.entry(field(record)).or_insert_with_key(|text| {
                    texts.push(text.clone());
                    texts.len() - 1
                })
            };
            self.records.iter().map(number).collect()
        };
        let figures = |field: fn(&Record) -> Option<f64>| self.records.iter().map(field).collect::<Vec<_>>();
        let data = json!({
            "id": text(|record| record.node.to_string()),
            "fate": text(|record| record.fate.clone()),
            "kind": text(|record| record.kind().to_owned()),
            "thread": text(|record| format!("thread {}", record.thread)),
            "branch": text(Record::branch),
            "texts": texts,
            "parent": self.parents,
            "depth": self.records.iter().map(|record| record.depth).collect::<Vec<_>>(),
            "bound": figures(|record| record.bound),
            "time": figures(|record| Some((record.time * 1e6).round() / 1e6)),
            "progress": self.progress,
        });
        // No text of the user's may end the script element.
        data.to_string().replace('<', "\\u003c")
    }
}

fn controls() -> Markup {
    html! {
        nav {
            label { "Down " select #down { option value="depth" { "depth" } option value="bound" { "bound" } } }
            label {
                "Colour "
                select #colour {
                    option value="fate" { "fate" }
                    option value="kind" { "disjunction" }
                    option value="thread" { "thread" }
                }
            }
            label { "Until " input #until type="range" min="0" max="1000" value="1000"; " " output #clock {} }
            label { "Node " input #find size="8" inputmode="numeric"; }
            button #whole { "Whole tree" }
            span #legend {}
        }
    }
}
