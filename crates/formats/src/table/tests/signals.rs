use granum_sim::Quantity::*;
use granum_sim::Selector;

use super::*;
use crate::Error;

const ROWS: [[f64; 2]; 3] = [[0.0, 0.0], [0.5, -1250.5], [2.0, 30.0]];

fn read(text: &str) -> Result<NumberTable> {
    read_with(text, Force, |_| {})
}

#[test]
fn every_way_of_saving_gives_the_clean_rows() {
    let files = [
        "0,0\n0.5,-1250.5\n2,30",
        "time,value\r\n0, 0\r\n0.5, -1250.5\r\n2, 30\r\n",
        "\u{feff}TIME;VALUE\n0;0\n0,5;-1250,5\n2;30\n",
        "sep=;\nEssai 2, voie 1;;\n;;\nTemps (s);Force (N);\n0;0;\n\n0,5;-1.250,5;\n2;30;\n;;\n",
        "\"time\",\"value\"\n\"0\",\"0\"\n\"0,5\",\"-1 250,5\"\n\"2\",\"30\"\n",
        "time\tvalue\n0\t0\n0,5\t-1250,5\n2\t30\n",
        "Run 2 of 3, track A\n  0.D0   0.D0\n  5.0D-1  -1.2505D3\n! end\n 2  30\n# 1,2\n",
        "Force,Time\n0,0\n-1250.5,0.5\n30,2\n",
        ",\"time\n(s)\",load,note\n0,0,0,start\n1,0.5,-1250.5\n2,2,30,end\n",
        ";0;0\n;0.5;-1250.5\n;2;30\n",
        "Channels,2,2\nDelta,0.5,0.5\n\nTime,Force\n0,0\n0.5,-1250.5\n2,30\n",
        "time,force\n0,0\n0.5,-1250.5\n2,30\nExported on 2024-05-01; version 2\n",
        "Index,Time (s),Stroke (mm),Load (N)\n1,0,0,0\n2,0.5,1,-1250.5\n3,2,4,30\n",
        "Time,0,0.5,2\nForce,0,-1250.5,30\n",
        "Load test at 50 kN\ntime,force\n0,0\n0.5,-1250.5\n2,30\n",
        "Time,Force\n0:00:00,0\n0:00:00.5,-1250.5\n0:00:02,30\n",
        "Essai n° 2,voie 1\n0,0\n0.5,-1250.5\n2,30\n",
        "t,F(t)\n0,0\n0.5,-1250.5\n2,30\n",
    ];
    assert_none(files.map(|file| misreading(file, read(file), &ROWS)));
    for file in files {
        let table = read(file).unwrap();
        assert_eq!((&table.rows[..], &table.warnings[..]), (&ROWS[..], &[][..]), "{file}");
    }
}

#[test]
fn units_in_the_header_are_converted_and_said() {
    let table = read("time [ms];Force (kN)\n0;0\n500;-1,2505\n2000;0,03\n").unwrap();
    assert_eq!(table.rows, ROWS);
    let causes: Vec<&str> = table.warnings.iter().map(Error::cause).collect();
    assert_eq!(causes, ["converted from ms to s", "converted from kN to N"]);
}

#[test]
fn the_other_cells_decide_about_three_decimals() {
    assert_eq!(read("0,5;1,500\n1;2\n").unwrap().rows[0], [0.5, 1.5]);
    assert_eq!(read("0,5;1.500\n1;2\n").unwrap().rows[0], [0.5, 1500.0]);
    assert_eq!(read("0,1.500\n1,2\n").unwrap().rows[0], [0.0, 1.5]);
}

#[test]
fn what_is_ambiguous_or_wrong_is_refused_on_its_line() {
    let files = [
        ("t;v\n0;0\n\n\n1;1.500\n", 5, "decimals or thousands"),
        ("t,v\n0,0\n0,5,1,25\n", 3, "the row has 4"),
        ("0,1,2\n1,2,3\n", 1, "the columns are 1, 2, 3"),
        ("t,v\n0,0,1,25\n0,5,1,25\n", 2, "the row has 4"),
        ("t,f\n0,0\npause,\n1,2\n", 3, "`pause` is not"),
        ("t,f\n0,1 kN\n1,2\n", 3, "has no unit"),
        ("0,1O\n1,2\n2,3\n", 1, "`1O` is not a finite number"),
        ("0,\n1,2\n2,3\n", 1, "the cell is empty"),
        ("0,0\n1,NaN\n2,3\n", 2, "`NaN` is not a finite number"),
        ("0,0\n#REF!,1\n2,3\n", 2, "`#REF!` is not"),
        ("0,0\n1,2\n2,", 3, "the cell is empty"),
        ("t,force (kN)\n0,0\n1,1e308\n", 3, "too large"),
    ];
    for (file, line, cause) in files {
        let error = read(file).unwrap_err();
        assert!(error.line() == Some(line) && error.cause().contains(cause), "{file}\n{error}");
    }
    assert!(read("time,value\n").unwrap_err().cause().contains("no row"));
}

