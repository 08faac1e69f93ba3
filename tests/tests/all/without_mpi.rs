//! The default build, which has no MPI.

use granum_tests::binary::{Scratch, finish};

#[test]
fn under_mpirun_it_says_so_once_and_runs_nothing() {
    let dir = Scratch::default();
    let start = |rank: &str| {
        let launch = [("OMPI_COMM_WORLD_SIZE", "4"), ("OMPI_COMM_WORLD_RANK", rank)];
        finish(dir.command("run pile --method feti --steps 1").envs(launch))
    };
    start("0").exits(2).says("built without MPI");
    assert_eq!(start("3").exits(0).stderr, "");
    assert!(!dir.path("runs").exists());
}

#[test]
fn under_other_launchers_each_process_runs_and_says_so() {
    let dir = Scratch::with("s.toml", crate::commands::BLOCK);
    for variable in ["PMIX_RANK", "PALS_RANKID", "PMI_ID"] {
        let line = format!("run s.toml --steps 1 --no-report --out {variable}");
        finish(dir.command(&line).env(variable, "1")).exits(0).says("built without MPI");
        assert_eq!(dir.json(&format!("{variable}/summary.json"))["steps"], 1);
    }
    dir.run("s.toml --launch mpi").exits(2).says("built without MPI");
}

#[test]
#[ignore = "the tests under mpirun are built only with --features mpi, as scripts/test does"]
fn runs_on_ranks() {
    panic!("build the tests with --features mpi");
}
