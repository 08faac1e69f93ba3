//! The sweep: read two bodies, move a contact's impulse towards the law, write both bodies back.
//!
//! Invariant: a body's row holds the change of its velocity since the last `f64` evaluation, and a
//! contact's relative velocity is its `base` plus what the two rows add. Rounding is therefore
//! relative to that change, not to the velocities, and prescribed motion needs no row at all.
//!
//! ```text
//! row = [ vx vy vz | wx wy wz | 0 | split ]
//! ```
//!
//! `w` is the scaled angular velocity of [`granum_core::Jacobian`]. A body that subdomains share
//! responds `split` times as much as its mass says. Lanes are contacts of one colour, so they write
//! different rows, but for those of fixed bodies, which do not respond and stay zero.

use std::ops::{AddAssign, Range};

use fearless_simd::{Level, Simd, dispatch};
use granum_core::{LocalSteps, project};

use crate::batch::{Batch, Record};
use crate::lanes::{LANES, Real, Row, Wide};
use crate::momentum::NORMAL_STEP;
use crate::triple::{combine, cross, dot, minus, scale};

/// Batches that go through each stage of the update together. One batch alone is a single long chain
/// of dependent instructions; short loops over several let the processor overlap them. Each stage also
/// fetches a third of the next group, or the memory would stand idle during the last two.
const GROUP: usize = 8;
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
    /// What a unit impulse adds to each column of each row.
    pub responses: &'a [Row<T>],
    /// What to do.
    pub update: Update,
    /// See [`crate::momentum::normal_step`].
    pub normal_step: f64,
}

impl<T: Real, R: Iterator<Item = Range<usize>>> Sweep<'_, T, R> {
    /// Runs with the widest instructions that the processor has.
    pub fn run(self) -> Progress {
        dispatch!(Level::new(), simd => self.run_with(simd))
    }

    #[inline(always)]
    fn run_with<S: Simd>(self, simd: S) -> Progress {
        let Self { batches, loaded, ranges, rows, frozen, responses, update, normal_step } = self;
        let responses = &responses[..rows.len()];
        let mut law = Law::new(simd, update, normal_step);
        let mut passed = [[Wide::splat(simd, 0.0); 3]; GROUP];
        let mut updates = 0;
        for range in ranges {
            updates += (range.len() * LANES) as u64;
            let groups = batches[range.clone()].chunks_mut(GROUP);
            for (group, loaded) in groups.zip(loaded[range].chunks_mut(GROUP)) {
                let read = frozen.unwrap_or(rows);
                for (batch, velocity) in group.iter().zip(&mut passed) {
                    batch.prefetch(GROUP, 0);
                    *velocity = relative_velocity(simd, batch, read);
                }
                for ((batch, loaded), passed) in group.iter_mut().zip(loaded).zip(&mut passed) {
                    batch.prefetch(GROUP, 1);
                    *passed = law.impose(simd, &mut batch.record, loaded, *passed);
                }
                for (batch, &impulse) in group.iter().zip(&passed) {
                    batch.prefetch(GROUP, 2);
                    push_bodies(simd, batch, impulse, rows, responses);
                }
            }
        }
        let Law { change, load, opposition, .. } = law;
        Progress { change: change.sum(), load: load.sum(), opposition: opposition.sum(), updates }
    }
}

/// The right-hand side of equation (5) in Hoang et al. (2011).
#[inline(always)]
fn relative_velocity<S: Simd, T: Real>(simd: S, batch: &Batch<T>, rows: &[Row<T>]) -> Triple<S, T> {
    let Batch { slots: [first, second], record } = batch;
    let (a, b) = (T::gather(simd, rows, first), T::gather(simd, rows, second));
    let (axes, linear) = (axes(simd, record), [b[0] - a[0], b[1] - a[1], b[2] - a[2]]);
    let mut velocity = load3(simd, &record.base);
    for axis in 0..3 {
        let turn_a = dot(load3(simd, &record.angular[0][axis]), [a[3], a[4], a[5]]);
        let turn_b = dot(load3(simd, &record.angular[1][axis]), [b[3], b[4], b[5]]);
        velocity[axis] = dot(axes[axis], linear) + velocity[axis] + (turn_a + turn_b);
    }
    velocity
}