#[test]
fn a_unit_is_found_wherever_it_is_written() {
    let headers = [
        "Time (msec),Force (kN)",
        "time [ms],force {KN}",
        "t/ms,F/kN",
        "Time / ms,Force / (kN)",
        "time in milliseconds,force in kilonewtons",
        "Temps en ms,Effort en kN",
        "time_ms,force_kN",
        "time_in_ms,force_2_kN",
        "timeMs,forceKN",
        "t_ms,F_kN",
        "TIMEMS,loadkn",
        "Time (milli seconds),Force (kilo-newtons)",
        "\"Время, мс\",Сила (кН)",
        "Force (kN) against time (ms)",
        "TIME MS,LOAD KN LEFT",
        "\"Time, ms\",\"Force, kN\"",
        "Time (in ms),\"Force (kN, actuator 2)\"",
        "Time (ms),Force (Fred's) [kN]",
        "Time,Force\nms,kN",
        "Time,Force\n(ms),[kN]",
        "ms,kN\nTime,Force",
        "ms,kN",
        "t,F\nms,kN",
        "Time,Force\n# ms,kN",
        "Time,Force\nms,kN\n,Smp",
        "# time (ms), force (kN)",
        "# time (ms) force (kN)",
        "% Time (ms),Force (kN)",
        "Units: ms, kN\nTime,Force",
        "Times in ms\nAll forces are in kN\nTime,Force",
        "Time (ms),Force (kN)\nFirst loading",
    ];
    let mut files: Vec<String> =
        headers.iter().map(|header| format!("{header}\n0,0\n20,1.5\n")).collect();
    let spaced = [
        "Time (ms) Force (kN)",
        "# t [ms] axial force [kN]",
        "time ms force kN",
        "Time Force\nms kN",
        "time in ms force in kN",
        "Elapsed time ms  Axial force kN",
    ];
    files.extend(spaced.map(|header| format!("{header}\n0 0\n20 1.5\n")));
    files.extend(
        [
            "Time,Force\n0 ms,0 kN\n20 ms,1.5kN\n",
            "0,0\n0.02 s,1500 N\n",
            "Time,Unit,Force,Unit\n0,s,0,N\n20,ms,1.5,kN\n",
            "Time,Force\nms,kN\n0,0\nTime,Force\nms,kN\n20,1.5\n",
            "Time (hh:mm:ss),Record,Load_kN\n10:00:00,1,0\n10:00:00.02,2,1.5\n",
            "0 ms 0 kN\n20 ms 1.5 kN\n",
            "Time (ms),Force (kN)\n0,0,start\n20,1.5,end\n",
            "Time (ms)\tForce (kN)\n0\t\t0\n20\t\t1.5\n",
            "Time,ms,0,20\nForce,kN,0,1.5\n",
            "Time,Force\n0,0\n0.02,1.5\nForces are in kN\n",
            "Timestamp,Stroke (mm),Force (kN)\n2024-05-01 10:59:59.99,0,0\n2024-05-01 11:00:00.01,3,1.5\n",
        ]
        .map(String::from),
    );
    assert_none(
        files.iter().map(|file| misreading(file, read(file), &[[0.0, 0.0], [0.02, 1500.0]])),
    );
}

/// The factors are those of NIST's Special Publication 811.
#[test]
fn each_quantity_is_converted_to_si() {
    let cases = [
        (Force, "Axle load (t)", 9806.65),
        (Force, "load_t", 9806.65),
        (Force, "Force (lbf)", 4.448222),
        (Force, "Load (lb)", 4.448222),
        (Force, "load kips", 4448.222),
        (Force, "force in tonnes-force", 9806.65),
        (Force, "Force (MN)", 1e6),
        (Force, "Force (mN)", 1e-3),
        (Torque, "Torque (kN·m)", 1e3),
        (Torque, "torque_kN_m", 1e3),
        (Torque, "M/Nmm", 1e-3),
        (Torque, "Moment (ft-lb)", 1.355818),
        (Stress, "Stress (N/mm2)", 1e6),
        (Stress, "load kN/m²", 1e3),
        (Stress, "pressure_psi", 6894.757),
        (Stress, "Pressure bar", 1e5),
        (Velocity, "Speed (km/h)", 0.2777778),
        (Velocity, "v/(mm/s)", 1e-3),
        (Velocity, "speed_mm_per_min", 1.666667e-5),
        (Velocity, "Displacement rate in/s", 0.0254),
        (Velocity, "speed_m_s", 1.0),
        (AngularVelocity, "Rotation (rpm)", 0.1047198),
        (AngularVelocity, "Speed (°/s)", 1.745329e-2),
        (Displacement, "Displacement (mm)", 1e-3),
        (Displacement, "Load point displacement (µm)", 1e-6),
        (Displacement, "disp_in", 0.0254),
        (Displacement, "s/mm", 1e-3),
        (Displacement, "Stroke in ft", 0.3048),
        (Angle, "Angle (deg)", 1.745329e-2),
        (Force, "force (actuator 2)", 1.0),
        (Force, "Force (left)", 1.0),
        (Force, "Force (ch1)", 1.0),
        (Force, "force_min", 1.0),
        (Force, "force_h", 1.0),
        (Force, "Force in x", 1.0),
        (Force, "Force at 5 mm", 1.0),
        (Force, "Kraft/Force", 1.0),
        (Velocity, "velocity(t)", 1.0),
    ];
    assert_none(cases.map(|(quantity, heading, factor)| {
        let file = format!("time_min,{heading}\n0,0\n2,1\n");
        misreading(&file, read_with(&file, quantity, |_| {}), &[[0.0, 0.0], [120.0, factor]])
    }));
}

