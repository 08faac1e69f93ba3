//! The files that each rank of a distributed run writes for itself, when the leader asks.

use std::ffi::OsString;
use std::path::Path;

use granum_sim::Simulation;
use serde::{Deserialize, Serialize};

use super::envelope;
use super::frames::{FrameLayout, has_far_body, own_bounds, write_grids};
use super::pieces::piece;
use crate::atomic::PartialFile;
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
    /// Finds the box around the rank's bodies, and whether any is far from the origin.
    Measure,
    /// Writes the rank's grids of a frame.
    Frame(FrameLayout),
    /// Writes the rank's piece of a checkpoint. The run's checkpoints are numbered from 1.
    Checkpoint(u64),
}

/// A rank's answer to a [`RankTask`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RankReply {
    pub(super) bounds: Option<BoundingBox>,
    pub(super) is_far: bool,
    /// That of the rank's piece of a checkpoint.
    pub(super) checksum: u32,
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
            (Self::Measure, _) => {
                (reply.bounds, reply.is_far) = (own_bounds(simulation), has_far_body(simulation))
            }
            (Self::Frame(layout), _) => write_grids(folder, simulation, layout)?,
            (Self::Checkpoint(_), 0) => {}
            (Self::Checkpoint(number), rank) => {
                let partial = PartialFile::write(&piece(folder, number, rank), |file| {
                    envelope::encode(&[], &[], &simulation.snapshot(), file)
                        .map(|sum| reply.checksum = sum)
                })?;
                partial.sync()?;
                partial.publish()?;
            }
        }
        Ok(reply)
    }
}
