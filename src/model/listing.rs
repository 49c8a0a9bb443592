//! The table that a `show` of a family gives for a selection.

use indexmap::{IndexMap, IndexSet};

use super::{Catalog, Index, Listing, Model, Name, Part, Table};
use crate::problem::{CombinationId, Counts, ItemId, Number, Problem, Selection, Standing, Subject};

/// A table, with what a reader needs to lay it out.
#[derive(Clone, Debug)]
pub(crate) struct Shown {
    pub table: Table,
    /// How many of the first columns say what a row is about. A table that is split repeats them.
    pub key_columns: usize,
    /// Whether the other columns are the values of one index.
    pub is_grid: bool,
    /// The labels that follow `by`.
    pub by: Vec<String>,
}

impl From<Table> for Shown {
    fn from(table: Table) -> Self {
        Self { key_columns: table.columns.len().min(1), table, is_grid: false, by: Vec::new() }
    }
}

/// One member of a listing.
struct Member {
    name: Name,
    /// A count or a load. A condition has 1 if it holds.
    quantity: Number,
    /// What follows its index in a list.
    facts: Vec<Index>,
}

impl Member {
    fn key(&self, position: usize) -> Index {
        self.name.indices.iter().flatten().nth(position).cloned().unwrap_or_else(Index::blank)
    }
}

impl Model {
    fn catalog(&self, part: Part) -> &Catalog {
        match part {
            Part::Items => &self.items,
            Part::Combinations => &self.combinations,
            Part::Rules => &self.rules,
        }
    }

    /// `problem` is this model's, as the command sees it.
    pub(crate) fn tabulate(&self, listing: &Listing, problem: &Problem, selection: &Selection) -> Shown {
        let (headings, members) = match listing.part {
            Part::Combinations => self.counted_members(listing, problem, selection),
            Part::Items | Part::Rules => self.limited_members(listing, problem, selection),
        };
        let width = members.iter().map(|member| member.name.indices.as_ref().map_or(0, Vec::len)).max().unwrap_or(0);
        let mut labels = vec![None; width.max(listing.by.iter().max().map_or(0, |last| last + 1))];
        // A family may be declared in several statements, of which only some have labels.
        for &member in listing.members.first().into_iter().chain(listing.members.last()) {
            let stated = self.catalog(listing.part).labels(member);
            labels.iter_mut().zip(stated).for_each(|(label, stated)| *label = label.take().or(stated));
        }
        let label = |(position, label): (usize, Option<String>)| label.unwrap_or(format!("index_{}", position + 1));
        let labels: Vec<String> = labels.into_iter().enumerate().map(label).collect();
        if listing.by.is_empty() { list(listing, labels, headings, members) } else { grid(listing, &labels, &members) }
    }

    fn counted_members(&self, listing: &Listing, problem: &Problem, selection: &Selection) -> (Vec<&str>, Vec<Member>) {
        let is_counted = |&member: &usize| {
            let (combination, name) = (CombinationId::new(member), self.combinations.name(member));
            name.indices.is_none()
                || problem.counts(combination) != Counts::ONCE
                || selection.count(combination) >> 1 != 0
        };
        let has_counts = listing.members.iter().any(is_counted);
        let member = |&member: &usize| {
            let combination = CombinationId::new(member);
            let quantity = problem.grids.quantity(combination, selection.count(combination));
            let facts = Vec::from_iter(has_counts.then(|| Index::Number(quantity.clone())));
            Member { name: self.combinations.name(member), quantity, facts }
        };
        (Vec::from_iter(has_counts.then_some("count")), listing.members.iter().map(member).collect())
    }

    fn limited_members(&self, listing: &Listing, problem: &Problem, selection: &Selection) -> (Vec<&str>, Vec<Member>) {
        let standing = Standing::new(problem, selection);
        let wishes = problem.rules.wishes.iter().map(|wish| (wish.subject, None));
        let mut penalties: IndexMap<Subject, Option<Number>> = wishes.collect();
        penalties.extend(standing.penalties().into_iter().map(|broken| (broken.subject, Some(broken.penalty))));
        let member = |&member: &usize| {
            let subject =
                if listing.part == Part::Rules { Subject::Rule(member) } else { Subject::Item(ItemId::new(member)) };
            let (reading, penalty) = (standing.reading(subject), penalties.get(&subject));
            let holds = standing.meets(subject) && penalty.is_none_or(Option::is_none);
            let cell = |number: Option<Number>| number.map_or_else(Index::blank, Index::Number);
            let facts = vec![
                cell(reading.as_ref().map(|reading| reading.load.clone())),
                cell(reading.as_ref().and_then(|reading| reading.limits.lower.clone())),
                cell(reading.as_ref().and_then(|reading| reading.limits.upper.clone())),
                if reading.is_none() { Index::Other(holds.to_string()) } else { Index::blank() },
                cell(penalty.map(|penalty| penalty.clone().unwrap_or_default())),
            ];
            let quantity = reading.map_or(i64::from(holds).into(), |reading| reading.load);
            Member { name: self.name_of(subject), quantity, facts }
        };
        let mut members: Vec<Member> = listing.members.iter().map(member).collect();
        let mut headings = vec!["load", "at least", "at most", "holds", "penalty"];
        for place in (0..headings.len()).rev() {
            if members.iter().all(|member| member.facts[place] == Index::blank()) {
                headings.remove(place);
                members.iter_mut().for_each(|member| _ = member.facts.remove(place));
            }
        }
        (headings, members)
    }
}

