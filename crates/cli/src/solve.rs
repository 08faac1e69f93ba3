//! `granum solve`: an FCLIB problem in, the same problem with its solution out.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use granum_core::{DVec3, SolveReport, SolverSettings};
use granum_formats::FclibProblem;
use granum_solver_cpu::solve_assembled;
use indicatif::ProgressBar;
use serde::Serialize;

use crate::args::Common;
use crate::console;
use crate::failure::{CommandResult, Failure};

#[derive(Debug, Args)]
pub struct SolveArgs {
    /// An FCLIB file with a 3D problem, in the local or the global form
    file: PathBuf,
    /// Write the problem with its solution to this file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Stop at this residual
    #[arg(long, value_name = "RESIDUAL", default_value = "1e-6", allow_hyphen_values = true)]
    tolerance: f64,
    /// Give up after this many sweeps
    #[arg(long, value_name = "N", default_value_t = 200_000)]
    max_sweeps: u32,
    /// Do exactly this many sweeps
    #[arg(long, value_name = "N")]
    sweeps: Option<u32>,
    /// Allow --out to be the input, which then loses its guesses and its solution
    #[arg(long)]
    force: bool,
}

#[derive(Serialize)]
struct SolveSummary {
    contacts: usize,
    sweeps: u32,
    converged: bool,
    residual: f64,
    /// Relative to the norm of `q`, as Siconos gives it.
    error: f64,
    /// As libfclib gives it.
    merit: f64,
    seconds: f64,
}

pub fn solve(args: &SolveArgs, common: &Common) -> CommandResult {
    let settings = args.settings()?;
    let file = FclibProblem::read(&args.file)?;
    args.check_out()?;
    file.warnings().iter().for_each(console::warn);

    let problem = file.problem();
    let mut impulses = vec![DVec3::ZERO; problem.contacts().len()];
    let spinner = if common.quiet { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
    let watch = |SolveReport { sweeps, residual, .. }: &SolveReport| {
        spinner.set_message(format!("{sweeps} sweeps, residual {:.1e}", residual.relative()));
    };
    let clock = Instant::now();
    let report = solve_assembled(problem, &settings, &mut impulses, watch).map_err(Failure::run)?;
    spinner.finish_and_clear();
    let solved = SolveSummary {
        seconds: clock.elapsed().as_secs_f64(),
        contacts: impulses.len(),
        sweeps: report.sweeps,
        converged: report.converged,
        residual: report.residual.relative(),
        error: problem.fclib_error(&impulses),
        merit: problem.fclib_merit(&impulses),
    };

    if let Some(out) = &args.out {
        file.write(out, &impulses).map_err(Failure::run)?;
    }
    if common.json { console::print_json(&solved) } else { console::print(args.text(&solved)) }?;
    if solved.converged || args.sweeps.is_some() {
        return Ok(());
    }
    Err(Failure::run(format!(
        "the residual is still above {:e} after {} sweeps\n help: raise --max-sweeps or --tolerance",
        args.tolerance, solved.sweeps
    )))
}

impl SolveArgs {
    fn settings(&self) -> CommandResult<SolverSettings> {
        let mut settings = SolverSettings::default();
        settings.tolerance = self.tolerance;
        settings.max_sweeps = self.max_sweeps;
        settings.sweeps = self.sweeps;
        settings.validate().map_err(Failure::input)?;
        Ok(settings)
    }

    /// Refuses a place for the output before the work is done.
    fn check_out(&self) -> CommandResult {
        let Some(out) = &self.out else { return Ok(()) };
        let refusal = |cause: &str| granum_formats::Error::new(out, cause);
        let folder = out.parent().filter(|folder| !folder.as_os_str().is_empty());
        if out.is_dir() || folder.is_some_and(|folder| !folder.is_dir()) {
            return Err(refusal("--out must name a file in a folder that exists").into());
        }
        let is_input =
            out.canonicalize().is_ok_and(|out| self.file.canonicalize().ok() == Some(out));
        if is_input && !self.force {
            let error = refusal("this is the input, whose guesses and solution would be lost");
            return Err(error.with_remedy("name another file, or add --force").into());
        }
        Ok(())
    }

    fn text(&self, solved: &SolveSummary) -> String {
        let written = self.out.as_ref().map(|out| out.display().to_string());
        console::aligned(&[
            ("contacts", solved.contacts.to_string()),
            ("sweeps", format!("{} in {:.3} s", solved.sweeps, solved.seconds)),
            ("residual", format!("{:.3e}", solved.residual)),
            ("relative error", format!("{:.3e}, over |q|, as in Siconos", solved.error)),
            ("FCLIB error", format!("{:.3e}, over 1 + √|q|: libfclib's merit", solved.merit)),
            ("solution", written.unwrap_or_else(|| "not written: there is no --out".into())),
        ])
    }
}
