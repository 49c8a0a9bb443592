//! Output files that are opened before the work, and that replace the old file only once they are whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::source::Diagnostic;

pub(crate) struct OutputFile {
    /// As the user gave it.
    pub path: PathBuf,
    writer: BufWriter<File>,
    /// The file that is being written, and the one that it will replace. A device or a pipe is written directly.
    draft: Option<(TempPath, PathBuf)>,
}

/// The path with its links followed, whether or not its last part exists.
fn resolved(path: &Path) -> PathBuf {
    let beside = || Some(Path::new(".").join(path.parent()?).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(beside).unwrap_or(path.to_owned())
}

pub(crate) fn is_same_file(left: &Path, right: &Path) -> bool {
    resolved(left) == resolved(right) && fs::metadata(left).ok().is_none_or(|metadata| metadata.is_file())
}

impl OutputFile {
    /// Refuses to replace any of the `protected` files.
    pub(crate) fn create(path: &Path, protected: &[PathBuf]) -> Result<Self, Diagnostic> {
        if protected.iter().any(|other| is_same_file(path, other)) {
            return Err(Diagnostic::error(
                "kdp::unwritable_file",
                format!("cannot write {}: this run reads or writes it already", path.display()),
            )
            .help("choose another name"));
        }
        Self::open(path).map_err(|error| Self::failure(path, &error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let (target, existing) = (resolved(path), fs::metadata(path).ok());
        if existing.is_some() {
            let file = File::options().write(true).open(path)?;
            if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
                return Ok(Self { path: path.to_owned(), writer: BufWriter::new(file), draft: None });
            }
        }
        let folder = target.parent().unwrap_or(Path::new("."));
        // Made this way, the draft has the permissions of any new file.
        let (mut file, draft) =
            tempfile::Builder::new().prefix(".kdp-").make_in(folder, |name| File::create_new(name))?.into_parts();
        existing.map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))?;
        // One byte shows a full disk now, before any long search.
        file.write_all(b"\n").and_then(|()| file.set_len(0)).and_then(|()| io::Seek::rewind(&mut file))?;
        Ok(Self {
            path: path.to_owned(),
            writer: BufWriter::with_capacity(1 << 16, file),
            draft: Some((draft, target)),
        })
    }

    pub(crate) fn failure(path: &Path, error: &io::Error) -> Diagnostic {
        let reason = match error.kind() {
            io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
            io::ErrorKind::StorageFull => "the disk is full".to_owned(),
            io::ErrorKind::TimedOut => return Diagnostic::stopped(format!("writing {}", path.display())),
            _ => crate::source::reason(error),
        };
        Diagnostic::error("kdp::unwritable_file", format!("cannot write {}: {reason}", path.display()))
    }

    /// Has `write` fill the file, and puts it in place.
    pub(crate) fn fill<Outcome>(
        mut self,
        write: impl FnOnce(&mut BufWriter<File>) -> io::Result<Outcome>,
    ) -> Result<Outcome, Diagnostic> {
        let written = write(&mut self.writer).and_then(|outcome| self.writer.flush().map(|()| outcome));
        drop(self.writer);
        let persist = |outcome| {
            self.draft
                .map_or(Ok(()), |(draft, target)| draft.persist(target).map_err(|error| error.error))
                .map(|()| outcome)
        };
        written.and_then(persist).map_err(|error| Self::failure(&self.path, &error))
    }
}
