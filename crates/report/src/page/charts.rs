//! Which columns of the history are plotted together, and in which unit.

use super::RunRecord;
use crate::plot::{Chart, Series};
use granum_formats::run::Column;

/// A column with fewer rows than this in a drive's period is drawn as dots, not as a line.
const FEWEST_ROWS_PER_PERIOD: f64 = 3.5;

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
    /// Whether it counts from the time when the bed had settled.
    is_since_settling: bool,
}

const fn topic(
    title: &'static str,
    label: &'static str,
    quantities: &'static str,
    factor: f64,
) -> Topic {
    Topic {
        title,
        label,
        quantities,
        factor,
        scope: Scope::All,
        is_logarithmic: false,
        is_since_settling: false,
    }
}

pub(super) const COMPACTNESS: Topic =
    topic("Compactness", "Solid fraction (-)", "compactness", 1.0).of(Scope::Probes);
pub(super) const SETTLEMENT: Topic =
    topic("Settlement", "Settlement, downwards (mm)", "settlement", 1e3)
        .of(Scope::Lasting)
        .since_settling();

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
    topic("Fabric", "Share of the normals (-)", "fabric_xx fabric_yy fabric_zz fabric_xz", 1.0)
        .of(Scope::Sample),
    topic("Kinetic energy", "Energy (J)", "kinetic_energy", 1.0).logarithmic(),
];

pub(super) const FURTHER: [Topic; 9] = [
    topic("Porosity", "Porosity (-)", "porosity", 1.0),
    topic("Bulk density", "Density (kg/m³)", "bulk_density", 1.0),
    topic("Inertia parameter", "Inertia parameter (-)", "inertia_parameter", 1.0).logarithmic(),
    topic("Shear stress", "Stress (kPa)", "stress_xy stress_xz stress_yz", 1e-3),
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

    const fn since_settling(self) -> Self {
        Self { is_since_settling: true, ..self }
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
                (2.., true) => Some(
                    group[0]
                        .probe()
                        .into_iter()
                        .chain([quantity_name(group[0])])
                        .collect::<Vec<_>>()
                        .join(", "),
                ),
                _ => group[0].probe().map(String::from),
            };
            let title =
                detail.map_or(self.title.into(), |detail| format!("{}: {detail}", self.title));
            let is_sparse = |run: &RunRecord, name: &str| {
                run.history.column(name).is_some_and(|it| is_aliased(it, run))
            };
            let has_dots = runs.iter().any(|run| group.iter().any(|it| is_sparse(run, &it.name)));
            let time = if has_dots {
                "Time (s). Dots: too few rows to follow the vibration"
            } else {
                "Time (s)"
            };
            let mut chart = Chart::new(title, time, self.label);
            for (run, column) in runs.iter().flat_map(|run| group.iter().map(move |c| (run, c))) {
                let name = match (runs.len(), by_probe) {
                    (2.., _) => &run.name,
                    (_, true) => quantity_name(column),
                    _ => column.probe().unwrap_or("whole bed"),
                };
                let series = self.series(name, run, &column.name);
                chart = chart.with_series(if is_sparse(run, &column.name) {
                    series.unjoined()
                } else {
                    series
                });
            }
            self.annotated(chart, &runs[0])
        };
        groups.map(chart).collect()
    }

    fn series(&self, name: &str, run: &RunRecord, column: &str) -> Series {
        let Some(column) = run.history.column(column) else { return Series::new(name, Vec::new()) };
        let [since, origin] =
            if self.is_since_settling { run.origin(column) } else { [f64::MIN, 0.0] };
        let points = column.points.iter().filter(|point| point[0] >= since);
        Series::new(
            name,
            points.map(|&[time, value]| [time, (value - origin) * self.factor]).collect(),
        )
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
            chart = chart.with_series(
                Series::new("tolerance, which is one of the bounds", ends.into()).dashed(),
            );
        }
        if self.is_logarithmic { chart.log_y() } else { chart }
    }
}

/// A column's quantity in a legend. A tool that goes down does not settle.
fn quantity_name(column: &Column) -> &str {
    match column.quantity() {
        "settlement" => "down",
        "dx" | "fx" => "along x",
        "dy" | "fy" => "along y",
        "fz" => "up",
        other => other,
    }
}

