//! Whether `mpirun` or `srun` has started this process as one of several, as their variables tell.

use crate::failure::{CommandResult, Failure};

/// The variables with the number of processes and this one's rank: Open MPI's; those of MPICH,
/// Intel MPI and Slurm's PMI; Slurm's own.
const VARIABLES: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"],
    ["PMI_SIZE", "PMI_RANK"],
    ["SLURM_STEP_NUM_TASKS", "SLURM_PROCID"],
];

/// This process's place among those that were started together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Launch {
    pub rank: usize,
    pub ranks: usize,
}

impl Launch {
    /// None for a process that is alone.
    pub fn detect() -> Option<Self> {
        Self::read(|name| std::env::var(name).ok())
    }

    fn read(variable: impl Fn(&str) -> Option<String>) -> Option<Self> {
        let number = |name| variable(name)?.parse().ok();
        let launch =
            |[ranks, rank]: [_; 2]| Some(Self { ranks: number(ranks)?, rank: number(rank)? });
        VARIABLES.into_iter().find_map(launch).filter(|launch| launch.ranks > 1)
    }

    /// Ends with a `failure` that every process has met. Only the first says so, and only it fails:
    /// the launcher would otherwise kill it before it had spoken.
    pub fn refuse(self, failure: Failure) -> CommandResult {
        if self.rank == 0 { Err(failure) } else { Ok(()) }
    }

    /// All that a binary without MPI does.
    #[cfg(any(test, not(feature = "mpi")))]
    pub fn refuse_without_mpi(self) -> CommandResult {
        self.refuse(Failure::input(format!(
            "this granum was built without MPI, and will not run {} copies of one job\n \
             help: build it with --features mpi, or start it without mpirun or srun",
            self.ranks
        )))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(variables: &[(&str, &str)]) -> Option<Launch> {
        Launch::read(|name| variables.iter().find(|it| it.0 == name).map(|it| it.1.into()))
    }

    #[test]
    fn mpirun_counts_before_the_slurm_step_that_holds_it() {
        let slurm = [("SLURM_STEP_NUM_TASKS", "2"), ("SLURM_PROCID", "1")];
        let mpirun = |size| [("OMPI_COMM_WORLD_SIZE", size), ("OMPI_COMM_WORLD_RANK", "0")];
        assert_eq!(read(&slurm), Some(Launch { rank: 1, ranks: 2 }));
        assert_eq!(read(&[slurm, mpirun("8")].concat()), Some(Launch { rank: 0, ranks: 8 }));
        assert_eq!(read(&[slurm, mpirun("1")].concat()), None);
        assert_eq!(read(&[("SLURM_PROCID", "0")]), None);
    }

    #[test]
    fn without_mpi_the_first_process_alone_refuses() {
        let [first, last] = [0, 3].map(|rank| Launch { rank, ranks: 4 }.refuse_without_mpi());
        let message = format!("{:?}", first.unwrap_err());
        assert!(message.contains("built without MPI, and will not run 4 copies"), "{message}");
        assert!(last.is_ok());
    }
}
