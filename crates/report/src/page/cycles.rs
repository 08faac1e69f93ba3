//! The cycles of periodic loads, as a table and as charts.

use granum_formats::run::Cycle;

use super::RunRecord;
use super::html::Page;
use crate::plot::{Chart, Series, rounded};

/// The table has this many of the first cycles, and as many of the last.
const ROWS_AT_EACH_END: usize = 4;
/// A curve of more cycles than this has no markers.
const MOST_MARKERS: usize = 60;

/// A title, a unit and the value in that unit.
type Quantity = (&'static str, &'static str, fn(&Cycle) -> f64);

const QUANTITIES: [Quantity; 4] = [
    ("Permanent settlement", "mm", |cycle| 1e3 * cycle.permanent_settlement),
    ("Resilient deflection", "mm", |cycle| 1e3 * cycle.resilient_deflection),
    ("Stiffness in the cycle", "MN/m", |cycle| 1e-6 * cycle.stiffness.unwrap_or(f64::NAN)),
    ("Energy dissipated", "J", |cycle| cycle.energy_dissipated),
];

pub(super) fn write(page: &mut Page, runs: &[RunRecord]) {
    let rows = runs.iter().flat_map(|run| {
        let last = run.cycles.len().saturating_sub(ROWS_AT_EACH_END);
        let ends = run.cycles.iter().enumerate();
        ends.filter(move |(index, _)| *index < ROWS_AT_EACH_END || *index >= last).map(
            |(_, cycle)| {
                let mut row = vec![run.qualified(&load_name(cycle), runs), cycle.cycle.to_string()];
                row.extend(
                    [cycle.least_load, cycle.peak_load].map(|load| format!("{:.3}", 1e-3 * load)),
                );
                let cell =
                    |value: f64| if value.is_finite() { rounded(value, 3) } else { String::new() };
                row.extend(QUANTITIES.map(|(_, _, of)| cell(of(cycle))));
                row
            },
        )
    });
    let rows: Vec<_> = rows.collect();
    if rows.is_empty() {
        return;
    }
    page.text(
        "p.note",
        "Settlement counts from the start of the load, along the load. The first cycle includes the \
         closing of any gap under the body. cycles.csv has every cycle.",
    );
    let mut headings =
        ["Load on", "Cycle", "Least load (kN)", "Peak load (kN)"].map(String::from).to_vec();
    headings.extend(QUANTITIES.map(|(title, unit, _)| format!("{title} ({unit})")));
    page.table(&headings, &rows);
    if runs.iter().any(|run| run.cycles.iter().any(|cycle| cycle.cycle > 1)) {
        let cycles = || runs.iter().flat_map(|run| &run.cycles);
        let has_values = |(_, _, of): &Quantity| cycles().any(|cycle| of(cycle).is_normal());
        let shown = QUANTITIES.into_iter().filter(has_values);
        page.charts(&shown.map(|quantity| chart(quantity, runs)).collect::<Vec<_>>());
    }
}

fn load_name(cycle: &Cycle) -> String {
    format!("{} ({})", cycle.body, cycle.direction)
}

/// A line for each drive. A later drive of the same body counts its cycles from 1 again.
fn chart((title, unit, of): Quantity, runs: &[RunRecord]) -> Chart {
    let mut chart = Chart::new(title, "Cycle", format!("{title} ({unit})")).whole_x();
    for run in runs {
        let mut lines: Vec<Vec<&Cycle>> = Vec::new();
        for cycle in &run.cycles {
            let is_same = |it: &Cycle| it.body == cycle.body && it.direction == cycle.direction;
            match lines.iter_mut().rfind(|line| is_same(line[0])) {
                Some(line) if line[line.len() - 1].cycle < cycle.cycle => line.push(cycle),
                _ => lines.push(vec![cycle]),
            }
        }
        for line in &lines {
            let name = match (runs.len(), lines.len()) {
                (2.., 1) => run.name.clone(),
                _ => run.qualified(&format!("{}, in stage {}", line[0].body, line[0].stage), runs),
            };
            let series =
                Series::new(name, line.iter().map(|it| [it.cycle as f64, of(it)]).collect());
            chart = chart.with_series(if line.len() > MOST_MARKERS {
                series
            } else {
                series.with_markers()
            });
        }
    }
    chart
}
