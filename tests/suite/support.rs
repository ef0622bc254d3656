//! What the integration tests share: the command, the bundled files and scratch folders.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The tiny case with this name, such as `tiny-01`.
pub fn tiny(name: &str) -> PathBuf {
    repository(&format!("tests/cases/tiny/{name}.json"))
}

/// Every tiny case, with its optimum, or `None` if it is infeasible.
pub fn tiny_cases() -> Vec<(PathBuf, Option<f64>)> {
    cases_with_optima("tiny")
}

/// The cases of a folder in tests/cases, as its optima.csv lists them.
pub fn cases_with_optima(folder: &str) -> Vec<(PathBuf, Option<f64>)> {
    let folder = repository("tests/cases").join(folder);
    let mut optima = csv::Reader::from_path(folder.join("optima.csv")).unwrap();
    let case = |row: csv::StringRecord| (folder.join(&row[0]), row[1].parse().ok());
    let cases: Vec<_> = optima.records().map(|row| case(row.unwrap())).collect();
    assert!(!cases.is_empty());
    cases
}

pub fn read_json(path: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// A checkpoint's file with this state and a checksum that matches.
pub fn signed_checkpoint(state: &str) -> String {
    let sha256: String = Sha256::digest(state).iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{}\n{state}", json!({"kind": "depotree checkpoint", "format": 1, "sha256": sha256}))
}

/// Two optima match within a relative 1e-6.
#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-6 * expected.abs().max(1e-3), "found {found}, expected {expected}");
}

/// A folder that is removed at the end of the test. The command runs in it.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and any folders above it.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }

    /// Copies a file in, under a short name that [`Self::run`] can use.
    pub fn copy(&self, from: impl AsRef<Path>, name: &str) -> PathBuf {
        self.write(name, std::fs::read(from).unwrap())
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        read_json(self.path(name))
    }

    /// The command, set to run in this folder.
    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_depotree"));
        command.current_dir(self.0.path());
        command
    }

    /// Runs `depotree` with the words of `line` as its arguments.
    pub fn run(&self, line: &str) -> Outcome {
        self.run_args(line.split_whitespace())
    }

    pub fn run_args(&self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Outcome {
        let output = self.command().args(args).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Outcome { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

/// How a run of the command ended.
#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that either stream holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let (stdout, stderr) = (&self.stdout, &self.stderr);
        assert!(stdout.contains(text) || stderr.contains(text), "{text:?} is not in:\n{stdout}{stderr}");
        self
    }
}
