//! Whatever goes wrong on one rank, all of them end, with one message.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use granum_tests::binary::{Ended, GRANUM, Scratch, finish};

use super::{CELL, PILE, launcher, mpirun, run};

#[track_caller]
fn says_once(ended: Ended, words: &str) {
    assert_eq!(ended.stderr.matches("error:").count(), 1, "{}", ended.stderr);
    ended.says(words);
}

/// Starts an endless run on two ranks, which write their process ids to `0.pid` and `1.pid`, and
/// waits until it has written `file`.
fn start(dir: &Scratch, options: &str, file: &str) -> Child {
    let mut command = launcher(dir, 2);
    command.args(["sh", "-c", "echo $$ > $OMPI_COMM_WORLD_RANK.pid; exec \"$0\" \"$@\""]);
    let line = format!("run {PILE} {options} --steps 100000 --out a --no-report --quiet");
    command.arg(&*GRANUM).args(line.split_whitespace());
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let clock = Instant::now();
    while !dir.path(file).exists() && clock.elapsed() < Duration::from_secs(200) {
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

fn signal(dir: &Scratch, name: &str, rank: usize) {
    let kill = format!("kill -{name} {}", dir.text(&format!("{rank}.pid")).trim());
    finish(Command::new("sh").args(["-c", &kill])).exits(0);
}

fn ended(child: Child) -> Ended {
    child.wait_with_output().unwrap().into()
}

#[test]
fn what_ranks_cannot_do_is_refused_by_name() {
    let dir = Scratch::with("cell.toml", CELL);
    let cases = [
        ("--method primal", "add --method feti"),
        ("--set partition.scheme=graph", "partition.scheme = \"graph\""),
        ("--export-fclib a.hdf5", "--export-fclib is not supported under MPI"),
        ("--stepz 3", "--stepz"),
    ];
    for (options, words) in cases {
        says_once(mpirun(&dir, 2, &format!("run cell.toml {options}")).exits(2), words);
    }
    assert!(!dir.path("runs").exists());
}

#[test]
fn a_step_that_fails_names_its_body() {
    let dir = Scratch::with("cell.toml", CELL);
    let crush = "cell.toml --max-sweeps 300 --tolerance 1e-4 --set stages.press.duration=1 \
        --set stages.press.drive.right.x={velocity=-1} --set stages.press.drive.back.y={velocity=0} \
        --set stages.press.drive.lid.z={velocity=0} --out a";
    says_once(
        run(&dir, 3, crush).exits(1),
        "the prescribed velocity of body \"right\" is infeasible",
    );
    assert_eq!(dir.json("a/summary.json")["status"], "failed");

    dir.write("block.toml", include_str!("../../../fixtures/block.toml"));
    let overflow = "block.toml --method feti --out b --set bodies.block.mass=1e-30 \
        --set bodies.block.drive.z.force=-1e15";
    says_once(run(&dir, 4, overflow).exits(1), "\"block\" is no longer finite at step 1");
}

#[test]
fn a_rank_that_cannot_write_is_named() {
    let dir = Scratch::default();
    let child = start(&dir, "--set output.frame_every=20", "a/summary.json");
    for step in (20..10_000).step_by(20) {
        // A folder where rank 1 is about to write a file.
        std::fs::create_dir(dir.path(format!("a/frames/grains_{step:09}.1.vtu.partial"))).ok();
    }
    says_once(ended(child).exits(1), "rank 1 cannot write");
}

#[test]
fn a_killed_rank_leaves_the_last_checkpoint_whole() {
    let dir = Scratch::default();
    let child = start(
        &dir,
        "--set output.checkpoint_every=1 --set output.frame_every=10",
        "a/frames/grains_000000010.pvtu",
    );
    signal(&dir, "KILL", 1);
    assert_ne!(ended(child).code, Some(0));
    let steps = dir.json("a/summary.json")["steps"].as_u64().unwrap() + 5;
    let resumed = run(&dir, 2, &format!("{PILE} --steps {steps} --out a --resume")).exits(0);
    assert!(!resumed.stderr.contains("damaged") && !resumed.stderr.contains("from step 0"));
    run(&dir, 2, &format!("{PILE} --steps {steps} --out whole")).exits(0);
    assert!(dir.bytes("a/history.csv") == dir.bytes("whole/history.csv"));
}

#[test]
fn a_signal_to_all_ranks_stops_the_run_with_a_checkpoint() {
    let dir = Scratch::default();
    let child = start(&dir, "", "a/summary.json");
    [1, 0].into_iter().for_each(|rank| signal(&dir, "TERM", rank));
    says_once(ended(child).exits(1), "the run was interrupted after step");
    let summary = dir.json("a/summary.json");
    let resumed = run(&dir, 1, &format!("{PILE} --steps {} --out a --resume", summary["steps"]));
    resumed.exits(0).says(&format!("from step {}", summary["steps"]));
    assert_eq!(dir.json("a/summary.json")["state_hash"], summary["state_hash"]);
}
