//! The files that each rank of a distributed run writes for itself, when the leader asks.
//!
//! The leader's `checkpoint` holds its own piece of the state and the checksums of the others. It is
//! written once they are all on the disk, under names that no earlier checkpoint uses: so a rank
//! that dies at any moment leaves the last one whole.

use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use granum_sim::{Simulation, Snapshot};
use serde::{Deserialize, Serialize};

use super::envelope;
use super::folder::{PIECES, kind_and_step, numbered};
use super::frames::write_grids;
use crate::atomic::{Draft, remove};
use crate::error::InFile;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Errand {
    Frame,
    /// The run's checkpoints are numbered from 1.
    Checkpoint(u64),
}

/// On a rank that does not lead: joins in the leader's run until that ends.
#[doc(hidden)]
pub fn follow(simulation: &mut Simulation) {
    while let Some((folder, errand)) = simulation.follow::<(OsString, Errand)>() {
        let written = errand.run(Path::new(&folder), simulation);
        report(simulation, written.map_err(|error| error.to_string()));
    }
}

/// For the leader, what each of the other ranks has `written`.
fn report(simulation: &Simulation, written: Result<u32, String>) -> Vec<Result<u32, String>> {
    let all = simulation.share().wire().and_then(|wire| wire.gather(vec![written]));
    all.into_iter().flatten().skip(1).collect()
}

impl Errand {
    /// Has every rank do this. Returns the checksums of the other ranks' pieces of a checkpoint.
    pub(super) fn run_on_all(self, folder: &Path, simulation: &Simulation) -> Result<Vec<u32>> {
        let whole = std::path::absolute(folder).in_file(folder)?;
        simulation.share().send_on(&(whole.as_os_str(), self));
        let own = self.run(folder, simulation);
        let others = report(simulation, Ok(0)).into_iter().zip(1..);
        let blame = |rank, cause| Error::new(folder, format!("rank {rank} cannot write: {cause}"));
        own.and_then(|_| others.map(|(sum, rank)| sum.map_err(|e| blame(rank, e))).collect())
    }

    fn run(self, folder: &Path, simulation: &Simulation) -> Result<u32> {
        match (self, simulation.share().rank()) {
            (Self::Frame, _) => write_grids(folder, simulation).map(|()| 0),
            (Self::Checkpoint(_), 0) => Ok(0),
            (Self::Checkpoint(number), rank) => {
                let path = piece(folder, number, rank);
                let mut checksum = 0;
                let draft = Draft::write(&path, |file| {
                    envelope::encode(&simulation.snapshot(), file).map(|sum| checksum = sum)
                })?;
                draft.sync()?;
                draft.publish().map(|()| checksum)
            }
        }
    }
}

fn piece(folder: &Path, number: u64, rank: usize) -> PathBuf {
    folder.join(PIECES).join(numbered("checkpoint", number, &format!("{rank}.piece")))
}

/// The one that ends an envelope.
fn checksum(bytes: &[u8]) -> u32 {
    bytes.last_chunk().map_or(0, |last| u32::from_le_bytes(*last))
}

/// Has the other ranks, if any, save their pieces of a checkpoint, and returns their checksums.
pub(super) fn save(folder: &Path, number: u64, simulation: &Simulation) -> Result<Vec<u32>> {
    if simulation.share().ranks() == 1 {
        return Ok(Vec::new());
    }
    let pieces = folder.join(PIECES);
    fs::create_dir_all(&pieces).in_file(&pieces)?;
    let checksums = Errand::Checkpoint(number).run_on_all(folder, simulation)?;
    File::open(&pieces).and_then(|pieces| pieces.sync_all()).ok();
    Ok(checksums)
}

/// The whole state, from the leader's piece `first` and the pieces with these `checksums`.
pub(super) fn join(
    folder: &Path,
    number: u64,
    first: Snapshot,
    checksums: &[u32],
) -> Result<Snapshot> {
    let read = |(&expected, rank)| {
        let path = piece(folder, number, rank);
        let bytes = fs::read(&path).in_file(&path)?;
        let snapshot = envelope::decode(&bytes).map_err(|fault| Error::new(&path, fault))?;
        let foreign =
            || Error::new(&path, "the checkpoint is damaged: this is another one's piece");
        (checksum(&bytes) == expected).then_some(snapshot).ok_or_else(foreign)
    };
    let others = checksums.iter().zip(1..).map(read).collect::<Result<_>>()?;
    let misfit = || Error::new(folder, "the checkpoint is damaged: its pieces do not fit together");
    first.join(others).ok_or_else(misfit)
}

/// Removes the pieces of the checkpoints before this one.
pub(super) fn remove_before(folder: &Path, number: u64) -> Result<()> {
    let Ok(entries) = folder.join(PIECES).read_dir() else { return Ok(()) };
    let is_old = |file: &PathBuf| matches!(kind_and_step(file), Some(("checkpoint", older, "piece")) if older < number);
    entries.flatten().map(|entry| entry.path()).filter(is_old).try_for_each(|file| remove(&file))
}
