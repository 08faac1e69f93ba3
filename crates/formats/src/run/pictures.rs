//! The pictures of a run: which are drawn when, and what they are called.

use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3, Vec3};
use granum_sim::Simulation;
use serde::{Deserialize, Serialize};

use super::folder::{PICTURES, numbered};
use super::peak_load::PeakLoadFinder;
use crate::Result;
use crate::atomic::{allow_in_use, remove, write_result};
use crate::error::InFile;
use crate::outline::BoundingBox;

/// The last picture and the report's settlements count from the end of the stage with this name, if
/// there is one.
pub(super) const SETTLING: &str = "settle";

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

/// How a picture shows the scene: a parallel projection onto pixels, which count from its top left.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PictureView {
    /// The width and the height, in pixels.
    pub size: [u32; 2],
    /// The box around the grains that are shown, and their containers.
    pub bed: BoundingBox,
    corner: DVec2,
    axes: [DVec2; 3],
}

impl PictureView {
    /// The `bed`'s least corner is at the pixel `corner`, and a metre along each of the world's
    /// `axes` moves a point by so many pixels.
    pub fn new(size: [u32; 2], bed: BoundingBox, corner: DVec2, axes: [DVec2; 3]) -> Self {
        Self { size, bed, corner, axes }
    }

    /// Where a point of the world lies in the picture.
    pub fn project(&self, point: DVec3) -> DVec2 {
        (0..3).fold(self.corner, |at, axis| at + self.axes[axis] * (point - self.bed.min)[axis])
    }

    /// The scale of lengths that are square to the line of sight.
    pub fn pixels_per_metre(&self) -> f64 {
        DVec3::from_array(self.axes.map(|axis| axis.x)).length()
    }
}

/// A picture as an [`Illustrator`] hands it over.
#[derive(Clone, Debug)]
pub struct Drawing {
    subject: Subject,
    png: Vec<u8>,
    top: Option<f64>,
    is_cut: bool,
    view: Option<PictureView>,
}

impl Drawing {
    /// The bytes of a PNG file, with what [`Picture`] says of it.
    pub fn new(subject: Subject, png: Vec<u8>, top: Option<f64>, is_cut: bool) -> Self {
        Self { subject, png, top, is_cut, view: None }
    }

    /// The same, with the `view` that lets the report draw axes and probes over it.
    #[must_use]
    pub fn seen_as(self, view: PictureView) -> Self {
        Self { view: Some(view), ..self }
    }

    /// What the summary says of it, and its file's bytes.
    fn into_picture(
        self,
        moment: Moment,
        since: Option<f64>,
        simulation: &Simulation,
    ) -> (Picture, Vec<u8>) {
        let Self { subject, png, top, is_cut, view } = self;
        let (step, time, stage) =
            (simulation.steps(), simulation.time(), simulation.stage().into());
        (Picture { moment, subject, step, time, stage, since, top, is_cut, view, load: None }, png)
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
    /// Under the greatest load.
    PeakLoad,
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
    /// How it shows the scene; the first release did not say.
    #[serde(default)]
    pub view: Option<PictureView>,
    /// At the peak load, that load in N.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub load: Option<f64>,
}

impl Picture {
    /// Its file in the run's `folder`.
    pub fn path(&self, folder: &Path) -> PathBuf {
        let kind = match (self.moment, self.subject) {
            (Moment::Halfway | Moment::During, _) => "stage",
            (Moment::PeakLoad, _) => "peak",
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
    finder: PeakLoadFinder,
    peak: Option<PeakPicture>,
}

/// The force network under the greatest load so far. A later one takes its file's place, so a
/// checkpoint holds its bytes.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct PeakPicture {
    picture: Picture,
    #[serde(with = "serde_bytes")]
    png: Vec<u8>,
}

impl PictureLog {
    /// The pictures in the folder.
    pub(super) fn listed(&self) -> Vec<Picture> {
        self.pictures.iter().chain(self.peak.iter().map(|peak| &peak.picture)).cloned().collect()
    }

    /// Call after every step. Draws the force network if the load is at a new peak, and says so.
    pub(super) fn watch_load(
        &mut self,
        illustrator: Illustrator,
        folder: &Path,
        simulation: &Simulation,
    ) -> Result<bool> {
        let Some(load) = self.finder.add_step(simulation) else { return Ok(false) };
        let Some(drawing) = illustrator(simulation, &[Subject::Forces], &[]).pop() else {
            return Ok(false);
        };
        let (picture, png) = drawing.into_picture(Moment::PeakLoad, None, simulation);
        self.discard_peak(folder)?;
        self.peak = Some(PeakPicture { picture: Picture { load: Some(load), ..picture }, png });
        self.write_peak(folder).map(|()| true)
    }

    /// Writes the file of the peak load's picture, if there is one.
    pub(super) fn write_peak(&self, folder: &Path) -> Result<()> {
        self.peak.iter().try_for_each(|peak| write(folder, &peak.picture, &peak.png))
    }

    fn discard_peak(&mut self, folder: &Path) -> Result<()> {
        self.peak.take().map_or(Ok(()), |peak| allow_in_use(remove(&peak.picture.path(folder))))
    }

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
            Moment::PeakLoad | Moment::After => {
                (&[Displacement, Forces, Speed, Subdomains], &self.settled)
            }
        };
        for drawing in illustrator(simulation, subjects, &origin.displacements) {
            let (picture, png) = drawing.into_picture(moment, origin.time, simulation);
            write(folder, &picture, &png)?;
            self.pictures.push(picture);
        }
        if moment == Moment::During {
            self.next_stage(simulation);
        }
        if moment == Moment::After && self.finder.is_exceeded(simulation) {
            self.discard_peak(folder)?;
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

fn write(folder: &Path, picture: &Picture, png: &[u8]) -> Result<()> {
    std::fs::create_dir_all(folder.join(PICTURES)).in_file(folder)?;
    write_result(&picture.path(folder), png)
}