/// The contact law over one sweep, with the lanes' sums for its [`Progress`].
struct Law<S: Simd, T: Real> {
    update: Update,
    beta: Wide<S, T>,
    normal_step: Wide<S, T>,
    /// Keeps a very short normal step from passing for convergence.
    normal_weight: Wide<S, T>,
    change: Wide<S, T>,
    load: Wide<S, T>,
    opposition: Wide<S, T>,
}

impl<S: Simd, T: Real> Law<S, T> {
    #[inline(always)]
    fn new(simd: S, update: Update, normal_step: f64) -> Self {
        let zero = Wide::splat(simd, 0.0);
        let beta = match update {
            Update::First(beta) | Update::Hold(beta) => beta,
            Update::Again => 0.0,
        };
        let normal_weight = Wide::splat(simd, (NORMAL_STEP / normal_step).max(1.0));
        let normal_step = Wide::splat(simd, normal_step);
        let beta = Wide::splat(simd, beta);
        Self {
            update,
            beta,
            normal_step,
            normal_weight,
            change: zero,
            load: zero,
            opposition: zero,
        }
    }

    /// Equation (6), from the extrapolated impulse. Returns what the bodies have yet to feel, in N s.
    #[inline(always)]
    fn impose(
        &mut self,
        simd: S,
        record: &mut Record<[T; LANES]>,
        loaded: &mut u8,
        velocity: Triple<S, T>,
    ) -> Triple<S, T> {
        let zero = Wide::splat(simd, 0.0);
        let old = load3(simd, &record.impulse);
        let lead = scale(minus(old, load3(simd, &record.previous)), self.beta);
        let start = [old[0] + lead[0], old[1] + lead[1], old[2] + lead[2]];
        let [s, t] = &record.coupling;
        let steps = LocalSteps {
            normal: self.normal_step,
            tangent: Wide::load(simd, &record.tangent_step),
            coupling: [Wide::load(simd, s), Wide::load(simd, t)],
        };
        let mut new = project(start, velocity, &steps, Wide::load(simd, &record.friction));

        // Taken as two differences, so that the rounding of `start` does not make the rows drift
        // away from the impulses: momentum would amplify that.
        let advance = minus(new, old);
        let mut step = minus(advance, lead);
        let mass = Wide::load(simd, &record.mass);
        let asked = [step[0] * self.normal_weight, step[1], step[2]];
        self.change = self.change + dot(asked, asked);
        self.load = self.load + dot(new, new);
        self.opposition = self.opposition - mass * dot(step, advance);
        *loaded |= (new[0] + old[0]).above(zero);
        if let Update::Hold(_) = self.update {
            (new, step) = (old, minus([zero; 3], lead));
        }
        if !matches!(self.update, Update::Again) {
            record.previous = record.impulse;
        }
        record.impulse = [new[0].to_array(), new[1].to_array(), new[2].to_array()];
        scale(step, mass)
    }
}

/// The two bodies' dynamics, equation (1), under a local `impulse`.
#[inline(always)]
fn push_bodies<S: Simd, T: Real>(
    simd: S,
    Batch { slots: [first, second], record }: &Batch<T>,
    impulse: Triple<S, T>,
    rows: &mut [Row<T>],
    responses: &[Row<T>],
) {
    let zero = Wide::splat(simd, 0.0);
    let [x, y, z] = combine(axes(simd, record), impulse);
    let [a, b, c] = combine(load9(simd, &record.angular[0]), impulse);
    T::scatter_add([zero - x, zero - y, zero - z, a, b, c, zero, zero], responses, rows, first);
    let [a, b, c] = combine(load9(simd, &record.angular[1]), impulse);
    T::scatter_add([x, y, z, a, b, c, zero, zero], responses, rows, second);
}

#[inline(always)]
fn axes<S: Simd, T: Real>(simd: S, record: &Record<[T; LANES]>) -> [Triple<S, T>; 3] {
    let (normal, tangent) = (load3(simd, &record.axes[0]), load3(simd, &record.axes[1]));
    [normal, tangent, cross(normal, tangent)]
}

type Triple<S, T> = [Wide<S, T>; 3];

#[inline(always)]
fn load9<S: Simd, T: Real>(simd: S, [x, y, z]: &[[[T; LANES]; 3]; 3]) -> [Triple<S, T>; 3] {
    [load3(simd, x), load3(simd, y), load3(simd, z)]
}

#[inline(always)]
fn load3<S: Simd, T: Real>(simd: S, [x, y, z]: &[[T; LANES]; 3]) -> Triple<S, T> {
    [Wide::load(simd, x), Wide::load(simd, y), Wide::load(simd, z)]
}
