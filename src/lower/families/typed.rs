//! Finds the member that a name such as `route[5, 3, 7]` spells, or says where it fails to be one.

use std::rc::Rc;
use std::sync::Arc;

use crate::lower::evaluator::code::Entry;
use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::lower::values::atoms::Token;
use crate::lower::values::drafts::Draft;
use crate::lower::values::members::{Kind, Role};
use crate::lower::values::slices::positions;
use crate::lower::values::value::Value;
use crate::model::{Descriptions, Index, Name};
use crate::problem::{CombinationId, Counts, Family, Flaw, Member, Number, Problem, Source};
use crate::rules::Valuation;
use crate::source::{Diagnostic, Limit, Span, closest};

/// The most labels that a help lists.
const MOST_LISTED: usize = 10;

/// A name's family and labels.
struct Typed<'a> {
    family: u32,
    labels: Vec<&'a [Token]>,
    /// Of each label, if each was written out.
    spans: &'a [Span],
    span: Span,
}

/// Labels that spell no way through a family: after so many of them, it is at this place.
struct Stuck {
    read: usize,
    place: u32,
}

impl Typed<'_> {
    fn span_of(&self, label: usize) -> Span {
        self.spans.get(label).copied().unwrap_or(self.span)
    }

    /// Among the first combinations.
    fn moves(&self, draft: &Draft, horizon: usize) -> Result<Vec<u32>, Stuck> {
        let known = draft.moves_before(horizon).len();
        let labelled = |place, label| draft.labelled(place, label).filter(|&own| (own as usize) < known);
        let (mut moves, mut place) = (Vec::new(), Family::START);
        for (read, label) in self.labels.iter().enumerate() {
            let own = draft.labels.find(label).and_then(|label| labelled(place, label as u32));
            moves.push(own.ok_or(Stuck { read, place })?);
            place = draft.moves[moves[read] as usize].to;
        }
        if draft.is_pack {
            moves.sort_unstable();
        } else if place != Family::END {
            moves.push(labelled(place, Draft::NO_LABEL).ok_or(Stuck { read: self.labels.len(), place })?);
        }
        Ok(moves)
    }
}

impl Machine {
    /// The named combination of a member. `owner` is a family, or an indexed set of them.
    pub(crate) fn typed_member(&mut self, owner: &Value, entries: &[Entry], span: Span) -> Evaluated {
        let start = self.tokens.len();
        let pushed = self.push_typed_index(owner, entries);
        let tokens = self.tokens.split_off(start);
        pushed?;
        if self.unlisted.is_incomplete {
            return Err(Halt::Failed);
        }
        self.spend(8 * tokens.len() as u64, span)?;
        let mut labels: Vec<&[Token]> = positions(&tokens).collect();
        let is_written_out = entries.len() == labels.len() && entries.iter().all(|entry| entry.clauses.is_empty());
        let spans: Vec<Span> = entries.iter().map(|entry| entry.value.span).filter(|_| is_written_out).collect();
        let (family, width) = match *owner {
            Value::Family(_, set) => {
                let width = self.index_width(set).unwrap_or(labels.len()).min(labels.len());
                (self.indexed_family(set, &labels[..width].concat(), span)?, width)
            }
            _ => (self.member_of(Kind::Unlisted, owner, span)?, 0),
        };
        labels.drain(..width);
        let typed = Typed { family, labels, spans: spans.get(width..).unwrap_or(&[]), span };
        let moves = match typed.moves(&self.unlisted.drafts[family as usize], self.horizon()) {
            Ok(moves) => moves,
            Err(stuck) => return Err(self.fault(span, |this| this.no_such_way(&typed, &stuck))),
        };
        let built = self.built(family, self.horizon()).map_err(|refusal| {
            self.unlisted.is_incomplete = true;
            self.abort(refusal);
            Halt::Failed
        })?;
        let member = Member { family, moves: moves.into() };
        if let Err(flaw) = built.family.walk(&member.moves) {
            return Err(self.fault(span, |this| this.flawed(&typed, &member, &built.family, flaw)));
        }
        self.name_member(member, span).map(|named| Value::Member(Kind::Combination, named.0))
    }

    /// Refuses a candidate with a member that breaks a limit which later steps or parts have brought.
    pub(crate) fn expect_members(&self, candidate: usize, problem: &Problem) -> Result<(), Diagnostic> {
        let candidate = &self.model.candidates[candidate];
        candidate.selection.members().iter().try_for_each(|(member, _)| {
            let (draft, family) = (&self.unlisted.drafts[member.family as usize], problem.families.of(member));
            let Err(flaw) = family.walk(&member.moves) else { return Ok(()) };
            let labels =
                member.moves.iter().map(|&own| draft.labels.tuples.get(draft.moves[own as usize].label as usize));
            let labels = labels.filter(|label| !label.is_empty()).collect();
            let typed = Typed { family: member.family, labels, spans: &[], span: candidate.span };
            Err(self.flawed(&typed, member, family, flaw).help("that limit came with a statement after the candidate"))
        })
    }

