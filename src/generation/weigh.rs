//! Exact weights for a candidate, with the members that they do not exclude.
//!
//! The weights are the best for a pool of members. Their crosses are then listed from the networks and join the pool,
//! until no new one turns up.

use rustc_hash::FxHashSet;

use super::Run;
use super::context::Context;
use super::form::{Ends, Form, restated};
use super::master::{Combination, Master, Node, Plan};
use super::options::Options;
use super::pricing::{BOUNDLESS, Effort, Prices, Wanted};
use crate::control::Control;
use crate::problem::{Counts, Member, Number, Problem, Selection};
use crate::search::{Query, Settings, best_weights};

const MOST_ROUNDS: usize = 40;
/// After this, the best weights so far must do.
const MOST_WORK: u64 = 4_000_000_000;
/// How many crosses a round lists, unless more are asked for.
const CROSSES_A_ROUND: usize = 600;

pub(crate) struct Weighed {
    /// For each item, in units of gain.
    pub prices: Vec<Number>,
    /// The members without a name that have a positive margin and that the items have room for, the greatest first.
    pub crosses: Vec<Member>,
    /// `None` if those are all. Otherwise no other member has a greater margin.
    pub rest: Option<Number>,
}

/// Each cross with its margin.
struct Crosses {
    listed: Vec<(Number, Combination)>,
    rest: Option<Number>,
}

/// Weights that fit a feasible candidate, or else the given ones, with up to `most` of their crosses. `None` if it was
/// stopped, or no bound on the margins could be found.
pub(crate) fn weigh(
    problem: &Problem,
    candidate: &Selection,
    given: Option<&[Number]>,
    most: usize,
    settings: &Settings,
    options: &Options,
    control: &Control,
) -> Option<Weighed> {
    let (items, problem) = (problem.item_count(), &restated(problem));
    let form =
        Form::new(problem, true, options, control).filter(|form| !form.networks.iter().any(|own| own.is_cut_short))?;
    let (ends, control) = (Ends::new(&form, usize::MAX, None), &control.unheard());
    Run { form: &form, settings, options, control, restart: None }.with_context(
        &Query::default(),
        ends,
        |context, _| {
            let mut root = Master::new(Node::root(context.shared), context);
            root.propagate(context);
            let (prices, mut crosses) = match given {
                Some(prices) => (prices.to_vec(), crosses(&root, prices, most, context)?),
                None => best(&mut root, candidate, (items, most), context)?,
            };
            let rest = crosses.listed.get(most).map(|first_left| first_left.0.clone()).max(crosses.rest);
            crosses.listed.truncate(most);
            Some(Weighed {
                prices,
                crosses: crosses.listed.into_iter().filter_map(|own| Some(own.1.path?.member)).collect(),
                rest,
            })
        },
    )
}

/// Only the first `items` get a weight.
fn best<'a>(
    root: &mut Master<'a>,
    candidate: &Selection,
    (items, most): (usize, usize),
    context: &mut Context<'a>,
) -> Option<(Vec<Number>, Crosses)> {
    let mut master = root.fork(context);
    candidate.members().iter().for_each(|(member, _)| _ = master.place_of(member));
    master.converge(Plan { pause_at: MOST_WORK / 2, ..Plan::to(Effort::Wide) }, context);
    let paths =
        master.node.pool[context.form.explicit.len()..].iter().filter_map(|held| held.combination.path.as_ref());
    let mut pool: Vec<Combination> = paths
        .filter(|path| path.is_member)
        .map(|path| Combination::of_path(context.form, path.family(), path.edges.clone(), None))
        .collect();
    let mut known: FxHashSet<Member> = pool.iter().filter_map(|own| Some(own.path.as_ref()?.member.clone())).collect();
    let taken = candidate
        .members()
        .iter()
        .map(|own| &own.0)
        .filter(|member| !context.form.explicit.iter().any(|own| own.member.as_ref() == Some(member)));
    for member in taken.filter(|member| known.insert((*member).clone())) {
        let family = member.family as usize;
        pool.push(Combination::of_path(context.form, family, context.form.networks[family].path(&member.moves)?, None));
    }
    let mut best: Option<(Number, Vec<Number>, Crosses)> = None;
    for _ in 0..MOST_ROUNDS {
        let mut prices = pool_weights(root, &pool, candidate, context);
        prices.truncate(items);
        let Some(found) = crosses(root, &prices, most.max(CROSSES_A_ROUND), context) else { break };
        let paths =
            found.listed.iter().filter_map(|own| own.1.path.as_ref()).filter(|path| known.insert(path.member.clone()));
        let before = pool.len();
        pool.extend(paths.map(|path| Combination::of_path(context.form, path.family(), path.edges.clone(), None)));
        let total: Number = found.listed.iter().map(|own| &own.0).sum();
        if pool.len() == before || best.as_ref().is_none_or(|best| total < best.0) {
            best = Some((total, prices, found));
        }
        if pool.len() == before || context.meter.work > MOST_WORK {
            break;
        }
    }
    best.map(|(_, prices, crosses)| (prices, crosses)).filter(|_| !context.meter.is_over())
}

