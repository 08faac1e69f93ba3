//! Holds the contact law in WGSL against the one in Rust.

use granum_core::{LocalSteps, project};
use rand::{RngExt, SeedableRng};
use wgpu::BufferUsages;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

use crate::Gpu;

const APPLY: &str = "
    struct Input {
        impulse: vec3f, step: f32, velocity: vec3f, friction: f32, coupling: vec2f, normal: f32
    }
    @group(0) @binding(0) var<storage, read_write> cases: array<Input>;
    @compute @workgroup_size(1) fn apply(@builtin(global_invocation_id) id: vec3u) {
        let c = cases[id.x];
        cases[id.x].impulse =
            project(c.impulse, c.velocity, c.normal, c.step, c.coupling, c.friction);
    }";

type LawCase = [[f32; 4]; 3];

fn on_device(cases: &[LawCase]) -> Vec<LawCase> {
    let gpu = Gpu::open(None).unwrap();
    let device = &gpu.device;
    let source = wgpu::ShaderSource::Wgsl(format!("{}{APPLY}", granum_shaders::CONTACT_LAW).into());
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let contents = bytemuck::cast_slice(cases);
    let [storage, staging] = [
        BufferUsages::STORAGE | BufferUsages::COPY_SRC,
        BufferUsages::MAP_READ | BufferUsages::COPY_DST,
    ]
    .map(|usage| device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage }));
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[wgpu::BindGroupEntry { binding: 0, resource: storage.as_entire_binding() }],
    });
    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &group, &[]);
    pass.dispatch_workgroups(cases.len() as u32, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&storage, 0, &staging, 0, None);
    gpu.queue.submit([encoder.finish()]);
    staging.map_async(wgpu::MapMode::Read, .., Result::unwrap);
    gpu.wait(None).unwrap();
    bytemuck::cast_slice(&staging.get_mapped_range(..).unwrap()).to_vec()
}

#[test]
fn the_shaders_contact_law_is_that_of_core() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
    // Zeros are frequent, so that the cone's tip and frictionless contacts are among the cases.
    let mut number = |range| if random.random_bool(0.2) { 0.0 } else { random.random_range(range) };
    let scale = |index: usize| [1e-9, 1e-3, 1.0, 1e4][index % 4];
    let case = |index| {
        let [n, s, t, un, us, ut] = [(); 6].map(|()| scale(index) * number(-1.0..1.0_f32));
        let (step, friction) = (number(0.1..2.0), number(0.0..2.0));
        [
            [n, s, t, step],
            [un, us, ut, friction],
            [number(-0.5..0.5), number(-0.5..0.5), 1.0 - number(0.0..0.5), 0.0],
        ]
    };
    let cases: Vec<LawCase> = (0..4000).map(case).collect();

    let (mut open, mut sticking, mut sliding) = (0, 0, 0);
    for (index, (case, found)) in cases.iter().zip(on_device(&cases)).enumerate() {
        let [[n, s, t, tangent], [un, us, ut, friction], [cs, ct, normal, _]] =
            case.map(|vector| vector.map(f64::from));
        let steps = LocalSteps { normal, tangent, coupling: [cs, ct] };
        let expected = project([n, s, t], [un, us, ut], &steps, friction);
        for (expected, found) in expected.into_iter().zip(found[0]) {
            let error = (expected - f64::from(found)).abs() / f64::from(scale(index));
            assert!(error < 1e-5, "{case:?}: {found} for {expected}");
        }
        match expected {
            [0.0, ..] => open += 1,
            [n, s, t] if s.hypot(t) < 0.999 * friction * n => sticking += 1,
            _ => sliding += 1,
        }
    }
    assert!(open.min(sticking).min(sliding) > 300, "{open}, {sticking}, {sliding}");
}
