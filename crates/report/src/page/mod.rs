//! `report.html`: one self-contained page about a run, or about several overlaid.

mod charts;
mod cycles;
mod glossary;
mod html;
mod inputs;
mod overlay;
mod pictures;
mod tables;
mod verdict;
mod verification;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use granum_formats::run::{Column, Cycle, REPORT_FILE, RunTable, Status, Subject, Summary};
use granum_formats::verification::{Resolution, Verification};
use granum_formats::{Result, write_atomically};

use crate::answers;
use crate::plot::{Chart, rounded};
use charts::Topic;
use html::Page;

/// What a run's folder holds.
struct RunRecord {
    name: String,
    folder: PathBuf,
    /// It has caught up with the history.
    summary: Summary,
    /// The step of the summary as it was written, up to which the solver's counts go.
    counted_steps: u64,
    history: RunTable,
    subdomains: RunTable,
    cycles: Vec<Cycle>,
}

impl RunRecord {
    /// A run goes by its folder's name, or by the path as given where `all` have that name twice.
    fn read(folder: &Path, all: &[&Path]) -> Result<Self> {
        let short = |path: &Path| Some(path.canonicalize().ok()?.file_name()?.to_owned());
        let is_unique = all.iter().filter(|other| short(other) == short(folder)).count() == 1;
        let name = short(folder).filter(|_| is_unique).unwrap_or_else(|| folder.into());
        let mut summary = Summary::read(folder)?;
        let (counted_steps, history) = (summary.steps, RunTable::history(folder)?);
        summary.catch_up(folder)?;
        Ok(Self {
            name: name.to_string_lossy().into(),
            folder: folder.into(),
            summary,
            counted_steps,
            history,
            cycles: Cycle::read_all(folder)?,
            subdomains: RunTable::subdomains(folder)?,
        })
    }

    /// `text` after the run's name, if it is one of several `runs`.
    fn qualified(&self, text: &str, runs: &[Self]) -> String {
        if runs.len() > 1 { format!("{}: {text}", self.name) } else { text.into() }
    }

    /// The time from which settlements count: the end of the stage in which the bed first settles.
    fn settled_at(&self) -> Option<f64> {
        Some(self.summary.stages[self.summary.settling_stage()?].end_time)
    }

    /// The time from which a `column` is shown as a headline, and its value then, which is taken off.
    fn origin(&self, column: &Column) -> [f64; 2] {
        let time = self.settled_at().filter(|_| column.quantity() == "settlement");
        time.map_or([f64::MIN, 0.0], |time| [time, column.at(time).unwrap_or_default()])
    }

    fn description(&self) -> String {
        let Summary { source, bodies, grains, steps, time, release, .. } = &self.summary;
        let so_far = if self.summary.status == Status::Running { " so far" } else { "" };
        format!(
            "A simulation of {source}: {bodies} bodies, {grains} of them grains; {} s in {steps} \
             steps{so_far}. Granum {release}.",
            rounded(*time, 5)
        )
    }
}

/// A page of pictures and plots that needs no other file and no network.
#[derive(Clone, Debug)]
pub struct Report(String);

impl Report {
    /// The report's name in a run's folder.
    pub const FILE_NAME: &str = REPORT_FILE;

    /// The page about the runs in `folders`. The first run's stages are marked in the plots.
    ///
    /// For the folder of one verification, it shows the outcome and the two runs of the first repeat.
    pub fn of(folders: &[&Path]) -> Result<Self> {
        if let [folder] = folders
            && let Some(outcome) = Verification::read(folder)?
        {
            return verification_page(folder, &outcome).map(Self);
        }
        Ok(Self(page(&read_runs(folders)?)))
    }

    /// Writes the page, in place of any file at `path`.
    pub fn write(&self, path: &Path) -> Result<()> {
        write_atomically(path, self.0.as_bytes())
    }

    /// Whether the file at `path` is a report, which can always be drawn again.
    pub fn is_at(path: &Path) -> bool {
        let mut start = [0; html::OPENING.len()];
        let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
        read.is_ok() && start == html::OPENING.as_bytes()
    }
}

