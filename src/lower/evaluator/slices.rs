//! Slices of a family, and members that count 0 because they do not exist.

use std::sync::Arc;

use super::bag::Tally;
use super::code::{Code, Entry};
use super::machine::{Evaluated, Halt, Machine};
use crate::lower::values::atoms::Token;
use crate::lower::values::members::Kind;
use crate::lower::values::slices::{LONGEST_SLICE, Pattern, positions};
use crate::lower::values::unknown::Form;
use crate::lower::values::value::Value;
use crate::model::{Index, Word};
use crate::problem::{CombinationId, ItemId, Number};
use crate::rules::{Sum, Term};
use crate::source::{Diagnostic, Span, closest};

/// The most members among whose keys a suggestion is sought.
const MOST_COMPARED: usize = 200_000;

impl Machine {
    /// A slice as a value. Each of `keys` is `None` for a `*`.
    pub(super) fn slice(&mut self, owner: &Code, keys: &[Option<Entry>], span: Span) -> Evaluated {
        let value = self.evaluate(owner)?;
        if self.has_unknowns
            && let Value::Family(kind @ (Kind::Item | Kind::Combination), family) = value
        {
            let term = |id| if kind == Kind::Item { Term::Load(ItemId(id)) } else { Term::Count(CombinationId(id)) };
            let terms = self.gather((kind, family), keys, span, |id| (term(id), Number::ONE))?;
            return self.unknown(Form::Slice(Sum { terms, constant: Number::ZERO }), span);
        }
        let ((kind, ids), mut tally) = (self.matching_in((value, owner.span), keys, span)?, Tally::default());
        if let (Kind::Unlisted, [only]) = (kind, &ids[..]) {
            return Ok(Value::Member(kind, *only));
        }
        ids.into_iter().try_for_each(|id| tally.add(self, &Value::Member(kind, id), &Number::ONE, span))?;
        tally.finish(self, span)
    }

    /// The members of a slice, in rising order.
    pub(crate) fn matching(&mut self, owner: &Code, keys: &[Option<Entry>], span: Span) -> Evaluated<(Kind, Vec<u32>)> {
        self.evaluate(owner).and_then(|value| self.matching_in((value, owner.span), keys, span))
    }

    fn matching_in(
        &mut self,
        (owner, place): (Value, Span),
        keys: &[Option<Entry>],
        span: Span,
    ) -> Evaluated<(Kind, Vec<u32>)> {
        match owner {
            Value::Member(Kind::Unlisted, family) if matches!(keys, [None]) => Ok((Kind::Unlisted, vec![family])),
            // A last `*` stands for all the labels.
            Value::Family(Kind::Unlisted, set)
                if let width = self.index_width(set).unwrap_or(keys.len())
                    && matches!(keys.get(width..), Some([] | [None])) =>
            {
                self.gather((Kind::Unlisted, set), &keys[..width], span, |id| id).map(|ids| (Kind::Unlisted, ids))
            }
            Value::Member(Kind::Unlisted, _) | Value::Family(Kind::Unlisted, _) => Err(self.unsliceable(&owner, span)),
            Value::Family(kind, family) => self.gather((kind, family), keys, span, |id| id).map(|ids| (kind, ids)),
            other => Err(self.wrong_type(place, "a family before a `[` with `*`", &other)),
        }
    }

    fn gather<Member>(
        &mut self,
        (kind, family): (Kind, u32),
        keys: &[Option<Entry>],
        span: Span,
        make: impl Fn(u32) -> Member,
    ) -> Evaluated<Vec<Member>> {
        let (start, mut pattern) = (self.tokens.len(), Pattern { kind, family, length: keys.len(), given: 0 });
        let pushed = keys.iter().enumerate().try_for_each(|(position, key)| {
            let Some(Entry { value, .. }) = key else { return Ok(()) };
            pattern.given |= 1 << position;
            match self.peek(value).and_then(Value::token) {
                Some(token) => self.tokens.push(token),
                None => self.evaluate(value).and_then(|key| self.push_tokens(&key, value.span))?,
            }
            Ok(())
        });
        let found = pushed.and_then(|()| {
            let own = &self.members[kind as usize].families[family as usize];
            let places = self.slices.find(pattern, own, &self.tokens[start..]);
            let found: Vec<Member> = places.map(|place| make(own.ids[place])).collect();
            let unpaid = std::mem::take(&mut self.slices.unpaid);
            self.spend((4 + 2 * unpaid + found.len()) as u64, span)?;
            if found.is_empty() {
                self.expect_known_keys(pattern, start, span)?;
            }
            Ok(found)
        });
        self.tokens.truncate(start);
        found
    }

