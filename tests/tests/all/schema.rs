//! `granum schema`, judged by Python's jsonschema.

use std::process::Command;

use granum_tests::binary::{Scratch, finish};
use granum_tests::data::workspace;
use granum_tests::manual::pages;
use serde_json::{Value, json};

use crate::commands::BLOCK;

const JUDGE: &str = "
import json, jsonschema
schema, scenarios = json.load(open('cases.json'))
jsonschema.Draft7Validator.check_schema(schema)
print(json.dumps([jsonschema.Draft7Validator(schema).is_valid(one) for one in scenarios]))
";

fn schema() -> Value {
    Scratch::default().granum("schema").exits(0).json()
}

/// Whether the schema takes each of these scenarios.
fn verdicts(scenarios: &[String]) -> Vec<bool> {
    let tables: Vec<Value> = scenarios.iter().map(|text| toml::from_str(text).unwrap()).collect();
    let dir = Scratch::with("cases.json", json!([schema(), tables]).to_string());
    let mut python = Command::new("/usr/bin/python3");
    let ended = finish(python.current_dir(dir.path("")).args(["-c", JUDGE])).exits(0);
    serde_json::from_value(ended.json()).unwrap()
}

#[test]
fn it_takes_every_scenario_of_the_project() {
    let folders = ["crates/job/scenarios", "tests/fixtures", "bench"];
    let files = folders.iter().flat_map(|folder| workspace(folder).read_dir().unwrap());
    let mut paths: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "toml"));
    let texts: Vec<_> = paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    assert!(paths.len() > 10);
    for (path, is_valid) in paths.iter().zip(verdicts(&texts)) {
        assert!(is_valid, "{}", path.display());
    }
}

#[test]
fn it_agrees_with_the_reader_on_keys_and_types() {
    let body =
        |keys| format!("[[bodies]]\nmass = 1\nshape = {{ type = 'sphere', radius = 1 }}\n{keys}");
    let cases = [
        (body("drive.x.force = [[0, 0], [1, 5]]"), true),
        (body("drive.x.force = { sum = [1, { amplitude = 1, frequency = 2 }] }"), true),
        ("[partition]\nsubdomains = [2, 1, 1]".into(), true),
        (body("position = [1, 2]"), false),
        (body("positon = [1, 2, 3]"), false),
        (body("drive.x.force = 'hard'"), false),
        ("[[bodies]]\nmass = 1".into(), false),
        ("[partition]\nscheme = 'metis'".into(), false),
        ("[partition]\nevery = 0.5".into(), false),
    ];
    let texts = cases.each_ref().map(|(addition, _)| format!("{BLOCK}\n{addition}"));
    for ((text, (addition, expected)), by_schema) in texts.iter().zip(&cases).zip(verdicts(&texts))
    {
        let by_reader = Scratch::with("a.toml", text).granum("check a.toml").code == Some(0);
        assert_eq!([by_schema, by_reader], [*expected; 2], "{addition}");
    }
}

#[test]
fn every_key_is_described_there_and_named_in_the_manual() {
    let manual: String = pages().into_iter().map(|page| page.text).collect();
    let code: String = manual
        .replace("```", "`")
        .split('`')
        .skip(1)
        .step_by(2)
        .flat_map(|code| [code, " "])
        .collect();
    let words: Vec<&str> = code.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    let (mut open, mut keys) = (vec![schema()], 0);
    while let Some(value) = open.pop() {
        for (key, about) in value["properties"].as_object().into_iter().flatten() {
            assert!(about["description"].is_string() || key == "type", "{key} has no description");
            assert!(words.contains(&key.as_str()), "{key} is not in the manual");
            keys += 1;
        }
        match value {
            Value::Object(table) => open.extend(table.into_iter().map(|(_, value)| value)),
            Value::Array(entries) => open.extend(entries),
            _ => {}
        }
    }
    assert!(keys > 150, "only {keys} keys were found");
}
