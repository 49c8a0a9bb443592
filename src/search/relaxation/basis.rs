//! Where the simplex stood, in a form that another instance's simplex can start from.

use crate::search::instance::{Link, NONE};
use crate::simplex::Variable;

/// A basic variable: an item's slack or a combination.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub variable: Variable,
    /// Its weight for steepest edge.
    pub edge: f32,
}

impl Member {
    /// The edge of an item's slack that is not in the simplex at all.
    pub(super) const ASIDE: f32 = -1.0;

    pub(super) fn is_aside(self) -> bool {
        self.edge == Self::ASIDE
    }
}

/// A basis and its weights, in an instance's own indices. An empty one is a cold start.
#[derive(Clone, Debug, Default)]
pub(crate) struct Basis {
    pub members: Vec<Member>,
    pub weights: Vec<f64>,
}

impl Basis {
    pub(crate) fn of_weights(weights: Vec<f64>) -> Self {
        Self { members: Vec::new(), weights }
    }

    pub(crate) fn is_cold(&self) -> bool {
        self.weights.is_empty()
    }

    pub(crate) fn combinations(&self) -> impl Iterator<Item = u32> {
        self.members.iter().filter_map(|member| match member.variable {
            Variable::Column(combination) => Some(combination),
            Variable::Slack(_) => None,
        })
    }

    /// The items whose slack is basic.
    pub(crate) fn slack_items(&self) -> impl Iterator<Item = usize> {
        self.members.iter().filter_map(|member| match member.variable {
            Variable::Slack(item) => Some(item as usize),
            Variable::Column(_) => None,
        })
    }

    /// For the restricted instance of a link.
    pub(crate) fn below(&self, link: &Link) -> Self {
        let mut weights = vec![0.0; link.items.len().min(self.weights.len())];
        for (weight, &place) in self.weights.iter().zip(&link.item_places).filter(|(_, place)| **place != NONE) {
            weights[place as usize] += weight;
        }
        let place = |variable| match variable {
            Variable::Slack(item) => {
                let place = link.item_places[item as usize];
                (link.items.get(place as usize) == Some(&item)).then_some(Variable::Slack(place))
            }
            Variable::Column(combination) => {
                let place = link.combinations.binary_search_by_key(&combination, |own| own.parent).ok()?;
                Some(Variable::Column(place as u32))
            }
        };
        let members = self.members.iter().filter_map(|own| Some(Member { variable: place(own.variable)?, ..*own }));
        Self { members: members.collect(), weights }
    }

    /// For the parent of a link.
    pub(crate) fn above(mut self, link: &Link) -> Self {
        let mut weights = vec![0.0; link.item_places.len()];
        self.weights.iter().zip(&link.items).for_each(|(weight, &parent)| weights[parent as usize] = *weight);
        for member in &mut self.members {
            member.variable = match member.variable {
                Variable::Slack(item) => Variable::Slack(link.items[item as usize]),
                Variable::Column(combination) => Variable::Column(link.combinations[combination as usize].parent),
            };
        }
        Self { members: self.members, weights }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.members[..]) + size_of_val(&self.weights[..])
    }
}
