// What the kernels read and write: eight storage buffers, which is all that WebGPU promises.
//
// Invariant: as on the CPU, a body's twist holds the change of its velocity since the last f64
// evaluation, and a contact's relative velocity is its base plus what its two twists add. An impulse r
// is held as W_nn r, a velocity, so that it fits an f32 at any scale of the scene.

// Threads in a workgroup.
override WIDTH: u32;

// One dispatch.
struct Task {
    // Where its work starts, and how many items that is. Each kernel says what an item is.
    first: u32,
    count: u32,
    // Where its first workgroup writes in `control.sums`.
    sums: u32,
    // The contacts of the bound shard.
    contacts: u32,
    // 1 on an iteration's first sweep, which alone takes the momentum and is measured.
    leads: u32,
    // The share of the exact normal step that a sweep takes outside the fade-outs.
    normal_step: f32,
    // The growth of an iteration's squared change at which the momentum restarts, or 0 for none.
    restart_growth: f32,
    // The sweeps of an iteration.
    inner_sweeps: u32,
    // 1 if `state` has the plane COMPLIANCE.
    is_compliant: u32,
}

struct Twist {
    linear: vec3f,
    // Scaled by the root of the inertia, so that one Jacobian serves reading and writing.
    angular: vec3f,
}

// The slot of all bodies without free motion. Its twist is zero and is never written.
const FIXED = 0u;

struct Control {
    // The last iteration's progress: see `Outcome`.
    progress: vec3f,
    // The next iteration's momentum before it is faded, and the iterations since its restart.
    beta: f32,
    run: u32,
    // The least squared change of an iteration since then.
    least_change: f32,
    // The sweeps that follow this iteration until a fade-out ends, and the length of that fade-out.
    left: u32,
    fade_out: u32,
    // The progress of each workgroup of a sweep.
    sums: array<vec3f>,
}

// A contact's constants, in 128 bytes: each vector shares 16 with the number after it.
struct Record {
    normal: vec3f,
    first_slot: u32,
    tangent: vec3f,
    second_slot: u32,
    // The angular Jacobians of the first and the second body, a column for each local axis.
    first_n: vec3f,
    mass: f32,
    first_s: vec3f,
    tangent_step: f32,
    first_t: vec3f,
    coupling_s: f32,
    second_n: vec3f,
    coupling_t: f32,
    second_s: vec3f,
    friction: f32,
    second_t: vec3f,
}

// The task is not a uniform, because lavapipe would compile a kernel anew for each value of one.
@group(0) @binding(0) var<storage, read> task: Task;
@group(0) @binding(1) var<storage, read_write> control: Control;
@group(0) @binding(2) var<storage, read_write> twists: array<Twist>;
@group(0) @binding(3) var<storage, read_write> previous_twists: array<Twist>;
@group(0) @binding(4) var<storage, read> inverse_masses: array<vec3f>;

// A shard: as many contacts as one binding holds.
@group(1) @binding(0) var<storage, read> records: array<Record>;
@group(1) @binding(1) var<storage, read_write> state: array<vec3f>;
@group(1) @binding(2) var<storage, read> table: array<u32>;

// `state` is four or five planes, each with one vector per contact.
const IMPULSE = 0u;
const PREVIOUS = 1u;
const BASE = 2u;
const STEP = 3u;
// The diagonal of the compliance, times the record's mass. Rigid problems do not have this plane.
const COMPLIANCE = 4u;

fn at(plane: u32, contact: u32) -> u32 {
    return plane * task.contacts + contact;
}
