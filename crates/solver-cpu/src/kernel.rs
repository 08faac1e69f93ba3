//! The sweep: read two bodies, move a contact's impulse towards the law, write both bodies back.
//!
//! Invariant: a body's [twist](crate::twists) holds the change of its velocity since the last `f64`
//! evaluation, and a contact's relative velocity is its `base` plus what the two twists add. Rounding
//! is therefore relative to that change, not to the velocities, and prescribed motion needs no twist.
//!
//! Lanes are contacts of one colour, so they write different twists. The exception is the twists of
//! fixed bodies, which do not respond and stay zero.

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch};
use granum_core::{LocalSteps, project};

use crate::batch::{ContactBatch, arrays};
use crate::fade_out::NORMAL_STEP;
use crate::jacobian_storage::JacobianStorage;
use crate::lanes::{LANES, Octet, Real, Triple, Wide, load3};
use crate::progress::SweepProgress;
use crate::row_terms::RowTerms;
use crate::triple::{combine, cross, dot, minus, scale};
use crate::twists::{RESPONSE, SPLIT};

/// Batches that go through each stage of the update together. One batch alone is a single long chain
/// of dependent instructions; short loops over several let the processor overlap them. Each stage also
/// fetches a third of the next group, or the memory would stand idle during the last two.
const GROUP: usize = 8;

/// What a sweep does to the impulses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ImpulseUpdate {
    /// Starts an iteration: extrapolates by this momentum, then projects. The twists must have been
    /// extrapolated alike.
    First(f64),
    /// Projects again within an iteration.
    Again,
    /// Measures what `First` would do, but leaves the impulses where they were, and takes their
    /// extrapolation back out of the twists.
    Measure(f64),
}

/// One pass over some batches.
pub struct Sweep<'a, T> {
    /// The bodies' twists.
    pub twists: &'a mut [Octet<T>],
    /// For Jacobi: the twists to read velocities from instead.
    pub frozen: Option<&'a [Octet<T>]>,
    /// A factor on the change of each component of each twist, which is zero along an axis that the
    /// body cannot move on. It is `None` if all bodies respond alike along all axes.
    pub freedoms: Option<&'a [Octet<T>]>,
    /// What to do.
    pub update: ImpulseUpdate,
    /// The share of the exact normal step that the sweep takes.
    pub normal_step: f64,
}

impl<T: Real> Sweep<'_, T> {
    /// Visits the `ranges` of `batches`, with the widest instructions that the processor has. `loaded`
    /// gains a bit for each lane of each batch that carries or carried an impulse.
    pub fn run<F: JacobianStorage<T>, K: RowTerms<T>>(
        self,
        batches: &mut [ContactBatch<T, F, K>],
        loaded: &mut [u8],
        ranges: impl Iterator<Item = Range<usize>>,
    ) -> SweepProgress {
        dispatch!(Level::new(), simd => self.run_with(simd, batches, loaded, ranges))
    }

    #[inline(always)]
    fn run_with<S: Simd, F: JacobianStorage<T>, K: RowTerms<T>>(
        self,
        simd: S,
        batches: &mut [ContactBatch<T, F, K>],
        loaded: &mut [u8],
        ranges: impl Iterator<Item = Range<usize>>,
    ) -> SweepProgress {
        let Self { twists, frozen, freedoms, update, normal_step } = self;
        let mut law = LawSweep::new(simd, update, normal_step);
        let mut passed = [[Wide::splat(simd, 0.0); 3]; GROUP];
        let mut responses = [[[Wide::splat(simd, 0.0); 2]; 2]; GROUP];
        let mut updates = 0;
        for range in ranges {
            updates += (range.len() * LANES) as u64;
            let groups = batches[range.clone()].chunks_mut(GROUP);
            for (group, loaded) in groups.zip(loaded[range].chunks_mut(GROUP)) {
                let read = frozen.unwrap_or(twists);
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
                    *passed = law.project(simd, batch, loaded, *passed);
                }
                for ((batch, &impulse), &responses) in group.iter().zip(&passed).zip(&responses) {
                    batch.prefetch(GROUP, 2);
                    push_bodies(simd, batch, impulse, responses, twists, freedoms);
                }
            }
        }
        let LawSweep { change, load, opposition, .. } = law;
        SweepProgress {
            change: change.sum(),
            load: load.sum(),
            opposition: opposition.sum(),
            updates,
        }
    }
}

/// The right-hand side of equation (5) in Hoang et al. (2011).
#[inline(always)]
fn relative_velocity<S: Simd, T: Real, F: JacobianStorage<T>, K: RowTerms<T>>(
    simd: S,
    ContactBatch { jacobians, base, .. }: &ContactBatch<T, F, K>,
    a: [Wide<S, T>; 8],
    b: [Wide<S, T>; 8],
) -> Triple<S, T> {
    let (axes, linear) = (axes(simd, jacobians), [b[0] - a[0], b[1] - a[1], b[2] - a[2]]);
    let mut velocity = load3(simd, base);
    for axis in 0..3 {
        let turn_a = dot(jacobians.angular(simd, 0, axis), [a[3], a[4], a[5]]);
        let turn_b = dot(jacobians.angular(simd, 1, axis), [b[3], b[4], b[5]]);
        velocity[axis] =
            dot(axes[axis], linear) + velocity[axis] + jacobians.times_unit(simd, turn_a + turn_b);
    }
    velocity
}

