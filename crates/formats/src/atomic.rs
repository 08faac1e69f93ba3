//! Files that appear whole or not at all.
//!
//! Each is written beside its place and then renamed. Windows, and a Windows share mounted on another
//! system, refuse that rename while a program has the old file open. A virus scanner soon lets go,
//! so the rename is tried again for a moment. A spreadsheet does not, so the new contents are then
//! left beside the old ones, under a name that ends in [`PENDING`].

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::error::InFile;
use crate::{Error, ErrorKind, Result};

/// Ends the name of a file while it is being written.
pub(crate) const PARTIAL: &str = ".partial";
/// Ends the name of a whole file whose place another program holds open.
pub(crate) const PENDING: &str = ".pending";

/// The pauses before each further try on a file that is in use, in ms.
const PAUSES: [u64; 5] = [10, 30, 100, 300, 600];
/// Windows's `ERROR_SHARING_VIOLATION` and `ERROR_LOCK_VIOLATION`, which have no [`io::ErrorKind`].
const WINDOWS_IN_USE: [i32; 2] = [32, 33];

/// A file written beside its place. Unless it is published, it is removed.
pub(crate) struct PartialFile {
    file: File,
    path: PathBuf,
    place: PathBuf,
}

impl PartialFile {
    /// Writes what `fill` gives, leaving `place` as it is.
    pub(crate) fn write(
        place: &Path,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self> {
        let path = with_ending(place, PARTIAL);
        let file = File::create(&path).in_file(place)?;
        let partial = Self { file, path, place: place.into() };
        let mut writer = BufWriter::new(&partial.file);
        fill(&mut writer).and_then(|()| writer.flush()).in_file(place)?;
        drop(writer);
        Ok(partial)
    }

    /// Waits until the contents would survive a power cut.
    pub(crate) fn sync(&self) -> Result<()> {
        self.file.sync_all().in_file(&self.place)
    }

    /// Puts the file in its place, or fails with [`ErrorKind::InUse`] and leaves it pending.
    pub(crate) fn publish(self) -> Result<()> {
        let pending = with_ending(&self.place, PENDING);
        // A file that was held the last time is not waited for again, which would slow a run.
        let pauses = if pending.exists() { &[] } else { PAUSES.as_slice() };
        match retry(&self.place, pauses, || fs::rename(&self.path, &self.place)) {
            Ok(()) => {
                fs::remove_file(pending).ok();
                Ok(())
            }
            Err(error) if error.kind() == ErrorKind::InUse => {
                self.leave_pending();
                Err(error)
            }
            Err(error) => Err(error),
        }
    }

    /// Keeps the contents beside their place.
    pub(crate) fn leave_pending(self) {
        fs::rename(&self.path, with_ending(&self.place, PENDING)).ok();
    }
}

impl Drop for PartialFile {
    fn drop(&mut self) {
        // It is already gone if it was published.
        fs::remove_file(&self.path).ok();
    }
}

/// Writes a file beside `place` and then renames it, so that a reader never sees half of it.
///
/// If another program holds `place` open so that it cannot be replaced, the error is of the kind
/// [`ErrorKind::InUse`], and the contents are left beside it with `.pending` added to the name.
pub fn write_atomically(place: &Path, contents: &[u8]) -> Result<()> {
    PartialFile::write(place, |file| file.write_all(contents))?.publish()
}

/// [`write_atomically`] for a run's results, which stay pending while a viewer holds their file.
pub(crate) fn write_result(place: &Path, contents: &[u8]) -> Result<()> {
    allow_in_use(write_atomically(place, contents))
}

/// Forgives a write whose file is in use, because a viewer must not end a run.
/// [`RunFolder::pending_files`](crate::run::RunFolder::pending_files) lists such files.
pub(crate) fn allow_in_use(written: Result<()>) -> Result<()> {
    written.or_else(|error| if error.kind() == ErrorKind::InUse { Ok(()) } else { Err(error) })
}

/// Whether there is a file at `path` whose first bytes are `mark`.
pub(crate) fn starts_with(path: &Path, mark: &[u8]) -> bool {
    let mut start = vec![0; mark.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == mark
}

/// Removes a file, if there is one.
pub(crate) fn remove(path: &Path) -> Result<()> {
    retry(path, &PAUSES, || match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    })
}

/// Gives a file another name, replacing any file of that name.
pub(crate) fn rename(from: &Path, to: &Path) -> Result<()> {
    retry(from, &PAUSES, || fs::rename(from, to))
}

/// Does `action` to the file at `path`, and again after each of the `pauses` while it is in use.
fn retry(path: &Path, pauses: &[u64], action: impl Fn() -> io::Result<()>) -> Result<()> {
    let mut pauses = pauses.iter();
    loop {
        let Err(error) = action() else { return Ok(()) };
        if !(means_in_use(&error) && path.is_file()) {
            return Err(Error::io(path, &error));
        }
        let Some(&pause) = pauses.next() else {
            return Err(Error::new(path, format!("this file is in use or protected: {error}"))
                .of_kind(ErrorKind::InUse)
                .with_remedy("close the program that has it open, or check its permissions"));
        };
        std::thread::sleep(Duration::from_millis(pause));
    }
}

fn means_in_use(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ResourceBusy)
        || cfg!(windows) && error.raw_os_error().is_some_and(|code| WINDOWS_IN_USE.contains(&code))
}

fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}
