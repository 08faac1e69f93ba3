//! `report.html`: one self-contained page about a run, or about several overlaid.

mod charts;
mod html;
mod pictures;
mod tables;
mod verdict;
mod verification;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use granum_formats::run::{REPORT_FILE, RunTable, Subject, Summary};
use granum_formats::verification::{Resolution, Verification};
use granum_formats::{Result, write_atomically};

use crate::plot::{Chart, rounded};
use charts::Topic;
use html::Page;

/// What a run's folder holds.
struct RunRecord {
    name: String,
    folder: PathBuf,
    summary: Summary,
    history: RunTable,
    subdomains: RunTable,
}

impl RunRecord {
    /// A run goes by its folder's name, or by the path as given where `all` have that name twice.
    fn read(folder: &Path, all: &[&Path]) -> Result<Self> {
        let short = |path: &Path| Some(path.canonicalize().ok()?.file_name()?.to_owned());
        let is_unique = all.iter().filter(|other| short(other) == short(folder)).count() == 1;
        let name = short(folder).filter(|_| is_unique).unwrap_or_else(|| folder.into());
        Ok(Self {
            name: name.to_string_lossy().into(),
            folder: folder.into(),
            summary: Summary::read(folder)?,
            history: RunTable::history(folder)?,
            subdomains: RunTable::subdomains(folder)?,
        })
    }

    /// `text` after the run's name, if it is one of several `runs`.
    fn qualified(&self, text: &str, runs: &[Self]) -> String {
        if runs.len() > 1 { format!("{}: {text}", self.name) } else { text.into() }
    }

    fn description(&self) -> String {
        let Summary { source, bodies, grains, steps, time, release, .. } = &self.summary;
        format!(
            "{source}: {bodies} bodies, {grains} of them grains; {} s in {steps} steps. Granum {release}.",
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
    runs.iter().for_each(|run| verdict::write(&mut page, run, runs));
    sections(&mut page, runs);
    page.finish()
}

/// The results, pictures and plots of the `runs`.
fn sections(page: &mut Page, runs: &[RunRecord]) {
    let charts =
        |topics: &[Topic]| -> Vec<Chart> { topics.iter().flat_map(|t| t.charts(runs)).collect() };
    page.section("Results", |page| {
        match runs {
            [run] => tables::stages(page, run),
            _ => tables::comparison(page, runs),
        }
        page.fold("The results by name", |page| tables::results(page, runs));
        let mut headlines = charts(&[charts::COMPACTNESS, charts::SETTLEMENT]);
        headlines.extend(charts::resistances(runs));
        page.charts(&headlines);
    });
    page.section("The bed", |page| pictures::bed(page, runs));
    page.section("Forces and motion", |page| {
        pictures::of(page, &[Subject::Forces, Subject::Speed], runs);
        page.charts(&charts(&charts::BODIES));
    });
    page.section("State of the grains", |page| {
        page.charts(&charts(&charts::GRAINS));
        page.fold("Stress, strain, contacts and energy", |page| {
            page.charts(&charts(&charts::FURTHER))
        });
    });
    page.section("The sample", |page| {
        tables::samples(page, runs);
        page.charts(charts::gradings(runs).as_slice());
    });
    page.section("Numerical quality", |page| page.charts(&charts(&charts::QUALITY)));
    for run in runs {
        page.section(&run.qualified("Subdomains in the last step", runs), |page| {
            pictures::of(page, &[Subject::Subdomains], std::slice::from_ref(run));
            tables::subdomains(page, run);
        });
    }
    page.section("Cost and settings", |page| {
        tables::cost(page, runs);
        for run in runs {
            let settings = format!("{:#}", run.summary.settings);
            page.fold(&run.qualified("All settings", runs), |page| page.text("pre", &settings));
        }
    });
}
