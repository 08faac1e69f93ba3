//! A job over MPI ranks: the first [prepares](prepare) and steps it as it would alone, and the others
//! [`serve`].

use granum_core::Solver;
use granum_distributed::{Cluster, Settings};
use granum_sim::{Scenario, Scene, Simulation};

use crate::backend::Backend;
use crate::builder::JobBuilder;
use crate::error::JobError;
use crate::host::Host;
use crate::prepare::PreparedJob;
use crate::source::Source;

/// On the leader: as [`JobBuilder::prepare`], with the bodies spread over the ranks of `cluster`.
/// End the job before the cluster is dropped or given another.
pub fn prepare(job: JobBuilder, cluster: &mut Cluster) -> Result<PreparedJob, JobError> {
    crate::prepare::prepare(&job, cluster)
}

/// On the other ranks: takes part in the leader's jobs, and writes this rank's share of their files.
pub fn serve(cluster: &Cluster) {
    cluster.serve_tasks(granum_formats::run::do_rank_task);
}

/// The settings of `source` for these ranks, unless they cannot take them on this `backend`. It may
/// add to `warnings`.
pub fn settings(
    cluster: &Cluster,
    source: &Source,
    backend: Backend,
    warnings: &mut Vec<String>,
) -> Result<Settings, JobError> {
    if backend != Backend::Cpu {
        return Err(JobError::GpuOnRanks);
    }
    let (Scenario { solver, partition, .. }, ranks) = (source.scenario(), cluster.ranks());
    let asked = partition.subdomains.map(|subdomains| subdomains.count());
    if let Some(asked) = asked.filter(|&asked| asked as usize != ranks) {
        warnings.push(format!(
            "partition.subdomains: each rank is one subdomain, so there are {ranks}, not {asked}"
        ));
    }
    cluster.accept(solver, partition).map_err(|error| source.solver_error(error))
}

impl Host for Cluster {
    fn accept(
        &self,
        source: &Source,
        backend: Backend,
        warnings: &mut Vec<String>,
    ) -> Result<(), JobError> {
        settings(self, source, backend, warnings).map(drop)
    }

    /// Each rank makes its own solver when the bodies are spread.
    fn simulation(
        &self,
        source: &Source,
        scene: Scene,
        _: Box<dyn Solver>,
        warnings: &mut Vec<String>,
    ) -> Result<Simulation, JobError> {
        let simulation = self.prepare(scene).map_err(|error| source.blame(&error))?;
        warnings.extend(source.warnings_about(&simulation));
        Ok(simulation)
    }

    fn distribute(
        &mut self,
        source: &Source,
        simulation: &mut Simulation,
    ) -> Result<Option<String>, JobError> {
        let settings = settings(self, source, Backend::Cpu, &mut Vec::new())?;
        self.spread(simulation, settings).map_err(|error| source.blame(&error))?;
        let doubt = (simulation.steps() == 0).then(|| simulation.overlap_warning()).flatten();
        Ok(doubt.map(|doubt| source.word(doubt)))
    }
}
