//! However a run stops, `--resume` gives the bytes of an unbroken one.
#![cfg(unix)]

use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::thread::sleep;
use std::time::Duration;

use granum_tests::binary::{Ended, GRANUM, Scratch, finish};
use granum_tests::simulations::{FLOOR, lattice};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::commands::{BLOCK, number};

const SQUEEZE: &str = include_str!("../../fixtures/squeeze.toml");
const STEPS: usize = 120;
const RUN: &str = "s.toml --out a --set output.checkpoint_every=7 --set output.frame_every=50";

/// The files that hold no timings.
fn results(dir: &Scratch) -> Vec<(String, Vec<u8>)> {
    let frames = dir.path("a/frames").read_dir().unwrap();
    let frames = frames.map(|file| format!("frames/{}", file.unwrap().file_name().display()));
    let tables = ["history.csv", "bodies.csv", "subdomains.csv", "run.pvd"].map(String::from);
    let mut files: Vec<_> =
        frames.chain(tables).map(|name| (name.clone(), dir.bytes(&format!("a/{name}")))).collect();
    files.push(("the hash".into(), dir.json("a/summary.json")["state_hash"].to_string().into()));
    files.sort();
    files
}

static UNBROKEN: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    let dir = Scratch::with("s.toml", SQUEEZE);
    dir.run("s.toml --out a --set output.frame_every=50").exits(0);
    let history = dir.csv("a/history.csv");
    assert_eq!(history.len(), STEPS);
    assert!(history.iter().any(|row| number(&row["plate.fx"]) > 1.0), "the plate meets grains");
    results(&dir)
});

#[track_caller]
fn resumes_to_the_same_bytes(dir: &Scratch) -> Ended {
    let ended = dir.run(&format!("{RUN} --resume")).exits(0);
    let resumed = results(dir);
    assert_eq!(resumed.len(), UNBROKEN.len());
    for (file, unbroken) in resumed.iter().zip(&*UNBROKEN) {
        assert!(file == unbroken, "{} differs", file.0);
    }
    ended
}

fn stopped_at(step: usize) -> Scratch {
    let dir = Scratch::with("s.toml", SQUEEZE);
    dir.run(&format!("{RUN} --steps {step}")).exits(0);
    dir
}

