//! `granum run` under `mpirun`: rank 0 runs the command as it would alone, and the others serve it.

use granum_distributed::Cluster;

use crate::args::Common;
use crate::failure::{CommandResult, Failure};
use crate::launch::Launch;
use crate::run::RunArgs;
use crate::stop::StopRequest;

/// Joins the other ranks, and has the first of them do `work`.
pub fn lead_or_serve(
    launch: Launch,
    common: &Common,
    work: impl FnOnce(&mut Cluster) -> CommandResult + Send,
) -> CommandResult {
    // The ranks of a node see the same cores, so one thread per core would crowd them.
    let allotted = || std::env::var("SLURM_CPUS_PER_TASK").ok()?.parse().ok();
    let threads = common.threads.or_else(allotted).map_or(1, usize::from);
    crate::pool(threads)?.install(|| {
        let mut cluster = Cluster::join().map_err(Failure::run)?;
        if cluster.ranks() != launch.ranks {
            let cause = "the launcher does not belong to the MPI that granum was built with";
            return launch.refuse(Failure::input(format!("{cause}; with srun, try --mpi=pmix")));
        }
        if cluster.is_leader() {
            return work(&mut cluster);
        }
        // The leader says when to stop: until then its last checkpoint needs every rank.
        let _ignored = StopRequest::listen();
        granum_job::ranks::serve(&cluster);
        Ok(())
    })
}

/// `granum run` on the first rank.
pub fn run(args: &RunArgs, common: &Common, cluster: &mut Cluster) -> CommandResult {
    if args.export_fclib.is_some() {
        let advice = "no rank has the whole problem; resume for one more step without mpirun";
        return Err(Failure::input(format!("--export-fclib is not supported under MPI: {advice}")));
    }
    crate::run::run(args, common, |job| granum_job::ranks::prepare(job, cluster))
}
