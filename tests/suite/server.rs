//! The language server, over its protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Folder, example, hard_model, program};

struct Client {
    server: Child,
    messages: mpsc::Receiver<Value>,
    uri: String,
    version: u64,
    folder: Folder,
}

fn at(line: u64, character: u64) -> Value {
    json!({"line": line, "character": character})
}

impl Client {
    /// A server that is not yet initialised. In a development build, it panics at `why`.
    fn start(folder: Folder) -> Self {
        let mut server = folder
            .command(program())
            .args(["lsp", "--time-limit", "100"])
            .env("KDP_PANIC", "a sum overflowed")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 && output.read_line(&mut header).is_ok() {
                let mut body = vec![0; std::mem::take(&mut header)["Content-Length:".len()..].trim().parse().unwrap()];
                output.read_exact(&mut body).unwrap();
                let _ = sender.send(serde_json::from_slice(&body).unwrap());
            }
        });
        let uri = format!(
            "file:///{}",
            folder
                .path("my model.kdp")
                .display()
                .to_string()
                .replace('\\', "/")
                .trim_start_matches('/')
                .replace(' ', "%20")
        );
        Self { server, messages, uri, version: 1, folder }
    }

    fn open(folder: Folder, text: &str) -> Self {
        Self::start(folder).opening(text)
    }

    fn opening(self, text: &str) -> Self {
        let mut client = self;
        assert_eq!(client.ask("initialize", json!({"capabilities": {}}))["capabilities"]["hoverProvider"], true);
        client.tell("textDocument/didOpen", json!({"textDocument": {"uri": client.uri, "version": 1, "text": text}}));
        client
    }

    fn send(&mut self, body: &str) {
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn tell(&mut self, method: &str, parameters: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": parameters}).to_string());
    }

    fn change(&mut self, change: Value) {
        self.version += 1;
        self.tell(
            "textDocument/didChange",
            json!({"textDocument": {"uri": self.uri, "version": self.version}, "contentChanges": [change]}),
        );
    }

    fn wait(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.messages.recv_timeout(Duration::from_secs(60)).unwrap()).find(is_wanted).unwrap()
    }

    /// The result, or else the error.
    fn ask(&mut self, method: &str, mut parameters: Value) -> Value {
        parameters["textDocument"] = json!({"uri": self.uri});
        self.send(&json!({"jsonrpc": "2.0", "id": method, "method": method, "params": parameters}).to_string());
        let response = self.wait(|message| message["id"] == method);
        response.get("error").unwrap_or(&response["result"]).clone()
    }

    /// The next diagnostics of the present version that are not none.
    fn diagnostics(&self) -> Vec<Value> {
        let published = self.wait(|message| {
            message["params"]["version"] == self.version && message["params"]["diagnostics"][0].is_object()
        });
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

#[test]
fn shows_crosses_hovers_and_hints_and_follows_edits() {
    let mut client = Client::open(Folder::new(), &std::fs::read_to_string(example("kataoka.kdp")).unwrap());
    let cross = &client.diagnostics()[0];
    assert_eq!(
        (&cross["code"], &cross["range"]),
        (&json!("kdp::not_excluded"), &json!({"start": at(16, 12), "end": at(16, 15)}))
    );
    let mut hover = |line, character| {
        client.ask("textDocument/hover", json!({"position": at(line, character)}))["contents"]["value"].to_string()
    };
    let (combination, item) = (hover(16, 13), hover(1, 11));
    assert!(
        ["value: 13", "ratio: 3/13", "margin: 1", "struck out"].iter().all(|fact| combination.contains(fact)),
        "{combination}"
    );
    assert!(item.contains("weight: 1.5") && item.contains("load: 1"), "{item}");
    let hints = client.ask("textDocument/inlayHint", json!({"range": {"start": at(0, 0), "end": at(99, 0)}}));
    let labels: Vec<_> = hints.as_array().unwrap().iter().map(|hint| hint["label"].as_str().unwrap()).collect();
    assert_eq!(labels, [["selected"; 5].as_slice(), &["→ optimal, value 41"]].concat());

    client.change(json!({"range": {"start": at(16, 37), "end": at(16, 39)}, "text": "20"}));
    assert!(client.diagnostics()[0]["message"].as_str().unwrap().contains("That beats 41"));
    let fixes = client.ask("textDocument/codeAction", json!({"range": {"start": at(21, 11), "end": at(21, 11)}}));
    assert_eq!(fixes[0]["edit"]["changes"][&client.uri][0]["newText"], "{x13, x14, x15}");
}

#[test]
fn reports_each_error_once_in_utf16_and_offers_a_fix() {
    let mut client =
        Client::open(Folder::new(), "items a at\r\nitem crew\r\ncombination `😀` = {crwe, a}\r\nprint `😀`");
    let errors = client.diagnostics();
    let range = json!({"start": at(2, 20), "end": at(2, 24)});
    assert_eq!((errors.len(), &errors[0]["code"], &errors[1]["range"]), (2, &json!("kdp::syntax"), &range));
    let fixes = client.ask("textDocument/codeAction", json!({"range": range}));
    assert_eq!(fixes[0]["edit"]["changes"][&client.uri], json!([{"range": range, "newText": "crew"}]));
}

#[test]
fn knows_rules_and_goals() {
    let text = "combinations x[i] value i for i in 1..3\nrule few: x[*] <= 1 penalty 1.5\nmaximise value\n\
                minimise size: x[*]\nsolve\nprint taken(size)\nshow few";
    let mut client = Client::open(Folder::new(), text);
    let hints = client.ask("textDocument/inlayHint", json!({})).to_string();
    let hover = client.ask("textDocument/hover", json!({"position": at(6, 6)}))["contents"]["value"].to_string();
    assert!(hover.contains("rule few") && hover.contains("load: 2"), "{hover}");
    assert!(hints.contains("2 of 3 selected") && hints.contains("\"→ 2\""), "{hints}");
    assert_eq!(client.ask("textDocument/definition", json!({"position": at(5, 13)}))["range"]["start"], at(3, 9));
}

#[test]
fn knows_families_that_are_not_listed() {
    let text = "items piece[w] at least 1 for w in [6, 4]\ntally width at most 10\npacks pattern cost 1\n\
                parts of pattern as w = {piece[w], w * width} for w in [6, 4]\n\
                combination bought = {piece[6]} cost 3\ncandidate old = {pattern[6], pattern[4]}\ncheck old\ncheck";
    let mut client = Client::open(Folder::new(), text);
    let hints = client.ask("textDocument/inlayHint", json!({})).to_string();
    assert!(hints.contains("\"1 member selected\"") && !hints.contains("\"selected\""), "{hints}");
    let mut hover = |line, character| {
        client.ask("textDocument/hover", json!({"position": at(line, character)}))["contents"]["value"].clone()
    };
    assert_eq!(hover(3, 10), "packs pattern\nparts: 2\nselected: pattern[6, 4]");
    assert_eq!(hover(3, 40), "tally width\nlimit: at most 10");
    assert!(hover(5, 18).as_str().unwrap().starts_with("combination pattern[6]\ncost: 1"));
    assert_eq!(client.ask("textDocument/definition", json!({"position": at(3, 10)}))["range"]["start"], at(2, 6));
    let offers = client.ask("textDocument/completion", json!({"position": at(6, 0)})).to_string();
    assert!(["tallies", "steps", "within", "pattern"].iter().all(|word| offers.contains(&format!("\"{word}\""))));
    let fixes = client.ask("textDocument/codeAction", json!({"range": {"start": at(5, 11), "end": at(5, 11)}}));
    assert_eq!(fixes[0]["edit"]["changes"][&client.uri][0]["newText"], "{pattern[6, 4]}");
}

#[test]
fn knows_names() {
    let text =
        "let rows = csv(\"d.csv\")\nitems seat[r.id] for r in rows\ncombinations x[r.id]={seat[r.id]} for r in rows";
    let mut client = Client::open(Folder::new().with("d.csv", "id,Unit price\n1,2\n"), text);
    let (on_use, list) = (json!({"position": at(2, 23)}), |found: &Value, field: &str| -> Value {
        found.as_array().unwrap().iter().map(|own| own[field].clone()).collect()
    });
    assert_eq!(client.ask("textDocument/definition", on_use.clone())["range"]["start"], at(1, 6));
    assert_eq!(
        client
            .ask("textDocument/references", json!({"position": at(0, 5), "context": {"includeDeclaration": false}}))
            .as_array()
            .unwrap()
            .len(),
        2
    );
    let renamed = client.ask("textDocument/rename", json!({"position": at(2, 23), "newName": "a seat"}));
    assert_eq!(list(&renamed["changes"][&client.uri], "newText"), json!(["`a seat`", "`a seat`"]));
    for taken in ["rows", "r"] {
        assert_eq!(
            client.ask("textDocument/rename", json!({"position": at(2, 23), "newName": taken}))["message"],
            "that name is taken"
        );
    }
    assert_eq!(list(&client.ask("textDocument/documentSymbol", json!({})), "name"), json!(["rows", "seat", "x"]));
    assert_eq!(
        list(&client.ask("textDocument/completion", json!({"position": at(1, 13)}))["items"], "label"),
        json!(["id", "`Unit price`"])
    );
    let offered = list(&client.ask("textDocument/completion", on_use)["items"], "label");
    assert!(["seat", "r", "subsets", "for"].iter().all(|word| offered.as_array().unwrap().contains(&json!(word))));
    let tokens = client.ask("textDocument/semanticTokens/full", json!({}))["data"].as_array().unwrap()[..10].to_vec();
    assert_eq!(Value::from(tokens), json!([0, 0, 3, 0, 0, 0, 4, 4, 7, 0]));
    assert_eq!(client.ask("textDocument/formatting", json!({}))[0]["newText"], text.replace("]={", "] = {") + "\n");
}

#[test]
fn a_changed_data_file_refreshes_the_model() {
    let client = Client::open(Folder::new().with("d.csv", "m\n1\n"), "print 1 / csv(\"d.csv\")[1].n");
    assert_eq!(client.diagnostics()[0]["code"], "kdp::unknown_column");
    client.folder.write("d.csv", "n\n0.0\n");
    client.wait(|message| message["params"]["diagnostics"][0]["code"] == "kdp::division_by_zero");
}

/// The search would outlast the test, so each answer shows that nothing waits for it.
#[test]
fn survives_bad_messages_huge_models_and_long_searches() {
    let mut client = Client::open(Folder::new(), &hard_model(false));
    assert!(client.ask("textDocument/hover", json!({"position": at(0, 4)}))["contents"].is_object());
    client.send("{not json");
    client.wait(|message| message["error"]["code"] == -32700);
    write!(client.server.stdin.as_ref().unwrap(), "garbage\r\nContent-Length: 99999999999999\r\n\r\n").unwrap();
    client.tell("textDocument/didChange", json!(5));
    assert_eq!(
        (&client.ask("no/such", json!({}))["code"], &client.ask("textDocument/hover", json!({}))["code"]),
        (&json!(-32601), &json!(-32602))
    );
    client.change(json!({"text": "items x[a, b] for a in 1..10^6 for b in 1..10^6"}));
    assert_eq!(client.diagnostics()[0]["code"], "kdp::limit");
    assert_eq!(client.ask("shutdown", json!({})), Value::Null);
    client.tell("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
}

#[cfg(debug_assertions)]
#[test]
fn a_panic_is_a_diagnostic_and_the_server_goes_on() {
    let mut client = Client::open(Folder::new(), "item a\ncombination x = {a} value 1\nsolve\nwhy x");
    let everywhere = json!({"range": {"start": at(0, 0), "end": at(9, 0)}});
    assert_eq!(client.diagnostics().iter().map(|own| &own["code"]).collect::<Vec<_>>(), ["kdp::internal"]);
    assert_eq!(client.ask("textDocument/inlayHint", everywhere.clone()), json!([]));
    client.change(json!({"range": {"start": at(3, 0), "end": at(3, 5)}, "text": ""}));
    assert!(client.ask("textDocument/inlayHint", everywhere).to_string().contains("optimal, value 1"));
}

#[test]
fn waits_for_initialize_and_finds_data_by_a_short_address() {
    let mut client = Client::start(Folder::new().with("d.csv", "n\n42\n"));
    client.uri = client.uri.replace("file:///", "file:/");
    assert_eq!(client.ask("textDocument/hover", json!({"position": at(0, 0)}))["code"], -32002);
    let mut client = client.opening("print csv(\"d.csv\")[1].n");
    assert_eq!(client.ask("textDocument/inlayHint", json!({}))[0]["label"], "→ 42");
}

#[test]
fn the_outline_has_no_blank_name() {
    let mut client = Client::open(Folder::new(), "item ``\nitem ` `\nlet `` = 1\nitem a");
    let outline = client.ask("textDocument/documentSymbol", json!({}));
    assert_eq!(outline.as_array().unwrap().iter().map(|own| &own["name"]).collect::<Vec<_>>(), ["` `", "a"]);
}

#[test]
fn a_changed_workbook_refreshes_the_model() {
    let book = |cell: &str| {
        let mut book = rust_xlsxwriter::Workbook::new();
        book.add_worksheet().write_column(0, 0, ["n", cell]).unwrap();
        book.save_to_buffer().unwrap()
    };
    let client = Client::open(Folder::new().with("d.xlsx", book("none")), "print 1 / sheet(\"d.xlsx\")[1].n");
    let cell = &client.diagnostics()[0]["relatedInformation"][0];
    assert!(cell["location"]["uri"].as_str().unwrap().ends_with("/d.xlsx"), "{cell}");
    client.folder.write("d.xlsx", book("0"));
    client.wait(|message| message["params"]["diagnostics"][0]["code"] == "kdp::division_by_zero");
}
