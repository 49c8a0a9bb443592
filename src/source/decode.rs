//! From a file's bytes to its text: unpacking, and the encodings that people's programs save.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::GzDecoder;

use super::{Diagnostic, FileId, Files, Limit, SizeLimits, Sources, Stream};
use crate::control::Control;

/// How many bytes are read between two looks at the [`Control`].
const CHUNK: u64 = 8 << 20;

/// The file system.
pub(crate) struct Disk;

impl Files for Disk {
    fn open(&self, path: &Path, control: &Control) -> io::Result<(Box<dyn Read + '_>, u64)> {
        if std::fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir()) {
            let path = path.to_owned();
            return Ok((Box::new(Stream::new(move || std::fs::File::open(path), control)?), 0));
        }
        let file = std::fs::File::open(path)?;
        let size = file.metadata()?.len();
        Ok((Box::new(file), size))
    }
}

/// Reads texts within the size limits. Its errors have no label, since a file that failed has no text.
#[derive(Clone, Copy)]
pub(crate) struct Loader<'a> {
    pub files: &'a dyn Files,
    pub limits: SizeLimits,
    pub control: &'a Control,
}

impl Loader<'_> {
    /// Reads, unpacks and decodes a file, and adds it to `sources`.
    pub(crate) fn load(&self, sources: &mut Sources, path: &Path) -> Result<FileId, Diagnostic> {
        Ok(sources.add(path, self.decode(path, self.bytes(path)?, None)?))
    }

    /// Reads and unpacks a file.
    pub(crate) fn bytes(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        let (reader, size) = self.files.open(path, self.control).map_err(|error| unreadable(path, &error))?;
        self.unpacked(path, reader, size)
    }

    /// Reads, unpacks and decodes a stream. `size` is its length, or 0 if that is not known.
    pub(crate) fn read(&self, path: &Path, reader: impl Read, size: u64) -> Result<String, Diagnostic> {
        self.decode(path, self.unpacked(path, reader, size)?, None)
    }

    fn unpacked(&self, path: &Path, reader: impl Read, size: u64) -> Result<Vec<u8>, Diagnostic> {
        let bytes = self.read_bytes(path, reader, size, Limit::FileSize)?;
        if !bytes.starts_with(&[0x1f, 0x8b]) {
            return Ok(bytes);
        }
        self.read_bytes(path, GzipMembers(GzDecoder::new(&bytes[..])), 0, Limit::UnpackedSize)
    }

    /// A file's text. Its encoding is told from its bytes, unless one is given.
    pub(crate) fn decode(
        &self,
        path: &Path,
        bytes: Vec<u8>,
        given: Option<&'static Encoding>,
    ) -> Result<String, Diagnostic> {
        let text = match given {
            Some(encoding) => decode_as(&bytes, encoding),
            None => decode(bytes),
        };
        let text = text.map_err(|reason| {
            Diagnostic::error("kdp::not_text", format!("{} is not a text file", path.display())).help(reason)
        })?;
        self.check(path, Limit::UnpackedSize, text.len() as u64)?;
        Ok(text)
    }

    fn read_bytes(&self, path: &Path, mut reader: impl Read, size: u64, limit: Limit) -> Result<Vec<u8>, Diagnostic> {
        self.check(path, limit, size)?;
        let mut bytes = Vec::with_capacity(size as usize + 1);
        loop {
            let read = reader.by_ref().take(CHUNK).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
            self.check(path, limit, bytes.len() as u64)?;
            if (read as u64) < CHUNK {
                return Ok(bytes);
            }
            if self.control.should_stop() {
                return Err(Diagnostic::stopped(format!("reading {}", path.display())));
            }
        }
    }

    pub(crate) fn check(&self, path: &Path, limit: Limit, size: u64) -> Result<(), Diagnostic> {
        self.limits.check(limit, size).map_err(|refusal| Diagnostic {
            message: refusal.message.replacen("this", &path.display().to_string(), 1),
            ..refusal
        })
    }
}

/// The members of a gzip file, one after another. Zeros may follow the last, as on a tape or a block device.
struct GzipMembers<'a>(GzDecoder<&'a [u8]>);

impl Read for GzipMembers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (read, rest) = (self.0.read(buffer)?, *self.0.get_ref());
            if read > 0 || buffer.is_empty() || rest.iter().all(|byte| *byte == 0) {
                return Ok(read);
            }
            self.0 = GzDecoder::new(rest);
        }
    }
}

/// The kinds of file in which workbooks come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Container {
    Zip,
    /// Microsoft's compound file.
    Compound,
}

impl Container {
    pub(crate) fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [b'P', b'K', 3, 4, ..] => Some(Self::Zip),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Some(Self::Compound),
            _ => None,
        }
    }
}

/// The cause of a failure with a file, in plain words.
pub(crate) fn reason(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
        io::ErrorKind::PermissionDenied => "permission is denied".to_owned(),
        io::ErrorKind::UnexpectedEof => "it is cut short".to_owned(),
        _ => error.to_string(),
    }
}

pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    if error.kind() == io::ErrorKind::TimedOut {
        return Diagnostic::stopped(format!("reading {}", path.display()));
    }
    Diagnostic::error("kdp::unreadable_file", format!("cannot read {}: {}", path.display(), reason(error)))
}

