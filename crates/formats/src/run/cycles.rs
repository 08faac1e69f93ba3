//! `cycles.csv`: a row for each cycle of a periodic force or stress.
//!
//! Cycles count from the moment that a drive comes into force. Every step adds to the cycle that is
//! under way, and checkpoints hold that sum, so neither the history's rows nor a resumption changes
//! a bit. Loads and deflections are positive in the direction in which the load pushes.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use granum_sim::{DriveState, Simulation};
use serde::{Deserialize, Serialize};

use super::csv_rows::CsvRows;
use super::folder::CYCLES;
use crate::text::open;
use crate::{Error, Result};

pub(super) const CYCLE_COLUMNS: &str = "cycle,body,direction,stage,start_time,end_time,least_load,\
    peak_load,peak_contact_force,permanent_settlement,settlement_in_cycle,resilient_deflection,\
    stiffness,energy_dissipated";
const MAX_BYTES: u64 = 64 << 30;
/// If the load peaks within these shares of a cycle, the body unloads between then and its end.
const UNLOADS_AFTER: Range<f64> = 0.125..0.625;

/// One cycle of a periodic load: a row of `cycles.csv`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Cycle {
    /// Its number, from 1 for each drive.
    pub cycle: u64,
    /// The loaded body's name.
    pub body: String,
    /// Where the load pushes: `down`, `up`, `x`, `minus x`, `y` or `minus y`.
    pub direction: String,
    /// The stage in which it ended.
    pub stage: String,
    /// When it began, in s.
    pub start_time: f64,
    /// When it ended, in s.
    pub end_time: f64,
    /// The least force of the drive, in N.
    pub least_load: f64,
    /// The greatest force of the drive, in N.
    pub peak_load: f64,
    /// The greatest force with which the contacts resisted, in N.
    pub peak_contact_force: f64,
    /// How far the unloaded body has moved since the drive began, in m.
    pub permanent_settlement: f64,
    /// How much of that this cycle added, in m.
    pub settlement_in_cycle: f64,
    /// The greatest deflection less that of the unloaded body, in m.
    pub resilient_deflection: f64,
    /// The range of the load over the resilient deflection, in N/m; none if that is zero.
    pub stiffness: Option<f64>,
    /// The drive's work over the cycle, which is the area of its loop, in J.
    pub energy_dissipated: f64,
}

impl Cycle {
    /// The cycles of the run in `folder`; none if it has had no periodic load.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        let path = folder.join(CYCLES);
        if !crate::atomic::starts_with(&path, CYCLE_COLUMNS.as_bytes()) {
            return Ok(Vec::new());
        }
        let mut reader = csv::Reader::from_reader(open(&path, MAX_BYTES)?);
        let mut rows: Vec<csv::Result<Self>> = reader.deserialize().collect();
        // A run that is under way may have written half of its last row.
        rows.pop_if(|last| last.is_err());
        rows.into_iter().map(|row| row.map_err(|error| Error::new(&path, error))).collect()
    }

    fn write(&self, rows: &mut CsvRows) {
        rows.cell(self.cycle).text(&self.body).text(&self.direction).text(&self.stage);
        let numbers = [
            self.start_time,
            self.end_time,
            self.least_load,
            self.peak_load,
            self.peak_contact_force,
            self.permanent_settlement,
            self.settlement_in_cycle,
            self.resilient_deflection,
        ];
        numbers.into_iter().fold(&mut *rows, CsvRows::number);
        rows.number(self.stiffness).number(self.energy_dissipated).end();
    }
}

/// The first and the latest whole cycle of one periodic load.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CyclicLoad {
    /// The first.
    pub first: Cycle,
    /// The latest, which may be the same.
    pub last: Cycle,
}

/// What the cycles need to know of the steps so far.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct CycleTally {
    /// By its id, the displacement of each body that a stage drives, when the last stage ended.
    stage_starts: BTreeMap<usize, [f64; 3]>,
    drives: Vec<DriveTally>,
}

