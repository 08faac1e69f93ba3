//! Starts programs under Open MPI, on shared memory and loopback alone.

use std::process::Command;

use crate::binary::{Scratch, finish};

const LAUNCHER: &str = "--timeout 240 --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 \
    --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";

/// `mpirun` with `ranks` processes, in `dir`. The program is still to be named.
pub fn launcher(dir: &Scratch, ranks: usize) -> Command {
    let mut command = Command::new("mpirun");
    command.current_dir(dir.path("")).env("PMIX_MCA_ptl_tcp_if_include", "lo");
    // Launchers that start together would race to make Open MPI's one temporary folder.
    command.env("OMPI_MCA_orte_tmpdir_base", dir.path(""));
    let user = finish(Command::new("id").arg("-u")).stdout;
    command.args((user.trim() == "0").then_some("--allow-run-as-root"));
    command.args(LAUNCHER.split_whitespace()).arg("-np").arg(ranks.to_string());
    command
}
