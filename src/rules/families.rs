//! How large a sum over the pieces of families can be. A piece's count is open, but each member uses it only so often.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::bounds::Ceiling;
use super::linear::Arithmetic;
use super::lowering::Lowering;
use crate::problem::{CombinationId, Family, Form, Linear, Number};

/// How often one member can use a move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Use {
    /// A member has at most one move of each layer, and that once.
    Once {
        layer: u32,
    },
    Times(u32),
    Unknown,
}

/// For each move of a family.
pub(crate) type Uses = Rc<[Use]>;

#[derive(Clone, Copy)]
enum Part {
    Listed,
    Base(u32),
    Move { family: u32, own: u32 },
    Named(u32),
}

pub(super) struct Structure<'a> {
    uses: &'a [Uses],
    /// For each declared combination.
    parts: OnceCell<Vec<Part>>,
    /// The most members of each family whose base has no limit of its own.
    most_members: RefCell<FxHashMap<u32, Option<Ceiling>>>,
}

impl<'a> Structure<'a> {
    pub(super) fn new(uses: &'a [Uses]) -> Self {
        Self { uses, parts: OnceCell::new(), most_members: RefCell::default() }
    }
}

fn lowest(ceilings: impl IntoIterator<Item = Option<Ceiling>>) -> Option<Ceiling> {
    ceilings.into_iter().flatten().min_by(|left, right| left.value.cmp(&right.value))
}

impl Lowering<'_> {
    /// An upper bound on a tidy sum, by the hard limits and by the way in which members are made.
    pub(super) fn ceiling(&self, sum: &Linear) -> Option<Ceiling> {
        let is_derived = |(own, factor): &(_, Number)| factor.is_positive() && !matches!(self.part(*own), Part::Listed);
        if self.declared.families.is_empty() || !sum.terms.iter().any(is_derived) {
            return self.by_limits(sum);
        }
        let over_pieces = self.without_named(sum);
        let as_stated = (over_pieces != *sum).then(|| self.by_limits(sum)).flatten();
        lowest([self.by_members(&over_pieces), self.by_limits(&over_pieces), as_stated])
    }

    fn by_limits(&self, sum: &Linear) -> Option<Ceiling> {
        self.caps().ceiling(sum, &self.counts)
    }

    fn part(&self, combination: CombinationId) -> Part {
        let parts = self.structure.parts.get_or_init(|| {
            let (families, mut parts) =
                (&self.declared.families, vec![Part::Listed; self.declared.combination_count()]);
            for (family, stated) in (0..).zip(&families.all) {
                parts[stated.base.index()] = Part::Base(family);
                (0..)
                    .zip(&stated.moves)
                    .for_each(|(own, stated)| parts[stated.piece.index()] = Part::Move { family, own });
            }
            (0..).zip(&families.named).for_each(|(place, (named, _))| parts[named.index()] = Part::Named(place));
            parts
        });
        parts.get(combination.index()).copied().unwrap_or(Part::Listed)
    }

    /// A sum that is no smaller. A named member is taken no more often than the scarcest of its pieces.
    fn without_named(&self, sum: &Linear) -> Linear {
        let families = &self.declared.families;
        let term = |(own, factor): &(CombinationId, Number)| match self.part(*own) {
            Part::Named(place) if factor.is_positive() => {
                let member = &families.named[place as usize].1;
                let limited = families
                    .pieces_of(member)
                    .chain([*own])
                    .filter_map(|piece| Some((self.by_limits(&Linear::count(piece))?.value, piece)));
                (limited.min().map_or(families.of(member).base, |scarcest| scarcest.1), factor.clone())
            }
            _ => (*own, factor.clone()),
        };
        Linear { terms: sum.terms.iter().map(term).collect(), constant: sum.constant.clone() }.tidied()
    }

    /// Charges each member, through its base, the most that its moves can add.
    fn by_members(&self, sum: &Linear) -> Option<Ceiling> {
        let base = |family: u32| self.declared.families.all[family as usize].base;
        let (mut rest, mut layers) = (Linear::constant(sum.constant.clone()), BTreeMap::<(u32, u32), &Number>::new());
        for (piece, factor) in &sum.terms {
            match self.part(*piece) {
                Part::Move { family, own } if factor.is_positive() => {
                    match self.structure.uses[family as usize][own as usize] {
                        Use::Once { layer } => {
                            _ = layers
                                .entry((family, layer))
                                .and_modify(|most| *most = factor.max(most))
                                .or_insert(factor)
                        }
                        Use::Times(times) => rest.terms.push((base(family), factor * Number::from(i64::from(times)))),
                        Use::Unknown => rest.terms.push((*piece, factor.clone())),
                    }
                }
                _ => rest.terms.push((*piece, factor.clone())),
            }
        }
        rest.terms.extend(layers.into_iter().map(|((family, _), factor)| (base(family), factor.clone())));
        let (mut kept, mut premises) = (Linear::constant(sum.constant.clone()), Vec::new());
        for (piece, factor) in rest.tidied().terms {
            match self.part(piece) {
                Part::Base(family) if factor.is_positive() && self.by_limits(&Linear::count(piece)).is_none() => {
                    let most = self.most_members(family)?;
                    kept.constant += factor * most.value.floor();
                    premises.extend(most.premises);
                }
                _ => kept.terms.push((piece, factor)),
            }
        }
        let mut ceiling = self.by_limits(&kept)?;
        ceiling.premises.append(&mut premises);
        Some(ceiling)
    }

    /// The ceiling of some moves of which each member has at least one.
    fn most_members(&self, id: u32) -> Option<Ceiling> {
        let (family, uses) = (&self.declared.families.all[id as usize], &self.structure.uses[id as usize]);
        let find = || {
            let moves = || family.moves.iter().zip(uses.iter()).filter(|own| *own.1 != Use::Times(0)).map(|own| own.0);
            let among = |pieces: &mut dyn Iterator<Item = CombinationId>| {
                self.by_limits(&Linear {
                    terms: pieces.map(|piece| (piece, Number::ONE)).collect(),
                    constant: Number::ZERO,
                })
            };
            let Form::Paths { places } = family.form else { return among(&mut moves().map(|own| own.piece)) };
            // Each path leaves the places that can be reached by unlimited steps, unless the end is one of them.
            let mut sorted: Vec<_> = moves().collect();
            sorted.sort_by_key(|own| own.from);
            let (mut is_reached, mut due, mut leaving) =
                (vec![false; places as usize], vec![Family::START], Vec::new());
            is_reached[Family::START as usize] = true;
            while let Some(place) = due.pop() {
                for own in
                    sorted[sorted.partition_point(|own| own.from < place)..].iter().take_while(|own| own.from == place)
                {
                    if self.by_limits(&Linear::count(own.piece)).is_some() {
                        leaving.push(*own);
                    } else if !std::mem::replace(&mut is_reached[own.to as usize], true) {
                        due.push(own.to);
                    }
                }
            }
            leaving.sort_by_key(|own| own.piece);
            let mut cut = leaving.iter().filter(|own| !is_reached[own.to as usize]).map(|own| own.piece);
            (!is_reached[Family::END as usize]).then(|| among(&mut cut)).flatten()
        };
        self.structure.most_members.borrow_mut().entry(id).or_insert_with(find).clone()
    }
}
