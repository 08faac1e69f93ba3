//! The sweep: read two bodies, move a contact's impulse towards the law, write both bodies back.
//!
//! Invariant: a body's row holds the change of its velocity since the last `f64` evaluation, and a
//! contact's relative velocity is its `base` plus what the two rows add. Rounding is therefore
//! relative to that change, not to the velocities, and prescribed motion needs no row at all.
//!
//! ```text
//! row = [ vx vy vz | wx wy wz | inverse mass | split ]
//! ```
//!
//! `w` is the scaled angular velocity of [`granum_core::Jacobian`]. A body that subdomains share
//! responds `split` times as much as its mass says; the inverse mass includes that, and is negative
//! where it differs from axis to axis. Lanes are contacts of one colour, so they write different
//! rows, but for those of fixed bodies, which are zero and stay so.

use std::ops::{AddAssign, Range};

use fearless_simd::{Level, Simd, dispatch};
use granum_core::{Lanes, LocalSteps, project};

use crate::batch::Batch;
use crate::lanes::{LANES, Real, Row, Wide};

/// The column of a row that holds the inverse mass.
pub const INVERSE_MASS: usize = 6;
/// The column of a row that holds the split.
pub const SPLIT: usize = 7;

/// What a sweep did, summed over its contacts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    /// The squared change of `x` that the law asked for.
    pub change: f64,
    /// The square of `x`.
    pub load: f64,
    /// Positive where the sweep turned back against the momentum.
    pub opposition: f64,
    /// Contacts visited.
    pub updates: u64,
}

impl Progress {
    /// A cheap stand-in for the relative residual, within a factor that depends on the problem.
    pub fn estimate(&self) -> f64 {
        if self.change == 0.0 { 0.0 } else { (self.change / self.load.max(self.change)).sqrt() }
    }
}

impl AddAssign for Progress {
    fn add_assign(&mut self, other: Self) {
        self.change += other.change;
        self.load += other.load;
        self.opposition += other.opposition;
        self.updates += other.updates;
    }
}

/// What a sweep does to the impulses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Update {
    /// Starts an iteration: extrapolates by this momentum, then projects. The rows must have been
    /// extrapolated alike.
    First(f64),
    /// Projects again within an iteration.
    Again,
    /// Measures what `First` would do, but leaves the impulses where they were, and takes their
    /// extrapolation back out of the rows.
    Hold(f64),
}

/// One pass over some batches.
pub struct Sweep<'a, T, R> {
    /// The contacts.
    pub batches: &'a mut [Batch<T>],
    /// Gains a bit for each lane of each batch that carries or carried an impulse.
    pub loaded: &'a mut [u8],
    /// The batches to visit.
    pub ranges: R,
    /// The bodies.
    pub rows: &'a mut [Row<T>],
    /// For Jacobi: the rows to read velocities from instead.
    pub frozen: Option<&'a [Row<T>]>,
    /// Each row's inverse mass along each axis.
    pub inverse_masses: &'a [[T; 3]],
    /// What to do.
    pub update: Update,
}

