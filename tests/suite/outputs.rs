//! Outputs that cannot be written, or that would destroy something.

use crate::support::{Scratch, tiny};

fn with_instance() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(tiny("tiny-01"), "in.json");
    scratch
}

#[test]
fn an_output_that_cannot_be_written_is_reported_before_the_input_is_read() {
    let scratch = Scratch::new();
    scratch.write("folder.json/file", "");
    scratch.run("convert absent.json --out no/such.json").exits(2).says("there is no folder no");
    scratch.run("convert absent.json --out no/such/tables").exits(2).says("there is no folder no/such");
    scratch.run("convert absent.json --out folder.json").exits(2).says("it is a folder");
    scratch.run("convert absent.json --out folder.json/file").exits(2).says("it is a file");
}

#[test]
fn no_output_overwrites_an_input() {
    let scratch = with_instance();
    let before = scratch.read("in.json");
    std::fs::hard_link(scratch.path("in.json"), scratch.path("hard.json")).unwrap();
    scratch.run("convert in.json --out tables/").exits(0);
    for line in [
        "in.json --out ./in.json",
        "in.json --out tables/../in.json",
        "in.json --out hard.json",
        "tables --out tables/.",
    ] {
        scratch.run(&format!("convert {line}")).exits(2).says("it would overwrite");
    }
    assert_eq!(scratch.read("in.json"), before);
    // A file that is no table may go beside the tables.
    scratch.run("convert tables --out tables/copy.json").exits(0);
}

#[test]
fn no_output_overwrites_another_or_becomes_a_table_of_the_input() {
    let scratch = with_instance();
    scratch.run("convert in.json --out tables").exits(0);
    scratch.run("solve in.json --out same --report ./same").exits(2).says("it would overwrite the output same");
    scratch.run("solve tables --out tables/demand.csv").exits(2).says("it would overwrite a table of the input");
}

#[cfg(unix)]
#[test]
fn no_output_overwrites_an_input_through_a_link() {
    let scratch = with_instance();
    scratch.run("convert in.json --out tables").exits(0);
    for (target, link) in [("in.json", "soft.json"), ("tables/sites.csv", "table.json"), ("tables", "same")] {
        std::os::unix::fs::symlink(target, scratch.path(link)).unwrap();
    }
    for line in ["in.json --out soft.json", "soft.json --out in.json", "tables --out table.json", "tables --out same"] {
        scratch.run(&format!("convert {line}")).exits(2).says("it would overwrite");
    }
}

#[cfg(unix)]
#[test]
fn standard_output_is_written_in_place() {
    let scratch = with_instance();
    scratch.run("convert in.json --out /dev/stdout").exits(0).says("\"format\": 1");
    let log = std::fs::OpenOptions::new().append(true).open(scratch.write("log", "earlier\n")).unwrap();
    let run = scratch.command().args(["convert", "in.json", "--out", "/dev/stdout"]).stdout(log).output().unwrap();
    assert!(run.status.success() && scratch.read("log").starts_with("earlier\n{\n \"format\""));
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_is_an_error_and_no_panic() {
    for args in [["completions", "bash"], ["schema", "plan"]] {
        // Unlike a pipe's end, a socket that is shut stays so even if another test's child has inherited it.
        let (closed, _) = std::os::unix::net::UnixStream::pair().unwrap();
        closed.shutdown(std::net::Shutdown::Write).unwrap();
        let run = Scratch::new().command().args(args).stdout(std::os::fd::OwnedFd::from(closed)).output().unwrap();
        assert_eq!(run.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&run.stderr).starts_with("error: standard output: Broken pipe"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = std::fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    let run = Scratch::new().command().args(["schema", "instance"]).stdout(full).output().unwrap();
    assert_eq!(run.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&run.stderr).contains("standard output: No space left"));
}
