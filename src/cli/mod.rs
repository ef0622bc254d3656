//! The body of the `depotree` command, one file for each subcommand. It is not part of the library's API.

mod batch;
mod check;
mod compare;
mod completions;
mod convert;
mod curve;
mod export;
mod generate;
mod import;
mod init;
mod input;
mod outcome;
mod output;
mod read;
mod report;
mod results;
mod schema;
mod signals;
mod solve;
mod tree;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::model::Error;

const EXAMPLES: &str = "A first result, with no file at hand:
  depotree init
  depotree solve network.xlsx --out plan.json --baseline current --report report.html

`depotree help COMMAND` has more examples.";

/// How the command ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Success = 0,
    BrokenRule = 1,
    BadInput = 2,
    Infeasible = 3,
    NoPlan = 4,
}

/// Redesigns a retailer's distribution network, and proves how good the plan is.
#[derive(Parser)]
#[command(name = "depotree", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Finds the best plan, with a proof of its gap.
    Solve(Box<solve::Args>),
    /// Verifies and prices a plan from any source.
    Check(check::Args),
    /// Writes a small, filled-in workbook to start from.
    Init(init::Args),
    /// Shows how a workbook or folder is read, and writes a mapping to correct that.
    Read(read::Args),
    /// Converts an instance between JSON, a workbook and a folder of CSV tables, without loss.
    Convert(convert::Args),
    /// Writes the report and the tables of a saved plan.
    Report(report::Args),
    /// Solves a table of what-if scenarios and compares them.
    Compare(compare::Args),
    /// Gives the cost for each number of warehouses, as a table and a chart.
    Curve(Box<curve::Args>),
    /// Writes a synthetic instance of any size, the same on every platform.
    Generate(generate::Args),
    /// Prints the JSON Schema of instances or plans.
    Schema(schema::Args),
    /// Prints a shell's completion script.
    Completions(completions::Args),
    /// Writes the instance as a MILP, for another solver.
    Export(export::Args),
    /// Turns a MILP solver's solution file into a plan.
    Import(import::Args),
    /// Draws a search's trace as a page: the tree, and the bounds over time.
    Tree(tree::Args),
}

impl Command {
    fn run(self) -> Result<Exit, Error> {
        match self {
            Self::Solve(args) => args.run(),
            Self::Check(args) => args.run(),
            Self::Schema(args) => args.run(),
            Self::Completions(args) => args.run(),
            Self::Init(args) => args.run(),
            Self::Read(args) => args.run(),
            Self::Convert(args) => args.run(),
            Self::Report(args) => args.run(),
            Self::Compare(args) => args.run(),
            Self::Curve(args) => args.run(),
            Self::Generate(args) => args.run(),
            Self::Export(args) => args.run(),
            Self::Import(args) => args.run(),
            Self::Tree(args) => args.run(),
        }
    }
}

/// Runs the command on the process's arguments.
pub fn run() -> ExitCode {
    ExitCode::from(run_with(std::env::args_os()))
}

/// Returns the exit code. The first argument is the command's name.
pub fn run_with(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let parse = Cli::try_parse_from(arguments).map_err(|error| error.exit());
    let exit = parse.and_then(|cli| signals::watch().and_then(|()| cli.command.run())).unwrap_or_else(|error| {
        output::tell(format_args!("error: {error}"));
        Exit::BadInput
    });
    exit as u8
}
