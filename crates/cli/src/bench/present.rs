//! A benchmark's results as tables and as a plot.

use granum_report::plot::{Chart, Series, sheet};
use serde_json::json;

use super::measure::Measured;
use crate::table::{figure, row, table};

/// A setting as a scenario spells it.
pub fn spelled(setting: impl serde::Serialize) -> String {
    json!(setting).as_str().unwrap_or_default().into()
}

impl Measured {
    /// Its backend and method, as in `gpu/device primal`.
    fn solver(&self) -> String {
        let place = self.interface.map(|place| format!("/{}", spelled(place)));
        format!("{}{} {}", self.backend, place.unwrap_or_default(), spelled(self.method))
    }
}

/// One table, with the cases' names before the `cells` of those that have any.
fn section(
    all: &[Measured],
    title: &str,
    headings: Vec<String>,
    cells: impl Fn(&Measured) -> Option<Vec<String>>,
) -> Option<String> {
    let mut rows = vec![[row!["solver", "subdomains", "threads"], headings].concat()];
    rows.extend(all.iter().filter_map(|one| {
        Some([row![one.solver(), one.subdomains, one.threads], cells(one)?].concat())
    }));
    (rows.len() > 1).then(|| format!("{title}\n{}", table(&rows, 1)))
}

pub fn tables(all: &[Measured]) -> String {
    let ms = |seconds: f64| figure(1e3 * seconds);
    let headings =
        row!["detect", "partition", "solve", "interface", "step", "speed-up", "efficiency"];
    let phases = section(all, "Time, in ms per step:", headings, |one| {
        let time = one.seconds_per_step;
        let phases = [time.detect, time.partition, time.solve, time.interface, time.step].map(ms);
        Some([phases.to_vec(), row![figure(one.speed_up), figure(one.efficiency)]].concat())
    });
    let headings =
        row!["sweeps", "updates", "ns/contact/sweep", "ms to tolerance", "missed", "residual"];
    let solves = section(all, "Solves, per step:", headings, |one| {
        Some(row![
            figure(one.sweeps),
            figure(one.contact_updates),
            figure(one.ns_per_contact_sweep),
            figure(one.seconds_to_tolerance.map(|seconds| 1e3 * seconds)),
            one.unconverged_steps,
            figure(one.largest_residual),
        ])
    });
    let headings = row!["dispatches", "submissions", "read-backs", "bytes"];
    let traffic = section(all, "The GPU, per iteration:", headings, |one| {
        let each = one.per_iteration?;
        Some([each.dispatches, each.submissions, each.read_backs, each.bytes].map(figure).into())
    });
    [phases, solves, traffic].into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

/// A line through the `point`s of the cases that have the same `name`.
fn lines(
    chart: Chart,
    all: &[Measured],
    name: impl Fn(&Measured) -> String,
    point: impl Fn(&Measured) -> Option<(usize, f64)>,
) -> Chart {
    let mut lines: Vec<(String, Vec<[f64; 2]>)> = Vec::new();
    for (one, (x, y)) in all.iter().filter_map(|one| Some((one, point(one)?))) {
        let (name, point) = (name(one), [x as f64, y]);
        match lines.iter_mut().find(|line| line.0 == name) {
            Some(line) => line.1.push(point),
            None => lines.push((name, vec![point])),
        }
    }
    lines.into_iter().fold(chart, |chart, (name, mut points)| {
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        chart.with_series(Series::new(name, points).with_markers())
    })
}

pub fn plot(all: &[Measured]) -> String {
    let by_threads = |title: &str, label: &str, value: fn(&Measured) -> f64| {
        let name = |one: &Measured| format!("{}, {} subd.", one.solver(), one.subdomains);
        let chart = Chart::new(title, "Threads", label).log_x();
        lines(chart, all, name, |one| Some((one.threads, value(one))))
    };
    let by_subdomains = |title: &str, label: &str, value: fn(&Measured) -> Option<f64>| {
        let name = |one: &Measured| format!("{}, {} thr.", one.solver(), one.threads);
        let chart = Chart::new(title, "Subdomains", label).log_x().log_y();
        lines(chart, all, name, |one| Some((one.subdomains, value(one)?)))
    };
    let mut charts = vec![
        by_threads("A whole step", "Time (ms)", |one| 1e3 * one.seconds_per_step.step).log_y(),
        by_threads("Speed-up over the first case", "Ratio", |one| one.speed_up),
        by_subdomains("A contact's sweep", "Time (ns)", |one| one.ns_per_contact_sweep),
    ];
    if all.iter().any(|one| one.seconds_to_tolerance.is_some()) {
        let time = |one: &Measured| Some(1e3 * one.seconds_to_tolerance?);
        charts.push(by_subdomains("A solve to the tolerance", "Time (ms)", time));
    }
    sheet(&charts)
}
