//! What a run measures: for the whole sample, for each subdomain, and in named probes.
//!
//! The running totals change once per step. Taking a row changes
//! nothing, so no value depends on which rows are taken or on where a run was resumed.

mod bed;
mod chords;
mod columns;
mod cumulative;
mod instantaneous;
#[cfg(test)]
mod tests;

use std::ops::Range;

use glam::DVec3;
use granum_core::{Body, Contact, Wrench};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::bed::BedZone;
use self::columns::{BODY, ELASTIC, OUTSIDE_BED, PACKING, ZONE, ZoneReading, compactness_in};
use self::cumulative::{BodyAtStart, Increment, RunningTotals};
use self::instantaneous::{GrainSums, Penetration};
use crate::check::Checked;
use crate::ownership::Ownership;
use crate::reduction::Reduction;
use crate::scene::{ProbeTarget, Scene};
use crate::state::{BodyTable, ContactState};

/// Bodies or contacts per task. Fixed, because sums are taken chunk by chunk.
const CHUNK: usize = 4096;

/// Which of a row's costly cells are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    Cheap,
    /// All but the overlap volume, which costs the most.
    WithoutOverlap,
    Full,
}

/// A simulation at the end of a step.
pub(crate) struct StepView<'a> {
    pub table: &'a BodyTable,
    /// The bodies that have a drive, in order.
    pub driven: Vec<usize>,
    /// A pair's points are adjacent.
    pub contacts: &'a [Contact],
    pub contact_states: &'a [ContactState],
    /// Each body's subdomain; without a partition, empty.
    pub subdomains: &'a [u32],
    pub totals: &'a IndicatorState,
    /// A process sums over its own bodies and contacts, and then reduces over all processes.
    pub ownership: &'a Ownership,
    pub reduce: Reduction<'a>,
    pub step: f64,
    pub theta: f64,
    pub gravity: DVec3,
}

impl StepView<'_> {
    /// Whether a body is present, and this process's to count.
    fn counts(&self, index: usize) -> bool {
        self.table.present[index] && self.ownership.owns(index)
    }

    fn is_grain(&self, index: usize) -> bool {
        self.counts(index) && self.table.grains[index]
    }

    fn subdomain(&self, index: usize) -> usize {
        self.subdomains.get(index).map_or(0, |&subdomain| subdomain as usize)
    }
}

/// The running totals of all zones.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct IndicatorState {
    /// The sample's, each box probe's, then each subdomain's.
    #[serde(rename = "ledgers")]
    zones: Vec<RunningTotals>,
    /// What the contacts' springs held in the last step, in J.
    #[serde(default)]
    pub elastic_energy: f64,
}

