//! `contacts.csv`, `bodies.csv`, `cycles.csv` and the rows of `history.csv`, against closed forms.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec3;
use granum_tests::binary::Scratch;

use crate::commands::{BLOCK, BLOCK_WEIGHT, number};

const SQUEEZE: &str = include_str!("../../fixtures/squeeze.toml");
const SPLIT_BOX: &str = include_str!("../../fixtures/split-box.toml");

/// A ball of 1 kg on a spring and a dashpot, without gravity, under 1000 ± 500 N at 10 Hz.
pub const SPRING: &str = r#"
    version = 1
    gravity = [0, 0, 0]
    time = { step = 1e-4, duration = 0.3 }
    solver.tolerance = 1e-7
    contact = { friction = 0.5, stiffness = 1e6, damping = 2000 }
    probes = [{ name = "ball", body = "ball" }]

    [[bodies]]
    name = "floor"
    shape = { type = "plane", normal = [0, 0, 1] }
    fixed = true

    [[bodies]]
    name = "ball"
    mass = 1
    shape = { type = "sphere", radius = 0.5 }
    position = [0, 0, 0.5]
    drive.z.force = { mean = -1000, amplitude = 500, frequency = 10, phase = 0 }"#;

type Row = BTreeMap<String, String>;

fn vector(row: &Row, prefix: &str) -> DVec3 {
    ["x", "y", "z"].map(|axis| number(&row[&format!("{prefix}{axis}")])).into()
}

#[track_caller]
fn expect(row: &Row, share: f64, exact: &[(&str, f64)]) {
    for &(column, exact) in exact {
        let found = number(&row[column]);
        assert!((found - exact).abs() <= share * exact.abs() + 1e-12, "{column}: {found}, {exact}");
    }
}

/// Checks that the contacts of a `run` add up to each body's force and neighbours.
#[track_caller]
pub fn assert_contacts_add_up(dir: &Scratch, run: &str) {
    let [contacts, bodies] = ["contacts", "bodies"].map(|it| dir.csv(&format!("{run}/{it}.csv")));
    let pair = |row: &Row| ["first", "second"].map(|it| row[it].parse::<usize>().unwrap());
    assert!(contacts.len() > 10 && contacts.iter().map(pair).is_sorted());
    let mut sums = vec![(DVec3::ZERO, std::collections::BTreeSet::new()); bodies.len()];
    for row in &contacts {
        let ([first, second], force) = (pair(row), vector(row, "f"));
        assert!(force.dot(vector(row, "n")) > 0.0, "a contact pushes");
        for (body, other, force) in [(first, second, -force), (second, first, force)] {
            sums[body].0 += force;
            sums[body].1.insert(other);
        }
    }
    for (body, (force, others)) in bodies.iter().zip(sums) {
        assert!(force.abs_diff_eq(vector(body, "f"), 1e-7), "{body:?}: {force}");
        assert_eq!(body["coordination"], others.len().to_string());
    }
}

#[test]
fn a_block_has_its_weight_at_its_corners_and_slides_only_when_dragged() {
    let dir = Scratch::with("s.toml", BLOCK);
    for (options, drag) in [("", 0.0), ("--set bodies.block.drive.x.velocity=0.2", 0.7)] {
        dir.run(&format!("s.toml --out a --force --tolerance 1e-6 {options}")).exits(0);
        let header = "first,second,x,y,z,nx,ny,nz,fx,fy,fz,gap,sliding\n";
        assert!(dir.text("a/contacts.csv").starts_with(header));
        let (contacts, bodies) = (dir.csv("a/contacts.csv"), dir.csv("a/bodies.csv"));
        for row in &contacts {
            assert_eq!([&row["first"], &row["second"]], ["0", "1"]);
            assert_eq!(row["sliding"], if drag > 0.0 { "1" } else { "0" });
            let arm = vector(row, "") - vector(&bodies[1], "");
            // The block has moved by 0.1 mm since its contacts were found.
            assert!(arm.abs().abs_diff_eq(DVec3::new(0.1, 0.05, 0.05), 1e-4), "{arm}");
            assert!(vector(row, "n").abs_diff_eq(DVec3::Z, 1e-9));
            assert!(number(&row["gap"]).abs() < 1e-5);
        }
        let total: DVec3 = contacts.iter().map(|row| vector(row, "f")).sum();
        assert!(total.abs_diff_eq(BLOCK_WEIGHT * DVec3::new(-drag, 0.0, 1.0), 1e-2), "{total}");
        expect(&bodies[1], 1e-9, &[("volume", 2e-3), ("coordination", 1.0)]);
        let (volume, fall) = (4.0 / 3.0 * PI * 8e-6, 0.5 * 9.81 * 0.05 * 0.05);
        expect(&bodies[2], 1e-9, &[("volume", volume), ("dz", -fall), ("coordination", 0.0)]);
        assert_eq!([&bodies[2]["sample"], &bodies[2]["sieve_size"]], ["", ""]);
    }
    let released = "id,name,mass,x,y,z,qx,qy,qz,qw,vx,vy,vz,wx,wy,wz,fx,fy,fz,";
    assert!(dir.text("a/bodies.csv").starts_with(released));
    assert!(!dir.path("a/cycles.csv").exists(), "no load is periodic");
}

