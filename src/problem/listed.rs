//! The *listed form* of a problem with families: the pieces are gone, and given members are ordinary combinations.
//!
//! With all members it is the same problem. With some, it says the same of every selection that takes only those.

use std::sync::{Arc, OnceLock};

use super::{
    CombinationId, Counts, Definition, Families, Goal, Linear, Measure, Member, Number, Problem, Rules, Selection, tidy,
};

/// What a combination of the listed form is in the described one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Kept(CombinationId),
    Member(Member),
    /// A base that is kept so that a whole family can be spoken of. It holds nothing, and is never taken.
    Family(CombinationId),
}

/// Where everything stands in the listed form. A family's members take the place of its base, in rising order.
#[derive(Debug)]
pub(crate) struct Listed {
    families: Arc<Families>,
    entries: Vec<Entry>,
    /// In rising order, each with its combination.
    members: Vec<(Member, CombinationId)>,
    /// For each described combination, the listed one that stands for it.
    images: Vec<Option<CombinationId>>,
    /// For each listed member that is named, that combination.
    names: Vec<Option<CombinationId>>,
    /// For each piece, the members that use it, each as often as it does.
    users: OnceLock<Vec<Vec<CombinationId>>>,
}

impl Listed {
    /// The layout for these members and the named ones. `spoken_of` says which bases to keep.
    pub(crate) fn new(
        problem: &Problem,
        members: impl IntoIterator<Item = Member>,
        spoken_of: impl Fn(CombinationId) -> bool,
    ) -> Self {
        let families = Arc::clone(&problem.families);
        let mut waiting: Vec<Member> =
            members.into_iter().chain(families.named.iter().map(|own| own.1.clone())).collect();
        waiting.sort();
        waiting.dedup();
        let (is_derived, mut waiting) = (families.derived(problem.combination_count()), waiting.into_iter().peekable());
        let (mut entries, mut members, mut images) = (Vec::new(), Vec::new(), vec![None; is_derived.len()]);
        for combination in problem.combinations() {
            let is_base = families.of_base(combination).is_some();
            if !is_derived[combination.index()] || (is_base && spoken_of(combination)) {
                images[combination.index()] = Some(CombinationId::new(entries.len()));
                entries.push(if is_base { Entry::Family(combination) } else { Entry::Kept(combination) });
            }
            while let Some(member) = waiting.next_if(|member| families.of(member).base == combination) {
                members.push((member.clone(), CombinationId::new(entries.len())));
                entries.push(Entry::Member(member));
            }
        }
        let names = vec![None; entries.len()];
        let mut listed = Self { families, entries, members, images, names, users: OnceLock::new() };
        for (name, member) in &problem.families.named {
            let place = listed.place_of(member).expect("each named member is listed");
            (listed.images[name.index()], listed.names[place.index()]) = (Some(place), Some(*name));
        }
        listed
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(crate) fn members(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().map(|own| &own.0)
    }

    /// The member that a listed combination is.
    pub(crate) fn member(&self, listed: CombinationId) -> Option<&Member> {
        if let Entry::Member(member) = self.entries.get(listed.index())? { Some(member) } else { None }
    }

    pub(crate) fn place_of(&self, member: &Member) -> Option<CombinationId> {
        self.members.binary_search_by(|own| own.0.cmp(member)).ok().map(|place| self.members[place].1)
    }

    /// The listed members of one family.
    pub(crate) fn members_of(&self, family: u32) -> impl Iterator<Item = CombinationId> {
        let first = self.members.partition_point(|own| own.0.family < family);
        self.members[first..].iter().take_while(move |own| own.0.family == family).map(|own| own.1)
    }

    /// The listed combination that stands for a described one. A piece has none.
    pub(crate) fn image(&self, described: CombinationId) -> Option<CombinationId> {
        *self.images.get(described.index())?
    }

    /// The same, but a base stands for all members of its family.
    pub(crate) fn images(&self, described: CombinationId) -> impl Iterator<Item = CombinationId> {
        let members = self.families.of_base(described).into_iter().flat_map(|family| self.members_of(family));
        self.image(described).into_iter().chain(members)
    }

    /// The described combination that a listed one came from. For a member, that is its base.
    pub(crate) fn source(&self, listed: CombinationId) -> Option<CombinationId> {
        Some(match self.entries.get(listed.index())? {
            Entry::Kept(own) | Entry::Family(own) => *own,
            Entry::Member(member) => self.families.of(member).base,
        })
    }

    /// A described selection in the listed form. `None` if it takes anything that is not there.
    pub(crate) fn selection(&self, described: &Selection) -> Option<Selection> {
        if described.iter().any(|(own, _)| own.index() >= self.images.len()) {
            return None;
        }
        let is_kept = |own: &CombinationId| matches!(self.entries[own.index()], Entry::Kept(_));
        let kept = described.iter().filter_map(|(own, count)| Some(Some((self.image(own).filter(is_kept)?, count))));
        kept.chain(described.members().iter().map(|(member, count)| Some((self.place_of(member)?, *count)))).collect()
    }

    /// A listed selection in the described form.
    pub(crate) fn described(&self, listed: &Selection) -> Selection {
        let (mut counts, mut members) = (Vec::new(), Vec::new());
        for (own, count) in listed.iter() {
            match &self.entries[own.index()] {
                Entry::Member(member) => {
                    counts.extend(self.parts(own, member).map(|part| (part, count)));
                    members.push((member.clone(), count));
                }
                Entry::Kept(kept) => counts.push((*kept, count)),
                Entry::Family(_) => {}
            }
        }
        Selection::from_iter(counts).with_members(members)
    }

    /// The described combinations that one of a member is the sum of.
    fn parts(&self, listed: CombinationId, member: &Member) -> impl Iterator<Item = CombinationId> {
        self.families.pieces_of(member).chain(self.names[listed.index()])
    }

    pub(crate) fn sum(&self, described: &Linear) -> Linear {
        let users = self.users.get_or_init(|| {
            let mut users = vec![Vec::new(); self.images.len()];
            for (member, own) in &self.members {
                self.families.pieces_of(member).for_each(|piece| users[piece.index()].push(*own));
            }
            users
        });
        let mut terms = Vec::new();
        for (own, factor) in &described.terms {
            let image = self.image(*own).filter(|image| !matches!(self.entries[image.index()], Entry::Family(_)));
            terms.extend(users[own.index()].iter().copied().chain(image).map(|listed| (listed, factor.clone())));
        }
        tidy(&mut terms);
        Linear { terms, constant: described.constant.clone() }
    }

    /// The listed form of the problem that this layout was made for, or of one with other items, counts or values.
    pub(crate) fn problem(&self, described: &Problem) -> Problem {
        let mut listed = Problem::new(described.sense);
        (listed.constant, listed.grids) = (described.constant.clone(), described.grids.clone());
        described.items().for_each(|item| _ = listed.add_item(described.limits(item).clone()));
        let (mut bag, mut parts) = (Vec::new(), Vec::new());
        for (index, entry) in self.entries.iter().enumerate() {
            let counts = match entry {
                Entry::Kept(own) => {
                    parts.push(*own);
                    described.counts(*own)
                }
                Entry::Member(member) => {
                    parts.extend(self.parts(CombinationId::new(index), member));
                    let most = parts.iter().map(|part| described.counts(*part).most).min().unwrap_or_default();
                    Counts { least: self.names[index].map_or(0, |name| described.counts(name).least), most }
                }
                Entry::Family(_) => Counts::up_to(0),
            };
            bag.extend(
                parts.iter().flat_map(|part| described.entries(*part)).map(|(item, amount)| (item, amount.clone())),
            );
            let value: Number = parts.drain(..).map(|part| described.value(part)).sum();
            listed.add_combination(&mut bag, value, counts);
        }
        listed.rules = Arc::new(self.rules(&described.rules));
        listed
    }

    fn rules(&self, described: &Rules) -> Rules {
        let mut rules = described.clone();
        let (mut helpers, mut sums) = (Vec::from_iter(&mut rules.tied), Vec::new());
        for helper in &mut rules.helpers {
            helpers.push(&mut helper.combination);
            match &mut helper.definition {
                Definition::Holds(sum) => sums.push(sum),
                Definition::Largest(several) => sums.extend(several),
            }
        }
        for rule in &mut rules.members {
            sums.extend(if let Measure::Sum(compared) = &mut rule.measure { Some(&mut compared.0) } else { None });
        }
        sums.extend(rules.wishes.iter_mut().flat_map(|wish| &mut wish.shortfalls).map(|shortfall| &mut shortfall.by));
        sums.extend(
            rules.goals.iter_mut().filter_map(|goal| if let Goal::Sum(_, sum) = goal { Some(sum) } else { None }),
        );
        helpers.into_iter().for_each(|helper| *helper = self.image(*helper).expect("a helper is kept"));
        sums.into_iter().for_each(|sum| *sum = self.sum(sum));
        rules
    }
}
