//! The columns of a zone (the sample, a subdomain or a box) and of a body, each with its formula.

use std::ops::Range;

use glam::{DMat3, DVec3};

use super::cumulative::{RunningTotals, symmetric, trace};
use super::instantaneous::{GrainSums, Penetration};
use super::{Detail, StepView};
use crate::solid_volume::solid_volume;

/// What is known of a zone at one step.
pub(super) struct ZoneReading<'a> {
    pub kinetic_energy: Option<f64>,
    pub penetration: Option<Penetration>,
    /// As a share of the grains' volume.
    pub overlap: Option<f64>,
    totals: &'a RunningTotals,
    sums: Option<&'a GrainSums>,
    compactness: Option<f64>,
}

/// The share of a box that the grains fill.
pub(super) fn compactness_in(view: &StepView, [min, max]: [DVec3; 2]) -> f64 {
    let solid = solid_volume(&view.table.bodies, |index| view.is_grain(index), [min, max]);
    view.reduce.sum(solid) / (max - min).element_product()
}

impl<'a> ZoneReading<'a> {
    /// `sums` are those over the zone's grains, if they were taken.
    pub fn new(
        totals: &'a RunningTotals,
        sums: Option<&'a GrainSums>,
        compactness: Option<f64>,
        detail: Detail,
    ) -> Self {
        Self {
            kinetic_energy: sums.map(|sums| sums.kinetic_energy),
            penetration: sums.map(|sums| sums.penetration),
            overlap: sums.filter(|_| detail == Detail::Full).map(|sums| sums.overlap / sums.volume),
            totals,
            sums,
            compactness,
        }
    }

    /// The mean of `n ⊗ n` over the loaded pairs of grains. Its trace is 1.
    fn fabric(&self) -> Option<DMat3> {
        let normals = self.sums?.normals;
        Some(normals * trace(&normals).recip())
    }

    /// `√(3/2 F':F')` for the fabric's deviator `F'`: 0 if no direction is preferred, and 1 if all
    /// normals are parallel.
    fn anisotropy(&self) -> Option<f64> {
        let deviator = self.fabric()? - DMat3::IDENTITY * (1.0 / 3.0);
        Some((1.5 * trace(&(deviator * deviator))).sqrt())
    }

    /// The Love-Weber stress in Pa, compression positive. The grains count whole, so their share of
    /// space is their volume over the compactness.
    fn stress(&self) -> Option<DMat3> {
        let sums = self.sums?;
        Some(symmetric(&sums.moment) * (self.compactness? / sums.volume))
    }

    fn pressure(&self) -> Option<f64> {
        Some(trace(&self.stress()?) / 3.0)
    }

    /// `I = ε̇ √(m / (d p))`: Hoang et al. (2011), section 3.2.
    fn inertia_parameter(&self) -> Option<f64> {
        let sums = self.sums?;
        Some(self.totals.strain_rate? * (sums.mass / (sums.size * self.pressure()?)).sqrt())
    }

    /// One cell for each of the `columns`; empty where a formula has no value, as without grains.
    pub fn cells(&self, columns: &[(&str, Formula)]) -> impl Iterator<Item = Option<f64>> {
        columns.iter().map(|(_, formula)| formula(self).filter(|value| value.is_finite()))
    }
}

pub(super) type Formula = fn(&ZoneReading) -> Option<f64>;

