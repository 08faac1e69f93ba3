//! What a checkpoint holds, and how it is saved and read again.
//!
//! A new checkpoint is whole and on the disk before the last one is renamed, so at every moment
//! `checkpoint` or `checkpoint.previous` can be resumed.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use granum_sim::{Scene, Snapshot, StoredScene};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::convergence::MissedBound;
use super::csv_rows::CsvRows;
use super::cycles::CycleTally;
use super::envelope::{self, EnvelopeFault, MAGIC};
use super::folder::{CHECKPOINT, DAMAGED, PREVIOUS, SUMMARY};
use super::frames::Frame;
use super::input::{CompressedScene, RunInput};
use super::pictures::PictureLog;
use super::pieces;
use super::results::ResultTally;
use super::summary::Seconds;
use super::table_writer::StoredTable;
use crate::atomic::{PartialFile, rename};
use crate::error::InFile;
use crate::{Error, ErrorKind, Result};

/// The section of a checkpoint that changes from one to the next.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct CheckpointState {
    pub(super) snapshot: Snapshot,
    /// In the file of a distributed run, the checksums of the other ranks' pieces of `snapshot`.
    #[serde(default)]
    pub(super) pieces: Vec<u32>,
    pub(super) history: StoredTable,
    pub(super) subdomains: StoredTable,
    /// None until a periodic load has acted.
    #[serde(default)]
    pub(super) cycles: Option<StoredTable>,
    #[serde(rename = "ledger")]
    pub(super) log: OutputLog,
}

/// What a run has written and measured so far, but for its tables.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct OutputLog {
    pub(super) frames: Vec<Frame>,
    pub(super) gallery: PictureLog,
    pub(super) seconds: Seconds,
    pub(super) checkpoints: u64,
    pub(super) largest_residual: f64,
    pub(super) missed_bounds: Vec<MissedBound>,
    /// The last step's rows of `subdomains.csv`, which a restored solver cannot tell.
    pub(super) last_subdomains: CsvRows,
    /// Version 1 has none.
    pub(super) results: Option<ResultTally>,
    pub(super) cycles: CycleTally,
}

impl OutputLog {
    /// Leaves out the frames and pictures that a user has removed from `folder`.
    pub(super) fn forget_missing(&mut self, folder: &Path) {
        self.frames.retain(|frame| frame.is_in(folder));
        self.gallery.pictures.retain(|picture| picture.path(folder).exists());
    }
}

impl CheckpointState {
    /// Writes the checkpoint of the run in `folder`, whose `input` is compressed already.
    pub(super) fn save(&self, folder: &Path, input: &[u8], scene: &CompressedScene) -> Result<()> {
        let latest = folder.join(CHECKPOINT);
        let partial = PartialFile::write(&latest, |file| {
            envelope::encode(input, &scene.0, self, file).map(drop)
        })?;
        partial.sync()?;
        if latest.exists()
            && let Err(error) = rename(&latest, &folder.join(PREVIOUS))
        {
            partial.leave_pending();
            return Err(error);
        }
        partial.publish()?;
        // Not every system can sync a folder. Without it a power cut may bring back the last one.
        File::open(folder).and_then(|folder| folder.sync_all()).ok();
        pieces::remove_before(folder, self.log.checkpoints.saturating_sub(1))
    }
}

/// A checkpoint of any version that has been read.
#[derive(Debug)]
pub struct Checkpoint {
    path: PathBuf,
    input: RunInput,
    scene: Option<CompressedScene>,
    pub(super) state: CheckpointState,
    /// What is wrong with a newer checkpoint, for which this one stands in.
    pub(super) damage: Option<Error>,
}

impl Checkpoint {
    /// Reads a checkpoint file, or the last checkpoint in a run's folder.
    ///
    /// A damaged checkpoint is an error: the one before it would be another state than was asked for.
    pub fn read(run: &Path) -> Result<Self> {
        Self::read_file(&if run.is_dir() { run.join(CHECKPOINT) } else { run.into() })?
    }

