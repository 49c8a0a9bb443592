//! Finds nearly the best weights of a very wide instance on small parts of it.
//!
//! Sifting prices every combination dozens of times, and on a wide instance that is nearly all of its cost. Here it
//! runs on the few combinations with the least excess, and the whole is priced only to choose those anew.

use super::Frame;
use crate::search::Technique;
use crate::search::bits::{approximate, mix};
use crate::search::context::Context;
use crate::search::exact::{Certificate, Domain, Objective};
use crate::search::instance::Instance;
use crate::search::relaxation::{Basis, cheapest, first_weights, on_grid};

const MOST_ROUNDS: usize = 8;

/// A start for the instance's relaxation, which is cold unless the instance is very wide.
pub(crate) fn approach(instance: &Instance, context: &mut Context<'_>) -> Basis {
    let least = context.settings.threshold(2000) as usize
        + (1 + context.settings.threshold(14) as usize) * instance.items.len();
    let size = least.max(1 + instance.len() / 25);
    if instance.len() < (4 * size).max(context.settings.threshold(200) as usize * instance.items.len())
        || !context.uses(Technique::Approaching)
    {
        return Basis::default();
    }
    context.fired.insert(Technique::Approaching);
    let (domain, mut certificate, mut is_in) =
        (Domain::new(instance), Certificate::default(), vec![false; instance.len()]);
    let cheapest = cheapest(instance);
    let mut basis = Basis::of_weights(first_weights(instance));
    for round in 0..MOST_ROUNDS {
        let weights = on_grid(instance, &basis.weights, Objective::Counted);
        context.budget.spend(instance.size() + certificate.evaluate(instance, &domain, weights));
        let missed = certificate.excesses.iter().zip(&is_in).filter(|(excess, is_in)| **excess < 0 && !**is_in).count();
        if (round > 0 && missed <= 2 * instance.items.len()) || context.budget.should_stop() {
            break;
        }
        // The first weights are far too low, which would favour short combinations.
        let score = |own: usize| match round {
            0 => instance.combinations[own].cost as f64 / instance.matrix.indices(own).len().max(1) as f64,
            _ => approximate(certificate.excesses[own]),
        };
        let stride = (instance.len() / 4000) | 1;
        let mut sample: Vec<f64> = (0..instance.len()).step_by(stride).map(score).collect();
        let rank = (size / stride).min(sample.len() - 1);
        let bar = *sample.select_nth_unstable_by(rank, f64::total_cmp).1;
        // Of the ties at the bar, an even spread makes up the number.
        let [below, tied] = [|own: f64, bar| own < bar, |own, bar| own == bar]
            .map(|counts| sample.iter().filter(|&&own| counts(own, bar)).count());
        let share = ((rank + 1 - below) << 16) / tied.max(1);
        for (own, is_in) in is_in.iter_mut().enumerate() {
            let score = score(own);
            *is_in = score < bar || (score == bar && mix(own as u64) as usize % (1 << 16) < share);
        }
        basis.combinations().chain(cheapest.iter().copied()).for_each(|own| is_in[own as usize] = true);
        let mut frame = Frame::within(instance, domain.all().filter(|&(own, _)| is_in[own]), &basis, context);
        frame.settle(context);
        basis = frame.basis(None);
    }
    basis
}
