//! `print` and `show`. One that uses `taken` waits until there is a selection.

use std::rc::Rc;

use indexmap::IndexSet;

use crate::lower::Lowering;
use crate::lower::evaluator::code::{Code, Operation};
use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::lower::values::members::Kind;
use crate::lower::values::slices::{LONGEST_SLICE, positions};
use crate::lower::values::value::Value;
use crate::model::{Command, Index, Listing, Part, Table};
use crate::problem::{CombinationId, Selection};
use crate::rules::Valuation;
use crate::source::{Diagnostic, Limit, Span, closest};
use crate::syntax::tree::{Expression, Word};

pub(crate) struct Output {
    code: Code,
    /// What follows `by`, which may be nothing. `None` for a `print`.
    axes: Option<Vec<Word>>,
    statement: Span,
    /// How many were declared before it.
    combinations: usize,
}

impl Lowering {
    pub(super) fn output(&mut self, subject: &Expression, axes: Option<&[Word]>) -> Evaluated<Command> {
        let mut compiler = self.compiler();
        let (code, uses_taken) = (compiler.expression(subject), compiler.uses_taken);
        let output = Output {
            code: compiler.finish(code)?,
            axes: axes.map(<[Word]>::to_vec),
            statement: self.machine.statement,
            combinations: self.machine.model.problem.combination_count(),
        };
        if !uses_taken {
            return self.machine.output(&output);
        }
        self.deferred.push(output);
        Ok(Command::Deferred(self.deferred.len() - 1))
    }

    /// What a deferred command gives for a selection of declared combinations.
    pub(in crate::lower) fn resume(&mut self, handle: usize, selection: Selection) -> Evaluated<Command> {
        let (machine, output) = (&mut self.machine, self.deferred.get(handle).ok_or(Halt::Failed)?);
        let declared = machine.model.problem.combination_count();
        let selection = machine.recounted(&selection.before(declared));
        (machine.unlisted.is_adding, machine.unlisted.horizon) = (false, Some(output.combinations));
        machine.valuation = Some(Rc::new(Valuation { loads: machine.model.problem.loads(&selection), selection }));
        machine.statement = output.statement;
        let outcome = machine.output(output);
        machine.unlisted.horizon = None;
        let valuation = machine.valuation.take();
        match (outcome?, valuation) {
            // The model that the command is run on lacks the members that were first named here.
            (Command::Show(Listing { title, part: Part::Combinations, members, .. }), Some(valuation))
                if members.last().is_some_and(|last| *last >= declared) =>
            {
                let row = |id: usize| {
                    let name = machine.name_of(Kind::Combination, id as u32).to_string();
                    vec![Index::Other(name), Index::Number(valuation.selection.count(CombinationId::new(id)).into())]
                };
                let columns = vec!["name".to_owned(), "count".to_owned()];
                Ok(Command::Table(Table { title, columns, rows: members.into_iter().map(row).collect() }))
            }
            (command, _) => Ok(command),
        }
    }
}

impl Machine {
    fn output(&mut self, Output { code, axes, .. }: &Output) -> Evaluated<Command> {
        let Some(axes) = axes else {
            return self.evaluate(code).and_then(|value| self.show_plainly(&value, code.span)).map(Command::Print);
        };
        if let Operation::Slice(owner, keys) = &code.operation {
            let (kind, ids) = self.matching(owner, keys, code.span)?;
            return self.listing(kind, ids, axes, code.span);
        }
        let value = self.evaluate(code)?;
        let elements = match &value {
            _ if value.is_unlisted() => return self.listing(Kind::Unlisted, self.families_in(&value), axes, code.span),
            Value::Family(kind, family) => {
                let ids = self.members[*kind as usize].families[*family as usize].ids.clone();
                return self.listing(*kind, ids, axes, code.span);
            }
            Value::Member(..) | Value::Row(_) => self.list(vec![value.clone()], code.span)?,
            Value::List(_) | Value::Sequence(_) | Value::Bag(_) | Value::Map(_) => self.list_from(&value, code.span)?,
            other => return Err(self.wrong_type(code.span, "a family or a list of rows to show", other)),
        };
        if let Some(Value::Member(kind, _)) = elements.elements.first().filter(|_| !matches!(value, Value::Map(_))) {
            let ids = elements.elements.iter().map(|member| self.member_of(*kind, member, code.span));
            let ids = ids.collect::<Evaluated<_>>()?;
            return self.listing(*kind, ids, axes, code.span);
        }
        if let Some(axis) = axes.first() {
            return Err(self.error(axis.span, "kdp::wrong_type", "only a family or a slice is shown `by` its labels"));
        }
        let mut table = Table::default();
        match &value {
            Value::Map(map) => {
                table.columns = vec!["key".to_owned(), "value".to_owned()];
                for (key, own) in map.keys.elements.iter().zip(&map.values.elements) {
                    table.rows.push(vec![self.as_cell(key, code.span)?, self.as_cell(own, code.span)?]);
                }
            }
            _ => self.fill(&mut table, &elements.elements, code.span)?,
        }
        table.title = self.title(code.span).unwrap_or_else(|| table.columns[..table.columns.len().min(4)].join(", "));
        Ok(Command::Table(table))
    }

