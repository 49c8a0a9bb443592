//! Builds the families of an extent of the model, and keeps each for as long as nothing changes it.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::loops::{EndlessLoop, close_parts, prove_finite};
use super::network::{Link, Standing, standings};
use super::units::{TooFine, count_in_units, expect_in_range};
use crate::lower::evaluator::machine::Machine;
use crate::model::Descriptions;
use crate::problem::{CombinationId, Counts, Families, Family, Form, ItemId, Move, Number, Problem, Source};
use crate::rules::{Extent, Use, Uses};
use crate::source::Diagnostic;

/// The most places of a loop that an error spells out.
const MOST_SHOWN: usize = 8;

#[derive(Clone)]
pub(super) struct Built {
    pub family: Arc<Family>,
    pub uses: Uses,
    /// The items that a member may use again and again, each with its room if it has one.
    rooms: Rc<[(ItemId, Option<Number>)]>,
}

/// For each item, the most that one member can hold of it, where that is known.
pub(super) struct Rooms {
    /// The combinations that were counted, apart from the named members, which use nothing.
    counted: usize,
    all: Rc<[Option<Number>]>,
}

#[derive(Default)]
pub(super) struct Cache {
    pub families: FxHashMap<u32, Built>,
    pub rooms: Option<Rooms>,
}

impl Machine {
    /// The problem as it stood at some place, and how often a member of each family can use each move.
    pub(crate) fn problem_at(&self, extent: Extent) -> Result<(Problem, Vec<Uses>), Diagnostic> {
        let mut problem = self.model.problem.clone();
        problem.truncate(extent.items, extent.combinations);
        let (mut families, mut uses) = (Families::default(), Vec::new());
        for family in 0..self.unlisted.drafts.partition_point(|draft| draft.base.index() < extent.combinations) {
            if self.control.should_stop() {
                return Err(Diagnostic::stopped("building the model"));
            }
            let built = self.built(family as u32, extent.combinations)?;
            families.all.push(built.family);
            uses.push(built.uses);
        }
        for (member, &named) in self.unlisted.named.iter().take_while(|named| named.1.index() < extent.combinations) {
            // Later steps may have brought a limit that it breaks.
            match families.of(member).walk(&member.moves) {
                Ok(_) => families.named.push((named, member.clone())),
                Err(_) => problem.set_counts(named, Counts::up_to(0)),
            }
        }
        problem.families = Arc::new(families);
        Ok((problem, uses))
    }

    /// A family with the moves that are among the first combinations.
    pub(super) fn built(&self, family: u32, combinations: usize) -> Result<Built, Diagnostic> {
        let moves = self.unlisted.drafts[family as usize].moves_before(combinations).len();
        let known = self.unlisted.cache.borrow().families.get(&family).cloned();
        let is_current = |built: &Built| {
            built.family.moves.len() == moves
                && (built.rooms.is_empty() || {
                    let rooms = self.rooms(combinations);
                    built.rooms.iter().all(|(item, room)| rooms[item.index()] == *room)
                })
        };
        known.filter(is_current).map_or_else(
            || {
                let built = self.build(family, combinations)?;
                self.unlisted.cache.borrow_mut().families.insert(family, built.clone());
                Ok(built)
            },
            Ok,
        )
    }

    /// An item's hard upper limit, less the least load of the listed combinations, if no piece gives any of it back.
    pub(super) fn rooms(&self, combinations: usize) -> Rc<[Option<Number>]> {
        let counted = combinations - self.unlisted.named.partition_point(|_, named| named.index() < combinations);
        let mut cache = self.unlisted.cache.borrow_mut();
        if let Some(known) = cache.rooms.as_ref().filter(|known| known.counted == counted) {
            return Rc::clone(&known.all);
        }
        let problem = &self.model.problem;
        let mut rooms: Vec<Option<Number>> = problem.items().map(|item| problem.limits(item).upper.clone()).collect();
        let soft = self.stated.wished_items.iter().filter(|wished| wished.prices.over.is_some());
        soft.for_each(|wished| rooms[wished.item.index()] = None);
        for combination in (0..combinations).map(CombinationId::new) {
            let counts = problem.counts(combination);
            for (item, amount) in problem.entries(combination) {
                let (room, count) =
                    (&mut rooms[item.index()], if amount.is_negative() { counts.upper() } else { counts.lower() });
                if count != Some(0) {
                    *room = room.take().zip(count).map(|(room, count)| room - amount * Number::from(count));
                }
            }
        }
        Rc::clone(&cache.rooms.insert(Rooms { counted, all: rooms.into() }).all)
    }

