//! The report's tables.

use std::collections::BTreeSet;

use super::RunRecord;
use super::charts::{COMPACTNESS, SETTLEMENT};
use super::html::Page;
use crate::plot::rounded;
use granum_formats::run::{Column, Summary};

/// The most settings listed as differing between runs.
const MOST_DIFFERENCES: usize = 40;

/// A column of the history that an engineer reads first.
struct Headline<'a> {
    heading: String,
    column: &'a str,
    factor: f64,
    decimals: usize,
}

impl Headline<'_> {
    fn cell(&self, run: &RunRecord, time: f64) -> String {
        let value = run.history.column(self.column).and_then(|column| {
            let [since, origin] = run.origin(column);
            Some(column.at(time).filter(|_| time >= since)? - origin)
        });
        value.map_or_else(String::new, |value| format!("{:.*}", self.decimals, value * self.factor))
    }
}

fn headlines(runs: &[RunRecord]) -> Vec<Headline<'_>> {
    let topics = [(COMPACTNESS, "", 4), (SETTLEMENT, " (mm)", 2)];
    let of_topics = topics.iter().flat_map(|(topic, unit, decimals)| {
        topic.columns(runs).into_iter().map(move |column| Headline {
            heading: format!("{}{unit}, {}", topic.title, column.probe().unwrap_or("whole bed")),
            column: &column.name,
            factor: topic.factor,
            decimals: *decimals,
        })
    });
    of_topics.collect()
}

/// A row for each stage, with the headline figures at its end.
pub(super) fn stages(page: &mut Page, run: &RunRecord) {
    let headlines = headlines(std::slice::from_ref(run));
    let fixed = ["At the end of", "Time (s)", "Steps"].map(String::from);
    let headings: Vec<_> =
        fixed.into_iter().chain(headlines.iter().map(|h| h.heading.clone())).collect();
    let rows = run.summary.stages.iter().map(|stage| {
        let fixed = [stage.name.clone(), rounded(stage.end_time, 4), stage.steps.to_string()];
        fixed.into_iter().chain(headlines.iter().map(|h| h.cell(run, stage.end_time))).collect()
    });
    page.table(&headings, &rows.collect::<Vec<_>>());
}

/// A column for each run: the settings in which they differ.
pub(super) fn differences(page: &mut Page, runs: &[RunRecord]) {
    let names = runs.iter().map(|run| run.name.as_str());
    let changed = Summary::differences(&runs.iter().map(|run| &run.summary).collect::<Vec<_>>());
    let listed = changed.iter().take(MOST_DIFFERENCES);
    let rows: Vec<_> = listed.map(|c| [std::slice::from_ref(&c.key), &c.values].concat()).collect();
    page.table(&["Setting"].into_iter().chain(names).collect::<Vec<_>>(), &rows);
    if changed.len() > rows.len() {
        page.text("p.note", &format!("{} more settings differ.", changed.len() - rows.len()));
    }
}

/// A column for each run: their final headline figures.
pub(super) fn comparison(page: &mut Page, runs: &[RunRecord]) {
    let names = runs.iter().map(|run| run.name.as_str());
    let row = |headline: &Headline| {
        let cells = runs.iter().map(|run| headline.cell(run, f64::INFINITY));
        [headline.heading.clone()].into_iter().chain(cells).collect()
    };
    let rows: Vec<_> = headlines(runs).iter().map(row).collect();
    page.table(&["At the end"].into_iter().chain(names).collect::<Vec<_>>(), &rows);
}

/// The `results` of the summaries, with a column for each run.
pub(super) fn results(page: &mut Page, runs: &[RunRecord]) {
    let names: BTreeSet<&String> = runs.iter().flat_map(|run| run.summary.results.keys()).collect();
    let rows = names.into_iter().map(|name| {
        let values = runs.iter().map(|run| run.summary.results.get(name));
        let cells = values.map(|value| value.map_or_else(String::new, |&value| rounded(value, 4)));
        [name.clone()].into_iter().chain(cells).collect()
    });
    let headings = ["In SI units"].into_iter().chain(runs.iter().map(|run| run.name.as_str()));
    let rows: Vec<_> = rows.collect();
    if !rows.is_empty() {
        page.text("p.note", "Displacements here count from the start of the run, and forces are means over all of it.");
    }
    page.table(&headings.collect::<Vec<_>>(), &rows);
}

pub(super) fn samples(page: &mut Page, runs: &[RunRecord]) {
    let rows = runs.iter().flat_map(|run| {
        run.summary.samples.iter().map(|sample| {
            let name = run.qualified(&sample.name, runs);
            let fraction = format!("{:.3}", sample.solid_fraction);
            vec![name, sample.grains.to_string(), fraction, rounded(sample.height, 3)]
        })
    });
    let headings = ["Sample", "Grains", "Solid fraction as built", "Height as built (m)"];
    page.table(&headings, &rows.collect::<Vec<_>>());
}

/// The counts of the last step, as in Tables 2 and 4 of Visseq et al. (2013).
pub(super) fn subdomains(page: &mut Page, run: &RunRecord) {
    let Some(numbers) = run.subdomains.column("subdomain") else { return };
    let time = numbers.points[numbers.points.len() - 1][0];
    let last = |column: &Column| -> Vec<f64> {
        column.points.iter().filter(|point| point[0] == time).map(|point| point[1]).collect()
    };
    let count = last(numbers).len();
    let columns =
        run.subdomains.columns().iter().map(|column| (column.name.replace('_', " "), last(column)));
    let (headings, cells): (Vec<_>, Vec<_>) =
        columns.filter(|(_, cells)| cells.len() == count).unzip();
    let cell =
        |value: f64| if value.fract() == 0.0 { value.to_string() } else { rounded(value, 3) };
    let rows = (0..count).map(|row| cells.iter().map(|column| cell(column[row])).collect());
    page.table(&headings, &rows.collect::<Vec<_>>());
}

/// What each run cost.
pub(super) fn cost(page: &mut Page, runs: &[RunRecord]) {
    let rows = runs.iter().map(|RunRecord { name, summary, counted_steps, .. }| {
        let method = summary.settings["solver"]["method"].as_str().unwrap_or_default();
        let what = [name, method, &summary.backend].map(String::from);
        let counts =
            [summary.threads as u64, *counted_steps, summary.sweeps].map(|n| n.to_string());
        let spent = summary.seconds;
        let seconds = [spent.detect, spent.partition, spent.solve, spent.steps, spent.total];
        [&what[..], &counts, &seconds.map(|seconds| rounded(seconds, 3))].concat()
    });
    let headings = "Run,Method,Backend,Threads,Steps,Sweeps,Detect (s),Partition (s),Solve (s),\
        All steps (s),Total (s)";
    page.table(&headings.split(',').collect::<Vec<_>>(), &rows.collect::<Vec<_>>());
}
