//! The indicators that are read from one step's bodies and contacts, as sums over bodies.

use glam::{DMat3, DVec3};
use granum_core::{Body, Contact, Freedom};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cumulative::outer;
use super::{CHUNK, Detail, StepView};
use crate::state::ContactState;

/// The depths of the contact points that overlap or carry a load, in m. The deflection of an
/// elastic contact is no penetration.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Penetration {
    pub largest: f64,
    pub largest_deflection: f64,
    sum: f64,
    points: u64,
}

impl Penetration {
    /// Over all contacts.
    pub fn of(view: &StepView) -> Self {
        let of_chunk = |(contacts, states): (&[Contact], &[ContactState])| {
            let mut sum = Self::default();
            contacts.iter().zip(states).for_each(|(at, state)| sum.note(at, state));
            sum
        };
        let chunks = view.contacts.par_chunks(CHUNK).zip(view.contact_states.par_chunks(CHUNK));
        let mut all = Self::default();
        chunks.map(of_chunk).collect::<Vec<_>>().iter().for_each(|chunk| all.add(chunk));
        view.reduce.merge_each(vec![all], Self::add)[0]
    }

    #[inline]
    fn note(&mut self, contact: &Contact, state: &ContactState) {
        let gap = contact.gap + state.deflection;
        let depth = if gap < 0.0 { -gap } else { 0.0 };
        let points = u64::from((depth > 0.0) | (state.impulse != DVec3::ZERO));
        self.add(&Self {
            largest: depth,
            largest_deflection: state.deflection,
            sum: depth,
            points,
        });
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        self.largest = self.largest.max(other.largest);
        self.largest_deflection = self.largest_deflection.max(other.largest_deflection);
        self.sum += other.sum;
        self.points += other.points;
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.points.max(1) as f64
    }
}

/// Sums over some grains. What belongs to a pair of bodies goes to its first grain.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct GrainSums {
    pub grains: u64,
    /// In m³, kg, m and J.
    pub volume: f64,
    pub mass: f64,
    pub size: f64,
    pub kinetic_energy: f64,
    /// The sum of each grain's size times its volume, in m⁴.
    pub size_by_volume: f64,
    /// The corners of the box that the centres span.
    pub min: DVec3,
    pub max: DVec3,
    /// `-Σ f ⊗ arm` over each grain's contacts, in N m.
    pub moment: DMat3,
    /// `Σ n ⊗ n` over the grains that each grain presses on. Its trace counts them.
    pub normals: DMat3,
    /// The bodies that each grain presses on.
    pub neighbours: u64,
    /// Pairs of grains loaded at one point, at two, and at more.
    pub pairs: [u64; 3],
    /// In m³.
    pub overlap: f64,
    pub penetration: Penetration,
}

impl Default for GrainSums {
    fn default() -> Self {
        Self {
            grains: 0,
            volume: 0.0,
            mass: 0.0,
            size: 0.0,
            kinetic_energy: 0.0,
            size_by_volume: 0.0,
            normals: DMat3::ZERO,
            min: DVec3::INFINITY,
            max: DVec3::NEG_INFINITY,
            moment: DMat3::ZERO,
            neighbours: 0,
            pairs: [0; 3],
            overlap: 0.0,
            penetration: Penetration::default(),
        }
    }
}

