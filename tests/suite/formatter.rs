//! `kdp fmt`.

use crate::support::{Folder, files};

#[test]
fn sets_spaces_and_indentation() {
    let messy = "\n\n  items a ,b at most-1+3# both\n\n\n\n# about x\ncombinations x[ i ]={a,\n-2*b , # two\n}value-i^2\n  # loop\nfor i in-1 .. 2 if not(i==0)\n\t# end";
    let tidy = "items a, b at most -1 + 3  # both\n\n# about x\ncombinations x[i] = {a,\n    -2 * b,  # two\n} value -i^2\n    # loop\n    for i in -1..2 if not (i == 0)\n# end\n";
    let folder = Folder::new().with("m.kdp", messy);
    assert_eq!((folder.kdp(&["fmt", "--check", "m.kdp"]).status, folder.read("m.kdp").as_str()), (1, messy));
    assert_eq!((folder.kdp(&["fmt", "m.kdp"]).status, folder.read("m.kdp").as_str()), (0, tidy));
    assert_eq!(folder.kdp(&["fmt", "--check", "m.kdp"]).status, 0);
}

#[test]
fn lays_out_rules_and_slices() {
    let typed = "rule  r[ day : d ] :w[ * ,d ]<=2*a penalty under(3)over -x\nfor d in days\nminimise  cost\nshow [{\"a\":1}]\nshow w by a,b";
    let expected = "rule r[day: d]: w[*, d] <= 2 * a penalty under (3) over -x\n    for d in days\nminimise cost\n\
                    show [{\"a\": 1}]\nshow w by a, b\n";
    assert_eq!(Folder::new().kdp_reading(&["fmt", "-"], typed).output, expected);
}

#[test]
fn lays_out_families_that_are_not_listed() {
    let typed = "  tally  t at most-1\npaths p from[0]to(1)={a}\nsteps  of p from-1 to[ 2 ]as-3={t}\nwithin t between(1)and 2\n\
                 reset{t}\nparts of q as(1)up to 2\nwhy p[ ]";
    let expected = "tally t at most -1\npaths p from [0] to (1) = {a}\nsteps of p from -1 to [2] as -3 = {t}\n    \
                    within t between (1) and 2\n    reset {t}\nparts of q as (1) up to 2\nwhy p[]\n";
    assert_eq!(Folder::new().kdp_reading(&["fmt", "-"], typed).output, expected);
}

#[test]
fn leaves_a_broken_file_alone() {
    let folder = Folder::new().with("m.kdp", "item   a\nitem (\n");
    assert_eq!((folder.kdp(&["fmt", "m.kdp"]).status, folder.read("m.kdp").as_str()), (1, "item   a\nitem (\n"));
}

/// The same statements with random spaces, line breaks and numbered comments after their punctuation.
fn scrambled(text: &str, random: &mut fastrand::Rng) -> String {
    let (mut scrambled, mut quote) = (String::new(), None);
    for (place, character) in text.char_indices() {
        scrambled.push(character);
        quote = match (quote, character) {
            (None, '"' | '`' | '#') => Some(character),
            (Some('#'), '\n') => None,
            (Some(open), _) if open == character && open != '#' && !text[..place].ends_with('\\') => None,
            _ => quote,
        };
        let next = text[place + character.len_utf8()..].trim_start();
        if quote.is_none() && " ,([{".contains(character) && !next.starts_with("item") {
            scrambled += &match random.u8(0..12) {
                0 => format!(" #note {place}\n"),
                1 => format!("\n\n\n  # note {place} \n\t"),
                2 => "\r\n".to_owned(),
                3 => "   ".to_owned(),
                _ => String::new(),
            };
        }
    }
    scrambled
}

#[test]
fn is_idempotent_and_keeps_the_model_and_every_comment() {
    let models = [files("examples", "kdp"), files("tests/language", "kdp")].concat();
    for path in models.iter().filter(|path| !path.to_string_lossy().ends_with("errors.kdp")) {
        let (original, folder) = (std::fs::read_to_string(path).unwrap(), Folder::new());
        for data in
            [files("examples/data", "csv"), files("examples/data", "json"), files("examples/data", "xlsx")].concat()
        {
            folder.write(&format!("data/{}", data.file_name().unwrap().display()), std::fs::read(data).unwrap());
        }
        // Families that are too large to export are known by their sizes.
        let is_described = original.lines().any(|line| line.starts_with("paths ") || line.starts_with("packs "));
        let arguments: &[&str] = match original.contains("print") {
            true => &["-"],
            false if is_described => &["lint", "-"],
            false => &["export", "-", "--to", "kdp"],
        };
        let meaning = |text: &str| {
            let ran = folder.kdp_reading(arguments, text);
            assert!(ran.status == 0 && !ran.output.is_empty(), "{text}{}", ran.errors);
            ran.output
        };
        let comments = |text: &str| {
            text.lines().filter_map(|line| Some(line.split_once('#')?.1.trim().to_owned())).collect::<Vec<_>>()
        };
        let expected = meaning(&original);
        for seed in 0..6 {
            let messy = scrambled(&original, &mut fastrand::Rng::with_seed(seed));
            let tidy = folder.kdp_reading(&["fmt", "-"], &messy).output;
            assert_eq!((meaning(&tidy), comments(&tidy)), (expected.clone(), comments(&messy)), "{messy}");
            assert_eq!(folder.kdp_reading(&["fmt", "-"], &tidy).output, tidy);
        }
    }
}
