//! Indicators of running simulations, against closed forms.

use granum_sim::Simulation;
use granum_tests::conformance::{Candidate, cpu};
use granum_tests::simulations::{self, FLOOR, scene};

const G: f64 = 9.81;

/// Settings, a floor, then `rest`.
fn scenario(rest: &str) -> String {
    let head = "time.step = 1e-3\nmaterials.wood.density = 1000\ncontact.friction = 0.5\n\
                indicators.every = 20\n";
    format!("{head}{FLOOR}{rest}")
}

/// On a solver so exact that the indicators' own errors would show.
fn start(text: &str) -> Simulation {
    let solver = Candidate::new(&cpu, |settings| {
        (settings.tolerance, settings.max_sweeps) = (1e-9, 300);
        settings.precision = granum_core::Precision::Double;
    });
    simulations::start(text, &solver)
}

/// A cube of 0.1 m and 1 kg, with its centre at the height `z`.
fn cube(name: &str, z: f64, more: &str) -> String {
    format!(
        "[[bodies]]\nname = '{name}'\nmaterial = 'wood'\nposition = [0, 0, {z}]\n\
         shape = {{ type = 'box', size = [0.1, 0.1, 0.1] }}\n{more}\n\
         [[probes]]\nname = '{name}'\nbody = '{name}'\n"
    )
}

fn after(steps: u32, bodies: &str) -> Simulation {
    let mut simulation = start(&scenario(bodies));
    (0..steps).for_each(|_| simulation.step().unwrap());
    simulation
}

#[track_caller]
fn expect(simulation: &Simulation, exact: &[(&str, f64)]) {
    for &(column, exact) in exact {
        let value = simulation.indicator(column).unwrap();
        assert!((value - exact).abs() < 1e-5 * exact.abs().max(0.1), "{column}: {value}, {exact}");
    }
}

#[test]
fn a_dropped_block_turns_the_work_of_gravity_into_motion_then_loses_it() {
    let block = cube("block", 0.25, "");
    let fall = 0.5 * G * 0.1 * 0.1;
    let falling = [("block.settlement", fall), ("work", G * fall), ("kinetic_energy", G * fall)];
    expect(&after(100, &block), &falling);
    let landed = after(300, &block);
    let drop = landed.indicator("block.settlement").unwrap();
    assert!((drop - 0.2).abs() < 1e-5);
    expect(&landed, &[("dissipation", G * drop), ("energy_error", 0.0), ("block.fz", G)]);
}

#[test]
fn friction_dissipates_what_a_force_or_a_prescribed_velocity_puts_in() {
    let (friction, time) = (0.5 * G, 0.2);
    let path = 0.5 * (6.0 - friction) * time * time;
    let pushed = after(200, &cube("block", 0.05, "drive.x.force = 6"));
    expect(&pushed, &[("block.dx", path), ("block.fx", -friction), ("work", 6.0 * path)]);
    expect(&pushed, &[("dissipation", friction * path), ("energy_error", 0.0)]);

    let dragged = after(200, &cube("block", 0.05, "drive.y.velocity = 0.3"));
    let loss = friction * 0.3 * time;
    expect(&dragged, &[("block.dy", 0.3 * time), ("work", loss), ("dissipation", loss)]);
}

#[test]
fn the_energy_error_shows_the_damping_of_a_fully_implicit_step() {
    let text = scenario(&cube("block", 9.0, "")).replace("time.step", "time.theta = 1\ntime.step");
    let mut simulation = start(&text);
    (0..500).for_each(|_| simulation.step().unwrap());
    expect(&simulation, &[("energy_error", -500.0 * 0.5 * (G * 1e-3).powi(2))]);
}

#[test]
fn a_stack_carries_the_weight_above_each_level() {
    let stack = [("a", 0.05), ("b", 0.15), ("c", 0.25)].map(|(name, z)| cube(name, z, "")).concat();
    let probe = "[[probes]]\nname = 'middle'\nmin = [-0.1, -0.1, 0.1]\nmax = [0.1, 0.1, 0.2]";
    let simulation = after(5, &format!("{stack}{probe}"));
    expect(&simulation, &[("middle.compactness", 0.25), ("middle.stress_zz", 1.5 * G / 0.04)]);
    expect(&simulation, &[("middle.coordination", 2.0), ("triple_contacts", 2.0)]);
}

#[test]
fn full_rows_fall_on_the_interval_and_the_ends_of_stages() {
    let stages = "[[stages]]\nduration = 0.025\n[[stages]]\nduration = 0.02";
    let mut simulation = after(0, &(cube("block", 0.05, "") + stages));
    let columns = simulation.indicator_columns();
    assert_eq!(columns[..3], ["kinetic_energy", "max_penetration", "overlap_volume"]);
    let mut full = Vec::new();
    for step in 0..=45 {
        let row = simulation.indicator_row(false);
        assert!(row[0].is_some() && row[1].is_some());
        full.extend(row[2].map(|_| step));
        simulation.step().unwrap();
    }
    assert_eq!(full, [0, 1, 20, 25, 26, 40]);
}

#[test]
fn a_resumed_run_gives_the_same_rows_and_subdomains_add_up() {
    let text = scenario(
        "[[samples]]\nname = 'heap'\nmaterial = 'stone'\ncount = 120\n\
         region = { type = 'box', min = [0, 0, 0], max = [0.2, 0.2, 1] }\n\
         grains = { type = 'angular', grading = '31.5/50' }\n\
         [[probes]]\nname = 'low'\nmin = [0, 0, 0]\nmax = [0.2, 0.2, 0.1]",
    );
    let more = "indicators.subdomains = true\n";
    let text = format!("{more}{text}");
    let (mut unbroken, mut resumed) = (start(&text), start(&text));
    (0..13).for_each(|_| unbroken.step().unwrap());
    let stored = serde_json::to_string(&unbroken.snapshot()).unwrap();
    resumed.restore(serde_json::from_str(&stored).unwrap()).unwrap();
    for _ in 0..10 {
        unbroken.step().unwrap();
        resumed.step().unwrap();
        assert_eq!(unbroken.indicator_row(true), resumed.indicator_row(true));
        assert_eq!(unbroken.subdomain_rows(), resumed.subdomain_rows());
    }
    let rows = resumed.subdomain_rows();
    assert_eq!(rows.len(), 4);
    for column in ["grains", "single_contacts", "kinetic_energy", "work", "dissipation"] {
        let index = resumed.subdomain_columns().iter().position(|&name| name == column).unwrap();
        let sum: f64 = rows.iter().map(|row| row[index].unwrap()).sum();
        assert!(sum > 0.0, "{column}");
        expect(&resumed, &[(column, sum)]);
    }
}

#[test]
fn a_bad_probe_is_refused_by_key() {
    for (probe, key) in [
        ("name = '=1+1'\nbody = 'floor'", "probes[0].name"),
        ("name = 'a'\nbody = 'flor'", "probes[0].body"),
        ("name = 'a'\nmin = [0, 0, 0]", "probes[0]"),
        ("name = 'a'\nmin = [0, 0, 0]\nmax = [1, 0, 1]", "probes[0].max"),
        ("name = 'a'\nmin = [nan, 0, 0]\nmax = [1, 1, 1]", "probes[0].min"),
        ("name = 'a'\nbody = 'floor'\n[[probes]]\nname = 'a'\nbody = 'floor'", "probes[1].name"),
    ] {
        assert_eq!(
            scene(&scenario(&format!("[[probes]]\n{probe}"))).map(drop).unwrap_err().key,
            key
        );
    }
}
