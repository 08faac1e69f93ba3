//! The embedded scenarios that start from a sample in a box, run to their end.

use std::collections::BTreeMap;

use granum_tests::binary::Scratch;

type Row = BTreeMap<String, String>;

fn history(scenario_and_options: &str) -> Vec<Row> {
    let scratch = Scratch::default();
    scratch.run(&format!("{scenario_and_options} --out run")).exits(0);
    scratch.csv("run/history.csv")
}

fn cell(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} is empty at step {}", row["step"]))
}

/// The last row of a stage.
fn end<'a>(rows: &'a [Row], stage: &str) -> &'a Row {
    rows.iter().rfind(|row| row["stage"] == stage).unwrap()
}

#[test]
fn a_small_pile_loses_the_energy_of_its_fall() {
    let rows = history("pile --set samples.ballast.count=60");
    let last = end(&rows, "run");
    assert!((cell(last, "dissipation") / cell(last, "work") - 1.0).abs() < 0.01);
    assert!(cell(last, "energy_error").abs() < 1e-3 * cell(last, "work"));
    assert!(cell(last, "overlap_volume") < 1e-3);
}

#[test]
fn a_small_vibrated_box_is_pressed_by_its_wall() {
    let rows = history(
        "vibrated-box --set samples.ballast.count=50 --set samples.ballast.grains.scale=3 \
         --set stages.vibrate.duration=0.02",
    );
    let (settled, pressed) = (end(&rows, "settle"), end(&rows, "vibrate"));
    assert!(cell(settled, "piston.dx") == 0.0 && cell(pressed, "piston.dx") > 0.0);
    assert!(cell(pressed, "stress_xx") > 2.0 * cell(settled, "stress_xx"));
}

#[test]
fn a_small_triaxial_sample_carries_its_confinement_and_resists_shear() {
    let rows = history("triaxial --set samples.spheres.grains.scale=4");
    let (packed, sheared) = (end(&rows, "compact"), end(&rows, "shear"));
    assert!((cell(packed, "pressure") / 1e4 - 1.0).abs() < 0.2);
    assert!(cell(sheared, "stress_zz") > 1.3 * cell(sheared, "stress_xx"));
    let squeeze = cell(sheared, "strain_zz") - cell(packed, "strain_zz");
    assert!((squeeze / 0.7f64.ln() - 1.0).abs() < 0.15, "{squeeze}");
}

#[test]
#[ignore = "16,000 spheres take minutes"]
fn frictionless_spheres_reach_a_random_close_packing() {
    let rows = history("compaction");
    let last = end(&rows, "compact");
    assert!((cell(last, "grains") / 16e3 - 1.0).abs() < 0.02);
    assert!((0.63..=0.655).contains(&cell(last, "core.compactness")));
    assert!((cell(last, "core.pressure") / 1e4 - 1.0).abs() < 0.1);
}