pub(super) const ZONE: [(&str, Formula); 28] = [
    ("kinetic_energy", |zone| zone.kinetic_energy),
    ("max_penetration", |zone| Some(zone.penetration?.largest)),
    ("overlap_volume", |zone| zone.overlap),
    ("mean_penetration", |zone| Some(zone.penetration?.mean())),
    ("work", |zone| Some(zone.totals.energy.work)),
    ("dissipation", |zone| Some(zone.totals.energy.dissipation)),
    ("energy_error", |zone| Some(zone.totals.energy.error)),
    ("grains", |zone| Some(zone.sums?.grains as f64)),
    ("compactness", |zone| zone.compactness),
    ("coordination", |zone| Some(zone.sums?.neighbours as f64 / zone.sums?.grains as f64)),
    ("single_contacts", |zone| Some(zone.sums?.pairs[0] as f64)),
    ("double_contacts", |zone| Some(zone.sums?.pairs[1] as f64)),
    ("triple_contacts", |zone| Some(zone.sums?.pairs[2] as f64)),
    ("inertia_parameter", |zone| zone.inertia_parameter()),
    ("pressure", |zone| zone.pressure()),
    ("stress_xx", |zone| Some(zone.stress()?.x_axis.x)),
    ("stress_yy", |zone| Some(zone.stress()?.y_axis.y)),
    ("stress_zz", |zone| Some(zone.stress()?.z_axis.z)),
    ("stress_xy", |zone| Some(zone.stress()?.x_axis.y)),
    ("stress_xz", |zone| Some(zone.stress()?.x_axis.z)),
    ("stress_yz", |zone| Some(zone.stress()?.y_axis.z)),
    ("strain_rate", |zone| zone.totals.strain_rate),
    ("strain_xx", |zone| Some(zone.totals.strain.x_axis.x)),
    ("strain_yy", |zone| Some(zone.totals.strain.y_axis.y)),
    ("strain_zz", |zone| Some(zone.totals.strain.z_axis.z)),
    ("strain_xy", |zone| Some(zone.totals.strain.x_axis.y)),
    ("strain_xz", |zone| Some(zone.totals.strain.x_axis.z)),
    ("strain_yz", |zone| Some(zone.totals.strain.y_axis.z)),
];

/// Further columns of a zone. They follow all the others in a row, which so keep their places.
pub(super) const PACKING: [(&str, Formula); 10] = [
    ("porosity", |zone| Some(1.0 - zone.compactness?)),
    ("void_ratio", |zone| Some(zone.compactness?.recip() - 1.0)),
    ("bulk_density", |zone| Some(zone.compactness? * zone.sums?.mass / zone.sums?.volume)),
    ("fabric_xx", |zone| Some(zone.fabric()?.x_axis.x)),
    ("fabric_yy", |zone| Some(zone.fabric()?.y_axis.y)),
    ("fabric_zz", |zone| Some(zone.fabric()?.z_axis.z)),
    ("fabric_xy", |zone| Some(zone.fabric()?.x_axis.y)),
    ("fabric_xz", |zone| Some(zone.fabric()?.x_axis.z)),
    ("fabric_yz", |zone| Some(zone.fabric()?.y_axis.z)),
    ("fabric_anisotropy", |zone| zone.anisotropy()),
];

/// The column that follows a box probe's [`PACKING`]: the share of the box outside the bed.
pub(super) const OUTSIDE_BED: &str = "outside_bed";

/// The columns that a scene with an elastic law gains.
pub(super) const ELASTIC: [&str; 2] = ["max_deflection", "elastic_energy"];

pub(super) const BODY: [&str; 6] = ["settlement", "dx", "dy", "fx", "fy", "fz"];

/// The cells of [`BODY`] for those of `members` that are present: their
/// mean displacement and their summed contact force.
pub(super) fn body_cells(view: &StepView, members: Range<usize>) -> [Option<f64>; 6] {
    let (mut count, mut shift, mut force) = (0.0, DVec3::ZERO, DVec3::ZERO);
    for index in view.ownership.indices_of(members).filter(|&index| view.counts(index)) {
        count += 1.0;
        shift += view.table.bodies[index].pose.position - view.table.histories[index].origin;
        force += view.table.histories[index].resultant.linear / view.step;
    }
    let sums = (count, shift, force);
    let (count, shift, force) = view.reduce.merge(sums, |a, b| (a.0 + b.0, a.1 + b.1, a.2 + b.2));
    let shift = shift / count;
    [0.0 - shift.z, shift.x, shift.y, force.x, force.y, force.z].map(|v| (count > 0.0).then_some(v))
}
