//! Declarations of tallies, and of families that are described by their steps or parts.

use std::sync::Arc;

use super::declare::End;
use crate::lower::Lowering;
use crate::lower::evaluator::code::{Code, Entry, Loop, Operation};
use crate::lower::evaluator::compile::Compiler;
use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::lower::evaluator::scope::Global;
use crate::lower::families::Batch;
use crate::lower::values::atoms::Token;
use crate::lower::values::drafts::{Change, Draft, DraftMove};
use crate::lower::values::members::{Kind, Role, Run};
use crate::lower::values::slices::positions;
use crate::lower::values::value::Value;
use crate::model::{Descriptions, Index};
use crate::problem::{CombinationId, Counts, Family, ItemId, Limits, Number};
use crate::source::{Diagnostic, Limit, Span};
use crate::syntax::tree::{Clause, Head, Piecework, Sides};

/// The memory that a family takes before it has moves, counted in values.
const FAMILY_WEIGHT: u64 = 100;

/// The sides of a tally's limit or of a `within`, compiled.
struct Range {
    sides: [Option<Code>; 2],
    is_exact: bool,
}

/// What a statement says of each piece, compiled.
struct Recipe {
    ends: Option<[Code; 2]>,
    label: Option<Code>,
    bag: Option<Code>,
    worth: Option<Code>,
    windows: Vec<(Code, Range)>,
    resets: Vec<Code>,
    most: Option<End>,
    /// The tallies that the bag names and that 0 would break. They apply even where an `if` leaves them out.
    implied: Vec<u32>,
    span: Span,
}

/// One piece, evaluated. Its buffers serve the next one too.
#[derive(Default)]
struct Piece {
    entries: Vec<(ItemId, Number)>,
    /// In the order of the tallies.
    changes: Vec<Change>,
    value: Number,
}

impl Range {
    fn compile(compiler: &mut Compiler<'_>, Sides { lower, upper, is_exact }: &Sides) -> Self {
        let sides = [lower, upper].map(|side| side.as_ref().map(|side| compiler.expression(side)));
        Self { sides, is_exact: *is_exact }
    }

    fn evaluate(&self, machine: &mut Machine, tally: u32) -> Evaluated<Limits> {
        let mut side = |code: &Option<Code>| code.as_ref().map(|code| machine.tally_limit(code, tally)).transpose();
        let lower = side(&self.sides[0])?;
        Ok(Limits { upper: if self.is_exact { lower.clone() } else { side(&self.sides[1])? }, lower })
    }
}

impl Recipe {
    fn compile(compiler: &mut Compiler<'_>, stated: &Piecework) -> Self {
        compiler.scope.named_tallies.clear();
        let bag = stated.bag.as_ref().map(|bag| compiler.expression(bag));
        let mut implied = std::mem::take(&mut compiler.scope.named_tallies);
        implied.retain(|&tally| !compiler.machine.unlisted.tallies[tally as usize].allows(&Number::ZERO));
        let window = |(tally, sides): &(_, _)| (compiler.expression(tally), Range::compile(compiler, sides));
        Self {
            windows: stated.windows.iter().map(window).collect(),
            ends: stated.ends.as_ref().map(|ends| ends.each_ref().map(|end| compiler.expression(end))),
            label: stated.label.as_ref().map(|label| compiler.expression(label)),
            worth: stated.worth.as_ref().map(|worth| compiler.expression(&worth.amount)),
            resets: stated.resets.iter().map(|reset| compiler.expression(reset)).collect(),
            most: stated.most.as_ref().map(|most| End::compile(compiler, most)),
            span: stated.family.span,
            bag,
            implied,
        }
    }
}

fn change_of(changes: &mut Vec<Change>, tally: u32) -> &mut Change {
    let place = changes.binary_search_by_key(&tally, |change| change.tally).unwrap_or_else(|place| {
        changes.insert(place, Change { tally, ..Change::default() });
        place
    });
    &mut changes[place]
}

impl Lowering {
    pub(super) fn tallies(&mut self, heads: &[Head], limits: &Sides, clauses: &[Clause]) -> Evaluated<()> {
        let mut compiler = self.compiler();
        let loops = compiler.clauses(clauses);
        let indices: Vec<_> = heads.iter().map(|head| compiler.index(head)).collect();
        let range = Range::compile(&mut compiler, limits);
        let range = compiler.finish(range)?;
        heads.iter().zip(indices).try_for_each(|(head, index)| {
            self.declare(Kind::Tally, head, index.as_deref(), &loops, &mut |machine| {
                let tally = machine.unlisted.tallies.len();
                let limits = range.evaluate(machine, tally as u32)?;
                machine.check(Limit::Items, tally as u64 + 1, head.span)?;
                machine.unlisted.tallies.push(limits);
                Ok(())
            })?;
            if let Some(&Global { meaning: Some(Value::Member(_, tally)), symbol, .. }) =
                self.scope.values.get(&head.name.text)
                && let Some(symbol) = self.scope.symbol(symbol)
            {
                symbol.detail = Some(self.machine.unlisted.tallies[tally as usize].to_string());
            }
            Ok(())
        })
    }

