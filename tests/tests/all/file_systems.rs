//! Runs on file systems without locks, and beside viewers that hold files as on Windows. A preloaded
//! library plays both.

use std::process::{Command, Stdio};
use std::time::Duration;

use granum_tests::binary::{Scratch, finish};
use granum_tests::mock;

use crate::commands::BLOCK;

/// `ENOLCK`, `ENOSYS`, `EOPNOTSUPP`, and the `ENOTSUPP` of Cray's DVS.
const NO_LOCKS: [&str; 4] = ["37", "38", "95", "524"];

fn scratch() -> Scratch {
    let dir = Scratch::with("s.toml", BLOCK);
    mock::library(&dir, "file_system");
    dir
}

/// `granum run` with `line`, on a file system with this `quirk`.
fn run_with(dir: &Scratch, (quirk, value): (&str, &str), line: &str) -> Command {
    let mut command = dir.command(&format!("run {line} --threads 1"));
    command.env("LD_PRELOAD", dir.path("file_system.so")).env(quirk, value);
    command
}

#[test]
fn without_locks_a_run_warns_and_goes_on() {
    let dir = scratch();
    for code in NO_LOCKS {
        let run = |line: &str| finish(&mut run_with(&dir, ("FLOCK_ERRNO", code), line));
        run(&format!("s.toml --steps 2 --no-report --out {code}"))
            .exits(0)
            .says("cannot be locked");
        assert!(!dir.path(code).join(".granum-heartbeat").exists());
        run(&format!("{code} --steps 4 --no-report --resume")).exits(0).says("from step 2");
        run("s.toml --out never/made --set bodies.block.mass=-1").exits(2);
        assert!(!dir.path("never").exists());
    }
}

#[test]
fn without_locks_a_live_run_keeps_its_folder_and_a_killed_one_does_not() {
    let (dir, quirk) = (scratch(), ("FLOCK_ERRNO", NO_LOCKS[0]));
    let mut first = run_with(&dir, quirk, "s.toml --out a --no-report --steps 1000000000");
    let mut first = first.stderr(Stdio::null()).spawn().unwrap();
    while !dir.path("a/summary.json").exists() && first.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(5));
    }
    let again = "s.toml --out a --steps 3 --resume";
    // The second rival is on a node that has locks.
    let rivals = [finish(&mut run_with(&dir, quirk, again)), dir.run(again)];
    first.kill().unwrap();
    first.wait().unwrap();
    rivals.into_iter().for_each(|rival| drop(rival.exits(2).says("another run is writing")));
    finish(run_with(&dir, quirk, again).arg("--no-report")).exits(0).says("from step 0");
}

#[test]
fn a_viewer_that_holds_a_file_does_not_end_the_run() {
    let dir = scratch();
    let line =
        "s.toml --steps 4 --no-report --set output.frame_every=1 --set output.checkpoint_every=3";
    dir.run("s.toml --steps 6 --out whole").exits(0);
    for file in ["summary.json", "run.pvd", "checkpoint"] {
        let mut held = run_with(&dir, ("HELD_FILE", file), &format!("{line} --out a --force"));
        finish(&mut held).exits(0).says(&format!("{file} is out of date"));
        assert!(dir.bytes(&format!("a/{file}.pending")) != dir.bytes(&format!("a/{file}")));

        let resumed = dir.run("a --resume --steps 6").exits(0);
        assert!(!resumed.stderr.contains("out of date"), "{}", resumed.stderr);
        assert!(dir.bytes("a/bodies.csv") == dir.bytes("whole/bodies.csv"), "{file}");
    }
    let mut brief = run_with(&dir, ("HELD_FILE", "summary.json"), &format!("{line} --out b"));
    let ended = finish(brief.env("HELD_TRIES", "2")).exits(0);
    assert!(!ended.stderr.contains("out of date"), "{}", ended.stderr);
    assert_eq!(dir.json("b/summary.json")["status"], "finished");
}

#[test]
fn an_export_whose_file_is_held_fails_and_loses_nothing() {
    let dir = scratch();
    dir.write("a.hdf5", "old");
    let line = "s.toml --steps 2 --no-report --export-fclib a.hdf5";
    finish(&mut run_with(&dir, ("HELD_FILE", "a.hdf5"), line)).exits(1).says("in use");
    assert_eq!(dir.text("a.hdf5"), "old");
    dir.granum("solve a.hdf5.pending").exits(0);
}
