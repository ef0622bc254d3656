//! Opens the report in headless Chromium, moves its slider, and compares what it shows with the plan file.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::report::renamed;
use crate::support::{Scratch, repository};

/// Added to a copy of the page: steps the slider through every period, zooms, and leaves what it saw as the body's only text.
const DRIVER: &str = r##"<script>{
    const all = (selector, root = document) => [...root.querySelectorAll(selector)];
    const text = (element) => element.textContent;
    const input = document.querySelector("input[type=range]");
    const [periods, opening] = [[], text(document.querySelector("output"))];
    input.value = 1;
    input.dispatchEvent(new Event("input"));
    for (let step = 0; step < Number(input.max); step++) {
        periods.push({ name: text(document.querySelector("output")), panels: all(".panel").map((panel, side) => ({
            rows: all("tbody tr", all("#volumes table")[side]).map((row) => [...row.cells].map(text)),
            stores: all("circle title", panel).map(text),
            runs: all("polyline.run", panel).length,
        })) });
        input.stepUp();
        input.dispatchEvent(new Event("input", { bubbles: true }));
    }
    const breadths = all("#zoom button").map((button) => {
        button.click();
        return all(".panel svg").map((svg) => all("circle", svg).map((dot) => dot.cx.baseVal.value)).map((xs) => Math.max(...xs) - Math.min(...xs));
    });
    const tiles = Object.fromEntries(all(".tiles b").map((tile) => [tile.id, text(tile)]));
    const columns = all("thead th", all("#volumes table")[0]).map(text);
    const seen = { opening, columns, periods, breadths, tiles, text: document.body.innerText, bold: all("b").map(text) };
    document.body.textContent = JSON.stringify(seen).replace(/[<>&\u00a0]/g, (c) => "\\u00" + c.charCodeAt(0).toString(16));
}</script></body>"##;

#[derive(Deserialize)]
struct Seen {
    /// The period that the page opens on.
    opening: String,
    /// Of the tables under the maps.
    columns: Vec<String>,
    periods: Vec<Period>,
    /// How far each panel's stores lie apart after zooming in, zooming out and asking for the whole map.
    breadths: [Vec<f64>; 3],
    tiles: Value,
    text: String,
    bold: Vec<String>,
}

#[derive(Deserialize)]
struct Period {
    name: String,
    panels: Vec<Panel>,
}

#[derive(Deserialize)]
struct Panel {
    rows: Vec<Vec<String>>,
    stores: Vec<String>,
    runs: usize,
}

/// The browser that `CHROMIUM` names, or else the first on the PATH. Without one, only CI fails.
fn chromium() -> Option<PathBuf> {
    let folders: Vec<PathBuf> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let names = ["chromium", "chromium-browser", "google-chrome"];
    let mut candidates = names.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
    let found = env::var_os("CHROMIUM").map(PathBuf::from).or_else(|| candidates.find(|path| path.is_file()));
    if found.is_none() {
        skip("install Chromium, or set CHROMIUM to its path");
    }
    found
}

fn skip(remedy: &str) {
    assert!(env::var("CI").as_deref() != Ok("true"), "CI runs every browser test: {remedy}");
    // Written past the test harness, which would hide a passing test's output.
    std::io::Write::write_all(&mut std::io::stderr(), format!("skipped a browser test: {remedy}\n").as_bytes()).ok();
}

fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout.trim_ascii() == b"0")
}

fn browser(scratch: &Scratch) -> Option<Command> {
    let mut browser = Command::new(chromium()?);
    browser.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]);
    browser.args(["--disable-background-networking", "--disable-component-update"]);
    browser
        .args(is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", scratch.path("profile").display()));
    Some(browser)
}

