//! Workbooks, as spreadsheets and scripts save them.

use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};
use serde_json::Value;
use zip::write::SimpleFileOptions;

use crate::support::{Folder, Ran, python, root};

/// A workbook whose sheet `Staff` has a header in its first row.
fn xlsx(header: &[&str], fill: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name("Staff").unwrap();
    fill(sheet.write_row(0, 0, header.iter().copied()).unwrap());
    book.save_to_buffer().unwrap()
}

fn zipped<'a>(parts: impl IntoIterator<Item = (&'a str, String)>) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        writer.start_file(name, SimpleFileOptions::default()).unwrap();
        writer.write_all(text.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// The workbook with some of its XML replaced.
fn edited(book: &[u8], old: &str, new: &str) -> Vec<u8> {
    let (mut archive, mut parts) = (zip::ZipArchive::new(Cursor::new(book)).unwrap(), Vec::new());
    for index in 0..archive.len() {
        let (mut part, mut text) = (archive.by_index(index).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        parts.push((part.name().unwrap().into_owned(), text));
    }
    assert!(parts.iter().any(|part| part.1.contains(old)), "{old}");
    zipped(parts.iter().map(|(name, text)| (name.as_str(), text.replace(old, new))))
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><table:table table:name=\"Staff\">{rows}</table:table></office:document-content>"
    );
    let content = content
        .replace("<row", "<table:table-row")
        .replace("</row", "</table:table-row")
        .replace("<cell", "<table:table-cell")
        .replace("</cell", "</table:table-cell");
    zipped([
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet".to_owned()),
        ("META-INF/manifest.xml", "<manifest:manifest/>".to_owned()),
        ("content.xml", content),
    ])
}

fn with_book(model: &str, book: &[u8]) -> Ran {
    Folder::new().with("m.kdp", model).with("w.xlsx", book).kdp(&["m.kdp", "--json"])
}

fn printed(expression: &str, book: &[u8]) -> Value {
    with_book(&format!("print {expression}"), book).result()["value"].clone()
}

fn error(expression: &str, book: &[u8]) -> Value {
    let ran = with_book(&format!("print {expression}"), book);
    assert_eq!(ran.status, 1, "{}", ran.output);
    ran.json()["diagnostics"][0].clone()
}

const CELLS: &str = "[values(r) for r in sheet(\"w.xlsx\")]";
const COLUMN: &str = "[r.x for r in sheet(\"w.xlsx\")]";

#[test]
fn a_number_is_the_decimal_that_a_spreadsheet_shows() {
    let book = xlsx(&["x"], |sheet| {
        sheet.write_column(1, 0, [0.1 + 0.2, 1.234, -0.0, 1e-7, 2.0 / 3.0, 1e20, 4.35 * 100.0]).unwrap();
        sheet.write_column(8, 0, ["1,5", "007", " a|b\nc ", "$5"]).unwrap().write(12, 0, true).unwrap();
        sheet.write_with_format(13, 0, 0.07, &Format::new().set_num_format("0%")).unwrap();
    });
    assert_eq!(
        printed(COLUMN, &book),
        r#"[0.3, 1.234, 0, 0.0000001, 0.666666666666667, 100000000000000000000, 435, 1.5, "007", "a|b\nc", "$5", true, 0.07]"#
    );
}

#[test]
fn both_date_systems_give_dates_and_times() {
    let book = |day: f64| {
        xlsx(&["on", "at", "from", "for"], |sheet| {
            let formats = ["d-mmm-yy", "m/d/yy h:mm", "h:mm", "[h]:mm"].map(|code| Format::new().set_num_format(code));
            for (row, cells) in
                (1..).zip([[day, day + 0.75, 0.354_166_666_666_666_6, 2.5], [day + 1.0, day + 1.0, 1.0, 0.25]])
            {
                for ((column, cell), format) in (0..).zip(cells).zip(&formats) {
                    sheet.write_with_format(row, column, cell, format).unwrap();
                }
            }
        })
    };
    let expected = r#"[["2000-01-01", "2000-01-01 18:00", "08:30", "60:00"], ["2000-01-02", "2000-01-02 00:00", "24:00", "06:00"]]"#;
    assert_eq!(printed(CELLS, &book(36_526.0)), expected);
    assert_eq!(printed(CELLS, &edited(&book(35_064.0), "<workbookPr ", "<workbookPr date1904=\"1\" ")), expected);
}

#[test]
fn a_formula_gives_its_stored_value_or_an_error_that_names_its_cell() {
    let book = |result: &str| {
        xlsx(&["name", "x"], |sheet| {
            sheet.write(2, 0, "Jo").unwrap().write(2, 1, Formula::new("6*7").set_result(result)).unwrap();
        })
    };
    assert_eq!(printed(COLUMN, &book("42")), "[42]");
    assert_eq!(printed(COLUMN, &edited(&book("0"), " fullCalcOnLoad=\"1\"", "")), "[0]");
    for (faulty, says) in [
        (book("#DIV/0!"), "holds the error #DIV/0!"),
        (edited(&book("42"), "<v>42</v>", "<v/>"), "has a formula, but no stored value"),
        (book("0"), "has a formula, but no stored value"),
    ] {
        let error = error(COLUMN, &faulty);
        assert_eq!(error["message"], format!("the cell B3 of the sheet `Staff` {says}"));
        assert_eq!((&error["labels"][0]["file"], &error["labels"][0]["line"]), (&"w.xlsx[Staff]".into(), &3.into()));
        assert_eq!(printed("sheet(\"w.xlsx\")[1].name", &faulty), "Jo");
    }
}

#[test]
fn a_merged_cell_fills_what_it_covers() {
    let book = xlsx(&[], |sheet| {
        sheet.write_row(2, 2, ["am", "pm"]).unwrap().write_column(3, 1, ["Jo", "Al"]).unwrap().write(4, 3, 4).unwrap();
        for (top, left, bottom, right, text) in [
            (0, 0, 0, 3, "Rota"),
            (1, 0, 2, 0, "Team"),
            (1, 1, 2, 1, "Who"),
            (1, 2, 1, 3, "Sat"),
            (3, 0, 4, 0, "Red"),
            (3, 2, 3, 3, "off"),
        ] {
            sheet.merge_range(top, left, bottom, right, text, &Format::new()).unwrap();
        }
    });
    assert_eq!(
        printed("[[r.team, r.am, r.pm] for r in sheet(\"w.xlsx\", header: 3)]", &book),
        r#"[["Red", "off", "off"], ["Red", "", 4]]"#
    );
    let grid = "values(last(grid(\"w.xlsx\", \"Staff\", down: [\"team\", \"who\"], across: [\"day\", \"half\"])))";
    assert_eq!(printed(grid, &book), r#"["Red", "Al", "Sat", "pm", 4, 2]"#);
}

#[test]
fn a_sheet_is_picked_by_name_and_a_table_by_range() {
    let mut book = Workbook::new();
    book.add_worksheet().set_name("Lists").unwrap().set_hidden(true).write_column(0, 0, ["x", "hidden"]).unwrap();
    book.add_worksheet()
        .set_name("Staff")
        .unwrap()
        .set_active(true)
        .write(0, 0, "Title")
        .unwrap()
        .write_row_matrix(3, 2, [["x", "y"], ["a", "b"]])
        .unwrap();
    book.add_worksheet()
        .set_name("Büsy & co")
        .unwrap()
        .write_row_matrix(0, 0, [["p", "q", "x"], ["r", "x", "s"], ["t", "u", "v"], ["w", "z", "end"]])
        .unwrap();
    let book = book.save_to_buffer().unwrap();
    assert_eq!(printed("sheet(\"w.xlsx\")", &book), r#"[{"x": "a", "y": "b"}]"#);
    assert_eq!(printed("sheet(\"w.xlsx\", \"büsy & co\", range: \"B2:C3\")", &book), r#"[{"x": "u", "s": "v"}]"#);
    assert_eq!(printed("[r.x for r in sheet(\"w.xlsx\", \"Büsy & co\", range: \"$b$2:b\")]", &book), r#"["u", "z"]"#);
    let missing = error("sheet(\"w.xlsx\", \"Staf\")", &book);
    assert_eq!(missing["message"], "w.xlsx has no sheet `Staf`");
    assert!(missing["help"].as_str().unwrap().starts_with("did you mean \"Staff\"?"));
    assert_eq!(
        error("sheet(\"w.xlsx\")[1].y * 2", &book)["labels"][1]["message"],
        "from the cell D5 of the sheet `Staff`"
    );
}

#[test]
fn an_open_document_has_merges_repeats_times_and_errors() {
    let book = ods(r##"<row table:number-rows-repeated="2"><cell/></row>
        <row><cell office:string-value="team"/><cell office:string-value="x"/><cell office:string-value="y"/></row>
        <row><cell office:string-value="Red" table:number-rows-spanned="2"/><cell office:value="1.5" table:number-columns-repeated="2"/></row>
        <row><table:covered-table-cell/><cell office:date-value="2027-02-03T00:00:00"/><cell office:time-value="PT25H30M00S"/></row>
        <row><cell/><cell table:formula="of:=1+1"/><cell office:string-value="#N/A" calcext:value-type="error"/></row>
        <row table:number-rows-repeated="1048000"><cell table:number-columns-repeated="16384"/></row>"##);
    assert_eq!(
        printed("[values(r) for r in sheet(\"w.xlsx\", range: \"A1:C5\")]", &book),
        r#"[["Red", 1.5, 1.5], ["Red", "2027-02-03", "25:30"]]"#
    );
    assert_eq!(error(COLUMN, &book)["message"], "the cell B6 of the sheet `Staff` has a formula, but no stored value");
    assert_eq!(
        error("last(sheet(\"w.xlsx\")).y", &book)["message"],
        "the cell C6 of the sheet `Staff` holds the error #N/A"
    );
}

#[test]
fn an_open_document_is_read_as_it_shows() {
    let book = ods(r##"<row><cell office:string-value="x"/><cell office:string-value="y"/></row>
        <row><cell office:string-value="a"/><cell><office:annotation><text:p>7</text:p></office:annotation><text:p>R&amp;D</text:p></cell></row>
        <row><cell table:number-columns-repeated="2"><text:p>12</text:p></cell></row>
        <row><cell office:string-value="b"/><cell table:formula="of:=1/0" office:value="0"><text:p>#DIV/0!</text:p></cell></row>"##);
    assert_eq!(
        printed("[values(r) for r in sheet(\"w.xlsx\", range: \"A1:B3\")]", &book),
        r#"[["a", "R&D"], [12, 12]]"#
    );
    assert_eq!(
        error("last(sheet(\"w.xlsx\")).y", &book)["message"],
        "the cell B4 of the sheet `Staff` holds the error #DIV/0!"
    );
}

#[test]
fn the_limits_hold_for_what_a_small_file_unpacks_to() {
    let repeated = |rows: u32, columns: u32, text: &str| {
        ods(&format!(
            r#"<row table:number-rows-repeated="{rows}"><cell office:string-value="{text}" table:number-columns-repeated="{columns}"/></row>"#
        ))
    };
    let spread = xlsx(&["x"], |sheet| _ = sheet.write_column(1, 0, 0..2000).unwrap().write(1, 16_000, 1).unwrap());
    // The directory of this archive says that its first part unpacks to 4 GB.
    let mut declared = xlsx(&["x"], |_| {});
    let entry = declared.windows(4).position(|four| four == b"PK\x01\x02").unwrap();
    declared[entry + 27] = 0xf0;
    for book in [repeated(1_000_000, 16_000, "a"), repeated(1000, 100, &"a".repeat(20_000)), spread, declared] {
        assert_eq!(error(COLUMN, &book)["code"], "kdp::limit");
    }
}

#[test]
fn the_wrong_reader_or_a_damaged_file_gets_a_plain_error() {
    let book = xlsx(&["x"], |sheet| _ = sheet.write(1, 0, 1).unwrap());
    assert_eq!(error("csv(\"w.xlsx\")", &book)["help"], "read it with `sheet(\"w.xlsx\")`");
    assert!(error(COLUMN, b"x\n1\n")["help"].as_str().unwrap().contains("`csv`"));
    let cut_sheet = edited(&book, "</sheetData>", "");
    for damaged in [
        &book[..book.len() / 2],
        &cut_sheet,
        &zipped([("a.txt", String::new())]),
        b"\xd0\xcf\x11\xe0 and no more",
        &xlsx(&[], |_| {}),
    ] {
        assert_eq!(error(COLUMN, damaged)["code"], "kdp::malformed_data");
    }
}

/// The script prints a line for each sheet: a call that reads it, and its header and rows.
fn assert_agrees_with_script(arguments: &[&str], least: usize) {
    let (folder, script) = (Folder::new(), root().join("tests/suite/workbooks.py"));
    let cases = folder.other(python(), &[&[script.to_str().unwrap()], arguments].concat());
    for case in cases.lines() {
        let [call, expected]: [Value; 2] = serde_json::from_str(case).unwrap();
        folder.write(
            "m.kdp",
            format!(
                "let rows = {}\nprint [keys(r) for r in slice(rows, 1, 1)] + [values(r) for r in rows]",
                call.as_str().unwrap()
            ),
        );
        if let Some(lone_row) = expected.as_str() {
            assert!(folder.kdp(&["m.kdp"]).errors.contains(lone_row), "{call}");
            continue;
        }
        let found: Value =
            serde_json::from_str(folder.kdp(&["m.kdp", "--json"]).result()["value"].as_str().unwrap()).unwrap();
        assert_eq!(found, expected, "{call}");
    }
    assert!(cases.lines().count() >= least, "{cases}");
}

#[test]
#[ignore = "needs KDP_PYTHON with openpyxl, xlwt and odfpy"]
fn a_table_saved_in_each_way_reads_the_same() {
    assert_agrees_with_script(&["write"], 20);
}

#[test]
#[ignore = "needs KDP_DATA, and KDP_PYTHON with openpyxl and odfpy"]
fn public_workbooks_agree_with_other_readers() {
    let folder = std::path::PathBuf::from(std::env::var_os("KDP_DATA").expect("set KDP_DATA"))
        .join("workbooks")
        .canonicalize()
        .unwrap();
    assert_agrees_with_script(&["read", folder.to_str().unwrap()], std::fs::read_dir(&folder).unwrap().count());
}
