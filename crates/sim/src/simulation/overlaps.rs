//! Finds bodies that begin deep inside each other: at the start of a run, or when a stage adds them.

use glam::DVec3;
use granum_core::{Body, Contact, ContactLaws, Freedom};
use granum_detect::Detector;

use super::Simulation;
use super::ranks::Collective;
use crate::error::Warning;
use crate::reduction::Reduction;
use crate::scene::{Scene, Stage, StageParameters};

/// An overlap of more than this share of the smaller body's size is deep.
const DEEP_OVERLAP: f64 = 0.05;

/// The worst of the deep overlaps among some contacts.
struct DeepestOverlap {
    names: [String; 2],
    /// In m.
    depth: f64,
    /// The depth over the smaller body's size.
    share: f64,
    /// The pairs of bodies that overlap deeply.
    pairs: usize,
}

impl DeepestOverlap {
    /// Two bodies without a free motion pass through each other, and do not count.
    fn among<'a>(
        contacts: impl Iterator<Item = &'a Contact>,
        bodies: &[Body],
        names: &[String],
        reduce: &Reduction,
    ) -> Option<Self> {
        let pair = |contact: &Contact| contact.bodies.map(|body| &bodies[body as usize]);
        let share =
            |contact: &Contact| -contact.gap / pair(contact)[0].size().min(pair(contact)[1].size());
        let matters = |contact: &&Contact| {
            share(contact) > DEEP_OVERLAP
                && pair(contact).iter().any(|body| body.freedom() != Freedom::NONE)
        };
        let deep: Vec<_> = contacts.filter(matters).collect();
        let deepest = deep.iter().max_by(|a, b| share(a).total_cmp(&share(b))).map(|contact| {
            (share(contact), -contact.gap, contact.bodies.map(|body| names[body as usize].clone()))
        });
        let (share, depth, names) = reduce.max(deepest)?;
        let pairs = reduce.sum(deep.chunk_by(|a, b| a.bodies == b.bodies).count());
        Some(Self { names, depth, share, pairs })
    }

    /// A clause in which the two bodies are the subject of `verb`.
    fn describe(&self, verb: &str) -> String {
        let Self { names: [a, b], depth, share, pairs } = self;
        let others =
            if *pairs > 1 { format!(", the deepest of {pairs} such pairs") } else { String::new() };
        let percent = 100.0 * share;
        format!(
            "{a:?} and {b:?} {verb} by {depth:.3e} m ({percent:.0} % of the smaller one's size){others}"
        )
    }
}

impl Simulation {
    /// Looks for bodies that overlap deeply, as [`warnings`](Self::warnings) does. This is a
    /// [collective operation](Self#on-ranks).
    pub fn overlap_warning(&self) -> Option<Warning> {
        self.ranks.announce(Collective::OverlapWarning);
        if self.lacks_first_contacts {
            return None;
        }
        let overlap =
            self.deepest_overlap(self.contacts().iter())?.describe("overlap at the start");
        let message =
            format!("{overlap}; an overlap that a run starts with stays, so move them apart");
        Some(Warning::new("bodies", message))
    }

    /// After the first step of a stage, and before it is counted, warns if the bodies that the stage
    /// has added overlap others. What the first stage adds is there at the start, and checked then.
    pub(super) fn warn_of_added_overlaps(&mut self) {
        if self.state.schedule.current().steps > 0 || self.stage_records().len() == 1 {
            return;
        }
        let is_added = added(self.state.schedule.stage(&self.scene), self.table.len());
        let of_added = |contact: &&Contact| contact.bodies.iter().any(|&it| is_added[it as usize]);
        let Some(overlap) = self.deepest_overlap(self.contacts().iter().filter(of_added)) else {
            return;
        };
        let (stage, overlap) = (self.stage(), overlap.describe("overlap"));
        let warning = format!(
            "stage {stage:?} adds bodies where others are: {overlap}; an overlap that a stage starts \
             with stays, so add them in a clear place"
        );
        self.state.schedule.warn(warning);
    }