    /// The newest sound checkpoint in `folder`; none if the run stopped before it wrote one.
    pub fn newest(folder: &Path) -> Result<Option<Self>> {
        let mut damage: Option<Error> = None;
        for path in [CHECKPOINT, PREVIOUS].map(|name| folder.join(name)) {
            if !path.exists() {
                continue;
            }
            match Self::read_file(&path)? {
                Ok(checkpoint) => return Ok(Some(Self { damage, ..checkpoint })),
                Err(damaged) => damage = damage.or(Some(damaged)),
            }
        }
        match damage {
            Some(damage) => Err(damage
                .of_kind(ErrorKind::NoSoundCheckpoint)
                .with_remedy("there is no sound one before it: restore a copy, or start again")),
            // The summary is written after the first checkpoint, so this was a run with results.
            None if folder.join(SUMMARY).exists() => {
                Err(Error::new(folder, "the run's checkpoint is missing")
                    .of_kind(ErrorKind::MissingCheckpoint)
                    .with_remedy("put it back, or start again"))
            }
            None => Ok(None),
        }
    }

    /// Whether it holds the run's whole input and its scene, as it does from version 2 on.
    pub fn stands_alone(&self) -> bool {
        self.scene.is_some()
    }

    /// What the run was given. Version 1 holds only the `backend`, and of the `settings` only the
    /// solver, the partition, the probes and the indicators.
    pub fn input(&self) -> &RunInput {
        &self.input
    }

    /// The scene before the run's first step; none in version 1.
    pub fn scene(&self) -> Result<Option<Scene>> {
        let Some(CompressedScene(bytes)) = &self.scene else { return Ok(None) };
        let stored: StoredScene =
            envelope::decompress(bytes).map_err(|fault| Error::new(&self.path, fault))?;
        let scene = stored.into_scene();
        scene.map(Some).map_err(|error| Error::new(&self.path, error))
    }

    /// The same scene as it is stored, for the checkpoints that follow this one.
    pub fn compressed_scene(&self) -> Option<&CompressedScene> {
        self.scene.as_ref()
    }

    /// The state of the simulation.
    pub fn snapshot(&self) -> &Snapshot {
        &self.state.snapshot
    }

    /// The inner error is damage, which the checkpoint before may make up for.
    fn read_file(path: &Path) -> Result<Result<Self>> {
        let mut file = File::open(path).in_file(path)?;
        let mut bytes = Vec::new();
        (&mut file).take(MAGIC.len() as u64).read_to_end(&mut bytes).in_file(path)?;
        if bytes == MAGIC {
            file.read_to_end(&mut bytes).in_file(path)?;
        }
        match Self::decode(path, &bytes) {
            Err(newer @ EnvelopeFault::Newer(_)) => {
                Err(Error::new(path, newer).with_remedy("update Granum"))
            }
            Err(damage) => Ok(Err(Error::new(path, damage))),
            Ok(checkpoint) => Ok(checkpoint.with_pieces(path.parent().unwrap_or(path))),
        }
    }

    fn decode(path: &Path, bytes: &[u8]) -> Result<Self, EnvelopeFault> {
        /// What version 1 keeps of the input, beside the state in its one section.
        #[derive(Deserialize)]
        struct InputOfVersion1 {
            backend: String,
            settings: Value,
        }

        let sections = envelope::decode(bytes)?;
        let (input, scene) = if sections.version == 1 {
            let stored: InputOfVersion1 = envelope::decompress(sections.state)?;
            let mut input = RunInput::default();
            (input.backend, input.settings) = (stored.backend, stored.settings);
            (input, None)
        } else {
            (envelope::decompress(sections.input)?, Some(CompressedScene(sections.scene.into())))
        };
        let state = envelope::decompress(sections.state)?;
        Ok(Self { path: path.into(), input, scene, state, damage: None })
    }

    fn with_pieces(mut self, folder: &Path) -> Result<Self> {
        let checksums = std::mem::take(&mut self.state.pieces);
        if !checksums.is_empty() {
            let number = self.state.log.checkpoints;
            self.state.snapshot = pieces::join(folder, number, self.state.snapshot, &checksums)?;
        }
        Ok(self)
    }
}

/// Moves a damaged `checkpoint` aside, so that the next one does not push it over the sound one.
pub(super) fn set_aside_damaged(folder: &Path) -> Result<()> {
    let latest = folder.join(CHECKPOINT);
    rename(&latest, &folder.join(DAMAGED))
}

/// The state in a checkpoint file, or in a run folder's last checkpoint.
///
/// A damaged checkpoint is an error: the one before it would be another state than was asked for.
pub fn read_state(run: &Path) -> Result<Snapshot> {
    Ok(Checkpoint::read(run)?.state.snapshot)
}
