//! How this process was started, as a launcher's variables tell.
//!
//! They can say that there are other processes, but not that those share a run: one `srun` may as
//! well start many separate runs. Where MPI can be had, `ranks.rs` settles that by asking the others.

use clap::ValueEnum;

use crate::failure::{CommandResult, Failure};

/// The values of `--launch`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum LaunchMode {
    /// They share a run if their launcher offers MPI and they have the same command
    #[default]
    Auto,
    /// They share a run over MPI, whatever their launcher seems to be
    Mpi,
    /// Each works on its own, and MPI is not started
    Separate,
}

/// The kinds of launcher.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Launcher {
    /// The `mpirun` of an MPI library. It fails as a whole if one process does.
    Mpirun,
    /// One that offers MPI to any program: `srun` with an MPI plugin, PALS, or a PMIx server.
    WithMpi,
    /// `srun` without an MPI plugin.
    WithoutMpi,
}

/// This process's place among those that were started together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Launch {
    pub launcher: Launcher,
    pub rank: usize,
    /// The number of processes, which some launchers tell only through MPI.
    pub ranks: Option<usize>,
}

impl Launch {
    /// None for a process that is alone.
    pub fn detect() -> Option<Self> {
        Self::read(|name| std::env::var(name).ok())
    }

    fn read(variable: impl Fn(&str) -> Option<String>) -> Option<Self> {
        let number = |name| variable(name)?.trim().parse::<usize>().ok();
        let launch = |launcher, rank, ranks| Some(Self { launcher, rank, ranks });
        // An `mpirun` in a Slurm job starts its daemons with `srun`, and its processes inherit their
        // variables. So Slurm's count only where no other launcher's contradict them.
        let slurm = number("SLURM_PROCID").zip(number("SLURM_STEP_NUM_TASKS"));
        let found = if let Some(rank) = number("OMPI_COMM_WORLD_RANK") {
            launch(Launcher::Mpirun, rank, number("OMPI_COMM_WORLD_SIZE"))
        } else if let Some((rank, ranks)) = number("PMI_RANK").zip(number("PMI_SIZE")) {
            let is_srun = slurm == Some((rank, ranks));
            launch(if is_srun { Launcher::WithMpi } else { Launcher::Mpirun }, rank, Some(ranks))
        } else if let Some(rank) =
            ["PMIX_RANK", "PALS_RANKID", "PMI_RANK"].into_iter().find_map(number)
        {
            let is_slurms = variable("PMIX_NAMESPACE").is_none_or(|name| name.starts_with("slurm"));
            let step = slurm.filter(|&(task, _)| is_slurms && task == rank);
            launch(Launcher::WithMpi, rank, step.map(|(_, tasks)| tasks))
        } else if let Some(rank) = number("PMI_ID") {
            launch(Launcher::WithMpi, rank, None)
        } else {
            // Intel MPI can be told to join the tasks through Slurm's own library.
            let has_mpi = variable("I_MPI_PMI_LIBRARY").is_some();
            let (task, tasks) = slurm?;
            launch(
                if has_mpi { Launcher::WithMpi } else { Launcher::WithoutMpi },
                task,
                Some(tasks),
            )
        };
        found.filter(|launch| launch.ranks.is_none_or(|ranks| ranks > 1))
    }

    /// Whether the first process speaks for this one. Under `mpirun`, what all would say is said
    /// once, and only the first fails: the launcher would otherwise kill it before it had spoken.
    pub fn is_spoken_for(self) -> bool {
        self.launcher == Launcher::Mpirun && self.rank > 0
    }

    /// Ends with a `failure` that every process has met.
    pub fn refuse(self, failure: Failure) -> CommandResult {
        if self.is_spoken_for() { Ok(()) } else { Err(failure) }
    }
}

/// The threads that Slurm has allotted to this task, but no more than the `cores` that it may use.
/// A step inherits the variable from its job, even if it was given fewer cores.
pub fn allotted_threads(cores: usize) -> Option<usize> {
    let allotted: usize = std::env::var("SLURM_CPUS_PER_TASK").ok()?.trim().parse().ok()?;
    (allotted > 0).then_some(allotted.min(cores))
}

#[cfg(test)]
mod tests {
    use super::Launcher::{Mpirun, WithMpi, WithoutMpi};
    use super::*;

    #[test]
    fn each_launcher_is_told_by_its_variables() {
        let step = "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=1";
        let lone_step = "SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0";
        let cases = [
            ("", "", None),
            ("", "SLURM_PROCID=0", None),
            (step, "", Some((WithoutMpi, 1, Some(4)))),
            (step, "I_MPI_PMI_LIBRARY=libpmi.so", Some((WithMpi, 1, Some(4)))),
            (step, "PMI_RANK=1 PMI_SIZE=4", Some((WithMpi, 1, Some(4)))),
            (step, "PMIX_RANK=1 PMIX_NAMESPACE=slurm.pmix.7.0", Some((WithMpi, 1, Some(4)))),
            (step, "PALS_RANKID=1", Some((WithMpi, 1, Some(4)))),
            (lone_step, "PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.7.0", None),
            (step, "OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=8", Some((Mpirun, 0, Some(8)))),
            (step, "OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=1 PMIX_RANK=0", None),
            (step, "PMI_RANK=5 PMI_SIZE=8", Some((Mpirun, 5, Some(8)))),
            (lone_step, "PMIX_RANK=0 PMIX_NAMESPACE=prterun-node-1@1", Some((WithMpi, 0, None))),
            (lone_step, "PMI_ID=0", Some((WithMpi, 0, None))),
            ("", "PMIX_RANK=2", Some((WithMpi, 2, None))),
            ("", "PALS_RANKID=3", Some((WithMpi, 3, None))),
            ("", "PMI_RANK=3", Some((WithMpi, 3, None))),
            ("", "PMIX_RANK=", None),
        ];
        for (slurm, own, expected) in cases {
            let pairs =
                || slurm.split(' ').chain(own.split(' ')).filter_map(|it| it.split_once('='));
            let found = Launch::read(|name| pairs().find(|it| it.0 == name).map(|it| it.1.into()));
            assert_eq!(found.map(|it| (it.launcher, it.rank, it.ranks)), expected, "{slurm} {own}");
        }
    }
}