#[test]
fn each_frame_has_its_tables_on_request_and_a_resumed_run_has_the_same() {
    let dir = Scratch::with("s.toml", SQUEEZE.replace("\"ballast\"", "\"=a,b\""));
    let line = "s.toml --set output.frame_tables=true --set output.frame_every=50";
    dir.run(&format!("{line} --out whole")).exits(0);
    dir.run(&format!("{line} --out a --steps 70")).exits(0);
    assert_contacts_add_up(&dir, "a");
    dir.run("a --resume").exits(0);
    let stopped = dir.bytes("a/contacts.csv");
    dir.run("a --resume").exits(0);
    assert!(stopped == dir.bytes("a/contacts.csv"), "a checkpoint holds all that the table needs");
    for table in ["bodies", "contacts"] {
        let frame = |step: u32| format!("frames/{table}_{step:09}.csv");
        for file in [frame(0), frame(50), frame(100), frame(120), format!("{table}.csv")] {
            assert!(
                dir.bytes(&format!("a/{file}")) == dir.bytes(&format!("whole/{file}")),
                "{file}"
            );
        }
        assert!(!dir.path("a").join(frame(70)).exists());
    }
    let bodies = dir.csv("a/bodies.csv");
    let grains: Vec<_> = bodies.iter().filter(|row| row["sample"] == "'=a,b").collect();
    assert_eq!(grains.len(), 24);
    for grain in grains {
        let as_sphere = (6.0 / PI * number(&grain["volume"])).cbrt();
        assert!((0.6..1.5).contains(&(number(&grain["sieve_size"]) / as_sphere)), "{grain:?}");
        expect(grain, 1e-9, &[("mass", 2700.0 * number(&grain["volume"]))]);
    }
    dir.run("s.toml --out a --force --steps 1").exits(0);
    assert!(!dir.path("a/frames/bodies_000000000.csv").exists());
}

#[test]
fn a_users_own_table_of_a_new_name_is_not_replaced() {
    let dir = Scratch::with("s.toml", BLOCK);
    dir.run("s.toml --out a --steps 3").exits(0);
    dir.write("a/contacts.csv", "mine");
    for option in ["--resume", "--force"] {
        dir.run(&format!("s.toml --out a {option}")).exits(2).says("contacts.csv");
    }
    assert_eq!(dir.text("a/contacts.csv"), "mine");
}

#[test]
fn a_body_that_does_not_spring_back_is_said_not_to_and_has_no_empty_charts() {
    let dir = Scratch::with("s.toml", SPRING);
    let starts_unloaded = format!("--set bodies.ball.drive.z.force.phase={FRAC_PI_2}");
    for (height, springs_back) in [(0.5, true), (100.0, false)] {
        let keys = format!("--set bodies.ball.position=[0,0,{height}] {starts_unloaded}");
        dir.run(&format!("s.toml --out a --force {keys}")).exits(0);
        dir.granum("report a").exits(0);
        let page = std::fs::read_to_string(dir.path("a/report.html")).unwrap();
        assert_eq!(page.contains("It did not spring back"), !springs_back);
        // The table's heading has these words once, and the chart has them again.
        assert_eq!(page.matches("Stiffness in the cycle").count() > 1, springs_back);
    }
}