impl IndicatorState {
    /// Adds the `increments` of a step of `step` seconds.
    pub fn add(&mut self, increments: &[Increment], step: f64) {
        self.zones.resize(increments.len(), RunningTotals::default());
        for (totals, increment) in self.zones.iter_mut().zip(increments) {
            totals.add(increment, step);
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
enum Probe {
    /// An index of [`Indicators::boxes`].
    Box(usize),
    Bodies(Range<usize>),
}

/// The indicators of one run. Its zones are the sample, the box probes and the subdomains.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Indicators {
    has_subdomains: bool,
    /// Whether the rows have the [`ELASTIC`] columns.
    is_elastic: bool,
    probes: Vec<Probe>,
    boxes: Vec<[DVec3; 2]>,
    columns: Vec<String>,
    #[serde(skip)]
    starts: Vec<BodyAtStart>,
}

impl Indicators {
    /// The indicators and probes that `scene` asks for.
    pub fn new(scene: &Scene) -> Checked<Self> {
        let mut columns: Vec<String> = ZONE.map(|(name, _)| name.into()).into();
        let mut last_columns: Vec<String> = PACKING.map(|(name, _)| name.into()).into();
        let (mut boxes, mut probes) = (Vec::new(), Vec::new());
        for (spec, target) in scene.probes.iter().zip(scene.probe_targets()?) {
            let column = |quantity| format!("{}.{quantity}", spec.name());
            match target {
                ProbeTarget::Box { min, max } => {
                    columns.extend(ZONE.map(|(name, _)| column(name)));
                    last_columns.extend(PACKING.map(|(name, _)| column(name)));
                    last_columns.push(column(OUTSIDE_BED));
                    probes.push(Probe::Box(boxes.len()));
                    boxes.push([min, max]);
                }
                ProbeTarget::Bodies(members) => {
                    columns.extend(BODY.map(column));
                    probes.push(Probe::Bodies(members));
                }
            }
        }
        let (has_subdomains, is_elastic) = (scene.indicators.subdomains, scene.is_elastic());
        columns.extend(ELASTIC.into_iter().filter(|_| is_elastic).map(str::to_owned));
        columns.extend(last_columns);
        Ok(Self { has_subdomains, is_elastic, probes, boxes, columns, starts: Vec::new() })
    }

    /// The columns of a subdomain.
    pub fn zone_columns() -> impl Iterator<Item = &'static str> {
        ZONE.iter().chain(&PACKING).map(|column| column.0)
    }

    /// The columns of a [`row`](Self::row).
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Gives `state` totals of zero for each zone that it lacks.
    pub fn add_missing_zones(&self, state: &mut IndicatorState) {
        state.zones.resize(state.zones.len().max(1 + self.boxes.len()), RunningTotals::default());
    }

    /// Notes the bodies just before a step.
    pub fn begin_step(&mut self, bodies: &[Body]) {
        bodies
            .par_iter()
            .with_min_len(CHUNK)
            .map(BodyAtStart::of)
            .collect_into_vec(&mut self.starts);
    }

    /// What each zone did in the step since [`begin_step`](Self::begin_step), in which the
    /// contacts gave the bodies these `resultants`.
    pub fn increments(&self, view: &StepView, resultants: &[Wrench]) -> Vec<Increment> {
        let zones = self.zone_count(view).max(view.totals.zones.len());
        let grain = (0..view.table.bodies.len()).find(|&index| view.is_grain(index));
        let origin = grain.map(|index| view.table.bodies[index].pose.position);
        let origin = view.reduce.first(origin).unwrap_or_default();
        let chunks = self.starts.par_chunks(CHUNK).enumerate().map(|(chunk, starts)| {
            let mut sums = vec![Increment::NONE; zones];
            for (index, start) in (chunk * CHUNK..).zip(starts).filter(|(i, _)| view.counts(*i)) {
                let increment = Increment::of(view, index, start, &resultants[index], origin);
                sums[0].add(&increment);
                self.for_parts(view, index, |zone| sums[zone].add(&increment));
            }
            sums
        });
        let chunks: Vec<Vec<Increment>> = chunks.collect();
        let total = |zone: usize| {
            let mut total = Increment::NONE;
            chunks.iter().for_each(|sums| total.add(&sums[zone]));
            total
        };
        view.reduce.merge_each((0..zones).map(total).collect(), Increment::add)
    }

    /// One cell per column. Those that the `detail` leaves out are empty.
    pub fn row(&self, view: &StepView, detail: Detail) -> Vec<Option<f64>> {
        let each = (detail != Detail::Cheap).then(|| GrainSums::of_each(view, detail));
        let zone_sums = each.as_ref().map(|each| self.zone_sums(view, each));
        let sums = |zone: usize| zone_sums.as_ref().map(|zone_sums| &zone_sums[zone]);
        let reading = |zone: usize, compactness| {
            ZoneReading::new(&view.totals.zones[zone], sums(zone), compactness, detail)
        };
        let bed = sums(0).and_then(|sums| BedZone::of(view, sums));
        let compactness = match &bed {
            Some(bed) => Some(bed.compactness(view)),
            None => sums(0).and_then(GrainSums::span).map(|span| compactness_in(view, span)),
        };
        // These three cover every body, grain or not.
        let mut sample = reading(0, compactness);
        sample.kinetic_energy = Some(instantaneous::kinetic_energy(view));
        let penetration = Penetration::of(view);
        sample.penetration = Some(penetration);
        let with_overlap = each.as_ref().filter(|_| detail == Detail::Full);
        sample.overlap = with_overlap.map(|each| instantaneous::overlap_share(view, each));
        let of_box =
            |(zone, &corners)| reading(zone, sums(zone).map(|_| compactness_in(view, corners)));
        let boxes: Vec<ZoneReading> = (1..).zip(&self.boxes).map(of_box).collect();

        let mut row: Vec<Option<f64>> = sample.cells(&ZONE).collect();
        for probe in &self.probes {
            match probe {
                Probe::Box(index) => row.extend(boxes[*index].cells(&ZONE)),
                Probe::Bodies(members) => row.extend(columns::body_cells(view, members.clone())),
            }
        }
        if self.is_elastic {
            row.extend([penetration.largest_deflection, view.totals.elastic_energy].map(Some));
        }
        row.extend(sample.cells(&PACKING));
        for (reading, &corners) in boxes.iter().zip(&self.boxes) {
            row.extend(reading.cells(&PACKING));
            row.push(bed.as_ref().map(|bed| bed.share_outside(corners)));
        }
        row
    }

    /// A full row for each subdomain, if the settings ask for them.
    pub fn subdomain_rows(&self, view: &StepView) -> Vec<Vec<Option<f64>>> {
        if !self.has_subdomains {
            return Vec::new();
        }
        let zone_sums = self.zone_sums(view, &GrainSums::of_each(view, Detail::Full));
        let zones = view.totals.zones.iter().zip(&zone_sums).skip(1 + self.boxes.len());
        let row = |(totals, sums): (_, &GrainSums)| {
            let compactness = sums.span().map(|span| compactness_in(view, span));
            let reading = ZoneReading::new(totals, Some(sums), compactness, Detail::Full);
            reading.cells(&ZONE).chain(reading.cells(&PACKING)).collect()
        };
        zones.map(row).collect()
    }

    fn zone_count(&self, view: &StepView) -> usize {
        let last = || view.subdomains.iter().max().map_or(0, |&last| last as usize);
        1 + self.boxes.len()
            + if self.has_subdomains { view.ownership.ranks().max(1 + last()) } else { 0 }
    }

    /// Visits the boxes and the subdomain that hold a body's centre, if it is a grain.
    #[inline]
    fn for_parts(&self, view: &StepView, index: usize, mut visit: impl FnMut(usize)) {
        if !view.table.grains[index] {
            return;
        }
        let centre = view.table.bodies[index].pose.position;
        for (zone, &[min, max]) in (1..).zip(&self.boxes) {
            if centre.cmpge(min).all() && centre.cmplt(max).all() {
                visit(zone);
            }
        }
        if self.has_subdomains {
            visit(1 + self.boxes.len() + view.subdomain(index));
        }
    }

    /// The sums of each zone, from those of `each` body.
    fn zone_sums(&self, view: &StepView, each: &[GrainSums]) -> Vec<GrainSums> {
        let mut zones = vec![GrainSums::default(); self.zone_count(view)];
        // A copy of another rank's grain brings its contacts on this one.
        let is_grain = |index: usize| view.table.present[index] && view.table.grains[index];
        for (index, sums) in each.iter().enumerate().filter(|&(index, _)| is_grain(index)) {
            zones[0].add(sums);
            self.for_parts(view, index, |zone| zones[zone].add(sums));
        }
        view.reduce.merge_each(zones, GrainSums::add)
    }
}
