//! Runs the files in `tests/language/`. A comment `#> value` gives what its line's statement prints or finds, and
//! `#! code` each error that must point at its line.

use serde_json::Value;

use crate::support::{Folder, files};

/// The marked comments of a text, each with its line.
fn marked<'a>(text: &'a str, mark: &str) -> Vec<(u64, &'a str)> {
    (1..).zip(text.lines()).filter_map(|(line, text)| Some((line, text.split_once(mark)?.1.trim()))).collect()
}

#[test]
fn each_file_gives_what_its_comments_say() {
    for path in files("tests/language", "kdp") {
        let text = std::fs::read_to_string(&path).unwrap();
        let (values, codes) = (marked(&text, "#>"), marked(&text, "#!"));
        let document = Folder::new().kdp(&[path.to_str().unwrap(), "--json"]).json();
        let errors = document["diagnostics"].as_array().unwrap().iter().filter(|own| own["severity"] == "error");
        let mut errors: Vec<_> = errors
            .map(|error| {
                (error["labels"][0]["line"].as_u64().unwrap(), &error["code"].as_str().unwrap()["kdp::".len()..])
            })
            .collect();
        let mut expected: Vec<_> =
            codes.iter().flat_map(|(line, codes)| codes.split(' ').map(|code| (*line, code))).collect();
        errors.sort_unstable();
        expected.sort_unstable();
        assert_eq!(errors, expected, "{}", path.display());
        let results = document["results"].as_array().unwrap();
        assert!(results.len() == values.len() && values.len() + codes.len() > 0, "{}", path.display());
        for (result, (line, value)) in results.iter().zip(values) {
            let found = result.get("value").or(result.get("objective")).and_then(Value::as_str);
            assert_eq!(found, Some(value), "{}:{line}", path.display());
        }
    }
}
