//! `granum run` under `mpirun`: rank 0 runs the command as it would alone, and the others serve it.

use granum_distributed::{Cluster, Settings};
use granum_sim::{RunLength, Scenario, Simulation};

use crate::args::Common;
use crate::backend::Backend;
use crate::failure::{CommandResult, Failure};
use crate::launch::Launch;
use crate::run::{Host, RunArgs};
use crate::source::Source;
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
        cluster.serve_tasks(granum_formats::run::do_rank_task);
        Ok(())
    })
}

/// The settings of `source`, unless ranks cannot take them on this `backend`.
pub fn settings(cluster: &Cluster, source: &Source, backend: Backend) -> CommandResult<Settings> {
    if backend != Backend::Cpu {
        return Err(Failure::input(format!("--backend {backend} is not supported under MPI")));
    }
    let Scenario { solver, partition, .. } = source.scenario();
    cluster.accept(solver, partition).map_err(|error| source.refusal(error))
}

/// Where `source` asks for another number of subdomains than there are ranks.
pub fn subdomains_warning(cluster: &Cluster, source: &Source) -> Option<String> {
    let (asked, ranks) = (source.scenario().partition.subdomains?.count(), cluster.ranks());
    (asked as usize != ranks).then(|| {
        format!(
            "partition.subdomains: each rank is one subdomain, so there are {ranks}, not {asked}"
        )
    })
}

impl Host for Cluster {
    fn begin(
        &self,
        source: &Source,
        args: &RunArgs,
    ) -> CommandResult<(Simulation, RunLength, Vec<String>)> {
        settings(self, source, args.backend.backend)?;
        // It has nothing to say but that --device needs a GPU.
        source.solver(&args.backend)?;
        if args.export_fclib.is_some() {
            let advice = "no rank has the whole problem; resume for one more step without mpirun";
            return Err(Failure::input(format!(
                "--export-fclib is not supported under MPI: {advice}"
            )));
        }
        let (scene, mut warnings) = source.scene()?;
        let length = source.length(&scene)?;
        let simulation = self.prepare(scene).map_err(|error| source.blame(&error))?;
        warnings.extend(simulation.warnings().into_iter().map(|doubt| source.word(doubt)));
        warnings.extend(subdomains_warning(self, source));
        Ok((simulation, length, warnings))
    }

    fn share_out(
        &mut self,
        source: &Source,
        simulation: &mut Simulation,
    ) -> CommandResult<Option<String>> {
        let settings = settings(self, source, Backend::Cpu)?;
        self.spread(simulation, settings).map_err(|error| source.blame(&error))?;
        let doubt = (simulation.steps() == 0).then(|| simulation.overlap_warning()).flatten();
        Ok(doubt.map(|doubt| source.word(doubt)))
    }
}
