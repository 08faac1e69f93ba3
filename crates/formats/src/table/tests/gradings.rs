use granum_sim::{Selector, Shares};

use super::*;

/// Of 2,000 g, the sieves hold 0, 400, 900 and 500 g, and the pan 200 g.
const CURVE: [[f64; 2]; 4] = [[45.0, 100.0], [31.5, 80.0], [20.0, 35.0], [16.0, 10.0]];

fn read(text: &str) -> Result<NumberTable> {
    read_with(text, Quantity::Grading, |_| {}).map(coarsest_first)
}

fn coarsest_first(mut table: NumberTable) -> NumberTable {
    table.rows.sort_by(|a, b| b[0].total_cmp(&a[0]));
    table
}

#[test]
fn every_layout_of_a_sheet_gives_the_curve() {
    let files = [
        "45,100\n31.5,80\n20,35\n16,10\n0,0\n",
        "Passing,Size\n10,16\n35,20\n80,31.5\n100,45\n",
        "Sieve (mm),Passing (%)\n45,100\n31.5,80\n20,35\n16,10\nPan,0\n",
        "Sieve (mm),Passing (%)\nPan,\n16,10\n20,35\n31.5,80\n45,100\n",
        "Sieve,% finer\n45 mm,100%\n3.15 cm,80%\n20mm,35%\n16000 µm,10%\n<16,-\n",
        "Sieve,Passing\ncm,%\n4.5,100\n3.15,80\n2,35\n1.6,10\n",
        "Sieve sizes are in cm\nSieve,Passing\n4.5,100\n3.15,80\n2,35\n1.6,10\n",
        "Sieve size (mm) Percent passing\n45 100\n31.5 80\n20 35\n16 10\nPan 0\n",
        "sieve size percent passing\n45 100\n31.5 80\n20 35\n16 10\n",
        "Sieve,Passing\n45,99.99999999999999\n31.5,80\n20,35\n16,10\n",
        "Sieve,Passing\n45,99.9\n31.5,80\n20,35\n16,10\n",
        "Sieve,Passing\n45,100.1\n31.5,80\n20,35\n16,10\n",
        "Sieve,Fraction passing\n45,1\n31.5,0.8\n20,0.35\n16,0.1\n",
        "Sieve,Passing\n63,\n45,100\n40,-\n31.5,80\n20,35\n16,10\n",
        "Sieve,Passing\n45,100\n#40,90\n31.5,80\n20,35\n16,10\n",
        "Sieve,Mass passing (g)\n45,2000\n31.5,1600\n20,700\n16,200\n",
        "Sieve,Mass retained (g)\n45,0\n31.5,400\n20,900\n16,500\nPan,200\nTotal,2000\n",
        "Sieve,Retained\n45,\n31.5,400 g\n20,0.9 kg\n16,500 g\nPan,200 g\n",
        "Sieve,Weight (lb)\n45,0\n31.5,4\n20,9\n16,5\nTotal,20\n",
        "Dry mass (kg),2\nSieve,Retained (g),Cum. retained (g)\n45,0,0\n31.5,400,400\n20,900,1300\n16,500,1800\n",
        "Sieve,Unit,Passing\n45,mm,100\n3.15,cm,80\n2,cm,35\n16,mm,10\n",
        "Siebweite [mm];Durchgang [M.-%]\n45;100\n31,5;80\n20;35\n16;10\n",
        "Sieve,% retained\n45,0\n31.5,20\n20,45\n16,25\n",
        "Sieve,Retained (%)\n45,0\n31.5,20.02\n20,45.045\n16,25.025\nPan,10.01\n",
        "Sieve,Retained (%)\n45,0\n31.5,20\n20,65\n16,90\n",
        "Sieve,Cumulative % retained\n45,0\n31.5,20\n20,65\n16,90\nPan,100\n",
        "Sieve,Cum. mass retained (g)\n45,0\n31.5,400\n20,1300\n16,1800\nPan,2000\n",
        "Tamis (mm);Refus cumulés (%)\n45;0\n31,5;20\n20;65\n16;90\nFond;100\n",
        "Percent retained\nSieve,Quarry A\n45,0\n31.5,20\n20,45\n16,25\nPan,10\n",
        "Sieve (mm),16,20,31.5,45\nPassing (%),10,35,80,100\n",
        "Report 12\nSieve,mm,45,31.5,20,16,Pan,Total\nRetained,g,0,400,900,500,200,2000\n",
        "Sample,45 mm,31.5 mm,20 mm,16 mm\nQuarry A,100,80,35,10\n",
        "Sieve,Min passing,Max passing,Sample passing\n45,100,100,100\n31.5,70,90,80\n20,9,50,35\n16,0,20,10\n",
        "Sieve,Specification,,Result\n(mm),Lower,Upper,\n45,100,100,100\n31.5,70,90,80\n20,9,50,35\n16,0,20,10\n",
        "Sieve,Passing,Limits\n45,100,100\n31.5,80,70-90\n20,35,9-50\n16,10,0-20\n",
        "Sample,B-7\nDry mass (g),2000,Moisture (%),2\n\nSieve No.,Opening (mm),Sieve mass (g),Sieve + soil (g),Retained (g),Retained (%)\n\
         1,45,500,500,0,0\n2,31.5,500,900,400,20\n3,20,500,1400,900,45\n4,16,500,1000,500,25\nPan,-,300,500,200,10\n\
         Total,,,,2000,100\nD50 (mm),23.3\nTested by the laboratory; page 1 of 1\n",
        "Sieve,Mass,Cumulative,Percent\nsize,retained,retained,passing\nmm,g,g,%\n45,0,0,100\n31.5,400,400,80\n20,900,1300,35\n16,500,1800,10\n",
    ];
    assert_none(files.map(|file| misreading(file, read(file), &CURVE)));
}

