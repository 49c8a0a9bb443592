//! The editor set-ups in `editors/`, with the real programs.

use crate::support::{Folder, example, program, root};

#[test]
#[ignore = "needs neovim"]
fn neovim_sees_a_cross_a_hover_and_an_error() {
    let folder = Folder::new().with("m.kdp", std::fs::read(example("kataoka.kdp")).unwrap());
    let [setup, script] =
        ["editors/neovim/kdp.lua", "tests/suite/neovim.lua"].map(|path| root().join(path).display().to_string());
    let program = format!("let g:kdp_program = '{}'", program());
    folder.other("nvim", &["--headless", "-n", "-i", "NONE", "--cmd", &program, "-u", &setup, "m.kdp", "-S", &script]);
    let seen = folder.read("seen.txt");
    assert!(
        ["kdp::not_excluded 16", "ratio: 3/13", "kdp::unknown_name 3"].iter().all(|wanted| seen.contains(wanted)),
        "{seen}"
    );
}

#[test]
#[ignore = "needs node, and npm install in editors/vscode"]
fn the_textmate_grammar_colours_the_examples() {
    let script = root().join("editors/vscode/test/grammar.test.js");
    assert!(
        Folder::new().other("node", &["--test", "--test-reporter=tap", script.to_str().unwrap()]).contains("# pass 2")
    );
}