fn open(scratch: &Scratch, page: &str) -> Option<Seen> {
    let driven = scratch.write("driven.html", scratch.read(page).replace("</body>", DRIVER));
    let output = browser(scratch)?.arg("--dump-dom").arg(driven).output().unwrap();
    let dom = String::from_utf8_lossy(&output.stdout);
    let body = dom.split_once("<body>").and_then(|(_, rest)| rest.rsplit_once("</body>"));
    let (body, _) =
        body.unwrap_or_else(|| panic!("the browser gave no page: {}", String::from_utf8_lossy(&output.stderr)));
    Some(serde_json::from_str(body).unwrap())
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// A figure on the page is the true one, rounded to the digits that it shows.
#[track_caller]
fn assert_shows(shown: &str, value: f64) {
    let step = 10f64.powi(-(shown.split_once('.').map_or(0, |(_, decimals)| decimals.len()) as i32));
    let number: f64 = shown.replace(',', "").parse().unwrap();
    assert!((number - value).abs() <= 0.51 * step, "the page shows {shown} for {value}");
}

/// Works out each site's figures from the two files alone. The instance has one year, and blocks of one period.
fn compare(instance: &Value, plan: &Value, columns: &[String], panels: &[&Panel]) {
    let find = |list: &str, id: &Value| items(&instance[list]).find(|item| item["id"] == *id).unwrap();
    let number = |value: &Value| value.as_f64().unwrap_or(0.0);
    for site in items(&plan["sites"]) {
        let (id, warehouse) = (&site["id"], &find("sites", &site["id"])["warehouse"]);
        let (mut stock, mut capacity) = (number(&warehouse["initial_stock"]), number(&warehouse["capacity"]));
        for (t, panel) in panels.iter().enumerate() {
            let runs: Vec<&Value> = items(&plan["runs"]).filter(|run| run["first_period"] == t + 1).collect();
            assert_eq!(panel.runs, runs.len());
            let own = runs.into_iter().filter(|run| find("routes", &run["route"])["site"] == *id);
            let stores: Vec<&Value> = own.flat_map(|run| items(&run["stores"])).collect();
            for store in &stores {
                assert!(panel.stores.contains(&format!("{}: from {}", store.as_str().unwrap(), id.as_str().unwrap())));
            }
            let delivered: f64 = stores.iter().map(|store| number(&find("stores", store)["demand"][t])).sum();
            let moved = |end: &str| -> f64 {
                let shipments = items(&plan["shipments"]).filter(|it| it[end] == *id && it["period"] == t + 1);
                shipments.map(|shipment| number(&shipment["volume"])).sum()
            };
            stock += number(&site["received"][t]) + moved("to") - moved("from") - delivered;
            let mode = site["modes"][t].as_str().unwrap();
            let Some(row) = panel.rows.iter().find(|row| *id == row[0]) else {
                assert_eq!(mode, "none");
                continue;
            };
            assert_eq!(row[1].replace('-', "").replace("closed", "none"), mode);
            let room = if mode == "warehouse" { capacity } else { 0.0 };
            let rented = (stock - number(&instance["storage_fraction"]) * room).max(0.0);
            let values = [stores.len() as f64, delivered, stock, room, rented];
            for (name, value) in ["stores", "delivered", "stock", "capacity", "rented"].into_iter().zip(values) {
                assert_shows(columns.iter().position(|column| column == name).map_or("0.00", |at| &row[at]), value);
            }
            let built = items(&site["expansions"]).filter(|step| step["period"] == t + 1);
            capacity += built.map(|step| number(&find("modules", &step["module"])["capacity"])).sum::<f64>();
        }
    }
}

#[test]
fn the_slider_shows_the_figures_of_the_plan_and_the_baseline() {
    let scratch = Scratch::new();
    scratch.copy(repository("instances/ar-30x3x12-regions-r1-1.json"), "in.json");
    scratch.run("solve in.json --out today.json --keep-current --gap 0.001").exits(0);
    scratch.run("solve in.json --out plan.json --fix S3=none@7- --build S1=small@4 --gap 0.001").exits(0);
    scratch.run("report in.json plan.json --baseline today.json --first-year 2030 --out page.html").exits(0);
    let Some(seen) = open(&scratch, "page.html") else { return };
    assert_eq!((seen.periods.len(), seen.periods[6].name.as_str()), (12, "Jul 2030"));
    assert_eq!(seen.opening, "Dec 2030");
    let plans = [scratch.json("today.json"), scratch.json("plan.json")];
    for (side, plan) in plans.iter().enumerate() {
        let panels: Vec<&Panel> = seen.periods.iter().map(|period| &period.panels[side]).collect();
        compare(&scratch.json("in.json"), plan, &seen.columns, &panels);
    }
    for (zoomed, zoom) in seen.breadths.iter().zip([2.0, 1.0, 1.0]) {
        assert!((0..2).all(|side| (zoomed[side] / seen.breadths[2][0] - zoom).abs() < 1e-3), "{:?}", seen.breadths);
    }
    let [before, after] = plans.map(|plan| plan["objective"].as_f64().unwrap());
    for (tile, value) in [("total", after), (if after < before { "saving" } else { "extra" }, (before - after).abs())] {
        let shown = seen.tiles[tile].as_str().unwrap();
        let (digits, scale) = shown.strip_suffix(" million").map_or((shown, 1.0), |digits| (digits, 1e6));
        let number = digits.replace(',', "").parse::<f64>().unwrap() * scale;
        assert!((number / value - 1.0).abs() <= 0.005, "the page shows {shown} for {value}");
    }
}

/// Needs `pdftotext` too.
#[test]
fn the_first_printed_page_has_the_decision_and_the_maps_and_no_more() {
    let scratch = renamed("Bury St Edmunds Regional Distribution Centre", "b");
    let mut instance = scratch.json("in.json");
    let term = json!({"site": "A", "period": 1, "is": "warehouse"});
    let condition =
        |number: u32| json!({"id": format!("{number}. {}", "A is needed. ".repeat(40)), "min": 1, "terms": [term]});
    instance["conditions"] = (1..9).map(condition).collect();
    scratch.write("in.json", instance.to_string());
    scratch.run("report in.json plan.json --baseline plan.json --out page.html").exits(0);
    let Some(mut browser) = browser(&scratch) else { return };
    let pdf = scratch.path("page.pdf");
    let printing = browser.arg(format!("--print-to-pdf={}", pdf.display())).arg(scratch.path("page.html"));
    assert!(printing.output().unwrap().status.success());
    let Ok(output) = Command::new("pdftotext").arg(pdf).arg("-").output() else {
        return skip("install pdftotext, which is part of Poppler");
    };
    let text = String::from_utf8_lossy(&output.stdout);
    let pages: Vec<&str> = text.split('\u{c}').collect();
    for words in
        ["Open X; close 2 sites", "What happens, and when", "one source", "The network in period 4", "The plan\n"]
    {
        assert!(pages[0].contains(words), "{words:?} is not in {}", pages[0]);
    }
    assert!(
        text.contains("What the proof covers") && text.contains("A is needed") && !pages[0].contains("A is needed")
    );
    assert!(pages[1].contains("The sites in period 4") && !pages[0].contains("The sites in"), "{text}");
}

#[test]
fn ids_stay_text_and_no_coordinates_are_needed() {
    let (site, store) = ("<b>x</b> =1+1", "</script><!--<script>document.write('<b>x</b>')</script>");
    let scratch = renamed(site, store);
    scratch.run("report in.json plan.json --out page.html").exits(0);
    let Some(seen) = open(&scratch, "page.html") else { return };
    assert!(seen.text.contains(&format!("Open X; close {site} and Y; build 1 module")));
    assert!(!seen.bold.contains(&"x".to_owned()));
    assert!(
        seen.text.contains(&format!("{site} closes in period 3")) && seen.text.contains("diagram of who serves whom")
    );
    assert_eq!(seen.periods[0].panels[0].rows[1], [site, "warehouse", "1", "10", "4", "10", "0"]);
    assert!(seen.periods[0].panels[0].stores.contains(&format!("{store}: from {site}")));
    assert!(seen.periods[2].panels[0].stores.contains(&format!("{store}: from A")));
}