/// One periodic drive. It is kept for the summary once another has replaced it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct DriveTally {
    /// The body's id, the axis and the time at which the drive began.
    key: (usize, usize, f64),
    /// 1 if the load pushes along the axis, and -1 if against it.
    sense: f64,
    /// The body's displacement along the axis when the drive began, in m.
    origin: f64,
    /// The load and the deflection after the last step.
    load: f64,
    deflection: f64,
    /// The cycle under way, from 1, and its sums; none if its start was not seen.
    number: u64,
    sums: Option<CycleSums>,
    whole: Option<CyclicLoad>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct CycleSums {
    least_load: f64,
    peak_load: f64,
    /// When the load peaked, as a share of the cycle.
    peak_phase: f64,
    peak_contact_force: f64,
    greatest: f64,
    /// The least deflections before and after the `greatest`.
    least_before: f64,
    least_after: f64,
    work: f64,
}

impl CycleSums {
    fn new(load: f64, deflection: f64) -> Self {
        Self {
            least_load: load,
            peak_load: load,
            peak_phase: 0.0,
            peak_contact_force: f64::MIN,
            greatest: deflection,
            least_before: deflection,
            least_after: deflection,
            work: 0.0,
        }
    }

    fn add(&mut self, phase: f64, load: f64, deflection: f64, contact_force: f64) {
        self.least_load = self.least_load.min(load);
        self.peak_contact_force = self.peak_contact_force.max(contact_force);
        if load > self.peak_load {
            (self.peak_load, self.peak_phase) = (load, phase);
        }
        if deflection > self.greatest {
            self.least_before = self.least_before.min(self.least_after);
            (self.greatest, self.least_after) = (deflection, deflection);
        }
        self.least_after = self.least_after.min(deflection);
    }

    /// The deflection of the unloaded body: the least after the peak, or before it if the cycle ends
    /// too soon after that.
    fn unloaded(&self) -> f64 {
        if UNLOADS_AFTER.contains(&self.peak_phase) {
            self.least_after
        } else {
            self.least_before.min(self.least_after)
        }
    }
}

impl CycleTally {
    /// Notes where the driven bodies are, as a stage may begin with the next step.
    pub(super) fn note_stage_start(&mut self, simulation: &Simulation) {
        let entry = |body| (simulation.ownership().id(body), simulation.displacement(body).into());
        self.stage_starts = simulation.named_bodies().into_iter().map(entry).collect();
    }

    /// Whether any periodic load has acted.
    pub(super) fn has_loads(&self) -> bool {
        !self.drives.is_empty()
    }

    /// Each periodic load that has had a whole cycle.
    pub(super) fn loads(&self) -> Vec<CyclicLoad> {
        self.drives.iter().filter_map(|drive| drive.whole.clone()).collect()
    }

    /// Adds the step that `simulation` has just taken, and returns the rows of the cycles that it ends.
    pub(super) fn add_step(&mut self, simulation: &Simulation) -> CsvRows {
        let mut rows = CsvRows::default();
        for drive in simulation.drive_states().filter(|drive| !drive.dof().is_rotation()) {
            // Too short a period for the step has no cycles to speak of.
            let period = drive.cycle_period().filter(|&it| it >= 2.0 * simulation.time_step());
            let (Some(period), Some(_)) = (period, drive.load_at(drive.since())) else { continue };
            let key = (simulation.ownership().id(drive.body()), drive.dof().axis(), drive.since());
            let place =
                self.drives.iter().rposition(|tally| tally.key == key).unwrap_or_else(|| {
                    let start = self.stage_starts.get(&key.0).map(|start| start[key.1]);
                    self.drives.push(DriveTally::new(key, &drive, period, start, simulation));
                    self.drives.len() - 1
                });
            let cycle = self.drives[place].add_step(&drive, period, simulation);
            cycle.iter().for_each(|cycle| cycle.write(&mut rows));
        }
        if simulation.is_stage_end() {
            self.note_stage_start(simulation);
        }
        rows
    }
}

