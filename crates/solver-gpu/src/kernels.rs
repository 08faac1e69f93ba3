//! The shaders' entry points, compiled once for each device.

use granum_solver_cpu::internals::LAST_NORMAL_STEP;

/// An entry point of [`granum_shaders::SOLVER`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    GaussSeidel,
    Jacobi,
    Collect,
    Extrapolate,
    Rebase,
    Conclude,
}

/// In the order of [`Kernel`].
const ENTRY_POINTS: [&str; 6] =
    ["gauss_seidel", "jacobi", "collect", "extrapolate", "rebase", "conclude"];

/// How the kernels use a storage buffer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    /// They read a part, which each dispatch chooses.
    Window,
    Read,
    Write,
}

/// The pipelines, and the two bind groups that they all take: see `bindings.wgsl`.
#[derive(Debug)]
pub struct Kernels {
    pub common: wgpu::BindGroupLayout,
    pub shard: wgpu::BindGroupLayout,
    pipelines: [wgpu::ComputePipeline; 6],
}

impl Kernels {
    /// Compiles them for workgroups of `width` threads.
    pub fn new(device: &wgpu::Device, width: u32) -> Self {
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some("solver"),
            source: wgpu::ShaderSource::Wgsl(granum_shaders::SOLVER.into()),
        });
        use Access::{Read, Window, Write};
        let common = group_layout(device, &[Window, Write, Write, Write, Read]);
        let shard = group_layout(device, &[Read, Write, Read]);
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&common), Some(&shard)],
            ..Default::default()
        });
        let pipelines = ENTRY_POINTS.map(|entry_point| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(entry_point),
                layout: Some(&layout),
                module: &module,
                entry_point: Some(entry_point),
                compilation_options: wgpu::PipelineCompilationOptions {
                    constants: &[("WIDTH", width.into()), ("LAST_NORMAL_STEP", LAST_NORMAL_STEP)],
                    zero_initialize_workgroup_memory: false,
                },
                cache: None,
            })
        });
        Self { common, shard, pipelines }
    }

    pub fn pipeline(&self, kernel: Kernel) -> &wgpu::ComputePipeline {
        &self.pipelines[kernel as usize]
    }
}

fn group_layout(device: &wgpu::Device, buffers: &[Access]) -> wgpu::BindGroupLayout {
    let entry = |(&access, binding)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Storage { read_only: access != Access::Write },
            has_dynamic_offset: access == Access::Window,
            min_binding_size: None,
        },
        count: None,
    };
    let entries: Vec<_> = buffers.iter().zip(0..).map(entry).collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    })
}

#[cfg(test)]
mod tests;