#[test]
fn a_spring_and_a_dashpot_have_their_stiffness_and_their_loss_in_any_phase() {
    let dir = Scratch::with("s.toml", SPRING);
    let omega = TAU * 10.0;
    let modulus = f64::hypot(1e6 - omega * omega, 2000.0 * omega);
    let amplitude = 500.0 / modulus;
    for phase in [0.0, 1.0, 2.0, 3.0].map(|quarters| quarters * FRAC_PI_2) {
        let options = format!(
            "--set bodies.ball.drive.z.force.phase={phase} --set output.history_every=1000"
        );
        dir.run(&format!("s.toml --out a --force {options}")).exits(0).says("history_every");
        let cycles = dir.csv("a/cycles.csv");
        assert_eq!(cycles.len(), 3);
        assert_eq!([&cycles[2]["body"], &cycles[2]["direction"]], ["ball", "down"]);
        expect(&cycles[2], 1e-9, &[("cycle", 3.0), ("start_time", 0.2), ("end_time", 0.3)]);
        let exact = [
            ("least_load", 500.0),
            ("peak_load", 1500.0),
            ("peak_contact_force", 1500.0),
            ("permanent_settlement", 1e-3 - amplitude),
            ("resilient_deflection", 2.0 * amplitude),
            ("stiffness", modulus),
            ("energy_dissipated", PI * 2000.0 * omega * amplitude * amplitude),
        ];
        expect(&cycles[2], 0.01, &exact);
        assert!(number(&cycles[2]["settlement_in_cycle"]).abs() < 1e-7);
    }
}

#[test]
fn a_table_of_pulses_has_a_cycle_for_each_and_resumes_with_the_same_bytes() {
    // Each pulse gives the free ball 0.5 m/s, at the middle of its cycle. It starts at 1 m/s.
    let pulses =
        (0..4).map(|n| format!("[{}, 0], [{}, 10]", 0.1 * f64::from(n), 0.1 * f64::from(n) + 0.05));
    let pulses = pulses.collect::<Vec<_>>().join(", ");
    let scenario = format!(
        "version = 1\ngravity = [0, 0, 0]\ntime.step = 1e-3\n\
         bodies = [{{ name = '-b', mass = 1, velocity = [1, 0, 0], shape = {{ type = 'sphere', radius = 9 }} }}]\n\
         stages = [{{ duration = 0.03 }}, {{ duration = 0.65, drive.-b.x.force = [{pulses}, [0.4, 0]] }}]"
    );
    let dir = Scratch::with("s.toml", scenario);
    dir.run("s.toml --out whole").exits(0);
    let cycles = dir.csv("whole/cycles.csv");
    assert_eq!(cycles.len(), 4, "a table that has run out has no more");
    for (n, row) in (1..).map(f64::from).zip(&cycles) {
        let energy = |pulses: f64| 0.5 * (1.0 + 0.5 * pulses).powi(2);
        let way = 0.1 * n + 0.025 * n * n;
        expect(row, 1e-3, &[("permanent_settlement", way), ("end_time", 0.03 + 0.1 * n)]);
        expect(row, 1e-3, &[("energy_dissipated", energy(n) - energy(n - 1.0))]);
        assert_eq!([&row["body"], &row["direction"], &row["stiffness"]], ["'-b", "x", ""]);
    }
    dir.run("s.toml --out a --steps 30").exits(0);
    dir.run("a --resume --steps 290 --set output.checkpoint_every=170").exits(0);
    // As if it had been killed, with a row in the table that its checkpoint does not know.
    std::fs::rename(dir.path("a/checkpoint.previous"), dir.path("a/checkpoint")).unwrap();
    dir.run("a --resume --steps 680").exits(0).says("from step 170");
    assert!(dir.bytes("a/cycles.csv") == dir.bytes("whole/cycles.csv"));
}

