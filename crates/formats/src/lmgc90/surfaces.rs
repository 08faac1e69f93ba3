//! The surfaces of a deck: one for each contactor type in each colour.

use std::collections::BTreeMap;

use granum_core::Surface;

use super::contactor::ContactorKind;

/// The most surfaces. The table of laws grows as their square.
const MAX_SURFACES: usize = 2048;

/// A contactor type in a colour.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ContactorClass {
    pub kind: ContactorKind,
    pub colour: String,
}

struct Members {
    surface: Surface,
    first_body: usize,
    last_body: usize,
}

/// The classes that a deck's bodies have.
#[derive(Default)]
pub(super) struct Surfaces(BTreeMap<ContactorClass, Members>);

impl Surfaces {
    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    /// The surface of a contactor of this `body`. Bodies come in order.
    pub(super) fn register(
        &mut self,
        class: ContactorClass,
        body: usize,
    ) -> Result<Surface, String> {
        let surface = Surface(self.count() as u16);
        let new = Members { surface, first_body: body, last_body: body };
        let members = self.0.entry(class).or_insert(new);
        members.last_body = body;
        if usize::from(members.surface.0) == MAX_SURFACES {
            return Err(format!("beyond the limit of {MAX_SURFACES} colours"));
        }
        Ok(members.surface)
    }

    /// The surfaces of two classes, unless no two bodies can touch with them.
    pub(super) fn pair(&self, [a, b]: &[ContactorClass; 2]) -> Option<[Surface; 2]> {
        let (a, b) = (self.0.get(a)?, self.0.get(b)?);
        let one_body = a.first_body.min(b.first_body) == a.last_body.max(b.last_body);
        (!one_body).then_some([a.surface, b.surface])
    }
}
