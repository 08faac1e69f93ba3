//! One of `[[stages]]`.

use std::collections::BTreeMap;

use glam::DVec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::build::SceneBuilder;
use super::drive::{DrivesSpec, area};
use super::materials::ContactSpec;
use super::{List, Xyz};
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::scene::{Condition, Stage};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct StageSpec {
    /// The `stage` column of the history.
    pub name: Option<String>,
    /// In s; with `until`, the longest that it may take.
    duration: Option<f64>,
    /// A stop condition.
    until: Option<UntilSpec>,
    /// A new time step, in s.
    step: Option<f64>,
    /// A new gravity, in m/s².
    gravity: Option<Xyz>,
    /// Changes to the contact laws.
    contact: Option<ContactSpec>,
    /// New drives, by the name of a body or a sample.
    #[serde(default)]
    drive: BTreeMap<String, DrivesSpec>,
    /// Bodies or samples that are absent until now.
    #[serde(default)]
    pub add: Vec<String>,
    /// Bodies or samples that leave.
    #[serde(default)]
    pub remove: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "Axis")]
enum WorldAxis {
    X,
    Y,
    Z,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct UntilSpec {
    /// The free bodies' root-mean-square speed, with their spin, is below this, in m/s.
    rest: Option<f64>,
    /// `body` has moved this far along `axis` in this stage, in m.
    displacement: Option<f64>,
    /// Its contacts push `body` this hard along `axis`, in N.
    force: Option<f64>,
    /// That force over an area, in Pa.
    stress: Option<f64>,
    /// The body to watch.
    body: Option<String>,
    /// Either sense counts.
    axis: Option<WorldAxis>,
    /// The area that `stress` acts on, in m².
    area: Option<f64>,
    /// Instead of `area`, two pairs of facing walls that bound it.
    between: Option<List<String, 4>>,
    /// How long the condition must last, in s.
    hold: Option<f64>,
}

impl StageSpec {
    pub fn build(&self, name: &str, builder: &mut SceneBuilder) -> Checked<Stage> {
        let ends = self.duration.is_some() || self.until.is_some();
        check::require(ends, "", "needs a `duration` or an `until`")?;
        let mut stage = Stage::new(name);
        (stage.duration, stage.step) = (self.duration, self.step);
        stage.gravity = self.gravity.map(|gravity| gravity.0.into());
        if let Some(until) = &self.until {
            stage.until = Some(until.build(builder).map_err(|error| error.under("until"))?);
            stage.hold = until.hold;
        }
        if let Some(contact) = &self.contact {
            let laws = builder.materials.change_laws(contact);
            stage.laws = Some(laws.map_err(|error| error.under("contact"))?);
        }
        for (name, spec) in &self.drive {
            let key = format!("drive.{name}");
            let drives = spec.build(builder.bodies(name, &key)?, builder);
            stage.drives.extend(drives.map_err(|error| error.under(&key))?);
        }
        let added = check::each(&self.add, "add", |name| builder.bodies(name, ""))?;
        stage.add = added.into_iter().flatten().map(|body| builder.entrance(body)).collect();
        let removed = check::each(&self.remove, "remove", |name| builder.bodies(name, ""))?;
        stage.remove = removed.into_iter().flatten().collect();
        Ok(stage)
    }
}

impl UntilSpec {
    fn build(&self, builder: &SceneBuilder) -> Checked<Condition> {
        let area = area(self.stress.is_some(), self.area, self.between.as_ref(), builder)?;
        let watched = || {
            let body = check::given(self.body.as_ref(), "body", "name the body to watch")?;
            let axis = check::given(self.axis, "axis", "give \"x\", \"y\" or \"z\"")?;
            Checked::Ok((builder.body(body, "body")?, DVec3::AXES[axis as usize]))
        };
        match (self.rest, self.displacement, self.force, self.stress.zip(area)) {
            (Some(speed), None, None, None) => {
                let alone = self.body.is_none() && self.axis.is_none();
                check::require(
                    alone,
                    "rest",
                    "concerns all bodies, and takes no `body` or `axis`",
                )?;
                Ok(Condition::Rest { speed })
            }
            (None, Some(distance), None, None) => watched()
                .map(|(body, direction)| Condition::Displacement { body, direction, distance }),
            (None, None, Some(force), None) => {
                watched().map(|(body, direction)| Condition::Force { body, direction, force })
            }
            (None, None, None, Some((stress, area))) => watched()
                .map(|(body, direction)| Condition::Stress { body, direction, stress, area }),
            _ => Err(ScenarioError::new(
                "",
                "takes exactly one of `rest`, `displacement`, `force` and `stress`",
            )),
        }
    }
}
