//! Runs every example in the README and the docs.
//!
//! Each page runs in a copy of `examples/`, which is also there under that name.
//! - A block marked `file=NAME` is written to that file.
//! - Any other `kdp` block is a whole model, which must end with the status in `exit=N`, or else 0.
//! - A `console` block has commands after `$ `, each followed by what it prints. A `repl` block is the same for `kdp> `.
//! - A `text` or `json` block has what the last model printed.
//!
//! The printed lines must come in order. A line of `…` skips any lines, and a line that ends with `…` is a prefix.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::{Folder, Ran, files, root};

fn assert_printed(ran: &Ran, expected: &[&str], page: &Path) {
    let printed = format!("{}{}", ran.output, ran.errors);
    let (mut lines, mut skips) = (printed.lines().map(str::trim_end).filter(|line| !line.is_empty()), false);
    for wanted in expected.iter().filter(|line| !line.is_empty()) {
        let matches = |line: &str| wanted.strip_suffix('…').map_or(line == *wanted, |start| line.starts_with(start));
        let is_found =
            wanted.trim() == "…" || if skips { lines.any(matches) } else { lines.next().is_some_and(matches) };
        assert!(is_found, "{} expects\n{wanted}\nin\n{printed}", page.display());
        skips = wanted.trim() == "…";
    }
    assert!(skips || lines.next().is_none(), "{} leaves out the end of\n{printed}", page.display());
}

/// Splits at spaces outside single quotes.
fn words(command: &str) -> Vec<&str> {
    command
        .split('\'')
        .enumerate()
        .flat_map(|(place, part)| if place % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect()
}

fn run_page(page: &Path) -> usize {
    let (folder, text) = (Folder::new(), std::fs::read_to_string(page).unwrap());
    for path in [
        files("examples", "kdp"),
        files("examples/data", "csv"),
        files("examples/data", "json"),
        files("examples/data", "xlsx"),
    ]
    .concat()
    {
        for base in [root().to_owned(), root().join("examples")] {
            folder.write(path.strip_prefix(base).unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
        }
    }
    let (mut last, mut count) = (None, 0);
    for block in text.split("```").skip(1).step_by(2) {
        let (marks, body) = block.split_once('\n').unwrap();
        let (mark, lines) =
            (|name: &str| marks.split(' ').find_map(|mark| mark.strip_prefix(name)), body.lines().collect::<Vec<_>>());
        match (marks.split(' ').next().unwrap(), mark("file=")) {
            (_, Some(name)) => folder.write(name, body),
            ("kdp", _) => {
                folder.write("model.kdp", body);
                let ran = last.insert(folder.kdp(&["model.kdp"]));
                assert_eq!(
                    ran.status.to_string(),
                    mark("exit=").unwrap_or("0"),
                    "{}\n{body}{}",
                    page.display(),
                    ran.errors
                );
            }
            ("text", _) => assert_printed(last.as_ref().unwrap(), &lines, page),
            ("console", _) => {
                for call in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
                    assert_printed(&folder.kdp(&words(call[0].strip_prefix("$ kdp ").unwrap())), &call[1..], page);
                }
            }
            ("repl", _) => {
                let (typed, printed): (Vec<&str>, Vec<&str>) = lines.iter().partition(|line| line.starts_with("kdp> "));
                assert_printed(&folder.kdp_reading(&[], &typed.join("\n").replace("kdp> ", "")), &printed, page);
            }
            // Commands for a shell and settings of other programs.
            ("sh" | "toml", _) => continue,
            // The tests of the Python package run these.
            ("pycon", _) if page.ends_with("python.md") => continue,
            (other, _) => panic!("{} has a block of `{other}` that no test runs", page.display()),
        }
        count += 1;
    }
    count
}

#[test]
fn every_example_prints_what_its_page_says() {
    let pages = [vec![root().join("README.md")], files("docs", "md")].concat();
    let count: usize = pages.iter().map(|page| run_page(page)).sum();
    assert!(count >= 20, "only {count} examples were found");
}

fn source_text(folder: &Path) -> String {
    let read = |path: std::path::PathBuf| match path.is_dir() {
        true => source_text(&path),
        false if path.ends_with("tests.rs") => String::new(),
        false => std::fs::read_to_string(path).unwrap(),
    };
    std::fs::read_dir(folder).unwrap().map(|entry| read(entry.unwrap().path())).collect()
}

#[test]
fn the_list_of_diagnostics_has_each_code_and_no_other() {
    let codes = |text: &str, quote: char| -> BTreeSet<String> {
        text.split(&format!("{quote}kdp::"))
            .skip(1)
            .filter_map(|rest| Some(rest.split_once(quote)?.0.to_owned()))
            .collect()
    };
    let page = std::fs::read_to_string(root().join("docs/diagnostics.md")).unwrap();
    assert_eq!(codes(&source_text(&root().join("src")), '"'), codes(&page, '`'));
}

#[test]
fn the_reference_has_each_function_with_its_summary() {
    let [table, page] = ["src/lower/functions/mod.rs", "docs/functions.md"]
        .map(|path| std::fs::read_to_string(root().join(path)).unwrap());
    let entries: Vec<Vec<&str>> = table
        .split_once("static BUILTINS")
        .unwrap()
        .1
        .split("builtin(")
        .skip(1)
        .map(|entry| entry.split('"').collect())
        .collect();
    for entry in &entries {
        assert!(page.contains(&format!("| `{}` | {} |", entry[1], entry[3])), "{}", entry[1]);
    }
    assert_eq!(page.lines().filter(|line| line.starts_with("| `")).count(), entries.len());
}
