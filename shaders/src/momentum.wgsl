// Nesterov's momentum, with the gradient restart of O'Donoghue and Candès (2015). An item is a row.

// The normal step that a landing ends with.
override LAST_NORMAL_STEP: f32;

// A step that runs out of sweeps lands as on the CPU: its normal steps shorten, and its momentum fades.
fn normal_step() -> f32 {
    let left = f32(control.left);
    if left >= task.landing {
        return task.normal_step;
    }
    return mix(LAST_NORMAL_STEP, task.normal_step, left / task.landing);
}

// Counts an iteration, and starts again if it opposed the momentum or rang: the CPU solver's rule.
fn advance_momentum(change: f32, opposition: f32) {
    let running = control.run > 1u;
    let rings = running && change > control.ringing * control.least_change;
    control.least_change = select(change, min(control.least_change, change), running);
    control.run = select(control.run + 1u, 1u, rings || opposition > 0.0);
    let left = f32(control.left);
    let fading = left / max(left + 0.5 * task.landing, 1.0);
    control.beta = min(f32(control.run - 1u) / f32(control.run + 2u), fading);
}

// Starts an iteration ahead by `beta` times the change of the last one.
@compute @workgroup_size(WIDTH)
fn extrapolate(@builtin(global_invocation_id) id: vec3u) {
    if id.x < task.count {
        let row = task.first + id.x;
        let now = rows[row];
        let before = previous_rows[row];
        previous_rows[row] = now;
        rows[row] = Row(
            now.linear + control.beta * (now.linear - before.linear),
            now.angular + control.beta * (now.angular - before.angular),
        );
    }
}

// Measures velocities from their present values, keeping the momentum.
@compute @workgroup_size(WIDTH)
fn rebase(@builtin(global_invocation_id) id: vec3u) {
    if id.x < task.count {
        let row = task.first + id.x;
        let now = rows[row];
        let before = previous_rows[row];
        previous_rows[row] = Row(before.linear - now.linear, before.angular - now.angular);
        rows[row] = Row();
    }
}
