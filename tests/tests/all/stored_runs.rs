//! A run's folder holds all that the run needs, and folders of version 1 still open.

use granum_formats::run::{
    CompressedScene, Existing, PreparedRun, RecordingOptions, RunFolder, RunInput, Status,
};
use granum_formats::verification::Verification;
use granum_formats::{Override, ScenarioFile};
use granum_job::EmbeddedScenario;
use granum_sim::{NoResources, Simulation};
use granum_solver_cpu::CpuSolver;
use granum_tests::binary::Scratch;
use granum_tests::data::workspace;

use crate::commands::{BLOCK, BLOCK_WEIGHT, number};

const SQUEEZE: &str = include_str!("../../fixtures/squeeze.toml");
const VERSION_1: &str = include_str!("../../fixtures/version-1/scenario.toml");
/// The options with which release 3b3a812 wrote `tamping-small.checkpoint`, at step 4.
const COARSE_BED: &str = "tamping-small --set samples.ballast.grains.scale=4 --max-sweeps 20";

#[track_caller]
fn assert_same_results(dir: &Scratch, [a, b]: [&str; 2]) {
    for file in ["history.csv", "bodies.csv", "subdomains.csv"] {
        assert!(dir.bytes(&format!("{a}/{file}")) == dir.bytes(&format!("{b}/{file}")), "{file}");
    }
    let [a, b] = [a, b].map(|run| dir.json(&format!("{run}/summary.json")));
    assert_eq!(a["results"], b["results"]);
}

#[test]
fn a_folder_resumes_without_its_scenario_mesh_table_or_starting_run() {
    let rock = "[[bodies]]\nname = 'rock'\nmaterial = 'stone'\nposition = [5, 0, 9]\n\
        shape = { type = 'mesh', file = 'rock.stl' }\n\
        drive.x.velocity = { file = 'push.csv' }\n";
    let dir = Scratch::with("input/s.toml", format!("{SQUEEZE}{rock}"));
    std::fs::copy(workspace("fuzz/seeds/mesh/text.stl"), dir.path("input/rock.stl")).unwrap();
    dir.write("input/push.csv", "0,0\n1,2\n");
    dir.run("input/s.toml --out input/bed --steps 30").exits(0);
    let line = "input/s.toml --set start.from=bed --tolerance 1e-3";
    dir.run(&format!("{line} --out whole")).exits(0);
    dir.run(&format!("{line} --out a --steps 0")).exits(0);
    dir.run("a --resume --steps 45").exits(0);
    dir.write("input/push.csv", "0,0\n1,3\n");
    dir.run(&format!("{line} --out a --resume")).exits(2).says("drive x of rock");

    std::fs::remove_dir_all(dir.path("input")).unwrap();
    dir.run("a").exits(2).says("--resume");
    dir.run("a --resume --out b").exits(2).says("without --out");
    dir.run("a --resume --set contact.friction=0.1").exits(2).says("contact.friction was 0.7");
    assert_eq!(dir.granum("check a --resume --json").exits(0).json()["steps"], 120);
    dir.run("a --resume --steps 60 --set output.checkpoint_every=7").exits(0).says("from step 45");
    dir.run("a --resume").exits(0).says("from step 60");
    assert_same_results(&dir, ["a", "whole"]);
    assert_eq!(dir.json("a/summary.json")["settings"]["output"]["checkpoint_every"], 7);
}

#[test]
fn a_decks_folder_keeps_its_last_step() {
    let dir = Scratch::default();
    let deck = format!("{} --dt 1e-3 --steps 12", workspace("crates/io/examples/DATBOX").display());
    dir.run(&format!("{deck} --out whole")).exits(0);
    dir.run(&format!("{deck} --out a --set output.checkpoint_every=5")).exits(0);
    // As if it had been killed before its last checkpoint.
    std::fs::rename(dir.path("a/checkpoint.previous"), dir.path("a/checkpoint")).unwrap();
    dir.run("a --resume").exits(0).says("from step 10");
    assert_same_results(&dir, ["a", "whole"]);
    dir.run("a --resume").exits(0).says("from step 12");
}

/// Writes `steps` of `pile` into `folder` as a release would whose sampler gave other grains, whose
/// default tolerance was 0.01, and whose `pile` had a friction of 0.25.
fn run_of_another_release(dir: &Scratch, folder: &str, steps: u64) {
    let today = EmbeddedScenario::named("pile").unwrap().text();
    let text = today.replace("friction = 0.7", "friction = 0.25");
    let read = |changes: &[&str]| {
        let changes: Vec<Override> = changes.iter().map(|it| it.parse().unwrap()).collect();
        ScenarioFile::parse("pile", &text, &changes).unwrap()
    };
    let count = "samples.ballast.count=30";
    let in_force = read(&[count, "samples.ballast.seed=77", "solver.tolerance=0.01"]);
    let mut input = RunInput::new("pile", &read(&[count]), "cpu");
    input.settings["solver"]["tolerance"] = 0.01.into();
    input.embedded_text = Some(text.clone());

    let scenario = in_force.scenario();
    let scene = scenario.build(&NoResources).unwrap();
    let solver = Box::new(CpuSolver::new(&scenario.solver, &scenario.partition).unwrap());
    let stored = CompressedScene::of(&scene);
    let mut simulation = Simulation::new(scene, solver).unwrap();
    let folder = RunFolder::claim(&dir.path(folder), Existing::Keep).unwrap();
    let run = PreparedRun::new(folder, input, stored, &simulation);
    let mut recorder = run.start(&simulation, RecordingOptions::new(scenario.output)).unwrap();
    for step in 1..=steps {
        simulation.step().unwrap();
        recorder.record(&simulation, step == steps).unwrap();
    }
    recorder.finish(&simulation, Status::Finished).unwrap();
}

