//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use crate::Result;
use crate::error::InFile;

/// Ends the name of a file while it is being written.
pub(crate) const PARTIAL: &str = ".partial";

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
        let mut path = place.as_os_str().to_owned();
        path.push(PARTIAL);
        let file = File::create(&path).in_file(place)?;
        let partial = Self { file, path: path.into(), place: place.into() };
        let mut writer = BufWriter::new(&partial.file);
        fill(&mut writer).and_then(|()| writer.flush()).in_file(place)?;
        drop(writer);
        Ok(partial)
    }

    /// Waits until the contents would survive a power cut.
    pub(crate) fn sync(&self) -> Result<()> {
        self.file.sync_all().in_file(&self.place)
    }

    /// Puts the file in its place.
    pub(crate) fn publish(self) -> Result<()> {
        fs::rename(&self.path, &self.place).in_file(&self.place)
    }
}

impl Drop for PartialFile {
    fn drop(&mut self) {
        // Already gone if it was published.
        fs::remove_file(&self.path).ok();
    }
}

/// Writes a file beside `place` and then renames it, so that a reader never sees half of it.
pub fn write_atomically(place: &Path, contents: &[u8]) -> Result<()> {
    PartialFile::write(place, |file| file.write_all(contents))?.publish()
}

/// Whether there is a file at `path` whose first bytes are `mark`.
pub(crate) fn starts_with(path: &Path, mark: &[u8]) -> bool {
    let mut start = vec![0; mark.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == mark
}

/// Removes a file, if there is one.
pub(crate) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result.in_file(path),
    }
}
