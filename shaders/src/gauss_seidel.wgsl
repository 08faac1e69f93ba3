// Coloured Gauss-Seidel. An item is a group of contacts, which one workgroup sweeps stage by stage.
//
// Invariant: the groups of one dispatch have no free body in common, nor have the contacts of one
// stage, and a stage has at most WIDTH contacts. So a twist has one writer between two barriers.
//
// `table[item]` and the entry after it bound a group's stages, and `table[stage]` and the entry
// after it a stage's contacts.

@compute @workgroup_size(WIDTH)
fn gauss_seidel(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let beta = faded_beta();
    let end = table[task.first + group.x + 1u];
    var progress = vec3f();
    for (var stage = table[task.first + group.x]; stage < end; stage++) {
        let contact = table[stage] + thread;
        if contact < table[stage + 1u] {
            let record = records[contact];
            let first = twists[record.first_slot];
            let second = twists[record.second_slot];
            let outcome = update(contact, record, first, second, beta);
            progress += outcome.progress;
            // Nearly half of a pile's contacts are open, and stay so.
            if any(outcome.step != vec3f()) {
                let push = frame(record) * outcome.step;
                respond(record.first_slot, first, -push, first_jacobian(record) * outcome.step);
                respond(record.second_slot, second, push, second_jacobian(record) * outcome.step);
            }
        }
        storageBarrier();
    }
    report(group.x, thread, progress);
}
