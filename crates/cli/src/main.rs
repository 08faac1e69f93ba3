//! The `granum` command.

mod advice;
mod allocator;
mod args;
mod backend;
mod bench;
mod check;
mod compare;
mod console;
mod devices;
mod examples;
mod failure;
mod launch;
mod progress;
#[cfg(feature = "mpi")]
mod ranks;
mod report;
mod results;
mod run;
mod solve;
mod step_range;
mod stop;
mod table;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use granum_job::JobBuilder;
use granum_sim::Scenario;

use args::Common;
use failure::{CommandResult, Failure};
use launch::{Launch, LaunchMode, Launcher};

/// The stack of a main thread. A worker's default is a quarter of that.
const STACK_BYTES: usize = 8 << 20;

/// Simulate dense rigid grains by Non-Smooth Contact Dynamics.
#[derive(Debug, Parser)]
#[command(
    version,
    after_help = "Exit codes: 0 done, 1 the run failed or was stopped, 2 bad input."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Simulate, and write the results to a folder
    Run(run::RunArgs),
    /// Validate, and say what `run` would do with the same options
    Check(run::RunArgs),
    /// Rerun more finely and in perturbed repeats; exit 1 unless the results hold
    Verify(verify::VerifyArgs),
    /// List the embedded scenarios, or print one to edit
    Examples(examples::ExamplesArgs),
    /// Solve an FCLIB problem, and write it with its solution
    Solve(solve::SolveArgs),
    /// Solve each step on both backends; exit 1 where they disagree
    Compare(compare::CompareArgs),
    /// Time backends, methods, subdomain and thread counts side by side
    Bench(bench::BenchArgs),
    /// List the GPU adapters and the CPU's vector width
    Devices,
    /// Draw report.html again; with several runs, overlaid
    Report(report::ReportArgs),
    /// Print the JSON Schema of scenario files, for an editor
    Schema,
    /// Print a script that completes these commands and options in a shell
    Completions {
        /// The shell that will read it
        shell: Shell,
    },
}

impl Cli {
    fn execute(&self) -> CommandResult {
        let common = &self.common;
        match &self.command {
            Command::Run(args) => run::run(args, common, JobBuilder::prepare),
            Command::Check(args) => check::check(args, common),
            Command::Verify(args) => verify::verify(args, common),
            Command::Examples(args) => examples::examples(args, common),
            Command::Solve(args) => solve::solve(args, common),
            Command::Compare(args) => compare::compare(args, common),
            Command::Bench(args) => bench::bench(args, common),
            Command::Devices => devices::devices(common),
            Command::Report(args) => report::report(args, common),
            Command::Schema => console::print(Scenario::json_schema()),
            Command::Completions { shell } => console::print(completions(*shell)),
        }
    }

    /// Executes the command alone or with other processes, as `--launch` and the `launch` say.
    fn execute_as_launched(&self, launch: Option<Launch>) -> CommandResult {
        match (self.common.launch, launch) {
            (LaunchMode::Separate, _) | (LaunchMode::Auto, None) => self.execute_alone(),
            (LaunchMode::Mpi, _) => self.execute_with_mpi(launch),
            (LaunchMode::Auto, Some(launch)) if self.command.only_prints() => {
                if launch.is_spoken_for() { Ok(()) } else { self.execute_alone() }
            }
            (LaunchMode::Auto, Some(launch)) if launch.launcher == Launcher::WithoutMpi => {
                self.execute_apart(launch, "srun offers no MPI here", "use srun --mpi=pmix")
            }
            (LaunchMode::Auto, Some(_)) => self.execute_with_mpi(launch),
        }
    }

    /// The command runs on one of the pool's own threads, so that handing out work costs least.
    fn execute_alone(&self) -> CommandResult {
        let allotted = || launch::allotted_threads(devices::cores());
        let threads = self.common.threads.map(usize::from).or_else(allotted);
        pool(threads.unwrap_or(0))?.install(|| self.execute())
    }

    /// Executes the command alone, because of a `cause` that keeps it from the others of its
    /// `launch`. They may have been meant to share a run, so it says so, with the `remedy`.
    fn execute_apart(&self, launch: Launch, cause: &str, remedy: &str) -> CommandResult {
        if matches!(self.command, Command::Run(_) | Command::Bench(_)) {
            console::warn(format!(
                "process {} of this launch works on its own, because {cause}\n \
                 help: to share one run, {remedy}; for separate runs, add --launch separate",
                launch.rank
            ));
        }
        self.execute_alone()
    }

    #[cfg(feature = "mpi")]
    fn execute_with_mpi(&self, launch: Option<Launch>) -> CommandResult {
        ranks::execute(self, launch)
    }

    #[cfg(not(feature = "mpi"))]
    fn execute_with_mpi(&self, launch: Option<Launch>) -> CommandResult {
        let (cause, remedy) = ("this granum was built without MPI", "build it with --features mpi");
        match launch.filter(|_| self.common.launch == LaunchMode::Auto) {
            None => Err(Failure::input(format!("--launch mpi: {cause}\n help: {remedy}"))),
            Some(launch) if launch.launcher == Launcher::Mpirun => {
                launch.refuse(Failure::input(format!(
                    "{cause}, and will not run several copies of one job\n \
                     help: {remedy}; for separate runs, add --launch separate"
                )))
            }
            Some(launch) => self.execute_apart(launch, cause, remedy),
        }
    }
}

impl Command {
    /// Whether it writes no file, so that several processes cannot get in each other's way.
    fn only_prints(&self) -> bool {
        !matches!(
            self,
            Self::Run(_) | Self::Verify(_) | Self::Solve(_) | Self::Bench(_) | Self::Report(_)
        )
    }
}

fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), env!("CARGO_BIN_NAME"), &mut script);
    String::from_utf8_lossy(&script).into()
}

/// A pool of `threads` threads, or of one per core for 0.
fn pool(threads: usize) -> CommandResult<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
    pool.build().map_err(|error| Failure::run(format!("no threads: {error}")))
}

/// Without a desktop, Mesa's layer that favours the display's GPU prints a needless "error".
#[allow(unsafe_code)]
fn silence_mesa() {
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: `main` calls this first, so no other thread can be reading the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}

fn main() -> ExitCode {
    silence_mesa();
    let outcome = match (Cli::try_parse(), Launch::detect()) {
        (Ok(cli), launch) => cli.execute_as_launched(launch),
        (Err(_), Some(launch)) if launch.is_spoken_for() => Ok(()),
        (Err(usage), _) => usage.exit(),
    };
    outcome.map_or_else(Failure::announce, |()| ExitCode::SUCCESS)
}