    fn deepest_overlap<'a>(
        &self,
        contacts: impl Iterator<Item = &'a Contact>,
    ) -> Option<DeepestOverlap> {
        DeepestOverlap::among(contacts, &self.table.bodies, &self.table.names, &self.ranks.reduce())
    }
}

impl Scene {
    /// Warns, before a run, of later stages that add bodies where others are likely to be: bodies
    /// that come with them, that are fixed, or that stand on a fixed one. Only the run can tell for
    /// certain, and it [warns](super::StageRecord::warnings) when it does.
    #[doc(hidden)]
    pub fn likely_overlaps(&self) -> Vec<Warning> {
        let mut present = self.present.clone();
        let mut is_driven = vec![false; self.bodies.len()];
        self.drives.iter().for_each(|drive| is_driven[drive.body] = true);
        let mut warnings = Vec::new();
        for (index, (stage, parameters)) in self.stage_parameters().enumerate() {
            stage.add.iter().for_each(|entrance| present[entrance.body] = true);
            stage.remove.iter().for_each(|&body| present[body] = false);
            if index > 0
                && let Some(overlap) = self.likely_overlap(stage, parameters, &present, &is_driven)
            {
                let message = format!(
                    "stage {:?} adds bodies where others start: {}, unless they have moved by then",
                    stage.name,
                    overlap.describe("will overlap"),
                );
                warnings.push(Warning::new("stages", message));
            }
            stage.drives.iter().for_each(|drive| is_driven[drive.body] = true);
        }
        warnings
    }

    fn likely_overlap(
        &self,
        stage: &Stage,
        StageParameters { gravity, laws, .. }: StageParameters,
        present: &[bool],
        is_driven: &[bool],
    ) -> Option<DeepestOverlap> {
        let is_added = added(stage, self.bodies.len());
        let deepest = |counts: &dyn Fn(usize) -> bool| {
            let contacts = self.contacts_among(laws, |body| present[body] && counts(body));
            let of_added = |it: &&Contact| it.bodies.iter().any(|&body| is_added[body as usize]);
            let contacts = contacts.iter().filter(of_added);
            DeepestOverlap::among(contacts, &self.bodies, &self.names, &Reduction::default())
        };
        // Most stages add nothing, or add it far from most bodies.
        let boxes = stage.add.iter().map(|entrance| bounds(&self.bodies[entrance.body]));
        let [min, max] = boxes.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
        let is_near = |body: usize| {
            let [from, to] = bounds(&self.bodies[body]);
            from.cmple(max).all() && to.cmpge(min).all()
        };
        deepest(&is_near)?;

        let is_fixed =
            |body: usize| self.bodies[body].freedom() == Freedom::NONE && !is_driven[body];
        let mut stays: Vec<bool> = (0..self.bodies.len()).map(is_fixed).collect();
        for contact in self.contacts_among(laws, |body| present[body]) {
            let [first, second] = contact.bodies.map(|body| body as usize);
            let rise = -contact.normal.dot(gravity.normalize_or_zero());
            let (lower, upper) = if rise > 0.0 { (first, second) } else { (second, first) };
            stays[upper] |= is_fixed(lower) && !is_driven[upper] && rise.abs() > 0.5;
        }
        for grains in self.groups.values() {
            let stands = stays[grains.clone()].contains(&true);
            stays[grains.clone()].fill(stands);
        }
        deepest(&|body| is_near(body) && (is_added[body] || stays[body]))
    }

    /// The contacts between the bodies that are `chosen`, where they start.
    fn contacts_among(&self, laws: &ContactLaws, chosen: impl Fn(usize) -> bool) -> Vec<Contact> {
        let reaches: Vec<_> = (0..self.bodies.len()).map(|it| chosen(it).then_some(0.0)).collect();
        Detector::new().detect(&self.bodies, &reaches, laws).to_vec()
    }
}

/// Whether `stage` adds each of `count` bodies.
fn added(stage: &Stage, count: usize) -> Vec<bool> {
    let mut is_added = vec![false; count];
    stage.add.iter().for_each(|entrance| is_added[entrance.body] = true);
    is_added
}

/// The corners of a box around `body`.
fn bounds(body: &Body) -> [DVec3; 2] {
    [body.pose.position - body.radius(), body.pose.position + body.radius()]
}
