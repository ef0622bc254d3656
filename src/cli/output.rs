//! What every command does about its outputs: guards them before any work, and prints without panicking.

use std::fmt::Display;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::io::formats::atomic;
use crate::io::tables;
use crate::model::Error;

/// Whether an output file goes to standard output, which then must hold nothing else.
static IS_STDOUT_TAKEN: AtomicBool = AtomicBool::new(false);

/// Reads the name of a plan to write, where `-` is standard output.
pub(super) fn plan_path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| if path.as_os_str() == "-" { "/dev/stdout".into() } else { path })
}

pub(super) fn is_stdout(path: &Path) -> bool {
    ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}

/// The paths that a command reads and writes. Each method takes a path, an `Option` of one, or a list.
///
/// A command starts with `Guard::default().reads([&instance]).writes([&out]).writes(&maybe_report).check()?`.
#[derive(Default)]
pub(super) struct Guard {
    inputs: Vec<PathBuf>,
    files: Vec<PathBuf>,
    folders: Vec<PathBuf>,
}

impl Guard {
    /// Adds input files, or folders of tables.
    pub(super) fn reads(mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        self.inputs.extend(paths.into_iter().map(|path| path.as_ref().to_owned()));
        self
    }

    /// Adds output files.
    pub(super) fn writes(mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        self.files.extend(paths.into_iter().map(|path| path.as_ref().to_owned()));
        self
    }

    /// Adds outputs of [`tables::write`]: workbooks, or folders that need not exist yet.
    pub(super) fn writes_tables(mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        for path in paths {
            let list = if tables::is_workbook(path.as_ref()) { &mut self.files } else { &mut self.folders };
            list.push(path.as_ref().to_owned());
        }
        self
    }

    /// Refuses an output that cannot be written, or that would replace an input or another output.
    ///
    /// If one is standard output, [`print`] goes to standard error from then on.
    pub(super) fn check(self) -> Result<(), Error> {
        let mut claims: Vec<Claim> = self.inputs.iter().map(|path| Claim::input(path)).collect();
        let (streams, files): (Vec<_>, Vec<_>) = self.files.iter().partition(|path| is_stdout(path));
        if streams.len() > 1 {
            return Err(Error::invalid("", "only one output can go to standard output"));
        }
        IS_STDOUT_TAKEN.fetch_or(!streams.is_empty(), Ordering::Relaxed);
        let files = files.into_iter().map(|path| (path, Claim::file(path)));
        for (path, claim) in files.chain(self.folders.iter().map(|path| (path, Claim::folder(path)))) {
            let refuse = |cause: &dyn Display| Error::invalid("", format!("cannot be written: {cause}")).in_file(path);
            let Some(claim) = claim.map_err(|error| refuse(&error))? else { continue };
            if let Some(other) = claims.iter().find(|other| claim.covers(other) || other.covers(&claim)) {
                return Err(refuse(&format!("it would overwrite {}; choose another name", other.label)));
            }
            claims.push(claim);
        }
        Ok(())
    }
}

/// A file, or a folder with all the tables that it has or may get.
struct Claim {
    label: String,
    place: Identity,
    is_folder: bool,
    /// The folder in which it would be taken for a table.
    table_of: Option<Identity>,
    tables: Vec<Identity>,
}

/// What a path leads to. It is looked up once, as each of a thousand outputs is compared with every other.
struct Identity {
    path: PathBuf,
    /// A hash of the file's identity, so that no file is held open.
    file: Option<u64>,
}

impl Identity {
    fn of(path: &Path) -> Self {
        // The lookup opens it, which would block on a pipe.
        let handle = (path.is_file() || path.is_dir()).then(|| same_file::Handle::from_path(path).ok()).flatten();
        let hash = |handle| BuildHasherDefault::<DefaultHasher>::default().hash_one(handle);
        Self { path: path.to_owned(), file: handle.map(hash) }
    }

    fn is(&self, other: &Self) -> bool {
        self.path.as_os_str() == other.path.as_os_str() || (self.file.is_some() && self.file == other.file)
    }
}

impl Claim {
    fn new(role: &str, path: &Path, place: PathBuf, is_folder: bool) -> Self {
        let label = format!("{}the {role} {}", if is_folder { "a table of " } else { "" }, path.display());
        let tables = if is_folder { tables::files_in(&place).unwrap_or_default() } else { Vec::new() };
        let tables = tables.iter().map(|table| Identity::of(table)).collect();
        let table_of = tables::is_text_table(&place).then(|| Identity::of(atomic::folder_of(&place)));
        Self { label, place: Identity::of(&place), is_folder, table_of, tables }
    }

    fn input(path: &Path) -> Self {
        Self::new("input", path, path.canonicalize().unwrap_or_else(|_| path.to_owned()), path.is_dir())
    }

    /// `None` for a pipe or device, which nothing can overwrite.
    fn file(path: &Path) -> io::Result<Option<Self>> {
        Ok(atomic::probe(path)?.map(|place| Self::new("output", path, place, false)))
    }

    fn folder(path: &Path) -> io::Result<Option<Self>> {
        let place = if path.is_dir() {
            atomic::probe(&path.join(".depotree"))?;
            Some(path.canonicalize()?)
        } else if path.exists() {
            None
        } else {
            atomic::probe(path.components().as_path())?
        };
        let place = place.ok_or_else(|| io::Error::other("it is a file, but a folder or an .xlsx name is needed"))?;
        Ok(Some(Self::new("output", path, place, true)))
    }

    fn covers(&self, other: &Self) -> bool {
        let is_inside = || other.table_of.as_ref().is_some_and(|folder| self.place.is(folder));
        let is_linked = |table: &Identity| [&other.place].into_iter().chain(&other.tables).any(|file| table.is(file));
        self.place.is(&other.place) || (self.is_folder && (is_inside() || self.tables.iter().any(is_linked)))
    }
}

/// Whether two paths lead to one file or folder.
pub(super) fn same(one: &Path, other: &Path) -> bool {
    one == other || Identity::of(one).is(&Identity::of(other))
}

/// Prints `text`, as it is, to standard output. A closed pipe or a full disk is an error, where `print!` would panic.
pub(super) fn print(text: impl Display) -> Result<(), Error> {
    if IS_STDOUT_TAKEN.load(Ordering::Relaxed) {
        io::stderr().write_all(text.to_string().as_bytes()).ok();
        return Ok(());
    }
    let mut out = io::BufWriter::new(io::stdout().lock());
    write!(out, "{text}").and_then(|()| out.flush()).map_err(|source| Error::io(Path::new("standard output"), source))
}

/// Prints a line to standard error. If that is closed, there is nowhere left to say so.
pub(super) fn tell(line: impl Display) {
    writeln!(io::stderr().lock(), "{line}").ok();
}