    fn recipe(&mut self, stated: &Piecework) -> (Compiler<'_>, Vec<Loop>, Option<Vec<Entry>>, Recipe) {
        if let Some(worth) = &stated.worth {
            self.keep_to_one_sense(worth.sense, worth.word);
        }
        self.scope.prefers_items = true;
        let mut compiler = self.compiler();
        let loops = compiler.clauses(&stated.clauses);
        let index = compiler.index(&stated.family);
        let recipe = Recipe::compile(&mut compiler, stated);
        (compiler, loops, index, recipe)
    }

    /// `paths` or `packs`.
    pub(super) fn family(&mut self, stated: &Piecework) -> Evaluated<()> {
        let (compiler, loops, index, recipe) = self.recipe(stated);
        let (recipe, first) = (compiler.finish(recipe)?, self.machine.unlisted.drafts.len());
        let mut piece = Piece::default();
        let outcome = self.declare(Kind::Unlisted, &stated.family, index.as_deref(), &loops, &mut |machine| {
            let start = machine.tokens.len();
            let outcome = machine.add_family(&recipe, &mut piece);
            machine.tokens.truncate(start);
            outcome
        });
        let machine = &mut self.machine;
        for family in first..machine.unlisted.drafts.len() {
            let name = machine.name_of(Kind::Unlisted, family as u32);
            let origin = machine.members[Kind::Unlisted as usize].origin(family, &machine.atoms);
            let combinations = Arc::make_mut(&mut machine.members[Kind::Combination as usize]);
            combinations.push_alone(Role::Base(family as u32), name, origin);
        }
        outcome.and_then(|()| machine.expect_one_width(first, stated.family.span))
    }

    /// `steps` or `parts`.
    pub(super) fn moves(&mut self, stated: &Piecework) -> Evaluated<()> {
        let (mut compiler, loops, index, recipe) = self.recipe(stated);
        let Head { name, span, .. } = &stated.family;
        let operation = compiler.name(name);
        let owner = Code { operation: compiler.finish(operation)??, span: name.span };
        let machine = &mut self.machine;
        let combinations = Arc::make_mut(&mut machine.members[Kind::Combination as usize]);
        let first = combinations.end;
        combinations.runs.push(Run {
            first,
            name: format!("{} {}", name.text, if recipe.ends.is_some() { "step" } else { "part" }),
            span: *span,
            family: None,
            variables: Loop::variables(&loops),
            first_loop: combinations.loops.len(),
            role: Role::Moves,
            title: None,
        });
        machine.unlisted.is_adding = true;
        machine.refuse_known_excess(Kind::Combination, &loops, *span)?;
        let (mut piece, mut families) = (Piece::default(), Vec::new());
        machine.run_loops(&loops, true, &mut |machine| {
            machine.tokens.clear();
            let family = machine.extended_family(&owner, index.as_deref(), &recipe)?;
            families.extend((families.last() != Some(&family)).then_some(family));
            machine.add_move(family, &recipe, &mut piece)
        })?;
        families.sort_unstable();
        families.dedup();
        let pieces = first..machine.model.problem.combination_count();
        machine.unlisted.batches.push(Batch { span: *span, families, pieces });
        Ok(())
    }
}

