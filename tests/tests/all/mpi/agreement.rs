//! Ranks against one process, and against LMGC90.

use glam::DVec3;
use granum_tests::binary::Scratch;
use granum_tests::bounds::assert_within;
use granum_tests::data::reference;

use super::{CELL, PILE, Row, distance, number, run, total, vectors};

/// Each cell of two histories but the solver's own, to `tolerance` of the largest in its column.
fn assert_same_history(dir: &Scratch, found: &str, expected: &str, tolerance: f64) {
    let [found, expected] = [found, expected].map(|run| dir.csv(&format!("{run}/history.csv")));
    assert_eq!(found.len(), expected.len());
    let noise = ["sweeps", "residual", "energy_error"];
    for column in expected[0].keys().filter(|name| !noise.iter().any(|end| name.ends_with(end))) {
        let values = expected.iter().filter_map(|row| row[column].parse::<f64>().ok());
        // A contact that carries next to nothing may count as loaded in one run alone.
        let is_count = ["coordination", "_contacts"].iter().any(|end| column.ends_with(end));
        let tolerance = if is_count { 0.01 } else { tolerance };
        let largest = values.map(f64::abs).fold(0.0, f64::max);
        let error = |(a, b): (&Row, &Row)| match a[column] == b[column] {
            true => 0.0,
            false => {
                ((number(a, column) - number(b, column)).abs() - 1e-9).clamp(0.0, f64::INFINITY)
                    / largest.max(1e-9)
            }
        };
        let worst = found.iter().zip(&expected).map(error).max_by(f64::total_cmp);
        assert_within(worst.expect("a row"), tolerance, column);
    }
}

#[test]
fn drives_stages_and_indicators_are_those_of_one_process() {
    let dir = Scratch::with("cell.toml", CELL);
    run(&dir, 1, "cell.toml --method sequential --out alone").exits(0);
    let cases = [
        (4, "--subdomains 4x1x1"),
        (3, "--set solver.exchange=central --set partition.every=3"),
        (2, "--method schwarz --threads 2"),
    ];
    for (ranks, options) in cases {
        run(&dir, ranks, &format!("cell.toml {options} --out ranks --force")).exits(0);
        assert_eq!(dir.json("ranks/summary.json")["unconverged_steps"], 0, "{options}");
        let apart = distance(&vectors(&dir, "ranks", "v"), &vectors(&dir, "alone", "v"));
        assert_within(apart, 1e-6, options);
        assert_same_history(&dir, "ranks", "alone", 7e-6);
    }
}

/// Each rank has enough grains to split them among its threads.
#[test]
fn the_bits_do_not_depend_on_the_threads_of_a_rank() {
    let dir = Scratch::default();
    let line =
        "compaction --set samples.spheres.grains.scale=1.5 --method feti --steps 2 --sweeps 40";
    let [one, two] = [1, 2].map(|threads| {
        run(&dir, 2, &format!("{line} --threads {threads} --out a --force")).exits(0);
        dir.json("a/summary.json")
    });
    assert_eq!([&one["threads"], &two["threads"]], [1, 2]);
    assert_eq!(one["state_hash"], two["state_hash"]);
}

#[test]
fn a_blow_that_crosses_the_ranks_in_a_step_is_not_missed() {
    let dir = Scratch::with("shot.toml", include_str!("../../../fixtures/shot.toml"));
    run(&dir, 1, "shot.toml --out alone").exits(0);
    run(&dir, 4, "shot.toml --out ranks").exits(0);
    let velocities = vectors(&dir, "ranks", "v");
    let masses: Vec<f64> =
        dir.csv("ranks/bodies.csv").iter().map(|row| number(row, "mass")).collect();
    let momentum: DVec3 =
        velocities.iter().zip(&masses).map(|(velocity, mass)| velocity * mass).sum();
    assert!((momentum / masses[0]).abs_diff_eq(DVec3::X * 40.0, 1e-9), "{momentum}");
    let apart = distance(&velocities, &vectors(&dir, "alone", "v"));
    assert_within(apart, 2e-5, "velocities");
}

