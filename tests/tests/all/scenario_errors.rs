//! A fault in a scenario or an option is exit 2, with its place, its key and a remedy.

use granum_tests::binary::Scratch;

use crate::commands::BLOCK;

/// Checks the scenario with `right` turned into `wrong`, whose line the error must show.
#[track_caller]
fn refused(right: &str, wrong: &str, words: &[&str]) {
    let text = BLOCK.replacen(right, wrong, 1);
    let line = 1 + BLOCK[..BLOCK.find(right).unwrap()].matches('\n').count();
    let ended = Scratch::with("s.toml", &text).granum("check s.toml").exits(2);
    let ended = ended.says(&format!("s.toml:{line}:")).says(text.lines().nth(line - 1).unwrap());
    words.iter().fold(ended, |ended, words| ended.says(words));
}

#[test]
fn an_unknown_word_suggests_the_nearest() {
    refused("friction", "fricton", &["contact.fricton: unknown key", "did you mean `friction`?"]);
    refused("[contact]", "[Contacts]", &["did you mean `contact`?"]);
    refused("radius", "raduis", &["bodies.ball.shape.raduis", "did you mean `radius`?"]);
    refused("\"sphere\"", "\"spere\"", &["bodies.ball.shape.type", "did you mean `sphere`?"]);
    refused("fixed = true", "drive.z.force = { amplitud = 1 }", &["did you mean `amplitude`?"]);
}

#[test]
fn a_bad_value_is_traced_to_its_line() {
    refused("step = 1e-3", "step = -1e-3", &["time.step", "positive"]);
    refused("step = 1e-3", "step = \"1 ms\"", &["expected a number"]);
    refused("2700", "nan", &["materials.stone.density"]);
    refused("0.02 }", "0 }", &["bodies.ball.shape.radius"]);
    refused("0.02 }", "\"big\" }", &["bodies.ball.shape", "expected a number"]);
    refused("[0.3, 0, 1]", "[0.3, 0, 1, 5]", &["bodies.ball.position", "3 values"]);
    refused("material = \"stone\"", "material = \"stne\"", &["bodies.floor.material", "stone"]);
    refused(", radius = 0.02", "", &["bodies.ball.shape.radius: is missing"]);
    refused("[time]\nstep = 1e-3", "[time]", &["the key `step` is missing"]);
    refused(
        "type = \"sphere\", radius = 0.02",
        "type = \"mesh\", file = \"gone.stl\"",
        &["no such file"],
    );
}

#[test]
fn broken_text_and_other_versions_are_named() {
    refused("0.7", "0,7", &["write decimals with a point"]);
    refused("\"block\"", "“block”", &["straight quotes"]);
    refused("2700", "2\u{a0}700", &["no-break space"]);
    refused("1e-3", "1e−3", &["plain hyphen"]);
    refused("[0.3, 0, 1]\n", "[0.3, 0", &["unclosed array"]);
    refused("version = 1", "version = 2\nnew_key = 1", &["newer", "update Granum"]);
    Scratch::with("s.toml", "").granum("check s.toml").exits(2).says("`version = 1`");
    Scratch::default().granum("check s.toml").exits(2).says("s.toml: no such file");
    let nested = format!("version = 1\ngravity = {}", "[".repeat(100_000));
    Scratch::with("s.toml", nested).granum("check s.toml").exits(2).says("s.toml:2:");
}

#[test]
fn a_fault_in_an_option_is_blamed_on_it() {
    let dir = Scratch::with("s.toml", BLOCK);
    let cases = [
        ("--dt -1", "--set time.step=-1: time.step"),
        ("--tolerance inf", "--set solver.tolerance=inf"),
        ("--method fetti", "did you mean `feti`?"),
        ("--subdomains 3x0x3", "partition.subdomains"),
        ("--set solvr.tolerance=1", "--set solvr.tolerance=1: solvr: unknown key"),
        ("--set bodies.blok.mass=1", "did you mean `block`?"),
        ("--set bodies.2.shape.radius=-1", "--set bodies.2.shape.radius=-1: bodies.ball"),
        ("--threads 0", "--threads"),
    ];
    for (option, words) in cases {
        dir.granum(&format!("check s.toml {option}")).exits(2).says(words);
    }
}

#[test]
fn a_deck_needs_a_step_and_a_length_and_takes_no_physics() {
    let dir = Scratch::with("deck/DATBOX/BODIES.DAT", "");
    for options in ["", "--dt 1e-3", "--steps 5"] {
        dir.granum(&format!("check deck {options}")).exits(2).says("--dt and --steps");
    }
    dir.granum("check deck/DATBOX/BODIES.DAT").exits(2).says("name the folder");
    dir.granum("check deck --dt 1e-3 --steps 5 --set contact.friction=1")
        .exits(2)
        .says("edit the deck");
}
