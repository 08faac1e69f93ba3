//! `[tamping]`: the tools and the stages of a tamping cycle on a track.
//!
//! The lift and the tools' velocities have force limits, as hydraulic ones do: rigid grains that lock would
//! otherwise take any force.

use std::f64::consts::FRAC_PI_2;

use glam::DVec3;
use granum_core::{ContactLaws, Dof, Surface};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::build::SceneBuilder;
use super::tool::ToolSpec;
use super::track::{Track, numbered};
use crate::check::{self, Checked};
use crate::error::ScenarioError;
use crate::scene::{Condition, Control, Drive, Entrance, ProbeSpec, Stage, check_duration};
use crate::signal::Signal;

/// How far above the ballast as it was laid the tools start, in plate heights.
const CLEARANCE: f64 = 1.0;
const MOST_TURNS: usize = 100;

/// Declares a table of positive numbers, with their defaults.
macro_rules! table {
    ($name:ident { $($(#[$doc:meta])* $key:ident: $default:expr),* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(default, deny_unknown_fields)]
        struct $name {
            $($(#[$doc])* $key: f64),*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default),* }
            }
        }

        impl $name {
            fn validate(&self) -> Checked {
                $(check::positive(self.$key, stringify!($key))?;)*
                Ok(())
            }
        }
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Settle {
    /// The longest that it may take, in s.
    duration: f64,
    /// The speed that counts as rest, in m/s.
    rest: f64,
    /// Its own time step, in s.
    step: Option<f64>,
    /// The share of every friction that acts while the bed settles; by default all of it. A bed that
    /// has settled at its full friction is on the point of sliding, and a shorter step sets it off again.
    friction_share: Option<f64>,
}

impl Default for Settle {
    fn default() -> Self {
        Self { duration: 1.0, rest: 0.005, step: None, friction_share: None }
    }
}

impl Settle {
    fn stage(&self, laws: &ContactLaws) -> Checked<Stage> {
        let mut stage = Stage::new("settle");
        stage.duration = Some(check::positive(self.duration, "duration")?);
        stage.until = Some(Condition::Rest { speed: check::positive(self.rest, "rest")? });
        stage.step = self.step.map(|step| check::positive(step, "step")).transpose()?;
        if let Some(share) = self.friction_share {
            check::require((0.0..=1.0).contains(&share), "friction_share", "must be from 0 to 1")?;
            stage.laws = Some(with_friction_share(laws, share));
        }
        Ok(stage)
    }
}

fn with_friction_share(laws: &ContactLaws, share: f64) -> ContactLaws {
    let surfaces = || (0..=u16::MAX).take(laws.surfaces()).map(Surface);
    let mut scaled = laws.clone();
    for pair in surfaces().flat_map(|first| surfaces().map(move |second| [first, second])) {
        let mut law = laws.between(pair).copied();
        law.iter_mut().for_each(|law| law.friction *= share);
        scaled.set(pair, law);
    }
    scaled
}

table!(Lift {
    /// In m.
    height: 0.02,
    /// In s.
    duration: 0.1,
    /// The most that it exerts, in N.
    force: 50e3
});
table!(Insert {
    /// In m/s.
    speed: 1.5,
    /// From the sleeper's underside down to the plates' top, in m.
    depth: 0.015,
    /// The most that drives a tool down, in N.
    force: 20e3
});
table!(Squeeze {
    /// The most that drives a tool along the track, in N.
    force: 8e3,
    /// How far a tool would close if nothing resisted, in m.
    stroke: 0.07,
    /// In s.
    duration: 0.8
});
table!(Withdraw {
    /// In m/s.
    speed: 1.5
});
table!(Load {
    /// The force on each tamped sleeper swings between 0 and this, in N.
    force: 40e3,
    /// In Hz.
    frequency: 10.0,
    /// In s.
    duration: 0.3
});

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TampingSpec {
    /// Those to tamp, in turn, counting from 1; by default the middle one.
    sleepers: Option<Vec<usize>>,
    /// A pair of tines.
    tool: ToolSpec,
    /// The bed comes to rest.
    settle: Settle,
    /// The sleeper is raised.
    lift: Lift,
    /// The tools go down.
    insert: Insert,
    /// They close on the sleeper.
    squeeze: Squeeze,
    /// They come up.
    withdraw: Withdraw,
    /// The sleeper is let go, and pressed as by passing axles.
    load: Load,
}

/// A tool in the scene.
#[derive(Clone, Copy, Debug)]
struct Tool {
    entrance: Entrance,
    /// The sense along x in which it closes on the sleeper: 1 or -1.
    inwards: f64,
}

impl TampingSpec {
    /// Adds the tools, their probes and the stages to the scene.
    pub(super) fn build(&self, track: &Track, builder: &mut SceneBuilder) -> Checked {
        let count = track.sleepers.len();
        let numbers = self.sleepers.clone().unwrap_or(vec![count.div_ceil(2)]);
        let message = format!("must list from 1 to {MOST_TURNS} sleepers");
        check::require((1..=MOST_TURNS).contains(&numbers.len()), "sleepers", &message)?;
        let tamped =
            check::each(&numbers, "sleepers", |&n| Ok(check::within(n, 1..=count, "")? - 1))?;
        self.validate(track, tamped.iter().map(|&i| track.room(i)).fold(f64::INFINITY, f64::min))?;

        let settle = self.settle.stage(&builder.scene.laws).map_err(|e| e.under("settle"))?;
        let laws = settle.laws.is_some().then(|| builder.scene.laws.clone());
        let mut stages = vec![settle];
        // Each stage after a withdrawal starts by letting go of the sleeper and clearing the tools.
        let mut next = Stage { step: Some(builder.scene.step), laws, ..Stage::default() };
        for (turn, &index) in tamped.iter().enumerate() {
            let name = |stem: &str| numbered(stem, turn, tamped.len());
            let (sleeper, tools) =
                (track.sleepers[index], self.add_tools(track, index, &name("tool"), builder)?);
            next.name = name("lift");
            stages.push(self.lift(next, sleeper));
            let mut work = self.work(&tools, self.travel(track), name);
            work[0].drives.push(Drive::new(
                sleeper,
                Dof::Z,
                Control::Velocity(Signal::constant(0.0)),
            ));
            stages.extend(work);
            next = Stage::default();
            next.drives.push(Drive::new(sleeper, Dof::Z, Control::Force(Signal::constant(0.0))));
            next.remove = tools.iter().map(|tool| tool.entrance.body).collect();
        }
        stages.push(self.load(next, tamped.iter().map(|&index| track.sleepers[index])));
        for stage in &stages {
            let timed = check_duration(stage.duration, stage.step.unwrap_or(builder.scene.step));
            timed.map_err(|e| {
                ScenarioError::new("", format!("its duration {}", e.message))
                    .about("stage", &stage.name)
            })?;
        }
        builder.scene.stages.extend(stages);
        Ok(())
    }

    /// `room` is the least free space beside a tamped sleeper, in m.
    fn validate(&self, track: &Track, room: f64) -> Checked {
        let tables = [
            ("tool", self.tool.validate()),
            ("lift", self.lift.validate()),
            ("insert", self.insert.validate()),
            ("squeeze", self.squeeze.validate()),
            ("withdraw", self.withdraw.validate()),
            ("load", self.load.validate()),
        ];
        tables
            .into_iter()
            .try_for_each(|(key, checked)| checked.map_err(|error| error.under(key)))?;
        let at_most = |value: f64, most: f64, key: &str, harm: &str| {
            check::require(value <= most, key, &format!("must be at most {most:.4} m, or {harm}"))
        };
        let [half_x, half_y] = self.tool.half_size();
        let (stroke, opening) = (self.tool.free_stroke(), room - half_x);
        at_most(self.squeeze.stroke, stroke, "squeeze.stroke", "the tools strike the sleeper")?;
        at_most(
            self.tool.opening(),
            opening,
            "tool.opening",
            "the tools strike a wall or the next sleeper",
        )?;
        let depth = track.undersides[0].z - self.tool.height();
        at_most(self.insert.depth, depth, "insert.depth", "the tools strike the floor")?;
        let fits = track.seats[0].abs() + half_y <= 0.5 * track.bed.y;
        check::require(fits, "tool.spacing", "makes the tools wider than the bed")
    }

    /// The height of the tools' lower edges over the sleeper's underside when they enter, in m.
    fn headroom(&self, track: &Track) -> f64 {
        track.bed.z - track.undersides[0].z + CLEARANCE * self.tool.height()
    }

    /// How far the tools go down, in m.
    fn travel(&self, track: &Track) -> f64 {
        self.headroom(track) + self.insert.depth + self.tool.height()
    }

    /// A tool on each side of each seat of a sleeper. They enter beside it, wherever it has got to.
    fn add_tools(
        &self,
        track: &Track,
        index: usize,
        stem: &str,
        builder: &mut SceneBuilder,
    ) -> Checked<Vec<Tool>> {
        let length = self.travel(track) + self.tool.height();
        let model = self.tool.body(length, builder).map_err(|error| error.under("tool"))?;
        let sleeper = track.sleepers[index];
        let places = track.seats.iter().flat_map(|&seat| [(seat, 1.0), (seat, -1.0)]);
        let add = |((seat, inwards), letter): ((f64, f64), char)| {
            let aside = -inwards * (0.5 * track.block.x + self.tool.opening());
            let mut body = model.clone();
            body.pose.position +=
                track.undersides[index] + DVec3::new(aside, seat, self.headroom(track));
            let offset = body.pose.position - builder.scene.bodies[sleeper].pose.position;
            let name = format!("{stem}-{letter}");
            builder.add_probe(ProbeSpec::of_body(&name, &name));
            let body = builder.add_own(name, body)?;
            builder.scene.present[body] = false;
            Ok(Tool { entrance: Entrance { body, beside: Some((sleeper, offset)) }, inwards })
        };
        places.zip('a'..).map(add).collect()
    }

    fn lift(&self, mut stage: Stage, sleeper: usize) -> Stage {
        let velocity = Signal::constant(self.lift.height / self.lift.duration);
        let rise = Control::LimitedVelocity { velocity, max_force: self.lift.force };
        stage.duration = Some(self.lift.duration);
        stage.drives.push(Drive::new(sleeper, Dof::Z, rise));
        stage
    }

    /// Insertion, squeezing and withdrawal, with one unbroken vibration.
    fn work(&self, tools: &[Tool], travel: f64, name: impl Fn(&str) -> String) -> [Stage; 3] {
        let Self { insert, squeeze, withdraw, .. } = self;
        let limited = |velocity, max_force| Control::LimitedVelocity { velocity, max_force };
        let mut since = 0.0;
        let mut stage = |stem, duration: f64, closing: f64, rising: f64| {
            let mut stage = Stage::new(name(stem));
            stage.duration = Some(duration);
            for &Tool { entrance: Entrance { body, .. }, inwards } in tools {
                let across = limited(self.tool.vibration(inwards, closing, since), squeeze.force);
                let upwards = limited(Signal::constant(rising), insert.force);
                stage
                    .drives
                    .extend([Drive::new(body, Dof::X, across), Drive::new(body, Dof::Z, upwards)]);
            }
            since += duration;
            stage
        };
        let mut stages = [
            stage("insert", travel / insert.speed, 0.0, -insert.speed),
            stage("squeeze", squeeze.duration, squeeze.stroke / squeeze.duration, 0.0),
            stage("withdraw", travel / withdraw.speed, 0.0, withdraw.speed),
        ];
        stages[0].add = tools.iter().map(|tool| tool.entrance).collect();
        stages
    }

    /// Passing axles: a force that swings between nothing and its peak.
    fn load(&self, mut stage: Stage, sleepers: impl Iterator<Item = usize>) -> Stage {
        let Load { force, frequency, duration } = self.load;
        let axles = Control::Force(Signal::sine(-0.5 * force, 0.5 * force, frequency, FRAC_PI_2));
        (stage.name, stage.duration) = ("load".into(), Some(duration));
        stage.drives.extend(sleepers.map(|sleeper| Drive::new(sleeper, Dof::Z, axles.clone())));
        stage
    }
}
