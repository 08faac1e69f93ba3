//! The library's entry for a run into a folder, and the run's `results`.

use granum_formats::ErrorKind;
use granum_job::{Existing, Job, JobError};
use granum_tests::binary::Scratch;

use crate::commands::{BLOCK, BLOCK_WEIGHT, number};

#[test]
fn a_job_writes_the_folder_that_the_command_writes() {
    let dir = Scratch::with("s.toml", BLOCK);
    dir.run("s.toml --out command --set bodies.block.mass=2").exits(0);
    let job = Job::builder(dir.path("s.toml")).set("bodies.block.mass=2".parse().unwrap());
    let mut job = job.folder(dir.path("library")).report(false).open().unwrap();
    (0..20).for_each(|_| job.step().unwrap());
    job.finish().unwrap();
    assert_eq!(dir.json("library/summary.json")["status"], "interrupted");

    let job = Job::builder(dir.path("library")).existing(Existing::Resume).open().unwrap();
    assert_eq!(job.run().unwrap().steps, 50);
    assert!(dir.bytes("library/history.csv") == dir.bytes("command/history.csv"));
    assert!(dir.path("library/report.html").exists());
}

#[test]
fn errors_are_typed_and_name_no_option() {
    let dir = Scratch::with("s.toml", BLOCK);
    dir.run("s.toml --out a --steps 5").exits(0);
    let job = |folder: &str| Job::builder(dir.path("s.toml")).folder(dir.path(folder));
    let errors = [
        job("a"),
        job("b").existing(Existing::Resume),
        job("a").existing(Existing::Resume).last_step(2),
        job("b").set("time.duration=".parse().unwrap()),
        job("b").set("time.stop=1".parse().unwrap()),
        job("b").device("0"),
        Job::builder(dir.path("a")),
    ]
    .map(|job| job.open().err().unwrap());
    for error in &errors {
        assert!(error.is_bad_input() && !error.to_string().contains("--"), "{error}");
    }
    assert!(matches!(&errors[0], JobError::Input(error) if error.kind() == ErrorKind::HoldsRun));
    assert!(matches!(&errors[1], JobError::Input(error) if error.kind() == ErrorKind::NoRun));
    assert!(matches!(errors[2], JobError::PastLastStep { reached: 5, .. }));
    assert!(matches!(errors[3], JobError::Endless(_)));
}

#[test]
fn a_job_that_has_failed_writes_no_further_checkpoint() {
    let stage = "[[stages]]\nduration = 1\ndrive.block.z.force = -1e15";
    let dir = Scratch::with("s.toml", format!("{BLOCK}{stage}"));
    let job = Job::builder(dir.path("s.toml")).set("bodies.block.mass=1e-30".parse().unwrap());
    let mut job = job.folder(dir.path("a")).report(false).open().unwrap();
    let first = dir.bytes("a/checkpoint");
    assert!(matches!(job.step(), Err(JobError::Failed { checkpoint_step: 0, .. })));
    assert!(matches!(job.finish(), Err(JobError::AlreadyFailed)));
    assert!(dir.bytes("a/checkpoint") == first);
}

#[test]
fn results_count_every_step_whichever_rows_the_history_keeps() {
    let probes = "[[probes]]\nname = 'floor'\nbody = 'floor'\n[[probes]]\nname = 'ball'\nbody = 'ball'\n\
        [[stages]]\nduration = 0.04\n[[stages]]\nduration = 0.01\ndrive.block.z.force = -100";
    let dir = Scratch::with("s.toml", format!("{BLOCK}{probes}"));
    dir.run("s.toml --out a --set output.history_every=1000").exits(0);
    let results = &dir.json("a/summary.json")["results"];
    let (fall, ball_weight) =
        (9.81 * 0.05 * 0.05 / 2.0, 9.81 * number(&dir.csv("a/bodies.csv")[2]["mass"]));
    let expected = [
        ("ball.settlement", fall),
        ("floor.mean_fz", -(BLOCK_WEIGHT + 20.0)),
        ("work", ball_weight * fall),
    ];
    for (name, value) in expected {
        assert!((results[name].as_f64().unwrap() / value - 1.0).abs() < 1e-2, "{name}: {results}");
    }
}

#[test]
fn a_tamping_cycle_names_its_answers_as_its_history_shows_them() {
    let dir = Scratch::default();
    let brief = "settle.duration=0.05 lift.duration=0.02 insert.speed=4 withdraw.speed=8 \
        squeeze.duration=0.05 load.duration=0.02";
    let brief: String = brief.split(' ').map(|key| format!(" --set tamping.{key}")).collect();
    let coarse = "--set samples.ballast.grains.scale=3 --dt 1e-3 --max-sweeps 30";
    dir.run(&format!("tamping-small --out a {coarse}{brief}")).exits(0);
    let history = dir.csv("a/history.csv");
    let rows = |stage: &'static str| history.iter().filter(move |row| row["stage"] == stage);
    let end = |stage, column: &str| number(&rows(stage).next_back().unwrap()[column]);
    let pushes = rows("squeeze").map(|row| number(&row["tool-b.fx"]) - number(&row["tool-a.fx"]));
    let gain = |column| end("load", column) - end("settle", column);
    let expected = [
        ("lift_kept", -gain("sleeper.settlement")),
        ("compactness_gain", gain("under_sleeper.compactness")),
        ("insertion_work", end("insert", "work") - end("lift", "work")),
        ("squeeze_force", pushes.sum::<f64>() / 2.0 / rows("squeeze").count() as f64),
    ];
    let results = &dir.json("a/summary.json")["results"];
    for (name, value) in expected {
        assert!((results[name].as_f64().unwrap() / value - 1.0).abs() < 1e-9, "{name}: {results}");
    }
}
