//! Writes a run's files step by step.

use std::path::Path;

use granum_sim::Simulation;

use super::checkpoint::{Checkpoint, OutputLog, numerics};
use super::folder::{BODIES, HISTORY, RunFolder, SUBDOMAINS, SUMMARY};
use super::frames::{write_frame, write_series};
use super::gallery::Moment;
use super::pieces;
use super::prepare::{PreparedRun, RunInfo};
use super::rows;
use super::schedule::OutputSchedule;
use super::summary::{self, Seconds, StageSummary, Status, Summary};
use super::table::{CsvRows, TableWriter};
use crate::atomic::{Draft, write_atomically};
use crate::{Error, Result, settings};

/// The name of the one stage of a scenario that lists none.
const SOLE_STAGE: &str = "run";

/// Writes the files of a run that is under way.
#[derive(Debug)]
pub struct Recorder {
    folder: RunFolder,
    info: RunInfo,
    schedule: OutputSchedule,
    history: TableWriter,
    subdomains: TableWriter,
    ledger: OutputLog,
    /// Spent before the run was resumed.
    earlier: Seconds,
    checkpoint_step: u64,
    was_stage_end: bool,
    /// As last written.
    summary: Summary,
}

impl Recorder {
    pub(super) fn new(run: PreparedRun, simulation: &Simulation) -> Result<Self> {
        let PreparedRun { folder, info, history, subdomains, ledger, is_resumed, .. } = run;
        let mut recorder = Self {
            schedule: OutputSchedule::new(
                &info.scenario.output,
                info.length,
                simulation.body_count(),
            ),
            history: TableWriter::create(folder.path().join(HISTORY), history)?,
            subdomains: TableWriter::create(folder.path().join(SUBDOMAINS), subdomains)?,
            earlier: ledger.seconds,
            checkpoint_step: simulation.steps(),
            was_stage_end: simulation.is_stage_end(),
            summary: Summary { settings: settings::json(&info.scenario), ..Summary::default() },
            folder,
            info,
            ledger,
        };
        if is_resumed {
            write_series(recorder.path(), &recorder.ledger.frames)?;
        } else {
            recorder.frame(simulation)?;
            recorder.draw(Moment::Before, simulation)?;
            recorder.checkpoint(simulation)?;
        }
        recorder.summarise(simulation, Status::Running)?;
        Ok(recorder)
    }

    /// The run's folder.
    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Records the step that `simulation` has just taken. After the `last`, call [`finish`].
    ///
    /// [`finish`]: Self::finish
    pub fn record(&mut self, simulation: &Simulation, last: bool) -> Result<()> {
        let step = simulation.steps();
        let ends_stage = self.ends_stage(simulation);
        let residual = simulation.last_report().residual;
        self.ledger.largest_residual = self.ledger.largest_residual.max(residual);
        let (mut row, mut table) = (CsvRows::default(), CsvRows::default());
        if self.schedule.has_row(step) || ends_stage {
            row = rows::history(simulation, false);
            if simulation.indicators_due() {
                table = rows::subdomains(simulation);
            }
        }
        self.history.push(row)?;
        self.subdomains.push(table)?;
        if self.schedule.has_frame(step) {
            self.frame(simulation)?;
        }
        if ends_stage && !simulation.is_finished() {
            self.draw(Moment::During, simulation)?;
        } else if simulation.stage() == SOLE_STAGE && self.schedule.is_halfway(step) {
            self.draw(Moment::Halfway, simulation)?;
        }
        if self.is_checkpoint_due(simulation) && !last {
            self.checkpoint(simulation)?;
            self.summarise(simulation, Status::Running)?;
        }
        Ok(())
    }

    /// Writes the last checkpoint, then the final state. The checkpoint knows nothing of what follows
    /// it, so a run that is resumed leaves no trace of having stopped.
    pub fn finish(&mut self, simulation: &Simulation, status: Status) -> Result<&Summary> {
        self.checkpoint(simulation)?;
        self.history.close(&rows::history(simulation, true))?;
        self.subdomains.close(&self.ledger.last_subdomains)?;
        Draft::write(&self.path().join(BODIES), |file| rows::write_bodies(file, simulation))?
            .publish()?;
        self.frame(simulation)?;
        if simulation.steps() > 0 {
            self.draw(Moment::After, simulation)?;
        }
        self.summarise(simulation, status)?;
        Ok(&self.summary)
    }

    /// Whether [`record`](Self::record) would write a checkpoint now.
    pub fn is_checkpoint_due(&self, simulation: &Simulation) -> bool {
        self.schedule.has_checkpoint(simulation.steps())
    }

    /// The step of the newest checkpoint.
    pub fn checkpoint_step(&self) -> u64 {
        self.checkpoint_step
    }