impl GrainSums {
    /// One for each body. Those of other bodies than grains hold only their pairs without a grain.
    /// The overlap volume, which costs the most, is left at 0 unless the row is full.
    pub fn of_each<'a>(view: &StepView<'a>, detail: Detail) -> Vec<Self> {
        let each = view.table.bodies.iter().enumerate();
        let mut each: Vec<Self> = each
            .map(
                |(index, body)| if view.is_grain(index) { Self::of(body) } else { Self::default() },
            )
            .collect();
        let mut states = view.contact_states;
        let with_states =
            |pair: &'a [Contact]| (pair, states.split_off(..pair.len()).unwrap_or_default());
        let pairs = view.contacts.chunk_by(|a, b| a.bodies == b.bodies).map(with_states);
        let pairs: Vec<(&[Contact], &[ContactState])> = pairs.collect();
        let overlap = |&(pair, states): &_| match detail {
            Detail::Full => numerical_overlap(&view.table.bodies, pair, states),
            _ => 0.0,
        };
        let overlaps: Vec<f64> = pairs.par_iter().with_min_len(256).map(overlap).collect();
        for ((pair, states), overlap) in pairs.into_iter().zip(overlaps) {
            let [a, b] = pair[0].bodies.map(|body| body as usize);
            let owner = if view.table.grains[a] { a } else { b };
            let (mut loaded, mut normal) = (0, DVec3::ZERO);
            for (contact, state) in pair.iter().zip(states) {
                let impulse = state.impulse;
                each[owner].penetration.note(contact, state);
                each[a].moment += outer(impulse / view.step, contact.arms[0]);
                each[b].moment -= outer(impulse / view.step, contact.arms[1]);
                loaded += usize::from(impulse != DVec3::ZERO);
                normal += contact.normal * impulse.dot(contact.normal);
            }
            each[owner].overlap += overlap;
            if loaded > 0 {
                each[a].neighbours += 1;
                each[b].neighbours += 1;
            }
            if loaded > 0 && view.table.grains[a] && view.table.grains[b] {
                each[owner].pairs[loaded.min(3) - 1] += 1;
                let normal = normal.try_normalize().unwrap_or(pair[0].normal);
                each[a].normals += outer(normal, normal);
                each[b].normals += outer(normal, normal);
            }
        }
        each
    }

    fn of(grain: &Body) -> Self {
        Self {
            grains: 1,
            volume: grain.volume(),
            mass: grain.mass(),
            size: grain.size(),
            kinetic_energy: grain.kinetic_energy(),
            size_by_volume: grain.size() * grain.volume(),
            min: grain.pose.position,
            max: grain.pose.position,
            ..Self::default()
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.grains += other.grains;
        self.volume += other.volume;
        self.mass += other.mass;
        self.size += other.size;
        self.kinetic_energy += other.kinetic_energy;
        (self.min, self.max) = (self.min.min(other.min), self.max.max(other.max));
        self.size_by_volume += other.size_by_volume;
        self.moment += other.moment;
        self.normals += other.normals;
        self.neighbours += other.neighbours;
        self.pairs = std::array::from_fn(|kind| self.pairs[kind] + other.pairs[kind]);
        self.overlap += other.overlap;
        self.penetration.add(&other.penetration);
    }

    /// The box that the centres span, if it is at least half a grain thick.
    pub fn span(&self) -> Option<[DVec3; 2]> {
        let is_thick = (self.max - self.min).min_element() >= 0.5 * self.size / self.grains as f64;
        is_thick.then_some([self.min, self.max])
    }
}

/// The volume that the bodies of one `pair` share beyond their elastic deflection, in m³.
fn numerical_overlap(bodies: &[Body], pair: &[Contact], states: &[ContactState]) -> f64 {
    let points = || pair.iter().zip(states);
    if points().all(|(contact, state)| contact.gap + state.deflection >= 0.0) {
        return 0.0;
    }
    let deepest = points().max_by(|a, b| a.1.deflection.total_cmp(&b.1.deflection));
    let relief = deepest.map_or(DVec3::ZERO, |(contact, state)| contact.normal * state.deflection);
    if relief == DVec3::ZERO {
        return granum_detect::overlap_volume(bodies, pair);
    }
    let mut parted = pair[0].bodies.map(|body| bodies[body as usize].clone());
    parted[1].pose.position += relief;
    let mut contacts = pair.to_vec();
    contacts.iter_mut().for_each(|contact| contact.bodies = [0, 1]);
    granum_detect::overlap_volume(&parted, &contacts)
}

/// The kinetic energy of the bodies that forces move, in J.
pub(super) fn kinetic_energy(view: &StepView) -> f64 {
    let of_chunk = |(chunk, bodies): (usize, &[Body])| {
        let bodies = (chunk * CHUNK..).zip(bodies);
        let moving = bodies.filter(|&(i, body)| view.counts(i) && body.freedom() != Freedom::NONE);
        moving.fold(0.0, |sum, (_, body)| sum + body.kinetic_energy())
    };
    let chunks: Vec<f64> = view.table.bodies.par_chunks(CHUNK).enumerate().map(of_chunk).collect();
    view.reduce.sum(chunks.iter().fold(0.0, |sum, chunk| sum + chunk))
}

/// The volume that bodies share, from the sums of `each`, over that of the grains; without
/// grains, over that of all bodies.
pub(super) fn overlap_share(view: &StepView, each: &[GrainSums]) -> f64 {
    let overlap: f64 = view.reduce.sum(each.iter().map(|sums| sums.overlap).sum());
    let grains: f64 = view.reduce.sum(each.iter().map(|sums| sums.volume).sum());
    let own = view.table.bodies.iter().enumerate().filter(|&(index, _)| view.ownership.owns(index));
    let solid = if grains > 0.0 {
        grains
    } else {
        view.reduce.sum(own.map(|(_, body)| body.volume()).sum())
    };
    if overlap > 0.0 { overlap / solid } else { 0.0 }
}