impl DriveTally {
    /// `stage_start` is the body's displacement when the present stage began, if that was noted.
    fn new(
        key: (usize, usize, f64),
        drive: &DriveState,
        period: f64,
        stage_start: Option<f64>,
        simulation: &Simulation,
    ) -> Self {
        let (axis, since, time) = (key.1, key.2, simulation.time());
        let load_at = |phase: f64| drive.load_at(since + phase * period).unwrap_or_default();
        // Two cycles, since a table may begin with a pause. A load without a mean counts downwards.
        let loads = (0..64).map(|i| load_at(f64::from(i) / 32.0));
        let (sum, magnitude) = loads.fold((0.0, 0.0), |(a, b), load| (a + load, b + load.abs()));
        let without_mean = if axis == 2 { -1.0 } else { 1.0 };
        let sense = if f64::abs(sum) > 0.25 * magnitude { f64::signum(sum) } else { without_mean };
        let is_first_step = time - since < 1.5 * simulation.time_step();
        let began_with_stage = simulation.stage_records().last().is_some_and(|it| it.steps == 1);
        let origin = stage_start.filter(|_| is_first_step && began_with_stage);
        let load = sense * load_at(0.0);
        Self {
            key,
            sense,
            origin: origin.unwrap_or(simulation.displacement(drive.body())[axis]),
            load,
            deflection: 0.0,
            number: ((time - since) / period).ceil().max(1.0) as u64,
            sums: is_first_step.then(|| CycleSums::new(load, 0.0)),
            whole: None,
        }
    }

    /// Returns the cycle that this step ends, if it ends one.
    fn add_step(
        &mut self,
        drive: &DriveState,
        period: f64,
        simulation: &Simulation,
    ) -> Option<Cycle> {
        let ((_, axis, since), body, time) = (self.key, drive.body(), simulation.time());
        let load = self.sense * drive.load_at(time)?;
        let deflection = self.sense * (simulation.displacement(body)[axis] - self.origin);
        let start_time = since + self.number.saturating_sub(1) as f64 * period;
        if let Some(sums) = &mut self.sums {
            let contact_force = -self.sense * simulation.force_on(body).linear[axis];
            sums.add((time - start_time) / period, load, deflection, contact_force);
            sums.work += 0.5 * (self.load + load) * (deflection - self.deflection);
        }
        (self.load, self.deflection) = (load, deflection);
        if time + 0.5 * simulation.time_step() < start_time + period {
            return None;
        }
        let next = self.number.saturating_add(1).max(((time - since) / period).ceil() as u64);
        let number = std::mem::replace(&mut self.number, next);
        // A table that has run out holds its last value, and has no further cycles.
        let sums = self.sums.replace(CycleSums::new(load, deflection));
        let sums = sums.filter(|sums| sums.peak_load > sums.least_load)?;
        let unloaded = sums.unloaded();
        let resilient_deflection = sums.greatest - unloaded;
        let earlier = self.whole.as_ref().map_or(0.0, |whole| whole.last.permanent_settlement);
        let directions = [["minus x", "x"], ["minus y", "y"], ["down", "up"]];
        let cycle = Cycle {
            cycle: number,
            body: simulation.names()[body].clone(),
            direction: directions[axis][usize::from(self.sense > 0.0)].into(),
            stage: simulation.stage().into(),
            start_time,
            end_time: start_time + period,
            least_load: sums.least_load + 0.0,
            peak_load: sums.peak_load + 0.0,
            peak_contact_force: sums.peak_contact_force + 0.0,
            permanent_settlement: unloaded + 0.0,
            settlement_in_cycle: unloaded - earlier + 0.0,
            resilient_deflection,
            stiffness: Some((sums.peak_load - sums.least_load) / resilient_deflection)
                .filter(|stiffness| stiffness.is_finite()),
            energy_dissipated: sums.work,
        };
        let first = self.whole.take().map_or_else(|| cycle.clone(), |whole| whole.first);
        self.whole = Some(CyclicLoad { first, last: cycle.clone() });
        Some(cycle)
    }
}
