//! A message blames the key that is at fault, and what it advises is accepted.

use granum_tests::binary::{Ended, Scratch};

const SCENE: &str = r#"
version = 1
time = { step = 1e-3, duration = 0.01 }
materials.stone.density = 2700
[[bodies]]
name = "b"
fixed = true
shape = { type = "box", size = [0.1, 0.1, 0.1] }
position = [1, 0, 0]
[[samples]]
name = "s"
material = "stone"
count = 3
region = { type = "box", min = [0, 0, 0], max = [0.3, 0.3, 0.3] }
grains = { type = "angular", grading = "31.5/50" }
"#;

fn check(changes: &str) -> Ended {
    let options: String = changes.split(' ').map(|change| format!(" --set {change}")).collect();
    Scratch::with("s.toml", SCENE).granum(&format!("check s.toml{options}"))
}

#[test]
fn the_key_at_fault_is_blamed() {
    for (change, words) in [
        ("bodies.b.shape={type='cone',radius=1,height=2}", "shape.type: unknown value `cone`"),
        ("bodies.b.shape={type='cube',size=1}", "shape.type: unknown value `cube`"),
        ("bodies.b.shape={type='cluster',shapes=[{type='rod',length=1}]}", "shapes[0].type: unk"),
        ("bodies.b.shape={type='box',height=1}", "shape.height: unknown key"),
        ("samples.s.grains.vertices=1.5", "grains.vertices: expected a whole number"),
        ("samples.s.grains.flatness=flat", "grains.flatness: expected a number"),
        ("samples.s.region.max=[1,1]", "region.max: expected three numbers"),
        ("contact.pairs=[{between=['stone','stone'],damping=1}]", "pairs[0].damping: needs"),
        ("bodies.b.drive.rz={stress=1}", "rz.stress: applies to x, y and z"),
        ("bodies.b.drive.rz={max_force=1}", "rz.max_force: applies to x, y and z"),
    ] {
        check(change).exits(2).says(words);
    }
}

#[test]
fn what_a_refusal_advises_is_accepted() {
    let spheres = |radii| format!("samples.s.grains={{type='spheres',radius={radii}}}");
    let ended = check(&spheres("[1e-4,0.02]")).exits(2).says("narrow the range");
    assert!(!ended.stderr.contains("finest`"));
    check(&spheres("[4e-3,0.02]")).exits(0);

    for drive in ["bodies.b.drive.rz.force=1", "bodies.b.drive.z={velocity=1,max_force=1}"] {
        check(drive).exits(2).says("give the body a `mass`");
        check(&format!("{drive} bodies.b.mass=1")).exits(0);
    }
    check("contact={stiffness=1e6,poisson=0.3}").exits(2).says("in place of `stiffness`");
    check("contact={modulus=1e9,poisson=0.3}").exits(0);
}

#[test]
fn the_step_that_a_warning_advises_draws_none() {
    for speed in [31, 47, 66, 83] {
        let drive = format!("bodies.b.drive.z.velocity={speed}");
        let warning = check(&drive).exits(0).stderr;
        let advised = warning.split_once("; use ").unwrap().1.split_once(' ').unwrap().0;
        assert!(!check(&format!("{drive} time.step={advised}")).stderr.contains("too long"));
    }
    let ended = check("stages=[{name='slow',duration=1,step=0.1}]").says("stage \"slow\" sets");
    assert!(!ended.stderr.contains("time.step"));
}

#[test]
fn a_jammed_rotation_is_advised_a_torque_which_runs() {
    let text = r#"
        version = 1
        gravity = [0, 0, 0]
        time = { step = 1e-3, duration = 0.05 }
        materials.stone.density = 2700
        [[bodies]]
        shape = { type = "plane", normal = [0, 0, 1] }
        fixed = true
        [[bodies]]
        material = "stone"
        shape = { type = "sphere", radius = 0.02 }
        position = [0.15, 0, 0.02]
        [[bodies]]
        name = "flap"
        shape = { type = "box", size = [0.4, 0.1, 0.02] }
        position = [0, 0, 0.05]
        fixed = true
        drive.ry.velocity = 1
    "#;
    let dir = Scratch::with("s.toml", text);
    let ended = dir.run("s.toml --out a").exits(1).says("\"flap\" is infeasible");
    ended.says("for a rotation is a torque").says("Only along x, y or z");
    dir.run("s.toml --out b --set bodies.flap.mass=5 --set bodies.flap.drive.ry={force=2}")
        .exits(0);
}

#[test]
fn check_gives_the_sizes_of_the_grains() {
    let text = check("samples.s.grains={type='spheres',radius=0.01}").exits(0).stdout;
    assert!(text.contains("20 to 20 mm; the median by mass is 20 mm"), "{text}");
    assert!(text.contains("followed to 0.0 %"), "{text}");
}
