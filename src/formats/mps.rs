//! The MPS format. A file is read as free MPS, and if that fails as fixed MPS, whose names may hold spaces.

use rustc_hash::FxHashMap;

use super::linear::{Linear, MOST_WARNINGS, Row, is_infinity};
use super::{Imported, Input};
use crate::problem::{Limits, Number, Sense};
use crate::source::{Diagnostic, closest};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    None,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightSides,
    Ranges,
    Bounds,
}

#[derive(Clone, Copy)]
enum Role {
    Objective,
    /// A further `N` row, which limits nothing.
    Free,
    Limit(usize),
}

/// What the file says of a row that is a limit.
struct Sides {
    kind: u8,
    /// `None` if it is infinite.
    right: Option<Number>,
    range: Option<Number>,
    /// The last column with an entry in it, plus 1.
    last_column: usize,
}

struct Reader<'a> {
    input: &'a Input<'a>,
    linear: Linear<'a>,
    roles: FxHashMap<&'a str, Role>,
    sides: Vec<Sides>,
    objective_name: Option<&'a str>,
    /// The row that was taken for the objective.
    objective: Option<&'a str>,
    /// The last column with a cost, plus 1.
    last_costed: usize,
    is_in_integers: bool,
    /// The name of the set of right sides, ranges or bounds that is being read.
    set: Option<&'a str>,
    has_lower: Vec<bool>,
}

pub(super) fn read(input: &Input<'_>) -> Result<Imported, Diagnostic> {
    let place = |error: &Diagnostic| error.labels.first().map_or(u32::MAX, |label| label.span.start);
    let further = |free: Diagnostic, fixed: Diagnostic| if place(&fixed) > place(&free) + 80 { fixed } else { free };
    match read_as(input, false) {
        Err(free) if free.code == "kdp::malformed_file" => read_as(input, true).map_err(|fixed| further(free, fixed)),
        other => other,
    }?
    .finish()
}

fn read_as<'a>(input: &'a Input<'a>, is_fixed: bool) -> Result<Linear<'a>, Diagnostic> {
    let mut reader = Reader {
        input,
        linear: Linear::new(input),
        roles: FxHashMap::default(),
        sides: Vec::new(),
        objective_name: None,
        objective: None,
        last_costed: 0,
        is_in_integers: false,
        set: None,
        has_lower: Vec::new(),
    };
    let (mut section, mut fields) = (Section::None, Vec::new());
    for line in input.lines() {
        let line = line?;
        if let Some(comment) = line.strip_prefix('*') {
            reader.comment(comment)?;
            continue;
        }
        let line = reader.without_comment(line, section);
        fields.clear();
        fields.extend(line.split_ascii_whitespace());
        if fields.is_empty() {
            continue;
        }
        let is_indented = line.starts_with([' ', '\t']);
        if !is_indented && fields[0].eq_ignore_ascii_case("ENDATA") {
            return reader.check_objective().map(|()| reader.finish());
        }
        if !is_indented && let Some(next) = heading(input, &fields, section)? {
            (section, reader.set) = (next, None);
            fields.remove(0);
            if fields.is_empty() || !matches!(section, Section::Sense | Section::ObjectiveName) {
                continue;
            }
        } else if is_fixed && section != Section::Sense && !line.contains("'MARKER'") {
            fields =
                fixed_fields(line).ok_or_else(|| input.malformed(line, "this line fits neither free nor fixed MPS"))?;
        }
        reader.line(section, line.trim_ascii(), &fields)?;
    }
    Err(input.expected(input.end(), "`ENDATA`").help("the file may have been cut short"))
}

fn heading(input: &Input<'_>, fields: &[&str], current: Section) -> Result<Option<Section>, Diagnostic> {
    let is_alone = fields.len() == 1;
    Ok(Some(match fields[0].to_ascii_uppercase().as_str() {
        "NAME" if current == Section::None || current == Section::Sense => Section::None,
        "OBJSENSE" | "OBJSENS" => Section::Sense,
        "OBJNAME" => Section::ObjectiveName,
        "ROWS" | "USERCUTS" | "LAZYCONS" if is_alone => Section::Rows,
        "COLUMNS" if is_alone => Section::Columns,
        "RHS" if is_alone => Section::RightSides,
        "RANGES" if is_alone => Section::Ranges,
        "BOUNDS" if is_alone => Section::Bounds,
        "SOS" | "SETS" => return Err(input.unsupported(fields[0], "special ordered sets")),
        "QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" | "CSECTION" => {
            return Err(input.unsupported(fields[0], "quadratic terms"));
        }
        "INDICATORS" | "GENCONS" | "PWLOBJ" => {
            return Err(input.unsupported(fields[0], &format!("a section {}", fields[0])));
        }
        _ => return Ok(None),
    }))
}

