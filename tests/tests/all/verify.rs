//! `granum verify`.

use std::ops::ControlFlow;

use granum_job::verify::{Verifier, VerifyProgress};
use granum_job::{Existing, Job, JobError};
use granum_tests::binary::{Ended, Scratch};
use serde_json::Value;

/// A block slides down a slope of 3 in 4, with an acceleration of 10 (0.6 - 0.5 x 0.8) = 2 m/s².
const SLOPE: &str = r#"
    version = 1
    gravity = [6, 0, -8]
    time = { step = 2e-3, duration = 0.1 }
    contact.friction = 0.5
    probes = [{ name = "block", body = "block" }]
    bodies = [
        { name = "floor", shape = { type = "plane", normal = [0, 0, 1] }, fixed = true },
        { name = "block", mass = 2, shape = { type = "box", size = [0.2, 0.1, 0.05] }, position = [0, 0, 0.025] },
    ]"#;
const SQUEEZE: &str = include_str!("../../fixtures/squeeze.toml");

fn verify(dir: &Scratch, options: &str) -> Ended {
    dir.granum(&format!("verify s.toml --threads 2 --no-report {options}"))
}

fn figure(result: &Value, key: &str) -> f64 {
    result[key].as_f64().unwrap()
}

#[test]
fn a_block_on_a_slope_passes_and_the_report_says_so() {
    let dir = Scratch::with("s.toml", SLOPE);
    let plan = verify(&dir, "--dry-run --json").exits(0).json();
    assert_eq!((&plan["steps"], &plan["most_steps"]), (&600.into(), &2400.into()));
    assert!(!dir.path("runs").exists());

    let outcome = verify(&dir, "--json").exits(0).says("up to 600 steps").json();
    assert_eq!(outcome, dir.json("runs/s-verify/verify.json"));
    let slide = &outcome["results"]["block.dx"];
    assert!((figure(slide, "value") - 0.01).abs() < 2e-5, "{slide}");
    assert!(figure(slide, "scatter") > 0.0 && figure(slide, "error_at_most") < 2e-5, "{slide}");
    assert_eq!((&slide["verdict"], &outcome["repeats"]), (&"within-bound".into(), &4.into()));

    let [given, fine] =
        ["given", "fine"].map(|run| dir.json(&format!("runs/s-verify/{run}-4/summary.json")));
    let ratio = |key: &str| {
        let [given, fine] = [&given, &fine].map(|run| run.pointer(key).unwrap().as_f64().unwrap());
        (1e6 * given / fine).round() / 1e6
    };
    let keys =
        ["/steps", "/time", "/settings/solver/accuracy", "/settings/stepping/drift_tolerance"];
    assert_eq!(keys.map(ratio), [0.5, 1.0, 3.0, 3.0]);
    dir.granum("report runs/s-verify").exits(0);
    let page = dir.text("runs/s-verify/report.html");
    assert!(
        page.contains("Verified:") && page.contains("<td>block.dx</td>") && page.contains("<svg")
    );
}

#[test]
fn a_coarse_step_fails_by_the_error_that_the_scheme_makes() {
    // With theta = 1 the block goes a t (t + h) / 2: 15 mm in two steps, and 12.5 mm in four.
    let (dir, coarse) = (Scratch::with("s.toml", SLOPE), "--out v --dt 0.05 --set time.theta=1");
    let ended =
        verify(&dir, &format!("{coarse} --json")).exits(1).says("block.dx depends on the step");
    let slide = &ended.json()["results"]["block.dx"];
    assert!((figure(slide, "error") - 2.5e-3).abs() < 5e-5, "{slide}");
    assert_eq!(slide["verdict"], "beyond-bound");

    verify(&dir, coarse).exits(2).says("already holds a verification").says("--force");
    verify(&dir, "--out v --resume").exits(2).says("has changed");
    verify(&dir, &format!("{coarse} --resume --bound block.dx=25% --bound work=none")).exits(0);
    verify(&dir, &format!("{coarse} --resume --bound block.dx=0.002 --bound work=none")).exits(1);
    verify(&dir, "--bound blok.dx=1").exits(2).says("did you mean `block.dx`?");
    verify(&dir, "--bound work=-1").exits(2).says("positive");
    verify(&dir, "--out v --force --repeats 2").exits(0);
    assert!(!dir.path("v/given-4").exists(), "no run of the old verification is left");
}

#[test]
fn runs_whose_steps_miss_their_tolerance_do_not_pass() {
    let dir = Scratch::with("s.toml", SLOPE);
    let line = "--repeats 2 --steps 3 --sweeps 1 --tolerance 1e-13";
    verify(&dir, line).exits(1).says("100 % of the steps missed their tolerance");
}

#[test]
fn a_runs_folder_is_not_taken_for_a_verification() {
    let dir = Scratch::with("s.toml", SLOPE);
    dir.run("s.toml --out v/bed --steps 1").exits(0);
    verify(&dir, "--out v --force").exits(2).says("v/bed");
    verify(&dir, "--out v/bed --force").exits(2).says("no verification wrote");
}

#[test]
fn repeats_share_a_bed_and_an_interrupted_verification_ends_as_an_unbroken_one() {
    let dir = Scratch::with("s.toml", SQUEEZE);
    let run = |folder: &str, existing, last_step: u64| {
        let job = Job::builder(dir.path("s.toml")).folder(dir.path(folder)).existing(existing);
        let changes = ["stages.settle.step=1e-3", "stages.squeeze.duration=0.02"];
        let job = job.set_all(changes.map(|change| change.parse().unwrap())).report(false);
        let observer = move |progress: VerifyProgress| match progress.steps < last_step {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        };
        Verifier::new(job).repeats(2).prepare().unwrap().run(&observer)
    };
    let whole = run("whole", Existing::Keep, u64::MAX).unwrap();
    assert_eq!(whole.shared_stage.as_deref(), Some("settle"));
    let steps = ["bed", "given-2", "fine-2"]
        .map(|run| dir.json(&format!("whole/{run}/summary.json"))["steps"].clone());
    assert_eq!(steps, [30, 20, 40]);
    assert!(whole.results["work"].scatter > 0.0);

    assert!(matches!(run("parts", Existing::Keep, 10), Err(JobError::Interrupted)));
    assert!(matches!(run("parts", Existing::Resume, 70), Err(JobError::Interrupted)));
    assert_eq!(dir.json("parts/verify.json")["passed"], false);
    assert_eq!(run("parts", Existing::Resume, u64::MAX).unwrap(), whole);
}