    /// What follows `show`, if that is short enough to head a table.
    fn title(&self, span: Span) -> Option<String> {
        let typed = self.sources.text(span);
        (typed.len() <= 40 && !typed.contains(['\n', '\r'])).then(|| typed.to_owned())
    }

    fn as_cell(&mut self, value: &Value, span: Span) -> Evaluated<Index> {
        Ok(match value {
            Value::Number(number) => Index::Number(number.clone()),
            Value::Text(text) => Index::Text(self.atoms.string(*text).to_string()),
            other => Index::Other(self.show_whole(other, span)?),
        })
    }

    /// A column for each key that some row has, in the order of first appearance.
    fn fill(&mut self, table: &mut Table, rows: &[Value], span: Span) -> Evaluated<()> {
        let (mut columns, empty) = (IndexSet::new(), Index::Text(String::new()));
        for row in rows {
            if !matches!(row, Value::Map(_) | Value::Row(_)) {
                return Err(self.wrong_type(span, "each row of a table to be a map, such as `{\"name\": n}`", row));
            }
            let mut cells = Vec::new();
            for (place, key) in self.list_from(row, span)?.elements.iter().enumerate() {
                let cell = match row {
                    Value::Row(row) => self.cell(row, place, span)?,
                    _ => self.look_up(row, key, span)?,
                };
                let column = columns.insert_full(self.show_plainly(key, span)?).0;
                cells.resize(cells.len().max(column + 1), empty.clone());
                cells[column] = self.as_cell(&cell, span)?;
            }
            self.spend(8 * cells.len() as u64, span)?;
            self.check(Limit::Length, (rows.len() * columns.len()) as u64, span)?;
            table.rows.push(cells);
        }
        table.rows.iter_mut().for_each(|cells| cells.resize(columns.len(), empty.clone()));
        table.columns = columns.into_iter().collect();
        Ok(())
    }

    fn listing(&mut self, kind: Kind, mut ids: Vec<u32>, axes: &[Word], span: Span) -> Evaluated<Command> {
        let part = match kind {
            Kind::Item => Part::Items,
            Kind::Combination | Kind::Unlisted => Part::Combinations,
            Kind::Rule => Part::Rules,
            Kind::Candidate | Kind::Weights | Kind::Tally => {
                let error = Diagnostic::error("kdp::wrong_type", format!("{} cannot be shown", kind.with_article()));
                let help = match kind {
                    Kind::Tally => "it counts within each member; `show` the family that uses it",
                    _ => "`check` a candidate, and then `show` a family of combinations",
                };
                return Err(self.fault(span, |_| error.label(span, "here").help(help)));
            }
        };
        ids.sort_unstable();
        ids.dedup();
        let mut by = Vec::new();
        for axis in axes.iter().filter(|_| !ids.is_empty()) {
            match self.position_of(kind, ids[0], axis)? {
                twice if by.contains(&twice) => {
                    return Err(self.error(axis.span, "kdp::duplicate", "both axes are the same"));
                }
                position => by.push(position),
            }
        }
        let title = self.title(span).or_else(|| Some(self.name_of(kind, *ids.first()?).base)).unwrap_or_default();
        let members = ids.into_iter().map(|id| id as usize).collect();
        let listing = Listing { title, part, members, by };
        Ok(if kind == Kind::Unlisted { Command::ShowMembers(listing) } else { Command::Show(listing) })
    }

    /// The position in a member's index that a label or a number names.
    fn position_of(&mut self, kind: Kind, id: u32, axis: &Word) -> Evaluated<usize> {
        let numbered = || axis.text.parse::<usize>().ok()?.checked_sub(1);
        if let Some(position) = numbered().filter(|position| kind == Kind::Unlisted && *position < LONGEST_SLICE) {
            return Ok(position);
        }
        let Some((family, place)) = self.members[kind as usize].family_of(id as usize) else {
            return Err(self.error(axis.span, "kdp::wrong_type", "only a family or a slice is shown `by` its labels"));
        };
        let length = positions(family.keys.tuples.get(place)).count();
        let labelled = family.labels.iter().position(|label| label.as_ref() == Some(&axis.text));
        if let Some(position) = labelled.or_else(numbered).filter(|position| *position < length) {
            return Ok(position);
        }
        let labels: Vec<&str> = family.labels.iter().flatten().map(String::as_str).collect();
        let error =
            Diagnostic::error("kdp::unknown_name", format!("the index of `{}` has no `{}`", family.name, axis.text))
                .label(axis.span, "no such label")
                .label(family.span, "the family is declared here");
        let error = match closest(&axis.text, &labels) {
            Some(near) => {
                error.help(format!("did you mean `{near}`?")).fix(axis.span, crate::model::Word(near).to_string())
            }
            None if labels.is_empty() => error.help(format!(
                "label its index, as in `{}[day: d, …]`, or give a position from 1 to {length}",
                family.name
            )),
            None => error.help(format!("its labels are {}", labels.join(", "))),
        };
        Err(self.fault(axis.span, |_| error))
    }
}