/// The fields that are not blank, if nothing stands between them.
fn fixed_fields(line: &str) -> Option<Vec<&str>> {
    let cut = |start: usize, end: usize| line.get(start.min(line.len())..end.min(line.len())).map(str::trim_ascii);
    let gaps = [(0, 1), (3, 4), (12, 14), (22, 24), (37, 39), (47, 49)];
    let is_aligned = gaps.into_iter().all(|(start, end)| cut(start, end) == Some(""));
    let fields = [(1, 3), (4, 12), (14, 22), (24, 37), (39, 47), (49, usize::MAX)]
        .into_iter()
        .map(|(start, end)| cut(start, end));
    fields.filter(|field| *field != Some("")).collect::<Option<_>>().filter(|_| is_aligned)
}

impl<'a> Reader<'a> {
    fn comment(&mut self, comment: &str) -> Result<(), Diagnostic> {
        if comment.trim_ascii().eq_ignore_ascii_case("SENSE:Maximize") {
            self.linear.sense = Sense::Value;
        }
        self.linear.comment(comment)
    }

    /// A `$` starts a comment where a line could end, unless it starts the name of a row or a column.
    fn without_comment(&self, line: &'a str, section: Section) -> &'a str {
        let starts_comment = |(place, field): &(usize, &str)| {
            let is_known = || self.roles.contains_key(field) || self.linear.find(field).is_some();
            let may_end = *place >= 2 || *field == "$" || (section == Section::None && *place == 0);
            field.starts_with('$') && may_end && !is_known()
        };
        let comment = line.contains('$').then(|| line.split_ascii_whitespace().enumerate().find(starts_comment));
        comment.flatten().map_or(line, |(_, field)| &line[..field.as_ptr() as usize - line.as_ptr() as usize])
    }

    /// `OBJNAME` must have had its way, or the file would be solved for another objective or for none.
    fn check_objective(&self) -> Result<(), Diagnostic> {
        let Some(name) = self.objective_name.filter(|name| self.objective != Some(name)) else { return Ok(()) };
        Err(match self.roles.get(name) {
            Some(Role::Limit(_)) => {
                self.input.malformed(name, format!("`OBJNAME` names `{name}`, which is no `N` row"))
            }
            Some(_) => self.input.malformed(name, "`OBJNAME` comes too late").help("move it before `ROWS`"),
            None => {
                let error = self.input.malformed(name, format!("`OBJNAME` names `{name}`, but no row has that name"));
                let mut free: Vec<&str> =
                    self.roles.iter().filter(|row| matches!(row.1, Role::Free)).map(|row| *row.0).collect();
                free.sort_unstable();
                closest(name, free).into_iter().fold(error, |error, near| error.help(format!("did you mean `{near}`?")))
            }
        })
    }

    fn line(&mut self, section: Section, line: &'a str, fields: &[&'a str]) -> Result<(), Diagnostic> {
        match (section, fields) {
            (Section::Sense, [word]) => {
                self.linear.sense = match word.to_ascii_uppercase().as_str() {
                    "MAX" | "MAXIMIZE" | "MAXIMISE" => Sense::Value,
                    "MIN" | "MINIMIZE" | "MINIMISE" => Sense::Cost,
                    _ => return Err(self.input.expected(word, "`MAX` or `MIN`")),
                };
                Ok(())
            }
            (Section::ObjectiveName, [name]) => {
                self.objective_name = Some(name);
                Ok(())
            }
            (Section::Rows, [kind, name]) => self.row(kind, name),
            (Section::Rows, _) => Err(self.input.expected(line, "a row's kind and name")),
            (Section::Columns, [.., marker, mark])
                if marker.trim_matches('\'') == "MARKER" && marker.starts_with('\'') =>
            {
                self.is_in_integers = match mark.trim_matches('\'') {
                    "INTORG" => true,
                    "INTEND" => false,
                    _ => return Err(self.input.unsupported(mark, "special ordered sets")),
                };
                Ok(())
            }
            (Section::Columns, [name, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => self.entries(name, pairs),
            (Section::Columns, _) => Err(self.input.expected(line, "a column, and one or two rows with their numbers")),
            (Section::RightSides | Section::Ranges, _) if (2..=5).contains(&fields.len()) => {
                let (set, pairs) = fields.split_at(fields.len() % 2);
                self.keep_to_set(set.first().copied())?;
                pairs.chunks(2).try_for_each(|pair| self.side(section, pair[0], pair[1]))
            }
            (Section::Bounds, [kind, rest @ ..]) if (1..=3).contains(&rest.len()) => self.bound(kind, rest),
            (Section::None, _) => Err(self.input.expected(fields.first().unwrap_or(&line), "a section such as `ROWS`")),
            _ => Err(self.input.malformed(line, "this line has the wrong number of fields for its section")),
        }
    }

    fn row(&mut self, kind: &'a str, name: &'a str) -> Result<(), Diagnostic> {
        let role = match *kind.to_ascii_uppercase().as_bytes() {
            [b'N'] if self.objective.is_none() && self.objective_name.is_none_or(|wanted| wanted == name) => {
                self.objective = Some(name);
                Role::Objective
            }
            [b'N'] => Role::Free,
            [kind @ (b'L' | b'G' | b'E')] => {
                self.sides.push(Sides { kind, right: Some(Number::ZERO), range: None, last_column: 0 });
                self.linear.add_row(Row { word: name, is_named: true, limits: Limits::default() })?;
                Role::Limit(self.sides.len() - 1)
            }
            _ => return Err(self.input.expected(kind, "`N`, `L`, `G` or `E`")),
        };
        match self.roles.insert(name, role) {
            Some(_) => Err(self.input.malformed(name, format!("two rows are named `{name}`"))),
            None => Ok(()),
        }
    }

    fn role(&self, name: &str) -> Result<Role, Diagnostic> {
        self.roles.get(name).copied().ok_or_else(|| self.input.malformed(name, format!("no row is named `{name}`")))
    }

    fn entries(&mut self, name: &'a str, pairs: &[&'a str]) -> Result<(), Diagnostic> {
        let count = self.linear.columns.len();
        if self.linear.columns.last().is_none_or(|last| last.name != name) && self.linear.column(name)? < count {
            return Err(self.input.malformed(name, format!("the lines of column `{name}` do not stand together")));
        }
        let column = self.linear.columns.len() - 1;
        let own = &mut self.linear.columns[column];
        (own.is_integer, own.may_be_binary) = (self.is_in_integers, self.is_in_integers);
        for pair in pairs.chunks(2) {
            let (role, number) = (self.role(pair[0])?, self.input.number(pair[1])?);
            let last = match role {
                Role::Objective => &mut self.last_costed,
                Role::Limit(row) => &mut self.sides[row].last_column,
                Role::Free => continue,
            };
            match role {
                _ if std::mem::replace(last, column + 1) == column + 1 => self.warn_of_repeat(name, pair[0]),
                Role::Limit(row) => self.linear.add_entry(column, row, number)?,
                _ => self.linear.columns[column].cost = number,
            }
        }
        Ok(())
    }

    fn warn_of_repeat(&mut self, column: &str, row: &str) {
        if self.linear.warnings.len() < MOST_WARNINGS {
            let warning =
                Diagnostic::warning("kdp::repeated_entry", format!("`{column}` has a second entry in row `{row}`"));
            self.linear.warnings.push(warning.label(self.input.span_of(row), "ignored").help("the first entry counts"));
        }
    }

    fn keep_to_set(&mut self, set: Option<&'a str>) -> Result<(), Diagnostic> {
        match (set, self.set) {
            (Some(set), Some(first)) if set != first => Err(self
                .input
                .malformed(set, format!("this section has a second set beside `{first}`"))
                .help("keep the set that you mean")),
            _ => {
                self.set = self.set.or(set);
                Ok(())
            }
        }
    }

    /// `None` for an infinite number, which must have the sign that lifts a limit.
    fn finite(&self, word: &str, lifts_upper: Option<bool>) -> Result<Option<Number>, Diagnostic> {
        match is_infinity(word.trim_start_matches(['+', '-'])) {
            false => self.input.number(word).map(Some),
            true if lifts_upper == Some(!word.starts_with('-')) => Ok(None),
            true => Err(self.input.expected(word, "a finite number")),
        }
    }

    fn side(&mut self, section: Section, row: &str, word: &str) -> Result<(), Diagnostic> {
        match (self.role(row)?, section) {
            (Role::Objective, Section::RightSides) => self.linear.constant = -self.input.number(word)?,
            (Role::Limit(row), Section::RightSides) => {
                let kind = self.sides[row].kind;
                self.sides[row].right = self.finite(word, (kind != b'E').then_some(kind == b'L'))?;
            }
            (Role::Limit(row), _) => self.sides[row].range = Some(self.input.number(word)?),
            _ => {}
        }
        Ok(())
    }

    fn bound(&mut self, written: &'a str, rest: &[&'a str]) -> Result<(), Diagnostic> {
        let kind = written.to_ascii_uppercase();
        let needs_number = matches!(kind.as_str(), "UP" | "LO" | "FX" | "LI" | "UI");
        let is_name = |word: &str| self.linear.find(word).is_some() || Number::parse_decimal(word).is_err();
        let has_set = rest.len() == 3 || (rest.len() == 2 && !needs_number && is_name(rest[1]));
        let (set, rest) = rest.split_at(usize::from(has_set));
        self.keep_to_set(set.first().copied())?;
        let name = rest[0];
        let known = self.linear.columns.len();
        let index = self.linear.column(name)?;
        if index == known {
            self.linear.warn_of_stray(name, "`BOUNDS`");
        }
        let number = |lifts_upper| self.finite(rest.get(1).unwrap_or(&&name[name.len()..]), lifts_upper);
        let [lower, upper] = match kind.as_str() {
            "UP" | "UI" => [None, Some(number(Some(true))?)],
            "LO" | "LI" => [Some(number(Some(false))?), None],
            "FX" => [Some(number(None)?), Some(number(None)?)],
            "FR" => [Some(None), Some(None)],
            "MI" => [Some(None), None],
            "PL" => [None, Some(None)],
            "BV" => [Some(Some(Number::ZERO)), Some(Some(Number::ONE))],
            "SC" | "SI" => return Err(self.input.unsupported(name, &format!("the semi-continuous variable `{name}`"))),
            _ => return Err(self.input.expected(written, "a kind of bound such as `UP`")),
        };
        self.has_lower.resize(self.linear.columns.len(), false);
        self.has_lower[index] |= lower.is_some();
        let column = &mut self.linear.columns[index];
        column.is_integer |= matches!(kind.as_str(), "BV" | "LI" | "UI");
        column.may_be_binary = false;
        column.bounds = Limits {
            lower: lower.unwrap_or(column.bounds.lower.take()),
            upper: upper.unwrap_or(column.bounds.upper.take()),
        };
        Ok(())
    }

    fn finish(mut self) -> Linear<'a> {
        for (row, Sides { kind, right, range, .. }) in self.linear.rows.iter_mut().zip(self.sides) {
            let beside = |change: Option<Number>| right.as_ref().zip(change).map(|(right, change)| right + change);
            let width = range.as_ref().map(Number::abs);
            let (lower, upper) = match (kind, range) {
                (b'L', _) => (beside(width.map(|width| -width)), right.clone()),
                (b'G', _) => (right.clone(), beside(width)),
                (_, Some(range)) if range.is_negative() => (beside(Some(range)), right.clone()),
                (_, range) => (right.clone(), beside(range.or(Some(Number::ZERO)))),
            };
            row.limits = Limits { lower, upper };
        }
        // By custom, a negative upper bound alone also lifts the lower bound of 0.
        for (column, has_lower) in self.linear.columns.iter_mut().zip(self.has_lower) {
            if !has_lower && column.bounds.upper.as_ref().is_some_and(Number::is_negative) {
                column.bounds.lower = None;
            }
        }
        self.linear
    }
}