#[test]
fn a_run_outlasts_its_sampler_its_defaults_and_its_embedded_scenario() {
    let (dir, pile) = (Scratch::default(), "pile --set samples.ballast.count=30");
    run_of_another_release(&dir, "whole", 160);
    run_of_another_release(&dir, "a", 100);
    let resume = format!("{pile} --out a --resume --steps 130");
    dir.run(&format!("{resume} --tolerance 1e-4")).exits(2).says("solver.tolerance was 0.01");
    dir.run(&format!("{resume} --set samples.ballast.seed=77")).exits(0);
    dir.run(&format!("{resume} --set contact.friction=0.7")).exits(2).says("friction was 0.25");
    dir.run("a --resume --steps 160").exits(0);
    assert_same_results(&dir, ["a", "whole"]);

    run_of_another_release(&dir, "b", 100);
    dir.run(&format!("{pile} --out b --resume --steps 160")).exits(0);
    assert_same_results(&dir, ["b", "whole"]);
}

#[test]
fn a_checkpoint_alone_brings_its_grains_to_a_new_run() {
    let dir = Scratch::default();
    run_of_another_release(&dir, "bed", 5);
    dir.write("bed.checkpoint", dir.bytes("bed/checkpoint"));
    let start = "pile --set samples.ballast.count=30 --set start.from=bed.checkpoint --steps 0";
    dir.run(&format!("{start} --out a --set materials.stone.density=5400"))
        .exits(0)
        .says("taken as it was then");
    let (bed, new) = (dir.csv("bed/bodies.csv"), dir.csv("a/bodies.csv"));
    let grains = bed.iter().zip(&new).filter(|(grain, _)| grain["name"].starts_with("ballast"));
    let twice_as_heavy = grains.filter(|(was, is)| {
        was["z"] == is["z"] && (number(&is["mass"]) / number(&was["mass"]) - 2.0).abs() < 1e-12
    });
    assert_eq!(twice_as_heavy.count(), 30);
    dir.run(&format!("{start} --out b --set samples.ballast.seed=5"))
        .exits(2)
        .says("another shape");
}

#[test]
fn a_checkpoint_does_not_grow_with_the_history() {
    let dir = Scratch::with("s.toml", BLOCK);
    let [short, long] = [100, 3000].map(|steps| {
        dir.run(&format!("s.toml --out a --force --steps {steps} --set output.frame_every=9999"))
            .exits(0);
        dir.bytes("a/checkpoint").len()
    });
    assert!(long < short + 200, "{short} and {long} bytes");
}

#[test]
fn a_changed_table_is_refused_and_a_lost_one_is_remembered() {
    let dir = Scratch::with("s.toml", BLOCK);
    dir.run("s.toml --out whole").exits(0);
    dir.run("s.toml --out a --steps 20").exits(0);
    let history = dir.text("a/history.csv");
    for (text, words) in
        [(history[..900].into(), "cut short"), (history.replace(',', ";"), "altered")]
    {
        dir.write("a/history.csv", &text);
        dir.run("a --resume").exits(2).says("a/history.csv").says(words);
        assert!(dir.text("a/history.csv") == text, "a refusal changes nothing");
    }
    std::fs::remove_file(dir.path("a/history.csv")).unwrap();
    let lost = "history.csv was missing, so its rows up to step 20 are lost";
    dir.run("a --resume --steps 30").exits(0).says(lost);
    dir.run("a --resume").exits(0).says(lost);
    assert_eq!(dir.csv("a/history.csv"), dir.csv("whole/history.csv")[20..]);
    assert_eq!(dir.json("a/summary.json")["results"], dir.json("whole/summary.json")["results"]);
}

#[test]
fn the_version_1_run_folder_gives_its_report() {
    let dir = Scratch::default();
    dir.write("a/summary.json", include_str!("../../fixtures/version-1/summary.json"));
    dir.write("a/history.csv", include_str!("../../fixtures/version-1/history.csv"));
    dir.write("a/subdomains.csv", include_str!("../../fixtures/version-1/subdomains.csv"));
    dir.granum("report a").exits(0);
    let report = dir.text("a/report.html");
    assert!(report.contains("scenario.toml") && report.contains("<svg"), "{report}");
}