    /// Notes why the run cannot go on. The checkpoint stays as it is, and so do the summary's figures.
    pub fn fail(&mut self, error: String) -> Result<()> {
        self.history.push(CsvRows::default())?;
        self.subdomains.push(CsvRows::default())?;
        (self.summary.status, self.summary.error) = (Status::Failed, Some(error));
        write_atomically(&self.path().join(SUMMARY), self.summary.to_json().as_bytes())
    }

    /// Whether the last step ended a stage, which is not so for the steps past the last one's end.
    fn ends_stage(&mut self, simulation: &Simulation) -> bool {
        let had_ended = std::mem::replace(&mut self.was_stage_end, simulation.is_stage_end());
        let is_new = simulation.stage_records().last().is_some_and(|stage| stage.steps == 1);
        simulation.is_stage_end() && (is_new || !had_ended)
    }

    fn frame(&mut self, simulation: &Simulation) -> Result<()> {
        if self.ledger.frames.last().is_some_and(|frame| frame.step == simulation.steps()) {
            return Ok(());
        }
        self.ledger.frames.push(write_frame(self.folder.path(), simulation)?);
        write_series(self.path(), &self.ledger.frames)
    }

    fn draw(&mut self, moment: Moment, simulation: &Simulation) -> Result<()> {
        let Some(illustrator) = self.info.illustrator else { return Ok(()) };
        self.ledger.gallery.draw(illustrator, moment, self.folder.path(), simulation)
    }

    fn checkpoint(&mut self, simulation: &Simulation) -> Result<()> {
        if simulation.last_problem().is_some() {
            self.ledger.last_subdomains = rows::subdomains(simulation);
        }
        self.ledger.seconds = self.seconds(simulation);
        self.ledger.checkpoints += 1;
        let checkpoint = Checkpoint {
            pieces: pieces::save(self.path(), self.ledger.checkpoints, simulation)?,
            backend: self.info.backend.clone(),
            settings: numerics(&self.summary.settings)
                .map_err(|error| Error::new(self.path(), error))?,
            snapshot: simulation.snapshot(),
            history: self.history.text.clone(),
            subdomains: self.subdomains.text.clone(),
            ledger: self.ledger.clone(),
        };
        checkpoint.save(self.path())?;
        self.checkpoint_step = simulation.steps();
        self.schedule.checkpoint_written();
        Ok(())
    }

    fn seconds(&self, simulation: &Simulation) -> Seconds {
        let (earlier, now) = (self.earlier, simulation.timings());
        Seconds {
            detect: earlier.detect + now.detect.as_secs_f64(),
            partition: earlier.partition + now.partition.as_secs_f64(),
            solve: earlier.solve + now.solve.as_secs_f64(),
            steps: earlier.steps + now.steps.as_secs_f64(),
            total: earlier.total + self.info.started.elapsed().as_secs_f64(),
        }
    }

    fn summarise(&mut self, simulation: &Simulation, status: Status) -> Result<()> {
        let Self { info, ledger, .. } = &*self;
        let (mut count, mut sizes) = (0, 0.0);
        simulation.gather_bodies(|body| {
            if body.is_grain() {
                (count, sizes) = (count + 1, sizes + body.size());
            }
        });
        let indicators = simulation.indicator_columns().iter().zip(simulation.indicator_row(true));
        let has_stepped = simulation.steps() > 0;
        self.summary = Summary {
            version: summary::VERSION,
            release: env!("CARGO_PKG_VERSION").into(),
            source: info.source.clone(),
            status,
            error: None,
            bodies: simulation.body_count(),
            grains: count,
            grain_size: (count > 0).then(|| sizes / count as f64),
            contacts: simulation.last_report().contacts,
            steps: simulation.steps(),
            time: simulation.time(),
            backend: info.backend.clone(),
            ranks: simulation.ownership().ranks(),
            threads: rayon::current_num_threads(),
            sweeps: simulation.totals().sweeps,
            unconverged_steps: simulation.unconverged_steps(),
            residual: has_stepped.then(|| simulation.last_report().residual),
            largest_residual: has_stepped.then_some(ledger.largest_residual),
            state_hash: simulation.state_hash(),
            seconds: self.seconds(simulation),
            indicators: indicators
                .filter_map(|(name, x)| Some((name.clone(), x?.into())))
                .collect(),
            warnings: info.warnings.clone(),
            stages: stages(simulation),
            samples: simulation.sample_reports().to_vec(),
            pictures: ledger.gallery.pictures.clone(),
            settings: self.summary.settings.clone(),
        };
        write_atomically(&self.path().join(SUMMARY), self.summary.to_json().as_bytes())
    }
}

fn stages(simulation: &Simulation) -> Vec<StageSummary> {
    let records = simulation.stage_records();
    let ends = records.iter().skip(1).map(|next| next.start_time).chain([simulation.time()]);
    let stages = records.iter().zip(ends).map(|(record, end_time)| StageSummary {
        name: record.name.clone(),
        start_time: record.start_time,
        end_time,
        steps: record.steps,
        reached: record.reached,
        stall: record.stall.clone(),
    });
    stages.collect()
}
