//! Output files that are opened before the work, and that replace the old file only once they are whole.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

pub(super) use system::prints_to_file;
use tempfile::TempPath;

use super::signals;
use crate::control::Control;
use crate::source::Diagnostic;

/// The system gives up on a longer chain of links too.
const MOST_LINKS: usize = 40;

pub(crate) struct OutputFile {
    /// As the user gave it.
    pub path: PathBuf,
    writer: BufWriter<File>,
    /// A device, a pipe or a stream that the shell opened has none, and is written directly.
    draft: Option<Draft>,
}

struct Draft {
    path: TempPath,
    destination: Destination,
}

enum Destination {
    /// The draft takes this name.
    Name(PathBuf),
    /// The draft is copied into this file, which so keeps its owner and its other names.
    Contents(File),
}

/// The paths that a path leads through, link by link, each with its folder resolved. The last need not exist.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let placed = |path: &Path| {
        let beside = || Some(Path::new(".").join(path.parent()?).canonicalize().ok()?.join(path.file_name()?));
        beside().unwrap_or(path.to_owned())
    };
    let next = move |link: &PathBuf| Some(placed(&link.parent()?.join(link.read_link().ok()?)));
    std::iter::successors(Some(placed(path)), next).take(MOST_LINKS)
}

fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().ok().or_else(|| links(path).last()).unwrap_or(path.to_owned())
}

pub(crate) fn is_same_file(left: &Path, right: &Path) -> bool {
    match (fs::metadata(left), fs::metadata(right)) {
        (Ok(left), _) if !left.is_file() => false,
        (Ok(left), Ok(right)) if system::is_one_file(&left, &right) => true,
        _ => resolved(left) == resolved(right),
    }
}

#[cfg(unix)]
mod system {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;

    use super::*;

    pub(super) fn is_one_file(left: &Metadata, right: &Metadata) -> bool {
        (left.dev(), left.ino()) == (right.dev(), right.ino())
    }

    /// Whether a draft could take a file's name, and nothing but the contents would change.
    pub(super) fn can_stand_in(draft: &Metadata, old: &Metadata) -> bool {
        old.nlink() == 1 && (draft.dev(), draft.uid(), draft.gid()) == (old.dev(), old.uid(), old.gid())
    }

    pub(crate) fn prints_to_file() -> bool {
        let output = io::stdout().as_fd().try_clone_to_owned().map(File::from);
        output.and_then(|output| output.metadata()).is_ok_and(|output| output.is_file())
    }

    /// Standard output or error, if it goes to this file. Writing through it keeps what is there, and the order.
    pub(super) fn standard_stream(file: &Metadata) -> Option<File> {
        let streams = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
        let mut streams = streams.into_iter().flatten().map(File::from);
        streams.find(|stream| stream.metadata().is_ok_and(|own| is_one_file(&own, file)))
    }
}

#[cfg(not(unix))]
mod system {
    use super::*;

    pub(super) fn is_one_file(_: &Metadata, _: &Metadata) -> bool {
        false
    }

    pub(super) fn can_stand_in(_: &Metadata, _: &Metadata) -> bool {
        true
    }

    pub(crate) fn prints_to_file() -> bool {
        false
    }

    pub(super) fn standard_stream(_: &Metadata) -> Option<File> {
        None
    }
}

/// Whether a path such as `/dev/fd/3` stands for a file that the shell has opened, and emptied if it was to.
fn is_descriptor(path: &Path) -> bool {
    let is_table =
        |folder: &Path| folder.ends_with("fd") && (folder.starts_with("/dev") || folder.starts_with("/proc"));
    links(path).any(|link| link.parent().is_some_and(is_table))
}

/// Opening a FIFO waits for its reader, so it runs beside the watch for a stop.
fn open_stream(path: &Path, appends: bool, control: &Control) -> io::Result<File> {
    let (path, (sender, receiver)) = (path.to_owned(), mpsc::channel());
    std::thread::Builder::new().spawn(move || sender.send(File::options().write(true).append(appends).open(path)))?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Ok(opened) => return opened,
            Err(_) if control.should_stop() => return Err(io::ErrorKind::TimedOut.into()),
            Err(_) => {}
        }
    }
}

/// Made this way, a draft has the permissions of any new file.
fn draft_in(folder: &Path) -> io::Result<(File, TempPath)> {
    Ok(tempfile::Builder::new().prefix(".kdp-").make_in(folder, |name| File::create_new(name))?.into_parts())
}

impl Draft {
    fn new(path: &Path, existing: Option<Metadata>) -> io::Result<(File, Self)> {
        let target = resolved(path);
        let beside = draft_in(target.parent().unwrap_or(Path::new(".")));
        let Some(metadata) = existing else {
            return beside.map(|(file, path)| (file, Self { path, destination: Destination::Name(target) }));
        };
        let old = File::options().write(true).open(path)?;
        // A file may be writable in a folder that is not.
        let is_beside = beside.is_ok();
        let (file, path) = beside.or_else(|_| tempfile::NamedTempFile::new().map(|file| file.into_parts()))?;
        if is_beside {
            file.set_permissions(metadata.permissions())?;
        }
        let is_renamed = is_beside && system::can_stand_in(&file.metadata()?, &metadata);
        let destination = if is_renamed { Destination::Name(target) } else { Destination::Contents(old) };
        Ok((file, Self { path, destination }))
    }

    fn put_in_place(self) -> io::Result<()> {
        match self.destination {
            Destination::Name(target) => self.path.persist(target).map_err(|error| error.error),
            Destination::Contents(mut old) => {
                let length = io::copy(&mut File::open(&self.path)?, &mut old)?;
                old.set_len(length)
            }
        }
    }
}

impl OutputFile {
    /// Refuses to replace any of the `protected` files.
    pub(crate) fn create(path: &Path, protected: &[PathBuf], control: &Control) -> Result<Self, Diagnostic> {
        signals::guard_against_waiting();
        if protected.iter().any(|other| is_same_file(path, other)) {
            return Err(Diagnostic::error(
                "kdp::unwritable_file",
                format!("cannot write {}: this run reads or writes it already", path.display()),
            )
            .help("choose another name"));
        }
        let (file, draft) = Self::open(path, control).map_err(|error| Self::failure(path, &error))?;
        Ok(Self { path: path.to_owned(), writer: BufWriter::with_capacity(1 << 16, file), draft })
    }

    fn open(path: &Path, control: &Control) -> io::Result<(File, Option<Draft>)> {
        let existing = match fs::metadata(path) {
            Ok(metadata) if let Some(stream) = system::standard_stream(&metadata) => return Ok((stream, None)),
            Ok(metadata) if !metadata.is_file() || is_descriptor(path) => {
                return Ok((open_stream(path, metadata.is_file(), control)?, None));
            }
            Ok(metadata) => Some(metadata),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let (mut file, draft) = Draft::new(path, existing)?;
        signals::note_draft(&draft.path);
        // One byte shows a full disk now, before any long search.
        file.write_all(b"\n").and_then(|()| file.set_len(0)).and_then(|()| file.rewind())?;
        Ok((file, Some(draft)))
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
        let persist = |outcome| self.draft.map_or(Ok(()), Draft::put_in_place).map(|()| outcome);
        written.and_then(persist).map_err(|error| Self::failure(&self.path, &error))
    }
}
