//! A run's answers by name: the key `results` of `summary.json`.
//!
//! They are tallied at every step, whichever rows the history keeps. Checkpoints hold the tally, so
//! a resumed run gives the same bits.

use std::collections::BTreeMap;
use std::io::Read;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::catch_up::is_spelled;
use super::summary::{StageChange, StageForce, StageSummary};

/// Values by the name of their column in the history, or by a result's name.
type NamedValues = BTreeMap<String, f64>;

const DISPLACEMENTS: [&str; 3] = ["settlement", "dx", "dy"];
const FORCES: [&str; 3] = ["fx", "fy", "fz"];

/// What the results need to know of the steps so far. It grows with the stages, not with the steps.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct ResultTally {
    /// The time after the last step, in s.
    time: f64,
    /// The latest value of each column that a result is made of.
    latest: NamedValues,
    stages: Vec<StageTally>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct StageTally {
    name: String,
    /// The columns' values before its first step.
    before: NamedValues,
    /// For each component of a probe's force.
    forces: BTreeMap<String, TimeIntegral>,
    /// The period of its fastest drive, in s.
    drive_period: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct TimeIntegral {
    /// In N s.
    impulse: f64,
    /// The time in which the body was present, in s.
    duration: f64,
    /// The force's largest magnitude, in N.
    largest: f64,
}

impl TimeIntegral {
    fn add(&mut self, other: Self) {
        self.impulse += other.impulse;
        self.duration += other.duration;
        self.largest = self.largest.max(other.largest);
    }

    fn mean(self) -> f64 {
        self.impulse / self.duration
    }
}

/// A column's probe, which is empty for the whole sample, and its quantity.
fn probe_and_quantity(column: &str) -> (&str, &str) {
    column.rsplit_once('.').unwrap_or(("", column))
}

impl ResultTally {
    /// Begins with the `cells` of a full row before the first step, at `time`.
    pub(super) fn new<'a>(time: f64, cells: impl Iterator<Item = (&'a str, f64)>) -> Self {
        let mut tally = Self { time, ..Self::default() };
        cells.for_each(|(column, value)| tally.note(column, value));
        tally
    }

    /// The tally of the rows of a `history.csv`, for a checkpoint of version 1, which holds none. The
    /// first row stands in for the start, and each row for the steps since the one before.
    pub(super) fn of_history(history: impl Read, start_time: f64) -> csv::Result<Self> {
        let mut reader = csv::ReaderBuilder::new().flexible(true).from_reader(history);
        let header = reader.headers()?.clone();
        let mut tally = None;
        for row in reader.records() {
            // A run that is under way may have written half of its last row.
            let Some(row) = Some(row?).filter(|row| row.len() == header.len()) else { continue };
            let cells = || header.iter().zip(&row).filter_map(|(c, x)| Some((c, x.parse().ok()?)));
            let at_start = cells().filter(|(column, _)| column.ends_with("compactness"));
            let (time, stage) = (row.get(1).and_then(|time| time.parse().ok()), row.get(2));
            let tally = tally.get_or_insert_with(|| Self::new(start_time, at_start));
            tally.add_step(time.unwrap_or(tally.time), stage.unwrap_or_default(), cells());
        }
        Ok(tally.unwrap_or_else(|| Self::new(start_time, std::iter::empty())))
    }

    /// Adds a step of `stage` that ends at `time`, with the `cells` of its row.
    pub(super) fn add_step<'a>(
        &mut self,
        time: f64,
        stage: &str,
        cells: impl Iterator<Item = (&'a str, f64)>,
    ) {
        let duration = time - std::mem::replace(&mut self.time, time);
        let mut current = self.stages.pop_if(|last| last.name == stage).unwrap_or_else(|| {
            StageTally { name: stage.into(), before: self.latest.clone(), ..StageTally::default() }
        });
        for (column, value) in cells {
            if FORCES.contains(&probe_and_quantity(column).1) {
                let integral = current.forces.entry(column.into()).or_default();
                integral.add(TimeIntegral {
                    impulse: value * duration,
                    duration,
                    largest: value.abs(),
                });
            }
            self.note(column, value);
        }
        self.stages.push(current);
    }

    /// Notes the `period` of a drive in the last step, in s.
    pub(super) fn note_drive(&mut self, period: f64) {
        if let Some(stage) = self.stages.last_mut() {
            stage.drive_period = Some(stage.drive_period.map_or(period, |it| it.min(period)));
        }
    }

    /// Gives the `stages` their changes and forces. The last full row has these `cells`.
    pub(super) fn describe_stages<'a>(
        &self,
        stages: &mut [StageSummary],
        cells: impl Iterator<Item = (&'a str, f64)>,
    ) {
        let mut now = Self { latest: self.latest.clone(), ..Self::default() };
        cells.for_each(|(column, value)| now.note(column, value));
        let ends = self.stages.iter().skip(1).map(|next| &next.before).chain([&now.latest]);
        let mut stages = stages.iter_mut();
        for (tally, end) in self.stages.iter().zip(ends) {
            let Some(stage) = stages.find(|it| is_spelled(&it.name, &tally.name)) else { return };
            let change = |(column, &end): (&String, &f64)| {
                // Work and displacements start from 0, which a body that enters has no cell for.
                let at_zero = (!column.ends_with("compactness")).then_some(0.0);
                let start = tally.before.get(column).copied().or(at_zero)?;
                (start != end && (end - start).is_finite())
                    .then(|| (column.clone(), StageChange { start, end }))
            };
            let force = |(column, sum): (&String, &TimeIntegral)| {
                let force = StageForce { mean: sum.mean(), largest: sum.largest };
                (force.mean.is_finite() && force.mean != 0.0).then(|| (column.clone(), force))
            };
            stage.changes = end.iter().filter_map(change).collect();
            stage.forces = tally.forces.iter().filter_map(force).collect();
            stage.drive_period = tally.drive_period.or(stage.drive_period);
        }
    }

    fn note(&mut self, column: &str, value: f64) {
        let quantity = probe_and_quantity(column).1;
        if column == "work" || quantity == "compactness" || DISPLACEMENTS.contains(&quantity) {
            self.latest.insert(column.into(), value);
        }
    }

    /// The results of a run with these `settings`, whose last full row has these `cells`.
    pub(super) fn results<'a>(
        &self,
        settings: &Value,
        cells: impl Iterator<Item = (&'a str, f64)>,
    ) -> NamedValues {
        let mut tally = self.clone();
        cells.for_each(|(column, value)| tally.note(column, value));
        let mut results = tally.general(settings);
        if settings["tamping"].is_object() {
            // The tamping results say all that matters of the tools.
            results.retain(|name, _| !name.starts_with("tool-"));
            results.extend(tally.tamping(settings));
        }
        results.retain(|_, value| value.is_finite());
        results
    }

    /// The work, each body probe's displacement and mean force, and each box probe's compactness.
    fn general(&self, settings: &Value) -> NamedValues {
        let mut results = self.latest.clone();
        // A box probe's compactness is exact, so the whole bed's is a result only where there is none.
        let has_box = results.keys().any(|name| name.ends_with(".compactness"));
        if has_box || settings["samples"].as_array().is_none_or(Vec::is_empty) {
            results.remove("compactness");
        }
        let mut forces = BTreeMap::<_, TimeIntegral>::new();
        for (column, &integral) in self.stages.iter().flat_map(|stage| &stage.forces) {
            forces.entry(probe_and_quantity(column)).or_default().add(integral);
        }
        let named =
            |((probe, axis), sum): (_, TimeIntegral)| (format!("{probe}.mean_{axis}"), sum.mean());
        results.extend(forces.into_iter().map(named));
        results
    }

    /// The answers of a tamping cycle, each as the mean over the turns that have begun its stage.
    fn tamping(&self, settings: &Value) -> NamedValues {
        let count = settings["track"]["sleepers"].as_u64().unwrap_or(1);
        let tamped: Vec<u64> = match settings["tamping"]["sleepers"].as_array() {
            Some(numbers) => numbers.iter().filter_map(Value::as_u64).collect(),
            None => vec![count.div_ceil(2)],
        };
        let numbered = |stem: &str, number: u64, count: u64| match count {
            1 => stem.to_string(),
            _ => format!("{stem}-{number}"),
        };
        let mut turns = BTreeMap::<&str, Vec<f64>>::new();
        for (&sleeper, turn) in tamped.iter().zip(1..) {
            let stage = |stem| {
                let name = numbered(stem, turn, tamped.len() as u64);
                self.stages.iter().position(|stage| stage.name == name)
            };
            let since_lift = |stem, quantity| {
                let column = format!("{}.{quantity}", numbered(stem, sleeper, count));
                self.change(&column, stage("lift")?, self.stages.len())
            };
            let tools = numbered("tool", turn, tamped.len() as u64);
            let answers = [
                ("lift_kept", since_lift("sleeper", "settlement").map(|sunk| -sunk)),
                ("compactness_gain", since_lift("under_sleeper", "compactness")),
                ("insertion_work", stage("insert").and_then(|i| self.change("work", i, i + 1))),
                ("squeeze_force", stage("squeeze").and_then(|i| self.stages[i].resistance(&tools))),
            ];
            for (name, value) in answers {
                value.into_iter().for_each(|value| turns.entry(name).or_default().push(value));
            }
        }
        turns.into_iter().filter_map(|(name, all)| Some((name.into(), mean(&all)?))).collect()
    }

    /// How `column` changed from the start of stage `from` to that of stage `to`, or else to now.
    fn change(&self, column: &str, from: usize, to: usize) -> Option<f64> {
        let end = self.stages.get(to).map_or(&self.latest, |stage| &stage.before).get(column)?;
        // Work and settlement are 0 at the start, where a history has no row.
        Some(end - self.stages[from].before.get(column).unwrap_or(&0.0))
    }
}

