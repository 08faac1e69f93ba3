//! The pictures of a run: which are drawn when, and what they are called.

use std::path::{Path, PathBuf};

use glam::Vec3;
use granum_sim::Simulation;
use serde::{Deserialize, Serialize};

use super::folder::{PICTURES, numbered};
use crate::Result;
use crate::atomic::replace;
use crate::error::InFile;
use crate::picture::{Painter, Subject};

/// The last picture counts displacements from the end of the stage with this name, if there is one.
const SETTLING: &str = "settle";

/// When in a run a picture is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Moment {
    Before,
    /// In a run without stages.
    Halfway,
    /// At the end of a stage.
    During,
    After,
}

/// A picture that has been written.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Picture {
    pub(crate) moment: Moment,
    pub(crate) subject: Subject,
    pub(crate) step: u64,
    pub(crate) time: f64,
    pub(crate) stage: String,
    /// The time from which displacements count.
    pub(crate) since: Option<f64>,
    /// The top of the colour scale, in the subject's unit.
    pub(crate) top: Option<f64>,
    pub(crate) is_cut: bool,
}

impl Picture {
    pub(crate) fn path(&self, folder: &Path) -> PathBuf {
        let kind = match (self.moment, self.subject) {
            (Moment::Halfway | Moment::During, _) => "stage",
            (_, Subject::Grains) => "grains",
            (_, Subject::Displacement) => "displacement",
            (_, Subject::Speed) => "speed",
            (_, Subject::Subdomains) => "subdomains",
            (_, Subject::Forces) => "forces",
        };
        folder.join(PICTURES).join(numbered(kind, self.step, "png"))
    }
}

/// A moment from which displacements count; by default the run's start.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Mark {
    time: Option<f64>,
    displacements: Vec<Vec3>,
}

impl Mark {
    fn now(simulation: &Simulation) -> Self {
        let mut displacements = Vec::new();
        simulation.gather_bodies(|body| displacements.push(body.displacement().as_vec3()));
        Self { time: Some(simulation.time()), displacements }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Gallery {
    pub(super) pictures: Vec<Picture>,
    stage_start: Mark,
    settled: Mark,
}

impl Gallery {
    /// Draws the pictures of `moment`.
    pub(super) fn draw(
        &mut self,
        moment: Moment,
        folder: &Path,
        simulation: &Simulation,
    ) -> Result<()> {
        use Subject::*;
        let (subjects, mark): (&[Subject], _) = match moment {
            Moment::Before => (&[Grains], &self.stage_start),
            Moment::Halfway | Moment::During => (&[Displacement], &self.stage_start),
            Moment::After => (&[Displacement, Forces, Speed, Subdomains], &self.settled),
        };
        let Some(painter) = Painter::new(simulation) else { return Ok(()) };
        std::fs::create_dir_all(folder.join(PICTURES)).in_file(folder)?;
        for &subject in subjects {
            let Some(drawing) = painter.draw(subject, &mark.displacements) else { continue };
            let picture = Picture {
                moment,
                subject,
                step: simulation.steps(),
                time: simulation.time(),
                stage: simulation.stage().into(),
                since: mark.time,
                top: drawing.top,
                is_cut: drawing.is_cut,
            };
            replace(&picture.path(folder), &drawing.png)?;
            self.pictures.push(picture);
        }
        if moment == Moment::During {
            self.next_stage(simulation);
        }
        Ok(())
    }

    /// Counts the next stage's displacements from here.
    fn next_stage(&mut self, simulation: &Simulation) {
        self.stage_start = Mark::now(simulation);
        if simulation.stage() == SETTLING {
            self.settled = self.stage_start.clone();
        }
    }
}
