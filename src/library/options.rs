//! How an interpreter is set up.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

use crate::control::Control;
use crate::generation;
use crate::lower::Environment;
use crate::search::Settings;
use crate::source::{Disk, Files, SizeLimits};
use crate::table::given::Value;

/// The settings of an [`Interpreter`](crate::Interpreter).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    threads: usize,
    limit_factor: u64,
    member_memory: Option<u64>,
    data: Data,
    given: Arc<IndexMap<String, Value>>,
    pub(super) keeps_details: bool,
}

/// Files in memory, in front of the disk.
#[derive(Clone, Debug, Default)]
struct Data {
    files: HashMap<PathBuf, Arc<[u8]>>,
    hides_disk: bool,
}

impl Files for Data {
    fn open(&self, path: &Path, control: &Control) -> io::Result<(Box<dyn Read + '_>, u64)> {
        match self.files.get(path) {
            Some(bytes) => Ok((Box::new(&bytes[..]), bytes.len() as u64)),
            None if self.hides_disk => Err(io::ErrorKind::NotFound.into()),
            None => Disk.open(path, control),
        }
    }
}

impl Options {
    /// All cores, the standard limits, and data from the disk.
    pub fn new() -> Self {
        Self::default()
    }

    /// Searches on this many threads, or on all cores if it is 0. A finished answer is the same for any number.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Multiplies the limits on the size of a model and its files.
    pub fn limit_factor(self, limit_factor: u64) -> Self {
        Self { limit_factor, ..self }
    }

    /// Caps the memory for the search among families that are not listed, which is 2 GB otherwise. Past the cap, the
    /// search goes on more slowly.
    pub fn member_memory(self, bytes: u64) -> Self {
        Self { member_memory: Some(bytes), ..self }
    }

    /// Gives the contents of a file from memory, for `csv(path)` and `json(path)`.
    pub fn data(mut self, path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        self.data.files.insert(path.into(), contents.into().into());
        self
    }

    /// Declares a name with this value. If the model has a `let` of that name, this replaces it.
    pub fn value(mut self, name: impl Into<String>, value: Value) -> Self {
        Arc::make_mut(&mut self.given).insert(name.into(), value);
        self
    }

    /// Fills in [`Report::details`](crate::Report::details), which hold on to the model for as long as they live.
    pub fn with_details(self) -> Self {
        Self { keeps_details: true, ..self }
    }

    /// Lets a model read only what [`Self::data`] gave, as a model from a stranger should.
    pub fn without_disk(mut self) -> Self {
        self.data.hides_disk = true;
        self
    }

    pub(super) fn generation(&self) -> generation::Options {
        self.member_memory.into_iter().fold(generation::Options::default(), generation::Options::with_memory)
    }

    pub(crate) fn into_parts(self) -> (Environment, Settings) {
        let limits = SizeLimits::times(self.limit_factor);
        let environment = Environment {
            files: Arc::new(self.data),
            given: self.given,
            folder: PathBuf::new(),
            limits,
            wants_symbols: false,
            trees: None,
        };
        (environment, Settings { threads: self.threads, ..Settings::default() })
    }
}
