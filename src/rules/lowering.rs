//! The state of one lowering, and its walk through the wished items, the rules and the goals.

use std::cell::OnceCell;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::assemble::Rows;
use super::bounds::{Caps, Ceiling, extreme};
use super::families::{Structure, Uses};
use super::helpers::{Auxiliary, Side};
use super::linear::Arithmetic;
use super::stated::{Comparison, Condition, Extent, Goal, Rule, Stated, Sum, Term, WishedItem};
use crate::control::Control;
use crate::problem::{
    self, CombinationId, Counts, Definition, ItemId, Limits, Linear, Measure, Number, Problem, Rules, Selection, Sense,
    Subject,
};

/// What an added item or combination serves. They are added in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    Item(ItemId),
    Rule(usize),
    Goal(usize),
}

#[derive(Debug)]
pub(crate) enum Cause {
    /// A condition needs a limit on this count, and there is none.
    Unlimited(CombinationId),
    /// This is a continuous variable, whose steps would no longer be fine enough.
    Continuous(CombinationId),
    /// A helper would have to count too many steps of this size.
    TooFine(Number),
    TooLarge,
    Stopped,
}

#[derive(Debug)]
pub(crate) struct Refusal {
    pub owner: Owner,
    pub cause: Cause,
}

pub(super) type Lowered<Outcome = ()> = Result<Outcome, Cause>;

#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    pub entries: u64,
    pub control: &'a Control,
}

#[derive(Debug)]
pub(crate) struct Linearised {
    pub problem: Problem,
    /// For each item after the declared ones.
    pub item_owners: Vec<Owner>,
    pub helper_owners: Vec<Owner>,
}

pub(super) struct Lowering<'a> {
    pub declared: &'a Problem,
    wished_items: &'a [WishedItem],
    stated: &'a [Rule],
    plan: Option<&'a Selection>,
    budget: Budget<'a>,
    users: OnceCell<Vec<Vec<(CombinationId, &'a Number)>>>,
    caps: OnceCell<Caps>,
    pub structure: Structure<'a>,
    /// The limits that were relied on, each with what it served.
    pub premises: Vec<(Owner, Subject)>,
    /// Of the declared combinations, and then of the helpers.
    pub counts: Vec<Counts>,
    pub helpers: Vec<Auxiliary>,
    pub shared: FxHashMap<Definition, CombinationId>,
    /// The sides from which helpers are yet to be held.
    pub due: Vec<(CombinationId, Side)>,
    /// The helper whose own items are being added. They hold it as it is, and not as it is defined.
    pub tying: Option<CombinationId>,
    pub rows: Rows,
    /// What is added to the model's own objective.
    pub objective: Linear,
    pub rules: Rules,
    pub owner: Owner,
}

/// A problem of this extent, with its rules, wishes and goals as items and helpers. `uses` has a list for each family.
///
/// Nothing rests on a limit or a count that `plan` breaks, so that each rule's items still tell if the plan keeps it.
pub(crate) fn linearise(
    declared: &Problem,
    uses: &[Uses],
    stated: &Stated,
    extent: Extent,
    plan: Option<&Selection>,
    budget: Budget<'_>,
) -> Result<Linearised, Refusal> {
    let counts = |combination| {
        let Counts { least, most } = declared.counts(combination);
        let planned = plan.map_or(least, |plan| plan.count(combination));
        Counts { least: least.min(planned), most: if plan.is_some() { most.max(planned) } else { most } }
    };
    let mut lowering = Lowering {
        declared,
        wished_items: stated.wished_among(extent.items),
        stated: &stated.rules[..extent.rules],
        plan,
        budget,
        users: OnceCell::new(),
        caps: OnceCell::new(),
        structure: Structure::new(uses),
        premises: Vec::new(),
        counts: declared.combinations().map(counts).collect(),
        helpers: Vec::new(),
        shared: FxHashMap::default(),
        due: Vec::new(),
        tying: None,
        rows: Rows::default(),
        objective: Linear::default(),
        rules: Rules::default(),
        owner: Owner::Rule(0),
    };
    match lowering.walk(&stated.goals[..extent.goals]) {
        Ok(()) => Ok(lowering.assemble()),
        Err(cause) => Err(Refusal { owner: lowering.owner, cause }),
    }
}

