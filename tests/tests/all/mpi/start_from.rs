//! `start.from` brings the contacts and their forces to the ranks.

use granum_tests::binary::Scratch;
use granum_tests::simulations::{FLOOR, block, stone};

use super::{number, run, vectors};

#[test]
fn a_settled_column_starts_at_rest_on_any_number_of_ranks() {
    // Seven blocks of 1 kg under one of 100 kg, so that the load passes through every rank.
    let layer = |index: i32| {
        let mass = if index < 7 { "mass = 1" } else { "mass = 100" };
        let (width, height) = (0.3 - 0.02 * f64::from(index), 0.05 + 0.1 * f64::from(index));
        stone(&format!("block-{index}"), &block([width, width, 0.1]), [0.0, 0.0, height], mass)
    };
    let head = "version = 1\nmaterials.stone.density = 2700\ngravity = [0, 0, -10]\n\
                time = { step = 1e-3, duration = 1 }\nsolver = { method = 'feti', tolerance = 1e-4 }\n";
    let blocks: String = (0..8).map(layer).collect();
    let dir = Scratch::with("column.toml", format!("{head}{FLOOR}{blocks}"));
    // The default tolerance would leave the column rocking at some 0.1 mm/s.
    run(&dir, 2, "column.toml --set solver.tolerance=1e-8 --steps 20 --out bed").exits(0);

    for ranks in [1, 3] {
        let first_step_sweeps = |start: &str| {
            let line = format!("column.toml {start} --dt 5e-4 --steps 1 --out next --force");
            run(&dir, ranks, &line).exits(0);
            number(dir.csv("next/history.csv").last().unwrap(), "sweeps")
        };
        let [cold, warm] = ["", "--set start.from=bed"].map(first_step_sweeps);
        assert!(10.0 * warm < cold, "{warm} sweeps on {ranks} ranks, and {cold} from a cold start");
        let floor = vectors(&dir, "next", "f")[0].z;
        assert!((floor / -1070.0 - 1.0).abs() < 1e-3, "{floor} N on {ranks} ranks");
        let fastest = vectors(&dir, "next", "v").iter().map(|v| v.length()).fold(0.0, f64::max);
        assert!(fastest < 0.01 * 10.0 * 5e-4, "1 % of a free fall, or more: {fastest} m/s");
    }
}
