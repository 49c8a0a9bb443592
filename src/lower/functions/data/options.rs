//! The options of the functions that read data.

use encoding_rs::Encoding;

use crate::lower::evaluator::code::{Entry, Operation};
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::values::value::Value;
use crate::source::{Diagnostic, Span, closest};
use crate::table::cells::Conventions;
use crate::table::grid::Axes;
use crate::table::layout;
use crate::table::quantity::Convention;
use crate::table::workbook::Area;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Reader {
    Csv,
    Sheet,
    Grid,
    Json,
}

impl Reader {
    fn name(self) -> &'static str {
        ["csv", "sheet", "grid", "json"][self as usize]
    }

    fn options(self) -> &'static [&'static str] {
        match self {
            Self::Csv => &["separator", "decimal", "dates", "header", "skip", "text", "encoding"],
            Self::Sheet => &["range", "decimal", "dates", "header", "skip", "text"],
            Self::Grid => {
                &["down", "across", "range", "separator", "decimal", "dates", "header", "skip", "text", "encoding"]
            }
            Self::Json => &["decimal", "dates", "encoding"],
        }
    }
}

/// What a call settles, so that it need not be guessed.
#[derive(Default)]
pub(super) struct Options {
    pub layout: layout::Options,
    pub conventions: Conventions,
    /// The columns that stay strings.
    pub text: Vec<(String, Span)>,
    pub encoding: Option<&'static Encoding>,
    pub sheet: Option<(String, Span)>,
    pub area: Option<Area>,
    pub axes: Axes,
}

/// One name, or a list of them.
fn names(machine: &mut Machine, value: &Value, span: Span) -> Evaluated<Vec<String>> {
    match value {
        Value::Text(_) => Ok(vec![machine.show_plainly(value, span)?]),
        _ => machine.list_from(value, span)?.elements.iter().map(|name| machine.show_plainly(name, span)).collect(),
    }
}

/// The encoding with a label of the web, or with the name that Windows or Python gives it.
fn encoding(label: &str) -> Option<&'static Encoding> {
    let label = label.to_ascii_lowercase();
    let known = match label.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        other => other,
    };
    [known, &known.replace('_', "-")].into_iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
}

impl Options {
    /// Reads the arguments after the path.
    pub(super) fn read(machine: &mut Machine, entries: &[Entry], reader: Reader) -> Evaluated<Self> {
        let mut options = Self::default();
        options.layout.is_grid = reader == Reader::Grid;
        for (place, entry) in entries.iter().enumerate() {
            let (span, value) = (entry.value.span, machine.argument(entry)?);
            let (name, named) = match entry.key.as_ref().map(|key| (&key.operation, key.span)) {
                Some((Operation::Constant(Value::Text(name)), named)) => {
                    (machine.atoms.string(*name).to_string(), named)
                }
                _ if place == 0 && matches!(reader, Reader::Sheet | Reader::Grid) => {
                    options.sheet = Some((machine.show_plainly(&value, span)?, span));
                    continue;
                }
                _ => (String::new(), span),
            };
            let known = reader.options();
            if !known.contains(&name.as_str()) {
                let error = Diagnostic::error("kdp::arguments", format!("`{}` has no such option", reader.name()));
                let near = closest(&name, known).map_or(String::new(), |near| format!("did you mean `{near}`? "));
                let help = format!("{near}Its options are {}, as in `decimal: \",\"`", known.join(", "));
                return Err(machine.fault(named, |_| error.label(named, "here").help(help)));
            }
            options.set(machine, &name, &value, span)?;
        }
        let mut names: Vec<&str> = options.axes.names().collect();
        names.sort_unstable();
        match (names.windows(2).find(|pair| pair[0] == pair[1]), entries.last()) {
            (Some(twins), Some(last)) => {
                let message = format!("the rows of this grid would have two columns named `{}`", twins[0]);
                Err(machine.error(last.value.span, "kdp::arguments", message))
            }
            _ => Ok(options),
        }
    }

    fn set(&mut self, machine: &mut Machine, name: &str, value: &Value, span: Span) -> Evaluated<()> {
        let shown = machine.show_plainly(value, span)?;
        let refuse = |machine: &mut Machine, message: &str| Err(machine.error(span, "kdp::arguments", message));
        match (name, shown.as_bytes()) {
            ("separator", [separator @ (b'\t' | b' '..=b'~')]) if *separator != b'"' => {
                self.layout.separator = Some(*separator)
            }
            ("separator", _) => refuse(machine, "the separator must be one character, such as \";\"")?,
            ("decimal", b".") => self.conventions.decimal = Some(Convention::American),
            ("decimal", b",") => self.conventions.decimal = Some(Convention::European),
            ("decimal", _) => refuse(machine, "the decimal mark must be \".\" or \",\"")?,
            ("dates", b"mdy") => self.conventions.dates = Some(Convention::American),
            ("dates", b"dmy") => self.conventions.dates = Some(Convention::European),
            ("dates", _) => refuse(machine, "the order of dates must be \"dmy\" or \"mdy\"")?,
            ("header", _) => self.layout.header = Some(machine.whole(value, 1..=i64::MAX, span)? as usize),
            ("skip", _) => self.layout.skip = machine.whole(value, 0..=i64::MAX, span)? as usize,
            ("text", _) => self.text.extend(names(machine, value, span)?.into_iter().map(|name| (name, span))),
            ("encoding", _) if let Some(known) = encoding(&shown) => self.encoding = Some(known),
            ("encoding", _) => {
                refuse(machine, "this is no known encoding, such as \"windows-1251\", \"gbk\" or \"shift_jis\"")?
            }
            ("range", _) if let Some(area) = Area::parse(&shown) => self.area = Some(area),
            ("range", _) => refuse(machine, "a range has its top left and bottom right cells, as in \"A5:F15\"")?,
            _ => match names(machine, value, span)? {
                none if none.is_empty() => refuse(machine, "a grid needs at least one name here")?,
                names if name == "down" => self.axes.down = names,
                names => self.axes.across = names,
            },
        }
        Ok(())
    }
}
