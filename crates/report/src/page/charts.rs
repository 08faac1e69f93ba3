//! Which columns of the history are plotted together, and in which unit.

use super::RunRecord;
use crate::plot::{Chart, Series};
use granum_formats::run::Column;

/// Which of a quantity's columns are meant.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    All,
    Sample,
    /// The sample's own, where there is no probe's.
    Probes,
    /// Those of bodies that are there throughout, unlike tools.
    Lasting,
}

/// Columns that share a chart.
#[derive(Clone, Copy)]
pub(super) struct Topic {
    pub(super) title: &'static str,
    label: &'static str,
    /// The columns' names after the probe's, with spaces between them.
    quantities: &'static str,
    /// From the history's SI unit to that of the label.
    pub(super) factor: f64,
    scope: Scope,
    is_logarithmic: bool,
}

const fn topic(
    title: &'static str,
    label: &'static str,
    quantities: &'static str,
    factor: f64,
) -> Topic {
    Topic { title, label, quantities, factor, scope: Scope::All, is_logarithmic: false }
}

pub(super) const COMPACTNESS: Topic =
    topic("Compactness", "Solid fraction (-)", "compactness", 1.0).of(Scope::Probes);
pub(super) const SETTLEMENT: Topic =
    topic("Settlement", "Settlement (mm)", "settlement", 1e3).of(Scope::Lasting);

pub(super) const BODIES: [Topic; 2] = [
    topic("Contact force", "Force (kN)", "fx fy fz", 1e-3),
    topic("Travel", "Displacement (mm)", "dx dy settlement", 1e3),
];

pub(super) const QUALITY: [Topic; 4] = [
    topic("Residual", "Residual (-)", "residual", 1.0).logarithmic(),
    topic("Sweeps", "Sweeps per step", "sweeps", 1.0),
    topic("Overlap volume", "Share of grain volume (%)", "overlap_volume", 1e2).of(Scope::Sample),
    topic("Penetration", "Depth (mm)", "max_penetration mean_penetration", 1e3).of(Scope::Sample),
];

pub(super) const GRAINS: [Topic; 4] = [
    topic("Coordination", "Neighbours per grain (-)", "coordination", 1.0),
    topic("Mean pressure", "Pressure (kPa)", "pressure", 1e-3),
    topic("Inertia parameter", "Inertia parameter (-)", "inertia_parameter", 1.0).logarithmic(),
    topic("Kinetic energy", "Energy (J)", "kinetic_energy", 1.0).logarithmic(),
];

pub(super) const FURTHER: [Topic; 5] = [
    topic("Normal stress", "Stress (kPa)", "stress_xx stress_yy stress_zz", 1e-3),
    topic("Normal strain", "Strain (%)", "strain_xx strain_yy strain_zz", 1e2),
    topic("Kinds of contact", "Pairs", "single_contacts double_contacts triple_contacts", 1.0),
    topic("Contacts", "Contact points", "contacts", 1.0),
    topic("Energy balance", "Energy (J)", "work dissipation energy_error", 1.0).of(Scope::Sample),
];

impl Topic {
    const fn of(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    const fn logarithmic(self) -> Self {
        Self { is_logarithmic: true, ..self }
    }

    /// Its columns that are not all zero in some run, each name once.
    pub(super) fn columns<'a>(&self, runs: &'a [RunRecord]) -> Vec<&'a Column> {
        let mut columns: Vec<&Column> = Vec::new();
        for column in runs.iter().flat_map(|run| run.history.columns()) {
            let is_shown = column.points.iter().any(|point| point[1] != 0.0);
            let is_new = columns.iter().all(|other| other.name != column.name);
            if self.quantities.split(' ').any(|name| name == column.quantity())
                && is_shown
                && is_new
            {
                columns.push(column);
            }
        }
        let has_probes = columns.iter().any(|column| column.probe().is_some());
        columns.retain(|column| match self.scope {
            Scope::All => true,
            Scope::Sample => column.probe().is_none(),
            Scope::Probes => column.probe().is_some() == has_probes,
            Scope::Lasting => !column.has_gaps,
        });
        columns
    }

    /// One run's chart compares probes, or a probe's components. Several runs get a chart for each
    /// column, so that a colour always means the same run.
    pub(super) fn charts(&self, runs: &[RunRecord]) -> Vec<Chart> {
        let columns = self.columns(runs);
        let by_probe = self.quantities.contains(' ');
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
        if self.quantities == "residual"
            && let Some(tolerance) = summary.settings["solver"]["tolerance"].as_f64()
            && tolerance < 1.0
            && let Some(Column { points, .. }) = run.history.column("residual")
        {
            let ends = [points[0], points[points.len() - 1]].map(|[time, _]| [time, tolerance]);
            chart = chart.with_series(Series::new("tolerance", ends.into()).dashed());
        }
        if self.is_logarithmic { chart.log_y() } else { chart }
    }
}

/// The horizontal force on each body that was pushed steadily aside, against how far it had moved.
pub(super) fn resistances(runs: &[RunRecord]) -> Option<Chart> {
    let curves = runs.iter().flat_map(|run| {
        run.history.columns().iter().filter_map(|travel| {
            let axis =
                ["x", "y"].into_iter().find(|axis| travel.quantity() == format!("d{axis}"))?;
            let (probe, last) = (travel.probe()?, travel.points.last()?[1]);
            let force = run.history.column(&format!("{probe}.f{axis}"))?;
            let path: f64 =
                travel.points.windows(2).map(|pair| (pair[1][1] - pair[0][1]).abs()).sum();
            let is_steady = last.abs() > 0.5 * path && last.abs() > 0.01 * run.summary.grain_size?;
            let pairs = travel.points.iter().zip(&force.points);
            let points =
                pairs.map(|(d, f)| [1e3 * d[1] * last.signum(), -1e-3 * f[1] * last.signum()]);
            let name = run.qualified(&format!("{probe} along {axis}"), runs);
            (is_steady && !travel.has_gaps).then(|| Series::new(name, points.collect()))
        })
    });
    let curves: Vec<Series> = curves.collect();
    let chart = Chart::new("Lateral resistance", "Displacement (mm)", "Opposing force (kN)");
    (!curves.is_empty()).then(|| curves.into_iter().fold(chart, Chart::with_series))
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
