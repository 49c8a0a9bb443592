//! The dialects that other programs write, and exports that must read back.

use super::*;
use crate::interpreter::{Interpreter, Job};
use crate::problem::random::{enumerate, small_problem};

/// The model, or else the first error's code, and the codes of the warnings.
fn open(format: Format, text: &str) -> (Result<Model, &'static str>, Vec<&'static str>) {
    let mut interpreter = Interpreter::default();
    let file = interpreter.sources.add("model", text.to_owned());
    let (errors, warnings): (Vec<_>, Vec<_>) = interpreter
        .open(file, &Job { format: Some(format), ..Job::default() }, &Default::default())
        .diagnostics
        .into_iter()
        .partition(Diagnostic::is_error);
    (
        errors.first().map_or(Ok(interpreter.model), |error| Err(error.code)),
        warnings.iter().map(|warning| warning.code).collect(),
    )
}

/// By enumeration, so that only the reader is on trial. An open count is tried up to 30.
fn optimum(format: Format, text: &str) -> String {
    match open(format, text).0 {
        Ok(Model { mut problem, .. }) => {
            for combination in problem.combinations() {
                let counts = problem.counts(combination);
                let (least, most) = (counts.lower().unwrap_or(-30), counts.upper().unwrap_or(30));
                problem.set_counts(combination, crate::problem::Counts { least, most });
            }
            enumerate(&problem).first().map_or("infeasible".to_owned(), |best| best.0.to_string())
        }
        Err(code) => code.to_owned(),
    }
}

#[test]
fn random_models_survive_each_export() {
    for seed in 0..600 {
        let problem = small_problem(seed, true);
        let objectives =
            |problem: &crate::problem::Problem| enumerate(problem).into_iter().map(|entry| entry.0).collect::<Vec<_>>();
        for &format in Format::WRITABLE {
            let mut written = Vec::new();
            export(&Model::numbered(&problem), format, &mut written).unwrap();
            let text = String::from_utf8(written).unwrap();
            let read = open(format, &text).0.unwrap_or_else(|code| panic!("{code} in\n{text}"));
            assert_eq!(objectives(&read.problem), objectives(&problem), "seed {seed}\n{text}");
        }
    }
}

#[test]
fn awkward_names_stay_distinct_and_legal() {
    let model = "items end, `a b`, a_b, `é`, e1, infant, `x``y` at most 2\nitems s[k] at most 1 for k in [\"<\", \">\", \"\\n\"]\n\
                 combinations x[i, j] = {end, `a b`, a_b, `é`, e1, infant, `x``y`} value i + 2 * j for i, j in [[1, 11], [11, 1], [-1, 11], [1, 1/3]]\n\
                 combinations `1 bin`[k] = {s[k]} value 1 for k in [\"<\", \">\", \"\\n\"]";
    let model = open(Format::Kdp, model).0.unwrap();
    for &format in Format::WRITABLE {
        let mut written = Vec::new();
        export(&model, format, &mut written).unwrap();
        let text = String::from_utf8(written).unwrap();
        let read = open(format, &text).0.unwrap();
        assert_eq!(
            (read.items.len(), read.combinations.len(), optimum(format, &text).as_str()),
            (10, 7, "47"),
            "{text}"
        );
    }
}

fn mps(head: &str, rows: &str, columns: &str, rest: &str) -> String {
    format!("{head}\nROWS\n N obj\n{rows}\nCOLUMNS\n m 'MARKER' 'INTORG'\n{columns}\n{rest}\nENDATA\n")
}

#[test]
fn reads_each_way_to_state_the_sense_and_the_constant() {
    for head in ["OBJSENSE MAX", "NAME a\nOBJSENSE\n  MAXIMIZE", "OBJSENSE\nMAX\nNAME a", "*SENSE:Maximize\nNAME a"] {
        let text = mps(head, " L c", " x obj 2 c 1", "RHS\n r c 3 obj -10\nBOUNDS\n UP b x 9");
        assert_eq!(optimum(Format::Mps, &text), "16", "{head}");
    }
}

#[test]
fn reads_ranges_for_each_kind_of_row_and_sign() {
    for (kind, range, ends) in [
        ("L", 2, ["3", "5"]),
        ("L", -2, ["3", "5"]),
        ("G", 2, ["5", "7"]),
        ("G", -2, ["5", "7"]),
        ("E", 2, ["5", "7"]),
        ("E", -2, ["3", "5"]),
    ] {
        let rest = format!("RHS\n c 5\nRANGES\n r c {range}\nBOUNDS\n LO b x -9\n UP b x 9");
        let found = ["NAME", "OBJSENSE MAX"]
            .map(|head| optimum(Format::Mps, &mps(head, &format!(" {kind} c"), " x obj 1 c 1", &rest)));
        assert_eq!(found, ends, "{kind} {range}");
    }
}