#[test]
fn the_default_rows_follow_a_drive_of_any_frequency_and_an_interval_that_aliases_is_named() {
    let probe = "{ name = 'box', min = [-0.5, -0.5, 0], max = [0.5, 0.5, 1] }";
    let grain = "{ name = 'grain', mass = 1, shape = { type = 'sphere', radius = 0.5 }, position = [0, 0, 0.5] }";
    let scenario = |frequency: f64| {
        format!(
            "version = 1\ngravity = [0, 0, 0]\ntime = {{ step = 1e-3, duration = 0.4 }}\nprobes = [{probe}]\n\
             bodies = [{{ name = 'floor', fixed = true, shape = {{ type = 'plane', normal = [0, 0, 1] }} }}, {grain}, \
             {{ name = 'ram', mass = 1, shape = {{ type = 'sphere', radius = 0.5 }}, position = [0, 0, 1.5], \
             drive.z.force = {{ mean = -20, amplitude = 10, frequency = {frequency} }} }}]"
        )
    };
    for (frequency, row_every) in [(10.0, 1), (20.0, 1), (35.0, 1), (5.0, 7)] {
        let dir = Scratch::with("s.toml", scenario(frequency));
        let ended = dir.run(&format!("s.toml --out a --set output.history_every={row_every}"));
        assert!(!ended.exits(0).stderr.contains("alias"));
        // The grain fills a box of 1 m², so its stress is the ram's force.
        let rows = dir.csv("a/history.csv");
        let stresses: Vec<f64> =
            rows.iter().filter_map(|it| it["box.stress_zz"].parse().ok()).collect();
        let [least, most] =
            [f64::min, f64::max].map(|by| stresses.iter().copied().reduce(by).unwrap());
        assert!(least < 10.8 && most > 29.2 && most < 30.1, "{frequency} Hz: {least} to {most}");
        assert!(stresses.len() as f64 >= 8.0 * 0.4 * frequency);
    }
    let dir = Scratch::with("s.toml", scenario(10.0));
    dir.granum("check s.toml --set indicators.every=50").exits(0).says("aliases").says("use 12");
    assert!(!dir.granum("check s.toml --set indicators.every=25").stderr.contains("alias"));
}

#[test]
fn the_compactness_of_a_sheared_box_follows_its_lid() {
    let dir = Scratch::with("s.toml", SPLIT_BOX);
    dir.run("s.toml --out a").exits(0);
    let rows = dir.csv("a/history.csv");
    let [before, after] = [&rows[199], &rows[349]]
        .map(|row| [number(&row["compactness"]), 0.181 - number(&row["lid.settlement"])]);
    // The halves keep their area, so the grains' volume is in proportion to the lid's height. The
    // box that the centres span has grown by an eighth, which would take 0.07 off.
    let by_lid = before[0] * before[1] / after[1];
    assert!((after[0] - by_lid).abs() < 0.012, "{before:?} to {after:?}, not {by_lid}");
    expect(&rows[349], 1e-12, &[("porosity", 1.0 - after[0]), ("bulk_density", 2500.0 * after[0])]);
}

#[test]
fn a_probe_above_the_bed_is_named_before_the_run_or_once_the_bed_has_sunk() {
    let dir = Scratch::with("s.toml", SPLIT_BOX);
    let with_probe = |line: &str, top: f64| {
        dir.granum(&format!(
            "{line} --set probes.2={{name='p',min=[0.03,0.03,0.09],max=[0.17,0.13,{top}]}}"
        ))
    };
    with_probe("check s.toml", 0.3)
        .exits(0)
        .says("probe \"p\" reaches up to z = 0.3000 m, above the bed");
    assert!(!with_probe("check s.toml", 0.175).exits(0).stderr.contains("probe"));
    let run = "run s.toml --out a --force --steps 200 --no-report --threads 1";
    with_probe(run, 0.175).exits(0).says("% of probe p lies above the bed");
    dir.granum("report a").exits(0);
    assert!(dir.text("a/report.html").contains("% of probe p lies above the bed"));
    assert!(!with_probe(run, 0.12).exits(0).stderr.contains("probe"));
}
