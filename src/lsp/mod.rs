//! The language server. Its loop only passes messages on, so typing never waits for a model or a search.

mod analysis;
mod answers;
mod completion;
mod families;
mod names;
mod wire;

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant, SystemTime};

use analysis::{Analysis, Stage, Work};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::control::Control;
use crate::explain::Ending;
use crate::interpreter::guarded;
use crate::source::{Diagnostic, FileId, SourceFile, Sources};
use crate::syntax::Cache;

const SOLVING_BUDGET: Duration = Duration::from_secs(5);
/// Data files are looked at this often, since not every editor reports their changes.
const WATCH_INTERVAL: Duration = Duration::from_millis(500);
/// The clock that dates files may be this far behind the system's.
const CLOCK_LAG: Duration = Duration::from_millis(20);

enum Event {
    Frame(Vec<u8>),
    Closed,
    Analysed(u64, Box<Analysis>),
}

type Refusal = (ErrorCode, String);

struct Document {
    sources: Sources,
    file: FileId,
    version: Value,
    trees: Arc<Cache>,
    serial: u64,
    control: Control,
    /// The latest. It is of this version only if `stage` is set.
    analysis: Option<Box<Analysis>>,
    stage: Option<Stage>,
    /// Requests that wait for the analysis to get further.
    waiting: Vec<Request>,
    started: SystemTime,
    stamps: Vec<(PathBuf, Option<(SystemTime, u64)>)>,
}

struct Server {
    documents: HashMap<String, Document>,
    options: crate::Options,
    budget: Duration,
    events: mpsc::Sender<Event>,
    serial: u64,
    refreshes_hints: bool,
    is_initialised: bool,
    is_shut_down: bool,
}

/// Serves until the client says `exit` or goes away.
pub(crate) fn serve(options: crate::Options, budget: Option<Duration>) -> Ending {
    let (events, inbox) = mpsc::channel();
    let frames = events.clone();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(frame)) = wire::read_frame(&mut input)
            && frames.send(Event::Frame(frame)).is_ok()
        {}
        frames.send(Event::Closed)
    });
    // One thread searches, which leaves the other cores to the next edit.
    let (options, budget) = (options.threads(1), budget.unwrap_or(SOLVING_BUDGET).min(Duration::from_secs(1 << 20)));
    let mut server = Server {
        documents: HashMap::new(),
        options,
        budget,
        events,
        serial: 0,
        refreshes_hints: false,
        is_initialised: false,
        is_shut_down: false,
    };
    let mut last_look = Instant::now();
    loop {
        match inbox.recv_timeout(WATCH_INTERVAL) {
            Ok(Event::Frame(frame)) => match serde_json::from_slice(&frame) {
                Ok(Message::Notification(notification)) if notification.method == "exit" => break,
                Ok(Message::Notification(notification)) => {
                    guarded(|| _ = server.notice(&notification.method, &notification.params)).unwrap_or_else(show)
                }
                Ok(Message::Request(request)) => server.request(request),
                Ok(Message::Response(_)) => {}
                Err(error) => send(
                    &json!({"id": null, "error": {"code": ErrorCode::ParseError as i32, "message": error.to_string()}}),
                ),
            },
            Ok(Event::Analysed(serial, analysis)) => guarded(|| _ = server.take(serial, analysis)).unwrap_or_else(show),
            Ok(Event::Closed) => break,
            Err(_) => {}
        }
        if last_look.elapsed() >= WATCH_INTERVAL {
            last_look = Instant::now();
            server.refresh(|document| document.stamps.iter().any(|(path, known)| stamp(path) != *known));
        }
    }
    if server.is_shut_down { Ending::Answered } else { Ending::BadInput }
}

fn send(message: &impl serde::Serialize) {
    let mut message = json!(message);
    message["jsonrpc"] = "2.0".into();
    let (body, mut output) = (message.to_string(), io::stdout().lock());
    // If the client is gone, its end of the input closes too, and that ends the loop.
    let _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush());
}

fn respond(request: Request, outcome: Result<Value, Refusal>) {
    send(&match outcome {
        Ok(result) => Response::new_ok(request.id, result),
        Err((code, message)) => Response::new_err(request.id, code as i32, message),
    });
}

/// Tells the user of a fault that belongs to no request and no document.
fn show(fault: Diagnostic) {
    let message = format!("{}: {}", fault.code, fault.message);
    send(&Notification::new("window/showMessage".to_owned(), json!({"type": 1, "message": message})));
}

fn publish(uri: &str, version: &Value, diagnostics: Vec<Value>) {
    let mut parameters = json!({"uri": uri, "diagnostics": diagnostics});
    if version.is_number() {
        parameters["version"] = version.clone();
    }
    send(&Notification::new("textDocument/publishDiagnostics".to_owned(), parameters));
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    path.metadata().and_then(|metadata| Ok((metadata.modified()?, metadata.len()))).ok()
}