#[test]
fn an_integer_column_without_bounds_gets_them_and_a_warning_where_that_matters() {
    let read = |rows, columns, rest| {
        let text = mps("NAME", rows, columns, rest);
        (optimum(Format::Mps, &text), open(Format::Mps, &text).1.contains(&"kdp::assumed_bounds"))
    };
    assert_eq!(read(" L c", " x obj -1 c 2", "RHS\n r c 11"), ("-5".into(), true));
    assert_eq!(read(" L c", " x obj -1 c 2\n y obj -1 c 2", "RHS\n r c 11\nBOUNDS\n BV b y"), ("-2".into(), true));
    assert_eq!(read(" G c", " x obj -1 c 1", "RHS\n r c 1"), ("-1".into(), true));
    assert_eq!(read(" G c", " x obj 1 c 1", "RHS\n r c 1"), ("1".into(), false));
    assert_eq!(read(" E c", " x obj 1 c 1", "RHS\n r c 1"), ("1".into(), false));
    assert_eq!(optimum(Format::Lp, "Minimize\n 3 x + 2 y\nst\n 2 x + y >= 7\nGeneral\n x y\nEnd"), "11");
}

#[test]
fn a_repeated_term_adds_up_in_lp_and_is_ignored_in_mps() {
    assert_eq!(optimum(Format::Lp, "Maximize\n x + 2 x\nst\n x + x <= 4\nBounds\n x <= 9\nGeneral\n x\nEnd"), "6");
    let text = mps("NAME", " L c", " x obj -1 c 1\n x c 1", "RHS\n r c 4\nBOUNDS\n UP b x 9");
    assert_eq!((optimum(Format::Mps, &text), open(Format::Mps, &text).1), ("-4".into(), vec!["kdp::repeated_entry"]));
}

#[test]
fn reads_the_names_and_forms_of_other_programs() {
    let lp = "\\ a comment\nMAXIMIZE\n obj: 2x[a,-1] + h0,9 - 3 s#10 + 0 __dummy + half + 1.5\nSUBJECT TO\n -1 <= x[a,-1] - s#10 <= 2\n r: h0,9 + 1 =< 1\n\
              BOUNDS\n __dummy = 0\n half = 0.5\n -2 <= s#10 <= 3\n x[a,-1] free\nGENERALS\n x[a,-1] s#10\nBINARY\n h0,9\nEND\n";
    assert_eq!(optimum(Format::Lp, lp), "8");
    let fixed = "NAME          T\nROWS\n N  my cost\n G  row 1\nCOLUMNS\n    M         'MARKER'                 'INTORG'\n\
                 \x20   col 1     my cost   3              row 1     2\nRHS\n              row 1     3\nBOUNDS\n UP BND       col 1     4\nENDATA\n";
    assert_eq!(optimum(Format::Mps, fixed), "6");
    assert_eq!(optimum(Format::Opb, "* c\nmin: +2 ~x1 -3 x2;\n+1 x1\n+1 x2 <= 1 ;\n@a 1 x3 >=1;"), "-1");
    assert_eq!(optimum(Format::Cats, "% c\ngoods 2\nbids 3\ndummy 1\n0 1.5 0 2 #\n1 2 1 2 #\n7 0.25 0 #\n"), "2.25");
    assert_eq!(optimum(Format::OrlibSpp, "2 3 5 2 2 1\n1 1 1\r\n3.5 1 2"), "4.5");
    assert_eq!(optimum(Format::OrlibRail, "3 2 1 2 1 2 123456789012 2 2 3"), "123456789013");
    assert_eq!(optimum(Format::OrlibScp, "2 3  4 1 2  2 1 2  2 1 3"), "3");
}

#[test]
fn refuses_what_is_not_pure_integer_and_linear() {
    for (format, text) in [
        (Format::Lp, "Minimize\n x + y\nst\n 2 x + y >= 1\n x + 3 y >= 1\nEnd"),
        (Format::Lp, "Minimize\n x + [ x ^ 2 ] / 2\nBinary\n x\nEnd"),
        (Format::Lp, "Minimize\n x\nst\n b = 1 -> x >= 1\nBinary\n x b\nEnd"),
        (Format::Lp, "Minimize\n x\nBinary\n x\nSOS\n s1: S1:: x:1\nEnd"),
        (Format::Mps, "ROWS\n N obj\n G c\nCOLUMNS\n x obj 1 c 1\n y c 1\n z c 1\nENDATA"),
        (Format::Mps, &mps("NAME", "", " x obj 1", "QUADOBJ\n x x 1")),
        (Format::Opb, "+1 x1 x2 >= 1 ;"),
    ] {
        assert_eq!(optimum(format, text), "kdp::not_integer_linear", "{text}");
    }
}

