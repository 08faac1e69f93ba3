//! Writes a run's files step by step.

use std::path::Path;

use granum_sim::Simulation;

use super::checkpoint::{CheckpointState, OutputLog};
use super::convergence::MissedBound;
use super::csv_rows::CsvRows;
use super::cycles::CYCLE_COLUMNS;
use super::folder::{
    BODIES, CONTACTS, CYCLES, FRAMES, HISTORY, RunFolder, SUBDOMAINS, SUMMARY, numbered,
};
use super::frames::{write_frame, write_series};
use super::input::{CompressedScene, RunInput};
use super::pictures::Moment;
use super::prepare::{PreparedRun, RecordingOptions};
use super::results::ResultTally;
use super::rows::{self, ColumnOrder};
use super::schedule::OutputSchedule;
use super::summary::{self, ProbeBox, Seconds, StageSummary, Status, Summary};
use super::table_writer::{StoredTable, TableWriter};
use super::{envelope, pieces, state_tables};
use crate::atomic::write_result;
use crate::error::InFile;
use crate::{ErrorKind, Result};

/// The name of the one stage of a scenario that lists none.
const SOLE_STAGE: &str = "run";

/// Writes the files of a run that is under way.
#[derive(Debug)]
pub struct Recorder {
    folder: RunFolder,
    input: RunInput,
    /// These two go into every checkpoint, and are compressed once.
    compressed_input: Vec<u8>,
    scene: CompressedScene,
    options: RecordingOptions,
    warnings: Vec<String>,
    schedule: OutputSchedule,
    history: TableWriter,
    subdomains: TableWriter,
    /// None until a periodic load acts.
    cycles: Option<TableWriter>,
    order: ColumnOrder,
    log: OutputLog,
    /// Spent before the run was resumed.
    earlier: Seconds,
    checkpoint_step: u64,
    was_stage_end: bool,
    /// As last written.
    summary: Summary,
}

