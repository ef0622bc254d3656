//! Writes a file whole or not at all.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::model::Error;

/// As many links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// The temporary files that exist now.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that is about to end: removes its temporary files, and holds up any thread that would make another.
#[cfg(feature = "cli")]
pub(crate) fn discard_unfinished() {
    let paths = unfinished();
    paths.iter().for_each(|path| _ = fs::remove_file(path));
    std::mem::forget(paths);
}

/// Whether any thread has a temporary file now.
pub fn is_writing() -> bool {
    !unfinished().is_empty()
}

/// Its file is removed before its entry in [`UNFINISHED`], as fields are dropped in order.
struct Temporary {
    path: TempPath,
    _entry: Entry,
}

struct Entry(PathBuf);

impl Drop for Entry {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

/// Fills a temporary file beside `path`, and renames it only once all of it is on disk.
///
/// A link is written through, and a file that is replaced keeps its permissions. Pipes and devices are written directly.
pub(crate) fn write(path: &Path, fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> Result<(), Error> {
    stage(path, fill)?.commit()
}

/// Does all of [`write`] but the rename, so that several files can be replaced only once all are on disk.
pub(crate) fn stage(
    path: &Path,
    fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> Result<Staged, Error> {
    let attempt = || -> io::Result<Option<(Temporary, PathBuf)>> {
        let Some(file) = destination(path)? else {
            let mut stream = BufWriter::new(OpenOptions::new().append(true).open(path)?);
            fill(&mut stream)?;
            return stream.flush().map(|()| None);
        };
        let (opened, temporary) = temporary_for(&file)?;
        let mut out = BufWriter::new(opened);
        fill(&mut out)?;
        out.into_inner()?.sync_all()?;
        Ok(Some((temporary, file)))
    };
    Ok(Staged { rename: attempt().map_err(|source| Error::io(path, source))?, path: path.to_owned() })
}

/// A complete file that has not yet taken its name. Dropping it leaves nothing behind.
pub(crate) struct Staged {
    path: PathBuf,
    rename: Option<(Temporary, PathBuf)>,
}

impl Staged {
    pub(crate) fn commit(self) -> Result<(), Error> {
        let Some((temporary, file)) = self.rename else { return Ok(()) };
        temporary.path.persist(file).map_err(|failure| Error::io(&self.path, failure.error))
    }
}

/// Checks that `path` can be written, and changes nothing. Returns the file that would be replaced, or `None` for a
/// pipe or device.
#[cfg(feature = "cli")]
pub(crate) fn probe(path: &Path) -> io::Result<Option<PathBuf>> {
    destination(path)?.map(|file| temporary_for(&file).map(|_| file)).transpose()
}

/// The regular file, new or not, that `path` leads to; `None` for a pipe or device.
fn destination(path: &Path) -> io::Result<Option<PathBuf>> {
    let names_folder = path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        Ok(found) if !found.is_file() && !found.is_dir() => return Ok(None),
        found if names_folder || found.as_ref().is_ok_and(fs::Metadata::is_dir) => {
            return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder, but a file name is needed"));
        }
        _ => {}
    }
    let mut file = path.to_owned();
    for _ in 0..MAX_LINKS {
        // `/dev/stdout` may lead to a regular file, which the shell has open: a rename would cut it off.
        if file.starts_with("/dev/fd") || file.starts_with("/proc/self/fd") {
            return Ok(None);
        }
        let folder = folder_of(&file);
        if let Ok(target) = fs::read_link(&file) {
            file = folder.join(target);
            continue;
        }
        let folder = folder.canonicalize().map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => io::Error::new(error.kind(), format!("there is no folder {}", folder.display())),
            _ => error,
        })?;
        let name = file.file_name().ok_or_else(|| io::Error::other("a file name is needed"))?;
        return Ok(Some(folder.join(name)));
    }
    Err(io::Error::other("its links form a loop"))
}

/// The folder that holds `path`.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn temporary_for(file: &Path) -> io::Result<(File, Temporary)> {
    let permissions = permissions_to_keep(file)?;
    // Opened here, not by tempfile, whose files are private to their owner and whose errors name the temporary file.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let mut paths = unfinished();
    let (opened, path) = tempfile::Builder::new().prefix(".depotree-").make_in(folder_of(file), create)?.into_parts();
    paths.push(path.to_path_buf());
    drop(paths);
    if let Some(permissions) = permissions {
        // Some file systems have no permissions to set.
        opened.set_permissions(permissions).ok();
    }
    Ok((opened, Temporary { _entry: Entry(path.to_path_buf()), path }))
}

fn permissions_to_keep(file: &Path) -> io::Result<Option<Permissions>> {
    match fs::metadata(file) {
        Ok(found) if found.permissions().readonly() => {
            Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"))
        }
        // Opening it also finds a workbook that a spreadsheet program has locked.
        Ok(found) => OpenOptions::new().write(true).open(file).map(|_| Some(found.permissions())),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    fn put(path: &Path, text: &str) -> Result<(), Error> {
        write(path, |out| out.write_all(text.as_bytes()))
    }

    fn mode(path: &Path) -> u32 {
        fs::metadata(path).unwrap().permissions().mode() & 0o777
    }

    #[test]
    fn a_new_file_has_the_usual_permissions_and_an_old_one_keeps_its_own() {
        let folder = tempfile::tempdir().unwrap();
        let (usual, ours) = (folder.path().join("usual"), folder.path().join("ours"));
        fs::write(&usual, "").unwrap();
        put(&ours, "first").unwrap();
        assert_eq!(mode(&ours), mode(&usual));
        fs::set_permissions(&ours, Permissions::from_mode(0o640)).unwrap();
        put(&ours, "second").unwrap();
        assert_eq!(mode(&ours), 0o640);
        fs::set_permissions(&ours, Permissions::from_mode(0o444)).unwrap();
        assert!(put(&ours, "third").unwrap_err().to_string().contains("read-only"));
    }

    #[test]
    fn a_link_is_written_through_even_if_its_target_is_new() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link");
        symlink("target", &link).unwrap();
        put(&link, "text").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(folder.path().join("target")).unwrap(), "text");
    }

    #[test]
    fn a_loop_of_links_is_an_error() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link");
        symlink("link", &link).unwrap();
        assert!(put(&link, "text").unwrap_err().to_string().contains("loop"));
    }

    #[test]
    fn a_full_disk_harms_no_earlier_file_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plan.json");
        put(&path, "earlier").unwrap();
        let failed = write(&path, |out| out.write_all(&[0; 100_000]).and(Err(io::ErrorKind::StorageFull.into())));
        assert!(failed.unwrap_err().to_string().contains("plan.json: no storage space"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
