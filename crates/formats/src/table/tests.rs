use super::*;

const ROWS: [[f64; 2]; 3] = [[0.0, 0.0], [0.5, -1250.5], [2.0, 30.0]];

fn read(text: &str) -> Result<NumberTable> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    NumberTable::read(file.path())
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
    ];
    for file in files {
        let table = read(file).unwrap_or_else(|error| panic!("{file}\n{error}"));
        assert_eq!(table.rows, ROWS, "{file}");
        assert!(table.warnings.is_empty(), "{file}");
    }
}

#[test]
fn units_in_the_header_are_converted_and_said() {
    let table = read("time [ms];Force (kN)\n0;0\n500;-1,2505\n2000;0,03\n").unwrap();
    assert_eq!(table.rows, ROWS);
    let causes: Vec<&str> = table.warnings.iter().map(Error::cause).collect();
    assert_eq!(causes, ["converted to s", "converted to N"]);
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
        ("0,1,2\n1,2,3\n", 1, "the row has 3"),
        ("0,1O\n1,2\n2,3\n", 1, "`1O` is not a finite number"),
        ("0,\n1,2\n2,3\n", 1, "the cell is empty"),
        ("0,0\n1,NaN\n2,3\n", 2, "`NaN` is not a finite number"),
        ("0,0\n#REF!,1\n2,3\n", 2, "`#REF!` is not"),
        ("0,0\n1,2\n2,", 3, "the cell is empty"),
        ("t,force (kN)\n0,0\n1,1e308\n", 3, "too large"),
        ("time (min),v\n0,0\n1,2\n", 1, "not converted"),
    ];
    for (file, line, cause) in files {
        let error = read(file).unwrap_err();
        assert!(error.line() == Some(line) && error.cause().contains(cause), "{file}\n{error}");
    }
    assert!(read("time,value\n").unwrap_err().cause().contains("no row"));
}
