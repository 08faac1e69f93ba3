//! Which columns of the history are plotted together, and in which unit.

use super::RunRecord;
use super::table::Column;
use crate::plot::{Chart, Series};

/// Columns that share a chart.
pub(super) struct Topic {
    pub(super) title: &'static str,
    label: &'static str,
    quantities: &'static [&'static str],
    /// From the history's SI unit to that of the label.
    pub(super) factor: f64,
    is_logarithmic: bool,
}

const fn topic(
    title: &'static str,
    label: &'static str,
    quantities: &'static [&'static str],
    factor: f64,
) -> Topic {
    Topic { title, label, quantities, factor, is_logarithmic: false }
}

const fn logarithmic(topic: Topic) -> Topic {
    Topic { is_logarithmic: true, ..topic }
}

pub(super) const COMPACTNESS: Topic =
    topic("Compactness", "Solid fraction (-)", &["compactness"], 1.0);
pub(super) const SETTLEMENT: Topic = topic("Settlement", "Settlement (mm)", &["settlement"], 1e3);

pub(super) const RESULTS: [Topic; 4] = [
    COMPACTNESS,
    SETTLEMENT,
    topic("Contact force", "Force (kN)", &["fx", "fy", "fz"], 1e-3),
    topic("Horizontal displacement", "Displacement (mm)", &["dx", "dy"], 1e3),
];

pub(super) const GRAINS: [Topic; 8] = [
    topic("Coordination", "Neighbours per grain (-)", &["coordination"], 1.0),
    topic("Mean pressure", "Pressure (kPa)", &["pressure"], 1e-3),
    topic("Normal stress", "Stress (kPa)", &["stress_xx", "stress_yy", "stress_zz"], 1e-3),
    topic("Normal strain", "Strain (%)", &["strain_xx", "strain_yy", "strain_zz"], 1e2),
    topic(
        "Kinds of contact",
        "Pairs of grains",
        &["single_contacts", "double_contacts", "triple_contacts"],
        1.0,
    ),
    logarithmic(topic("Inertia parameter", "Inertia parameter (-)", &["inertia_parameter"], 1.0)),
    logarithmic(topic("Kinetic energy", "Energy (J)", &["kinetic_energy"], 1.0)),
    topic("Energy balance", "Energy (J)", &["work", "dissipation", "energy_error"], 1.0),
];

pub(super) const QUALITY: [Topic; 5] = [
    logarithmic(topic("Residual", "Residual (-)", &["residual"], 1.0)),
    topic("Sweeps", "Sweeps per step", &["sweeps"], 1.0),
    topic("Overlap volume", "Share of the grains' volume (%)", &["overlap_volume"], 1e2),
    topic("Penetration", "Penetration (mm)", &["max_penetration", "mean_penetration"], 1e3),
    topic("Contacts", "Contact points", &["contacts"], 1.0),
];

impl Topic {
    /// Its columns that are not all zero in some run, each name once.
    pub(super) fn columns<'a>(&self, runs: &'a [RunRecord]) -> Vec<&'a Column> {
        let mut columns: Vec<&Column> = Vec::new();
        for column in runs.iter().flat_map(|run| &run.history.0) {
            let is_shown = column.points.iter().any(|point| point[1] != 0.0);
            let is_new = columns.iter().all(|other| other.name != column.name);
            if self.quantities.contains(&column.quantity()) && is_shown && is_new {
                columns.push(column);
            }
        }
        columns
    }

    /// One run's chart compares probes, or a probe's components. Several runs get a chart for each
    /// column, so that a colour always means the same run.
    pub(super) fn charts(&self, runs: &[RunRecord]) -> Vec<Chart> {
        let columns = self.columns(runs);
        let by_probe = self.quantities.len() > 1;
        let groups =
            columns.chunk_by(|a, b| runs.len() == 1 && (!by_probe || a.probe() == b.probe()));
        let chart = |group: &[&Column]| {
            let detail = match (runs.len(), by_probe) {
                (1, false) => None,
                (2.., true) => Some(group[0].name.as_str()),
                _ => group[0].probe(),
            };
            let title =
                detail.map_or(self.title.into(), |detail| format!("{}: {detail}", self.title));
            let mut chart = Chart::new(title, "Time (s)", self.label);
            for (run, column) in runs.iter().flat_map(|run| group.iter().map(move |c| (run, c))) {
                let name = match (runs.len(), by_probe) {
                    (2.., _) => &run.name,
                    (_, true) => column.quantity(),
                    _ => column.probe().unwrap_or("whole sample"),
                };
                chart = chart.with_series(self.series(name, run.history.column(&column.name)));
            }
            self.annotated(chart, &runs[0])
        };
        groups.map(chart).collect()
    }

    fn series(&self, name: &str, column: Option<&Column>) -> Series {
        let points = column.iter().flat_map(|column| &column.points);
        Series::new(name, points.map(|&[time, value]| [time, value * self.factor]).collect())
    }

    /// With the run's stages and, beside the residual, its tolerance.
    fn annotated(&self, mut chart: Chart, run: &RunRecord) -> Chart {
        let summary = &run.summary;
        for stage in summary.stages.iter().filter(|_| summary.stages.len() > 1) {
            chart = chart.with_band(&stage.name, stage.start_time..stage.end_time);
        }
        if self.quantities == ["residual"]
            && let Some(tolerance) = summary.settings["solver"]["tolerance"].as_f64()
            && let Some(Column { points, .. }) = run.history.column("residual")
        {
            let ends = [points[0], points[points.len() - 1]].map(|[time, _]| [time, tolerance]);
            chart = chart.with_series(Series::new("tolerance", ends.into()).dashed());
        }
        if self.is_logarithmic { chart.log_y() } else { chart }
    }
}

/// The sieve curve of each sample that has one, against the curve that was asked for.
pub(super) fn gradings(runs: &[RunRecord]) -> Option<Chart> {
    let mut chart = Chart::new("Grading", "Sieve size (mm)", "Mass passing (%)").log_x();
    let mut targets = Vec::new();
    for run in runs {
        for sample in run.summary.samples.iter().filter(|sample| !sample.grading.is_empty()) {
            let sieves = sample.grading.iter();
            let achieved = sieves.clone().map(|sieve| [1e3 * sieve.size, 1e2 * sieve.achieved]);
            let target: Vec<_> =
                sieves.map(|sieve| [1e3 * sieve.size, 1e2 * sieve.target]).collect();
            let name = run.qualified(&sample.name, runs);
            chart = chart.with_series(Series::new(&name, achieved.collect()).with_markers());
            if targets.iter().all(|(_, other)| *other != target) {
                targets.push((name, target));
            }
        }
    }
    let has_curves = !targets.is_empty();
    let asked =
        targets.into_iter().map(|(name, curve)| Series::new(format!("target of {name}"), curve));
    has_curves.then(|| asked.map(Series::dashed).fold(chart, Chart::with_series))
}
