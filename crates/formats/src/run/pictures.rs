//! The pictures of a run: which are drawn when, and what they are called.

use std::path::{Path, PathBuf};

use glam::Vec3;
use granum_sim::Simulation;
use serde::{Deserialize, Serialize};

use super::folder::{PICTURES, numbered};
use crate::Result;
use crate::atomic::write_result;
use crate::error::InFile;

/// The last picture counts displacements from the end of the stage with this name, if there is one.
const SETTLING: &str = "settle";

/// What the colours of a picture stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Subject {
    /// Nothing: the grains are the colour of stone.
    Grains,
    /// Distance moved, in m.
    Displacement,
    /// Speed, in m/s.
    Speed,
    /// The subdomain that a grain lies in.
    Subdomains,
    /// The force between two bodies, in N.
    Forces,
}

/// A picture as an [`Illustrator`] hands it over.
#[derive(Clone, Debug)]
pub struct Drawing {
    subject: Subject,
    png: Vec<u8>,
    top: Option<f64>,
    is_cut: bool,
}

impl Drawing {
    /// The bytes of a PNG file, with what [`Picture`] says of it.
    pub fn new(subject: Subject, png: Vec<u8>, top: Option<f64>, is_cut: bool) -> Self {
        Self { subject, png, top, is_cut }
    }
}

/// Draws those of the subjects that the simulation has to show. Each body's displacement counts
/// from its entry in the last argument, or from the run's start where that is empty.
pub type Illustrator = fn(&Simulation, &[Subject], &[Vec3]) -> Vec<Drawing>;

/// When in a run a picture is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Moment {
    /// Before the first step.
    Before,
    /// Halfway through a run without stages.
    Halfway,
    /// At the end of a stage.
    During,
    /// After the last step.
    After,
}

/// A picture that has been written.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Picture {
    /// When it was drawn.
    pub moment: Moment,
    /// What it shows.
    pub subject: Subject,
    /// The steps that had been taken.
    pub step: u64,
    /// The simulated time, in s.
    pub time: f64,
    /// The stage's name.
    pub stage: String,
    /// The time from which displacements count.
    pub since: Option<f64>,
    /// The top of the colour scale, in the subject's unit.
    pub top: Option<f64>,
    /// Whether the grains in front are left out.
    pub is_cut: bool,
}

impl Picture {
    /// Its file in the run's `folder`.
    pub fn path(&self, folder: &Path) -> PathBuf {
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
struct DisplacementOrigin {
    time: Option<f64>,
    displacements: Vec<Vec3>,
}

impl DisplacementOrigin {
    fn now(simulation: &Simulation) -> Self {
        let mut displacements = Vec::new();
        simulation.gather_bodies(|body| displacements.push(body.displacement().as_vec3()));
        Self { time: Some(simulation.time()), displacements }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct PictureLog {
    pub(super) pictures: Vec<Picture>,
    stage_start: DisplacementOrigin,
    settled: DisplacementOrigin,
}

impl PictureLog {
    /// Draws the pictures of `moment`.
    pub(super) fn draw(
        &mut self,
        illustrator: Illustrator,
        moment: Moment,
        folder: &Path,
        simulation: &Simulation,
    ) -> Result<()> {
        use Subject::*;
        let (subjects, origin): (&[Subject], _) = match moment {
            Moment::Before => (&[Grains], &self.stage_start),
            Moment::Halfway | Moment::During => (&[Displacement], &self.stage_start),
            Moment::After => (&[Displacement, Forces, Speed, Subdomains], &self.settled),
        };
        for drawing in illustrator(simulation, subjects, &origin.displacements) {
            std::fs::create_dir_all(folder.join(PICTURES)).in_file(folder)?;
            let picture = Picture {
                moment,
                subject: drawing.subject,
                step: simulation.steps(),
                time: simulation.time(),
                stage: simulation.stage().into(),
                since: origin.time,
                top: drawing.top,
                is_cut: drawing.is_cut,
            };
            write_result(&picture.path(folder), &drawing.png)?;
            self.pictures.push(picture);
        }
        if moment == Moment::During {
            self.next_stage(simulation);
        }
        Ok(())
    }

    /// Counts the next stage's displacements from here.
    fn next_stage(&mut self, simulation: &Simulation) {
        self.stage_start = DisplacementOrigin::now(simulation);
        if simulation.stage() == SETTLING {
            self.settled = self.stage_start.clone();
        }
    }
}
