//! Every reader on damaged files: it may accept or refuse them, but never panic or hang.

#[path = "../../../fuzz/src/lib.rs"]
mod targets;

use std::panic::catch_unwind;

use granum_tests::data::workspace;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Mutants of each seed.
const ROUNDS: usize = 100;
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

fn survives(target: fn(&[u8]) -> bool, seeds: &str) {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for (index, seed) in files(seeds).iter().enumerate() {
        assert!(target(seed), "seed {index} of {seeds} is refused");
        for _ in 0..ROUNDS {
            let bytes = mutant(seed, &mut random);
            assert!(catch_unwind(|| target(&bytes)).is_ok(), "{}", bytes.escape_ascii());
        }
    }
}

#[test]
fn decks() {
    survives(targets::deck, "crates/io/examples/DATBOX");
}

#[test]
fn fclib_files() {
    survives(targets::fclib, "fuzz/seeds/fclib");
}

#[test]
fn hulls() {
    survives(targets::hull, "fuzz/seeds/hull");
}

#[test]
fn meshes() {
    survives(targets::mesh, "fuzz/seeds/mesh");
}

#[test]
fn scenarios() {
    survives(targets::scenario, "fuzz/seeds/scenario");
}

#[test]
fn tables() {
    survives(targets::table, "fuzz/seeds/table");
}
