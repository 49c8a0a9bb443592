//! The files that a run writes, and that text from users' files stays text in them.

mod rules;

use crate::support::{Folder, example, finish, hard_model, listed_examples};

const HOSTILE: &str = r#"
let names = ["<script>alert(1)</script>", "=SUM(A1)", "a\"b,c\nd", "\u{1b}[31m\u{9b}red"]
items s[n] at most 1 for n in names
combinations `<b>`[n] = {s[n]} value 1 / 3 for n in names
print names[4]
check
"#;

#[test]
fn the_selection_has_a_column_for_each_index() {
    let folder = Folder::new().with("m.kdp", "item a at most 3\ncombination x[\"Zoë\", -1] = {a} value 2.5 up to 2\ncombination y = {a} value 1\nsolve\nwhy y");
    assert_eq!(folder.kdp(&["m.kdp", "--csv", "out.csv"]).status, 0);
    let expected = "\u{feff}combination,family,index_1,index_2,count,value\r\n\"x[\"\"Zoë\"\", -1]\",x,Zoë,-1,2,2.5\r\ny,y,,,1,1\r\n";
    assert_eq!(folder.read("out.csv"), expected);
}

#[test]
fn hostile_names_come_out_harmless() {
    let folder = Folder::new().with("m.kdp", HOSTILE);
    let ran = folder.kdp(&["m.kdp", "--csv", "out.csv", "--report", "out.html", "--proof", "out"]);
    assert_eq!(ran.status, 0, "{}", ran.errors);
    let exports = ["kdp", "lp", "mps", "opb"].map(|format| folder.kdp(&["export", "m.kdp", "--to", format]).output);
    let written = ["out.csv", "out.html", "out.opb", "out.pbp"].map(|name| folder.read(name));
    for text in
        written.iter().chain(&exports).chain([&ran.output, &ran.errors, &folder.kdp(&["m.kdp", "--json"]).output])
    {
        assert!(!text.contains(['\x1b', '\u{9b}']), "{text}");
    }
    assert!(
        written[0].contains(",'=SUM(A1),")
            && written[0].contains(",\"a\"\"b,c\nd\",")
            && written[0].contains(",0.333333333333")
    );
    assert!(!written[1].contains("<script") && !written[1].contains("<b>") && written[1].contains("&lt;script&gt;"));
    assert_eq!(written[2], exports[3]);
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::new().with("m.kdp", "let d = csv(\"d.csv\")").with("d.csv", "a\n1\n");
    for arguments in [
        &["m.kdp", "--csv", "./d.csv"][..],
        &["m.kdp", "--report", "m.kdp"],
        &["m.kdp", "--csv", "x", "--report", "x"],
        &["export", "m.kdp", "-o", "m.kdp"],
    ] {
        let ran = folder.kdp(&[arguments, &["--json"]].concat());
        assert_eq!((ran.status, ran.codes()), (1, vec!["kdp::unwritable_file".to_owned()]), "{arguments:?}");
    }
    assert_eq!((folder.read("d.csv").as_str(), std::fs::read_dir(folder.path("")).unwrap().count()), ("a\n1\n", 2));
}

/// The search would not end, so the error must come before it.
#[test]
fn an_unwritable_path_is_found_before_the_search() {
    let folder = Folder::new().with("m.kdp", hard_model(false)).with("old.csv", "kept");
    for option in ["--report", "--proof"] {
        assert_eq!(folder.kdp(&["m.kdp", "--csv", "old.csv", option, "nowhere/out"]).status, 1);
    }
    assert_eq!(folder.read("old.csv"), "kept");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let ran = Folder::new().kdp(&[&example("kataoka.kdp"), "--report", "/dev/full"]);
    assert!(ran.status == 1 && ran.errors.contains("the disk is full"), "{}", ran.errors);
}

/// The checker's last line for the proof in a folder.
pub fn verify(folder: &Folder) -> String {
    verify_stem(folder, "p")
}

fn verify_stem(folder: &Folder, stem: &str) -> String {
    folder.other("veripb", &[&format!("{stem}.opb"), &format!("{stem}.pbp")]).lines().last().unwrap().to_owned()
}

#[test]
#[ignore = "needs veripb"]
fn veripb_accepts_the_proof_of_each_example() {
    for path in listed_examples() {
        let folder = Folder::new();
        let solved = folder.kdp(&["solve", path.to_str().unwrap(), "--json", "--proof", "p"]).result();
        let plain = folder.kdp(&["solve", path.to_str().unwrap(), "--json"]).result();
        assert_eq!((&solved["objective"], &solved["goals"]), (&plain["objective"], &plain["goals"]));
        let goals = plain["goals"].as_array().cloned().unwrap_or(vec![plain]);
        for (place, goal) in goals.iter().enumerate() {
            let stem = if place == 0 { "p".to_owned() } else { format!("p.{}", place + 1) };
            // A last objective that is 0 for every selection needs no proof.
            if place > 0
                && place + 1 == goals.len()
                && goal["objective"] == "0"
                && !folder.path(&format!("{stem}.opb")).exists()
            {
                continue;
            }
            let formula = folder.read(&format!("{stem}.opb"));
            let note = formula.lines().find_map(|line| line.strip_prefix("* kdp objective:"));
            let number = |text: &str| text.parse::<kdp::Number>().unwrap();
            let word =
                |place: usize, usual| number(note.map_or(usual, |note| note.split_whitespace().nth(place).unwrap()));
            let cost = (number(goal["objective"].as_str().unwrap()) - word(1, "0")) / word(3, "1");
            assert_eq!(verify_stem(&folder, &stem), format!("s VERIFIED BOUNDS {cost} <= obj <= {cost}"), "{path:?}");
        }
    }
}