    /// The combinations that the statement sees.
    fn horizon(&self) -> usize {
        self.unlisted.horizon.unwrap_or(self.model.problem.combination_count())
    }

    /// A list that stands alone is spread, as in any index, unless it is the whole name of a member.
    fn push_typed_index(&mut self, owner: &Value, entries: &[Entry]) -> Evaluated<()> {
        let start = self.tokens.len();
        match (owner, entries) {
            (Value::Member(_, family), [Entry { value, clauses, .. }]) if clauses.is_empty() => {
                let label = self.evaluate(value)?;
                self.push_tokens(&label, value.span)?;
                let alone =
                    Typed { family: *family, labels: vec![&self.tokens[start..]], spans: &[], span: value.span };
                let is_list = matches!(label, Value::List(_) | Value::Sequence(_));
                if is_list
                    && alone
                        .moves(&self.unlisted.drafts[*family as usize], self.horizon())
                        .is_err_and(|stuck| stuck.read == 0)
                {
                    self.tokens.remove(start);
                }
                Ok(())
            }
            _ => self.push_index(entries),
        }
    }

    fn indexed_family(&mut self, set: u32, index: &[Token], span: Span) -> Evaluated<u32> {
        let own = &self.members[Kind::Unlisted as usize].families[set as usize];
        if let Some(place) = own.keys.find(index) {
            return Ok(own.ids[place]);
        }
        let start = self.tokens.len();
        self.tokens.extend_from_slice(index);
        let halt = self.unknown_member(Kind::Unlisted, set, start, span);
        self.tokens.truncate(start);
        Err(halt)
    }

    fn name_member(&mut self, member: Member, span: Span) -> Evaluated<CombinationId> {
        if let Some(named) = self.unlisted.named.get(&member) {
            return Ok(*named);
        }
        let (name, origin) = {
            let names = self.descriptions();
            (names.member_name(&member), names.origin(member.family))
        };
        if self.unlisted.is_adding {
            let error = Diagnostic::error("kdp::not_listed", format!("{name} cannot be named for the first time here"))
                .label(span, "within a declaration of combinations, steps or parts")
                .help("name it in a `let` before this statement");
            return Err(self.fault(span, |_| error));
        }
        self.check(Limit::Combinations, self.model.problem.combination_count() as u64 + 1, span)?;
        self.unlisted.weight += 20 + 3 * member.moves.len() as u64;
        let named = self.model.problem.add_combination(&mut Vec::new(), Number::ZERO, Counts::up_to(Counts::ENDLESS));
        let role = Role::Named(self.unlisted.named.len());
        Arc::make_mut(&mut self.members[Kind::Combination as usize]).push_alone(role, name, origin);
        let is_taken = |valuation: &Rc<Valuation>| valuation.selection.members().iter().any(|taken| taken.0 == member);
        let stale = self.valuation.clone().filter(is_taken);
        self.unlisted.named.insert(member, named);
        if let Some(stale) = stale {
            let (selection, loads) = (self.recounted(&stale.selection), stale.loads.clone());
            self.valuation = Some(Rc::new(Valuation { selection, loads }));
        }
        Ok(named)
    }

    fn read_label(&self, mut tokens: &[Token]) -> Index {
        self.atoms.read(&mut tokens, &mut Vec::new())
    }

    fn spelling(&self, typed: &Typed<'_>) -> Name {
        let Name { base, indices } = self.descriptions().name(typed.family);
        let labels = typed.labels.iter().map(|label| self.read_label(label));
        Name { base, indices: Some(indices.into_iter().flatten().chain(labels).collect()) }
    }

