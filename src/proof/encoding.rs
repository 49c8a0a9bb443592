//! A problem as pseudo-Boolean constraints. The OPB export writes this encoding, and proofs are about it.
//!
//! A count in `least..=most` is `least + Σ 2^k · bit`, as the paper suggests. The items come first, each scaled to
//! whole numbers, and then a limit for each count whose bits could pass `most`.

use crate::problem::{CombinationId, Counts, ItemId, Limits, Number, Problem, Selection, Sense};

pub(crate) struct Encoding {
    /// Has whole numbers, least cost as its sense and no constant. Combination `j` is the variable `x{j + 1}`.
    pub binary: Problem,
    /// Each combination's first bit, and then the number of bits.
    first_bits: Vec<u32>,
    /// The original objective is `offset + step · cost`.
    pub step: Number,
    pub offset: Number,
}

impl Encoding {
    pub(crate) fn new(problem: &Problem) -> Self {
        let least: Selection = problem.combinations().map(|at| (at, problem.counts(at).least)).collect();
        let scales = problem.whole_scales();
        let values = problem.combinations().filter(|&at| bits_for(problem.counts(at)) > 0).map(|at| problem.value(at));
        let scale = -problem.sense.gain(&Number::from_integer(Number::common_denominator(values).into()));
        let mut binary = Problem::new(Sense::Cost);
        for (item, load) in problem.items().zip(problem.loads(&least)) {
            let shifted = |limit: &Option<Number>| limit.as_ref().map(|limit| (limit - &load) * &scales[item.index()]);
            let limits = problem.limits(item);
            binary.add_item(Limits { lower: shifted(&limits.lower), upper: shifted(&limits.upper) });
        }
        let (mut first_bits, mut entries) = (Vec::new(), Vec::new());
        for combination in problem.combinations() {
            first_bits.push(binary.combination_count() as u32);
            let counts = problem.counts(combination);
            let (bits, span) = (bits_for(counts), counts.most - counts.least);
            let cap = (span != (1 << bits) - 1).then(|| binary.add_item(Limits::at_most(span.into())));
            for power in (0..bits).map(|bit| Number::from(1i64 << bit)) {
                let scaled = |(item, amount): (ItemId, &Number)| (item, amount * &scales[item.index()] * &power);
                entries.extend(problem.entries(combination).map(scaled).chain(cap.map(|cap| (cap, power.clone()))));
                binary.add_combination(&mut entries, problem.value(combination) * &scale * power, Counts::ONCE);
            }
        }
        first_bits.push(binary.combination_count() as u32);
        Self { binary, first_bits, step: Number::ONE / scale, offset: problem.objective(&least) }
    }

    /// The variables that hold a combination's count, lowest bit first.
    pub(crate) fn bits(&self, combination: CombinationId) -> impl ExactSizeIterator<Item = CombinationId> + use<> {
        (self.first_bits[combination.index()]..self.first_bits[combination.index() + 1]).map(CombinationId)
    }

    pub(crate) fn encode(&self, problem: &Problem, selection: &Selection) -> Selection {
        let bits = |combination| {
            let above = selection.count(combination) - problem.counts(combination).least;
            self.bits(combination).enumerate().map(move |(power, bit)| (bit, above >> power & 1))
        };
        problem.combinations().flat_map(bits).filter(|bit| bit.1 != 0).collect()
    }

    pub(crate) fn decode(&self, problem: &Problem, selection: &Selection) -> Selection {
        let count = |combination| {
            let above: i64 = self.bits(combination).enumerate().map(|(power, bit)| selection.count(bit) << power).sum();
            (combination, problem.counts(combination).least + above)
        };
        problem.combinations().map(count).filter(|entry| entry.1 != 0).collect()
    }

    pub(crate) fn objective(&self, cost: &Number) -> Number {
        &self.offset + cost * &self.step
    }
}

fn bits_for(counts: Counts) -> u32 {
    i64::BITS - (counts.most - counts.least).max(0).leading_zeros()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::random::{enumerate, small_problem};

    #[test]
    fn keeps_every_selection_and_its_objective() {
        for seed in 0..500 {
            let problem = small_problem(seed, true);
            let encoding = Encoding::new(&problem);
            let decoded = |(cost, bits): (Number, Selection)| {
                let selection = encoding.decode(&problem, &bits);
                assert_eq!(encoding.encode(&problem, &selection), bits);
                (encoding.objective(&cost), selection)
            };
            let mut found: Vec<_> = enumerate(&encoding.binary).into_iter().map(decoded).collect();
            let mut expected = enumerate(&problem);
            assert_eq!(found.first().map(|best| &best.0), expected.first().map(|best| &best.0), "seed {seed}");
            found.sort();
            expected.sort();
            assert_eq!(found, expected, "seed {seed}");
        }
    }
}
