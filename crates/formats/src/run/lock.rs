//! Keeps two runs from writing one folder.
//!
//! The system's lock on a file does that, and ends with its process. Many cluster file systems have
//! no such locks, and each refuses with a code of its own: `ENOLCK` on NFS, `ENOSYS` on Lustre, 524
//! on Cray's DVS. There a run rewrites a *heartbeat* file every second instead, and a second run
//! watches whether that file still changes. This needs no common clock and no process ids, so it
//! works between nodes, and a run that was killed leaves nothing to clear by hand.

use std::fs::{self, File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::error::InFile;
use crate::{Error, ErrorKind, Result};

/// An empty file that marks the folder as a run's, and is locked while a run writes there.
pub(super) const LOCK: &str = ".granum-lock";
const HEARTBEAT: &str = ".granum-heartbeat";

const BEAT: Duration = Duration::from_secs(1);
/// A heartbeat that stays the same for this many beats is that of a run that was killed.
const SILENT_BEATS: u32 = 5;

/// The sole right to write in a folder.
#[derive(Debug)]
pub(super) struct FolderLock {
    _file: File,
    heartbeat: Option<Heartbeat>,
    /// Why the system could not lock the file, if it could not.
    refusal: Option<io::Error>,
}

impl FolderLock {
    /// Locks `folder`, unless another run has.
    pub(super) fn take(folder: &Path) -> Result<Self> {
        // Windows cannot lock a file that is open only to append, and NFS needs it open to write.
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false);
        let file = options.open(folder.join(LOCK)).in_file(folder)?;
        let refusal = match file.try_lock() {
            Ok(()) => None,
            Err(TryLockError::WouldBlock) => return Err(taken(folder)),
            Err(TryLockError::Error(error)) => Some(error),
        };
        // A run on a node without locks may have the folder, although this node has locks.
        let needs_heartbeat = refusal.is_some() || folder.join(HEARTBEAT).exists();
        let heartbeat = needs_heartbeat.then(|| Heartbeat::start(folder)).transpose()?;
        Ok(Self { _file: file, heartbeat, refusal })
    }

    /// A sentence, if the system could not lock the folder.
    pub(super) fn warning(&self) -> Option<String> {
        self.refusal.as_ref().map(|error| {
            format!(
                "the run's folder cannot be locked: {error}. A second run is kept out only while \
                 this one is not suspended"
            )
        })
    }

    /// Removes the heartbeat, so that the folder itself can be removed.
    pub(super) fn stop_heartbeat(&mut self) {
        self.heartbeat = None;
    }
}

fn taken(folder: &Path) -> Error {
    Error::new(folder, "another run is writing this folder")
        .of_kind(ErrorKind::Locked)
        .with_remedy("wait for it, stop it, or choose another folder")
}

/// A file that a thread keeps changing, until this is dropped.
#[derive(Debug)]
struct Heartbeat {
    path: PathBuf,
    stop: Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Heartbeat {
    fn start(folder: &Path) -> Result<Self> {
        let path = folder.join(HEARTBEAT);
        // The number only has to differ from that of any other run.
        let run = RandomState::new().hash_one(std::process::id());
        let text = move |beat: u64| format!("{run:016x} {beat}\n");
        match File::create_new(&path) {
            Ok(mut file) => file.write_all(text(0).as_bytes()).in_file(folder)?,
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                take_over(&path, &text(0)).in_file(folder)?.then_some(()).ok_or(taken(folder))?;
            }
            Err(error) => return Err(Error::io(folder, &error)),
        }
        let (stop, stopped) = mpsc::channel();
        let file = path.clone();
        let beat = move || {
            let mut beats = 0;
            while stopped.recv_timeout(BEAT) == Err(RecvTimeoutError::Timeout) {
                beats += 1;
                // The file is opened anew each time, as NFS shows a change only once it is closed.
                fs::write(&file, text(beats)).ok();
            }
        };
        let thread = Some(thread::Builder::new().spawn(beat).in_file(folder)?);
        Ok(Self { path, stop, thread })
    }
}

impl Drop for Heartbeat {
    fn drop(&mut self) {
        self.stop.send(()).ok();
        self.thread.take().map(JoinHandle::join);
        fs::remove_file(&self.path).ok();
    }
}

/// Writes `own` into the heartbeat at `path` if its run is dead, and says whether that succeeded.
fn take_over(path: &Path, own: &str) -> io::Result<bool> {
    let stays = |text: Option<Vec<u8>>, beats: u32| {
        (0..beats).all(|_| {
            thread::sleep(BEAT);
            fs::read(path).ok() == text
        })
    };
    if !stays(fs::read(path).ok(), SILENT_BEATS) {
        return Ok(false);
    }
    fs::write(path, own)?;
    // Of several runs that take over at the same moment, the last to write has the folder.
    Ok(stays(Some(own.into()), 1))
}
