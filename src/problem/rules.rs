//! What a model's rules, wishes and goals have become in its problem.
//!
//! A *helper* is a combination that the user never sees. In a search's selection it may be slack, so whatever is
//! shown or compared is first [completed](Problem::complete). The lowering guarantees two things. The visible counts
//! meet the hard rules exactly if their completion is feasible. And no feasible selection with the same visible counts
//! beats the completion in any goal.

use std::ops::Range;
use std::sync::Arc;

use super::{CombinationId, Counts, ItemId, Limits, Linear, Number, Problem, Selection, Sense};

/// A helper's count. The sums use only earlier combinations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    /// 1 if the sum is at least 0, and else 0.
    Holds(Linear),
    /// The greatest of these sums, which is a whole number.
    Largest(Vec<Linear>),
}

#[derive(Clone, Debug)]
pub(crate) struct Helper {
    pub combination: CombinationId,
    pub definition: Definition,
}

/// Something that the user has limited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Subject {
    Item(ItemId),
    /// A place in [`Rules::members`].
    Rule(usize),
}

/// How far one side of a wish is missed.
#[derive(Clone, Debug)]
pub(crate) struct Shortfall {
    /// In the user's units, for a completed selection. It is 0 or 1 for a condition.
    pub by: Linear,
    /// For each unit. The problem's values and constant hold `price * by` already.
    pub price: Number,
}

/// A limit or a rule that may be broken at a price. An item keeps its stated limits, and its helpers use it to make
/// up the difference.
#[derive(Clone, Debug)]
pub(crate) struct Wish {
    pub subject: Subject,
    pub shortfalls: Vec<Shortfall>,
}

/// What a rule compares.
#[derive(Clone, Debug)]
pub(crate) enum Measure {
    /// It only holds or fails.
    Condition,
    /// The visible load of this item, against the item's limits. Both are in the user's own terms.
    Item(ItemId),
    /// A sum against limits. If the rule is hard, moving a limit by 1 moves a limit of each of its items by 1.
    Sum(Box<(Linear, Limits)>),
}

/// A rule, or one member of a family of rules.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// The indices of the items that were added for it. Those that are no [ties](Rules::ties) assert it: without
    /// their limits the rule is gone. Later rules have later items.
    pub items: Range<usize>,
    pub measure: Measure,
}

#[derive(Clone, Debug)]
pub(crate) enum Goal {
    /// The model's own objective, with the penalties.
    Own,
    Sum(Sense, Linear),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    /// In the order of their combinations, which follow all the declared ones.
    pub helpers: Vec<Helper>,
    /// The items that only tie helpers to their definitions, in rising order. Every completion meets them.
    pub ties: Vec<ItemId>,
    /// For each tie, the helper that it ties. It may hold other helpers too, earlier or later ones.
    pub tied: Vec<CombinationId>,
    /// The items on whose upper limits the lowering of some rule rests, in rising order. Those are never loosened.
    /// Where counts are open, it may rest on their lower limits too.
    pub premises: Vec<ItemId>,
    /// Places in `members`, each with a premise that was used while that rule was lowered.
    pub rests_on: Vec<(usize, ItemId)>,
    pub members: Vec<Rule>,
    pub wishes: Vec<Wish>,
    /// As stated. Without [`Goal::Own`], that one comes last.
    pub goals: Vec<Goal>,
}

impl Rules {
    pub(crate) fn is_empty(&self) -> bool {
        self.members.is_empty() && self.wishes.is_empty() && self.goals.is_empty()
    }

    pub(crate) fn is_helper(&self, combination: CombinationId) -> bool {
        self.helpers.first().is_some_and(|first| first.combination <= combination)
    }

    /// The combinations in a helper's definition. A declared combination has none.
    pub(crate) fn parts_of(&self, combination: CombinationId) -> impl Iterator<Item = CombinationId> {
        let place = self.helpers.binary_search_by_key(&combination, |helper| helper.combination);
        let sums = match place.map(|place| &self.helpers[place].definition) {
            Ok(Definition::Holds(sum)) => std::slice::from_ref(sum),
            Ok(Definition::Largest(sums)) => sums,
            Err(_) => &[],
        };
        sums.iter().flat_map(|sum| &sum.terms).map(|(part, _)| *part)
    }

    pub(crate) fn is_tie(&self, item: ItemId) -> bool {
        self.ties.binary_search(&item).is_ok()
    }

    /// What the user knows an item as. A tie is nothing to the user.
    pub(crate) fn subject(&self, item: ItemId) -> Option<Subject> {
        let place = self.members.partition_point(|rule| rule.items.end <= item.index());
        let is_ruled = self.members.get(place).is_some_and(|rule| rule.items.contains(&item.index()));
        (!self.is_tie(item)).then_some(if is_ruled { Subject::Rule(place) } else { Subject::Item(item) })
    }
}

impl Problem {
    pub(crate) fn rules_mut(&mut self) -> &mut Rules {
        Arc::make_mut(&mut self.rules)
    }

    /// The combinations that are no helpers.
    pub(crate) fn declared(&self) -> impl ExactSizeIterator<Item = CombinationId> + Clone + use<> {
        let first_helper = self.rules.helpers.first().map(|helper| helper.combination.index());
        (0..first_helper.unwrap_or(self.combination_count())).map(CombinationId::new)
    }

    /// A selection without its helpers.
    pub(crate) fn visible(&self, selection: &Selection) -> Selection {
        selection.before(self.declared().len())
    }

    /// A selection with each helper at its definition.
    pub(crate) fn complete(&self, selection: &Selection) -> Selection {
        if self.rules.helpers.is_empty() {
            return selection.clone();
        }
        let mut counts = vec![0; self.combination_count()];
        selection.iter().for_each(|(combination, count)| counts[combination.index()] = count);
        for Helper { combination, definition } in &self.rules.helpers {
            let value = |sum: &Linear| sum.at(|term| counts[term.index()]);
            counts[combination.index()] = match definition {
                Definition::Holds(sum) => i64::from(!value(sum).is_negative()),
                Definition::Largest(sums) => {
                    // Only a candidate far outside its counts can reach the clamp.
                    let endless = Number::from(Counts::ENDLESS);
                    let largest = sums.iter().map(value).max().unwrap_or_default().ceil();
                    largest.clamp(-&endless, endless).to_i64().unwrap_or_default()
                }
            };
        }
        let completed: Selection = self.combinations().zip(counts).filter(|entry| entry.1 != 0).collect();
        completed.with_members(selection.members().iter().cloned())
    }
}
