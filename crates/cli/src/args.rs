//! Options that several commands share.

use std::path::PathBuf;

use clap::Args;
use granum_job::{Job, JobBuilder, Override, Source};

use crate::failure::CommandResult;
use crate::launch::LaunchMode;

/// The options of every command.
#[derive(Debug, Args)]
#[command(next_help_heading = "General options")]
pub struct Common {
    /// Threads to use; results do not depend on it [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Show no progress
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Whether the processes that mpirun or srun starts work together
    #[arg(long, global = true, value_enum, value_name = "MODE", default_value_t)]
    pub launch: LaunchMode,
}

/// What to simulate, and the changes to it.
#[derive(Clone, Debug, Args)]
pub struct SourceArgs {
    /// A scenario file, the name of an embedded scenario, or an LMGC90 DATBOX folder or its parent
    pub source: PathBuf,
    /// Take this many steps from the run's start, whatever the duration
    #[arg(long, value_name = "N")]
    pub steps: Option<u64>,
    /// Change any scenario key, as in bodies.block.mass=2 or stages.0.duration=0.5
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Short for --set time.step=SECONDS
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true)]
    pub dt: Option<String>,
    /// Short for --set solver.method=METHOD: sequential, primal, primal-async, feti or schwarz
    #[arg(long)]
    pub method: Option<String>,
    /// Short for --set partition.subdomains=...: a count such as 8, or a grid such as 3x3x3
    #[arg(long, value_name = "N|AxBxC")]
    pub subdomains: Option<String>,
    /// Short for --set solver.tolerance=RESIDUAL
    #[arg(long, value_name = "RESIDUAL", allow_hyphen_values = true)]
    pub tolerance: Option<String>,
    /// Short for --set solver.max_sweeps=N
    #[arg(long, value_name = "N")]
    pub max_sweeps: Option<String>,
    /// Short for --set solver.sweeps=N: exactly that many at every step
    #[arg(long, value_name = "N")]
    pub sweeps: Option<String>,
}

impl SourceArgs {
    /// Reads the source, with its changes.
    pub fn read(&self) -> CommandResult<Source> {
        Ok(Source::read(&self.source, &self.overrides()?)?)
    }

    /// A job of the source, with its changes.
    pub fn job(&self) -> CommandResult<JobBuilder> {
        let job = Job::builder(&self.source).set_all(self.overrides()?);
        Ok(self.steps.into_iter().fold(job, JobBuilder::last_step))
    }

    /// Each `--set` in its order, then the options that are short for one.
    fn overrides(&self) -> CommandResult<Vec<Override>> {
        let shorthands = [
            ("time.step", &self.dt),
            ("solver.method", &self.method),
            ("partition.subdomains", &self.subdomains.as_deref().map(subdomains_value)),
            ("solver.tolerance", &self.tolerance),
            ("solver.max_sweeps", &self.max_sweeps),
            ("solver.sweeps", &self.sweeps),
        ];
        let spelled =
            shorthands.iter().filter_map(|(key, value)| Some(format!("{key}={}", value.as_ref()?)));
        self.set
            .iter()
            .cloned()
            .chain(spelled)
            .map(|text| Ok(Override::parse_as("--set", &text)?))
            .collect()
    }
}

/// `3x3x3` as a scenario spells it; anything else as it is.
pub fn subdomains_value(text: &str) -> String {
    let cells: Vec<&str> = text.split(['x', 'X']).collect();
    if cells.len() > 1 { format!("[{}]", cells.join(",")) } else { text.into() }
}
