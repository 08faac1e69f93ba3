// Jacobi with mass splitting (Tonge et al. 2012): all contacts step at once from the same twists, each
// with its share of its bodies' masses, and then each body collects its contacts' steps.
//
// A body adds them up in the order of `table`, where atomics would add them in any order.

// An item is a contact.
@compute @workgroup_size(WIDTH)
fn jacobi(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let item = group.x * WIDTH + thread;
    var progress = vec3f();
    if item < task.count {
        let contact = task.first + item;
        let record = records[contact];
        let first = twists[record.first_slot];
        let outcome = update(contact, record, first, twists[record.second_slot], faded_beta());
        state[at(STEP, contact)] = outcome.step;
        progress = outcome.progress;
    }
    report(group.x, thread, progress);
}

// An item is three entries of `table`: a slot, and the bounds of a list of its contacts. That list
// holds twice each contact's index, plus 1 where the body is the second.
@compute @workgroup_size(WIDTH)
fn collect(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= task.count {
        return;
    }
    let item = task.first + 3u * id.x;
    let end = table[item + 2u];
    var linear = vec3f();
    var angular = vec3f();
    for (var entry = table[item + 1u]; entry < end; entry++) {
        let contact = table[entry] / 2u;
        let record = records[contact];
        let step = state[at(STEP, contact)];
        if table[entry] % 2u == 0u {
            linear -= frame(record) * step;
            angular += first_jacobian(record) * step;
        } else {
            linear += frame(record) * step;
            angular += second_jacobian(record) * step;
        }
    }
    let slot = table[item];
    respond(slot, twists[slot], linear, angular);
}
