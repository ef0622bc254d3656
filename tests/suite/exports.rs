//! `generate`, `export`, `import` and `--from`, as a user runs them.

use crate::support::{Scratch, assert_close};

/// Opening the second site alone costs 3 + 4 + 5 + 1.
const ORLIB: &str = "2 3\n0 10\n0 3\n9\n1 4\n9\n2 5\n9\n9 1\n";
const SECOND_SITE: &str = "warehouse.F2.1 1\nopens.F2.warehouse.1 1\nreceived.F2.1 3\n\
    run.F2_C1.warehouse.stops1.1 1\nrun.F2_C2.warehouse.stops1.1 1\nrun.F2_C3.warehouse.stops1.1 1\n";

fn with_facilities() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("cap.txt", ORLIB);
    scratch
}

#[test]
fn a_solution_becomes_a_plan_and_a_plan_values_in_every_form() {
    let scratch = with_facilities();
    scratch.write("peer.sol", SECOND_SITE);
    scratch.run("import cap.txt peer.sol --from orlib --out plan.json").exits(0).says("valid: 13.0000");
    for (form, file, heading) in [("bigm", "m.mps", "ROWS"), ("hull", "m.LP", "Minimize"), ("runs", "m.lp", "Binaries")]
    {
        let flags = format!("--from orlib --form {form}");
        scratch
            .run(&format!("export cap.txt {flags} --out {file} --plan plan.json --values v.sol"))
            .exits(0)
            .says("(8 binary");
        assert!(scratch.read(file).contains(heading) && scratch.read("v.sol").starts_with("=obj= 13\n"));
        scratch.run(&format!("import cap.txt v.sol {flags} --out back.json")).exits(0);
        scratch.run("check cap.txt back.json --from orlib").exits(0);
        assert_close(scratch.json("back.json")["objective"].as_f64().unwrap(), 13.0);
    }
}

#[test]
fn the_exit_code_tells_what_the_solution_is_worth() {
    let scratch = with_facilities();
    for (solution, flags, code, message) in [
        (SECOND_SITE.replace("received.F2.1 3", ""), "", 1, "invalid"),
        (SECOND_SITE.to_owned(), "--fix F2=none", 1, "invalid"),
        (SECOND_SITE.to_owned(), "--form hull", 2, "peer.sol: line 4"),
        ("solution status: infeasible\n".to_owned(), "", 3, "no plan"),
        ("no solution available\n".to_owned(), "", 4, "no plan"),
    ] {
        scratch.write("peer.sol", solution);
        scratch.run(&format!("import cap.txt peer.sol --from orlib {flags} --out plan.json")).exits(code).says(message);
    }
}

#[test]
fn forced_terms_become_rows() {
    let scratch = with_facilities();
    scratch.run("export cap.txt --from orlib --fix F1=warehouse --fix F2=none --out m.lp").exits(0);
    let model = scratch.read("m.lp");
    assert!(model.contains("forced_mode.F1.1: + 1 warehouse.F1.1 = 1\n"), "{model}");
    assert!(model.contains("forced_mode.F2.1: + 1 warehouse.F2.1 = 0\n"), "{model}");
}

#[test]
fn long_routes_export_only_in_the_compact_forms() {
    let scratch = Scratch::new();
    scratch.run("generate --stops 20 --periods 1 --out long.json").exits(0);
    assert_eq!(scratch.run("generate --stops 20 --periods 1").exits(0).stdout, scratch.read("long.json"));
    scratch.run("export long.json --out m.mps").exits(2).says("use --form hull");
    scratch.run("export long.json --form hull --out m.mps").exits(0);
    scratch.run("export long.json --form hull --out m.txt").exits(2).says("must end in .mps or .lp");
}