#[test]
fn american_sieves_become_millimetres() {
    let curve = [[50.8, 100.0], [38.1, 80.0], [19.05, 35.0], [4.75, 10.0], [0.075, 1.0]];
    let sieves = [
        ["2\"", "1 1/2\"", "3/4\"", "#4", "#200"],
        ["2 in", "1-1/2 in.", "3/4 inch", "No. 4", "No.200"],
        ["2", "1½", "¾", "4", "200"],
        ["\"2\"\"\"", "1.5 in", "0.75in", "4 mesh", "75 µm"],
        ["2\" (50.8 mm)", "38.1 mm (1 1/2\")", "3/4\"", "No. 4 (4.75 mm)", "No 200"],
    ];
    let mut files = Vec::new();
    for (names, delimiter) in sieves.iter().flat_map(|names| [",", "\t", ";"].map(|it| (names, it)))
    {
        let rows =
            names.iter().zip(curve).map(|(name, row)| format!("{name}{delimiter}{}\n", row[1]));
        files.push(format!("Sieve{delimiter}Passing\n{}", rows.collect::<String>()));
    }
    files.push(
        "Sieve size (inches),Percent passing\n2,100\n1.5,80\n0.75,35\n#4,10\n#200,1\n".into(),
    );
    files.push("Sieve Passing\n2 in 100\n1 1/2 in 80\n3/4 in 35\nNo. 4 10\nNo. 200 1\n".into());
    assert_none(files.iter().map(|file| misreading(file, read(file), &curve)));
    assert_eq!(
        read("Sieve,Passing\nin,%\n2.5,100\n1,10\n").unwrap().rows,
        [[63.5, 100.0], [25.4, 10.0]]
    );
    assert_eq!(
        read("Sieve No.,Passing\n4,100\n10,10\n").unwrap().rows,
        [[4.75, 100.0], [2.0, 10.0]]
    );
    assert_eq!(read("Mesh,Passing\n50,100\n20,10\n").unwrap().rows, [[50.0, 100.0], [20.0, 10.0]]);
    assert!(says(&read("Sieve,Passing\n2.5,100\n0.75,10\n").unwrap(), "look like inches"));
}

