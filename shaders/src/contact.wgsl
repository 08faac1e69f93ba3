// One contact's update, which both orderings share.

struct Outcome {
    // The change of the impulse that must still be applied to the bodies, in N s and local axes.
    step: vec3f,
    // The squared change that the law asked for, the squared impulse, and how far the change turned
    // back against the momentum.
    progress: vec3f,
}

fn frame(record: Record) -> mat3x3f {
    return mat3x3f(record.normal, record.tangent, cross(record.normal, record.tangent));
}

fn first_jacobian(record: Record) -> mat3x3f {
    return mat3x3f(record.first_n, record.first_s, record.first_t);
}

fn second_jacobian(record: Record) -> mat3x3f {
    return mat3x3f(record.second_n, record.second_s, record.second_t);
}

// Moves the impulse of `contact` towards the law, given its bodies' twists.
fn update(contact: u32, record: Record, first: Twist, second: Twist, beta: f32) -> Outcome {
    // The right-hand side of equation (5) in Hoang et al. (2011).
    var velocity = (second.linear - first.linear) * frame(record) + state[at(BASE, contact)]
        + (first.angular * first_jacobian(record) + second.angular * second_jacobian(record));

    let old = state[at(IMPULSE, contact)];
    var lead = vec3f();
    if task.leads == 1u {
        lead = beta * (old - state[at(PREVIOUS, contact)]);
        state[at(PREVIOUS, contact)] = old;
    }
    if task.is_compliant == 1u {
        velocity += state[at(COMPLIANCE, contact)] * (old + lead);
    }
    let coupling = vec2f(record.coupling_s, record.coupling_t);
    let impulse = project(
        old + lead, velocity, normal_step(), record.tangent_step, coupling, record.friction
    );
    state[at(IMPULSE, contact)] = impulse;

    // Taken as two differences, so that the rounding of `old + lead` does not make the twists drift
    // away from the impulses.
    let advance = impulse - old;
    let step = advance - lead;
    let opposition = -record.mass * dot(step, advance);
    // A short normal step must not look like convergence, so its change is scaled up.
    let asked = vec3f(step.x * (task.normal_step / normal_step()), step.yz);
    return Outcome(record.mass * step, vec3f(dot(asked, asked), dot(impulse, impulse), opposition));
}

// Equation (1): stores the twist at `slot`, which was `before`, after a linear and a scaled angular
// impulse.
fn respond(slot: u32, before: Twist, linear: vec3f, angular: vec3f) {
    if slot != FIXED {
        twists[slot] = Twist(before.linear + inverse_masses[slot] * linear, before.angular + angular);
    }
}