fn capabilities() -> Value {
    json!({
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": 2, "save": true},
            "hoverProvider": true,
            "inlayHintProvider": true,
            "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            "completionProvider": {"triggerCharacters": ["."]},
            "definitionProvider": true,
            "referencesProvider": true,
            "renameProvider": {"prepareProvider": true},
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
            "semanticTokensProvider": {"legend": {"tokenTypes": completion::TOKEN_TYPES, "tokenModifiers": []}, "full": true},
        },
        "serverInfo": {"name": "kdp", "version": env!("CARGO_PKG_VERSION")},
    })
}

impl Document {
    fn source(&self) -> &SourceFile {
        self.sources.file(self.file)
    }

    /// An editor may also send the data files that it has open. Their unsaved text then counts.
    fn is_data(&self) -> bool {
        self.source()
            .path
            .extension()
            .is_some_and(|extension| ["csv", "tsv", "json"].iter().any(|own| extension.eq_ignore_ascii_case(own)))
    }

    fn reads(&self, path: &Path) -> bool {
        self.stamps.iter().any(|entry| entry.0 == path)
    }

    fn abandon(&mut self) {
        self.control.cancel();
        self.waiting
            .drain(..)
            .for_each(|request| respond(request, Err((ErrorCode::ContentModified, "the document changed".to_owned()))));
    }
}

fn single_source(path: PathBuf, text: String) -> (Sources, FileId) {
    let mut sources = Sources::default();
    let file = sources.add(path, text);
    (sources, file)
}

impl Server {
    /// `None` if the notification is malformed, and so passed over.
    fn notice(&mut self, method: &str, parameters: &Value) -> Option<()> {
        let (own, uri) = (&parameters["textDocument"], parameters["textDocument"]["uri"].as_str());
        match method {
            _ if !self.is_initialised => return None,
            "textDocument/didOpen" => {
                let (sources, file) = single_source(wire::path_of(uri?), own["text"].as_str()?.to_owned());
                let (trees, control, analysis, stage, waiting, stamps) = Default::default();
                let document = Document {
                    sources,
                    file,
                    version: own["version"].clone(),
                    trees,
                    serial: 0,
                    control,
                    analysis,
                    stage,
                    waiting,
                    started: SystemTime::now(),
                    stamps,
                };
                self.documents.insert(uri?.to_owned(), document).into_iter().for_each(|mut old| old.abandon());
            }
            "textDocument/didChange" => {
                let document = self.documents.get_mut(uri?)?;
                for change in parameters["contentChanges"].as_array()? {
                    let (source, new) = (document.source(), change["text"].as_str()?);
                    let replaced = if change["range"].is_null() {
                        0..source.text.len()
                    } else {
                        wire::bytes(source, &change["range"])?
                    };
                    let text = [&source.text[..replaced.start], new, &source.text[replaced.end..]].concat();
                    (document.sources, document.file) = single_source(source.path.clone(), text);
                }
                document.version = own["version"].clone();
            }
            "textDocument/didClose" => {
                self.documents.remove(uri?)?.abandon();
                publish(uri?, &Value::Null, Vec::new());
            }
            "workspace/didChangeWatchedFiles" => {
                let changed: Vec<PathBuf> = parameters["changes"]
                    .as_array()?
                    .iter()
                    .filter_map(|change| change["uri"].as_str())
                    .map(wire::path_of)
                    .collect();
                self.refresh(|document| changed.iter().any(|path| document.reads(path)));
                return Some(());
            }
            _ => return Some(()),
        }
        let path = wire::path_of(uri?);
        self.refresh(|document| document.source().path == path || document.reads(&path));
        Some(())
    }

    /// Starts the analysis of some documents afresh.
    fn refresh(&mut self, is_stale: impl Fn(&Document) -> bool) {
        let mut options = None;
        for uri in self
            .documents
            .iter()
            .filter(|entry| !entry.1.is_data() && is_stale(entry.1))
            .map(|entry| entry.0.clone())
            .collect::<Vec<_>>()
        {
            let data = self.documents.values().filter(|document| document.is_data()).map(Document::source);
            let options = options
                .get_or_insert_with(|| {
                    data.fold(self.options.clone(), |options, source| options.data(&source.path, source.text.clone()))
                })
                .clone();
            let Some(document) = self.documents.get_mut(&uri) else { continue };
            document.abandon();
            self.serial += 1;
            (document.serial, document.control, document.stage, document.started) =
                (self.serial, Control::new(), None, SystemTime::now());
            document.stamps.iter_mut().for_each(|(path, known)| *known = stamp(path));
            let (path, text) = (document.source().path.clone(), document.source().text.clone());
            let work = Work {
                path,
                text,
                trees: Arc::clone(&document.trees),
                options,
                budget: self.budget,
                control: document.control.clone(),
                serial: self.serial,
                events: self.events.clone(),
            };
            let _ = std::thread::Builder::new().spawn(|| work.run());
        }
    }

