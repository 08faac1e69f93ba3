//! A verification's folder: `verify.json`, `report.html`, and a folder for each run.

use std::path::{Path, PathBuf};

use granum_formats::run::{Existing, RunFolder};
use granum_formats::verification::{Resolution, Verification};
use granum_formats::{Error, ErrorKind};
use granum_report::Report;

use crate::error::JobError;

/// The folder of the run that makes the shared bed.
pub(super) const BED: &str = "bed";

/// Makes `folder` that of the verification `fresh`, which has no result yet.
pub(super) fn claim(
    folder: &Path,
    existing: Existing,
    fresh: &Verification,
) -> Result<(), JobError> {
    let refusal = |place: &Path, cause: &str, kind, remedy: &str| {
        Err(Error::new(place, cause).of_kind(kind).with_remedy(remedy).into())
    };
    let (report, runs) = (folder.join(Report::FILE_NAME), runs_in(folder));
    match (Verification::read(folder)?, existing) {
        (None, Existing::Resume) => {
            let cause = "there is no verification here to resume";
            return refusal(folder, cause, ErrorKind::NoRun, "name its folder, or start a new one");
        }
        (None, _) => {
            let own = RunFolder::is_at(folder).then_some(folder).into_iter();
            let others = runs.iter().chain([&report]).map(PathBuf::as_path);
            if let Some(place) = own.chain(others).find(|place| place.exists()) {
                let cause = "the verification would overwrite this, which no verification wrote";
                return refusal(place, cause, ErrorKind::ForeignFile, "choose another folder");
            }
        }
        (Some(begun), Existing::Resume) => {
            if (&begun.settings, begun.last_step) != (&fresh.settings, fresh.last_step) {
                let cause = "cannot resume: the scenario or its end has changed since the verification began";
                let remedy = "repeat its own options (verify.json has its settings)";
                return refusal(folder, cause, ErrorKind::Changed, remedy);
            }
        }
        (Some(_), Existing::Replace) => {
            // All the old runs go now. One that was left could later be taken for a new one.
            let claim = |run: &PathBuf| RunFolder::claim(run, existing);
            let claimed = runs.iter().map(claim).collect::<Result<Vec<_>, _>>()?;
            claimed.into_iter().try_for_each(RunFolder::remove_run).map_err(JobError::Write)?;
        }
        (Some(_), _) => {
            let remedy = "resume it, replace it, or choose another folder";
            let cause = "this folder already holds a verification";
            return refusal(folder, cause, ErrorKind::HoldsRun, remedy);
        }
    }
    std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, &error))?;
    if Report::is_at(&report) {
        std::fs::remove_file(&report).map_err(|error| Error::io(&report, &error))?;
    }
    fresh.write(folder).map_err(JobError::Write)
}

/// Whether `path` lies in one of the runs of the verification in `folder`.
pub(super) fn holds(folder: &Path, path: &Path) -> bool {
    let Ok(path) = path.canonicalize() else { return false };
    runs_in(folder)
        .iter()
        .filter_map(|run| run.canonicalize().ok())
        .any(|run| path.starts_with(run))
}

/// The folders in `folder` that hold a run, under a name that a verification gives.
fn runs_in(folder: &Path) -> Vec<PathBuf> {
    let is_own = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let repeat = name.rsplit('-').next().and_then(|number| number.parse().ok());
        let is_repeat = |repeat| {
            [Resolution::Given, Resolution::Fine]
                .iter()
                .any(|it| it.folder(folder, repeat) == *path)
        };
        (name == BED || repeat.is_some_and(is_repeat)) && RunFolder::is_at(path)
    };
    folder.read_dir().into_iter().flatten().flatten().map(|it| it.path()).filter(is_own).collect()
}
