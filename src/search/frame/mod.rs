//! Where proposals meet their check: a compact part of the instance, with its domain, relaxation and certificate.
//!
//! A frame closes a node only on what its domain or its certificate shows.

mod approach;
mod cancel;
mod settle;

use std::sync::Arc;

pub(crate) use approach::approach;
pub(crate) use settle::Settled;

use super::Settings;
use super::Technique;
use super::bits::approximate;
use super::context::{Context, Culprit};
use super::exact::{Certificate, Domain, Objective, Refuted};
use super::instance::{Instance, Link, Region};
use super::relaxation::{
    Basis, Relaxation, Saved, Scored, cheapest, first_weights, is_tall, lowest, on_grid, working_size,
};
use crate::problem::Counts;

pub(crate) struct Frame {
    pub instance: Arc<Instance>,
    /// Absent if the instance is the root's own.
    link: Option<Link>,
    pub domain: Domain,
    pub relaxation: Relaxation,
    /// From the last [`Self::settle`].
    pub certificate: Certificate,
    /// The weights along which the simplex last claimed the limits could not be met.
    pub ray: Vec<f64>,
}

/// What the root knew at one moment. Trees and heuristics start from it, on any thread.
pub(crate) struct Snapshot {
    pub instance: Arc<Instance>,
    pub certificate: Certificate,
    pub basis: Basis,
}

impl Snapshot {
    /// Tells the combinations that may be taken under a cutoff from those that the certificate strikes out.
    pub(crate) fn survival(&self, cutoff: i128) -> impl Fn(&(usize, Counts)) -> bool {
        let gap = self.certificate.gap(&self.instance, cutoff).unwrap_or(i128::MAX);
        move |&(combination, counts)| counts.least > 0 || self.certificate.excesses[combination] <= gap
    }
}

impl Frame {
    pub(crate) fn new(instance: Arc<Instance>, basis: &Basis, context: &mut Context<'_>) -> Self {
        let (domain, mut certificate) = (Domain::new(&instance), Certificate::default());
        context.budget.spend(2000 + 2 * instance.size());
        let chosen = match working_size(&instance, context.settings).filter(|_| context.uses(Technique::Sifting)) {
            None => (0..instance.len() as u32).collect(),
            Some(_) if basis.is_cold() => cheapest(&instance),
            Some(size) => {
                let weights = on_grid(&instance, &basis.weights, Objective::Counted);
                context.budget.spend(certificate.evaluate(&instance, &domain, weights));
                let mut scored: Vec<_> = (0..instance.len()).map(|own| Scored::by_excess(&certificate, own)).collect();
                lowest(&mut scored, size).collect()
            }
        };
        let crash =
            (basis.is_cold() && instance.is_combinatorial()).then(|| Basis::of_weights(first_weights(&instance)));
        let sets_aside = context.uses(Technique::SettingAside)
            && is_tall(&instance, context.settings)
            && working_size(&instance, context.settings).is_none();
        let relaxation = Relaxation::new(&instance, &domain, chosen, crash.as_ref().unwrap_or(basis), sets_aside);
        Self { instance, link: None, domain, relaxation, certificate, ray: Vec::new() }
    }

    /// The frame for some counts of the root's combinations. `basis` is in the root's indices.
    pub(crate) fn within(
        root: &Instance,
        counts: impl Iterator<Item = (usize, Counts)>,
        basis: &Basis,
        context: &mut Context<'_>,
    ) -> Self {
        let (instance, link) = root.restrict(counts);
        context.audit().instance(Culprit::Restricting, &instance);
        context.budget.spend(6 * instance.size() + 20 * root.items.len() as u64);
        let frame = Self::new(Arc::new(instance), &basis.below(&link), context);
        Self { link: Some(link), ..frame }
    }

    /// The root's region for some counts of this frame's combinations.
    pub(crate) fn region(&self, root: &Instance, counts: impl Iterator<Item = (usize, Counts)>) -> Region {
        let Some(link) = &self.link else { return Region::new(root, counts) };
        let lifted = counts.map(|(index, counts)| {
            let own = link.combinations[index];
            (own.parent as usize, Counts { least: counts.least + own.least, most: counts.most + own.least })
        });
        let fixed = link.fixed.iter().map(|own| (own.parent as usize, Counts::only(own.least)));
        let (mut lifted, mut fixed) = (lifted.peekable(), fixed.peekable());
        let merged = std::iter::from_fn(|| {
            fixed.next_if(|(own, _)| lifted.peek().is_none_or(|(other, _)| own < other)).or_else(|| lifted.next())
        });
        Region::new(root, merged)
    }

    /// A saved basis, or else the present one, in the root's indices.
    pub(crate) fn basis(&self, saved: Option<&Saved>) -> Basis {
        let basis = self.relaxation.basis(saved);
        match &self.link {
            Some(link) => basis.above(link),
            None => basis,
        }
    }

    /// The frame must be the root's own.
    pub(crate) fn snapshot(&self) -> Snapshot {
        Snapshot {
            instance: Arc::clone(&self.instance),
            certificate: self.certificate.clone(),
            basis: self.basis(None),
        }
    }

    pub(crate) fn propagate(&mut self, context: &mut Context<'_>) -> Result<(), Refuted> {
        let state = self.domain.propagate(&self.instance);
        context.budget.spend(std::mem::take(&mut self.domain.work));
        context.audit().trail(&self.instance, &self.domain);
        state
    }

    pub(crate) fn restore(&mut self, saved: &Saved) {
        self.relaxation.restore(saved, &self.instance, &self.domain);
    }

    /// The simplex's objective, as a cost of the root.
    pub(crate) fn objective(&self) -> f64 {
        approximate(self.instance.offset()) + self.relaxation.simplex.objective() * self.relaxation.cost_scale
    }

    /// The counts that the certificate leaves possible under a cutoff.
    pub(crate) fn survivors(&self, cutoff: i128) -> impl Iterator<Item = (usize, Counts)> + Clone {
        let gap = self.certificate.gap(&self.instance, cutoff).unwrap_or(i128::MAX);
        self.domain.all().map(move |(own, counts)| (own, self.certificate.narrowed(own, counts, gap)))
    }

    /// How many combinations the certificate leaves open under a cutoff.
    pub(crate) fn open_survivors(&self, cutoff: i128) -> usize {
        self.survivors(cutoff).filter(|(_, counts)| counts.is_open()).count()
    }

    /// Whether a copy with only this many combinations would repay the copying.
    pub(crate) fn should_shrink(&self, open: usize, settings: &Settings) -> bool {
        5 * open < 2 * self.instance.len() && self.instance.len() - open > settings.threshold(60) as usize
    }
}