#[test]
#[ignore = "needs veripb"]
fn veripb_rejects_a_proof_that_was_tampered_with() {
    let folder = Folder::new();
    folder.kdp(&[&example("pairings.kdp"), "--proof", "p"]);
    let proof = folder.read("p.pbp");
    let without_aggregations: String = proof
        .lines()
        .map(|line| if line.starts_with("pol") { "pol 1;\n".to_owned() } else { format!("{line}\n") })
        .collect();
    for tampered in [without_aggregations, proof.replace("BOUNDS ", "BOUNDS 1"), proof.replacen(" ~x", " x", 1)] {
        folder.write("bad.pbp", tampered);
        assert_ne!(finish(folder.command("veripb").args(["p.opb", "bad.pbp"]), b"").status, 0);
    }
    assert!(verify(&folder).starts_with("s VERIFIED") && !proof.lines().any(|line| line.starts_with("a ")));
}

#[test]
#[ignore = "needs veripb"]
fn a_stopped_run_proves_the_bounds_that_it_has() {
    let folder = Folder::new().with("m.kdp", hard_model(true));
    let solved = folder.kdp(&["solve", "m.kdp", "--json", "--proof", "p", "--time-limit", "0.1"]).result();
    let [best, bound] = ["objective", "bound"].map(|field| solved[field].as_str().unwrap().to_owned());
    assert_eq!(verify(&folder), format!("s VERIFIED BOUNDS -{bound} <= obj <= -{best}"));
}

#[test]
#[ignore = "needs chromium"]
fn the_report_opens_in_a_browser_without_errors() {
    let folder = Folder::new().with("hostile.kdp", HOSTILE);
    let wanted = [
        "Optimal, value 41",
        "threshold: ratio 1/4",
        "class=\"cross\"",
        "so x14 is struck out",
        "How full each item is",
        "<td>x15</td>",
    ];
    for (model, wanted) in
        [(example("kataoka.kdp"), &wanted[..]), ("hostile.kdp".to_owned(), &["&lt;script&gt;alert(1)"])]
    {
        folder.kdp(&[&model, "--report", "r.html"]);
        // A page that must complain shows that the console is being heard.
        folder.write("noisy.html", folder.read("r.html") + "<script>console.error('noise')</script>");
        let open = |name: &str| {
            let (profile, page) = (
                format!("--user-data-dir={}", folder.path("profile").display()),
                format!("file://{}", folder.path(name).display()),
            );
            let flags = [
                "--headless",
                "--no-first-run",
                "--disable-component-update",
                "--disable-sync",
                "--disable-quic",
                "--disable-gpu",
                "--disable-background-networking",
                "--enable-logging=stderr",
                "--dump-dom",
            ];
            // Chromium's sandbox refuses to start as root.
            let is_root = finish(folder.command("id").arg("-u"), b"").output.trim() == "0";
            finish(
                folder.command("chromium").args(flags).args(is_root.then_some("--no-sandbox")).args([profile, page]),
                b"",
            )
        };
        let (page, noisy) = (open("r.html"), open("noisy.html"));
        assert!(noisy.errors.contains(":CONSOLE") && !page.errors.contains(":CONSOLE"), "{}", page.errors);
        assert!(
            wanted.iter().all(|text| page.output.contains(text)) && !page.output.contains("<script"),
            "{}",
            page.output
        );
    }
}

#[cfg(unix)]
#[test]
fn a_stream_that_the_shell_opened_is_added_to() {
    let folder = Folder::new().with("m.kdp", "item a\ncombination x = {a} value 3\nsolve");
    for (call, end) in [
        ("m.kdp --csv /dev/stdout >> log", "x,1,3\r\n"),
        ("m.kdp --csv /dev/stderr 2>> log", "x,1,3\r\n"),
        ("m.kdp --csv /dev/fd/3 3>> log", "x,1,3\r\n"),
        ("export m.kdp --to lp -o /dev/stdout >> log", "End\n"),
    ] {
        folder.write("log", "earlier\n");
        folder.other("sh", &["-c", &format!("\"$0\" {call}"), &crate::support::program()]);
        assert!(folder.read("log").starts_with("earlier\n") && folder.read("log").ends_with(end), "{call}");
    }
}

#[cfg(unix)]
#[test]
fn an_output_keeps_its_links_and_its_owner() {
    use std::os::unix::fs::{MetadataExt, chown, symlink};
    let old = "a much longer text than the one that is to come\n".repeat(9);
    let folder =
        Folder::new().with("m.kdp", "item a\ncombination x = {a} value 3").with("one", &old).with("theirs", &old);
    symlink("missing", folder.path("dangling")).unwrap();
    std::fs::hard_link(folder.path("one"), folder.path("two")).unwrap();
    std::fs::hard_link(folder.path("m.kdp"), folder.path("model")).unwrap();
    // Only root can give a file away. For others it stays their own, and must stay so too.
    let _ = chown(folder.path("theirs"), Some(4321), Some(4321));
    let owner = || folder.path("theirs").metadata().map(|own| (own.uid(), own.gid())).unwrap();
    let before = owner();
    for (written, read) in [("dangling", "missing"), ("one", "two"), ("theirs", "theirs")] {
        assert_eq!(folder.kdp(&["solve", "m.kdp", "--csv", written]).status, 0);
        assert_eq!(folder.read(read), "combination,count,value\r\nx,1,3\r\n");
    }
    assert!(folder.path("dangling").is_symlink() && owner() == before);
    assert_eq!(folder.kdp(&["solve", "m.kdp", "--csv", "model"]).status, 1);
}
