//! Data as people save it.

use crate::support::{Folder, Ran};

const MODEL: &str =
    "print [[r.id, r.name, r.unit_price, r.due - \"2026-01-01\", r.at - \"0:00\"] for r in csv(\"d.csv\")]";
const CLEAN: &str =
    "id,name,unit price,due,at\n007,Zoë,1234.5,2026-01-13,08:30\n12,\"Lee, Bo\",-0.25,2026-02-03,17:05\n";
const EXPECTED: &str = "[[\"007\", \"Zoë\", 1234.5, 12, 510], [12, \"Lee, Bo\", -0.25, 33, 1025]]\n";

fn with_data(model: &str, data: impl AsRef<[u8]>, options: &[&str]) -> Ran {
    Folder::new().with("m.kdp", model).with("d.csv", &data).with("d.json", &data).kdp(&[&["m.kdp"], options].concat())
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|character| character as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
    ]
}

#[test]
fn every_encoding_and_line_end_gives_the_same() {
    for data in encodings(CLEAN) {
        assert_eq!(with_data(MODEL, &data, &[]).output, EXPECTED, "{data:?}");
    }
    for data in encodings("{\"name\": \"Zoë\",\n \"price\": 0.1000000000000000000001e1}\n") {
        assert_eq!(
            with_data("print values(json(\"d.json\"))", &data, &[]).output,
            "[\"Zoë\", 1.000000000000000000001]\n"
        );
    }
    for model in encodings("let é = \"ü\" # ß\nprint é\n") {
        assert_eq!(Folder::new().with("m.kdp", model).kdp(&["m.kdp"]).output, "ü\n");
    }
}

#[test]
fn every_layout_gives_the_same() {
    for data in [
        "ID;Name;Unit Price;Due;At\n007;Zoë;1.234,50;13.01.2026;8:30\n12;Lee, Bo;-0,25;03.02.2026;17:05:00\n",
        "id\tname\tunit_price\tdue\tat\n007\tZoë\t1 234,5\t13/01/2026\t8:30 AM\n12\tLee, Bo\t−0,25\t03/02/2026\t5:05 PM\n",
        " id , name , unit price , due , at \n 007 , Zoë , \"1,234.50\" , 1/13/2026 , 08:30 \n12, \"Lee, Bo\" ,-.25,2/3/2026,17:05\n",
        "sep=;\nid;name;unit price;due;at;\n007;Zoë;1'234.5;2026-01-13;08:30;\n12;Lee, Bo;-2.5E-1;2026-02-03;17:05;\n",
        &format!("Prices\n{CLEAN}"),
        &format!("Prices, spring\n\nChecked,2026-01-01,,,\n,,,,\n{CLEAN}\n,,,,\n"),
        &CLEAN.replace('\n', "\n\n"),
    ] {
        let ran = with_data(MODEL, data, &[]);
        assert_eq!(ran.output, EXPECTED, "{data}{}", ran.errors);
    }
}

#[test]
fn a_single_column_keeps_its_decimal_commas() {
    assert_eq!(with_data("print [r.price for r in csv(\"d.csv\")]", "price\n1,5\n2,25\n", &[]).output, "[1.5, 2.25]\n");
}

#[test]
fn an_ambiguous_cell_names_the_option_that_settles_it() {
    for (data, option, settled) in [
        ("a,b\nx,\"1,234\"\n", "decimal: \".\"", "1234"),
        ("a;b\nx;1,234\n", "decimal: \",\"", "1.234"),
        ("a;b\nx;1.234\n", "decimal: \",\"", "1234"),
        ("a,b\nx,03/04/2026\n", "dates: \"dmy\"", "2026-04-03"),
    ] {
        let error = with_data("print csv(\"d.csv\")[1].b", data, &["--json"]).json()["diagnostics"][0].clone();
        assert_eq!(
            (&error["code"], &error["labels"][0]["line"], &error["labels"][0]["column"]),
            (&"kdp::ambiguous_cell".into(), &2.into(), &3.into())
        );
        assert!(error["help"].as_str().unwrap().contains(option));
        assert_eq!(with_data(&format!("print csv(\"d.csv\", {option})[1].b"), data, &[]).output.trim(), settled);
    }
}

#[test]
fn options_override_the_guesses() {
    let model = "print values(csv(\"d.csv\", header: 2, separator: \"|\", text: [\"code\"])[1])";
    assert_eq!(with_data(model, "x|y\ncode|n\n1.10|1.10\n", &[]).output, "[\"1.10\", 1.1]\n");
}

#[test]
fn faults_in_data_give_an_error_at_the_place_and_no_answer() {
    let model = "print 1\nitem a\ncombinations x[r.id] = {a} value 6 / r.n for r in csv(\"d.csv\")\nsolve";
    for (data, code, line) in [
        ("id,n\np,1\nq\n", "kdp::malformed_data", 3),
        ("id,n\np,1,2\nq,1\n", "kdp::malformed_data", 2),
        ("id,n\np,\"1\nq,2\n", "kdp::malformed_data", 2),
        ("id,id\np,1\n", "kdp::malformed_data", 1),
        ("id,n\np,1\nq,\n", "kdp::wrong_type", 3),
        ("id,n\np,1\nq,two\n", "kdp::wrong_type", 3),
        ("id,n\np,0\n", "kdp::division_by_zero", 2),
        ("id,m\np,1\n", "kdp::unknown_column", 1),
        ("id,n\np,1\np,2\n", "kdp::duplicate", 3),
    ] {
        let ran = with_data(model, data, &["--json"]);
        assert_eq!(
            (ran.status, ran.codes(), &ran.json()["results"]),
            (1, vec![code.to_owned()], &serde_json::json!([])),
            "{data}"
        );
        let labels = ran.json()["diagnostics"][0]["labels"].as_array().unwrap().clone();
        assert!(labels.iter().any(|label| label["file"] == "d.csv" && label["line"] == line), "{data}{}", ran.output);
    }
    for data in ["[1, 2", "{\"a\": 1, \"a\": 2}", "[1] 2", "[nan]", ""] {
        assert_eq!(with_data("print json(\"d.json\")", data, &["--json"]).codes(), ["kdp::malformed_data"], "{data}");
    }
}

#[test]
fn a_table_without_rows_or_with_a_total_gets_one_warning() {
    for (data, printed, warnings) in
        [("id,n\n", "0\n", 1), ("id,n\np,1\nTotal:,1\n", "4\n", 1), ("id,n\np,1\n", "2\n", 0)]
    {
        let ran = with_data("print len(csv(\"d.csv\")) + len(csv(\"d.csv\"))", data, &[]);
        assert_eq!(
            (ran.status, &*ran.output, ran.errors.matches("kdp::doubtful_data").count()),
            (0, printed, warnings)
        );
    }
}

#[test]
fn a_path_starts_at_the_model() {
    let folder = Folder::new().with("models/m.kdp", "print csv(\"../data/d.csv\")[1].a").with("data/d.csv", "a\n5\n");
    assert_eq!(folder.kdp(&["models/m.kdp"]).output, "5\n");
}
