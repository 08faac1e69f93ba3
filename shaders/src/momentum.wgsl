// Nesterov's momentum, with the gradient restart of O'Donoghue and Candès (2015). An item is a body.

// The normal step of a fade-out's last sweep.
override LAST_NORMAL_STEP: f32;

// This iteration's normal step, which shortens during a fade-out as on the CPU.
fn normal_step() -> f32 {
    if control.left >= control.fade_out {
        return task.normal_step;
    }
    return mix(LAST_NORMAL_STEP, task.normal_step, f32(control.left) / f32(control.fade_out));
}

// This iteration's momentum, which falls to zero at the end of a fade-out.
fn faded_beta() -> f32 {
    let left = f32(control.left);
    return min(control.beta, left / max(left + 0.5 * f32(control.fade_out), 1.0));
}

// Counts an iteration, and restarts if it opposed the momentum or its change grew too much.
fn advance_momentum(change: f32, opposition: f32) {
    let running = control.run > 1u;
    let grows = running && task.restart_growth > 0.0
        && change > task.restart_growth * control.least_change;
    control.least_change = select(change, min(control.least_change, change), running);
    control.run = select(control.run + 1u, 1u, grows || opposition > 0.0);
    control.beta = f32(control.run - 1u) / f32(control.run + 2u);
}

// Starts an iteration ahead by `beta` times the change of the last one.
@compute @workgroup_size(WIDTH)
fn extrapolate(@builtin(global_invocation_id) id: vec3u) {
    if id.x < task.count {
        let slot = task.first + id.x;
        let now = twists[slot];
        let before = previous_twists[slot];
        previous_twists[slot] = now;
        let beta = faded_beta();
        twists[slot] = Twist(
            now.linear + beta * (now.linear - before.linear),
            now.angular + beta * (now.angular - before.angular),
        );
    }
}

// Makes the present velocities the new zero, and keeps the momentum.
@compute @workgroup_size(WIDTH)
fn rebase(@builtin(global_invocation_id) id: vec3u) {
    if id.x < task.count {
        let slot = task.first + id.x;
        let now = twists[slot];
        let before = previous_twists[slot];
        previous_twists[slot] = Twist(before.linear - now.linear, before.angular - now.angular);
        twists[slot] = Twist();
    }
}
