//! Data as people save it.

mod doubts;

use crate::support::{Folder, Ran};

const MODEL: &str =
    "print [[r.id, r.name, r.unit_price, r.due - \"2026-01-01\", r.at - \"0:00\"] for r in csv(\"d.csv\")]";
const CLEAN: &str =
    "id,name,unit price,due,at\n007,Zoë,1234.5,2026-01-13,08:30\n12,\"Lee, Bo\",-0.25,2026-02-03,17:05\n";
const EXPECTED: &str = "[[\"007\", \"Zoë\", 1234.5, 12, 510], [12, \"Lee, Bo\", -0.25, 33, 1025]]\n";

pub fn with_data(model: &str, data: impl AsRef<[u8]>, options: &[&str]) -> Ran {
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

#[test]
fn a_header_may_leave_a_column_unnamed_or_stand_to_one_side() {
    let model = "print [r.dish for r in csv(\"d.csv\")]";
    for (data, codes) in [
        ("dish,course,\nSoup,first,hot\nPie,main,sold out\nStew,main,\n", &[][..]),
        ("dish,price,\nSoup,4,hot\nPie,7,\nStew,9,new\n", &[]),
        ("dish,,cook\nSoup,first,Al\nPie,main,Al\nStew,main,Jo\n", &[]),
        ("Menu,June,,,\n,,,,\n,,dish,price,cook\n,,Soup,4,Al\n,,Pie,7,Al\n,,Stew,9,Jo\n", &[]),
        ("Cook:,Al,\ndish,course,note\nSoup,first,a\nPie,main,b\nStew,last,c\n", &[]),
        ("dish,course,\nSoup,first,hot\nPie,main,cold\nStew,last,new\n", &["kdp::doubtful_data"]),
    ] {
        let ran = with_data(model, data, &["--json"]);
        assert_eq!(ran.result()["value"], r#"["Soup", "Pie", "Stew"]"#, "{data}");
        assert_eq!(ran.codes(), codes, "{data}");
    }
    let ran = with_data(model, "from,to\nMay,June\ndish,price\nSoup,4\n", &[]);
    assert!(ran.status == 1 && ran.errors.contains("`header: 3`"), "{}", ran.errors);
}

#[test]
fn a_decimal_comma_elsewhere_puts_a_point_in_doubt() {
    let (data, model) = ("kg,fee\n\"0,5\",3.100\n\"1,75\",800\n", "print sum(r.fee for r in csv(\"d.csv\"))");
    assert_eq!(with_data(model, data, &["--json"]).codes(), ["kdp::ambiguous_cell"]);
    assert_eq!(with_data(&model.replace("\")", "\", decimal: \",\")"), data, &[]).output, "3900\n");
    assert_eq!(with_data(model, "kg,fee\n1,3.100\n2,800\n", &[]).output, "803.1\n");
}

#[test]
fn an_encoding_can_be_named_and_the_refusal_says_so() {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251};
    for (label, encoding, name) in
        [("cp1251", WINDOWS_1251, "Ольга"), ("GBK", GBK, "王小明"), ("Shift-JIS", SHIFT_JIS, "さとう")]
    {
        let text = format!("name,n\n{name},1\n");
        let data = encoding.encode(&text).0;
        let refused = with_data("print csv(\"d.csv\")", &data, &["--json"]).json();
        assert!(refused["diagnostics"][0]["help"].as_str().unwrap().contains("`encoding: "), "{refused}");
        assert_eq!(
            with_data(&format!("print csv(\"d.csv\", encoding: \"{label}\")[1].name"), &data, &[]).output.trim(),
            name
        );
        let model = format!("print json(\"d.json\", encoding: \"{label}\")");
        assert_eq!(with_data(&model, encoding.encode(&format!("\"{name}\"")).0, &[]).output.trim(), name);
    }
}

#[test]
fn full_width_digits_are_numbers() {
    assert_eq!(
        with_data("print [r.n for r in csv(\"d.csv\")]", "id,n\na,１２\nb,－３．５\nc,００７\n", &[]).output,
        "[12, -3.5, \"００７\"]\n"
    );
}

#[test]
fn a_row_of_units_gets_a_warning_and_can_be_skipped() {
    for units in [",kg,EUR", "name,(kg),[€]", ",stones,guineas"] {
        let data = format!("part,mass,price\n{units}\naxle,12,40\nhub,3,15\n");
        let warned = with_data("print len(csv(\"d.csv\"))", &data, &[]);
        assert!(warned.output == "3\n" && warned.errors.contains("`skip: 1`"), "{data}{}", warned.errors);
        let skipped = with_data("print sum(r.mass for r in csv(\"d.csv\", skip: 1))", &data, &[]);
        assert_eq!((&*skipped.output, &*skipped.errors), ("15\n", ""));
    }
    assert_eq!(with_data("print len(csv(\"d.csv\"))", "part,mass\nrim,n/a\nhub,3\n", &[]).errors, "");
}

const AWKWARD_NAMES: &str = r#"let names = ["a;=2+2", "＠SUM(A1)", "\t+1", "x\n-y", "b; \"=c", "'=d", "-4 dB", " e ", "0042", "2.50", "1,5",
    "TRUE", "14/02/2027", "Feb 15, 2027", "-$3", "15%", "7", "", 1.125, -8, false]
"#;

fn awkward_selection() -> Folder {
    let model =
        format!("{AWKWARD_NAMES}item room at most 99\ncombinations pick[n] = {{room}} value 1.375 for n in names");
    let folder = Folder::new().with("m.kdp", model);
    assert_eq!(folder.kdp(&["m.kdp", "--csv", "out.csv"]).status, 0);
    folder
}

#[test]
fn a_selection_has_no_formula_under_either_separator() {
    let written = awkward_selection().read("out.csv");
    assert!(written.contains("a;'=2+2"), "{written}");
    for cell in written.split([',', ';', '\t', '\n']).map(|cell| cell.trim_start_matches([' ', '"'])) {
        assert!(cell.starts_with("-8") || !cell.starts_with(['=', '+', '-', '@', '＠']), "{cell}");
    }
}

#[test]
fn a_selection_reads_back_the_same() {
    let model = format!(
        "{AWKWARD_NAMES}let rows = csv(\"out.csv\")\nprint names\nprint [r.index_1 for r in rows]\nprint unique(r.value for r in rows)"
    );
    let ran = awkward_selection().with("back.kdp", model).kdp(&["back.kdp"]);
    let lines: Vec<&str> = ran.output.lines().collect();
    assert_eq!((lines[1], lines[2], &*ran.errors), (lines[0], "[1.375]", ""));
}