impl Machine {
    fn evaluate_piece(&mut self, recipe: &Recipe, Piece { entries, changes, value }: &mut Piece) -> Evaluated<()> {
        entries.clear();
        changes.clear();
        recipe.implied.iter().for_each(|&tally| _ = change_of(changes, tally));
        if let Some(bag) = &recipe.bag {
            self.pour(bag, &Number::ONE, &mut |this, member, amount, span| {
                match member {
                    Value::Member(Kind::Item, item) => entries.push((ItemId(*item), amount.clone())),
                    Value::Member(Kind::Tally, tally) => change_of(changes, *tally).amount += amount,
                    other => return Err(this.wrong_type(span, "an item or a tally", other)),
                }
                this.check(Limit::Length, entries.len() as u64, span)
            })?;
        }
        for reset in &recipe.resets {
            self.pour(reset, &Number::ONE, &mut |this, member, _, span| {
                this.member_of(Kind::Tally, member, span).map(|tally| change_of(changes, tally).resets = true)
            })?;
        }
        for (code, range) in &recipe.windows {
            let tally = self.evaluate(code).and_then(|tally| self.member_of(Kind::Tally, &tally, code.span))?;
            let (Limits { lower, upper }, change) = (range.evaluate(self, tally)?, change_of(changes, tally));
            change.earliest = change.earliest.take().max(lower);
            change.latest = change.latest.take().into_iter().chain(upper).min();
        }
        *value = recipe.worth.as_ref().map_or(Ok(Number::ZERO), |worth| self.number(worth))?;
        Ok(())
    }

    fn add_piece(&mut self, piece: &mut Piece, span: Span) -> Evaluated<CombinationId> {
        let problem = &self.model.problem;
        let (combinations, entries) = (problem.combination_count() + 1, problem.entry_count() + piece.entries.len());
        self.check(Limit::Combinations, combinations as u64, span)?;
        self.check(Limit::Entries, entries as u64, span)?;
        let value = std::mem::take(&mut piece.value);
        Ok(self.model.problem.add_combination(&mut piece.entries, value, Counts::up_to(Counts::ENDLESS)))
    }

    /// Appends the tokens of a place or a label, and returns where they end. A list that is written out is not built.
    fn push_key(&mut self, code: &Code) -> Evaluated<usize> {
        let start = self.tokens.len();
        match &code.operation {
            _ if let Some(token) = self.peek(code).and_then(Value::token) => self.tokens.push(token),
            Operation::List(entries) if entries.iter().all(|entry| entry.clauses.is_empty()) => {
                self.tokens.push(Token::list(entries.len()));
                entries.iter().try_for_each(|entry| self.push_key(&entry.value).map(drop))?;
            }
            _ => self.evaluate(code).and_then(|value| self.push_tokens(&value, code.span))?,
        }
        if self.tokens[start..].iter().any(|token| token.is_row()) {
            let error = Diagnostic::error("kdp::wrong_type", "a whole row cannot be a place or a label")
                .label(code.span, "this holds a row")
                .help("use a column that tells the rows apart, such as `row.name`");
            return Err(self.fault(code.span, |_| error));
        }
        Ok(self.tokens.len())
    }

    fn add_family(&mut self, recipe: &Recipe, piece: &mut Piece) -> Evaluated<()> {
        let start = self.tokens.len();
        let middle = match &recipe.ends {
            Some([from, to]) => Some((self.push_key(from)?, self.push_key(to)?)),
            None => None,
        };
        self.evaluate_piece(recipe, piece)?;
        self.unlisted.weight += FAMILY_WEIGHT;
        let base = self.add_piece(piece, recipe.span)?;
        let ends = middle.map(|(middle, end)| [&self.tokens[start..middle], &self.tokens[middle..end]]);
        Arc::make_mut(&mut self.unlisted.drafts).push(Arc::new(Draft::new(base, ends, &piece.changes)));
        Ok(())
    }

    /// A member's name could otherwise be read in two ways.
    fn expect_one_width(&mut self, first: usize, span: Span) -> Evaluated<()> {
        let members = Arc::clone(&self.members[Kind::Unlisted as usize]);
        let Some((set, place)) = (first < members.end).then(|| members.family_of(first)).flatten() else {
            return Ok(());
        };
        let width = |place: usize| positions(set.keys.tuples.get(place)).count();
        let Some(odd) = (place..set.ids.len()).find(|&place| width(place) != width(0)) else { return Ok(()) };
        Err(self.fault(span, |this| {
            let [odd, usual] = [odd, 0].map(|place| members.name(set.ids[place] as usize, &this.atoms));
            Diagnostic::error("kdp::duplicate", format!("the indices of {usual} and {odd} differ in length"))
                .label(span, "here")
                .help("a member is named by its family's index and then its labels, so all need as many keys")
        }))
    }

