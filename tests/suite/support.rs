//! Running the program, and finding what some tests need.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// The program under test: the one that Cargo built, unless `KDP` names another.
pub fn program() -> String {
    std::env::var("KDP").unwrap_or(env!("CARGO_BIN_EXE_kdp").to_owned())
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files in a folder of the project that have an extension, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    files.sort();
    assert!(!files.is_empty(), "no .{extension} file in {folder}");
    files
}

/// The examples that have no family that is too large to list.
pub fn listed_examples() -> Vec<PathBuf> {
    let describes = |line: &str| line.starts_with("paths ") || line.starts_with("packs ");
    let mut examples = files("examples", "kdp");
    examples.retain(|path| !std::fs::read_to_string(path).unwrap().lines().any(describes));
    examples
}

pub fn example(name: &str) -> String {
    root().join("examples").join(name).display().to_string()
}

pub struct Ran {
    pub status: i32,
    pub output: String,
    pub errors: String,
}

impl Ran {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.output).unwrap_or_else(|error| panic!("{error} in {}{}", self.output, self.errors))
    }

    /// The first result of a JSON document.
    pub fn result(&self) -> Value {
        let result = self.json()["results"][0].clone();
        assert!(result.is_object(), "{}", self.output);
        result
    }

    pub fn codes(&self) -> Vec<String> {
        self.json()["diagnostics"]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own["code"].as_str().unwrap().to_owned())
            .collect()
    }
}

pub fn finish(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let mut pipe = child.stdin.take().unwrap();
    let ended = std::thread::scope(|scope| {
        scope.spawn(move || pipe.write_all(input));
        child.wait_with_output().unwrap()
    });
    let [output, errors] = [ended.stdout, ended.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ran { status: ended.status.code().unwrap_or_else(|| panic!("killed by a signal: {errors}")), output, errors }
}

/// A fresh folder to run in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.write(name, contents);
        self
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("KDP_HISTORY", self.path("history"));
        command
    }

    pub fn kdp(&self, arguments: &[&str]) -> Ran {
        self.kdp_reading(arguments, "")
    }

    pub fn kdp_reading(&self, arguments: &[&str], input: &str) -> Ran {
        finish(self.command(program()).args(arguments), input.as_bytes())
    }

    /// Runs another program, which must succeed, and returns its output.
    pub fn other(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &[&str]) -> String {
        let ran = finish(self.command(program).args(arguments), b"");
        assert_eq!(ran.status, 0, "{}{}", ran.output, ran.errors);
        ran.output
    }
}

/// Runs a model with `--json`.
pub fn run(model: &str) -> Ran {
    Folder::new().with("m.kdp", model).kdp(&["m.kdp", "--json"])
}

/// A model that no search finishes soon: a market split with random amounts.
pub fn hard_model(has_slack: bool) -> String {
    let mut random = fastrand::Rng::with_seed(7);
    let amounts: Vec<Vec<u32>> = (0..70).map(|_| (0..7).map(|_| random.u32(..100)).collect()).collect();
    let limit = if has_slack { "at most" } else { "exactly" };
    format!(
        "let a = {amounts:?}\nitems share[i] {limit} floor(sum(own[i] for own in a) / 2) for i in 1..7\n\
         combinations x[j] = {{a[j][i] * share[i] for i in 1..7}} value sum(a[j]) for j in 1..70\n"
    )
}

fn needed(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("set {variable}; see docs/architecture.md")).into()
}

pub fn python() -> PathBuf {
    needed("KDP_PYTHON")
}

pub struct Instance {
    pub name: String,
    pub path: String,
    pub format: String,
    pub optimum: Option<f64>,
    /// The fastest peer's time, if one finished.
    pub seconds: Option<f64>,
}

/// The public instances.
pub fn instances() -> Vec<Instance> {
    let folder = needed("KDP_DATA").canonicalize().unwrap();
    let table = std::fs::read_to_string(folder.join("optima.tsv")).unwrap();
    let instance = |line: &str| {
        let cells: Vec<&str> = line.split('\t').collect();
        let seconds = if cells[5] == "-" { Some(0.0) } else { cells[5].parse().ok() };
        let path = folder.join(cells[0]).display().to_string();
        Instance {
            name: cells[0].to_owned(),
            path,
            format: cells[1].to_owned(),
            optimum: cells[2].parse().ok(),
            seconds,
        }
    };
    table.lines().skip(1).map(instance).collect()
}

/// A number of a JSON document, roughly.
pub fn float(number: &Value) -> f64 {
    number.as_str().unwrap_or_else(|| panic!("{number} is no number")).parse::<kdp::Number>().unwrap().to_f64()
}

/// A document without its `stats`, which are all that may differ between runs.
pub fn without_stats(mut document: Value) -> Value {
    document["results"].as_array_mut().unwrap().iter_mut().for_each(|result| result["stats"] = Value::Null);
    document
}
