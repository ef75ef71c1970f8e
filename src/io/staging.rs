//! Files that appear whole or not at all.
//!
//! Each is written under a temporary name beside its destination, and none is renamed until all are on the disk.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempDir;

use crate::diagnostic::{Diagnostic, Result, failure};

/// Every temporary file of the process, so that an exit without unwinding can remove them. It is locked throughout
/// a commit, so an interrupt comes before all the renames or after them.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporary_files() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A new folder that goes when it is dropped, and also when the process is ended.
pub fn scratch_folder() -> Result<TempDir> {
    let mut files = temporary_files();
    let folder = tempfile::tempdir().map_err(|error| failure("make a folder in", &std::env::temp_dir(), &error))?;
    files.push(folder.path().to_owned());
    Ok(folder)
}

/// Removes all that is temporary, because the process is about to end. While the result is held, no other thread
/// makes or renames a file. For files this allocates nothing, so it serves when memory has run out.
#[must_use]
pub fn abandon() -> impl Sized {
    // This very thread may hold the lock, so the wait is bounded.
    let files = (0..1000).find_map(|_| {
        TEMPORARY.try_lock().inspect_err(|_| std::thread::sleep(std::time::Duration::from_millis(1))).ok()
    });
    for path in files.iter().flat_map(|files| files.iter()) {
        _ = if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) };
    }
    files
}

struct Staged {
    temporary: PathBuf,
    destination: PathBuf,
}

/// A set of files being written, which appear whole or not at all, and never replace the program or its inputs.
/// Dropping it before [`Self::commit`] leaves no file behind.
pub struct Staging {
    protected: Vec<PathBuf>,
    staged: Vec<Staged>,
}

impl Staging {
    /// The `protected` files, the program and its inputs, are never replaced.
    pub(crate) fn new(protected: &[PathBuf]) -> Self {
        Self { protected: protected.iter().filter_map(|path| path.canonicalize().ok()).collect(), staged: Vec::new() }
    }

    /// Fails if the file must not or cannot be replaced.
    pub fn check(&self, destination: &Path) -> Result<()> {
        let shown = destination.display();
        if destination.canonicalize().is_ok_and(|path| self.protected.contains(&path)) {
            let refusal = Diagnostic::fault(format!("the output {shown} would replace an input file"));
            return Err(refusal.hint("give `--out` another place").into());
        }
        if destination.exists() && !destination.is_file() {
            return Err(
                Diagnostic::fault(format!("cannot write {shown}: it exists and is not an ordinary file")).into()
            );
        }
        Ok(())
    }

    /// Writes a file's content, making its folder if need be.
    pub fn write(&mut self, destination: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let folder = folder_of(destination);
        fs::create_dir_all(folder).map_err(|error| failure("make the folder", folder, &error))?;
        self.check(destination)?;
        let written = self.create(destination).and_then(|file| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            content(&mut out)?;
            // Otherwise a power cut could keep the rename and lose the content.
            out.into_inner()?.sync_data()
        });
        Ok(written.map_err(|error| failure("write", destination, &error).hint("earlier outputs are unchanged"))?)
    }

    fn create(&mut self, destination: &Path) -> io::Result<File> {
        let destination = behind_links(destination)?;
        if self.staged.iter().any(|other| other.destination == destination) {
            return Err(io::Error::other("it leads to the same file as another output"));
        }
        let folder = folder_of(&destination);
        let mut files = temporary_files();
        // `File::create_new` gives the usual permissions, where `tempfile` would keep the file private.
        let made =
            tempfile::Builder::new().prefix(".tidelog-").suffix(".tmp").make_in(folder, |path| File::create_new(path));
        let (file, temporary) = made?.keep()?;
        files.push(temporary.clone());
        self.staged.push(Staged { temporary, destination: destination.clone() });
        if let Ok(earlier) = destination.metadata() {
            // Some file systems have no permissions to keep.
            _ = file.set_permissions(earlier.permissions());
        }
        Ok(file)
    }

    /// Gives every file its name.
    pub fn commit(self) -> Result<()> {
        let _no_interrupt = temporary_files();
        for Staged { temporary, destination } in &self.staged {
            fs::rename(temporary, destination).map_err(|error| failure("write", destination, &error))?;
        }
        let folders: BTreeSet<&Path> = self.staged.iter().map(|staged| folder_of(&staged.destination)).collect();
        // Not every folder that can be written to can be opened and synced, and the files are whole either way.
        folders.into_iter().for_each(|folder| _ = sync_folder(folder));
        Ok(())
    }
}

/// Puts new content in the place of a file, so that a crash leaves the old or the new, whole. Gives the new file, locked.
///
/// The temporary name is always the same, so what a crash leaves is used again.
pub(crate) fn replace(path: &Path, content: &[u8]) -> io::Result<File> {
    let destination = behind_links(path)?;
    let temporary = destination.with_added_extension("tidelog-new");
    let mut file = File::options().read(true).write(true).create(true).truncate(false).open(&temporary)?;
    file.try_lock()?;
    if let Ok(earlier) = destination.metadata() {
        // Some file systems have no permissions to keep.
        _ = file.set_permissions(earlier.permissions());
    }
    let written = file.set_len(0).and_then(|()| file.write_all(content)).and_then(|()| file.sync_all());
    written.and_then(|()| fs::rename(&temporary, &destination)).inspect_err(|_| _ = fs::remove_file(&temporary))?;
    sync_folder(folder_of(&destination)).map(|()| file)
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file that a write to `path` would reach, which need not exist yet. A rename onto a link would replace the link.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    /// As many as Linux follows.
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(folder_of(&path).canonicalize()?.join(path.file_name().unwrap_or_default())),
        }
    }
    Err(io::Error::other("its links lead in a circle"))
}

/// A file's new name is durable only once its folder is. Elsewhere than on Unix a folder cannot be opened.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let mut files = temporary_files();
        for Staged { temporary, .. } in &self.staged {
            _ = fs::remove_file(temporary);
            files.retain(|path| path != temporary);
        }
    }
}