#[test]
fn the_version_1_checkpoint_resumes_and_then_stands_alone() {
    let dir = Scratch::with("s.toml", VERSION_1);
    dir.write("a/checkpoint", include_bytes!("../../fixtures/version-1/checkpoint"));
    dir.run("a --resume").exits(2).says("version 1").says("repeat its command");
    dir.run("s.toml --out a --resume --max-sweeps 9")
        .exits(2)
        .says("max_sweeps was 2000, is now 9");
    dir.run("s.toml --out a --resume --set contact.friction=0.1").exits(2).says("friction 0.7");
    dir.run("s.toml --out a --resume --steps 40").exits(0).says("from step 30");
    std::fs::remove_file(dir.path("s.toml")).unwrap();
    dir.run("a --resume").exits(0).says("from step 40");

    let header = include_str!("../../fixtures/version-1/history.csv").lines().next();
    assert_eq!(dir.text("a/history.csv").lines().next(), header);
    assert_eq!(dir.csv("a/history.csv").len(), 50);
    let bodies = dir.csv("a/bodies.csv");
    assert!((number(&bodies[0]["fz"]) / -(BLOCK_WEIGHT + 100.0) - 1.0).abs() < 1e-2);
    assert!((number(&bodies[2]["vz"]) + 9.81 * 0.05).abs() < 1e-12);
    // The block is pressed with 100 N for 30 of the 50 steps, 10 of them before the checkpoint.
    let mean = dir.json("a/summary.json")["results"]["floor.mean_fz"].as_f64().unwrap();
    assert!((mean / -(BLOCK_WEIGHT + 60.0) - 1.0).abs() < 1e-2, "{mean}");
}

#[test]
fn a_version_1_run_of_an_embedded_scenario_resumes_and_starts_another() {
    let checkpoint = include_bytes!("../../fixtures/version-1/tamping-small.checkpoint");
    let dir = Scratch::with("bed/checkpoint", checkpoint);
    let lift = "--set start.from=bed --set time.first_stage=lift --steps 2 --out next";
    dir.run(&format!("{COARSE_BED} {lift}")).exits(0);
    assert_eq!(dir.csv("next/history.csv")[1]["stage"], "lift");
    dir.run("tamping-small --set samples.ballast.grains.scale=4 --out bed --resume")
        .exits(2)
        .says("solver.max_sweeps was 20, is now 500");
    dir.run(&format!("{COARSE_BED} --out bed --resume --steps 6")).exits(0).says("from step 4");
    assert_eq!(dir.csv("bed/history.csv").len(), 6);
}

#[test]
fn a_version_1_run_keeps_its_summed_masses_and_its_grains_and_hands_them_on() {
    let dir = Scratch::with("s.toml", include_str!("../../fixtures/version-1/clump.toml"));
    dir.write("a/checkpoint", include_bytes!("../../fixtures/version-1/clump.checkpoint"));
    dir.run("s.toml --set start.from=a --out b").exits(0).says("counted twice");
    dir.run("s.toml --set start.from=b --out c").exits(0);
    dir.run("s.toml --out a --resume --steps 3").exits(0).says("from step 2");
    // A harmless change has the scene built again, to be compared with the stored one.
    dir.run("s.toml --out a --resume --set samples.bed.effort=1").exits(0).says("from step 3");
    dir.run("s.toml --out new").exits(0);
    let masses = |run: &str| -> Vec<f64> {
        dir.csv(&format!("{run}/bodies.csv")).iter().map(|row| number(&row["mass"])).collect()
    };
    let sum = 2700.0 * 4.0 / 3.0 * std::f64::consts::PI * (0.03f64.powi(3) + 0.02f64.powi(3));
    assert!((masses("a")[0] / sum - 1.0).abs() < 1e-12 && masses("new")[0] < 0.9 * sum);
    assert!(masses("a") == masses("b") && masses("a") == masses("c"));
    assert!(masses("a")[1..] != masses("new")[1..]);
}

#[test]
fn the_version_2_folder_resumes_alone_and_starts_another_run() {
    let dir = Scratch::default();
    let copy = |file: &str, folder: &str| {
        let bytes = std::fs::read(workspace("tests/fixtures/version-2").join(file)).unwrap();
        dir.write(&format!("{folder}/{file}"), bytes);
    };
    ["checkpoint", "history.csv", "subdomains.csv", "summary.json"]
        .iter()
        .for_each(|f| copy(f, "a"));
    ["checkpoint", "scenario.toml", "verify.json"].iter().for_each(|file| copy(file, "b"));
    dir.granum("report a").exits(0);
    dir.run("a --resume").exits(0).says("from step 20");
    dir.run("b/scenario.toml --set start.from=checkpoint --steps 10 --out c").exits(0);
    for run in ["a", "c"] {
        let bodies = dir.csv(&format!("{run}/bodies.csv"));
        assert!(bodies.len() == 5 && (number(&bodies[1]["vz"]) + 9.81 * 0.03).abs() < 1e-12);
    }
    assert_eq!(dir.csv("a/history.csv").len(), 3);
    let verification = Verification::read(&dir.path("b")).unwrap().unwrap();
    assert_eq!(verification.results["work"].fine.len(), 2);
}
