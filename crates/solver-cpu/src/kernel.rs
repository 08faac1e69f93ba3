//! The sweep: read two bodies, move a contact's impulse towards the law, write both bodies back.
//!
//! Invariant: a body's row holds the change of its velocity since the last `f64` evaluation, and a
//! contact's relative velocity is its `base` plus what the two rows add. Rounding is therefore
//! relative to that change, not to the velocities, and prescribed motion needs no row at all.
//!
//! ```text
//! row = [ vx vy vz | wx wy wz | response | split ]
//! ```
//!
//! `w` is the scaled angular velocity of [`granum_core::Jacobian`]. A body that subdomains share
//! responds `split` times as much as its mass says, so `response` is that times its inverse mass.
//! Lanes are contacts of one colour, so they write different rows, but for those of fixed bodies,
//! which do not respond and stay zero.

use std::ops::{AddAssign, Range};

use fearless_simd::{Level, Simd, dispatch};
use granum_core::{LocalSteps, project};

use crate::batch::{Batch, arrays};
use crate::form::Form;
use crate::lanes::{LANES, Real, Row, Triple, Wide, load3};
use crate::momentum::NORMAL_STEP;
use crate::triple::{combine, cross, dot, minus, scale};

/// Batches that go through each stage of the update together. One batch alone is a single long chain
/// of dependent instructions; short loops over several let the processor overlap them. Each stage also
/// fetches a third of the next group, or the memory would stand idle during the last two.
const GROUP: usize = 8;
/// The columns of a row that hold its constants.
pub const RESPONSE: usize = 6;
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
pub struct Sweep<'a, T> {
    /// The bodies.
    pub rows: &'a mut [Row<T>],
    /// For Jacobi: the rows to read velocities from instead.
    pub frozen: Option<&'a [Row<T>]>,
    /// The share of its response that each column of each row has, unless all have the whole.
    pub freedoms: Option<&'a [Row<T>]>,
    /// What to do.
    pub update: Update,
    /// See [`crate::momentum::normal_step`].
    pub normal_step: f64,
}

impl<T: Real> Sweep<'_, T> {
    /// Visits the `ranges` of `batches`, with the widest instructions that the processor has. `loaded`
    /// gains a bit for each lane of each batch that carries or carried an impulse.
    pub fn run<F: Form<T>>(
        self,
        batches: &mut [Batch<T, F>],
        loaded: &mut [u8],
        ranges: impl Iterator<Item = Range<usize>>,
    ) -> Progress {
        dispatch!(Level::new(), simd => self.run_with(simd, batches, loaded, ranges))
    }

    #[inline(always)]
    fn run_with<S: Simd, F: Form<T>>(
        self,
        simd: S,
        batches: &mut [Batch<T, F>],
        loaded: &mut [u8],
        ranges: impl Iterator<Item = Range<usize>>,
    ) -> Progress {
        let Self { rows, frozen, freedoms, update, normal_step } = self;
        let mut law = Law::new(simd, update, normal_step);
        let mut passed = [[Wide::splat(simd, 0.0); 3]; GROUP];
        let mut responses = [[[Wide::splat(simd, 0.0); 2]; 2]; GROUP];
        let mut updates = 0;
        for range in ranges {
            updates += (range.len() * LANES) as u64;
            let groups = batches[range.clone()].chunks_mut(GROUP);
            for (group, loaded) in groups.zip(loaded[range].chunks_mut(GROUP)) {
                let read = frozen.unwrap_or(rows);
                for ((batch, velocity), responses) in
                    group.iter().zip(&mut passed).zip(&mut responses)
                {
                    batch.prefetch(GROUP, 0);
                    let (a, b) = (
                        T::gather(simd, read, &batch.slots[0]),
                        T::gather(simd, read, &batch.slots[1]),
                    );
                    *velocity = relative_velocity(simd, batch, a, b);
                    *responses = [[a[RESPONSE], a[SPLIT]], [b[RESPONSE], b[SPLIT]]];
                }
                for ((batch, loaded), passed) in group.iter_mut().zip(loaded).zip(&mut passed) {
                    batch.prefetch(GROUP, 1);
                    *passed = law.impose(simd, batch, loaded, *passed);
                }
                for ((batch, &impulse), &responses) in group.iter().zip(&passed).zip(&responses) {
                    batch.prefetch(GROUP, 2);
                    push_bodies(simd, batch, impulse, responses, rows, freedoms);
                }
            }
        }
        let Law { change, load, opposition, .. } = law;
        Progress { change: change.sum(), load: load.sum(), opposition: opposition.sum(), updates }
    }
}

