//! The checkpoint of a distributed run, in a piece for each rank.
//!
//! The leader's `checkpoint` holds its own piece of the state and the checksums of the others. It is
//! written once they are all on the disk, under names that no earlier checkpoint uses: so a rank
//! that dies at any moment leaves the last one whole.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use granum_sim::{Simulation, Snapshot};

use super::envelope;
use super::folder::{PIECES, kind_and_step, numbered};
use super::rank_tasks::RankWork;
use crate::atomic::remove;
use crate::error::InFile;
use crate::{Error, Result};

/// The file of a rank's piece of the checkpoint with this `number`.
pub(super) fn piece(folder: &Path, number: u64, rank: usize) -> PathBuf {
    folder.join(PIECES).join(numbered("checkpoint", number, &format!("{rank}.piece")))
}

/// The checksum with which a piece's file ends.
fn checksum(bytes: &[u8]) -> u32 {
    bytes.last_chunk().map_or(0, |last| u32::from_le_bytes(*last))
}

/// Has the other ranks, if any, save their pieces of a checkpoint, and returns their checksums.
pub(super) fn save(folder: &Path, number: u64, simulation: &Simulation) -> Result<Vec<u32>> {
    if simulation.ownership().ranks() == 1 {
        return Ok(Vec::new());
    }
    let pieces = folder.join(PIECES);
    fs::create_dir_all(&pieces).in_file(&pieces)?;
    let replies = RankWork::Checkpoint(number).run_on_all(folder, simulation)?;
    File::open(&pieces).and_then(|pieces| pieces.sync_all()).ok();
    Ok(replies[1..].iter().map(|reply| reply.checksum).collect())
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
        let snapshot = envelope::decode(&bytes)
            .and_then(|sections| envelope::decompress(sections.state))
            .map_err(|fault| Error::new(&path, fault))?;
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
