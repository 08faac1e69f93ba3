//! Checkpoints in pieces.

use granum_tests::binary::Scratch;

use super::{CELL, PILE, distance, run, vectors};

#[test]
fn a_resumed_run_has_the_bytes_of_an_unbroken_one() {
    let dir = Scratch::default();
    let pile = format!("{PILE} --set partition.every=10");
    run(&dir, 3, &format!("{pile} --steps 25 --out whole")).exits(0);
    run(&dir, 3, &format!("{pile} --steps 14 --out parts")).exits(0);
    run(&dir, 3, &format!("{pile} --steps 20 --out parts --resume")).exits(0);
    run(&dir, 3, "parts --steps 25 --resume").exits(0);
    for file in ["history.csv", "bodies.csv", "contacts.csv", "subdomains.csv"] {
        assert!(
            dir.bytes(&format!("whole/{file}")) == dir.bytes(&format!("parts/{file}")),
            "{file}"
        );
    }
    assert_eq!(dir.path("parts/pieces").read_dir().unwrap().count(), 4, "two checkpoints' pieces");
}

#[test]
fn a_run_resumes_on_other_ranks_and_on_none() {
    let dir = Scratch::with("cell.toml", CELL);
    run(&dir, 1, "cell.toml --steps 12 --out alone").exits(0);
    run(&dir, 4, "cell.toml --subdomains 2 --steps 3 --out a").exits(0).says("there are 4, not 2");
    for (ranks, steps) in [(2, 6), (1, 9), (3, 12)] {
        run(&dir, ranks, &format!("cell.toml --subdomains 2 --steps {steps} --out a --resume"))
            .exits(0);
    }
    let apart = distance(&vectors(&dir, "a", "v"), &vectors(&dir, "alone", "v"));
    assert!(apart < 1e-6, "{apart}");
    assert_eq!(dir.csv("a/history.csv").len(), 12);
    let heavier = "cell.toml --out a --resume --set materials.glass.density=3000";
    run(&dir, 2, heavier).exits(2).says("the mass of body \"early-1\" differs");
}

#[test]
fn a_damaged_piece_is_named_and_the_checkpoint_before_is_used() {
    let dir = Scratch::default();
    let line = format!("{PILE} --steps 6 --set output.checkpoint_every=4 --out a");
    run(&dir, 2, &line).exits(0);
    let (state, piece) = (dir.bytes("a/bodies.csv"), "a/pieces/checkpoint_000000003.1.piece");
    dir.write(piece, dir.bytes("a/pieces/checkpoint_000000002.1.piece"));
    let resumed = run(&dir, 2, &format!("{line} --resume")).exits(0);
    resumed.says(piece).says("using the one before it, of step 4");
    assert!(dir.bytes("a/bodies.csv") == state);
}
