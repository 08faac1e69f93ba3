//! Every reader on damaged files: it may accept or refuse them, but never panic or hang.

#[path = "../../../fuzz/src/lib.rs"]
mod targets;

use std::panic::catch_unwind;

use granum_tests::data::workspace;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Target = fn(&[u8]) -> bool;

/// Each target, with the folder of its seeds.
const TARGETS: [(Target, &str); 9] = [
    (targets::checkpoint, "fuzz/seeds/checkpoint"),
    (targets::deck, "crates/io/examples/DATBOX"),
    (targets::fclib, "fuzz/seeds/fclib"),
    (targets::grading, "fuzz/seeds/grading"),
    (targets::hull, "fuzz/seeds/hull"),
    (targets::mesh, "fuzz/seeds/mesh"),
    (targets::scenario, "fuzz/seeds/scenario"),
    (targets::table, "fuzz/seeds/table"),
    (targets::workbook, "fuzz/seeds/workbook"),
];
const WORDS: [&[u8]; 12] = [
    b"-",
    b"0",
    b"\n",
    b"\t",
    b",",
    b"\"",
    b"nan",
    b"1e308",
    b"1e-308",
    b"99999999999",
    b"\xc3\xa9",
    b"\xff\xff\xff\x7f",
];

fn mutant(seed: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    bytes.resize(seed.len().max(1), 0);
    let start = random.random_range(0..bytes.len());
    let word = WORDS.choose(random).unwrap();
    let end = |length: usize| (start + length).min(seed.len());
    match random.random_range(0..6) {
        0 => bytes.truncate(start),
        1 => bytes[start] = random.random(),
        2 => drop(bytes.drain(start..end(random.random_range(1..100)))),
        3 => drop(bytes.splice(start..start, word.iter().copied())),
        _ => drop(bytes.splice(start..end(word.len()), word.iter().copied())),
    }
    bytes
}

fn files(folder: &str) -> Vec<Vec<u8>> {
    let entries = workspace(folder).read_dir().unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().map(|path| std::fs::read(path).unwrap()).collect()
}

/// Feeds each target its seeds, and this many mutants of each with up to three changes.
fn all_survive(rounds: usize) {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    let mut failures = Vec::new();
    for (target, folder) in TARGETS {
        for (index, seed) in files(folder).iter().enumerate() {
            assert!(target(seed), "seed {index} of {folder} is refused");
            for round in 0..rounds {
                let bytes =
                    (0..=round % 3).fold(seed.clone(), |bytes, _| mutant(&bytes, &mut random));
                if catch_unwind(|| target(&bytes)).is_err() {
                    failures.push(format!("{folder}: {}", bytes.escape_ascii()));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn readers_survive_damaged_files() {
    all_survive(100);
}

#[test]
#[ignore = "takes a minute or two"]
fn readers_survive_many_more() {
    all_survive(5000);
}
