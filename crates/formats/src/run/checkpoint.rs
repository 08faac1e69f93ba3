//! What a checkpoint holds, and how it is saved and taken up again.
//!
//! A new checkpoint is whole and on the disk before the last one is renamed, so at every moment
//! `checkpoint` or `checkpoint.previous` can be resumed.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use granum_core::{PartitionSettings, SolverSettings};
use granum_sim::{IndicatorSettings, ProbeSpec, Scenario, Snapshot};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::envelope::{self, EnvelopeFault, MAGIC};
use super::folder::{CHECKPOINT, DAMAGED, PREVIOUS};
use super::frames::Frame;
use super::gallery::Gallery;
use super::pieces;
use super::summary::Seconds;
use super::table::{CsvRows, TableText};
use crate::atomic::Draft;
use crate::error::InFile;
use crate::settings::differences;
use crate::{Error, Result};

#[derive(Serialize, Deserialize)]
pub(super) struct Checkpoint {
    pub(super) backend: String,
    /// The [`Numerics`], which are read as a scenario's tables are: new keys take their defaults.
    pub(super) settings: Value,
    pub(super) snapshot: Snapshot,
    /// In the file of a distributed run, the checksums of the other ranks' pieces of `snapshot`.
    #[serde(default)]
    pub(super) pieces: Vec<u32>,
    pub(super) history: TableText,
    pub(super) subdomains: TableText,
    pub(super) ledger: OutputLog,
}

/// What a run has written and measured so far, but for its tables.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct OutputLog {
    pub(super) frames: Vec<Frame>,
    pub(super) gallery: Gallery,
    pub(super) seconds: Seconds,
    pub(super) checkpoints: u64,
    pub(super) largest_residual: f64,
    /// The last step's rows of `subdomains.csv`, which a restored solver cannot tell.
    pub(super) last_subdomains: CsvRows,
}

impl OutputLog {
    /// Leaves out the frames and pictures that a user has removed from `folder`.
    pub(super) fn forget_missing(&mut self, folder: &Path) {
        self.frames.retain(|frame| frame.is_in(folder));
        self.gallery.pictures.retain(|picture| picture.path(folder).exists());
    }
}

/// The settings that shape a run's results, besides the physics that a [`Snapshot`] vouches for.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Numerics {
    solver: SolverSettings,
    partition: PartitionSettings,
    probes: Vec<ProbeSpec>,
    indicators: IndicatorSettings,
}

/// The [`Numerics`] alone, out of a scenario's JSON.
pub(super) fn numerics(settings: &Value) -> serde_json::Result<Value> {
    serde_json::to_value(Numerics::deserialize(settings)?)
}

impl Checkpoint {
    pub(super) fn save(&self, folder: &Path) -> Result<()> {
        let latest = folder.join(CHECKPOINT);
        let draft = Draft::write(&latest, |file| envelope::encode(self, file).map(drop))?;
        draft.sync()?;
        if latest.exists() {
            fs::rename(&latest, folder.join(PREVIOUS)).in_file(&latest)?;
        }
        draft.publish()?;
        // Not every system can sync a folder. Without it a power cut may bring back the last one.
        File::open(folder).and_then(|folder| folder.sync_all()).ok();
        pieces::remove_before(folder, self.ledger.checkpoints.saturating_sub(1))
    }

    /// The newest sound checkpoint in `folder`; none if there is no checkpoint at all.
    pub(super) fn newest(folder: &Path) -> Result<Option<Found>> {
        let mut damage: Option<Error> = None;
        for path in [CHECKPOINT, PREVIOUS].map(|name| folder.join(name)) {
            if !path.exists() {
                continue;
            }
            match Self::read(&path)? {
                Ok(checkpoint) => return Ok(Some(Found { checkpoint, damage })),
                Err(damaged) => damage = damage.or(Some(damaged)),
            }
        }
        let remedy = "there is no sound one before it: restore a copy, or start again with --force";
        damage.map_or(Ok(None), |damage| Err(damage.with_remedy(remedy)))
    }

    /// The inner error is damage, which the checkpoint before may make up for.
    fn read(path: &Path) -> Result<Result<Self>> {
        let mut file = File::open(path).in_file(path)?;
        let mut bytes = Vec::new();
        (&mut file).take(MAGIC.len() as u64).read_to_end(&mut bytes).in_file(path)?;
        if bytes == MAGIC {
            file.read_to_end(&mut bytes).in_file(path)?;
        }
        match envelope::decode(&bytes) {
            Err(newer @ EnvelopeFault::Newer(_)) => {
                Err(Error::new(path, newer).with_remedy("update Granum"))
            }
            Err(damage) => Ok(Err(Error::new(path, damage))),
            Ok(checkpoint) => Ok(Self::with_pieces(checkpoint, path.parent().unwrap_or(path))),
        }
    }

    fn with_pieces(mut self, folder: &Path) -> Result<Self> {
        let checksums = std::mem::take(&mut self.pieces);
        if !checksums.is_empty() {
            self.snapshot =
                pieces::join(folder, self.ledger.checkpoints, self.snapshot, &checksums)?;
        }
        Ok(self)
    }

    /// How the numerical settings of `scenario` differ from those that the run was made with.
    pub(super) fn changed_numerics(&self, scenario: &Scenario) -> serde_json::Result<Vec<String>> {
        let (before, now) = (numerics(&self.settings)?, numerics(&json!(scenario))?);
        let changes = differences(&[&before, &now]).into_iter();
        Ok(changes
            .map(|c| format!("{} was {}, is now {}", c.key, c.values[0], c.values[1]))
            .collect())
    }
}

pub(super) struct Found {
    pub(super) checkpoint: Checkpoint,
    /// What is wrong with a newer one.
    pub(super) damage: Option<Error>,
}

/// Moves a damaged `checkpoint` aside, lest the next one push it over the sound one.
pub(super) fn set_aside_damaged(folder: &Path) -> Result<()> {
    let latest = folder.join(CHECKPOINT);
    fs::rename(&latest, folder.join(DAMAGED)).in_file(&latest)
}

/// The state in a checkpoint file, or in a run folder's last checkpoint.
///
/// A damaged checkpoint is an error: the one before it would be another state than was asked for.
pub fn read_state(run: &Path) -> Result<Snapshot> {
    let path = if run.is_dir() { run.join(CHECKPOINT) } else { run.into() };
    Ok(Checkpoint::read(&path)??.snapshot)
}
