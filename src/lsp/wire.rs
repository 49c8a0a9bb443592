//! The protocol's frames, paths and positions. Nothing outside `lsp/` knows them.
//!
//! Frames are read here and not by `lsp_server`, whose reader ends at the first malformed message.

use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

use crate::source::SourceFile;

/// The next message's body, or `None` at the end of the input. Whatever stands before a header is passed over.
pub(super) fn read_frame(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let (mut length, mut line) = (None, Vec::new());
    loop {
        line.clear();
        if input.by_ref().take(1 << 16).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (header.rsplit_once("content-length:"), length) {
            (Some((_, number)), _) => {
                length = number.trim().parse().ok().filter(|&length| length <= crate::source::Limit::FileSize.size())
            }
            (None, Some(length)) if header.trim().is_empty() => {
                let mut body = Vec::new();
                input.take(length).read_to_end(&mut body)?;
                return Ok(Some(body));
            }
            _ => {}
        }
    }
}

/// A document that is no file keeps its whole address as its path.
pub(super) fn path_of(uri: &str) -> PathBuf {
    let Some((_, rest)) = uri.split_once(':').filter(|parts| parts.0.eq_ignore_ascii_case("file")) else {
        return uri.into();
    };
    // Java's clients write `file:/path`, without the slashes for a host.
    let rest = rest.strip_prefix("//").unwrap_or(rest);
    let path = percent_decode_str(rest.strip_prefix("localhost").unwrap_or(rest)).decode_utf8_lossy();
    match path.as_bytes() {
        [b'/', _, b':', ..] if cfg!(windows) => path[1..].into(),
        [b'/', ..] => path.into_owned().into(),
        _ => format!("//{path}").into(),
    }
}

pub(super) fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path =
        std::path::absolute(path).unwrap_or(path.to_owned()).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
}

pub(super) fn utf16_length(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.chars().map(char::len_utf16).sum() }
}

pub(super) fn position(file: &SourceFile, offset: usize) -> Value {
    let offset = file.text.floor_char_boundary(offset);
    let line = file.line_of(offset);
    json!({"line": line, "character": utf16_length(&file.text[file.line_starts()[line] as usize..offset])})
}

pub(super) fn range(file: &SourceFile, bytes: Range<usize>) -> Value {
    json!({"start": position(file, bytes.start), "end": position(file, bytes.end)})
}

/// A position past the end of its line or of the text stands for that end.
pub(super) fn offset(file: &SourceFile, position: &Value) -> Option<usize> {
    let (line, mut left) = (position["line"].as_u64()? as usize, position["character"].as_u64()? as usize);
    let Some(start) = file.line_starts().get(line).map(|&start| start as usize) else { return Some(file.text.len()) };
    let ends = |character: char| {
        matches!(character, '\n' | '\r') || left.checked_sub(character.len_utf16()).map(|rest| left = rest).is_none()
    };
    Some(file.text[start..].find(ends).map_or(file.text.len(), |length| start + length))
}

pub(super) fn bytes(file: &SourceFile, range: &Value) -> Option<Range<usize>> {
    Some(offset(file, &range["start"])?..offset(file, &range["end"])?).filter(|bytes| bytes.start <= bytes.end)
}
