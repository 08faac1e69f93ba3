//! Ranks notice what one process does.

use granum_tests::binary::Scratch;

use super::run;
use crate::stage_warnings::{file, table_that_loses_a_ball, two_batches};

#[test]
fn ranks_name_a_lost_body_and_an_added_overlap_as_one_process_does() {
    let lost = format!("{}[[stages]]\nuntil.rest = 0.005\n", table_that_loses_a_ball());
    for (text, words) in [(lost, "body \"ball\" is lost"), (two_batches(0.0), "such pairs")] {
        let dir = Scratch::with("s.toml", file(&text));
        let [alone, ranks] = [1, 3].map(|ranks| {
            run(&dir, ranks, "s.toml --method feti --out a --force").exits(0).says(words);
            let summary = dir.json("a/summary.json");
            (summary["steps"].clone(), summary["warnings"].as_array().unwrap().last().cloned())
        });
        assert_eq!(alone, ranks);
    }
}