fn read_runs(folders: &[&Path]) -> Result<Vec<RunRecord>> {
    folders.iter().map(|folder| RunRecord::read(folder, folders)).collect()
}

fn verification_page(folder: &Path, outcome: &Verification) -> Result<String> {
    let mut page = Page::new(&format!("{} - Granum", outcome.source));
    page.text("h1", &outcome.source);
    verification::write(&mut page, outcome);
    if outcome.repeats > 0 {
        let [given, fine] = [Resolution::Given, Resolution::Fine].map(|it| it.folder(folder, 1));
        sections(&mut page, &read_runs(&[&given, &fine])?);
    }
    Ok(page.finish())
}

fn page(runs: &[RunRecord]) -> String {
    let title = runs.iter().map(|run| run.name.as_str()).collect::<Vec<_>>().join(", ");
    let mut page = Page::new(&format!("{title} - Granum"));
    page.text("h1", &title);
    runs.iter().for_each(|run| page.text("p.note", &run.qualified(&run.description(), runs)));
    let has_ended = runs.iter().all(|run| run.summary.status == Status::Finished);
    page.section(if has_ended { "Answers" } else { "Answers so far" }, |page| {
        for run in runs {
            if runs.len() > 1 {
                page.text("h3", &run.name);
            }
            let sentences = answers(&run.summary);
            page.group("ul.answers", |page| sentences.iter().for_each(|it| page.text("li", it)));
            verdict::write(page, run);
        }
    });
    sections(&mut page, runs);
    page.finish()
}

/// The inputs, results, pictures and plots of the `runs`.
fn sections(page: &mut Page, runs: &[RunRecord]) {
    let charts =
        |topics: &[Topic]| -> Vec<Chart> { topics.iter().flat_map(|t| t.charts(runs)).collect() };
    page.section("Inputs", |page| match runs {
        [] => {}
        [run] => inputs::write(page, run),
        [first, ..] => {
            tables::differences(page, runs);
            page.text("p.note", &format!("The inputs of {}:", first.name));
            inputs::write(page, first);
        }
    });
    page.section("Results", |page| {
        match runs {
            [run] => tables::stages(page, run),
            _ => tables::comparison(page, runs),
        }
        if runs.iter().any(|run| run.settled_at().is_some())
            && !charts::SETTLEMENT.columns(runs).is_empty()
        {
            page.text(
                "p.note",
                "Settlement counts from the end of stage settle, when the bed had come to rest. It includes the closing of any gap under the body.",
            );
        }
        let mut headlines = charts(&[charts::COMPACTNESS, charts::SETTLEMENT]);
        headlines.extend(charts::resistances(runs));
        headlines.extend(charts::dilation(runs));
        page.charts(&headlines);
        page.fold("The results by name, as in summary.json", |page| tables::results(page, runs));
    });
    page.section("Load cycles", |page| cycles::write(page, runs));
    page.section("The bed", |page| pictures::bed(page, runs));
    page.section("Forces and motion", |page| {
        pictures::of(page, &[Subject::Forces, Subject::Speed], runs);
        page.charts(&charts(&charts::BODIES));
    });
    page.section("State of the grains", |page| {
        page.charts(&charts(&charts::GRAINS));
        page.fold("Porosity, stress, strain, contacts and energy", |page| {
            page.charts(&charts(&charts::FURTHER))
        });
    });
    page.section("The sample", |page| {
        tables::samples(page, runs);
        page.charts(charts::gradings(runs).as_slice());
    });
    page.section("Numerical quality", |page| {
        page.charts(&charts(&charts::QUALITY));
        for run in runs {
            page.fold(&run.qualified("Subdomains in the last step", runs), |page| {
                pictures::of(page, &[Subject::Subdomains], std::slice::from_ref(run));
                tables::subdomains(page, run);
            });
        }
    });
    page.section("Cost and settings", |page| {
        tables::cost(page, runs);
        for run in runs {
            page.fold(&run.qualified("All settings", runs), |page| inputs::every_key(page, run));
        }
    });
}
