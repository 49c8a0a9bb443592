//! Cuts an LP file into tokens.

use crate::formats::linear::is_infinity;
use crate::formats::{Input, NO_BREAK_SPACE};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Minimize,
    Maximize,
    Constraints,
    Bounds,
    Generals,
    Binaries,
    SemiContinuous,
    Sets,
    /// Constraints that only Gurobi knows, or several objectives.
    Other,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Section(Section),
    Name,
    /// A name with a colon after it.
    Label,
    Number,
    Infinity,
    Sign,
    Relation(Relation),
    /// `[`, `^` or `*`.
    Product,
    Implication,
    Stray,
    EndOfFile,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub starts_line: bool,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    input: &'a Input<'a>,
    pub offset: usize,
    has_objective: bool,
}

const SECTIONS: &[(Section, &[&str])] = &[
    (Section::Minimize, &["minimize", "minimise", "minimum", "min"]),
    (Section::Maximize, &["maximize", "maximise", "maximum", "max"]),
    (Section::Other, &["general constraints", "gen cons", "gencons", "pwlobj", "pwl", "scenario"]),
    (Section::Constraints, &["subject to", "such that", "s.t.", "st.", "st", "lazy constraints", "user cuts"]),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::Generals, &["generals", "general", "gen", "integers", "integer"]),
    (Section::Binaries, &["binaries", "binary", "bin"]),
    (Section::SemiContinuous, &["semi-continuous", "semis", "semi"]),
    (Section::Sets, &["sos"]),
    (Section::End, &["end"]),
];

/// Rarer headings, which are also likely names. Each is a heading only while no variable has that name.
pub(super) fn rare_section(word: &str) -> Option<Section> {
    let is_among = |words: &[&str]| words.iter().any(|own| own.eq_ignore_ascii_case(word));
    is_among(&["int", "ints", "gens"]).then_some(Section::Generals).or(is_among(&["bins"]).then_some(Section::Binaries))
}

impl<'a> Tokens<'a> {
    pub(super) fn new(input: &'a Input<'a>) -> Self {
        Self { input, offset: 0, has_objective: false }
    }

    /// Skips spaces and comments. Returns whether a line began.
    fn skip(&mut self) -> bool {
        let (bytes, mut starts_line) = (self.input.text.as_bytes(), self.offset == 0);
        while let Some(&byte) = bytes.get(self.offset) {
            match byte {
                b'\\' => {
                    self.offset +=
                        memchr::memchr2(b'\n', b'\r', &bytes[self.offset..]).unwrap_or(bytes.len() - self.offset)
                }
                b'/' if bytes[self.offset..].starts_with(b"/*")
                    && let Some(length) = memchr::memmem::find(&bytes[self.offset + 2..], b"*/") =>
                {
                    starts_line |= memchr::memchr2(b'\n', b'\r', &bytes[self.offset..][..length + 2]).is_some();
                    self.offset += length + 4;
                }
                _ if bytes[self.offset..].starts_with(NO_BREAK_SPACE.as_bytes()) => self.offset += NO_BREAK_SPACE.len(),
                _ if byte.is_ascii_whitespace() => {
                    starts_line |= matches!(byte, b'\n' | b'\r');
                    self.offset += 1;
                }
                _ => break,
            }
        }
        starts_line
    }

    pub(super) fn next(&mut self) -> Token<'a> {
        let starts_line = self.skip();
        let rest = &self.input.text[self.offset..];
        let (mut kind, length) = match rest.as_bytes() {
            [] => return Token { kind: Kind::EndOfFile, text: self.input.end(), starts_line: true },
            [b'-', b'>', ..] => (Kind::Implication, 2),
            [b'+' | b'-', ..] => (Kind::Sign, 1),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::Relation(Relation::AtMost), 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::Relation(Relation::AtLeast), 2),
            [b'=', b'=', ..] => (Kind::Relation(Relation::Equal), 2),
            [b'<', ..] => (Kind::Relation(Relation::AtMost), 1),
            [b'>', ..] => (Kind::Relation(Relation::AtLeast), 1),
            [b'=', ..] => (Kind::Relation(Relation::Equal), 1),
            [b'[' | b'^' | b'*', ..] => (Kind::Product, 1),
            [b':' | b']', ..] => (Kind::Stray, 1),
            [b'0'..=b'9' | b'.', ..] if !rest[name_length(rest)..].starts_with(':') => {
                (Kind::Number, number_length(rest.as_bytes()))
            }
            _ => starts_line.then(|| self.section(rest)).flatten().unwrap_or_else(|| (Kind::Name, name_length(rest))),
        };
        self.offset += length;
        let text = &rest[..length];
        let after = rest[length..].trim_start_matches([' ', '\t']);
        if matches!(kind, Kind::Name | Kind::Section(_)) && after.starts_with(':') {
            self.offset = self.input.text.len() - after.len() + 1;
            kind = if kind == Kind::Name { Kind::Label } else { kind };
        }
        match kind {
            Kind::Name | Kind::Number if is_infinity(text) => kind = Kind::Infinity,
            Kind::Section(_) => self.has_objective = true,
            _ => {}
        }
        Token { kind, text, starts_line }
    }

    /// A keyword is a section's only if its line does not go on as if it were a variable or a label.
    fn section(&self, rest: &str) -> Option<(Kind, usize)> {
        let first = rest.as_bytes()[0].to_ascii_lowercase();
        let sections =
            SECTIONS[if self.has_objective { 2 } else { 0 }..].iter().filter(|_| b"beglimpsu".contains(&first));
        sections.flat_map(|(section, words)| words.iter().map(move |word| (*section, word))).find_map(
            |(section, word)| {
                let after = rest
                    .get(..word.len())
                    .filter(|start| start.eq_ignore_ascii_case(word))
                    .map(|_| &rest[word.len()..])?;
                let (line, is_long) =
                    (after.trim_start_matches([' ', '\t']), word.contains(' ') || !self.has_objective);
                let goes_on = line.starts_with(['<', '>', '=', '+', '-', ':'])
                    || line.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("free"));
                (name_length(after) == 0 && (is_long || !goes_on)).then_some((Kind::Section(section), word.len()))
            },
        )
    }
}

fn number_length(bytes: &[u8]) -> usize {
    let digits =
        |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
    let mantissa = digits(0);
    match bytes[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(mantissa + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(mantissa + 2),
        _ => mantissa,
    }
}

/// Between brackets, as in `x[-1,a]`, a name may also hold signs.
fn name_length(text: &str) -> usize {
    let mut depth = 0usize;
    let ends = |byte: u8| {
        depth = if byte == b'[' { depth + 1 } else { depth.saturating_sub(usize::from(byte == b']')) };
        byte.is_ascii_whitespace()
            || byte == b'\\'
            || (depth == 0 && matches!(byte, b'+' | b'-' | b'<' | b'>' | b'=' | b':' | b'^' | b'*'))
    };
    let name = &text[..text.bytes().position(ends).unwrap_or(text.len())];
    if name.is_ascii() { name.len() } else { name.find(NO_BREAK_SPACE).unwrap_or(name.len()) }
}
