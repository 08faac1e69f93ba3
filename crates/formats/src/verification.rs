//! `verify.json`: how far each result of a scenario depends on the time step and on the solve.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::text::read_text;
use crate::{Error, Result, write_atomically};

const VERSION: u32 = 1;
const MAX_BYTES: u64 = 1 << 30;

/// The two ways in which each repeat is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resolution {
    /// With the scenario's own settings.
    Given,
    /// With half of every time step, and a three times tighter solve.
    Fine,
}

impl Resolution {
    /// The folder of this run of a `repeat`, counted from 1, inside a verification's `folder`.
    pub fn folder(self, folder: &Path, repeat: u32) -> PathBuf {
        folder.join(match self {
            Self::Given => format!("given-{repeat}"),
            Self::Fine => format!("fine-{repeat}"),
        })
    }
}

/// What the repeats show of one result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ResultVerdict {
    /// Its error is within its bound.
    WithinBound,
    /// Its error exceeds its bound, but by no more than chance explains.
    WithinScatter,
    /// Its error exceeds its bound, and chance does not explain it.
    BeyondBound,
    /// The scatter is too wide to tell.
    Unclear,
    /// It has no bound.
    #[default]
    NotJudged,
}

impl ResultVerdict {
    /// Whether it keeps a verification from passing.
    pub fn fails(self) -> bool {
        matches!(self, Self::BeyondBound | Self::Unclear)
    }
}

impl fmt::Display for ResultVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::WithinBound => "within its bound",
            Self::WithinScatter => "within the scatter",
            Self::BeyondBound => "beyond its bound",
            Self::Unclear => "too scattered to tell",
            Self::NotJudged => "not judged",
        })
    }
}

/// One result over the repeats. Every figure is in the result's unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct VerifiedResult {
    /// The mean with the given settings.
    pub value: f64,
    /// The standard deviation of one run with the given settings.
    pub scatter: f64,
    /// That mean less the mean of the fine runs.
    pub error: f64,
    /// The standard error of `error`.
    pub standard_error: f64,
    /// The end of the 95 % confidence interval of `error` that lies further from zero, as a size.
    pub error_at_most: f64,
    /// The largest error that is accepted.
    pub bound: Option<f64>,
    /// What follows from these.
    pub verdict: ResultVerdict,
    /// Each repeat's value with the given settings.
    pub given: Vec<f64>,
    /// Each repeat's value in its fine run.
    pub fine: Vec<f64>,
}

/// The contents of `verify.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Verification {
    /// The version of the format.
    pub version: u32,
    /// The release of Granum that wrote it.
    pub release: String,
    /// The scenario or deck, as the user named it.
    pub source: String,
    /// Whether every result has passed, and the runs have converged.
    pub passed: bool,
    /// The repeats that were judged; 0 while they are under way.
    pub repeats: u32,
    /// The stage that was run once, to make the bed that the repeats share.
    pub shared_stage: Option<String>,
    /// The share of the steps that missed a tolerance with the given settings.
    pub unconverged_share: f64,
    /// The same in the fine runs.
    pub fine_unconverged_share: f64,
    /// The results by name.
    pub results: BTreeMap<String, VerifiedResult>,
    /// A sentence for each reason why it has not passed.
    pub objections: Vec<String>,
    /// The scenario with its defaults and overrides.
    pub settings: Value,
    /// The step at which the runs with the given settings were told to end.
    pub last_step: Option<u64>,
}

impl Verification {
    /// The file's name in a verification's folder.
    pub const FILE_NAME: &str = "verify.json";

    /// A verification of `source` that has judged nothing yet.
    pub fn new(source: impl Into<String>) -> Self {
        let release = env!("CARGO_PKG_VERSION").into();
        Self { version: VERSION, release, source: source.into(), ..Self::default() }
    }

    /// The verification in `folder`; none if it has no such file.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(Self::FILE_NAME);
        if !path.exists() {
            return Ok(None);
        }
        let malformed = |error| Error::new(&path, format!("not a verification's outcome: {error}"));
        let json: Value = serde_json::from_str(&read_text(&path, MAX_BYTES)?).map_err(malformed)?;
        match json["version"].as_u64() {
            Some(newer) if newer > VERSION.into() => {
                let cause =
                    format!("version {newer} is newer than this release, which reads {VERSION}");
                Err(Error::new(&path, cause).with_remedy("update Granum"))
            }
            Some(_) if json["passed"].is_boolean() => {
                Self::deserialize(json).map(Some).map_err(malformed)
            }
            _ => Err(Error::new(
                &path,
                "not a verification's outcome: it lacks `version` or `passed`",
            )),
        }
    }

    /// Writes the file in `folder`.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let text = serde_json::to_string_pretty(self).expect("every key is a string") + "\n";
        write_atomically(&folder.join(Self::FILE_NAME), text.as_bytes())
    }
}