impl Recorder {
    pub(super) fn new(
        run: PreparedRun,
        simulation: &Simulation,
        options: RecordingOptions,
    ) -> Result<Self> {
        let PreparedRun {
            folder,
            input,
            scene,
            warnings,
            history,
            subdomains,
            cycles,
            mut log,
            ..
        } = run;
        let history = TableWriter::create(folder.path().join(HISTORY), history)?;
        let subdomains = TableWriter::create(folder.path().join(SUBDOMAINS), subdomains)?;
        let cycles =
            cycles.map(|it| TableWriter::create(folder.path().join(CYCLES), it)).transpose()?;
        if simulation.steps() == 0 || simulation.is_stage_end() {
            log.cycles.note_stage_start(simulation);
        }
        if log.results.is_none() || simulation.steps() == 0 {
            let row = simulation.indicator_row(true);
            log.results = Some(ResultTally::new(simulation.time(), named(simulation, &row)));
        }
        let mut recorder = Self {
            schedule: OutputSchedule::new(&options.output, options.length, simulation.body_count()),
            order: ColumnOrder::new(history.columns(), subdomains.columns(), simulation),
            compressed_input: envelope::compress(&input, Vec::new()).in_file(folder.path())?,
            earlier: log.seconds,
            checkpoint_step: simulation.steps(),
            was_stage_end: simulation.is_stage_end(),
            summary: Summary::default(),
            folder,
            input,
            scene,
            options,
            warnings,
            history,
            subdomains,
            cycles,
            log,
        };
        if run.is_resumed {
            write_series(recorder.path(), &recorder.log.frames)?;
            recorder.log.gallery.write_peak(recorder.path())?;
        } else {
            recorder.frame(simulation)?;
            recorder.draw(Moment::Before, simulation)?;
        }
        if !run.is_resumed || run.has_lost_table {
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
        let report = simulation.last_report();
        self.log.largest_residual = self.log.largest_residual.max(report.residual);
        MissedBound::count(&mut self.log.missed_bounds, &report, &self.input.settings);
        let indicators = simulation.history_row(self.schedule.history_every());
        if let Some(tally) = &mut self.log.results {
            tally.add_step(simulation.time(), simulation.stage(), named(simulation, &indicators));
            let periods = simulation.drive_states().filter_map(|drive| drive.shortest_period());
            periods.for_each(|period| tally.note_drive(period));
        }
        self.record_cycles(simulation)?;
        let (mut row, mut table) = (CsvRows::default(), CsvRows::default());
        if self.schedule.has_row(step) || ends_stage {
            row = rows::history(simulation, &indicators, &self.order);
            if simulation.indicators_due() {
                table = rows::subdomains(simulation, &self.order);
            }
        }
        self.history.push(row)?;
        self.subdomains.push(table)?;
        if self.schedule.has_frame(step) {
            self.frame(simulation)?;
        }
        if let Some(illustrator) = self.options.illustrator
            && self.log.gallery.watch_load(illustrator, self.folder.path(), simulation)?
        {
            self.list_pictures()?;
        }
        if ends_stage && !simulation.is_finished() {
            self.draw(Moment::During, simulation)?;
            self.list_pictures()?;
        } else if simulation.stage() == SOLE_STAGE && self.schedule.is_halfway(step) {
            self.draw(Moment::Halfway, simulation)?;
            self.list_pictures()?;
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
        self.history.close(&rows::history(
            simulation,
            &simulation.indicator_row(true),
            &self.order,
        ))?;
        self.subdomains.close(&self.log.last_subdomains)?;
        state_tables::write(&self.path().join(BODIES), &self.path().join(CONTACTS), simulation)?;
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
        write_result(&self.path().join(SUMMARY), self.summary.to_json().as_bytes())
    }

    /// Whether the last step ended a stage, which is not so for the steps past the last one's end.
    fn ends_stage(&mut self, simulation: &Simulation) -> bool {
        let had_ended = std::mem::replace(&mut self.was_stage_end, simulation.is_stage_end());
        let is_new = simulation.stage_records().last().is_some_and(|stage| stage.steps == 1);
        simulation.is_stage_end() && (is_new || !had_ended)
    }

    fn record_cycles(&mut self, simulation: &Simulation) -> Result<()> {
        let rows = self.log.cycles.add_step(simulation);
        if self.cycles.is_none() && self.log.cycles.has_loads() {
            let header = StoredTable::new(CsvRows::header(CYCLE_COLUMNS.split(',')));
            self.cycles = Some(TableWriter::create(self.path().join(CYCLES), header)?);
        }
        let Some(table) = &mut self.cycles else { return Ok(()) };
        // No fuller row will replace a cycle's, so it is not held back.
        table.push(rows)?;
        table.push(CsvRows::default())
    }

    /// Tells the summary of a new picture between two checkpoints, for the report of a running job.
    fn list_pictures(&mut self) -> Result<()> {
        if self.options.illustrator.is_none() {
            return Ok(());
        }
        self.summary.pictures = self.log.gallery.listed();
        write_result(&self.path().join(SUMMARY), self.summary.to_json().as_bytes())
    }

    fn frame(&mut self, simulation: &Simulation) -> Result<()> {
        if self.log.frames.last().is_some_and(|frame| frame.step == simulation.steps()) {
            return Ok(());
        }
        self.log.frames.push(write_frame(self.folder.path(), simulation)?);
        if self.options.output.frame_tables == Some(true) {
            let file =
                |kind| self.path().join(FRAMES).join(numbered(kind, simulation.steps(), "csv"));
            state_tables::write(&file("bodies"), &file("contacts"), simulation)?;
        }
        write_series(self.path(), &self.log.frames)
    }

    fn draw(&mut self, moment: Moment, simulation: &Simulation) -> Result<()> {
        let Some(illustrator) = self.options.illustrator else { return Ok(()) };
        self.log.gallery.draw(illustrator, moment, self.folder.path(), simulation)
    }

    fn checkpoint(&mut self, simulation: &Simulation) -> Result<()> {
        if simulation.last_problem().is_some() {
            self.log.last_subdomains = rows::subdomains(simulation, &self.order);
        }
        self.log.seconds = self.seconds(simulation);
        self.log.checkpoints += 1;
        let state = CheckpointState {
            pieces: pieces::save(self.path(), self.log.checkpoints, simulation)?,
            snapshot: simulation.snapshot(),
            history: self.history.sync()?,
            subdomains: self.subdomains.sync()?,
            cycles: self.cycles.as_ref().map(TableWriter::sync).transpose()?,
            log: self.log.clone(),
        };
        match state.save(self.path(), &self.compressed_input, &self.scene) {
            Ok(()) => self.checkpoint_step = simulation.steps(),
            // Another program holds the last checkpoint, which still serves.
            Err(error) if error.kind() == ErrorKind::InUse => {}
            Err(error) => return Err(error),
        }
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
            total: earlier.total + self.options.started.elapsed().as_secs_f64(),
        }
    }

    fn summarise(&mut self, simulation: &Simulation, status: Status) -> Result<()> {
        let Self { input, log, .. } = &*self;
        let (mut count, mut sizes) = (0, 0.0);
        simulation.gather_bodies(|body| {
            if body.is_grain() {
                (count, sizes) = (count + 1, sizes + body.size());
            }
        });
        let row = simulation.indicator_row(true);
        let results = |tally: &ResultTally| tally.results(&input.settings, named(simulation, &row));
        let mut stages = stages(simulation);
        log.results.iter().for_each(|it| it.describe_stages(&mut stages, named(simulation, &row)));
        let has_stepped = simulation.steps() > 0;
        self.summary = Summary {
            version: summary::VERSION,
            release: env!("CARGO_PKG_VERSION").into(),
            source: input.source.clone(),
            status,
            error: None,
            bodies: simulation.body_count(),
            grains: count,
            grain_size: (count > 0).then(|| sizes / count as f64),
            contacts: simulation.last_report().contacts,
            steps: simulation.steps(),
            time: simulation.time(),
            backend: input.backend.clone(),
            ranks: simulation.ownership().ranks(),
            threads: rayon::current_num_threads(),
            sweeps: simulation.totals().sweeps,
            unconverged_steps: simulation.unconverged_steps(),
            missed_bounds: log.missed_bounds.clone(),
            divided_steps: simulation.totals().divided_steps,
            solver_error_work: Some(simulation.solver_error_work()),
            steps_with_missed_contacts: simulation.totals().steps_with_missed_contacts,
            steps_beyond_force_limit: simulation.totals().steps_beyond_force_limit,
            residual: has_stepped.then(|| simulation.last_report().residual),
            largest_residual: has_stepped.then_some(log.largest_residual),
            state_hash: simulation.state_hash(),
            seconds: self.seconds(simulation),
            results: log.results.as_ref().map(results).unwrap_or_default(),
            indicators: named(simulation, &row).map(|(name, x)| (name.into(), x.into())).collect(),
            warnings: (self.warnings.iter().cloned())
                .chain(simulation.stage_warnings().map(String::from))
                .collect(),
            stages,
            cyclic_loads: log.cycles.loads(),
            probes: probe_boxes(simulation),
            samples: simulation.sample_reports().to_vec(),
            pictures: log.gallery.listed(),
            settings: input.settings.clone(),
        };
        write_result(&self.path().join(SUMMARY), self.summary.to_json().as_bytes())
    }
}

/// The cells of an indicator `row` that have a value, each with its column's name.
fn named<'a>(
    simulation: &'a Simulation,
    row: &'a [Option<f64>],
) -> impl Iterator<Item = (&'a str, f64)> {
    let cells = simulation.indicator_columns().iter().zip(row);
    cells.filter_map(|(name, &value)| Some((name.as_str(), value?)))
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
        ..StageSummary::default()
    });
    stages.collect()
}

fn probe_boxes(simulation: &Simulation) -> Vec<ProbeBox> {
    let boxes = simulation.probes().iter().filter_map(|probe| {
        let [min, max] = probe.corners()?.map(Into::into);
        Some(ProbeBox { name: probe.name().into(), min, max })
    });
    boxes.collect()
}
