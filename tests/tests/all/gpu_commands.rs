//! `granum devices`, `compare` and `bench`, and the choice of an adapter.

use granum_tests::binary::{Ended, Scratch, finish};
use granum_tests::bounds::assert_within;
use granum_tests::gpu::DEVICE;
use serde_json::{Value, json};

pub const SQUEEZE: &str = include_str!("../../fixtures/squeeze.toml");

fn squeeze(line: &str) -> Ended {
    Scratch::with("s.toml", SQUEEZE).granum(line)
}

/// OpenGL is not built in, so asking wgpu for it leaves no adapter.
fn without_adapter(line: &str) -> Ended {
    finish(Scratch::with("s.toml", SQUEEZE).command(line).env("WGPU_BACKEND", "gl"))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn automatic_budgets_run_with_a_word_that_they_save_nothing() {
    let line = "run s.toml --steps 2 --no-report --backend gpu --set solver.budgets=auto";
    squeeze(line).exits(0).says("saves nothing");
}

#[test]
fn devices_lists_the_adapters_and_names_a_software_one() {
    let listed = squeeze("devices --json").exits(0).json();
    assert!(listed["cpu"]["vectors"].is_string());
    assert_eq!(listed["adapters"][0]["name"], DEVICE.adapter().name());
    for (index, adapter) in listed["adapters"].as_array().unwrap().iter().enumerate() {
        let is_software = adapter["kind"] == "software";
        assert!(is_software || !adapter["name"].as_str().unwrap().contains("llvmpipe"));
        let checked = squeeze(&format!("check s.toml --backend gpu --device {index}")).exits(0);
        assert_eq!(checked.stderr.contains("is a software adapter"), is_software);
    }
    assert!(squeeze("devices").exits(0).stdout.contains(DEVICE.adapter().name()));
}

#[test]
fn a_missing_adapter_is_an_error_and_the_cpu_never_stands_in() {
    for line in ["run s.toml --backend gpu", "compare s.toml", "bench s.toml --backend cpu,gpu"] {
        without_adapter(line).exits(1).says("no GPU adapter was found");
        let unknown = squeeze(&format!("{line} --device no-such-card"));
        unknown.exits(2).says("no-such-card").says(DEVICE.adapter().name());
    }
    without_adapter("bench s.toml --steps 1").exits(0).says("only the CPU is timed");
    assert!(without_adapter("devices").exits(0).stdout.contains("no GPU adapter was found"));
}

#[test]
fn what_a_backend_lacks_is_bad_input() {
    squeeze("run s.toml --backend gpu --set solver.precision=double").exits(2).says("\"double\"");
    squeeze("run s.toml --device 0").exits(2).says("--backend gpu");
    squeeze("compare s.toml --method feti").exits(2).says("\"feti\"");
    squeeze("compare s.toml --steps 0").exits(2).says("--steps");
    squeeze("bench s.toml --backend gpu --method feti").exits(2).says("\"feti\"");
    squeeze("bench s.toml --method primal,prime").exits(2).says("prime");
}

#[test]
fn the_backends_agree_on_a_squeeze() {
    let line = "compare s.toml --skip 25 --steps 10 --max-sweeps 1000 --threads 1 --json";
    // At the default tolerance, the solver's own error in the compactness can exceed the bound below.
    let line = format!("{line} --tolerance 1e-5 --set solver.interface=device");
    let compared = squeeze(&line).exits(0).json();
    assert_eq!((&compared["agree"], &compared["steps"]), (&json!(true), &json!(10)));
    for check in compared["checks"].as_array().unwrap() {
        assert!(number(&check["problems"]) >= 5.0, "{check}");
        assert!((26.0..=35.0).contains(&number(&check["worst_step"])), "{check}");
    }
    let drift = compared["drift"].as_array().unwrap();
    let compactness = drift.iter().find(|one| one["indicator"] == "core.compactness").unwrap();
    assert_within(number(&compactness["difference"]), 1e-6, compactness);
}

#[test]
fn bench_times_every_combination_and_writes_its_files() {
    let scratch = Scratch::with("s.toml", SQUEEZE);
    let line = "bench s.toml --skip 20 --steps 2 --sweeps 10 --out b --repeats 2 \
                --method sequential,primal,feti --subdomains 2,2x2x1 --threads 1,2";
    let ended = scratch.granum(line).exits(0).says("\"feti\"; it is left out");
    for heading in ["speed-up", "efficiency", "ns/contact/sweep", "to tolerance", "dispatches"] {
        assert!(ended.stdout.contains(heading), "{heading} is not in:\n{}", ended.stdout);
    }
    assert!(scratch.text("b/bench.svg").contains("gpu/device primal, 4 subd."));

    let document = scratch.json("b/bench.json");
    let cases = document["cases"].as_array().unwrap();
    assert_eq!(cases.len(), 5 * 2 + 1 + 2 * 2);
    let step = |case: &Value| number(&case["seconds_per_step"]["step"]);
    for case in cases {
        assert_eq!(case["sweeps"], 10.0, "{case}");
        assert!(case["seconds_to_tolerance"].is_null(), "{case}");
        assert!((number(&case["speed_up"]) * step(case) / step(&cases[0]) - 1.0).abs() < 1e-12);
        assert_eq!(case["per_iteration"].is_object(), case["backend"] == "gpu");
    }
    for pair in cases[..10].chunks(2) {
        let expected = step(&pair[0]) / step(&pair[1]) / 2.0;
        assert!((number(&pair[1]["efficiency"]) / expected - 1.0).abs() < 1e-12);
    }
    let read_backs = |case: &Value| number(&case["per_iteration"]["read_backs"]);
    assert_eq!([read_backs(&cases[13]), read_backs(&cases[14])], [1.0, 0.0]);
}