#[test]
fn refuses_a_damaged_file() {
    for (format, text) in [
        (Format::Lp, "Minimize\n x\nst\n x >= 1\nBinary\n x\n"),
        (Format::Lp, "Minimize\n x\nst\n x >= 2 y\nBinary\n x y\nEnd"),
        (Format::Mps, "ROWS\n N obj\nCOLUMNS\n x nowhere 1\nENDATA"),
        (Format::Opb, "+1 x1 >= 1"),
        (Format::Opb, ""),
        (Format::Cats, "goods 1\nbids 2\n0 1 0 #\n"),
        (Format::OrlibSpp, "2 1 5 2 1 3"),
        (Format::OrlibSpp, "2 1 5 2 1 1"),
        (Format::OrlibSpp, "1 1 5 1 1 9"),
        (Format::OrlibScp, "2 2 1 1 1 1"),
    ] {
        assert_eq!(optimum(format, text), "kdp::malformed_file", "{text}");
    }
}

#[test]
fn reads_each_heading_of_a_list_of_integers() {
    let model =
        |tail: &str| format!("Maximize\n 2 p + 3 q\nSubject To\n p + 2 q <= 9\nBounds\n p <= 4\n q <= 4\n{tail}\nEnd");
    for (heading, best) in [("Int", "14"), ("INTS", "14"), ("Gens", "14"), ("Bins", "5")] {
        let (before, after) = (format!("{heading}\n q\nBinary\n p"), format!("Binary\n p\n{heading}\n q"));
        for text in [model(&before), model(&after)] {
            assert_eq!((optimum(Format::Lp, &text).as_str(), open(Format::Lp, &text).1), (best, vec![]), "{text}");
        }
    }
    assert_eq!(open(Format::Lp, &model("Binary\n p\nIntegrs\n q")).1, ["kdp::stray_name"]);
    // Variables that are named like headings stay variables.
    let named = "Maximize\n 2 int + 3 bin + y\nSubject To\n 2 int + 2 bin + y <= 7\nBounds\n int <= 9\n bin <= 9\n y <= 9\n\
                 Generals\n int\n bin\n y\nEnd";
    assert_eq!(optimum(Format::Lp, named), "10");
}

#[test]
fn reads_levels_comments_and_names_that_look_like_more() {
    let model = |head: &str, rows: &str| {
        format!("Maximize\n {head} p + q\nSubject To\n{rows}\nBounds\n p <= 7\n q <= 7\nGeneral\n p q\nEnd")
    };
    for lazy in ["Lazy Constraints 3", "Lazy Constraints -1", "Lazy Constraints"] {
        assert_eq!(optimum(Format::Lp, &model("", &format!("{lazy}\n p + 2 q <= 6"))), "6", "{lazy}");
    }
    assert_eq!(optimum(Format::Lp, &model("multi:", " p /* and\n so * on */ + q <= 5 /* no more */")), "5");
    assert_eq!(optimum(Format::Lp, &model("", " 2\u{a0}p\u{a0}+ 2 q <= 6")), "3");
    assert_eq!(optimum(Format::Lp, &model("multi-objectives\n a:", "")), "kdp::not_integer_linear");
    let rest = "$ all of it\nRHS\n r $c 5 $ the room\nBOUNDS\n UP b x 9 $no more\n BV b spare";
    let text = mps("NAME $1", " L $c $ a row", " x obj -1 $ a gain\n x $c 2", rest);
    assert_eq!((optimum(Format::Mps, &text), open(Format::Mps, &text).1), ("-2".into(), vec!["kdp::stray_name"]));
    assert_eq!(optimum(Format::Opb, "min: +5*u +2 * v -1*~w;\n+1*u +1*v >= +1;"), "1");
    assert_eq!(optimum(Format::Opb, "+1*u*v >= 1;"), "kdp::not_integer_linear");
}

#[test]
fn names_the_dialect_of_lp_solve() {
    let mut interpreter = Interpreter::default();
    let report = interpreter.run("m.lp", "// a plan\nmin: 2 p + q;\np + q >= 3;\nint p, q;\n", &Default::default());
    assert!(report.diagnostics[0].message.contains("lp_solve"), "{report:?}");
}

#[test]
fn the_named_objective_counts_or_is_an_error() {
    let read = |head: &str| {
        optimum(Format::Mps, &mps(head, " N gain\n L c", " x obj -1 gain -4\n x c 1", "RHS\n r c 2\nBOUNDS\n UP b x 5"))
    };
    assert_eq!(["OBJNAME obj", "OBJNAME\n gain"].map(read), ["-2", "-8"]);
    assert_eq!(["OBJNAME Gain", "OBJNAME c"].map(read), ["kdp::malformed_file"; 2]);
}

#[test]
fn heeds_the_header_of_an_opb_file() {
    let body = "min: -3 x1 -4 x2;\n-1 x1 -1 x2 >= -1;";
    let read = |header: &str| optimum(Format::Opb, &format!("{header}\n{body}"));
    assert_eq!(
        ["*  Obj. scale : -0.5\n*  Obj. offset : -6", "* Obj. scale : 2", "* Obj. offset : 9"].map(read),
        ["5", "-8", "5"]
    );
    let warnings = |count: u8| open(Format::Opb, &format!("* #variable= 2 #constraint= {count}\n{body}")).1;
    assert_eq!([1, 2].map(warnings), [vec![], vec!["kdp::cut_short"]]);
}
