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
use super::frames::{own_bounds, write_grids};
use crate::atomic::{Draft, remove};
use crate::error::InFile;
use crate::outline::BoundingBox;
use crate::{Error, Result};

/// What the leader has every rank do with its own part of the scene.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RankTask {
    folder: OsString,
    work: RankWork,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum RankWork {
    /// Finds the box around the rank's bodies.
    Measure,
    /// Writes the rank's grids of a frame, with planes cut to this box.
    Frame(BoundingBox),
    /// Writes the rank's piece of a checkpoint. The run's checkpoints are numbered from 1.
    Checkpoint(u64),
}

/// A rank's answer to a [`RankTask`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RankReply {
    pub(super) bounds: Option<BoundingBox>,
    /// That of the rank's piece of a checkpoint.
    checksum: u32,
    failure: Option<String>,
}

/// Does a task on a rank that does not lead.
pub fn do_rank_task(task: &RankTask, simulation: &Simulation) -> RankReply {
    let failed =
        |error: Error| RankReply { failure: Some(error.to_string()), ..Default::default() };
    task.work.run(Path::new(&task.folder), simulation).unwrap_or_else(failed)
}

impl RankWork {
    /// Has every rank do this, and returns their replies in order.
    pub(super) fn run_on_all(
        self,
        folder: &Path,
        simulation: &Simulation,
    ) -> Result<Vec<RankReply>> {
        let whole = std::path::absolute(folder).in_file(folder)?;
        let (task, mut own_error) = (RankTask { folder: whole.into(), work: self }, None);
        let replies = simulation.run_on_ranks(&task, |_, simulation| {
            self.run(folder, simulation)
                .map_err(|error| own_error = Some(error))
                .unwrap_or_default()
        });
        let other_error = replies.iter().enumerate().find_map(|(rank, reply)| {
            let cause = reply.failure.as_ref()?;
            Some(Error::new(folder, format!("rank {rank} cannot write: {cause}")))
        });
        own_error.or(other_error).map_or(Ok(replies), Err)
    }

    fn run(self, folder: &Path, simulation: &Simulation) -> Result<RankReply> {
        let mut reply = RankReply::default();
        match (self, simulation.ownership().rank()) {
            (Self::Measure, _) => reply.bounds = own_bounds(simulation),
            (Self::Frame(room), _) => write_grids(folder, simulation, room)?,
            (Self::Checkpoint(_), 0) => {}
            (Self::Checkpoint(number), rank) => {
                let draft = Draft::write(&piece(folder, number, rank), |file| {
                    envelope::encode(&[], &[], &simulation.snapshot(), file).map(|sum| reply.checksum = sum)
                })?;
                draft.sync()?;
                draft.publish()?;
            }
        }
        Ok(reply)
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
        let snapshot = envelope::decode(&bytes).and_then(|sections| envelope::decompress(sections.state)).map_err(|fault| Error::new(&path, fault))?;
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
