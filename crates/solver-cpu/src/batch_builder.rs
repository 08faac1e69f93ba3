//! Turns a piece's contacts into batches, eight records at a time.

use fearless_simd::{Level, Simd, dispatch};
use granum_core::Compliance;
use granum_partition::{Member, Piece};

use crate::batch::ContactBatch;
use crate::jacobian_storage::JacobianStorage;
use crate::lanes::{LANES, Octet, Real, Wide};
use crate::record::{ContactRecord, ContactSide};
use crate::row_terms::RowTerms;
use crate::start::SweepStart;

/// The number of zero twists that stand for fixed bodies. With only one, each batch would wait for
/// the store of the batch before it.
pub const FIXED_SLOTS: usize = 32;
/// The contact of a lane that is left over.
pub const NO_CONTACT: u32 = u32::MAX;
const IN_ORDER: [u32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7];

/// A piece's batches as they are made.
pub struct BatchBuilder<'a, T, F, K> {
    start: SweepStart<'a>,
    /// Two octets for each body. The first holds eight entries of its inverse inertia root. The second
    /// holds the ninth, its inverse mass and its split.
    bodies: [Vec<Octet<T>>; 2],
    /// The batches so far.
    pub batches: Vec<ContactBatch<T, F, K>>,
    /// The problem's index of the contact in each of their lanes.
    pub contacts: Vec<[u32; LANES]>,
}

impl<'a, T: Real, F: JacobianStorage<T>, K: RowTerms<T>> BatchBuilder<'a, T, F, K> {
    /// An empty builder for a piece whose bodies have these [`ContactSide::split`]s.
    pub fn new(start: SweepStart<'a>, piece: &Piece, splits: &[f64]) -> Self {
        let octets = piece.bodies().iter().zip(splits).map(|(&body, &split)| {
            let body = &start.problem.bodies()[body as usize];
            let [root @ .., last] = body.inverse_inertia_root.to_cols_array();
            let [x, y, z] = body.inverse_mass.into();
            (Octet::narrow(root), Octet::narrow([last, x, y, z, split, 0.0, 0.0, 0.0]))
        });
        let (roots, masses) = octets.chain([Default::default(); FIXED_SLOTS]).unzip();
        let batches = piece.colours().map(|colour| colour.len().div_ceil(LANES)).sum();
        Self {
            start,
            bodies: [roots, masses],
            batches: Vec::with_capacity(batches),
            contacts: Vec::with_capacity(batches),
        }
    }

    /// Adds the batches of one colour.
    pub fn extend(&mut self, colour: &[Member]) {
        dispatch!(Level::new(), simd => {
            for members in colour.chunks(LANES) {
                self.push(simd, members);
            }
        });
    }

    #[inline(always)]
    fn push<S: Simd>(&mut self, simd: S, members: &[Member]) {
        let SweepStart { problem, impulses, velocities } = self.start;
        let (free, turn) = (self.bodies[0].len() - FIXED_SLOTS, self.batches.len() * LANES);
        let fixed = IN_ORDER.map(|lane| (free + (turn + lane as usize) % FIXED_SLOTS) as u32);
        let mut slots = [fixed; 2];
        let mut contacts = [NO_CONTACT; LANES];
        let [mut frames, mut arms, mut states] = [[Octet::default(); LANES]; 3];
        for (lane, member) in members.iter().enumerate() {
            let index = member.contact();
            let contact = &problem.contacts()[index];
            let frame = contact.frame();
            frames[lane] = Octet::of(frame.x_axis, frame.y_axis, contact.friction);
            arms[lane] = Octet::of(-contact.arms[0], contact.arms[1], 0.0);
            states[lane] = if K::IS_COMPLIANT {
                let Compliance { normal, tangential, .. } = contact.compliance;
                let ([rn, rs, rt], [un, us, ut]) =
                    (impulses[index].into(), self.start.base(index).into());
                Octet::narrow([rn, rs, rt, un, us, ut, normal, tangential])
            } else {
                Octet::of(impulses[index], velocities[index], 0.0)
            };
            contacts[lane] = index as u32;
            for (slots, slot) in slots.iter_mut().zip(member.slots()) {
                slots[lane] = slot.unwrap_or(fixed[lane]);
            }
        }
        let [nx, ny, nz, sx, sy, sz, friction, _] = T::gather(simd, &frames, &IN_ORDER);
        let [ax, ay, az, bx, by, bz, ..] = T::gather(simd, &arms, &IN_ORDER);
        let [rn, rs, rt, un, us, ut, cn, ct] = T::gather(simd, &states, &IN_ORDER);
        let sides =
            [self.side(simd, &slots[0], [ax, ay, az]), self.side(simd, &slots[1], [bx, by, bz])];
        let axes = [[nx, ny, nz], [sx, sy, sz]];
        let record =
            ContactRecord::between(sides, axes, friction, [cn, ct], [rn, rs, rt], [un, us, ut]);
        self.batches.push(ContactBatch::new(simd, slots, &record));
        self.contacts.push(contacts);
    }

    #[inline(always)]
    fn side<S: Simd>(
        &self,
        simd: S,
        slots: &[u32; LANES],
        arm: [Wide<S, T>; 3],
    ) -> ContactSide<Wide<S, T>> {
        let [a, b, c, d, e, f, g, h] = T::gather(simd, &self.bodies[0], slots);
        let [i, x, y, z, split, ..] = T::gather(simd, &self.bodies[1], slots);
        ContactSide { arm, root: [[a, b, c], [d, e, f], [g, h, i]], inverse_mass: [x, y, z], split }
    }
}
