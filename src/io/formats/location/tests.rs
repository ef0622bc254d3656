use super::Dialect;
use crate::io::formats::fuzz::mutations;
use crate::model::spec::{InstanceSpec, Series};
use crate::model::{Error, Instance};

fn parse(text: &str, dialect: Dialect) -> Result<InstanceSpec, Error> {
    super::parse(text, dialect).map(|(problem, _)| problem.to_spec())
}

fn costs(spec: &InstanceSpec) -> Vec<f64> {
    spec.routes.iter().map(|route| route.stops[0].km).collect()
}

const ORLIB: &str = " 2 3 \n capacity 7500. \n 58268 .5\n 146\n 1 4\n 87\n 2.\n 5\n 0\n 3 .00000\n";
const SIMPLE: &str = "FILE: any name\n2 3 0\n1 7500 1 2 3\n2 0.5 4 5 0\n";
const CAP: &str = "2 3\n30 7\n40 8\n11 1 4\n12 2 5\n13 3 6\n";
const HOLMBERG: &str = "2 3\n30 7\n40 8\n11. 12. 13.\n1 2 3\n4 5 6\n";
const DIAZ: &str = "3 2\n1 4\n2 5\n3 6\n11 12 13\n7 8\n30 40\n\x1a";
const PMED: &str = "4 4 2\n1 2 1\n2 3 2\n1 3 9\n2 1 5\n";
const PMEDCAP: &str = "1 5\n3 2 20\n1 0 0 7\n2 3 4 8\n3 -2 2 9\n";

#[test]
fn the_capacitated_layouts_give_the_same_instance() {
    let spec = parse(CAP, Dialect::OrlibCap).unwrap();
    assert_eq!(spec, parse(HOLMBERG, Dialect::Holmberg).unwrap());
    assert_eq!(spec, parse(DIAZ, Dialect::DiazFernandez).unwrap());
    assert_eq!(costs(&spec), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    let second = spec.sites[1].warehouse.as_ref().unwrap();
    assert_eq!((second.opening_cost.at(0), second.max_throughput), (8.0, Some(40.0)));
    assert_eq!((&spec.stores[2].demand, spec.trucks[0].capacity), (&Series::Constant(13.0), 13.0));
}

#[test]
fn a_graph_gives_shortest_paths_with_the_last_length_of_each_edge() {
    let spec = parse(PMED, Dialect::Pmed).unwrap();
    assert_eq!(costs(&spec), [0.0, 5.0, 7.0, 5.0, 0.0, 2.0, 7.0, 2.0, 0.0, 0.0]);
    assert_eq!((spec.site_limits[0].min, spec.site_limits[0].max), (Some(2), Some(2)));
}

#[test]
fn points_give_distances_rounded_down() {
    let spec = parse(PMEDCAP, Dialect::Pmedcap).unwrap();
    assert_eq!(costs(&spec), [0.0, 5.0, 2.0, 5.0, 0.0, 5.0, 2.0, 5.0, 0.0]);
    assert_eq!(spec.sites[2].warehouse.as_ref().unwrap().max_throughput, Some(20.0));
}

#[test]
fn what_is_left_out_gets_a_warning() {
    let warnings = |text: &str, dialect| super::parse(text, dialect).unwrap().1.join("; ");
    assert!(warnings(CAP, Dialect::Orlib).contains("--from orlib-cap"));
    assert_eq!(warnings(&CAP.replace("30", "36"), Dialect::Orlib), "");
    assert_eq!(warnings(&format!("{HOLMBERG}\0\0\r\n"), Dialect::Holmberg), "");
    assert!(warnings(&format!("{HOLMBERG}\0\0 39."), Dialect::Holmberg).contains("is ignored"));
}

#[test]
fn both_dialects_give_the_same_instance() {
    let spec = parse(ORLIB, Dialect::Orlib).unwrap();
    assert_eq!(spec, parse(SIMPLE, Dialect::Simple).unwrap());
    let km: Vec<f64> = spec.routes.iter().map(|route| route.stops[0].km).collect();
    assert_eq!(km, [1.0, 2.0, 3.0, 4.0, 5.0, 0.0]);
    assert_eq!((spec.routes[3].site.as_str(), spec.routes[3].stops[0].store.as_str()), ("F2", "C1"));
    assert_eq!(spec.sites[1].warehouse.as_ref().unwrap().opening_cost.at(0), 0.5);
}

#[test]
fn line_ends_do_not_matter() {
    for end in ["\r\n", "\r", "\n\n"] {
        assert_eq!(parse(&SIMPLE.replace('\n', end), Dialect::Simple).ok(), parse(ORLIB, Dialect::Orlib).ok());
    }
}

#[test]
fn faults_name_their_place_and_cause() {
    for (text, dialect, message) in [
        (SIMPLE.to_owned(), Dialect::Orlib, "try --from simple"),
        (ORLIB.to_owned(), Dialect::Simple, "try --from orlib"),
        (ORLIB.replace("2.", "2,5"), Dialect::Orlib, "line 7: expected the cost of serving customer 2 from site 1"),
        (ORLIB.replace("2.", "NaN"), Dialect::Orlib, "but found \"NaN\""),
        (ORLIB.replace(".00000", ""), Dialect::Orlib, "ends before the cost of serving customer 3 from site 2"),
        (format!("{ORLIB} 9"), Dialect::Orlib, "line 11: expected the end"),
        (SIMPLE.replace(" 1 2 3", " 1 2"), Dialect::Simple, "line 4: expected the site number 2"),
        (ORLIB.to_owned(), Dialect::OrlibCap, "line 2: expected the capacity of site 1"),
        (CAP.replace("12", "0"), Dialect::OrlibCap, "line 5: expected the demand of customer 2 (a number above 0)"),
        (PMED.replace("2 3 2", "2 5 2"), Dialect::Pmed, "line 3: expected an end of edge 2 (from 1 to 4)"),
        (
            HOLMBERG.replace("4 5", "\0 4 5"),
            Dialect::Holmberg,
            "ends before the cost of serving customer 1 from site 2",
        ),
        ("99999999999 99999999999".to_owned(), Dialect::Orlib, "pairs"),
    ] {
        let error = parse(&text, dialect).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn damaged_files_are_refused_or_valid() {
    for (text, dialect) in [
        (ORLIB, Dialect::Orlib),
        (SIMPLE, Dialect::Simple),
        (HOLMBERG, Dialect::Holmberg),
        (DIAZ, Dialect::DiazFernandez),
        (PMED, Dialect::Pmed),
        (PMEDCAP, Dialect::Pmedcap),
    ] {
        let read: Vec<_> = mutations(text, 3000).filter_map(|damaged| parse(&damaged, dialect).ok()).collect();
        assert!((1..2500).contains(&read.len()), "{} were read", read.len());
        for spec in read {
            assert!(dialect == Dialect::Pmed || spec.routes.len() == spec.sites.len() * spec.stores.len());
            // Validation may still refuse a cost that is past the limits, but it must not panic.
            let _ = Instance::from_spec(spec);
        }
    }
}
