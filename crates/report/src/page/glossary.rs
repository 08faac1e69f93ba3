//! The terms that the report defines, each under the first section that uses it.

/// A term, the words in lower case that call for it, and its meaning.
pub(super) struct Term {
    pub(super) name: &'static str,
    pub(super) cue: &'static str,
    pub(super) meaning: &'static str,
}

const fn term(name: &'static str, cue: &'static str, meaning: &'static str) -> Term {
    Term { name, cue, meaning }
}

pub(super) const TERMS: [Term; 29] = [
    term(
        "Tamping",
        "lifted by",
        "The sleeper is lifted. Vibrating tools go down beside it, squeeze ballast under it and are withdrawn. It is then let go, and loaded as by passing axles.",
    ),
    term("Stage", "stage", "A named part of the run, with its own loads and motions."),
    term(
        "Probe",
        "probe",
        "A named box in which the grains are measured, or a body whose motion and force are recorded.",
    ),
    term(
        "Compactness",
        "compactness",
        "The share of a volume that grains fill, also called the solid fraction. For the whole bed, that volume ends at the outermost grains' centres. It leaves out the loose layer at the walls, so it is higher than the grains' volume over their container's.",
    ),
    term(
        "Porosity, void ratio",
        "porosity",
        "The volume of the voids, over the whole volume and over that of the grains.",
    ),
    term("Bulk density", "bulk density", "The dry mass of the grains over the whole volume."),
    term(
        "Lift kept",
        "was kept",
        "How much higher the sleeper lies at the end than just before it was lifted.",
    ),
    term(
        "Settlement",
        "settlement",
        "How far a body has moved down. It is negative if the body has risen.",
    ),
    term(
        "Resilient deflection",
        "resilient",
        "The part of a cycle's deflection that springs back when the load eases.",
    ),
    term(
        "Contact force",
        "contact force",
        "The sum of the forces from all that touches a body. z is up.",
    ),
    term(
        "Creep",
        "creep",
        "Slow motion that comes from the solver's error, and not from the physics.",
    ),
    term(
        "Overlap volume, penetration",
        "overlap volume",
        "The volume and the depth by which bodies have sunk into each other through numerical error.",
    ),
    term(
        "Accuracy",
        "accuracy",
        "The error that the solver may leave in a step. A step that misses it is divided into shorter ones.",
    ),
    term(
        "Tolerance, residual",
        "residual",
        "The residual is how far a step's forces are from the contact laws, and the tolerance is the most that is accepted.",
    ),
    term(
        "Friction",
        "friction",
        "Coulomb's coefficient: the greatest tangential force at a contact, over the normal force.",
    ),
    term(
        "Grading",
        "grading",
        "The share of the mass that passes each sieve. 31.5/50 is railway ballast, mostly between those sizes in mm.",
    ),
    term(
        "Drive",
        "drive",
        "A force, a stress or a velocity that is imposed on a body along one axis.",
    ),
    term("Crib", "crib", "The ballast beside a sleeper, above its underside."),
    term(
        "Stiffness in a cycle",
        "stiffness in",
        "The range of the load over the resilient deflection.",
    ),
    term(
        "Energy dissipated",
        "energy dissipated",
        "The load's work over a cycle: the area of its loop of force against deflection.",
    ),
    term(
        "Force network",
        "force network",
        "A bar for each pair of bodies that press on each other with at least the mean force. Thicker and darker bars carry more.",
    ),
    term("Coordination", "coordination", "The mean number of bodies that a grain presses on."),
    term(
        "Pressure, stress",
        "pressure",
        "The contact forces averaged over a volume. Compression is positive, and the pressure is the mean of the three normal stresses.",
    ),
    term(
        "Fabric",
        "fabric",
        "The share of the contacts' normals that points along each axis. Each is a third if no direction is preferred.",
    ),
    term(
        "Inertia parameter",
        "inertia parameter",
        "How fast the grains are sheared for their pressure. Below about 0.001 their inertia hardly matters.",
    ),
    term(
        "Strain",
        "strain",
        "The uniform deformation that best fits the grains' motion. Extension is positive.",
    ),
    term(
        "Kinds of contact",
        "kinds of contact",
        "Pairs of grains that touch at one point, along an edge (two points) or over a face (three or more).",
    ),
    term(
        "Sweep",
        "sweeps",
        "One pass of the solver over all contacts. A step takes as many as it needs.",
    ),
    term("Subdomain", "subdomain", "A part of the bed that one thread or process solves."),
];