/// A row for each member, or for each that is taken.
fn list(listing: &Listing, mut columns: Vec<String>, headings: Vec<&str>, mut members: Vec<Member>) -> Shown {
    let width = columns.len();
    let is_mixed = members.windows(2).any(|pair| pair[0].name.base != pair[1].name.base);
    let has_names = is_mixed || width == 0;
    members.retain(|member| listing.part != Part::Combinations || !member.quantity.is_zero());
    let row = |member: Member| {
        let name = has_names.then(|| Index::Text(member.name.base.clone()));
        let keys: Vec<Index> = (0..width).map(|position| member.key(position)).collect();
        name.into_iter().chain(keys).chain(member.facts).collect()
    };
    columns.splice(..0, has_names.then(|| "name".to_owned()));
    let key_columns = columns.len();
    columns.extend(headings.into_iter().map(str::to_owned));
    let table = Table { title: listing.title.clone(), columns, rows: members.into_iter().map(row).collect() };
    Shown { table, key_columns, is_grid: false, by: Vec::new() }
}

/// The keys at one position: numbers in rising order, and others as they first appear.
fn keys_at(position: usize, members: &[Member]) -> IndexSet<Index> {
    let mut keys: IndexSet<Index> = members.iter().map(|member| member.key(position)).collect();
    if keys.iter().all(|key| key.number().is_some()) {
        keys.sort_by(|left, right| left.number().cmp(&right.number()));
    }
    keys
}

fn grid(listing: &Listing, labels: &[String], members: &[Member]) -> Shown {
    let (across, down) = match listing.by.split_last() {
        Some((&last, others)) if !others.is_empty() => (Some(last), others),
        _ => (None, &listing.by[..]),
    };
    let remaining: Vec<usize> = (0..labels.len()).filter(|position| !listing.by.contains(position)).collect();
    let row_keys: Vec<_> = down.iter().map(|&position| keys_at(position, members)).collect();
    let mut column_keys = across.map(|position| keys_at(position, members));
    // Where rows and columns have the same keys, as home and away do, they get the same order.
    if let (Some(columns), [rows]) = (&mut column_keys, &row_keys[..])
        && columns == rows
    {
        columns.clone_from(rows);
    }
    let place = |keys: &IndexSet<Index>, key: Index| keys.get_index_of(&key).expect("each member's key was gathered");
    let mut cells = std::collections::BTreeMap::<Vec<usize>, Vec<Vec<&Member>>>::new();
    for member in members {
        let row = row_keys.iter().zip(down).map(|(keys, &position)| place(keys, member.key(position))).collect();
        let column = column_keys.as_ref().zip(across).map_or(0, |(keys, position)| place(keys, member.key(position)));
        cells.entry(row).or_insert_with(|| vec![Vec::new(); column_keys.as_ref().map_or(1, IndexSet::len)])[column]
            .push(member);
    }
    let row = |(places, row): (Vec<usize>, Vec<Vec<&Member>>)| {
        let keys = row_keys.iter().zip(places).map(|(keys, place)| keys[place].clone());
        keys.chain(row.iter().map(|members| cell(listing.part, &remaining, members))).collect()
    };
    let mut columns: Vec<String> = down.iter().map(|&position| labels[position].clone()).collect();
    match (&column_keys, listing.part) {
        (Some(keys), _) => columns.extend(keys.iter().map(Index::plain)),
        (None, Part::Combinations) if remaining.is_empty() => columns.push("count".to_owned()),
        (None, Part::Combinations) => {
            columns.push(remaining.iter().map(|&position| &*labels[position]).collect::<Vec<_>>().join(" "))
        }
        (None, Part::Items | Part::Rules) => columns.push("load".to_owned()),
    }
    let table = Table { title: listing.title.clone(), columns, rows: cells.into_iter().map(row).collect() };
    let by = listing.by.iter().map(|&position| labels[position].clone()).collect();
    Shown { table, key_columns: down.len(), is_grid: across.is_some(), by }
}

/// The remaining indices of the combinations that are taken, or else the sum of the counts or loads.
fn cell(part: Part, remaining: &[usize], members: &[&Member]) -> Index {
    let shown: Vec<_> =
        members.iter().filter(|member| part != Part::Combinations || !member.quantity.is_zero()).collect();
    let words = |member: &&&Member| {
        let keys: Vec<String> = remaining.iter().map(|&position| member.key(position).plain()).collect();
        let count = if member.quantity.is_one() { String::new() } else { format!("{} × ", member.quantity) };
        count + keys.join(" ").trim_end()
    };
    match (&shown[..], remaining) {
        ([], _) => Index::blank(),
        _ if part != Part::Combinations || remaining.is_empty() => {
            Index::Number(shown.iter().map(|member| &member.quantity).sum())
        }
        ([only], &[position]) if only.quantity.is_one() => only.key(position),
        _ => Index::Text(shown.iter().map(words).collect::<Vec<_>>().join(", ")),
    }
}
