//! Tables from a scenario's keys to a run. The layouts and units themselves are tested beside the reader.

use granum_tests::binary::Scratch;
use granum_tests::simulations::{assert_near, ball, stone};

const HEAD: &str = "version = 1\ngravity = [0, 0, 0]\ntime = { step = 1e-3, duration = 0.04 }\n\
                    materials.stone.density = 2700\n";

/// A ball of 2 kg with this `drive`, beside the `table` a.csv.
fn driven(drive: &str, table: &str) -> Scratch {
    let body = stone("ball", &ball(0.5), [0.0; 3], &format!("mass = 2\n{drive}"));
    let scratch = Scratch::with("s.toml", format!("{HEAD}{body}"));
    scratch.write("a.csv", table);
    scratch
}

#[test]
fn a_logged_signal_drives_a_body_in_si_units() {
    let keys = "time_column = 2, time_unit = 'ms', column = 'b', unit = 'daN', scale = -1";
    // A ramp to the force F over 0.04 s gives 2 kg a velocity of F / 100.
    let cases = [
        ("force = { file = 'a.csv' }".into(), "Time,Force\ns,kN\n0,0\n0.04,3\n", "vx", 30.0),
        ("force.file = 'a.csv'".into(), "Time (msec),Axle load (t)\n0,0\n40,2\n", "vx", 196.133),
        (format!("force = {{ file = 'a.csv', {keys} }}"), "A,Clock,B\n0,0,0\n9,40,5\n", "vx", -0.5),
        ("velocity.file = 'a.csv'".into(), "t,speed in km/h\n0,0\n0.04,36\n", "vx", 10.0),
        (
            "displacement.file = 'a.csv'".to_owned(),
            "Time (s),Stroke (mm)\n0,5\n0.04,8\n",
            "x",
            3e-3,
        ),
    ];
    for (drive, table, column, expected) in cases {
        let scratch = driven(&format!("drive.x.{drive}"), table);
        scratch.run("s.toml --out run").exits(0);
        assert_near(
            scratch.csv("run/bodies.csv")[0][column].parse().unwrap(),
            expected,
            1e-9,
            table,
        );
    }
}

#[test]
fn a_table_must_fit_its_drive() {
    let cases = [
        ("x.force.file = 'a.csv'", "Displacement (mm)", "use a `displacement` drive"),
        ("x.force.file = 'a.csv'", "Stress (kPa)", "use a `stress` drive"),
        ("rx.force.file = 'a.csv'", "Load (kN)", "`kN` is no unit of torque"),
        ("x.velocity.sum = [{ file = 'a.csv' }]", "Speed (rpm)", "`rpm` is no unit of velocity"),
        ("x.force = { mean = 1, unit = 'kN' }", "Force", "is needed for"),
    ];
    for (drive, heading, words) in cases {
        let scratch = driven(&format!("drive.{drive}"), &format!("Time (s),{heading}\n0,0\n1,1\n"));
        scratch.granum("check s.toml").exits(2).says(words);
    }
}

#[test]
fn a_laboratorys_sheet_gives_the_sample_of_its_curve() {
    let bodies = |grading: &str| {
        let sample = format!(
            "[[samples]]\nname = 'b'\nmaterial = 'stone'\ncount = 12\n\
             region = {{ type = 'box', min = [0, 0, 0], max = [0.3, 0.3, 0.3] }}\n\
             grains = {{ type = 'spheres', grading = {grading} }}"
        );
        let scratch = Scratch::with("s.toml", format!("{HEAD}{sample}"));
        scratch.write("a.csv", "Sieve,A (g),B (g)\n2,0,0\n1 1/2,7,250\n1,1,500\nPan,1,250\n");
        scratch.run("s.toml --steps 1 --out run").exits(0);
        scratch.text("run/bodies.csv")
    };
    let sheet = bodies("{ file = 'a.csv', column = 'B', sieve_unit = 'in', holds = 'retained' }");
    assert_eq!(sheet, bodies("[[50.8, 100], [38.1, 75], [25.4, 25]]"));
}
