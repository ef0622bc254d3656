//! `depotree tree` on the trace of a real search.

use serde_json::Value;

use crate::support::Scratch;

#[test]
fn the_page_holds_every_node_of_a_search_under_one_root() {
    let scratch = Scratch::new();
    scratch.run("generate --layout tangled --stores 12 --sites 4 --periods 6 --seed 4 --out in.json").exits(0);
    scratch.run("solve in.json --gap 0 --node-limit 30 --threads 1 --trace trace.jsonl --quiet").exits(0);
    scratch.run("tree trace.jsonl --out tree.html").exits(0);
    let page = scratch.read("tree.html");
    let (_, data) = page.split_once("application/json\">").unwrap();
    let data: Value = serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap();
    let parents = data["parent"].as_array().unwrap();
    assert!(parents.len() > 1 && parents.len() == scratch.read("trace.jsonl").lines().count());
    assert_eq!(parents.iter().filter(|parent| parent.is_null()).count(), 1);
    scratch.run("tree in.json --out tree.html").exits(2).says("in.json: line 1");
}
