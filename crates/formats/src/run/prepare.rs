//! The start of a run: afresh, or from the folder's checkpoint.

use std::path::Path;
use std::time::Instant;

use granum_sim::{RestoreError, Scenario, Simulation};

use super::checkpoint::{Checkpoint, Found, OutputLog, set_aside_damaged};
use super::folder::{CHECKPOINT, DAMAGED, Existing, PREVIOUS, RunFolder, SUMMARY, kind_and_step};
use super::gallery::Illustrator;
use super::recorder::Recorder;
use super::rows;
use super::table::TableText;
use crate::{Error, Result};

/// What a run's files say of it, besides the simulation itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunInfo {
    /// What the user asked to run.
    pub source: String,
    /// The settings in use.
    pub scenario: Scenario,
    /// The solver's name.
    pub backend: String,
    /// The step at which the run ends at the latest, if that is known.
    pub length: Option<u64>,
    /// Kept in the summary and the report.
    pub warnings: Vec<String>,
    /// What draws the pictures for the report, if there are to be any.
    pub illustrator: Option<Illustrator>,
    /// When the work began.
    pub started: Instant,
}

impl RunInfo {
    /// A run of unknown length, without pictures, that starts now.
    pub fn new(source: String, scenario: Scenario, backend: String) -> Self {
        let (warnings, started) = (Vec::new(), Instant::now());
        Self { source, scenario, backend, length: None, warnings, illustrator: None, started }
    }
}

/// A run that may start, but has changed no file yet.
#[derive(Debug)]
pub struct PreparedRun {
    pub(super) folder: RunFolder,
    pub(super) info: RunInfo,
    pub(super) history: TableText,
    pub(super) subdomains: TableText,
    pub(super) ledger: OutputLog,
    pub(super) is_resumed: bool,
    skips_damaged: bool,
}

impl PreparedRun {
    /// Takes a `simulation` at step 0 and, if the folder was claimed to resume, restores it.
    pub fn prepare(folder: RunFolder, info: RunInfo, simulation: &mut Simulation) -> Result<Self> {
        let mut run = Self {
            folder,
            info,
            history: TableText::new(rows::history_header(simulation)),
            subdomains: TableText::new(rows::subdomains_header(simulation)),
            ledger: OutputLog::default(),
            is_resumed: false,
            skips_damaged: false,
        };
        if run.folder.existing == Existing::Resume {
            let path = run.folder.path();
            match Checkpoint::newest(path)? {
                Some(found) => run.resume(found, simulation)?,
                // The summary is written after the first checkpoint, so this was a run with results.
                None if path.join(SUMMARY).exists() => {
                    let error = Error::new(path, "the run's checkpoint is missing");
                    return Err(error.with_remedy("put it back, or start again with --force"));
                }
                None => {
                    run.warn("the run had stopped before its first checkpoint, and starts anew")
                }
            }
        }
        Ok(run)
    }

    /// Those of the [`RunInfo`], then what there is to say about the checkpoint.
    pub fn warnings(&self) -> &[String] {
        &self.info.warnings
    }

    /// Removes the files that do not belong to the state of `simulation`, and writes the first ones.
    pub fn start(self, simulation: &Simulation) -> Result<Recorder> {
        if self.skips_damaged {
            set_aside_damaged(self.folder.path())?;
        }
        self.folder.clear(|file| self.is_resumed && self.keeps(file))?;
        Recorder::new(self, simulation)
    }

    /// Adds to the [`warnings`](Self::warnings).
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.info.warnings.push(warning.into());
    }

    fn resume(&mut self, found: Found, simulation: &mut Simulation) -> Result<()> {
        let Found { mut checkpoint, damage } = found;
        let path = self.folder.path();
        let unusable = |cause: String| Error::new(path, format!("cannot resume: {cause}"));
        let mut changes = (checkpoint.changed_numerics(&self.info.scenario))
            .map_err(|error| unusable(format!("the checkpoint's settings are unknown: {error}")))?;
        match simulation.restore(checkpoint.snapshot) {
            Ok(()) => {}
            Err(RestoreError::Changed(physics)) => changes = [physics, changes].concat(),
            Err(other) => return Err(unusable(other.to_string())),
        }
        if !changes.is_empty() {
            let cause =
                format!("this has changed since the run began:\n   {}", changes.join("\n   "));
            return Err(unusable(cause).with_remedy(
                "repeat the run's own options (summary.json has its settings), or begin a new run from its state with start.from",
            ));
        }
        if let Some(damage) = &damage {
            self.warn(format!("{damage}; using the one before it, of step {}", simulation.steps()));
        }
        if checkpoint.backend != self.info.backend {
            let (before, now) = (&checkpoint.backend, &self.info.backend);
            self.warn(format!("the backend was {before} and is now {now}: rounding will differ"));
        }
        checkpoint.ledger.forget_missing(self.folder.path());
        (self.history, self.subdomains) = (checkpoint.history, checkpoint.subdomains);
        (self.ledger, self.is_resumed, self.skips_damaged) =
            (checkpoint.ledger, true, damage.is_some());
        Ok(())
    }

    /// Whether a resumed run keeps this file of its own.
    fn keeps(&self, file: &Path) -> bool {
        let OutputLog { frames, gallery, .. } = &self.ledger;
        match kind_and_step(file) {
            Some((_, number, "piece")) => number <= self.ledger.checkpoints,
            Some((_, step, "vtu" | "pvtu")) => {
                frames.binary_search_by_key(&step, |frame| frame.step).is_ok()
            }
            Some(_) => {
                gallery.pictures.iter().any(|picture| picture.path(self.folder.path()) == file)
            }
            None => [CHECKPOINT, PREVIOUS, DAMAGED].iter().any(|name| file.ends_with(name)),
        }
    }
}