/// Starts a run, and returns once it holds its folder and its history has this many lines.
fn started(dir: &Scratch, line: &str, lines: usize) -> Child {
    let mut command = dir.command(&format!("run {line} --threads 1 --no-report"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let written = || {
        std::fs::read_to_string(dir.path("a/history.csv")).map_or(0, |text| text.lines().count())
    };
    while !(dir.path("a/.granum-lock").exists() && written() >= lines)
        && child.try_wait().unwrap().is_none()
    {
        sleep(Duration::from_micros(500));
    }
    child
}

fn signal(child: Child, name: &str) -> Ended {
    finish(Command::new("sh").arg("-c").arg(format!("kill -{name} {}", child.id()))).exits(0);
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_run_killed_at_20_seeded_moments_resumes_each_time() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    // While the sample is built, while the last files are written, and anywhere between.
    let mut moments = [0, STEPS].into_iter().collect::<Vec<_>>();
    let mut kills = 0;
    while kills < 20 {
        let lines = moments.pop().unwrap_or_else(|| random.random_range(1..STEPS));
        let dir = Scratch::with("s.toml", SQUEEZE);
        let mut child = started(&dir, RUN, lines);
        sleep(Duration::from_micros(random.random_range(0..3000)));
        child.kill().unwrap();
        kills += usize::from(child.wait().unwrap().code().is_none());
        resumes_to_the_same_bytes(&dir);
    }
}

#[test]
fn a_run_stopped_in_a_squeeze_at_a_stage_end_or_at_either_end_resumes() {
    for step in [0, 30, 73, STEPS] {
        resumes_to_the_same_bytes(&stopped_at(step)).says(&format!("from step {step}"));
    }
    stopped_at(9).run(&format!("{RUN} --resume --steps 8")).exits(2).says("at step 9 already");
}

#[test]
fn the_checkpoint_alone_is_enough() {
    let dir = Scratch::with("s.toml", SQUEEZE);
    dir.write("a/checkpoint", stopped_at(73).bytes("a/checkpoint"));
    dir.run("a --resume").exits(0).says("history.csv was missing");
    assert!(UNBROKEN.contains(&("bodies.csv".into(), dir.bytes("a/bodies.csv"))));
    assert!(!dir.text("a/run.pvd").contains("000000050"), "a frame that is gone is not listed");
}

#[test]
fn a_signal_leaves_a_checkpoint_and_the_folder_is_locked_until_then() {
    for name in ["INT", "TERM"] {
        let dir = Scratch::with("s.toml", BLOCK);
        let child = started(&dir, "s.toml --out a --steps 1000000000", 10);
        let rivals =
            ["", "--force", "--resume"].map(|option| dir.run(&format!("s.toml --out a {option}")));
        signal(child, name).exits(1).says("interrupted").says("--resume");
        rivals.into_iter().for_each(|rival| drop(rival.exits(2).says("another run is writing")));

        let summary = dir.json("a/summary.json");
        assert_eq!(summary["status"], "interrupted");
        let step = summary["steps"].as_u64().unwrap();
        let line = |out: &str| format!("s.toml --steps {} --out {out}", step + 3);
        dir.run(&line("a --resume")).exits(0).says(&format!("from step {step}"));
        dir.run(&line("b")).exits(0);
        assert!(dir.bytes("a/history.csv") == dir.bytes("b/history.csv"));
    }
}

#[test]
fn a_run_that_could_not_write_resumes() {
    let size = std::fs::metadata(stopped_at(60).path("a/checkpoint")).unwrap().len();
    // The first write to fail is a frame's, then a checkpoint's or the history's.
    for bytes in [2048, size * 3 / 4, size] {
        let dir = Scratch::with("s.toml", SQUEEZE);
        let script =
            format!("ulimit -f {}; exec \"$0\" run {RUN} --threads 1 --no-report", bytes / 512);
        finish(Command::new("sh").args(["-c", &script]).arg(&*GRANUM).current_dir(dir.path(".")))
            .exits(1)
            .says("File too large");
        resumes_to_the_same_bytes(&dir);
    }
}

#[test]
fn a_damaged_checkpoint_is_named_and_the_one_before_is_used() {
    let dir = stopped_at(45);
    let mut bytes = dir.bytes("a/checkpoint");
    bytes[1000] ^= 1;
    dir.write("a/checkpoint", &bytes);
    resumes_to_the_same_bytes(&dir)
        .says("a/checkpoint: the checkpoint is damaged")
        .says("of step 42");

    dir.write("a/checkpoint", &bytes[..500]);
    dir.write("a/checkpoint.previous", "");
    dir.run("a --resume").exits(2).says("damaged").says("--force");
    ["a/checkpoint", "a/checkpoint.previous"]
        .iter()
        .for_each(|f| std::fs::remove_file(dir.path(f)).unwrap());
    dir.run(&format!("{RUN} --resume")).exits(2).says("checkpoint is missing");
    assert_eq!(dir.csv("a/history.csv").len(), STEPS, "a refusal changes nothing");
    dir.run("s.toml --out b --resume").exits(2).says("no run here");
}

#[test]
fn changed_physics_is_refused_by_name() {
    let dir = stopped_at(40);
    let changes = [
        ("contact.friction=0.5", "friction"),
        ("time.step=5e-4", "time step"),
        ("materials.stone.density=2000", "mass"),
        ("stages.squeeze.drive.plate.x.velocity.frequency=45", "plate"),
        ("solver.tolerance=1e-3", "solver.tolerance was 0.0001, is now 0.001"),
        ("probes.core.max.2=0.2", "probes.core.max"),
    ];
    for (change, words) in changes {
        dir.run(&format!("{RUN} --resume --set {change}"))
            .exits(2)
            .says("cannot resume")
            .says(words);
    }
    dir.granum(&format!("run {RUN} --resume --steps 50 --threads 3 --no-report")).exits(0);
    resumes_to_the_same_bytes(&dir);
}

#[test]
fn a_longer_duration_continues_a_finished_run() {
    let dir = Scratch::with("s.toml", BLOCK);
    dir.run("s.toml --out a --set time.duration=0.033").exits(0);
    dir.run("s.toml --out a --resume").exits(0);
    dir.run("s.toml --out b").exits(0);
    assert_eq!(dir.text("a/history.csv"), dir.text("b/history.csv"));
}

#[test]
fn a_scenario_starts_from_another_runs_final_state() {
    let dir = Scratch::with("study/s.toml", BLOCK);
    dir.run("study/s.toml --out study/bed").exits(0);
    dir.run("study/s.toml --out b --set start.from=bed --set gravity=[0,0,0]").exits(0);
    let fallen = 9.81 * 0.05 * 0.05 * (0.5 + 1.0);
    assert!((number(&dir.csv("b/bodies.csv")[2]["z"]) - (1.0 - fallen)).abs() < 1e-12);
    dir.run("study/s.toml --out study/bed --force --set start.from=bed")
        .exits(2)
        .says("starts from");
    dir.run("study/s.toml --out c --set start.from=gone").exits(2).says("study/gone");
}

#[test]
fn a_state_that_turns_non_finite_stops_the_run_and_keeps_the_checkpoint() {
    let stages =
        "[[stages]]\nduration = 0.012\n[[stages]]\nduration = 1\ndrive.block.z.force = -1e15";
    let dir = Scratch::with("s.toml", format!("{BLOCK}{stages}"));
    let line = "s.toml --out a --set output.checkpoint_every=5 --set bodies.block.mass=1e-30";
    dir.run(line)
        .exits(1)
        .says("the state of body")
        .says("no longer finite at step 13")
        .says("checkpoint of step 10");
    assert_eq!(dir.json("a/summary.json")["status"], "failed");
    assert_eq!(dir.csv("a/history.csv").len(), 12);
    dir.run(&format!("{line} --resume --steps 12")).exits(0).says("from step 10");
}

#[test]
fn a_frame_without_contacts_then_a_resume_gives_a_series_with_rising_times() {
    let dir = Scratch::with("s.toml", BLOCK.replace("[0, 0, 0.05]", "[0, 0, 0.055]"));
    dir.run("s.toml --out a --set output.frame_every=20 --steps 23").exits(0);
    dir.run("s.toml --out a --set output.frame_every=20 --resume").exits(0);
    let series = dir.text("a/run.pvd");
    let entries = series.lines().filter(|line| line.contains("\"contacts\""));
    let times = entries.map(|entry| {
        let attributes: Vec<&str> = entry.split('"').collect();
        let frame = dir.text(&format!("a/{}", attributes[7]));
        assert!(frame.contains("NumberOfPoints") && frame.contains("NumberOfCells"));
        number(attributes[1])
    });
    assert_eq!(times.collect::<Vec<_>>(), [0.0, 0.02, 0.04, 0.05]);
}

#[test]
fn sigterm_stops_a_run_cleanly_while_it_partitions_the_graph() {
    let line = "s.toml --out a --steps 1000000 --sweeps 1 --subdomains 4 \
        --set partition.scheme=graph --set partition.every=1";
    let head = "version = 1\ntime.step = 1e-3\nmaterials.stone.density = 2700";
    for lines in 10..18 {
        let dir = Scratch::with("s.toml", format!("{head}\n{FLOOR}{}", lattice([6, 6, 4])));
        signal(started(&dir, line, lines), "TERM").exits(1).says("interrupted");
        assert_eq!(dir.json("a/summary.json")["status"], "interrupted");
    }
}
