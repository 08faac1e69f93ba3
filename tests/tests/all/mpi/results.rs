//! The tables and the bed's zone on several ranks.

use granum_tests::binary::Scratch;

use super::{number, run};
use crate::result_tables::{SPRING, assert_contacts_add_up};

const SPLIT_BOX: &str = include_str!("../../../fixtures/split-box.toml");

#[test]
fn ranks_give_the_contacts_and_the_packing_that_one_process_gives_for_their_state() {
    let dir = Scratch::with("s.toml", SPLIT_BOX);
    let line = "s.toml --method feti --set stages.press.drive.lid.z.force={mean=-99,amplitude=50,frequency=10}";
    run(&dir, 2, &format!("{line} --out a --steps 151")).exits(0);
    assert_contacts_add_up(&dir, "a");
    let (contacts, on_ranks) = (dir.bytes("a/contacts.csv"), dir.json("a/summary.json"));
    assert_eq!(dir.csv("a/cycles.csv").len(), 1);
    run(&dir, 1, "a --resume --steps 151").exits(0);
    assert!(contacts == dir.bytes("a/contacts.csv"));
    for column in ["compactness", "bulk_density", "fabric_zz", "coordination"] {
        let of = |summary: &serde_json::Value| summary["indicators"][column].as_f64().unwrap();
        assert!((of(&dir.json("a/summary.json")) / of(&on_ranks) - 1.0).abs() < 1e-9, "{column}");
    }
}

#[test]
fn a_spring_has_its_stiffness_on_ranks() {
    let dir = Scratch::with("s.toml", SPRING);
    run(&dir, 2, "s.toml --method feti --dt 5e-4 --out a").exits(0);
    let omega = std::f64::consts::TAU * 10.0;
    let stiffness = number(&dir.csv("a/cycles.csv")[2], "stiffness");
    assert!((stiffness / f64::hypot(1e6 - omega * omega, 2000.0 * omega) - 1.0).abs() < 0.01);
}