fn pool_weights<'a>(
    root: &Master<'a>,
    pool: &[Combination],
    candidate: &Selection,
    context: &mut Context<'a>,
) -> Vec<Number> {
    let (spaces, far) = (root.spaces(), 2 * candidate.iter().map(|own| own.1.abs()).max().unwrap_or(0) + 1000);
    let explicit = root.node.pool.iter().map(|held| (&*held.combination, held.counts));
    let mut all: Vec<_> =
        explicit.chain(pool.iter().map(|own| (own, Counts::up_to(root.fitting(&own.entries, &spaces))))).collect();
    all.iter_mut()
        .for_each(|(_, own)| *own = Counts { least: own.lower().unwrap_or(-far), most: own.upper().unwrap_or(far) });
    let problem = root.listed(&all);
    let count = |own: &Combination| match (own.explicit, &own.path) {
        (Some(explicit), _) => candidate.count(explicit),
        (None, path) => candidate
            .members()
            .iter()
            .find(|taken| path.as_ref().is_some_and(|path| path.member == taken.0))
            .map_or(0, |taken| taken.1),
    };
    let candidate = problem.combinations().zip(&all).map(|(combination, own)| (combination, count(own.0))).collect();
    context.meter.spend(problem.entry_count() * (200 + 2 * problem.item_count()));
    best_weights(&problem, &candidate, context.shared.settings, context.shared.control)
}

/// Lists the best crosses of some exact prices.
fn crosses<'a>(root: &Master<'a>, prices: &[Number], most: usize, context: &mut Context<'a>) -> Option<Crosses> {
    let (form, spaces) = (context.form, root.spaces());
    let zero = Number::ZERO;
    let margin = |piece| {
        form.problem.entries(piece).fold(form.problem.gain(piece), |margin, (item, amount)| {
            margin - amount * prices.get(item.index()).unwrap_or(&zero)
        })
    };
    let share = most / root.node.pricers.len().isqrt().max(1) + 1;
    let found = context.meter.each(root.node.pricers.clone(), true, |mut pricer, meter| {
        let (network, mut margins) = (pricer.network, vec![Number::ZERO; pricer.network.edges.len()]);
        for &own in pricer.edges() {
            let edge = &network.edges[own as usize];
            margins[own as usize] = margin(edge.piece) * Number::from(i64::from(edge.copies));
            meter.spend(300);
            if meter.is_over() {
                return None;
            }
        }
        let (unit, prices) = Prices::from_margins(&margins);
        let mut part = meter.part(MOST_WORK / 2);
        let listing = pricer.narrow(
            &prices,
            Wanted { threshold: 0, most: share, most_if_all: 50_000, likeness: None },
            &mut part,
        );
        meter.absorb(&part);
        let mut listing = listing?;
        if listing.whole_below == -BOUNDLESS {
            listing.whole_below =
                Some(pricer.price(&prices, Effort::Exact, (0, 1), meter).least).filter(|own| *own > -BOUNDLESS)?;
        }
        let cross = |path: &[u32]| {
            let margin: Number = path.iter().map(|&edge| &margins[edge as usize]).sum();
            let combination = margin
                .is_positive()
                .then(|| Combination::of_path(form, network.family as usize, path.to_vec(), None))?;
            (combination.path.as_ref()?.is_member && root.fitting(&combination.entries, &spaces) > 0)
                .then_some((margin, combination))
        };
        let rest = (listing.whole_below < 0).then(|| unit * Number::from(-listing.whole_below));
        Some(Crosses { listed: listing.paths.iter().filter_map(cross).collect(), rest })
    });
    let mut all = Crosses { listed: Vec::new(), rest: None };
    for own in found {
        let Crosses { listed, rest } = own?;
        all.listed.extend(listed);
        all.rest = all.rest.max(rest);
    }
    all.listed.sort_by(|left, right| right.0.cmp(&left.0));
    Some(all)
}
