//! `granum report`.

use std::path::{Path, PathBuf};

use clap::Args;
use granum_formats::Error;
use granum_report::Report;

use crate::args::Common;
use crate::console;
use crate::failure::{CommandResult, Failure};

#[derive(Debug, Args)]
pub struct ReportArgs {
    /// The folders of the runs
    #[arg(required = true, value_name = "DIR")]
    runs: Vec<PathBuf>,
    /// The folder to write report.html in, or a file that ends in .html [default: the first run's folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace a file there that is not a report
    #[arg(long)]
    force: bool,
}

pub fn report(args: &ReportArgs, common: &Common) -> CommandResult {
    let runs: Vec<&Path> = args.runs.iter().map(PathBuf::as_path).collect();
    let report = Report::of(&runs)?;
    let out = args.out.as_deref().unwrap_or(runs[0]);
    let is_file =
        out.extension().is_some_and(|end| end.eq_ignore_ascii_case("html")) && !out.is_dir();
    let path = if is_file { out.into() } else { out.join(Report::FILE_NAME) };
    if path.exists() && !Report::is_at(&path) && !args.force {
        let error = Error::new(&path, "this file is not one of Granum's reports");
        return Err(error.with_remedy("replace it with --force, or choose another --out").into());
    }
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, &error))?;
    }
    report.write(&path).map_err(Failure::run)?;
    if common.json {
        return console::print_json(&serde_json::json!({ "report": path.to_string_lossy() }));
    }
    console::print(format!("Wrote {}", path.display()))
}