/// The right-hand side of equation (5) in Hoang et al. (2011).
#[inline(always)]
fn relative_velocity<S: Simd, T: Real, F: Form<T>>(
    simd: S,
    Batch { form, base, .. }: &Batch<T, F>,
    a: [Wide<S, T>; 8],
    b: [Wide<S, T>; 8],
) -> Triple<S, T> {
    let (axes, linear) = (axes(simd, form), [b[0] - a[0], b[1] - a[1], b[2] - a[2]]);
    let mut velocity = load3(simd, base);
    for axis in 0..3 {
        let turn_a = dot(form.angular(simd, 0, axis), [a[3], a[4], a[5]]);
        let turn_b = dot(form.angular(simd, 1, axis), [b[3], b[4], b[5]]);
        velocity[axis] =
            dot(axes[axis], linear) + velocity[axis] + form.times_unit(simd, turn_a + turn_b);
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
    fn impose<F: Form<T>>(
        &mut self,
        simd: S,
        batch: &mut Batch<T, F>,
        loaded: &mut u8,
        velocity: Triple<S, T>,
    ) -> Triple<S, T> {
        let zero = Wide::splat(simd, 0.0);
        let old = load3(simd, &batch.impulse);
        let lead = scale(minus(old, load3(simd, &batch.previous)), self.beta);
        let start = [old[0] + lead[0], old[1] + lead[1], old[2] + lead[2]];
        let [tangent, s, t] = batch.form.steps(simd);
        let steps = LocalSteps { normal: self.normal_step, tangent, coupling: [s, t] };
        let mut new = project(start, velocity, &steps, Wide::load(simd, &batch.friction));

        // Taken as two differences, so that the rounding of `start` does not make the rows drift
        // away from the impulses: momentum would amplify that.
        let advance = minus(new, old);
        let mut step = minus(advance, lead);
        let mass = Wide::load(simd, &batch.mass);
        let asked = [step[0] * self.normal_weight, step[1], step[2]];
        self.change = self.change + dot(asked, asked);
        self.load = self.load + dot(new, new);
        self.opposition = self.opposition - mass * dot(step, advance);
        *loaded |= (new[0] + old[0]).above(zero);
        if let Update::Hold(_) = self.update {
            (new, step) = (old, minus([zero; 3], lead));
        }
        if !matches!(self.update, Update::Again) {
            batch.previous = batch.impulse;
        }
        batch.impulse = arrays(new);
        scale(step, mass)
    }
}

/// The two bodies' dynamics, equation (1), under a local `impulse`.
#[inline(always)]
fn push_bodies<S: Simd, T: Real, F: Form<T>>(
    simd: S,
    Batch { slots: [first, second], form, .. }: &Batch<T, F>,
    impulse: Triple<S, T>,
    [[response_a, split_a], [response_b, split_b]]: [[Wide<S, T>; 2]; 2],
    rows: &mut [Row<T>],
    freedoms: Option<&[Row<T>]>,
) {
    let zero = Wide::splat(simd, 0.0);
    let linear = combine(axes(simd, form), impulse);
    let [x, y, z] = scale(linear, zero - response_a);
    let [a, b, c] = combine(angular(simd, form, 0), scale(impulse, form.times_unit(simd, split_a)));
    T::scatter_add([x, y, z, a, b, c, zero, zero], freedoms, rows, first);
    let [x, y, z] = scale(linear, response_b);
    let [a, b, c] = combine(angular(simd, form, 1), scale(impulse, form.times_unit(simd, split_b)));
    T::scatter_add([x, y, z, a, b, c, zero, zero], freedoms, rows, second);
}

#[inline(always)]
fn axes<S: Simd, T: Real>(simd: S, form: &impl Form<T>) -> [Triple<S, T>; 3] {
    let [normal, tangent] = form.axes(simd);
    [normal, tangent, cross(normal, tangent)]
}

#[inline(always)]
fn angular<S: Simd, T: Real>(simd: S, form: &impl Form<T>, side: usize) -> [Triple<S, T>; 3] {
    [form.angular(simd, side, 0), form.angular(simd, side, 1), form.angular(simd, side, 2)]
}
