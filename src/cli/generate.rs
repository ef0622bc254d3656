//! `depotree generate`: writes a synthetic instance.

use std::path::PathBuf;

use super::Exit;
use super::output::{self, Guard};
use crate::generate::{Recipe, generate};
use crate::io::formats::json_layout;
use crate::model::Error;

const EXAMPLES: &str = "Examples:
  depotree generate --stores 121 --sites 4 --periods 120 --seed 7 --out network.json
  depotree generate --layout brown --stores 120 --sites 12 --periods 60 --fixed-ratio 0.5 --out rivals.json
  depotree generate --layout modular --stores 200 --sites 30 --periods 10 --tightness 0.9 --out modular.json
  depotree generate --layout grocer --stores 150 --sites 12 --periods 60 --rules trips,needs --out grocer.json
  depotree generate --layout mesh --stops 20 --out long-routes.json
  depotree generate --layout tangled --stores 20 --sites 5 --periods 12 --out tangled.json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    recipe: Recipe,
    /// The JSON file to write [default: standard output].
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit, Error> {
        Guard::default().writes(&self.out).check()?;
        let instance = generate(&self.recipe)?;
        match &self.out {
            Some(path) => instance.write(path)?,
            None => {
                let mut text = Vec::new();
                json_layout::write(&mut text, &instance.spec).map_err(|error| Error::Internal(error.to_string()))?;
                output::print(String::from_utf8_lossy(&text))?;
            }
        }
        Ok(Exit::Success)
    }
}
