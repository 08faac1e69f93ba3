//! The start of a run: afresh, or from the folder's checkpoint.

use std::path::Path;
use std::time::Instant;

use granum_sim::{Output, RestoreError, Simulation};

use super::checkpoint::{Checkpoint, OutputLog, set_aside_damaged};
use super::folder::{
    CHECKPOINT, CYCLES, DAMAGED, HISTORY, PREVIOUS, RunFolder, SUBDOMAINS, kind_and_step,
};
use super::input::{CompressedScene, RunInput};
use super::pictures::Illustrator;
use super::recorder::Recorder;
use super::results::ResultTally;
use super::rows;
use super::table_writer::StoredTable;
use crate::{Error, Result};

/// How a run is recorded. These may change each time that it is resumed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RecordingOptions {
    /// The intervals between rows, frames and checkpoints.
    pub output: Output,
    /// The step at which the run ends at the latest, if that is known.
    pub length: Option<u64>,
    /// What draws the pictures for the report, if there are to be any.
    pub illustrator: Option<Illustrator>,
    /// When the work began.
    pub started: Instant,
}

impl RecordingOptions {
    /// For a run of unknown length, without pictures, that starts now.
    pub fn new(output: Output) -> Self {
        Self { output, length: None, illustrator: None, started: Instant::now() }
    }
}

/// A run that may start, but has changed no file yet.
#[derive(Debug)]
pub struct PreparedRun {
    pub(super) folder: RunFolder,
    pub(super) input: RunInput,
    pub(super) scene: CompressedScene,
    pub(super) warnings: Vec<String>,
    pub(super) history: StoredTable,
    pub(super) subdomains: StoredTable,
    pub(super) cycles: Option<StoredTable>,
    pub(super) log: OutputLog,
    pub(super) is_resumed: bool,
    /// A table begins anew, so the folder's checkpoint no longer describes it.
    pub(super) has_lost_table: bool,
    skips_damaged: bool,
}

impl PreparedRun {
    /// A run from step 0 of `simulation`, which was made of `scene`.
    pub fn new(
        folder: RunFolder,
        input: RunInput,
        scene: CompressedScene,
        simulation: &Simulation,
    ) -> Self {
        Self {
            warnings: input.warnings.iter().cloned().chain(folder.lock_warning()).collect(),
            folder,
            input,
            scene,
            history: StoredTable::new(rows::history_header(simulation)),
            subdomains: StoredTable::new(rows::subdomains_header(simulation)),
            cycles: None,
            log: OutputLog::default(),
            is_resumed: false,
            has_lost_table: false,
            skips_damaged: false,
        }
    }

    /// Makes this the continuation of the folder's `checkpoint`, and restores `simulation` to it.
    pub fn resume(&mut self, checkpoint: Checkpoint, simulation: &mut Simulation) -> Result<()> {
        let (path, backend) = (self.folder.path().to_owned(), checkpoint.input().backend.clone());
        let Checkpoint { state, damage, .. } = checkpoint;
        simulation.restore(state.snapshot).map_err(|error| match error {
            RestoreError::Changed(changes) => RunFolder::refuse_changes(&path, &changes),
            other => Error::new(&path, format!("cannot resume: {other}")),
        })?;
        let step = simulation.steps();
        if let Some(damage) = &damage {
            self.warn(format!("{damage}; using the one before it, of step {step}"));
        }
        if backend != self.input.backend {
            let now = &self.input.backend;
            self.warn(format!("the backend was {backend} and is now {now}: rounding will differ"));
        }
        self.log = state.log;
        self.log.forget_missing(&path);
        if let Some(table) = self.take_up(HISTORY, state.history, step)? {
            self.history = table;
        }
        if let Some(table) = self.take_up(SUBDOMAINS, state.subdomains, step)? {
            self.subdomains = table;
        }
        if let Some(table) = state.cycles {
            self.cycles = self.take_up(CYCLES, table, step)?;
        }
        if self.log.results.is_none() {
            let file = path.join(HISTORY);
            let start_time = simulation.stage_records().first().map_or(0.0, |it| it.start_time);
            let tally = ResultTally::of_history(self.history.text(&file, true)?, start_time);
            self.log.results = Some(tally.map_err(|error| Error::new(&file, error))?);
        }
        (self.is_resumed, self.skips_damaged) = (true, damage.is_some());
        Ok(())
    }

    /// The folder that it will write.
    pub fn folder(&self) -> &RunFolder {
        &self.folder
    }

    /// Those of the input, then what there is to say about this start.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Adds to the [`warnings`](Self::warnings), until the run is resumed again.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Removes the files that do not belong to the state of `simulation`, and writes the first ones.
    pub fn start(self, simulation: &Simulation, options: RecordingOptions) -> Result<Recorder> {
        if self.skips_damaged {
            set_aside_damaged(self.folder.path())?;
        }
        self.folder.clear(|file| self.is_resumed && self.keeps(file))?;
        Recorder::new(self, simulation, options)
    }

    /// Checks the file `name` against its `table`. If it is gone, the run says so from now on.
    fn take_up(
        &mut self,
        name: &str,
        table: StoredTable,
        step: u64,
    ) -> Result<Option<StoredTable>> {
        let file = self.folder.path().join(name);
        if !table.is_lost(&file) {
            return table.check(&file).map(|()| Some(table));
        }
        let warning = format!("{name} was missing, so its rows up to step {step} are lost");
        self.input.warnings.push(warning.clone());
        self.warn(warning);
        self.has_lost_table = true;
        Ok(None)
    }

    /// Whether a resumed run keeps this file of its own.
    fn keeps(&self, file: &Path) -> bool {
        let OutputLog { frames, gallery, .. } = &self.log;
        match kind_and_step(file) {
            Some((_, number, "piece")) => number <= self.log.checkpoints,
            Some((_, step, "vtu" | "pvtu" | "csv")) => {
                frames.binary_search_by_key(&step, |frame| frame.step).is_ok()
            }
            Some(_) => {
                gallery.pictures.iter().any(|picture| picture.path(self.folder.path()) == file)
            }
            None if file.ends_with(CYCLES) => self.cycles.is_some(),
            None => {
                let kept = [CHECKPOINT, PREVIOUS, DAMAGED, HISTORY, SUBDOMAINS];
                kept.iter().any(|name| file.ends_with(name))
            }
        }
    }
}