#[test]
fn a_unit_or_a_name_that_does_not_fit_is_refused_by_name() {
    let cases = [
        ("Time (s),Displacement (mm)", "use a `displacement` drive"),
        ("Time (s),Stress (kPa)", "this column is no force"),
        ("Time,Axial displacement", "this column is no force"),
        ("Time,Acceleration (g)", "this column is no force"),
        ("Displacement,Force", "this column is no time"),
        ("Time (s),Load (kPa)", "`kPa` is no unit of force"),
        ("Time (s),Load kN/m", "`kN/m` is no unit of force"),
        ("Time (s),Force (V)", "`V` is no unit of force"),
        ("Time (s),force_mV", "`mV` is no unit of force"),
        ("Time (mm),Force", "`mm` is no unit of time"),
        ("Time,Force (sthenes)", "`sthenes` is not a unit"),
        ("Time,Force in sthenes", "`sthenes` is not a unit"),
        ("Time,\"Force, sthene\"", "`sthene` is not a unit"),
        ("Cycle,Force", "this column is no time"),
        ("Time,Force/sthene", "`sthene` is not a unit"),
        ("Time,Force\ns,sthene", "`sthene` is not a unit"),
        ("Time,Force\njiffy,sthene", "`jiffy` is not a unit"),
        ("Time,Force (arbitrary units)", "is not a unit"),
        ("Time,Force (x1000 N)", "is not a unit"),
        ("Time,Force (10^3 N)", "is not a unit"),
        ("Time,Force (kN) x 10", "is not a unit"),
        ("Time,Load kN/axle", "is not a unit"),
        ("Time,Load (tons)", "`tons` has several meanings"),
        ("Time,Force(t)", "`t` has several meanings"),
        ("Time,Force_kN (lbf)", "two units"),
        ("Time,Force\n0,0 mm", "`mm` is no unit of force"),
        ("Time,Force\n0,0 %", "`%` is no unit of force"),
        ("Time,Force\n0,0\n0.5,0 sthenes", "`sthenes` is not a unit"),
    ];
    assert_none(cases.map(|(header, words)| {
        let file = format!("{header}\n1,0\n2,1\n");
        wrong_refusal(&file, read(&file), words)
    }));
}

#[test]
fn keys_choose_a_column_and_give_its_unit() {
    let file = "Clock (ticks),Force left (Fred),Force right (kN)\n0,0,0\n20,3,4\n";
    let with = |column: Option<Selector>, unit: Option<&str>| {
        read_with(file, Force, |options| {
            (options.argument.column, options.argument.unit) =
                (Some(Selector::Number(1)), Some("ms".into()));
            (options.value.column, options.value.unit) = (column, unit.map(String::from));
        })
    };
    let name = |name: &str| Some(Selector::Name(name.into()));
    assert_eq!(with(name("RIGHT"), None).unwrap().rows[1], [0.02, 4000.0]);
    assert_eq!(with(Some(Selector::Number(2)), Some("daN")).unwrap().rows[1], [0.02, 30.0]);
    assert!(says(&with(name("right"), Some("N")).unwrap(), "against this heading"));
    assert_none([
        wrong_refusal(file, with(None, None), "2 `Force left (Fred)`, 3 `Force right (kN)`"),
        wrong_refusal(file, with(name("force"), None), "`force` is not one column"),
        wrong_refusal(file, with(name("left"), None), "unit = \"N\""),
        wrong_refusal(file, with(name("left"), Some("mm")), "`mm` is no unit of force"),
    ]);
}

#[test]
fn what_is_passed_over_is_said() {
    assert!(says(&read("t,f\n0,0\n1,2\nTotal,2\n").unwrap(), "passed over"));
    let table = read("Capacity (kN),50\nTime,Force\n0,0\n1,2\n").unwrap();
    assert!(table.rows[1] == [1.0, 2.0] && says(&table, "mentions `kN`"));
}

#[test]
fn a_table_of_unknown_use_gives_millimetres_and_si_units() {
    let rows = |text| read_as(text, Purpose::Unknown).unwrap().rows;
    assert_eq!(rows("passing,size (cm)\n100 %,6.3\n"), [[63.0, 100.0]]);
    assert_eq!(rows("n,time (ms),stress (kPa)\n1,20,3\n"), [[0.02, 3000.0]]);
}
