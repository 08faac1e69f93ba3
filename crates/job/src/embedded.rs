//! The scenarios that ship inside Granum.

use granum_formats::run::Checkpoint;
use granum_formats::suggestion;

macro_rules! embed {
    ($folder:literal: $($name:literal,)*) => {
        &[$(EmbeddedScenario {
            name: $name,
            text: include_str!(concat!("../", $folder, "/", $name, ".toml")),
        }),*]
    };
}

const SCENARIOS: &[EmbeddedScenario] = embed!["scenarios":
    "tamping-small",
    "tamping",
    "stabiliser",
    "lateral-resistance",
    "pile",
    "vibrated-box",
    "compaction",
    "triaxial",
];

/// The scenarios as they were for the runs of format version 1, which stored no scenario. These files
/// never change.
const OF_VERSION_1: &[EmbeddedScenario] = embed!["scenarios-version-1":
    "tamping-small",
    "tamping",
    "stabiliser",
    "lateral-resistance",
    "pile",
    "vibrated-box",
    "compaction",
    "triaxial",
];

/// A scenario that ships inside Granum, and can be run by its name.
#[derive(Clone, Copy, Debug)]
pub struct EmbeddedScenario {
    name: &'static str,
    text: &'static str,
}

impl EmbeddedScenario {
    /// All of them, the best to begin with first.
    pub fn all() -> &'static [Self] {
        SCENARIOS
    }

    /// The one with this name.
    pub fn named(name: &str) -> Option<Self> {
        SCENARIOS.iter().find(|scenario| scenario.name == name).copied()
    }

    /// Advice for a `name` that none of them has: the nearest name, or else all of them.
    pub fn suggestion(name: &str) -> String {
        suggestion(name, &SCENARIOS.iter().map(Self::name).collect::<Vec<_>>())
    }

    /// The name that runs it.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Its TOML.
    pub fn text(&self) -> &'static str {
        self.text
    }

    /// Its text as it was for the run of `checkpoint`; none if that run had another source.
    pub(crate) fn text_for(&self, checkpoint: &Checkpoint) -> Option<String> {
        if checkpoint.stands_alone() {
            let input = checkpoint.input();
            return input.embedded_text.clone().filter(|_| input.source == self.name);
        }
        OF_VERSION_1.iter().find(|earlier| earlier.name == self.name).map(|it| it.text.into())
    }

    /// What it simulates: the comment on its first line.
    pub fn description(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
    }
}
