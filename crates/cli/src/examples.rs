//! `granum examples`, and the scenarios inside the binary.

use clap::Args;
use granum_io::suggestion;
use serde_json::json;

use crate::args::Common;
use crate::console;
use crate::failure::{Failure, Outcome};

macro_rules! embed {
    ($($name:literal,)*) => {
        &[$(Example { name: $name, text: include_str!(concat!("../scenarios/", $name, ".toml")) }),*]
    };
}

/// In the order in which they are listed.
const EXAMPLES: &[Example] = embed![
    "tamping-small",
    "tamping",
    "stabiliser",
    "lateral-resistance",
    "pile",
    "vibrated-box",
    "compaction",
    "triaxial",
];

/// A scenario whose first line is a comment that says what it is.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    name: &'static str,
    pub text: &'static str,
}

impl Example {
    /// The one with this name, or else advice.
    pub fn named(name: &str) -> Result<Self, String> {
        let names: Vec<&str> = EXAMPLES.iter().map(|example| example.name).collect();
        let found = EXAMPLES.iter().find(|example| example.name == name);
        found.copied().ok_or_else(|| suggestion(name, &names))
    }

    fn description(&self) -> &str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
    }
}

#[derive(Debug, Args)]
pub struct ExamplesArgs {
    /// The scenario to print
    name: Option<String>,
}

pub fn examples(args: &ExamplesArgs, common: &Common) -> Outcome {
    let Some(name) = &args.name else { return list(common) };
    let example = Example::named(name).map_err(|advice| {
        Failure::input(format!("there is no embedded scenario `{name}`\n help: {advice}"))
    })?;
    if common.json {
        let description = example.description();
        return console::print_json(
            &json!({ "name": name, "description": description, "text": example.text }),
        );
    }
    console::print(example.text.lines().collect::<Vec<_>>().join("\n"))
}

fn list(common: &Common) -> Outcome {
    if common.json {
        let entry = |example: &Example| json!({ "name": example.name, "description": example.description() });
        return console::print_json(&EXAMPLES.iter().map(entry).collect::<Vec<_>>());
    }
    let lines: Vec<_> = EXAMPLES.iter().map(|e| (e.name, e.description().to_string())).collect();
    console::print(console::aligned(&lines))?;
    console::print(
        "\nRun one with `granum run NAME`; copy one to edit with `granum examples NAME > my.toml`.",
    )
}
