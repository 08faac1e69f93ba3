//! What a run was given. Every checkpoint holds it, so that the run needs no other file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::Path;

use flate2::CrcWriter;
use granum_sim::{Scene, StoredScene};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::envelope;
use crate::{ScenarioFile, settings};

/// A run's scenario, settings and options.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct RunInput {
    /// The scenario or deck, as the user named it.
    pub source: String,
    /// The scenario as TOML, with the overrides made. For a deck it holds the overrides alone.
    pub scenario: String,
    /// For an embedded scenario, its text before the overrides.
    pub embedded_text: Option<String>,
    /// The scenario with the defaults that were in force when the run began.
    pub settings: Value,
    /// Where the sweeps run.
    pub backend: String,
    /// The step at which the run was told to end, whatever its duration.
    pub last_step: Option<u64>,
    /// What looked doubtful about the input.
    pub warnings: Vec<String>,
    /// The CRC-32 of each file that the scene was built from, by its name.
    files: BTreeMap<String, u32>,
}

impl RunInput {
    /// The input of a run of `file` on `backend`, with today's defaults.
    pub fn new(source: impl Into<String>, file: &ScenarioFile, backend: impl Into<String>) -> Self {
        Self {
            source: source.into(),
            scenario: file.to_toml(),
            settings: settings::json(file.scenario()),
            backend: backend.into(),
            ..Self::default()
        }
    }

    /// Notes the contents of the files with these `names` in `folder`.
    pub fn note_files(&mut self, folder: &Path, names: impl IntoIterator<Item = String>) {
        let noted = |name: String| checksum(&folder.join(&name)).map(|sum| (name, sum));
        self.files.extend(names.into_iter().filter_map(noted));
    }

    /// Whether `folder` holds every file that was [noted](Self::note_files), unchanged.
    pub fn has_same_files(&self, folder: &Path) -> bool {
        self.files.iter().all(|(name, &sum)| checksum(&folder.join(name)) == Some(sum))
    }
}

/// None for what is not a regular file: a pipe, for instance, cannot be read twice.
fn checksum(path: &Path) -> Option<u32> {
    let mut file = File::open(Some(path).filter(|path| path.is_file())?).ok()?;
    let mut summed = CrcWriter::new(io::sink());
    io::copy(&mut file, &mut summed).ok()?;
    Some(summed.crc().sum())
}

/// A scene before its first step, with the shapes of all its bodies, as a checkpoint holds it.
#[derive(Clone, Debug)]
pub struct CompressedScene(pub(super) Vec<u8>);

impl CompressedScene {
    /// Compresses `scene`, without the contacts that `start.from` gave it: every checkpoint has its own.
    pub fn of(scene: &Scene) -> Self {
        let bytes =
            envelope::compress(&StoredScene::of(scene).without_starting_contacts(), Vec::new());
        Self(bytes.expect("a vector takes any bytes"))
    }
}
