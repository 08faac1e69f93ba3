// The reduction of the residual: over each workgroup as it sweeps, then over the workgroups.
// Both sums run in a fixed order.

var<workgroup> shares: array<vec3f, WIDTH>;

// The sum of all threads' `share`, in thread 0.
fn workgroup_sum(thread: u32, share: vec3f) -> vec3f {
    shares[thread] = share;
    workgroupBarrier();
    var sum = share;
    if thread == 0u {
        for (var other = 1u; other < WIDTH; other++) {
            sum += shares[other];
        }
    }
    return sum;
}

// Ends a sweep by workgroup `group`.
fn report(group: u32, thread: u32, progress: vec3f) {
    let sum = workgroup_sum(thread, progress);
    if thread == 0u && task.leads == 1u {
        control.sums[task.sums + group] = sum;
    }
}

// Ends an iteration, as one workgroup. An item is an entry of `control.sums`. A leading task also
// sets the next momentum.
@compute @workgroup_size(WIDTH)
fn conclude(@builtin(local_invocation_index) thread: u32) {
    var share = vec3f();
    for (var item = thread; item < task.count; item += WIDTH) {
        share += control.sums[item];
    }
    let progress = workgroup_sum(thread, share);
    if thread == 0u {
        control.progress = progress;
        control.left -= min(control.left, task.inner_sweeps);
        if task.leads == 1u {
            advance_momentum(progress.x, progress.z);
        }
    }
}