#[test]
fn a_key_chooses_among_several_curves() {
    let files = [
        "Sieve,Passing,\nmm,old pit,b\n45,100,100\n31.5,70,80\n20,30,35\n16,5,10\n",
        "Sieve,Passing (Pit A),Passing (Pit B)\n45,100,100\n31.5,70,80\n20,30,35\n16,5,10\n",
        "Sieve,A,B\n45,100,100\n31.5,70,80\n20,30,35\n16,5,10\n",
        "Sieve,% passing,\n(mm),Sample A,Sample B\n45,100,100\n31.5,70,80\n20,30,35\n16,5,10\n",
        "Sieve,A retained (g),B retained (g)\n45,0,0\n31.5,9,400\n20,9,900\n16,1,500\nPan,1,200\n",
        "Sieve (mm),45,31.5,20,16\nA,100,70,30,5\nB,100,80,35,10\n",
        "Sieve,Passing A,Sieve,Passing B\n63,100,45,100\n50,70,31.5,80\n40,30,20,35\n32,5,16,10\n",
    ];
    for file in files {
        let chosen = read_with(file, Quantity::Grading, |it| {
            it.value.column = Some(Selector::Name("b".into()))
        });
        assert_none([
            misreading(file, chosen.map(coarsest_first), &CURVE),
            wrong_refusal(file, read(file), "column = "),
        ]);
    }
    let stacked = "Sample,Sieve,Passing\nA,45,100\nA,16,5\nB,45,100\nB,31.5,80\nB,20,35\nB,16,10\n";
    let chosen = read_with(stacked, Quantity::Grading, |it| it.sample = Some("B".into()));
    assert_none([
        misreading(stacked, chosen, &CURVE),
        wrong_refusal(stacked, read(stacked), "sample = "),
    ]);
}

#[test]
fn a_key_says_what_a_column_holds() {
    let file = "Sieve,Retained (%)\n45,0\n31.5,20\n20,30\n";
    let finest =
        |holds| read_with(file, Quantity::Grading, |it| it.holds = Some(holds)).unwrap().rows[2][1];
    assert_eq!([Shares::Retained, Shares::CumulativeRetained].map(finest), [50.0, 70.0]);
    assert_none([wrong_refusal(file, read(file), "single or cumulative")]);
}

#[test]
fn what_is_no_grading_is_refused_with_its_cause() {
    let cases = [
        ("Sieve (phi),Passing\n-5,100\n-4,10\n", "`phi` is no unit of sieve size"),
        ("Sieve (cubits),Passing\n2,100\n1,10\n", "`cubits` is not a unit"),
        ("Sieve,Passing\n2 cubits,100\n1 cubits,10\n", "`cubits` is not a unit"),
        ("Tyler mesh,Passing\n4,100\n10,10\n", "`Tyler` is no unit"),
        ("Time (s),Force (N)\n0,100\n1,10\n", "is no sieve size"),
        ("Sieve,Passing (kN)\n45,100\n16,10\n", "`kN` is no unit"),
        ("Sieve,Passing\nNo. 4,100\nNo. 9,10\n", "ASTM E11"),
        ("Sieve,Passing\n4,100\n3,90\n3/4,10\n", "may be inches"),
        ("Sieve (mm),Retained\n16/32,60\n8/16,40\n", "a class of sizes"),
        ("Sieve,#REF!,31.5,45\nPassing,10,80,100\n", ":1: column 2"),
        ("Sieve,Passing\n45,96\n16,10\n", "add the sieve that the whole sample passes"),
        ("Sieve,Result\n45,0\n31.5,20\n16,90\n", "holds = "),
        ("Sieve,Passing\n45,100\n31.S,80\n16,10\n", ":3: column 1"),
        ("Sieve,Passing\n45,100\nforty,80\n16,10\n", "`forty` is not a sieve's size"),
        ("Sieve,Passing\n>45,100\n31.5,100\n16,10\n", "`>45` is not a sieve's size"),
        ("Sieve,Retained (g)\n45,0\n31.5,400\n16,100\n,500\n", "name it `pan` or `total`"),
        ("Sieve,Retained (g)\n45,0\n31.5,400\n16,100\nTotal,300\n", "add up to 500"),
        ("Sieve,Cumulative retained (g)\n45,0\n31.5,400\n16,900\n", "whole sample's mass"),
        ("Sieve,Passing\n45,100\n31,5,80\n16,10\n", "decimal commas"),
    ];
    assert_none(cases.map(|(file, words)| wrong_refusal(file, read(file), words)));
}
