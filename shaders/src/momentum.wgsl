// The bodies' side of Nesterov's momentum. An item is a row.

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