impl StageTally {
    /// The ballast's force against a tool's closing, in N: the mean over time and over the `tools`.
    /// Tools `a` and `c` close towards +x, and `b` and `d` towards -x.
    fn resistance(&self, tools: &str) -> Option<f64> {
        let inwards = [('a', 1.0), ('b', -1.0), ('c', 1.0), ('d', -1.0)];
        let forces = inwards.iter().filter_map(|(letter, sense)| {
            Some(-sense * self.forces.get(&format!("{tools}-{letter}.fx"))?.mean())
        });
        mean(&forces.collect::<Vec<_>>())
    }
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tamping_results_count_from_the_lift_and_weigh_forces_by_time() {
        let history = "\
            step,time,stage,work,sleeper-2.settlement,under_sleeper-2.compactness,tool-a.fx,tool-b.fx\n\
            1,1,settle,10,0.25,0.5,,\n\
            2,2,lift,12,-0.75,0.5,,\n\
            3,3,insert,112,-0.75,0.5,9,9\n\
            4,4,squeeze,150,-0.75,,-10,20\n\
            5,7,squeeze,160,-0.75,0.75,-30,40\n\
            6,8,load,170,-0.25,0.625,,\n";
        let tally = ResultTally::of_history(history.as_bytes(), 0.0).unwrap();
        let settings = serde_json::json!({ "track": { "sleepers": 3 }, "tamping": {} });
        let results = tally.results(&settings, std::iter::empty());
        let names = ["lift_kept", "compactness_gain", "insertion_work", "squeeze_force", "work"];
        assert_eq!(names.map(|name| results[name]), [0.5, 0.125, 100.0, 30.0, 170.0]);
        assert!(!results.contains_key("tool-a.mean_fx"));
    }
}