/// The contact law over one sweep, with the lanes' sums for its [`SweepProgress`].
struct LawSweep<S: Simd, T: Real> {
    update: ImpulseUpdate,
    beta: Wide<S, T>,
    normal_step: Wide<S, T>,
    /// Scales up the change of a very short normal step, which would otherwise look like convergence.
    normal_weight: Wide<S, T>,
    change: Wide<S, T>,
    load: Wide<S, T>,
    opposition: Wide<S, T>,
}

impl<S: Simd, T: Real> LawSweep<S, T> {
    #[inline(always)]
    fn new(simd: S, update: ImpulseUpdate, normal_step: f64) -> Self {
        let zero = Wide::splat(simd, 0.0);
        let beta = match update {
            ImpulseUpdate::First(beta) | ImpulseUpdate::Measure(beta) => beta,
            ImpulseUpdate::Again => 0.0,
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

    /// Equation (6), from the extrapolated impulse. Returns the change of impulse that must still be
    /// applied to the bodies, in N s.
    #[inline(always)]
    fn project<F: JacobianStorage<T>, K: RowTerms<T>>(
        &mut self,
        simd: S,
        batch: &mut ContactBatch<T, F, K>,
        loaded: &mut u8,
        velocity: Triple<S, T>,
    ) -> Triple<S, T> {
        let zero = Wide::splat(simd, 0.0);
        let old = load3(simd, &batch.impulse);
        let lead = scale(minus(old, load3(simd, &batch.previous)), self.beta);
        let start = [old[0] + lead[0], old[1] + lead[1], old[2] + lead[2]];
        let velocity = batch.terms.law_velocity(simd, velocity, start);
        let [tangent, s, t] = batch.jacobians.steps(simd);
        let steps = LocalSteps { normal: self.normal_step, tangent, coupling: [s, t] };
        let mut new = project(start, velocity, &steps, Wide::load(simd, &batch.friction));

        // Taken as two differences, so that the rounding of `start` does not make the twists drift
        // away from the impulses: momentum would amplify that.
        let advance = minus(new, old);
        let mut step = minus(advance, lead);
        let mass = Wide::load(simd, &batch.mass);
        let asked = [step[0] * self.normal_weight, step[1], step[2]];
        self.change = self.change + dot(asked, asked);
        self.load = self.load + dot(new, new);
        self.opposition = self.opposition - mass * dot(step, advance);
        *loaded |= (new[0] + old[0]).above(zero);
        if let ImpulseUpdate::Measure(_) = self.update {
            (new, step) = (old, minus([zero; 3], lead));
        }
        if !matches!(self.update, ImpulseUpdate::Again) {
            batch.previous = batch.impulse;
        }
        batch.impulse = arrays(new);
        scale(step, mass)
    }
}

/// The two bodies' dynamics, equation (1), under a local `impulse`.
#[inline(always)]
fn push_bodies<S: Simd, T: Real, F: JacobianStorage<T>, K: RowTerms<T>>(
    simd: S,
    ContactBatch { slots: [first, second], jacobians, .. }: &ContactBatch<T, F, K>,
    impulse: Triple<S, T>,
    [[response_a, split_a], [response_b, split_b]]: [[Wide<S, T>; 2]; 2],
    twists: &mut [Octet<T>],
    freedoms: Option<&[Octet<T>]>,
) {
    let zero = Wide::splat(simd, 0.0);
    let linear = combine(axes(simd, jacobians), impulse);
    let [x, y, z] = scale(linear, zero - response_a);
    let [a, b, c] =
        combine(angular(simd, jacobians, 0), scale(impulse, jacobians.times_unit(simd, split_a)));
    T::scatter_add([x, y, z, a, b, c, zero, zero], freedoms, twists, first);
    let [x, y, z] = scale(linear, response_b);
    let [a, b, c] =
        combine(angular(simd, jacobians, 1), scale(impulse, jacobians.times_unit(simd, split_b)));
    T::scatter_add([x, y, z, a, b, c, zero, zero], freedoms, twists, second);
}

#[inline(always)]
fn axes<S: Simd, T: Real>(simd: S, jacobians: &impl JacobianStorage<T>) -> [Triple<S, T>; 3] {
    let [normal, tangent] = jacobians.axes(simd);
    [normal, tangent, cross(normal, tangent)]
}

#[inline(always)]
fn angular<S: Simd, T: Real>(
    simd: S,
    jacobians: &impl JacobianStorage<T>,
    side: usize,
) -> [Triple<S, T>; 3] {
    [
        jacobians.angular(simd, side, 0),
        jacobians.angular(simd, side, 1),
        jacobians.angular(simd, side, 2),
    ]
}
