//! Processes that a batch system starts, and that do not share a run. Their variables are set by hand.

use granum_tests::binary::{Scratch, finish};

use crate::commands::BLOCK;

#[test]
fn each_task_of_a_slurm_step_without_mpi_does_its_own_work() {
    let dir = Scratch::with("s.toml", BLOCK);
    let task = |number: &str, line: &str| {
        finish(dir.command(line).env("SLURM_STEP_NUM_TASKS", "4").env("SLURM_PROCID", number))
    };
    for number in ["0", "1", "3"] {
        let line = format!("run s.toml --steps 2 --no-report --out {number}");
        task(number, &line).exits(0).says("works on its own").says("--launch separate");
        assert_eq!(dir.json(&format!("{number}/summary.json"))["steps"], 2);
    }
    task("2", "run s.toml --steps 2 --out 1").exits(2).says("already holds a run");
    task("2", "run s.toml --stepz 2").exits(2).says("--stepz");
    task("2", "check missing.toml").exits(2).says("missing.toml");
    assert!(task("2", "examples").exits(0).stdout.contains("tamping"));
}

#[test]
fn the_flag_overrides_every_launcher() {
    let dir = Scratch::with("s.toml", BLOCK);
    let launchers = [
        ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
        ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
        ["PMI_RANK", "PMI_SIZE"],
        ["PMIX_RANK", "SLURM_STEP_NUM_TASKS"],
    ];
    for [rank, size] in launchers {
        let line = format!("run s.toml --steps 2 --no-report -q --launch separate --out {rank}");
        let ended = finish(dir.command(&line).env(rank, "1").env(size, "4")).exits(0);
        assert!(!ended.stderr.contains("on its own"), "{}", ended.stderr);
        assert_eq!(dir.json(&format!("{rank}/summary.json"))["steps"], 2);
    }
}

#[test]
fn slurms_cpus_are_used_as_far_as_the_process_has_them() {
    let dir = Scratch::with("s.toml", BLOCK);
    let cores = std::thread::available_parallelism().unwrap().get();
    for (allotted, threads) in [("1", 1), ("999", cores), ("0", cores), ("many", cores)] {
        let mut command = dir.command("run s.toml --steps 0 --no-report --force --json");
        command.env("SLURM_CPUS_PER_TASK", allotted).env_remove("RAYON_NUM_THREADS");
        assert_eq!(finish(&mut command).exits(0).json()["threads"], threads, "{allotted}");
    }
}
