//! The `depotree` command.

fn main() -> std::process::ExitCode {
    depotree::cli::run()
}