    /// The family that follows `steps of` or `parts of`.
    fn extended_family(&mut self, owner: &Code, index: Option<&[Entry]>, recipe: &Recipe) -> Evaluated<u32> {
        let (span, is_part) = (recipe.span, recipe.ends.is_none());
        let (message, help) = match (self.evaluate(owner)?, index) {
            (Value::Member(Kind::Unlisted, family), None) => return self.expect_form(family, is_part, span),
            (Value::Family(Kind::Unlisted, set), Some(index)) => {
                let family = self.member(Kind::Unlisted, set, index, span)?.ok_or(Halt::Failed)?;
                return self.expect_form(family, is_part, span);
            }
            (Value::Family(Kind::Unlisted, _), None) => {
                ("this family needs its index", "write it as its declaration does")
            }
            (Value::Member(Kind::Unlisted, _), Some(_)) => ("this family has no index", "a label follows `as`"),
            (other, _) => {
                let wanted = if is_part { "a family of `packs`" } else { "a family of `paths`" };
                return Err(self.wrong_type(owner.span, wanted, &other));
            }
        };
        Err(self.fault(span, |_| Diagnostic::error("kdp::wrong_type", message).label(span, "here").help(help)))
    }

    fn expect_form(&mut self, family: u32, is_part: bool, span: Span) -> Evaluated<u32> {
        if self.unlisted.drafts[family as usize].is_pack == is_part {
            return Ok(family);
        }
        Err(self.fault(span, |this| {
            let (message, help) = match is_part {
                true => ("paths have steps, and no parts", "write `steps of NAME from P to Q`"),
                false => ("packs have parts, and no steps", "write `parts of NAME as LABEL`"),
            };
            let declared = this.members[Kind::Unlisted as usize].origin(family as usize, &this.atoms).span;
            Diagnostic::error("kdp::wrong_type", message)
                .label(span, "here")
                .label(declared, "declared here")
                .help(help)
        }))
    }

    /// The tokens must be empty.
    fn add_move(&mut self, family: u32, recipe: &Recipe, piece: &mut Piece) -> Evaluated<()> {
        let (after_from, after_to) = match &recipe.ends {
            Some([from, to]) => (self.push_key(from)?, self.push_key(to)?),
            None => (0, 0),
        };
        let after_label = recipe.label.as_ref().map_or(Ok(after_to), |label| self.push_key(label))?;
        let most = recipe.most.as_ref().map_or(Ok(1), |most| most.evaluate(self, 0, Counts::ENDLESS))?;
        self.evaluate_piece(recipe, piece)?;
        self.push_loop_values(recipe.span)?;

        let draft = Arc::make_mut(&mut Arc::make_mut(&mut self.unlisted.drafts)[family as usize]);
        let (from, to) = match draft.is_pack {
            true => (0, 0),
            false => (draft.departure(&self.tokens[..after_from]), draft.arrival(&self.tokens[after_from..after_to])),
        };
        // No member can hold it.
        if from == Family::END || most == 0 {
            return Ok(());
        }
        let label = match (&recipe.label, to) {
            (Some(_), _) => &self.tokens[after_to..after_label],
            (None, Family::END) => &[],
            (None, _) => &self.tokens[after_from..after_to],
        };
        let label = draft.labels.insert(label).0 as u32;
        if let Some(earlier) = draft.labelled(from, label) {
            return Err(self.label_is_taken(family, earlier, recipe.span));
        }
        let known = draft.changes.len();
        let changes = draft.intern(&piece.changes);
        let own =
            DraftMove { piece: CombinationId::new(self.model.problem.combination_count()), from, to, label, changes };
        draft.add(own, most);
        self.unlisted.weight += if changes as usize == known { 4 * piece.changes.len() as u64 } else { 0 };
        self.add_piece(piece, recipe.span)?;
        let combinations = Arc::make_mut(&mut self.members[Kind::Combination as usize]);
        combinations.loops.push(&self.tokens[after_label..]);
        combinations.end += 1;
        self.unlisted.move_count += 1;
        Ok(())
    }

    #[cold]
    fn label_is_taken(&mut self, family: u32, earlier: u32, span: Span) -> Halt {
        self.fault(span, |this| {
            let names = this.descriptions();
            let name = names.name(family);
            let (message, help) = match (names.ends(family, earlier), names.label(family, earlier)) {
                (Some([from, _]), Some(label)) => (
                    format!("two steps of {name} from {from} have the label {label}"),
                    "a member is named by its labels, and a step's is the place that it goes to; give one another with `as`",
                ),
                (Some([from, _]), None) => (
                    format!("two steps of {name} from {from} go to the end without a label"),
                    "a member is named by its labels; give one of them a label with `as`",
                ),
                (None, label) => (
                    format!("two parts of {name} have the label {}", label.unwrap_or_else(Index::blank)),
                    "a member is named by its labels; to use a part several times, write `up to N`",
                ),
            };
            let error = Diagnostic::error("kdp::duplicate", message).label(span, "again").help(help);
            this.move_origin(family, earlier).annotate(error, "first")
        })
    }
}