    /// Lets a member be missing, if each of its keys, which start at `start` among the tokens, is known.
    pub(super) fn allow_absence(&mut self, kind: Kind, family: u32, start: usize, span: Span) -> Evaluated<()> {
        match positions(&self.tokens[start..]).count() {
            length @ 1..=LONGEST_SLICE => {
                let given = u64::MAX >> (LONGEST_SLICE - length);
                self.expect_known_keys(Pattern { kind, family, length, given }, start, span)
            }
            _ => Err(self.unknown_member(kind, family, start, span)),
        }
    }

    /// Refuses a key that no member has at its position, since that is more likely a slip than a gap.
    fn expect_known_keys(&mut self, pattern: Pattern, start: usize, span: Span) -> Evaluated<()> {
        let own = &self.members[pattern.kind as usize].families[pattern.family as usize];
        let given = (0..pattern.length).filter(|position| pattern.given >> position & 1 == 1);
        let stray = given.zip(positions(&self.tokens[start..])).find(|(position, key)| {
            self.slices.find(Pattern { given: 1 << position, ..pattern }, own, key).next().is_none()
        });
        match stray.map(|(position, key)| (position, key.to_vec())) {
            None if pattern.given != 0 || own.ids.is_empty() => Ok(()),
            stray => Err(self.stray_key(pattern, stray, span)),
        }
    }

    #[cold]
    fn stray_key(&mut self, pattern: Pattern, stray: Option<(usize, Vec<Token>)>, span: Span) -> Halt {
        let members = Arc::clone(&self.members[pattern.kind as usize]);
        let family = &members.families[pattern.family as usize];
        self.fault(span, |this| {
            let (name, read) = (Word(&family.name), |mut key: &[Token]| this.atoms.read(&mut key, &mut Vec::new()));
            let error = |message: String| {
                let error = Diagnostic::error("kdp::unknown_member", message).label(span, "nothing matches");
                error.label(family.span, "the family is declared here")
            };
            let Some(first) = family.ids.first().map(|id| this.name_of(pattern.kind, *id)) else {
                return error(format!("the family {name} has no members")).help("does its `if` leave out every one?");
            };
            let tuples = (0..family.ids.len()).map(|place| family.keys.tuples.get(place));
            let peers = tuples.filter(|tuple| positions(tuple).count() == pattern.length).take(MOST_COMPARED);
            let Some((position, key)) = stray.filter(|_| peers.clone().next().is_some()) else {
                return error(format!("no member of {name} has an index of {} keys", pattern.length))
                    .help(format!("give a key or a `*` for each position, as in {first}"));
            };
            let known: indexmap::IndexSet<Index> =
                peers.filter_map(|tuple| positions(tuple).nth(position)).map(read).collect();
            let (key, label) = (read(&key), family.labels.get(position).cloned().flatten());
            let place = label.map_or(format!("at position {}", position + 1), |label| format!("as its `{label}`"));
            let error = error(format!("no member of {name} has {key} {place}"));
            let numbers = || known.iter().filter_map(|own| if let Index::Number(own) = own { Some(own) } else { None });
            let texts = known.iter().filter(|own| matches!(own, Index::Text(_))).map(Index::to_string);
            match (closest(&key.to_string(), texts), numbers().min().zip(numbers().max())) {
                (_, Some((least, most))) if matches!(key, Index::Number(_)) => error.help(format!(
                    "the keys there run from {least} to {most}; keep the loop within them, or add an `if`"
                )),
                (Some(near), _) => error.help(format!("did you mean {near}?")),
                _ => {
                    let listed: Vec<String> = known.iter().take(8).map(Index::to_string).collect();
                    error.help(format!(
                        "the keys there are {}{}",
                        listed.join(", "),
                        if known.len() > 8 { ", …" } else { "" }
                    ))
                }
            }
        })
    }
}
