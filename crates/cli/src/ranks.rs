//! A command under a launcher that offers MPI: rank 0 runs it as it would alone, and the others
//! serve it. Processes that turn out to have different commands go their own ways.

use granum_distributed::Cluster;

use crate::args::Common;
use crate::failure::{CommandResult, Failure};
use crate::launch::{Launch, LaunchMode, Launcher, allotted_threads};
use crate::run::RunArgs;
use crate::stop::StopRequest;
use crate::{Cli, Command, bench, devices};

/// What is left for a process to do once MPI has ended.
enum Remainder {
    Nothing,
    /// The whole command, because it is this process's own or needs no ranks.
    Command,
    /// The whole command, because MPI did not reach the launcher's other processes.
    CommandWithoutOthers(Launch),
}

/// Executes the command as one of several processes. `launch` is what is known of them.
pub fn execute(cli: &Cli, launch: Option<Launch>) -> CommandResult {
    // The ranks of a node see the same cores, so one thread per core would crowd them.
    let allotted = || allotted_threads(devices::cores());
    let threads = cli.common.threads.map(usize::from).or_else(allotted).unwrap_or(1);
    match crate::pool(threads)?.install(|| lead_or_serve(cli, launch))? {
        Remainder::Nothing => Ok(()),
        Remainder::Command => cli.execute_alone(),
        Remainder::CommandWithoutOthers(launch) => {
            let cause = "the launcher does not belong to the MPI that granum was built with";
            if launch.launcher == Launcher::Mpirun || cli.common.launch == LaunchMode::Mpi {
                return launch
                    .refuse(Failure::input(format!("{cause}; with srun, try --mpi=pmix")));
            }
            cli.execute_apart(
                launch,
                cause,
                "start it with that MPI's launcher, or srun --mpi=pmix",
            )
        }
    }
}

fn lead_or_serve(cli: &Cli, launch: Option<Launch>) -> CommandResult<Remainder> {
    let mut cluster = Cluster::join().map_err(Failure::run)?;
    if cluster.ranks() == 1 {
        let has_others = |launch: &Launch| launch.rank > 0 || launch.ranks.is_some();
        return Ok(launch
            .filter(has_others)
            .map_or(Remainder::Command, Remainder::CommandWithoutOthers));
    }
    let is_same = cluster.all_agree(&identity(&cli.command));
    let is_shared = is_same || cli.common.launch == LaunchMode::Mpi;
    if !cluster.is_leader() {
        // The leader says when to stop: until then its last checkpoint needs every rank.
        let _ignored = is_shared.then(StopRequest::listen);
        granum_job::ranks::serve(&cluster);
        return Ok(if is_shared { Remainder::Nothing } else { Remainder::Command });
    }
    match &cli.command {
        Command::Run(args) if is_shared => run(args, &cli.common, &mut cluster)?,
        Command::Bench(args) if is_shared => {
            bench::bench_on_ranks(&mut cluster, args, &cli.common)?
        }
        _ => return Ok(Remainder::Command),
    }
    Ok(Remainder::Nothing)
}

/// A text that is the same for processes that were given the same work: the command without its
/// general options, and the folder that its results go to or are relative to.
fn identity(command: &Command) -> String {
    let out = if let Command::Run(args) = command { args.out.as_deref() } else { None };
    format!("{command:?} {:?}", std::path::absolute(out.unwrap_or(".".as_ref())).ok())
}

/// `granum run` on the first rank.
fn run(args: &RunArgs, common: &Common, cluster: &mut Cluster) -> CommandResult {
    if args.export_fclib.is_some() {
        let advice = "no rank has the whole problem; resume for one more step without mpirun";
        return Err(Failure::input(format!("--export-fclib is not supported under MPI: {advice}")));
    }
    crate::run::run(args, common, |job| granum_job::ranks::prepare(job, cluster))
}
