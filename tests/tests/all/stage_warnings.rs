//! What a run notices on its way: spin, bodies that are lost, and bodies that are added into others.

use granum_sim::Simulation;
use granum_tests::binary::Scratch;
use granum_tests::simulations::*;

const REST: &str = "[[stages]]\nname = 'settle'\nuntil.rest = 0.005\n";

/// The end of a run, which must come within 20 s.
fn ended(text: &str) -> Simulation {
    let simulation = start(&format!("time.step = 2e-3\n{text}"), &default_solver());
    watch(simulation, |simulation| assert!(simulation.time() < 20.0, "the run does not end"))
}

fn warnings(simulation: &Simulation) -> Vec<&str> {
    simulation.stage_warnings().collect()
}

fn reached(simulation: &Simulation) -> bool {
    simulation.stage_records()[0].reached == Some(true)
}

/// A table whose top is at z = 0, with a block that stays and a ball that rolls off.
pub fn table_that_loses_a_ball() -> String {
    let table = stone("table", &block([0.4, 0.2, 0.04]), [0.0, 0.0, -0.02], "fixed = true");
    let ball = stone("ball", &ball(0.02), [0.19, 0.0, 0.02], "velocity = [0.3, 0, 0]");
    format!("{table}{}{ball}", stone("block", &block([0.04; 3]), [-0.1, 0.0, 0.02], ""))
}

/// Two batches of balls in one place on the floor. The second comes after ten steps.
pub fn two_batches(height: f64) -> String {
    let batch = |name: &str, seed: u32| {
        format!(
            "[[samples]]\nname = '{name}'\nmaterial = 'stone'\nseed = {seed}\ncount = 12\n\
             region = {{ type = 'box', min = [0, 0, {height}], max = [0.3, 0.12, {}] }}\n\
             grains = {{ type = 'spheres', radius = 0.02 }}\n",
            height + 0.2
        )
    };
    let stages = "[[stages]]\nname = 'first'\nadd = ['a']\nduration = 0.02\n\
                  [[stages]]\nname = 'second'\nadd = ['b']\nduration = 0.006\n";
    format!("{FLOOR}{}{}{stages}", batch("a", 1), batch("b", 2))
}

/// A whole scenario file.
pub fn file(text: &str) -> String {
    format!("version = 1\ntime.step = 2e-3\nmaterials.stone.density = 2700\n{text}")
}

#[test]
fn a_spinning_cube_is_at_rest_only_when_it_has_stopped() {
    let cube = stone("cube", &block([0.1; 3]), [0.0, 0.0, 0.05], "spin = [0, 0, 20]");
    let end = ended(&format!("contact.friction = 0.1\n{FLOOR}{cube}{REST}"));
    // Friction at the four corners has the arm a / √2, and the inertia is m a² / 6.
    let stop = 20.0 * (0.1 * 0.1 / 6.0) / (0.1 * 9.81 * 0.1 / 2f64.sqrt());
    assert!(reached(&end) && warnings(&end).is_empty());
    assert!((stop..stop + 0.21).contains(&end.time()), "{} s, not {stop}", end.time());
}

#[test]
fn a_wheel_that_can_only_turn_is_not_at_rest() {
    let held = "spin = [0, 0, 5]\ndrive = { x.velocity = 0, y.velocity = 0, z.velocity = 0 }";
    let wheel = stone("wheel", &block([0.1; 3]), [0.0; 3], held);
    assert!(!reached(&ended(&format!("{wheel}{REST}duration = 0.5"))));
}

#[test]
fn a_spin_that_nothing_slows_ends_an_endless_stage_with_a_warning() {
    let top = stone("top", &ball(0.05), [0.0, 0.0, 0.05], "spin = [0, 0, 10]");
    let end = ended(&format!("{FLOOR}{top}{REST}"));
    assert!(!reached(&end) && matches!(warnings(&end)[..], [only] if only.contains("\"top\"")));
    let end = ended(&format!("{FLOOR}{top}{REST}duration = 3"));
    assert!(!reached(&end) && end.steps() == 1500);
}

#[test]
fn a_body_that_falls_or_rolls_away_is_named_and_not_waited_for() {
    let wall = "[[bodies]]\nshape = { type = 'plane', normal = [0, 1, 0] }\n\
                position = [0, -0.1, 0]\nfixed = true\n";
    let floor = format!("{FLOOR}position = [0, 0, -0.1]\n");
    for (head, more) in [("", ""), ("", wall), ("", &floor), ("gravity = [0, 0, 0]\n", "")] {
        let end = ended(&format!("{head}{}{more}{REST}", table_that_loses_a_ball()));
        let named = matches!(warnings(&end)[..], [only] if only.contains("body \"ball\" is lost"));
        assert!(reached(&end) && named, "{head}{more}: {:?}", warnings(&end));
    }
}