/// Whether some stage has a drive that oscillates too fast for the `column`'s rows.
fn is_aliased(column: &Column, run: &RunRecord) -> bool {
    run.summary.stages.iter().any(|stage| {
        let rows_until = |time: f64| column.points.partition_point(|point| point[0] <= time);
        let rows = rows_until(stage.end_time).saturating_sub(rows_until(stage.start_time));
        let periods = stage.drive_period.map_or(0.0, |it| (stage.end_time - stage.start_time) / it);
        let is_every_step = rows as u64 >= stage.steps;
        rows > 0
            && periods >= 1.0
            && !is_every_step
            && (rows as f64) < FEWEST_ROWS_PER_PERIOD * periods
    })
}

/// A body that was pushed steadily aside.
struct Push<'a> {
    probe: &'a str,
    axis: &'static str,
    /// 1 along the axis, and -1 against it.
    sense: f64,
    /// The time and the displacement, from just before it began to move.
    travel: &'a [[f64; 2]],
}

impl Push<'_> {
    /// The `value` at each time, against the distance moved in mm.
    fn curve(&self, value: impl Fn(f64) -> Option<f64>) -> Vec<[f64; 2]> {
        let point = |&[time, moved]: &[f64; 2]| Some([1e3 * self.sense * moved, value(time)?]);
        self.travel.iter().filter_map(point).collect()
    }
}

fn pushes(run: &RunRecord) -> impl Iterator<Item = Push<'_>> {
    run.history.columns().iter().filter(|travel| !travel.has_gaps).filter_map(|travel| {
        let axis = ["x", "y"].into_iter().find(|axis| travel.quantity() == format!("d{axis}"))?;
        let (probe, last) = (travel.probe()?, travel.points.last()?[1]);
        let path: f64 = travel.points.windows(2).map(|pair| (pair[1][1] - pair[0][1]).abs()).sum();
        let is_steady = last.abs() > 0.5 * path && last.abs() > 0.01 * run.summary.grain_size?;
        let first = travel.points.iter().position(|point| point[1] != 0.0)?.saturating_sub(1);
        is_steady.then(|| Push {
            probe,
            axis,
            sense: last.signum(),
            travel: &travel.points[first..],
        })
    })
}

/// The horizontal force on each body that was pushed steadily aside, against how far it had moved.
pub(super) fn resistances(runs: &[RunRecord]) -> Option<Chart> {
    let curves = runs.iter().flat_map(|run| {
        pushes(run).filter_map(|push| {
            let force = run.history.column(&format!("{}.f{}", push.probe, push.axis))?;
            let name = run.qualified(&format!("{} along {}", push.probe, push.axis), runs);
            Some(Series::new(name, push.curve(|time| Some(-1e-3 * push.sense * force.at(time)?))))
        })
    });
    chart_of(curves, Chart::new("Lateral resistance", "Displacement (mm)", "Opposing force (kN)"))
}

/// How far bodies rose while one was pushed aside, as a shear box's lid does when the grains dilate.
pub(super) fn dilation(runs: &[RunRecord]) -> Option<Chart> {
    let columns = SETTLEMENT.columns(runs);
    let curves =
        runs.iter().filter_map(|run| Some((run, pushes(run).next()?))).flat_map(|(run, push)| {
            columns.iter().filter_map(move |column| {
                let sunk = run.history.column(&column.name)?;
                let start = sunk.at(push.travel[0][0])?;
                let points = push.curve(|time| Some(1e3 * (start - sunk.at(time)?)));
                Some(Series::new(run.qualified(sunk.probe()?, runs), points))
            })
        });
    chart_of(curves, Chart::new("Rise during the push", "Displacement (mm)", "Rise (mm)"))
}

/// The `empty` chart with the `curves`, if there are any.
fn chart_of(curves: impl Iterator<Item = Series>, empty: Chart) -> Option<Chart> {
    let mut curves = curves.peekable();
    curves.peek().is_some().then(|| curves.fold(empty, Chart::with_series))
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
