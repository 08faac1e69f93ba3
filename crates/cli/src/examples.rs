//! `granum examples`.

use clap::Args;
use granum_job::EmbeddedScenario;
use serde_json::json;

use crate::args::Common;
use crate::console;
use crate::failure::{CommandResult, Failure};

#[derive(Debug, Args)]
pub struct ExamplesArgs {
    /// The scenario to print
    name: Option<String>,
}

pub fn examples(args: &ExamplesArgs, common: &Common) -> CommandResult {
    let Some(name) = &args.name else { return list(common) };
    let example = EmbeddedScenario::named(name).ok_or_else(|| {
        let advice = EmbeddedScenario::suggestion(name);
        Failure::input(format!("there is no embedded scenario `{name}`\n help: {advice}"))
    })?;
    if common.json {
        let description = example.description();
        return console::print_json(
            &json!({ "name": name, "description": description, "text": example.text() }),
        );
    }
    console::print(example.text().lines().collect::<Vec<_>>().join("\n"))
}

fn list(common: &Common) -> CommandResult {
    if common.json {
        let entry = |example: &EmbeddedScenario| json!({ "name": example.name(), "description": example.description() });
        return console::print_json(&EmbeddedScenario::all().iter().map(entry).collect::<Vec<_>>());
    }
    let lines: Vec<_> =
        EmbeddedScenario::all().iter().map(|e| (e.name(), e.description().to_string())).collect();
    console::print(console::aligned(&lines))?;
    console::print(
        "\nRun one with `granum run NAME`; copy one to edit with `granum examples NAME > my.toml`.",
    )
}
