//! Instances as workbooks and folders of CSV files.

mod clients;
mod convert;
mod demand;
mod derived;
mod doubts;
mod expected;
mod faults;
mod futures;
mod histories;
mod kept;
mod mapping;
mod messy;
mod pairs;
mod planners;
mod rules;
mod units;
mod workbooks;

use serde_json::Value;

use crate::support::{Outcome, Scratch};

const SETTINGS: &str = "setting,value\nperiods,3\ndiscount_rate,0.081\nstock_cost,2.5\n";
const TRUCKS: &str = "id,capacity,cost_per_km\nvan,22,1.4\nsemi,90,3\n";
const SITES: &str = "id,initial,capacity,labor_cost,crossdock_fee\nWH1,warehouse,5000,32000.5,\nXD1,none,,,7.5\n";
const STORES: &str = "id,1,2,3\nCórdoba,1234.5,20,30\n007,4,5,6.25\n";
const LANES: &str = "from,to,cost\nWH1,XD1,12\n";
const ROUTES: &str = "route,site,store,km\nr1,WH1,Córdoba,700\nr1,WH1,007,710.5\nr2,XD1,007,9\n";
const CLEAN: [(&str, &str); 6] = [
    ("settings", SETTINGS),
    ("trucks", TRUCKS),
    ("sites", SITES),
    ("stores", STORES),
    ("lanes", LANES),
    ("routes", ROUTES),
];

/// A small, clean folder of tables, for a test to spoil.
struct Folder(Scratch);

impl Folder {
    fn clean() -> Self {
        CLEAN.into_iter().fold(Self(Scratch::new()), |folder, (name, text)| folder.with(name, text))
    }

    /// Every table, changed in one way.
    fn each<T: AsRef<[u8]>>(change: impl Fn(&str) -> T) -> Self {
        CLEAN.into_iter().fold(Self(Scratch::new()), |folder, (name, text)| folder.with(name, change(text)))
    }

    fn with(self, table: &str, contents: impl AsRef<[u8]>) -> Self {
        self.0.write(&format!("in/{table}.csv"), contents);
        self
    }

    fn without(self, table: &str) -> Self {
        std::fs::remove_file(self.0.path(&format!("in/{table}.csv"))).unwrap();
        self
    }

    fn convert(&self, flags: &str) -> Outcome {
        let mapping = if self.0.path("mapping.toml").exists() { "--mapping mapping.toml" } else { "" };
        self.0.run(&format!("convert in --out out.json {mapping} {flags}"))
    }

    /// From here on, it is read with this mapping.
    fn mapped(self, mapping: &str) -> Self {
        self.0.write("mapping.toml", mapping);
        self
    }

    #[track_caller]
    fn instance(&self) -> Value {
        self.convert("").exits(0);
        self.0.json("out.json")
    }

    /// Asserts that it gives the same instance as the clean folder.
    #[track_caller]
    fn reads_clean(&self) -> Outcome {
        let outcome = self.convert("").exits(0);
        assert_eq!(self.0.json("out.json"), Self::clean().instance());
        outcome
    }

    #[track_caller]
    fn is_refused(&self, message: &str) -> Outcome {
        self.convert("").exits(2).says(message)
    }
}

/// The lines of a refusal.
fn faults(outcome: &Outcome) -> Vec<&str> {
    outcome.stderr.lines().skip_while(|line| !line.starts_with("error: ")).collect()
}

fn warnings(outcome: &Outcome) -> Vec<&str> {
    outcome.stderr.lines().filter(|line| line.starts_with("warning: ")).collect()
}
