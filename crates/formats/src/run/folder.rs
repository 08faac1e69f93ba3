//! A run's folder: which files are the run's own, and who may write them.

use std::fs;
use std::path::{Path, PathBuf};

use super::cycles::CYCLE_COLUMNS;
use super::envelope::MAGIC;
use super::lock::{FolderLock, LOCK};
use super::state_tables::CONTACT_COLUMNS;
use crate::atomic::{PARTIAL, PENDING, remove, starts_with};
use crate::error::InFile;
use crate::{Error, ErrorKind, Result};

pub(super) const SUMMARY: &str = "summary.json";
pub(super) const HISTORY: &str = "history.csv";
pub(super) const SUBDOMAINS: &str = "subdomains.csv";
/// The report's name in a run's folder.
pub const REPORT_FILE: &str = "report.html";
pub(super) const PICTURES: &str = "pictures";
pub(super) const BODIES: &str = "bodies.csv";
pub(super) const CONTACTS: &str = "contacts.csv";
pub(super) const CYCLES: &str = "cycles.csv";
pub(super) const SERIES: &str = "run.pvd";
pub(super) const FRAMES: &str = "frames";
/// The files of each frame.
pub(super) const PARTS: [&str; 3] = ["grains", "contacts", "boundaries"];
/// The other ranks' pieces of the checkpoints of a distributed run.
pub(super) const PIECES: &str = "pieces";
pub(super) const CHECKPOINT: &str = "checkpoint";
pub(super) const PREVIOUS: &str = "checkpoint.previous";
pub(super) const DAMAGED: &str = "checkpoint.damaged";

/// In the order of removal: a kill midway leaves the old run able to resume, or clearly gone.
const FILES: [&str; 11] = [
    SUMMARY,
    DAMAGED,
    PREVIOUS,
    CHECKPOINT,
    HISTORY,
    SUBDOMAINS,
    CYCLES,
    BODIES,
    CONTACTS,
    SERIES,
    REPORT_FILE,
];
/// The run's files in these folders are named `KIND_STEP.EXTENSION`, and those of one rank
/// `KIND_STEP.RANK.EXTENSION`.
const NUMBERED: [(&str, &[&str], &str); 5] = [
    (FRAMES, &PARTS, "vtu"),
    (FRAMES, &PARTS, "pvtu"),
    (FRAMES, &["bodies", "contacts"], "csv"),
    (PIECES, &["checkpoint"], "piece"),
    (
        PICTURES,
        &["grains", "stage", "displacement", "speed", "subdomains", "forces", "peak"],
        "png",
    ),
];

/// What to do about a run that the folder already holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Leave it, and fail.
    Keep,
    /// Replace its files, and no others.
    Replace,
    /// Continue it.
    Resume,
}

/// The sole right to write a run in a folder, until this is dropped or the process ends.
#[derive(Debug)]
pub struct RunFolder {
    path: PathBuf,
    /// The folders made for this run, innermost first.
    created: Vec<PathBuf>,
    is_new: bool,
    lock: FolderLock,
}

