//! How large a sum can be: by the counts alone, or also by the hard limits on declared combinations.

use crate::problem::{CombinationId, Counts, Linear, Number, Subject};

/// The caps of a combination that are tried before all are sorted.
const MOST_TRIED: usize = 4;

/// One side of a hard limit, as a budget for raising counts above their least.
struct Cap {
    subject: Subject,
    room: Number,
}

/// What one more of a combination takes from a cap.
struct Share {
    cap: usize,
    weight: Number,
    /// The same combination's share of an earlier cap.
    earlier: Option<u32>,
}

#[derive(Default)]
pub(super) struct Caps {
    caps: Vec<Cap>,
    shares: Vec<Share>,
    /// For each combination up to the last that has a share, its latest.
    latest: Vec<Option<u32>>,
}

/// The terms of a sum that one cap holds down, by their places in it.
struct Held<'a> {
    cap: &'a Cap,
    members: Vec<(usize, &'a Number)>,
}

/// The greatest value of a sum, and the limits on which that rests.
#[derive(Clone)]
pub(super) struct Ceiling {
    pub value: Number,
    pub premises: Vec<Subject>,
}

/// The greatest or the least value that the counts allow, unless there is none.
pub(super) fn extreme(sum: &Linear, counts: &[Counts], is_greatest: bool) -> Option<Number> {
    sum.terms.iter().try_fold(sum.constant.clone(), |total, (combination, factor)| {
        let own = counts[combination.index()];
        match if factor.is_positive() == is_greatest { own.upper()? } else { own.lower()? } {
            0 => Some(total),
            1 => Some(total + factor),
            count => Some(total + factor * Number::from(count)),
        }
    })
}

/// How much a term can rise above its value at the least count, unless it can without end.
fn rise((combination, factor): &(CombinationId, Number), counts: &[Counts]) -> Option<Number> {
    let own = counts[combination.index()];
    Some(factor * Number::from(own.upper()? - own.lower()?))
}

impl Caps {
    /// Notes that `excess` is at most 0. With `wants_all` false, only if it holds its combinations to one among them,
    /// or limits an open count.
    pub(super) fn add(&mut self, subject: Subject, excess: &Linear, counts: &[Counts], wants_all: bool) {
        let Some(room) = extreme(excess, counts, false).map(|least| -least).filter(|room| !room.is_negative()) else {
            return;
        };
        let raised = || excess.terms.iter().filter(|term| term.1.is_positive());
        let is_wanted = match raised().map(|term| rise(term, counts)).sum::<Option<Number>>() {
            Some(total) => total > room && (wants_all || raised().all(|term| &term.1 + &term.1 > room)),
            None => true,
        };
        if is_wanted {
            for (combination, weight) in raised() {
                self.latest.resize(self.latest.len().max(combination.index() + 1), None);
                let earlier = self.latest[combination.index()].replace(self.shares.len() as u32);
                self.shares.push(Share { cap: self.caps.len(), weight: weight.clone(), earlier });
            }
            self.caps.push(Cap { subject, room });
        }
    }

    fn shares_of(&self, combination: CombinationId) -> impl Iterator<Item = &Share> {
        let share = |place: Option<u32>| Some(&self.shares[place? as usize]);
        std::iter::successors(share(self.latest.get(combination.index()).copied().flatten()), move |own| {
            share(own.earlier)
        })
    }

