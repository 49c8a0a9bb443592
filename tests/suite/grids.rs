//! Grids, with labels down the side and across the top.

use crate::data::with_data;

#[test]
fn two_rows_of_labels_may_repeat_or_leave_gaps() {
    let model = "print [[c.who, c.day, c.half] for c in grid(\"d.csv\", down: \"who\", across: [\"day\", \"half\"]) if c.value == \"x\"]";
    for head in [
        ",Sat,Sat,Sun,Sun\nWho,am,pm,am,pm\n",
        "Weekend,,,,\n,Sat,,Sun,\nWho,am,pm,am,pm\n",
        "Weekend\nChecked,2027-01-04\nWho,Sat,,Sun,\n,am,pm,am,pm\n",
        "Day,Sat,,Sun\nHalf,am,pm,am,pm\n",
    ] {
        let ran = with_data(model, format!("{head}Jo,,x,,\nAl,,,,\nVi,x,,,x\n"), &[]);
        assert_eq!(
            ran.output.trim(),
            r#"[["Jo", "Sat", "pm"], ["Vi", "Sat", "am"], ["Vi", "Sun", "pm"]]"#,
            "{head}{}",
            ran.errors
        );
        assert_eq!(ran.errors, "");
    }
}

#[test]
fn repeated_labels_differ_by_position() {
    let ran = with_data("print [values(c) for c in grid(\"d.csv\")]", "Who;Sat;Sun;Sat\nJo;1,5;;2\n", &[]);
    assert_eq!(
        (ran.output.trim(), &*ran.errors),
        (r#"[["Jo", "Sat", 1.5, 1], ["Jo", "Sun", "", 2], ["Jo", "Sat", 2, 3]]"#, "")
    );
}

#[test]
fn labels_are_read_like_cells_and_outer_ones_carry_down() {
    let model = "print [[c.team, c.who, c.column] for c in grid(\"d.csv\", down: [\"team\", \"who\"]) if c.value > 0]";
    let ran = with_data(model, "Team,Who,01/02/2027,13/02/2027\nRed,Jo,0,1\n,Al,1,0\nBlue,Vi,0,0\n", &[]);
    assert_eq!(ran.output.trim(), r#"[["Red", "Jo", "2027-02-13"], ["Red", "Al", "2027-02-01"]]"#);
}

#[test]
fn a_grid_read_in_the_wrong_way_says_how_to_read_it() {
    let data = ",Sat,Sat\nWho,am,pm\nJo,x,\n";
    for (call, help) in [("csv", "`grid(…)`"), ("grid", "`across: [")] {
        let document = with_data(&format!("print len({call}(\"d.csv\"))"), data, &["--json"]).json();
        assert!(document["diagnostics"][0]["help"].as_str().unwrap().contains(help), "{document}");
    }
    assert_eq!(with_data("print grid(\"d.csv\")", "Who,Sat,Sun\nJo,x\n", &["--json"]).codes(), ["kdp::malformed_data"]);
    assert_eq!(
        with_data("print grid(\"d.csv\")", "Who,Sat,\nJo,x,new\nAl,,\n", &["--json"]).codes(),
        ["kdp::doubtful_data"]
    );
}
