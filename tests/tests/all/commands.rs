//! `granum run`, `check` and `examples`, and the files of a run's folder.

use std::process::{Command, Stdio};

use granum_tests::binary::{Ended, Scratch, finish};

pub const BLOCK: &str = include_str!("../../fixtures/block.toml");
pub const BLOCK_WEIGHT: f64 = 5.4 * 9.81;

pub fn number(cell: &str) -> f64 {
    cell.parse().unwrap()
}

#[test]
fn a_body_that_its_force_limit_holds_back_is_named_even_after_a_resume() {
    // The ram meets the floor after 4 of the 10 mm that it is sent.
    let scenario = r#"
        version = 1
        time.step = 1e-3
        stages = [{ name = "press", duration = 0.1, drive.ram.z = { velocity = -0.1, max_force = 500 } }]
        bodies = [
            { name = "floor", shape = { type = "plane", normal = [0, 0, 1] }, fixed = true },
            { name = "ram", mass = 1, shape = { type = "sphere", radius = 0.1 }, position = [0, 0, 0.104] },
        ]"#;
    let dir = Scratch::with("s.toml", scenario);
    assert!(!dir.run("s.toml --out a --steps 70").exits(0).stderr.contains("force limit"));
    dir.run("s.toml --out a --resume").exits(0).says("\"ram\" go only 40 % of 0.010 m");
    let free = dir.run("s.toml --out b --set bodies.ram.position.2=0.2").exits(0);
    assert!(!free.stderr.contains("force limit"), "{}", free.stderr);
}

#[test]
fn a_run_writes_the_documented_files() {
    let dir = Scratch::with("block.toml", BLOCK);
    let ended = dir.run("block.toml").exits(0);
    assert!(ended.stdout.contains("50 steps") && ended.stdout.contains("runs/block"));

    let summary = dir.json("runs/block/summary.json");
    let counts =
        ["version", "bodies", "steps", "unconverged_steps"].map(|key| summary[key].as_u64());
    assert_eq!(counts, [2, 3, 50, 0].map(Some));
    assert_eq!((&summary["backend"], &summary["time"]), (&"cpu".into(), &0.05.into()));
    assert_eq!(summary["settings"]["solver"]["accuracy"], 0.01);
    let [detect, partition, solve, steps, total] =
        ["detect", "partition", "solve", "steps", "total"]
            .map(|phase| summary["seconds"][phase].as_f64().unwrap());
    assert!(0.0 < detect && detect + partition + solve <= steps && steps < total);

    let start =
        "step,time,stage,contacts,sweeps,residual,kinetic_energy,max_penetration,overlap_volume,";
    assert!(dir.text("runs/block/history.csv").starts_with(start));
    let history = dir.csv("runs/block/history.csv");
    assert!(history.iter().map(|row| number(&row["step"])).eq((1..=50).map(f64::from)));

    let header = "id,name,mass,x,y,z,qx,qy,qz,qw,vx,vy,vz,wx,wy,wz,fx,fy,fz,\
        sample,sieve_size,volume,dx,dy,dz,coordination\n";
    assert!(dir.text("runs/block/bodies.csv").starts_with(header));
    let [floor, block, ball] = &dir.csv("runs/block/bodies.csv")[..] else {
        panic!("three bodies")
    };
    assert!((number(&floor["fz"]) / -BLOCK_WEIGHT - 1.0).abs() < 1e-2);
    assert!((number(&block["mass"]) - 5.4).abs() < 1e-12);
    assert!((number(&ball["z"]) - (1.0 - 9.81 * 0.05 * 0.05 / 2.0)).abs() < 1e-12);
    assert_eq!(dir.csv("runs/block/subdomains.csv").pop().unwrap()["free_bodies"], "2");
}

#[test]
fn steps_override_the_duration_and_zero_gives_the_initial_state() {
    let dir = Scratch::with("block.toml", BLOCK);
    dir.run("block.toml --out a --steps 0").exits(0);
    assert_eq!(dir.csv("a/bodies.csv")[2]["z"], "1");
    dir.run("block.toml --out b --steps 75 --set output.history_every=20").exits(0);
    let steps: Vec<_> = dir.csv("b/history.csv").iter().map(|row| number(&row["step"])).collect();
    assert_eq!(steps, [20.0, 40.0, 60.0, 75.0]);
    dir.run("block.toml --out c --set time.duration=").exits(2).says("nothing ends the run");
}

#[test]
fn options_reach_the_settings_and_json_is_the_summary() {
    let dir = Scratch::with("block.toml", BLOCK);
    let options = "--dt 5e-3 --method feti --subdomains 2x1x1 --tolerance 1e-5 --max-sweeps 90 \
        --sweeps 7 --set bodies.block.mass=2 --set bodies[2].position.2=3";
    let ended = dir.run(&format!("block.toml --out a --json --quiet {options}")).exits(0);
    assert_eq!(ended.json(), dir.json("a/summary.json"));
    assert!(ended.stderr.lines().all(|line| line.starts_with("warning")), "{}", ended.stderr);
    let settings = &ended.json()["settings"];
    let solver =
        ["method", "tolerance", "max_sweeps"].map(|key| settings["solver"][key].to_string());
    assert_eq!(solver, ["\"feti\"", "0.00001", "90"]);
    assert_eq!(settings["partition"]["subdomains"].to_string(), "[2,1,1]");
    assert_eq!((&ended.json()["steps"], &ended.json()["sweeps"]), (&10.into(), &70.into()));
    let bodies = dir.csv("a/bodies.csv");
    assert!(number(&bodies[1]["mass"]) == 2.0 && number(&bodies[2]["z"]) > 2.9);
}