    /// The caps on the terms that have a positive factor. Those that hold the most come first.
    fn holding(&self, sum: &Linear, counts: &[Counts]) -> Vec<Held<'_>> {
        let mut shares: Vec<(usize, &Share)> = Vec::new();
        for (place, (combination, _)) in sum.terms.iter().enumerate().filter(|(_, term)| term.1.is_positive()) {
            shares.extend(self.shares_of(*combination).map(|share| (place, share)));
        }
        shares.sort_by_key(|(_, share)| share.cap);
        let same_caps = shares.chunk_by(|left, right| left.1.cap == right.1.cap);
        let mut all: Vec<Held<'_>> = same_caps
            .filter(|same| same.len() > 1 || counts[sum.terms[same[0].0].0.index()] != Counts::ONCE)
            .map(|same| Held {
                cap: &self.caps[same[0].1.cap],
                members: same.iter().map(|(place, share)| (*place, &share.weight)).collect(),
            })
            .collect();
        all.sort_by_key(|held| std::cmp::Reverse(held.members.len()));
        all
    }

    /// The usual case, which needs no sharing out: one cap allows just one of the terms, each taken at most once.
    fn sole_cap(&self, sum: &Linear, counts: &[Counts]) -> Option<&Cap> {
        let is_sole = |share: &Share| {
            let room = &self.caps[share.cap].room;
            share.weight <= *room && &share.weight + &share.weight > *room
        };
        let holds_all = |first: &&Share| {
            sum.terms.iter().all(|(combination, factor)| {
                factor.is_positive()
                    && counts[combination.index()] == Counts::ONCE
                    && self.shares_of(*combination).any(|share| share.cap == first.cap && is_sole(share))
            })
        };
        self.shares_of(sum.terms.first()?.0).take(MOST_TRIED).find(holds_all).map(|share| &self.caps[share.cap])
    }

    /// An upper bound on a tidy sum. The terms are shared out greedily among the caps, the greatest saving first.
    pub(super) fn ceiling(&self, sum: &Linear, counts: &[Counts]) -> Option<Ceiling> {
        if let Some(cap) = self.sole_cap(sum, counts) {
            let value = sum.terms.iter().map(|term| &term.1).max()? + &sum.constant;
            return Some(Ceiling { value, premises: vec![cap.subject] });
        }
        // `None` is a saving without end, and sorts first.
        let loss = |held: &Held<'_>| {
            let free = held.members.iter().map(|member| rise(&sum.terms[member.0], counts)).sum::<Option<Number>>();
            free.map(|free| held.rise(sum) - free)
        };
        let mut all: Vec<_> = self.holding(sum, counts).into_iter().map(|held| (loss(&held), held)).collect();
        all.sort_by(|left, right| left.0.cmp(&right.0));
        let (mut is_held, mut rest, mut premises) = (vec![false; sum.terms.len()], Linear::default(), Vec::new());
        for (_, mut held) in all {
            held.members.retain(|member| !is_held[member.0]);
            if held.members.is_empty() || loss(&held).is_some_and(|loss| !loss.is_negative()) {
                continue;
            }
            for (place, _) in &held.members {
                let (combination, factor) = &sum.terms[*place];
                rest.constant += factor * Number::from(counts[combination.index()].least);
                is_held[*place] = true;
            }
            rest.constant += held.rise(sum);
            premises.push(held.cap.subject);
        }
        rest.terms.extend(sum.terms.iter().zip(is_held).filter(|(_, is_held)| !is_held).map(|(term, _)| term.clone()));
        Some(Ceiling { value: extreme(&rest, counts, true)? + &sum.constant, premises })
    }

    /// The places of a sum's terms, in groups of which at most one member can rise above its least count.
    pub(super) fn exclusive_groups(&self, sum: &Linear, counts: &[Counts]) -> Vec<Vec<usize>> {
        let (mut is_placed, mut groups) = (vec![false; sum.terms.len()], Vec::new());
        for Held { cap, members } in self.holding(sum, counts) {
            let is_wanted = |(place, weight): &&(usize, &Number)| !is_placed[*place] && *weight + *weight > cap.room;
            let group: Vec<usize> = members.iter().filter(is_wanted).map(|member| member.0).collect();
            if group.len() > 1 {
                group.iter().for_each(|place| is_placed[*place] = true);
                groups.push(group);
            }
        }
        groups.extend((0..sum.terms.len()).filter(|place| !is_placed[*place]).map(|place| vec![place]));
        groups
    }
}

impl Held<'_> {
    /// How much its terms can rise together: by the best factor for its weight, and by the number of steps that fit.
    fn rise(&self, sum: &Linear) -> Number {
        let factors = || self.members.iter().map(|(place, weight)| (&sum.terms[*place].1, *weight));
        let by_ratio = factors().map(|(factor, weight)| factor / weight).max().unwrap_or_default() * &self.cap.room;
        let steps = factors().map(|(_, weight)| weight).min().map_or(Number::ZERO, |least| &self.cap.room / least);
        by_ratio.min(factors().map(|(factor, _)| factor).max().unwrap_or(&Number::ZERO) * steps.floor())
    }
}