/// Decodes UTF-8 (in place), UTF-16 or Windows-1252, and drops a byte-order mark. Line ends stay as they are.
fn decode(mut bytes: Vec<u8>) -> Result<String, String> {
    const DAMAGED: &str = "it is damaged, or in an encoding other than UTF-8, UTF-16 and Windows-1252";
    if Container::of(&bytes).is_some() {
        return Err("it looks like a workbook or an archive; a model reads a workbook with `sheet(…)`".to_owned());
    }
    let text = match Encoding::for_bom(&bytes).or_else(|| Some((unmarked_utf16(&bytes)?, 0))) {
        Some((encoding, mark)) if encoding == UTF_8 => {
            bytes.drain(..mark);
            String::from_utf8(bytes).map_err(|_| DAMAGED)?
        }
        Some((encoding, mark)) => {
            encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or(DAMAGED)?.into_owned()
        }
        None => String::from_utf8(bytes).or_else(|error| western(error.as_bytes()))?,
    };
    let start = &text.as_bytes()[..text.len().min(4096)];
    if start.contains(&0) { Err(DAMAGED.to_owned()) } else { Ok(text) }
}

/// A byte-order mark overrules the encoding, since the file knows best.
fn decode_as(bytes: &[u8], encoding: &'static Encoding) -> Result<String, String> {
    match encoding.decode(bytes) {
        (text, _, false) => Ok(text.into_owned()),
        (_, used, true) => Err(format!("it is damaged, or not in {}", used.name())),
    }
}

/// Any bytes are valid Windows-1252, so this looks for what Western text never has: a word of accented letters
/// alone, as other code pages give, or an accented letter in UTF-8.
fn western(bytes: &[u8]) -> Result<String, String> {
    let is_foreign = |four: &[u8]| {
        let is_word = four.iter().all(|byte| *byte > 0x80) && four.windows(2).all(|pair| pair[0] != pair[1]);
        is_word || matches!(four, [0xc3, 0xa1..0xc0, ..])
    };
    match bytes.windows(4).position(is_foreign) {
        None => Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()),
        Some(place) => {
            let line = 1 + memchr::memchr_iter(b'\n', &bytes[..place]).count();
            Err(format!("it is not all UTF-8, and line {line} does not look like Windows-1252; save it as UTF-8"))
        }
    }
}

/// One line of a stream that is read as it comes, without its end.
#[cfg(feature = "cli")]
pub(crate) fn decode_line(bytes: Vec<u8>) -> String {
    let line = decode(bytes.clone()).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned());
    line.trim_end_matches('\r').to_owned()
}

/// UTF-16 without a mark shows in the zero bytes beside its spaces, digits and Latin letters.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(512)];
    memchr::memchr(0, start)?;
    let zeros = |side: usize| start.iter().skip(side).step_by(2).filter(|byte| **byte == 0).count();
    let (many, few) = (zeros(0).max(zeros(1)), zeros(0).min(zeros(1)));
    (16 * many >= start.len() && many >= 4 * few).then(|| if zeros(1) > zeros(0) { UTF_16LE } else { UTF_16BE })
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const TEXT: &str = "item café # 5 €, “ação”, päättää\r\n";

    fn read(reader: impl Read, size: u64) -> Result<String, Diagnostic> {
        let loader = Loader { files: &Disk, limits: SizeLimits::default(), control: &Control::new() };
        loader.read(Path::new("model.kdp"), reader, size)
    }

    fn packed(text: &str) -> Vec<u8> {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(text.as_bytes()).unwrap();
        packer.finish().unwrap()
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        let mut forms = vec![TEXT.into(), marked.clone().into(), WINDOWS_1252.encode(TEXT).0.into(), packed(&marked)];
        for text in [TEXT, &marked] {
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for bytes in forms {
            assert_eq!(read(&bytes[..], 0).as_deref(), Ok(TEXT), "{bytes:?}");
        }
    }

    #[test]
    fn refuses_what_is_not_whole_text() {
        let code = |bytes: &[u8]| read(bytes, 0).unwrap_err().code;
        assert_eq!(code(b"PK\x03\x04 sheet"), "kdp::not_text");
        assert_eq!(code(&[0; 64]), "kdp::not_text");
        assert_eq!(code(b"name,price\nstray\0,12\n"), "kdp::not_text");
        assert_eq!(code(&encoding_rs::WINDOWS_1251.encode("name\nМария\n").0), "kdp::not_text");
        assert_eq!(code(&["name\nRenée\nZo".as_bytes(), b"\xeb\n"].concat()), "kdp::not_text");
        assert_eq!(code(&packed(TEXT)[..20]), "kdp::unreadable_file");
    }

    #[test]
    fn a_gzip_file_may_have_many_members_and_then_zeros() {
        let members = [packed("ab"), packed(""), packed("c")].concat();
        for padding in [0, 1, 512] {
            assert_eq!(read(&[&members[..], &vec![0; padding]].concat()[..], 0).as_deref(), Ok("abc"));
        }
        assert_eq!(read(&[&members[..], b"\0\0 more text"].concat()[..], 0).unwrap_err().code, "kdp::unreadable_file");
    }

    #[test]
    fn refuses_a_known_size_before_reading() {
        let refusal = read(io::empty(), 1 << 40).unwrap_err();
        assert_eq!(refusal.message, "model.kdp goes past the limit of 500,000,000 bytes in a file");
    }
}
