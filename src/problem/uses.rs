//! How often one member can make each move, which limits the counts of the pieces by that of their base.

use super::{Counts, Effect, Family, Form, Problem};

impl Family {
    /// For each move, a number of times that no member goes past, where a simple argument gives one.
    fn most_uses(&self) -> Vec<Option<i64>> {
        let Form::Paths { places } = self.form else { return self.moves.iter().map(|part| Some(part.most)).collect() };
        let mut only_rises = vec![true; self.tallies.len()];
        self.effects.iter().for_each(|own| only_rises[own.tally as usize] &= !own.resets && own.amount >= 0);
        let room = |effect: &Effect| {
            let tally = &self.tallies[effect.tally as usize];
            let limit = tally.upper.unwrap_or(i64::MAX).min(effect.latest);
            let is_bounded = only_rises[effect.tally as usize] && effect.amount > 0 && limit < i64::MAX;
            is_bounded.then(|| (limit - tally.start).max(0) / effect.amount)
        };
        let by_tallies: Vec<_> =
            (0..self.moves.len()).map(|step| self.effects_of(step).iter().filter_map(room).min()).collect();
        // A step that is on no loop of the other steps comes again only after one that the tallies limit.
        let rounds = by_tallies.iter().flatten().try_fold(1i64, |sum, most| sum.checked_add(*most));
        let on_any = self.may_loop(places as usize, |_| true);
        let on_unlimited = self.may_loop(places as usize, |step| by_tallies[step].is_none());
        let most = |step: usize| match (on_any[step], on_unlimited[step]) {
            (false, _) => Some(1),
            (true, false) => by_tallies[step].or(rounds),
            (true, true) => None,
        };
        (0..self.moves.len()).map(most).collect()
    }

    /// Of some steps, those that are left once the places that none enters or none leaves have been peeled off.
    fn may_loop(&self, places: usize, is_among: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut is_left: Vec<bool> = (0..self.moves.len()).map(is_among).collect();
        for side in [0, 1] {
            let end = |step: usize, side: usize| [self.moves[step].from, self.moves[step].to][side] as usize;
            let (mut leaving, mut entering) = (vec![Vec::new(); places], vec![0usize; places]);
            for step in (0..is_left.len()).filter(|&step| is_left[step]) {
                leaving[end(step, side)].push(step);
                entering[end(step, 1 - side)] += 1;
            }
            let mut due: Vec<usize> = (0..places).filter(|&place| entering[place] == 0).collect();
            while let Some(place) = due.pop() {
                for &step in &leaving[place] {
                    let next = end(step, 1 - side);
                    (is_left[step], entering[next]) = (false, entering[next] - 1);
                    due.extend((entering[next] == 0).then_some(next));
                }
            }
        }
        is_left
    }
}

impl Problem {
    /// Narrows the counts of bases, pieces and named members by each other's. This keeps every selection.
    pub(crate) fn narrow_by_families(&self, counts: &mut [Counts]) {
        let narrow = |counts: &mut Counts, most: Option<i64>| {
            counts.most =
                most.filter(|most| *most <= Counts::LARGEST).map_or(counts.most, |most| most.min(counts.most));
        };
        for family in &self.families.all {
            let firsts = family.moves.iter().filter(|own| own.from == Family::START);
            let starts =
                firsts.map(|own| counts[own.piece.index()].upper()).try_fold(0i64, |sum, own| sum.checked_add(own?));
            narrow(&mut counts[family.base.index()], starts);
            let Some(members) = counts[family.base.index()].upper() else { continue };
            for (own, uses) in family.moves.iter().zip(family.most_uses()) {
                narrow(&mut counts[own.piece.index()], uses.and_then(|uses| uses.checked_mul(members)));
            }
        }
        for (named, member) in &self.families.named {
            let scarcest = self.families.pieces_of(member).map(|piece| counts[piece.index()].most).min();
            narrow(&mut counts[named.index()], scarcest);
        }
    }
}