impl<T: Real, R: Iterator<Item = Range<usize>>> Sweep<'_, T, R> {
    /// Runs with the widest instructions that the processor has.
    pub fn run(self) -> Progress {
        match self.frozen {
            None => dispatch!(Level::new(), simd => self.run_with::<_, false>(simd)),
            Some(_) => dispatch!(Level::new(), simd => self.run_with::<_, true>(simd)),
        }
    }

    #[inline(always)]
    fn run_with<S: Simd, const JACOBI: bool>(self, simd: S) -> Progress {
        let Self { batches, loaded, ranges, rows, frozen, inverse_masses, update } = self;
        let zero = Wide::<S, T>::splat(simd, 0.0);
        let one = Wide::splat(simd, 1.0);
        let beta = match update {
            Update::First(beta) | Update::Hold(beta) => Wide::splat(simd, beta),
            Update::Again => zero,
        };
        let (mut change, mut load, mut opposition, mut updates) = (zero, zero, zero, 0);
        for range in ranges {
            updates += (range.len() * LANES) as u64;
            for (batch, loaded) in batches[range.clone()].iter_mut().zip(&mut loaded[range]) {
                let Batch { slots: [first, second], record } = batch;
                let (normal, s) = (load3(simd, &record.axes[0]), load3(simd, &record.axes[1]));
                let axes = [normal, s, cross(normal, s)];

                // The relative velocity: the right-hand side of equation (5) in Hoang et al. (2011).
                let read = if JACOBI { frozen.unwrap_or(rows) } else { &*rows };
                let (mut a, mut b) = (T::gather(simd, read, first), T::gather(simd, read, second));
                let linear = [b[0] - a[0], b[1] - a[1], b[2] - a[2]];
                let mut velocity = load3(simd, &record.base);
                for axis in 0..3 {
                    let turn_a = dot(load3(simd, &record.angular[0][axis]), [a[3], a[4], a[5]]);
                    let turn_b = dot(load3(simd, &record.angular[1][axis]), [b[3], b[4], b[5]]);
                    velocity[axis] = dot(axes[axis], linear) + velocity[axis] + (turn_a + turn_b);
                }

                // The contact law, equation (6), from the extrapolated impulse.
                let old = load3(simd, &record.impulse);
                let lead = scale(minus(old, load3(simd, &record.previous)), beta);
                let start = [old[0] + lead[0], old[1] + lead[1], old[2] + lead[2]];
                let steps = LocalSteps {
                    normal: one,
                    tangent: Wide::load(simd, &record.tangent_step),
                    coupling: [
                        Wide::load(simd, &record.coupling[0]),
                        Wide::load(simd, &record.coupling[1]),
                    ],
                };
                let mut new = project(start, velocity, &steps, Wide::load(simd, &record.friction));

                // Taken as two differences, so that the rounding of `start` does not make the rows
                // drift away from the impulses: momentum would amplify that.
                let advance = minus(new, old);
                let mut step = minus(advance, lead);
                let mass = Wide::load(simd, &record.mass);
                change = change + dot(step, step);
                load = load + dot(new, new);
                opposition = opposition - mass * dot(step, advance);
                *loaded |= (new[0] + old[0]).above(zero);
                if let Update::Hold(_) = update {
                    (new, step) = (old, minus([zero; 3], lead));
                }
                if update != Update::Again {
                    record.previous = record.impulse;
                }
                record.impulse = [new[0].to_array(), new[1].to_array(), new[2].to_array()];

                // The two bodies' dynamics, equation (1).
                if JACOBI {
                    (a, b) = (T::gather(simd, rows, first), T::gather(simd, rows, second));
                }
                let step = scale(step, mass);
                let push = combine(axes, step);
                let pull = minus([zero; 3], push);
                respond(simd, &mut a, pull, &record.angular[0], step, inverse_masses, first);
                T::scatter(a, rows, first);
                respond(simd, &mut b, push, &record.angular[1], step, inverse_masses, second);
                T::scatter(b, rows, second);
            }
        }
        Progress { change: change.sum(), load: load.sum(), opposition: opposition.sum(), updates }
    }
}

type Triple<S, T> = [Wide<S, T>; 3];

/// Adds to eight bodies the effect of an impulse, given in `world` and in `local` axes.
#[inline(always)]
fn respond<S: Simd, T: Real>(
    simd: S,
    body: &mut [Wide<S, T>; 8],
    world: Triple<S, T>,
    angular: &[[[T; LANES]; 3]; 3],
    local: Triple<S, T>,
    inverse_masses: &[[T; 3]],
    slots: &[u32; LANES],
) {
    let mut inverse_mass = [body[INVERSE_MASS]; 3];
    if Wide::splat(simd, 0.0).above(body[INVERSE_MASS]) != 0 {
        inverse_mass = load3(simd, &by_axis(inverse_masses, slots));
    }
    let columns = [load3(simd, &angular[0]), load3(simd, &angular[1]), load3(simd, &angular[2])];
    let turn = combine(columns, local);
    for axis in 0..3 {
        body[axis] = world[axis].mul_add(inverse_mass[axis], body[axis]);
        body[3 + axis] = turn[axis].mul_add(body[SPLIT], body[3 + axis]);
    }
}

#[cold]
#[inline(always)]
fn by_axis<T: Real>(inverse_masses: &[[T; 3]], slots: &[u32; LANES]) -> [[T; LANES]; 3] {
    [0, 1, 2].map(|axis| slots.map(|slot| inverse_masses[slot as usize][axis]))
}

#[inline(always)]
fn load3<S: Simd, T: Real>(simd: S, [x, y, z]: &[[T; LANES]; 3]) -> Triple<S, T> {
    [Wide::load(simd, x), Wide::load(simd, y), Wide::load(simd, z)]
}

#[inline(always)]
fn dot<L: Lanes>(a: [L; 3], b: [L; 3]) -> L {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

#[inline(always)]
fn cross<L: Lanes>(a: [L; 3], b: [L; 3]) -> [L; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
fn minus<L: Lanes>(a: [L; 3], b: [L; 3]) -> [L; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
fn scale<L: Lanes>(a: [L; 3], factor: L) -> [L; 3] {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

/// The sum of the columns, each times its weight.
#[inline(always)]
fn combine<L: Lanes>([a, b, c]: [[L; 3]; 3], weights: [L; 3]) -> [L; 3] {
    [
        dot([a[0], b[0], c[0]], weights),
        dot([a[1], b[1], c[1]], weights),
        dot([a[2], b[2], c[2]], weights),
    ]
}
