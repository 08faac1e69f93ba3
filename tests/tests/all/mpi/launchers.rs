//! Other launchers and other settings of MPI. Open MPI plays them, with its variables changed.

use granum_tests::binary::{Ended, GRANUM, Scratch, finish};

use super::{CELL, launcher};

const RUN: &str = "run cell.toml --steps 2 --sweeps 5 --no-report";
/// Leaves `PMIX_RANK` as the only sign of a launcher.
const ONLY_PMIX: &str = "unset OMPI_COMM_WORLD_RANK OMPI_COMM_WORLD_SIZE";

/// Two processes that each do `setup` in a shell, and then `granum` with `line`.
fn start_two(dir: &Scratch, setup: &str, line: &str) -> Ended {
    let script = format!("rank=$PMIX_RANK; {setup}; exec \"$0\" {line}");
    finish(launcher(dir, 2).args(["sh", "-c", &script]).arg(&*GRANUM))
}

#[test]
fn processes_with_one_command_share_a_run() {
    let dir = Scratch::with("cell.toml", CELL);
    let cores = std::thread::available_parallelism().unwrap().get();
    let crowded = format!("{ONLY_PMIX}; export SLURM_CPUS_PER_TASK=999");
    for (setup, options, threads) in [
        (ONLY_PMIX, "", 1),
        (ONLY_PMIX, "--threads $((rank + 1))", 1),
        (ONLY_PMIX, "--launch mpi --max-sweeps $((rank + 5))", 1),
        (&crowded, "", cores),
    ] {
        start_two(&dir, setup, &format!("{RUN} --out a --force {options}")).exits(0);
        let summary = dir.json("a/summary.json");
        assert_eq!([&summary["ranks"], &summary["threads"]], [2, threads], "{setup} {options}");
    }
}

#[test]
fn processes_with_different_commands_or_folders_each_run() {
    let dir = Scratch::with("cell.toml", CELL);
    start_two(&dir, ONLY_PMIX, &format!("{RUN} --out srun-$rank")).exits(0);
    start_two(&dir, "true", &format!("{RUN} --out mpirun-$rank")).exits(0);
    start_two(&dir, "mkdir $rank; cp cell.toml $rank; cd $rank", &format!("{RUN} --out a"))
        .exits(0);
    for run in ["srun-0", "srun-1", "mpirun-0", "mpirun-1", "0/a", "1/a"] {
        let summary = dir.json(&format!("{run}/summary.json"));
        assert_eq!([&summary["ranks"], &summary["steps"]], [1, 2], "{run}");
    }
}

#[test]
fn a_process_that_mpi_leaves_alone_runs_or_fails_but_never_idles() {
    let dir = Scratch::with("cell.toml", CELL);
    // The launcher's variables claim a second process, and MPI finds only this one.
    let start = |variable: &str, options: &str| {
        let script = format!("{ONLY_PMIX} PMIX_RANK; {variable}=1 exec \"$0\" {RUN} {options}");
        let mut alone = std::process::Command::new("sh");
        alone.args(["-c", &script]).arg(&*GRANUM).current_dir(dir.path(""));
        // This keeps Open MPI from starting a daemon and from using the network.
        alone.env("OMPI_MCA_ess_singleton_isolated", "1").env("OMPI_MCA_pml", "ob1");
        finish(alone.env("OMPI_MCA_btl", "self").env("OMPI_MCA_oob_tcp_if_include", "lo"))
    };
    for variable in ["PALS_RANKID", "PMI_ID"] {
        start(variable, &format!("--out {variable}")).exits(0).says("works on its own");
        assert_eq!(dir.json(&format!("{variable}/summary.json"))["steps"], 2);
    }
    start("PALS_RANKID", "--launch mpi").exits(2).says("does not belong to the MPI");
}

#[test]
fn the_bytes_do_not_depend_on_the_librarys_algorithm_for_sums() {
    let dir = Scratch::with("cell.toml", CELL);
    // Open MPI's linear sum and its recursive doubling, with two of its non-blocking algorithms.
    let hashes = [("1", "1"), ("3", "2")].map(|(blocking, non_blocking)| {
        let mut mpirun = launcher(&dir, 5);
        mpirun.args(["--mca", "coll_tuned_use_dynamic_rules", "1"]);
        mpirun.args(["--mca", "coll_tuned_allreduce_algorithm", blocking]);
        mpirun.args(["--mca", "coll_libnbc_iallreduce_algorithm", non_blocking]);
        let line = "run cell.toml --steps 30 --sweeps 30 --no-report --force --json";
        finish(mpirun.arg(&*GRANUM).args(line.split(' '))).exits(0).json()["state_hash"].clone()
    });
    assert!(hashes[0].is_string() && hashes[0] == hashes[1], "{hashes:?}");
}
