// Nesterov's momentum, with the gradient restart of O'Donoghue and Candès (2015). An item is a row.

// The growth of an iteration's squared change at which contacts are taken to ring.
override RINGING: f32;

// Counts an iteration, and starts again if it opposed the momentum or rang: the CPU solver's rule.
fn advance_momentum(change: f32, opposition: f32) {
    let running = control.run > 1u;
    let rings = running && change > RINGING * control.least_change;
    control.least_change = select(change, min(control.least_change, change), running);
    control.run = select(control.run + 1u, 1u, rings || opposition > 0.0);
    control.beta = f32(control.run - 1u) / f32(control.run + 2u);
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
