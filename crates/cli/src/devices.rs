//! `granum devices`.

use granum_solver_cpu::vector_instructions;
use granum_solver_gpu::{Adapter, AdapterKind, GpuError, adapters};
use serde_json::{Value, json};

use crate::args::Common;
use crate::console;
use crate::failure::CommandResult;
use crate::table::{row, table};

/// The cores that this process may use.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn cpu_json() -> Value {
    json!({ "cores": cores(), "vectors": vector_instructions() })
}

pub fn adapter_json(adapter: &Adapter) -> Value {
    json!({
        "name": adapter.name(),
        "kind": adapter.kind().to_string(),
        "api": adapter.api(),
        "driver": adapter.driver(),
    })
}

pub fn cpu_line() -> String {
    format!("CPU: {} cores, {}", cores(), vector_instructions())
}

pub fn devices(common: &Common) -> CommandResult {
    let adapters = adapters();
    if common.json {
        let adapters: Vec<Value> = adapters.iter().map(adapter_json).collect();
        return console::print_json(&json!({ "cpu": cpu_json(), "adapters": adapters }));
    }
    console::print(cpu_line())?;
    if adapters.is_empty() {
        return console::print(format!("GPU: {}", GpuError::NoAdapter));
    }
    let mut rows = vec![row!["--device", "name", "kind", "API", "driver"]];
    rows.extend(adapters.iter().enumerate().map(|(index, adapter)| {
        row![index, adapter.name(), adapter.kind(), adapter.api(), adapter.driver()]
    }));
    console::print(format!("GPU adapters; the first is the default:\n{}", table(&rows, 5)))?;
    if adapters.iter().any(|adapter| adapter.kind() == AdapterKind::Software) {
        console::print("A software adapter runs the shaders on the CPU: it is for checks only.")?;
    }
    Ok(())
}