#[test]
fn ranks_find_the_contacts_of_one_process() {
    let dir = Scratch::default();
    run(&dir, 1, &format!("{PILE} --steps 40 --out bed")).exits(0);
    let found = |ranks| {
        run(&dir, ranks, &format!("{PILE} --set start.from=bed --steps 0 --out a --force"))
            .exits(0);
        let row = &dir.csv("a/history.csv")[0];
        ["contacts", "overlap_volume", "max_penetration", "mean_penetration"]
            .map(|c| number(row, c))
    };
    let expected = found(1);
    assert!(expected[0] > 500.0 && expected[1] > 0.0, "{expected:?}");
    for ranks in [2, 4, 8] {
        let found = found(ranks);
        let is_same = found.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-12);
        assert!(is_same, "{ranks} ranks: {found:?} against {expected:?}");
    }
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn falling_spheres_drop_as_in_lmgc90() {
    let deck = reference("lmgc90/945_SP_Box_PL");
    let dir = Scratch::default();
    let height = |table: &str| total(&dir, table, "z");
    let theirs = |step: u32| height(deck.join(format!("step{step}.csv")).to_str().unwrap());
    std::os::unix::fs::symlink(&deck, dir.path("deck")).unwrap();
    for ranks in [2, 4, 8] {
        run(&dir, ranks, "deck --dt 2e-3 --steps 100 --method feti --out a --force").exits(0);
        assert_eq!(
            vectors(&dir, "a", "").len(),
            dir.csv(deck.join("step0.csv").to_str().unwrap()).len()
        );
        let ratio = (theirs(0) - height("a/bodies.csv")) / (theirs(0) - theirs(100));
        assert_within(ratio - 1.0, 0.01, ("the mean drop", ranks));
    }
}

/// With friction the solutions differ by more than the tolerance, as they do between two methods.
#[test]
fn the_triaxial_test_and_the_tamping_cycle_begin_as_on_one_process() {
    let dir = Scratch::default();
    let cases = [
        (
            "triaxial --set samples.spheres.grains.scale=3.5 --set stages.compact.duration=0.01 --steps 14 \
             --tolerance 1e-6 --max-sweeps 5000",
            0.02,
        ),
        (
            "tamping-small --set samples.ballast.grains.scale=1.6 --set tamping.settle.duration=0.005 --steps 10",
            8e-3,
        ),
    ];
    for (case, bound) in cases {
        run(&dir, 1, &format!("{case} --method feti --out alone --force")).exits(0);
        for ranks in [2, 4, 8] {
            run(&dir, ranks, &format!("{case} --method feti --out ranks --force")).exits(0);
            let apart = distance(&vectors(&dir, "ranks", "v"), &vectors(&dir, "alone", "v"));
            assert_within(apart, bound, (case, ranks));
        }
    }
}

/// A row of 60 touching spheres, pressed together by its ends, that flies along its axis.
fn flying_row() -> String {
    let sphere = |index: u32| {
        let force = [(0, 10), (59, -10)].into_iter().find(|end| end.0 == index);
        let drive = force.map_or(String::new(), |end| format!("drive.x.force = {}", end.1));
        format!(
            "[[bodies]]\nmaterial = 'glass'\nshape = {{ type = 'sphere', radius = 0.01 }}\n\
             position = [{}, 0, 0]\nvelocity = [4, 0, 0]\n{drive}\n",
            0.02 * f64::from(index)
        )
    };
    let head = "version = 1\ngravity = [0, 0, 0]\ntime = { step = 1e-3, duration = 0.05 }\n\
        solver = { method = 'feti', tolerance = 1e-6 }\nindicators.every = 1\n\
        materials.glass.density = 2500\ncontact.friction = 0\n";
    head.to_owned() + &(0..60).map(sphere).collect::<String>()
}

#[test]
fn grains_migrate_with_their_warm_starts_and_the_load_stays_balanced() {
    let dir = Scratch::with("row.toml", flying_row());
    let largest_imbalance = |options: &str| {
        run(&dir, 3, &format!("row.toml {options} --out a --force")).exits(0);
        let (rows, history) = (dir.csv("a/subdomains.csv"), dir.csv("a/history.csv"));
        for step in rows.chunks(3) {
            let sum = |column| step.iter().map(|row| number(row, column)).sum::<f64>();
            assert_eq!([sum("free_bodies"), sum("contacts")], [60.0, 59.0], "{step:?}");
        }
        // The forces never change, so only a contact that lost its impulse would need sweeps.
        // The second step still finishes the cold start.
        let sweeps: Vec<f64> = history.iter().map(|row| number(row, "sweeps")).collect();
        assert!(sweeps[2..].iter().all(|later| *later < 0.25 * sweeps[0]), "{sweeps:?}");
        rows.iter().map(|row| number(row, "imbalance")).fold(0.0, f64::max)
    };
    assert!(largest_imbalance("--set partition.max_imbalance=9") > 0.3);
    // The row moves by ten spheres, across two cuts, and is last handed over a little before that.
    assert!((14.0..=20.0).contains(&total(&dir, "a/subdomains.csv", "migrating_grains")));
    assert!(largest_imbalance("") < 0.15);
}