    /// An analysis of a version that is gone is dropped.
    fn take(&mut self, serial: u64, analysis: Box<Analysis>) -> Option<()> {
        let (uri, document) = self.documents.iter_mut().find(|entry| entry.1.serial == serial)?;
        if document.stage.is_none() && analysis.stage != Stage::Parsed {
            // A file that may have been written while it was being read counts as changed.
            let is_settled =
                |stamp: &(SystemTime, u64)| stamp.0 < document.started - CLOCK_LAG || stamp.0 > SystemTime::now();
            document.stamps =
                analysis.data_files.iter().map(|path| (path.clone(), stamp(path).filter(is_settled))).collect();
        }
        publish(uri, &document.version, answers::diagnostics(&analysis, uri));
        if analysis.stage == Stage::Parsed {
            return Some(());
        }
        let (has_answers, waiting) = (!analysis.answers.is_empty(), std::mem::take(&mut document.waiting));
        (document.stage, document.analysis) = (Some(analysis.stage), Some(analysis));
        waiting.into_iter().for_each(|request| self.request(request));
        if has_answers && self.refreshes_hints {
            send(&Request::new(format!("hints {serial}").into(), "workspace/inlayHint/refresh".to_owned(), ()));
        }
        Some(())
    }

    fn request(&mut self, request: Request) {
        let id = request.id.clone();
        if let Err(fault) = guarded(|| self.serve(request)) {
            send(&Response::new_err(id, ErrorCode::InternalError as i32, format!("{}: {}", fault.code, fault.message)));
        }
    }

    fn serve(&mut self, request: Request) {
        type Handler = fn(&Analysis, &Value) -> Result<Value, Refusal>;
        let parameters = &request.params;
        let document = parameters["textDocument"]["uri"]
            .as_str()
            .and_then(|uri| self.documents.get_mut(uri))
            .filter(|document| !document.is_data());
        let (needs, handler): (Stage, Handler) = match request.method.as_str() {
            _ if self.is_shut_down => {
                return respond(request, Err((ErrorCode::InvalidRequest, "the server is shut down".to_owned())));
            }
            "initialize" => {
                self.is_initialised = true;
                self.refreshes_hints = parameters["capabilities"]["workspace"]["inlayHint"]["refreshSupport"] == true;
                return respond(request, Ok(capabilities()));
            }
            _ if !self.is_initialised => {
                return respond(
                    request,
                    Err((ErrorCode::ServerNotInitialized, "`initialize` must come first".to_owned())),
                );
            }
            "shutdown" => {
                self.is_shut_down = true;
                self.documents.drain().for_each(|(_, mut document)| document.abandon());
                return respond(request, Ok(Value::Null));
            }
            // These make do with the names of an earlier version.
            "textDocument/completion" | "textDocument/semanticTokens/full" | "textDocument/formatting"
                if let Some(Document { sources, file, analysis, .. }) = document.as_deref()
                    && (analysis.is_some() || request.method.ends_with("formatting")) =>
            {
                let (source, symbols) =
                    (sources.file(*file), analysis.as_ref().map_or(&[][..], |analysis| &analysis.symbols));
                let outcome = match request.method.as_str() {
                    "textDocument/completion" => completion::complete(source, symbols, parameters),
                    "textDocument/formatting" => Ok(completion::format(source, *file)),
                    _ => Ok(completion::semantic_tokens(source, symbols)),
                };
                return respond(request, outcome);
            }
            "textDocument/completion" | "textDocument/semanticTokens/full" | "textDocument/formatting" => {
                (Stage::Lowered, |_, _| Ok(Value::Null))
            }
            "textDocument/definition" => (Stage::Lowered, names::definition),
            "textDocument/references" => (Stage::Lowered, names::references),
            "textDocument/prepareRename" => (Stage::Lowered, names::prepare_rename),
            "textDocument/rename" => (Stage::Lowered, names::rename),
            "textDocument/documentSymbol" => (Stage::Lowered, names::outline),
            "textDocument/hover" => (Stage::Lowered, answers::hover),
            "textDocument/codeAction" => (Stage::Lowered, answers::fixes),
            "textDocument/inlayHint" => (Stage::Finished, answers::hints),
            other => {
                let refusal = (ErrorCode::MethodNotFound, format!("kdp does not serve {other}"));
                return respond(request, Err(refusal));
            }
        };
        let outcome = match document {
            Some(Document { stage, analysis: Some(analysis), .. }) if *stage >= Some(needs) => {
                handler(analysis, parameters)
            }
            Some(document) => return document.waiting.push(request),
            None => Err((ErrorCode::InvalidParams, "this document is not open".to_owned())),
        };
        respond(request, outcome);
    }
}

/// The offset of a request's position.
fn cursor(source: &SourceFile, parameters: &Value) -> Result<usize, Refusal> {
    wire::offset(source, &parameters["position"])
        .ok_or((ErrorCode::InvalidParams, "the request has no position".to_owned()))
}