#[test]
fn a_body_that_will_come_to_rest_is_not_lost() {
    let slider = stone("slider", &block([0.1; 3]), [0.0, 0.0, 0.05], "velocity = [4, 0, 0]");
    let end = ended(&format!("contact.friction = 0.1\n{FLOOR}{slider}{REST}"));
    assert_near(body(&end, "slider").pose.position.x, 16.0 / (2.0 * 0.981), 1e-2, "the slide");
    assert!(reached(&end) && warnings(&end).is_empty());

    let shelf = stone("shelf", &block([0.1; 3]), [1.0, 0.0, 0.0], "fixed = true");
    let faller = stone("faller", &block([0.1; 3]), [0.0; 3], "");
    let tray = stone("tray", &block([1.0; 3]), [0.0, 0.0, -30.5], "fixed = true");
    for catcher in [tray, format!("{FLOOR}position = [0, 0, -30]\n")] {
        let end = ended(&format!("{shelf}{faller}{catcher}{REST}"));
        assert_near(body(&end, "faller").pose.position.z, -29.95, 1e-4, "the fall");
        assert!(reached(&end) && warnings(&end).is_empty());
    }
}

#[test]
fn a_stage_ends_when_all_that_it_waits_for_is_lost() {
    let alone = stone("ball", &ball(0.02), [0.0; 3], "");
    let force = "[[stages]]\nuntil = { body = 'ball', axis = 'z', force = 1e3 }\n";
    let sideways = "[[stages]]\nuntil = { body = 'ball', axis = 'y', displacement = 1 }\n";
    let table = table_that_loses_a_ball();
    for text in [format!("{alone}{REST}"), format!("{table}{force}"), format!("{table}{sideways}")]
    {
        let end = ended(&text);
        assert!(!reached(&end) && warnings(&end).concat().contains("was ended without"), "{text}");
    }
    let lid = stone("lid", &block([0.1; 3]), [0.0, 0.0, 0.2], "fixed = true");
    let end = ended(&format!("{alone}{lid}{}", force.replace("ball", "lid")));
    assert!(!reached(&end) && warnings(&end).concat().contains("every free body is lost"));
    let down = "[[stages]]\nuntil = { body = 'ball', axis = 'z', displacement = 5 }\n";
    assert!(reached(&ended(&format!("{table}{down}"))));
    assert!(warnings(&ended(&format!("{alone}[[stages]]\nduration = 1"))).is_empty());
}

#[test]
fn a_lost_body_is_told_once_and_a_resumed_run_agrees() {
    let dir = Scratch::with("s.toml", file(&format!("{}{REST}", table_that_loses_a_ball())));
    let whole = dir.run("s.toml --out whole").exits(0);
    assert_eq!(whole.stderr.matches("body \"ball\" is lost").count(), 1, "{}", whole.stderr);
    let summary = dir.json("whole/summary.json");
    assert!(summary["warnings"].to_string().contains("is lost"));
    dir.run(&format!("s.toml --out a --steps {}", summary["steps"].as_u64().unwrap() - 20))
        .exits(0);
    dir.run("s.toml --out a --resume").exits(0).says("is lost");
    for key in ["state_hash", "steps", "warnings"] {
        assert_eq!(dir.json("a/summary.json")[key], summary[key]);
    }
}

#[test]
fn a_stage_that_adds_grains_into_others_is_warned_of_by_check_and_run() {
    let dir = Scratch::with("s.toml", file(&two_batches(0.0)));
    dir.granum("check s.toml").exits(0).says("stage \"second\" adds bodies").says("will overlap");
    dir.run("s.toml --out a").exits(0).says("stage \"second\" adds bodies where others are");

    // Batches that are poured from one place have left it in time.
    dir.write("s.toml", file(&two_batches(1.0)));
    for command in ["check", "run --no-report --out b"] {
        let ended = dir.granum(&format!("{command} s.toml --set stages.first.duration=0.3"));
        assert!(!ended.exits(0).stderr.contains("adds bodies"));
    }
}

#[test]
fn what_is_added_is_checked_against_where_the_others_are_then() {
    let mover = stone("mover", &ball(0.05), [0.0; 3], "velocity = [1, 0, 0]");
    let stages = "[[stages]]\nduration = 0.5\n[[stages]]\nadd = ['post']\nduration = 0.01\n";
    let with_post_at = |x: f64| {
        let post = stone("post", &block([0.1; 3]), [x, 0.0, 0.0], "fixed = true");
        warnings(&ended(&format!("gravity = [0, 0, 0]\n{mover}{post}{stages}"))).concat()
    };
    assert_eq!(with_post_at(0.0), "");
    let warning = with_post_at(0.42);
    assert!(warning.contains("\"mover\"") && warning.contains("\"post\" "), "{warning}");
}

#[test]
fn samples_that_one_stage_adds_are_laid_clear_of_each_other() {
    let together = two_batches(0.0).replace("add = ['a']\n", "").replace("['b']", "['a', 'b']");
    let end = ended(&together);
    assert!(warnings(&end).is_empty() && penetration(&end) < 1e-4);
}