impl Lowering<'_> {
    fn walk(&mut self, goals: &[Goal]) -> Lowered {
        for wished in self.wished_items {
            self.owner = Owner::Item(wished.item);
            self.wish_item(wished)?;
            self.tie_helpers()?;
        }
        for (place, rule) in self.stated.iter().enumerate() {
            self.owner = Owner::Rule(place);
            let first = self.next_item().index();
            let measure = match &rule.prices {
                Some(prices) => self.wish_rule(place, &rule.condition, prices)?,
                None => self.hard_rule(&rule.condition)?,
            };
            self.tie_helpers()?;
            let items: Range<usize> = first..self.next_item().index();
            self.rules.members.push(problem::Rule { items, measure });
        }
        for (place, goal) in goals.iter().enumerate() {
            self.owner = Owner::Goal(place);
            let (sense, sum) = match goal {
                Goal::Own(sum) => (self.declared.sense, self.linear(sum)?),
                Goal::Other(sense, sum) => (*sense, self.linear(sum)?),
            };
            self.guard_helpers(&sum, sense);
            self.tie_helpers()?;
            self.rules.goals.push(match goal {
                Goal::Own(_) => {
                    self.objective.add(&sum, &Number::ONE);
                    problem::Goal::Own
                }
                Goal::Other(..) => problem::Goal::Sum(sense, sum),
            });
        }
        Ok(())
    }

    fn hard_rule(&mut self, condition: &Condition) -> Lowered<Measure> {
        let Condition::Compare(comparison) = condition else {
            let formula = self.formula(condition, true)?;
            return self.enforce(&formula, &Linear::default()).map(|()| Measure::Condition);
        };
        let (load, limits) = self.load_and_limits(comparison)?;
        if comparison.load.is_plain() {
            return self.add_item(&load, limits).map(Measure::Item);
        }
        for case in self.cases(&load, &limits) {
            self.add_item(&case, limits.clone())?;
        }
        Ok(Measure::Sum(Box::new((load, limits))))
    }

    /// A comparison as a sum without a constant, and limits that are not strict.
    pub(super) fn load_and_limits(&mut self, comparison: &Comparison) -> Lowered<(Linear, Limits)> {
        let load = self.linear(&comparison.load)?;
        Ok(separate(load, comparison))
    }

    pub(super) fn linear(&mut self, sum: &Sum) -> Lowered<Linear> {
        let mut linear = self.plain_part(sum);
        let has_grids = self.declared.grids.iter().next().is_some();
        if has_grids && let Some(term) = linear.terms.iter().find(|term| self.declared.grids.get(term.0).is_some()) {
            return Err(Cause::Continuous(term.0));
        }
        self.afford(linear.terms.len())?;
        for (term, factor) in &sum.terms {
            let part = match term {
                Term::Count(_) | Term::Load(_) => continue,
                Term::Truth(condition) => self.formula(condition, true).and_then(|formula| self.truth(formula))?,
                Term::Greatest(sums) => {
                    let sums = sums.iter().map(|sum| self.linear(sum)).collect::<Lowered<_>>()?;
                    self.greatest(sums)?
                }
            };
            linear.add(&part, factor);
        }
        Ok(linear.tidied())
    }

    /// The counts, the loads and the constant. It is not tidy.
    fn plain_part(&self, sum: &Sum) -> Linear {
        let mut terms = Vec::with_capacity(sum.terms.len());
        for (term, factor) in &sum.terms {
            match term {
                Term::Count(combination) => terms.push((*combination, factor.clone())),
                Term::Load(item) if terms.len() as u64 <= self.budget.entries => {
                    terms.append(&mut self.load(*item).times(factor).terms);
                }
                _ => {}
            }
        }
        Linear { terms, constant: sum.constant.clone() }
    }

    pub(super) fn load(&self, item: ItemId) -> Linear {
        let users = &self.users.get_or_init(|| self.declared.by_item())[item.index()];
        Linear { terms: users.iter().map(|&(user, amount)| (user, amount.clone())).collect(), constant: Number::ZERO }
    }

    fn afford(&self, entries: usize) -> Lowered {
        if (self.declared.entry_count() + self.rows.entry_count() + entries) as u64 > self.budget.entries {
            return Err(Cause::TooLarge);
        }
        let is_due = entries > 1000 || self.rows.len().is_multiple_of(1024);
        if is_due && self.budget.control.should_stop() { Err(Cause::Stopped) } else { Ok(()) }
    }

    pub(super) fn next_item(&self) -> ItemId {
        ItemId::new(self.declared.item_count() + self.rows.len())
    }

    /// Adds an item that holds a tidy sum within limits.
    pub(super) fn add_item(&mut self, load: &Linear, mut limits: Limits) -> Lowered<ItemId> {
        self.afford(load.terms.len())?;
        let sides = [(&limits.lower, Sense::Value), (&limits.upper, Sense::Cost)];
        for (_, sense) in sides.into_iter().filter(|side| side.0.is_some()) {
            self.guard_helpers(load, sense);
        }
        let item = self.next_item();
        limits.shift(&load.constant);
        self.rows.push(&load.terms, limits, self.owner);
        Ok(item)
    }

    /// Adds an item that holds a tidy sum at 0 or above, the way round that a person would write it.
    pub(super) fn require(&mut self, sum: Linear) -> Lowered {
        let is_cap = sum.constant.is_positive()
            || sum.terms.first().is_some_and(|term| term.1.is_negative() && sum.constant.is_zero());
        match is_cap {
            true => self.add_item(&sum.negated(), Limits::at_most(Number::ZERO)),
            false => self.add_item(&sum, Limits::at_least(Number::ZERO)),
        }
        .map(drop)
    }

    /// The limits that hold whatever is chosen: those of items and of plain rules, where they are hard.
    pub(super) fn caps(&self) -> &Caps {
        self.caps.get_or_init(|| {
            let mut caps = Caps::default();
            let mut add = |subject, load: Linear, Limits { mut lower, mut upper }: Limits| {
                if let Some(planned) = self.plan.map(|plan| load.of(plan)) {
                    lower.take_if(|lower| *lower > planned);
                    upper.take_if(|upper| *upper < planned);
                }
                let is_item = matches!(subject, Subject::Item(_));
                // A lower limit is relied on only where nothing else may end a count.
                let is_open =
                    |term: &(CombinationId, Number)| term.1.is_negative() && self.counts[term.0.index()].has_open_end();
                if let Some(lower) = lower.filter(|_| load.terms.iter().any(is_open)) {
                    caps.add(subject, &load.clone().negated().shifted(lower), &self.counts, is_item);
                }
                if let Some(upper) = upper {
                    caps.add(subject, &load.shifted(-upper), &self.counts, is_item);
                }
            };
            let has_open_counts = self.declared.has_open_counts();
            let mut wished = self.wished_items.iter().peekable();
            for item in self.declared.items() {
                let mut limits = self.declared.limits(item).clone();
                if let Some(WishedItem { prices, .. }) = wished.next_if(|wished| wished.item == item) {
                    limits = prices.hard_part(limits);
                }
                if limits != Limits::default() {
                    add(Subject::Item(item), self.load(item), limits);
                }
            }
            for (place, rule) in self.stated.iter().enumerate() {
                if let (Condition::Compare(comparison), None) = (&rule.condition, &rule.prices)
                    && (has_open_counts || may_allow_only_one(comparison))
                    && comparison.load.is_plain()
                {
                    let (load, limits) = separate(self.plain_part(&comparison.load).tidied(), comparison);
                    add(Subject::Rule(place), load, limits);
                }
            }
            caps
        })
    }

    /// Whether a limit could make a sum smaller than its counts do.
    fn may_be_capped(&self, sum: &Linear) -> bool {
        let mut raised = sum.terms.iter().filter(|term| term.1.is_positive());
        raised.next().is_some_and(|first| self.counts[first.0.index()] != Counts::ONCE || raised.next().is_some())
    }

    /// The greatest value of a tidy sum of whole numbers, unless it has none.
    pub(super) fn highest(&mut self, sum: &Linear) -> Option<Number> {
        if !self.may_be_capped(sum) {
            return extreme(sum, &self.counts, true);
        }
        let ceiling = self.ceiling(sum)?;
        Some(self.rely_on(ceiling).floor())
    }

    fn rely_on(&mut self, Ceiling { value, premises }: Ceiling) -> Number {
        self.premises.extend(premises.into_iter().map(|premise| (self.owner, premise)));
        value
    }

    /// Whether a tidy sum of whole numbers is never above 0. It rests on a limit only if it must.
    pub(super) fn is_never_positive(&mut self, sum: &Linear) -> bool {
        if extreme(sum, &self.counts, true).is_some_and(|highest| !highest.is_positive()) {
            return true;
        }
        let ceiling = self.may_be_capped(sum).then(|| self.ceiling(sum)).flatten();
        ceiling.filter(|ceiling| ceiling.value < Number::ONE).map(|ceiling| self.rely_on(ceiling)).is_some()
    }

    /// The refusal for a sum that has no greatest value.
    pub(super) fn unlimited(&self, sum: &Linear) -> Cause {
        let is_open = |term: &&(CombinationId, Number)| {
            let alone = Linear { terms: vec![(*term).clone()], constant: Number::ZERO };
            self.ceiling(&alone).is_none()
        };
        let open = sum.terms.iter().find(is_open).unwrap_or(&sum.terms[0]).0;
        Cause::Unlimited(self.open_count_behind(open))
    }
}

/// A quick look at the first term, which spares most rules a second reading.
fn may_allow_only_one(Comparison { load, upper, .. }: &Comparison) -> bool {
    upper.as_ref().zip(load.terms.first()).is_some_and(|(upper, (term, factor))| {
        !matches!(term, Term::Count(_)) || factor + factor + &load.constant >= upper.limit
    })
}

fn separate(mut load: Linear, comparison: &Comparison) -> (Linear, Limits) {
    let constant = std::mem::take(&mut load.constant);
    // The load moves in whole steps, so a strict limit is the last step before it.
    let step = || Some(load.measure()).filter(Number::is_positive).unwrap_or(Number::ONE);
    let lower = comparison.lower.as_ref().map(|bound| match &bound.limit - &constant {
        limit if bound.is_strict => ((limit / step()).floor() + Number::ONE) * step(),
        limit => limit,
    });
    let upper = comparison.upper.as_ref().map(|bound| match &bound.limit - &constant {
        limit if bound.is_strict => ((limit / step()).ceil() - Number::ONE) * step(),
        limit => limit,
    });
    (load, Limits { lower, upper })
}