impl RunFolder {
    /// Makes the folder if need be, and locks it. No file of an earlier run is changed yet.
    pub fn claim(path: &Path, existing: Existing) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            return Err(Error::new(path, "this is a file, not a folder"));
        }
        let is_new = !Self::is_at(path);
        if is_new && existing == Existing::Resume {
            let remedy = "name the run's folder, or start a new run";
            return Err(Error::new(path, "there is no run here to resume")
                .of_kind(ErrorKind::NoRun)
                .with_remedy(remedy));
        }
        let foreign = if is_new { own_files(path)?.first().cloned() } else { users_table(path) };
        if let Some(file) = foreign {
            let error = Error::new(&file, "the run would overwrite this file, which no run wrote");
            return Err(error
                .of_kind(ErrorKind::ForeignFile)
                .with_remedy("move it, or choose another folder"));
        }
        let missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
        let created = path.ancestors().take_while(missing).map(PathBuf::from).collect();
        fs::create_dir_all(path).in_file(path)?;
        let folder = Self { lock: FolderLock::take(path)?, path: path.into(), created, is_new };
        if existing == Existing::Keep && !own_files(path)?.is_empty() {
            let remedy = "resume it, replace it, or choose another folder";
            return Err(Error::new(path, "this folder already holds a run")
                .of_kind(ErrorKind::HoldsRun)
                .with_remedy(remedy));
        }
        Ok(folder)
    }

    /// Whether a run has written in `folder`. A copy may have lost the hidden lock file.
    pub fn is_at(folder: &Path) -> bool {
        let is_checkpoint = |name: &&str| starts_with(&folder.join(name), MAGIC);
        folder.join(LOCK).exists() || [CHECKPOINT, PREVIOUS].iter().any(is_checkpoint)
    }

    /// The refusal to resume the run in `folder`, which lists the `changes` since it began.
    pub fn refuse_changes(folder: &Path, changes: &[String]) -> Error {
        let list = changes.join("\n   ");
        let cause = format!("cannot resume: this has changed since the run began:\n   {list}");
        Error::new(folder, cause).of_kind(ErrorKind::Changed).with_remedy(
            "repeat the run's own options (summary.json has its settings), or begin a new run from its state with start.from",
        )
    }

    /// Where the folder is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A sentence, if the folder's file system has no locks.
    pub fn lock_warning(&self) -> Option<String> {
        self.lock.warning()
    }

    /// The files of the run in `folder` that are out of date, because another program held them open
    /// when they were last written. The new contents of each are beside it, with `.pending` added
    /// to the name.
    pub fn pending_files(folder: &Path) -> Vec<PathBuf> {
        let files = own_files(folder).unwrap_or_default().into_iter();
        let is_pending = |file: &PathBuf| file.to_string_lossy().ends_with(PENDING);
        files.filter(is_pending).map(|file| file.with_extension("")).collect()
    }

    /// Whether `path` is this folder, or has the name and place of one of the run's own files.
    pub fn owns(&self, path: &Path) -> bool {
        let is_here = |folder: &Path| {
            let real = |folder: &Path| Path::new(".").join(folder).canonicalize().ok();
            real(folder).is_some_and(|folder| Some(folder) == real(&self.path))
        };
        let is_named = FILES.iter().chain([&LOCK]).any(|name| path.ends_with(name));
        is_here(path) || is_named && path.parent().is_some_and(is_here)
    }

    /// Removes the run's own files, and the folders that are then empty.
    pub fn remove_run(mut self) -> Result<()> {
        self.clear(|_| false)?;
        self.lock.stop_heartbeat();
        remove(&self.path.join(LOCK))?;
        for folder in [FRAMES, PIECES, PICTURES, ""] {
            // This fails where a user's own files are left, which is as it should be.
            fs::remove_dir(self.path.join(folder)).ok();
        }
        Ok(())
    }

    /// Removes the run's own files, but for those that `keep` picks.
    pub(super) fn clear(&self, keep: impl Fn(&Path) -> bool) -> Result<()> {
        own_files(&self.path)?.iter().filter(|file| !keep(file)).try_for_each(|file| remove(file))
    }
}

impl Drop for RunFolder {
    /// A run that never started leaves nothing behind.
    fn drop(&mut self) {
        if self.is_new && own_files(&self.path).is_ok_and(|files| files.is_empty()) {
            self.lock.stop_heartbeat();
            fs::remove_file(self.path.join(LOCK)).ok();
            self.created.iter().try_for_each(fs::remove_dir).ok();
        }
    }
}

/// A file of the user's that has the name of a table which the first release did not write.
fn users_table(folder: &Path) -> Option<PathBuf> {
    let tables = [(CONTACTS, CONTACT_COLUMNS), (CYCLES, CYCLE_COLUMNS)];
    tables.into_iter().find_map(|(name, header)| {
        Some(folder.join(name))
            .filter(|file| file.is_file() && !starts_with(file, header.as_bytes()))
    })
}

/// The files in `folder` that bear the name of a run's file, whole, partial or pending.
fn own_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let names =
        FILES.iter().flat_map(|name| ["", PARTIAL, PENDING].map(|end| format!("{name}{end}")));
    let mut files: Vec<PathBuf> = names.map(|name| folder.join(name)).collect();
    files.retain(|file| file.symlink_metadata().is_ok());
    for (name, kinds, extension) in NUMBERED {
        let inner = folder.join(name);
        if !inner.exists() {
            continue;
        }
        for entry in inner.read_dir().in_file(&inner)? {
            let file = entry.in_file(&inner)?.path();
            let parts = kind_and_step(&file).filter(|&(kind, _, _)| kinds.contains(&kind));
            if parts.is_some_and(|(_, _, found)| found == extension) {
                files.push(file);
            }
        }
    }
    Ok(files)
}

/// The name of a frame or a picture.
pub(super) fn numbered(kind: &str, step: u64, extension: &str) -> String {
    format!("{kind}_{step:09}.{extension}")
}

/// The parts of a name that [`numbered`] made, without the rank.
pub(super) fn kind_and_step(file: &Path) -> Option<(&str, u64, &str)> {
    let name = file.file_name()?.to_str()?;
    let name = name.strip_suffix(PARTIAL).or(name.strip_suffix(PENDING)).unwrap_or(name);
    let (kind, rest) = name.split_once('_')?;
    let (step, extension) = rest.split_once('.')?;
    let step = step.parse().ok()?;
    let of_rank = extension.split_once('.').filter(|(rank, _)| rank.parse::<u32>().is_ok());
    let bare = of_rank.map_or(extension, |(_, bare)| bare);
    (numbered(kind, step, extension) == name).then_some((kind, step, bare))
}
