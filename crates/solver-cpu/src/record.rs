//! What a sweep reads about a contact.
//!
//! An impulse `r` is held as `x = r / mass`, with `mass = 1 / W_nn`. That is a velocity, so its square
//! fits an `f32` at any scale of the scene, and it is what the residual measures.

use granum_core::{Lanes, LocalSteps};

use crate::lanes::each;
use crate::start::SweepStart;
use crate::triple::{cross, dot, dots, scale, times};

/// The numbers of one contact, or of one contact in each lane.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct ContactRecord<V> {
    /// The normal and the first tangent; the second is their cross product.
    pub axes: [[V; 3]; 2],
    /// For each body and local axis, that column of [`granum_core::Jacobian::angular`].
    pub angular: [[[V; 3]; 3]; 2],
    /// The relative velocity while the bodies' twists are zero, without the compliance's part.
    pub base: [V; 3],
    /// The impulse, as `x`.
    pub impulse: [V; 3],
    /// `1 / W_nn`, with the bodies' masses split and the compliance added.
    pub mass: V,
    /// [`LocalSteps::tangent`] for `x`. The normal step is 1.
    pub tangent_step: V,
    /// [`LocalSteps::coupling`] for `x`.
    pub coupling: [V; 2],
    /// Coulomb's coefficient.
    pub friction: V,
    /// The normal and the tangential compliance for `x`: each times `mass`.
    pub compliance: [V; 2],
}

/// One of a contact's bodies.
#[derive(Clone, Copy)]
pub struct ContactSide<L> {
    /// The lever arm, reversed for the first body.
    pub arm: [L; 3],
    /// The columns of [`granum_core::Mobility::inverse_inertia_root`].
    pub root: [[L; 3]; 3],
    /// [`granum_core::Mobility::inverse_mass`].
    pub inverse_mass: [L; 3],
    /// The body responds as if it had one `split`-th of its mass.
    pub split: L,
}

impl<L: Lanes> ContactSide<L> {
    /// This body's part of [`granum_core::Jacobian::angular`].
    #[inline(always)]
    fn angular(&self, [n, s, t]: [[L; 3]; 3]) -> [[L; 3]; 3] {
        let Self { arm, root, .. } = *self;
        [dots(root, cross(arm, n)), dots(root, cross(arm, s)), dots(root, cross(arm, t))]
    }
}

impl<L: Lanes> ContactRecord<L> {
    /// The record of a contact with this normal and first tangent, under `impulse`, which leaves it
    /// at the relative velocity `base`. `compliance` is the normal and the tangential one, in 1/kg.
    #[inline(always)]
    pub fn between(
        [a, b]: [ContactSide<L>; 2],
        [normal, tangent]: [[L; 3]; 2],
        friction: L,
        compliance: [L; 2],
        impulse: [L; 3],
        base: [L; 3],
    ) -> Self {
        let axes = [normal, tangent, cross(normal, tangent)];
        let angular = [a.angular(axes), b.angular(axes)];
        let [from_a, from_b] = [scale(a.inverse_mass, a.split), scale(b.inverse_mass, b.split)];
        let linear = [from_a[0] + from_b[0], from_a[1] + from_b[1], from_a[2] + from_b[2]];
        let [nn, ss, tt, ns, nt, st] = each(
            #[inline(always)]
            |entry| {
                let (i, j) = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)][entry];
                dot(times(axes[i], linear), axes[j])
                    + a.split * dot(angular[0][i], angular[0][j])
                    + b.split * dot(angular[1][i], angular[1][j])
            },
        );
        let [nn, ss, tt] = [nn + compliance[0], ss + compliance[1], tt + compliance[1]];
        let steps = LocalSteps::new([nn, ss, tt], [ns, nt], st);
        let impulse = scale(impulse, nn);
        Self {
            axes: [normal, tangent],
            angular,
            base,
            impulse,
            mass: steps.normal,
            tangent_step: steps.tangent * nn,
            coupling: [ns * steps.normal, nt * steps.normal],
            friction,
            compliance: [compliance[0] * steps.normal, compliance[1] * steps.normal],
        }
    }
}

impl ContactRecord<f64> {
    /// The record of the contact at `index`, with these [`ContactSide::split`]s.
    #[inline]
    pub fn new(start: SweepStart, index: usize, splits: [f64; 2]) -> Self {
        let SweepStart { problem, impulses, .. } = start;
        let contact = &problem.contacts()[index];
        let sides = [0, 1].map(|side| {
            let body = &problem.bodies()[contact.bodies[side] as usize];
            ContactSide {
                arm: (contact.arms[side] * [-1.0, 1.0][side]).into(),
                root: body.inverse_inertia_root.to_cols_array_2d(),
                inverse_mass: body.inverse_mass.into(),
                split: splits[side],
            }
        });
        let [normal, tangent, _] = contact.frame().to_cols_array_2d();
        let compliance = [contact.compliance.normal, contact.compliance.tangential];
        let (impulse, base) = (impulses[index].into(), start.base(index).into());
        Self::between(sides, [normal, tangent], contact.friction, compliance, impulse, base)
    }
}