#[test]
fn steps_that_miss_the_tolerance_are_counted_and_said() {
    let dir = Scratch::with("block.toml", BLOCK);
    let line = "block.toml --out a --steps 3 --sweeps 1 --tolerance 1e-12 --quiet";
    dir.run(line).exits(0).says("3 of 3 steps missed the tolerance");
    assert_eq!(dir.json("a/summary.json")["unconverged_steps"], 3);
}

#[test]
fn check_says_what_would_run_and_writes_nothing() {
    let dir = Scratch::with("block.toml", BLOCK);
    let plan = dir.granum("check block.toml --json").exits(0).json();
    assert_eq!((&plan["bodies"], &plan["steps"]), (&3.into(), &50.into()));
    assert!(dir.granum("check block.toml").exits(0).stdout.contains("memory"));
    dir.granum("check block.toml --set bodies.block.position.2=0.02").exits(0).says("overlap");
    assert!(!dir.path("runs").exists());
}

#[test]
fn every_example_is_listed_and_prints_a_scenario() {
    let dir = Scratch::default();
    let listed = dir.granum("examples --json").exits(0).json();
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../crates/job/scenarios");
    assert_eq!(listed.as_array().unwrap().len(), std::fs::read_dir(folder).unwrap().count());
    for example in listed.as_array().unwrap() {
        let name = example["name"].as_str().unwrap();
        let text = dir.granum(&format!("examples {name}")).exits(0).stdout;
        granum_io::ScenarioFile::parse(name, &text, &[]).unwrap();
    }
    dir.granum("examples pole").exits(2).says("did you mean `pile`?");
    dir.granum("run pole").exits(2).says("did you mean `pile`?");
}

#[test]
fn a_run_is_replaced_only_by_force_and_other_files_stay() {
    let dir = Scratch::with("block.toml", BLOCK);
    let own = ["a/notes.txt", "a/frames/grains_best.vtu", "a/pictures/site_000000001.png"];
    own.iter().for_each(|name| dir.write(name, "mine"));
    dir.run("block.toml --out a").exits(0);
    let before = dir.bytes("a/history.csv");
    dir.run("block.toml --out a --steps 5").exits(2).says("--force");
    dir.run("block.toml --out a --force --set bodies.ball.shape.radius=-1").exits(2);
    assert_eq!(dir.bytes("a/history.csv"), before);

    dir.run("block.toml --out a --steps 5 --force").exits(0);
    assert_eq!(dir.csv("a/history.csv").len(), 5);
    assert!(!dir.path("a/frames/grains_000000050.vtu").exists());
    assert!(own.iter().all(|name| dir.text(name) == "mine"));
}

#[test]
fn a_file_that_no_run_wrote_is_never_overwritten() {
    let dir = Scratch::with("block.toml", BLOCK);
    dir.write("history.csv", "mine");
    dir.run("block.toml --out . --force").exits(2).says("history.csv");
    dir.run("block.toml --out block.toml --force").exits(2).says("not a folder");
    dir.run("block.toml --out a/b --export-fclib block.toml").exits(2).says("--export-fclib");
    assert!(dir.text("history.csv") == "mine" && dir.text("block.toml") == BLOCK);
    assert!(!dir.path("a").exists(), "a refused run leaves no folder");
}

#[test]
fn the_last_problem_is_exported() {
    let dir = Scratch::with("block.toml", BLOCK);
    dir.run("block.toml --out a --steps 0 --export-fclib a/p.hdf5").exits(2).says("no step");
    dir.run("block.toml --out a --export-fclib missing/p.hdf5").exits(2).says("does not exist");
    dir.run("block.toml --out a --export-fclib a/p.hdf5").exits(0);
    let solved = dir.granum("solve a/p.hdf5 --out a/q.hdf5 --json").exits(0).json();
    assert_eq!(solved["contacts"], 4);
}

#[test]
fn names_stay_text_in_tables() {
    let name = "=SUM(A1),\"x\"";
    let dir = Scratch::with("block.toml", BLOCK.replace("\"ball\"", &format!("'{name}'")));
    dir.run("block.toml --out a --steps 1").exits(0);
    assert_eq!(dir.csv("a/bodies.csv")[2]["name"], format!("'{name}"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let dir = Scratch::with("block.toml", BLOCK);
    for line in ["examples pile", "check block.toml", "run block.toml --out a --no-report"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = dir.command(line);
        command.stdout(writer.try_clone().unwrap()).stderr(writer).stdin(Stdio::null());
        assert_eq!(command.status().unwrap().code(), Some(0), "{line}");
    }
    assert_eq!(dir.json("a/summary.json")["status"], "finished");
}

#[test]
#[ignore = "needs Python with vtk and meshio"]
fn vtk_and_meshio_read_every_frame() {
    let dir = Scratch::with("block.toml", BLOCK);
    dir.run("block.toml --out a --set bodies.block.position.2=0.052").exits(0);
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/read_frames.py");
    let read: Ended =
        finish(Command::new("python3").arg(script).arg(dir.path("a/run.pvd"))).exits(0);
    let frames = read.json();
    assert_eq!((&frames[0]["force"], &frames[2]["time"]), (&0.0.into(), &0.05.into()));
    assert!((frames[2]["force"].as_f64().unwrap() / BLOCK_WEIGHT - 1.0).abs() < 1e-2);
    assert!((frames[2]["speed"].as_f64().unwrap() - 9.81 * 0.05).abs() < 1e-6);
}