    fn no_such_way(&self, typed: &Typed<'_>, &Stuck { read, place }: &Stuck) -> Diagnostic {
        let (names, family) = (self.descriptions(), typed.family);
        let draft = &self.unlisted.drafts[family as usize];
        let label = typed.labels.get(read).map(|label| self.read_label(label).to_string());
        let here = || names.place(family, place);
        let (cause, kind) = match &label {
            Some(label) if draft.is_pack => (format!("no part has the label {label}"), "its parts".to_owned()),
            Some(_) if place == Family::END => (format!("it has ended at {}", here()), String::new()),
            Some(label) => {
                (format!("no step from {} has the label {label}", here()), format!("the steps from {}", here()))
            }
            None => (format!("it stops at {}, short of the end", here()), format!("the steps from {}", here())),
        };
        let onward =
            (0..draft.moves_before(self.horizon()).len() as u32).filter(|&own| draft.moves[own as usize].from == place);
        let known: Vec<String> = onward.filter_map(|own| Some(names.label(family, own)?.to_string())).collect();
        let error = Diagnostic::error("kdp::unknown_member", format!("there is no {}: {cause}", self.spelling(typed)))
            .label(typed.span_of(read), if label.is_some() { "this label" } else { "this needs more labels" });
        let error = names.origin(family).annotate(error, "the family is declared here");
        let near = label.as_ref().and_then(|label| closest(label, known.iter().filter(|known| known.contains('"'))));
        let is_end = |label: &String| *label == names.place(family, Family::END).to_string();
        match near {
            _ if place == Family::END => error.help("leave out the labels from here on"),
            _ if !draft.is_pack
                && draft.labelled(place, Draft::NO_LABEL).is_some()
                && label.as_ref().is_some_and(is_end) =>
            {
                error.help("the step to the end has no label, so leave it out")
            }
            _ if typed.labels.is_empty() && names.name(family).indices.is_some() => {
                error.help(format!("for the whole family, write {}", self.name_of(Kind::Unlisted, family)))
            }
            Some(near) if read < typed.spans.len() && self.sources.text(typed.spans[read]).starts_with('"') => {
                error.help(format!("did you mean {near}?")).fix(typed.spans[read], near)
            }
            Some(near) => error.help(format!("did you mean {near}?")),
            None if known.is_empty() => error.help(format!("{kind} have no labels to go on with")),
            None => {
                let more = if known.len() > MOST_LISTED { ", …" } else { "" };
                error.help(format!("{kind} have the labels {}{more}", known[..known.len().min(MOST_LISTED)].join(", ")))
            }
        }
    }

    fn flawed(&self, typed: &Typed<'_>, member: &Member, family: &Family, flaw: Flaw) -> Diagnostic {
        let (names, name) = (self.descriptions(), self.spelling(typed));
        let draft = &self.unlisted.drafts[member.family as usize];
        let last_of = |taken: usize| taken.checked_sub(1).map(|last| member.moves[last]);
        let describe = |own: u32| match (names.ends(member.family, own), names.label(member.family, own)) {
            (Some([from, to]), _) => format!("the step from {from} to {to}"),
            (None, label) => format!("the part {}", label.unwrap_or_else(Index::blank)),
        };
        let (tally, load, limit, taken) = match flaw {
            Flaw::Over { taken, tally, load, limit } => (tally, load, limit, Some(taken)),
            Flaw::Under { tally, load, limit } => (tally, load, limit, None),
            Flaw::OutOfPlace { taken } => {
                let own = member.moves[taken - 1];
                let most = family.moves[own as usize].most;
                let times = if most == 1 { "once".to_owned() } else { format!("{most} times") };
                let message = format!("there is no {name}: a pack holds {} at most {times}", describe(own));
                let error =
                    Diagnostic::error("kdp::unknown_member", message).label(typed.span, "this holds it more often");
                return self.move_origin(member.family, own).annotate(error, "this part");
            }
            Flaw::Unfinished => {
                return Diagnostic::error(
                    "kdp::unknown_member",
                    format!("there is no {name}: a pack has at least one part"),
                )
                .label(typed.span, "this has none")
                .help(format!("for the whole family, write {}", self.name_of(Kind::Unlisted, member.family)));
            }
        };
        let (own, failing) = (&family.tallies[tally], taken.and_then(last_of));
        let (counted, origin) = self.counted(own.source);
        let is_window = taken.is_some() && own.upper != Some(limit);
        // The limits in units have been rounded.
        let stated = match (own.source, failing) {
            (Source::Declared(tally), Some(failing)) if is_window => {
                let changes = &draft.changes[draft.moves[failing as usize].changes as usize];
                changes.iter().find(|change| change.tally as usize == tally).and_then(|change| change.latest.clone())
            }
            (Source::Declared(tally), _) if taken.is_some() => self.unlisted.tallies[tally].upper.clone(),
            (Source::Declared(tally), _) => self.unlisted.tallies[tally].lower.clone(),
            (Source::Item(item), _) => self.rooms(self.horizon())[item.index()].clone(),
        };
        let (load, limit) = (&own.unit * Number::from(load), stated.unwrap_or_else(|| &own.unit * Number::from(limit)));
        let (when, side) = match (taken, failing) {
            (None, _) => ("at the end".to_owned(), "must be at least"),
            (Some(_), None) => ("from the start".to_owned(), "may be at most"),
            (Some(_), Some(failing)) => (format!("after {}", describe(failing)), "may be at most"),
        };
        let message = format!("there is no {name}: {counted} is {load} {when}, and {side} {limit}");
        let place = taken.filter(|_| !draft.is_pack).and_then(|taken| taken.checked_sub(1));
        let mut error = Diagnostic::error("kdp::unknown_member", message)
            .label(place.map_or(typed.span, |label| typed.span_of(label)), format!("{counted} is {load}"));
        if let Some(failing) = failing {
            let label =
                if is_window { format!("its `within` ends at {limit}") } else { format!("this adds to {counted}") };
            error = self.move_origin(member.family, failing).annotate(error, &label);
        }
        if is_window { error } else { origin.annotate(error, &format!("{counted} {side} {limit}")) }
    }
}