    fn build(&self, id: u32, combinations: usize) -> Result<Built, Diagnostic> {
        let (draft, problem) = (&self.unlisted.drafts[id as usize], &self.model.problem);
        let stated = draft.moves_before(combinations);
        let links: Vec<Link> = stated.iter().map(|own| Link { from: own.from, to: own.to }).collect();
        let mut places = links.iter().map(|link| link.from.max(link.to)).fold(Family::END, u32::max) + 1;
        let standings = if draft.is_pack { Vec::new() } else { standings(places as usize, &links) };
        let (mut moves, mut repeated, dead_end) = (Vec::with_capacity(stated.len()), Vec::new(), places);
        for (place, own) in stated.iter().enumerate() {
            let (most, mut to) = (draft.mosts.get(place).copied().unwrap_or(1), own.to);
            match standings.get(place) {
                // Nothing need bound a loop that no member has, so it is cut open.
                Some(Standing::OffPath { is_on_loop: true }) => (to, places) = (dead_end, dead_end + 1),
                standing if standing == Some(&Standing::OnLoop) || most == Counts::ENDLESS => {
                    repeated.extend_from_slice(problem.items_of(own.piece))
                }
                _ => {}
            }
            moves.push(Move { piece: own.piece, from: own.from, to, most, effects: 0..0 });
        }
        repeated.sort_unstable();
        repeated.dedup();
        let rooms: Rc<[_]> =
            repeated.into_iter().map(|item| (item, self.rooms(combinations)[item.index()].clone())).collect();
        let mut limited: FxHashMap<_, _> =
            rooms.iter().filter_map(|(item, room)| Some((*item, room.clone()?))).collect();

        let form = if draft.is_pack { Form::Packs } else { Form::Paths { places } };
        let mut family = Family { base: draft.base, form, tallies: Vec::new(), moves, effects: Vec::new() };
        // An item that is too fine for a tally still holds in the selection, so it is missed only if a loop needs it.
        let mut missed = None;
        while let Err(unfit) = count_in_units(&mut family, draft, &self.unlisted.tallies, &limited, problem) {
            let TooFine(Source::Item(item), _) = unfit else { return Err(self.too_fine(id, unfit)) };
            limited.remove(&item);
            missed = Some(self.too_fine(id, unfit));
        }
        let (repeats, uses) = if draft.is_pack {
            let repeats =
                close_parts(&mut family).map_err(|part| missed.unwrap_or_else(|| self.endless_part(id, part)))?;
            (repeats, family.moves.iter().map(|own| u32::try_from(own.most).map_or(Use::Unknown, Use::Times)).collect())
        } else {
            let repeats = prove_finite(&family, &links, &standings)
                .map_err(|own| missed.unwrap_or_else(|| self.endless_loop(id, &own)))?;
            let uses = repeats.uses(&standings).into();
            (repeats, uses)
        };
        expect_in_range(&family, &repeats).map_err(|own| self.too_fine(id, own))?;
        Ok(Built { family: Arc::new(family), uses, rooms })
    }

    fn too_fine(&self, family: u32, TooFine(source, unit): TooFine) -> Diagnostic {
        let ((name, origin), names) = (self.counted(source), self.descriptions());
        let message = format!("in {}, {name} would have to be counted in too many steps of {unit}", names.name(family));
        let error = Diagnostic::error("kdp::limit", message).help(
            "a tally is counted in whole steps, of which a number may have 10^15; round its amounts, as in `round(x, 2)`",
        );
        names.origin(family).annotate(origin.annotate(error, "its numbers are too fine or too large"), "in this family")
    }

    fn endless_part(&self, family: u32, part: u32) -> Diagnostic {
        let message = format!("a member of {} could hold this part without end", self.descriptions().name(family));
        let error = Diagnostic::error("kdp::endless_family", message)
            .help("give it an `up to N`, or let it add to a tally or an item that has an upper limit");
        self.move_origin(family, part).annotate(error, "nothing limits this part")
    }

    fn endless_loop(&self, family: u32, EndlessLoop(steps): &EndlessLoop) -> Diagnostic {
        let (names, draft) = (self.descriptions(), &self.unlisted.drafts[family as usize]);
        let place = |own: &u32| names.place(family, draft.moves[*own as usize].from).to_string();
        let shown = steps.iter().take(MOST_SHOWN).map(place).chain((steps.len() > MOST_SHOWN).then(|| "…".to_owned()));
        let way = shown.chain([place(&steps[0])]).collect::<Vec<_>>().join(" → ");
        let message = format!("{} has a loop that nothing bounds: {way}", names.name(family));
        let mut error = Diagnostic::error("kdp::endless_family", message).help(
            "let a step of the loop use an item with a hard upper limit, or add to a tally that has an upper limit \
             and that no loop here lowers or resets",
        );
        for origin in steps.iter().take(MOST_SHOWN).map(|&own| self.move_origin(family, own)) {
            if error.labels.iter().all(|label| label.span != origin.span) {
                error = origin.annotate(error, "a step of the loop");
            }
        }
        error
    }
}
