//! Whole runs with `--backend gpu`.

use granum_core::Solver;
use granum_formats::run::{
    CompressedScene, Existing, PreparedRun, RecordingOptions, RunFolder, RunInput,
};
use granum_io::ScenarioFile;
use granum_sim::{NoResources, Simulation};
use granum_solver_gpu::GpuSolver;
use granum_tests::binary::{Scratch, finish};
use granum_tests::bounds::assert_within;
use granum_tests::data::{judge, reference};
use granum_tests::gpu::open;
use granum_tests::mock;

use crate::gpu_commands::SQUEEZE;

#[test]
fn a_lost_device_leaves_a_checkpoint_that_resumes_to_the_same_bytes() {
    let scratch = Scratch::with("s.toml", format!("{SQUEEZE}\n[output]\ncheckpoint_every = 20\n"));
    let file = ScenarioFile::read(&scratch.path("s.toml"), &[]).unwrap();
    let (scenario, device) = (file.scenario(), open(|_| {}));
    let solver = GpuSolver::new(&device, &scenario.solver, &scenario.partition).unwrap();
    let solver: Box<dyn Solver> = Box::new(solver);
    let scene = scenario.build(&NoResources).unwrap();
    let stored = CompressedScene::of(&scene);
    let mut simulation = Simulation::new(scene, solver).unwrap();
    let folder = RunFolder::claim(&scratch.path("lost"), Existing::Keep).unwrap();
    let run = PreparedRun::new(folder, RunInput::new("s.toml", &file, "gpu"), stored, &simulation);
    let mut recorder = run.start(&simulation, RecordingOptions::new(scenario.output)).unwrap();
    for _ in 0..25 {
        simulation.step().unwrap();
        recorder.record(&simulation, false).unwrap();
    }
    device.destroy();
    let error = simulation.step().unwrap_err().to_string();
    assert!(error.contains("step 26: the GPU was lost"), "{error}");
    recorder.fail(error).unwrap();
    drop(recorder);

    scratch.run("lost --steps 40 --resume").exits(0).says("step 20");
    scratch.run("s.toml --backend gpu --steps 40 --out whole").exits(0);
    for name in ["history.csv", "bodies.csv"] {
        assert_eq!(scratch.text(&format!("lost/{name}")), scratch.text(&format!("whole/{name}")));
    }
    assert_eq!(scratch.json("lost/summary.json")["backend"], "gpu");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Vulkan's validation layers")]
fn runs_are_clean_under_the_validation_layers() {
    let scratch = Scratch::with("s.toml", SQUEEZE);
    for change in ["interface=host", "interface=device", "ordering=jacobi"] {
        let mut command = scratch.command(&format!(
            "run s.toml --backend gpu --steps 2 --sweeps 260 --set solver.{change} \
             --force --no-report --threads 1"
        ));
        command.envs([
            ("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation"),
            ("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT"),
            ("VK_LOADER_DEBUG", "layer"),
        ]);
        let ended = finish(&mut command).exits(0);
        let mut lines = ended.stderr.lines();
        let loaded = lines.any(|line| line.contains("Insert") && line.contains("_validation"));
        assert!(loaded, "install vulkan-validationlayers:\n{}", ended.stderr);
        for words in ["Validation Error", "Validation Warning", "VUID-", "SYNC-HAZARD"] {
            assert!(!ended.stdout.contains(words), "{}", ended.stdout);
        }
    }
}

#[test]
fn every_embedded_scenario_takes_steps() {
    let scratch = Scratch::default();
    let examples = scratch.granum("examples --json").exits(0).json();
    for example in examples.as_array().unwrap() {
        let name = example["name"].as_str().unwrap();
        let text = scratch.granum(&format!("examples {name}")).exits(0).stdout;
        let fewer = if text.contains("name = \"spheres\"") {
            "--set samples.0.grains.scale=5"
        } else {
            "--set samples.0.count=40"
        };
        let line = format!("{name} {fewer} --backend gpu --steps 3 --sweeps 10 --json");
        assert_eq!(scratch.run(&line).exits(0).json()["steps"], 3);
    }
}

/// One step of the ballast deck on four subdomains.
fn ballast(scratch: &Scratch, options: &str) -> serde_json::Value {
    let mut command = scratch.command(&format!(
        "run --dt 2e-4 --steps 1 --subdomains 4 --threads 1 --no-report --json --force {options}"
    ));
    finish(command.arg(reference("lmgc90/ballast-2000"))).exits(0).json()
}

#[test]
#[cfg_attr(not(reference_data), ignore = "needs GRANUM_DATA")]
fn plain_sweeps_of_ballast_give_the_velocities_of_the_cpu() {
    let scratch = Scratch::default();
    let velocities = |backend: &str, columns: [&str; 3]| -> Vec<f64> {
        let rows = scratch.csv(&format!("{backend}/bodies.csv"));
        rows.iter().flat_map(|row| columns.map(|name| row[name].parse().unwrap())).collect()
    };
    for ordering in ["gauss-seidel", "jacobi"] {
        let plain =
            format!("--sweeps 200 --set solver.acceleration=none --set solver.ordering={ordering}");
        for backend in ["cpu", "gpu"] {
            let options = format!("{plain} --backend {backend} --out {backend}");
            ballast(&scratch, &options);
        }
        for columns in [["vx", "vy", "vz"], ["wx", "wy", "wz"]] {
            let [cpu, gpu] = ["cpu", "gpu"].map(|backend| velocities(backend, columns));
            let apart: f64 = cpu.iter().zip(gpu).map(|(cpu, gpu)| (cpu - gpu).powi(2)).sum();
            let difference = (apart / cpu.iter().map(|v| v * v).sum::<f64>()).sqrt();
            assert_within(difference, 1.2e-6, (ordering, columns));
        }
    }
}

#[test]
#[ignore = "needs GRANUM_DATA, and takes a minute on a software adapter"]
fn both_orderings_solve_ballast_for_the_judge() {
    let scratch = Scratch::default();
    for ordering in ["gauss-seidel", "jacobi"] {
        let options = format!(
            "--backend gpu --set solver.ordering={ordering} --max-sweeps 20000 --export-fclib step.hdf5"
        );
        let summary = ballast(&scratch, &options);
        let judged = judge(&scratch.path("step.hdf5"));
        println!("{ordering}: {} sweeps, {judged}", summary["sweeps"]);
        assert!(judged["residual"].as_f64().unwrap() <= 1e-4, "{ordering}: {judged}");
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Mesa's software driver")]
fn a_driver_that_fails_gives_one_message_and_no_panic() {
    let scratch = Scratch::with("s.toml", SQUEEZE);
    let driver = mock::library(&scratch, "failing_vulkan");
    let manifest = serde_json::json!({
        "file_format_version": "1.0.0",
        "ICD": { "library_path": driver, "api_version": "1.1.0" },
    });
    scratch.write("driver.json", manifest.to_string());
    // Vulkan's codes for a lost device, and for a device without memory.
    let faults = [("-4", "the GPU was lost"), ("-2", "the GPU was lost (Out of memory)")];
    for (call, (code, words)) in [("wait", faults[0]), ("submit", faults[0]), ("wait", faults[1])] {
        let mut command = scratch.command("run s.toml --backend gpu --out a --force --no-report");
        command.env("VK_ICD_FILENAMES", scratch.path("driver.json"));
        let ended = finish(command.env("FAILING_CALL", call).env("FAILURE_CODE", code));
        assert!(!ended.stderr.contains("panic"), "{call}: {}", ended.stderr);
        ended.exits(1).says(words);
        assert_eq!(scratch.json("a/summary.json")["status"], "failed");
    }
}
