//! The ways out of a conflict, in words and for other programs.

use indexmap::IndexSet;

use super::table::paragraph;
use super::words::{brief, listed};
use super::{Telling, answer};
use crate::explain::{Conflict, Loosening, WayOut};
use crate::model::Word;
use crate::problem::{Number, Reading};
use crate::source::harmless;

const MOST_LOOSENINGS: usize = 6;

/// The limit that a load is beyond.
fn missed(reading: &Reading) -> Number {
    &reading.load - reading.excess()
}

impl Telling<'_> {
    pub(super) fn loosening(self, loosening: &Loosening) -> String {
        match loosening {
            Loosening::Limit(subject, reading) => {
                let verb = if reading.excess().is_negative() { "lower" } else { "raise" };
                format!("{verb} {} from {} to {}", self.subject_name(*subject), missed(reading), reading.load)
            }
            Loosening::Condition(subject) => format!("give up {}", self.subject_name(*subject)),
            Loosening::Release(demand, combination) => format!("take back `{}`", self.demand((*demand, *combination))),
        }
    }

    /// Such as `Loosen cover by 24 in all`.
    pub(super) fn way_heading(self, way: &WayOut) -> String {
        let family = |loosening: &Loosening| match loosening.subject() {
            Some(subject) => harmless(&Word(&self.model.name_of(subject).base).to_string()).into_owned(),
            None => "the demands".to_owned(),
        };
        let families: IndexSet<String> = way.loosenings.iter().map(family).collect();
        format!("Loosen {} by {} in all", listed(families.into_iter(), 4), way.total)
    }

    /// Whether a smaller change could do.
    pub(super) fn way_standing(self, way: &WayOut) -> String {
        let within = way.family.as_ref().map_or(String::new(), |family| format!(" to {} alone", harmless(family)));
        let rules = &self.finding.whole.rules;
        let premises = rules.premises.iter().filter_map(|&item| Some(self.model.name_of(rules.subject(item)?).base));
        let kept: IndexSet<String> =
            premises.filter(|name| way.family.as_ref().is_none_or(|own| own == name)).collect();
        let kept = match listed(kept.iter().map(|name| format!("`{}`", harmless(name))), 3) {
            none if none.is_empty() => none,
            names if self.finding.whole.has_open_counts() => format!(", unless {names} may be loosened too"),
            names => format!(", unless {names} may be raised too"),
        };
        match way.bound.is_positive() {
            _ if way.is_cheapest() => format!("No smaller change{within} will do{kept}."),
            true => format!("A smaller change{within} may do, but none below {}{kept}.", brief(&way.bound)),
            false => format!("A smaller change{within} may do."),
        }
    }

    pub(super) fn way_out(self, way: &WayOut, most: usize) -> String {
        let changes = listed(way.loosenings.iter().map(|own| self.loosening(own)), most);
        match way.loosenings.len() {
            1 => format!("{}. {}", super::words::capitalised(&changes), self.way_standing(way)),
            _ => format!("{}: {changes}. {}", self.way_heading(way), self.way_standing(way)),
        }
    }

    pub(super) fn ways_out_text(self, conflict: &Conflict) -> String {
        let way = |(place, way): (usize, &WayOut)| match place {
            0 => paragraph("way out", &self.way_out(way, MOST_LOOSENINGS)),
            _ => paragraph("or", &self.way_out(way, MOST_LOOSENINGS / 2)),
        };
        conflict.ways_out.iter().enumerate().map(way).collect()
    }

    pub(super) fn way_answer(self, way: &WayOut) -> answer::WayOut {
        let loosening = |loosening: &Loosening| {
            let (name, reading) = match loosening {
                Loosening::Limit(subject, reading) => (self.model.name_of(*subject), Some(reading)),
                Loosening::Condition(subject) => (self.model.name_of(*subject), None),
                Loosening::Release(_, combination) => (self.model.combinations.name(combination.index()), None),
            };
            let change = match loosening {
                Loosening::Limit(_, reading) if reading.excess().is_negative() => answer::Change::Lower,
                Loosening::Limit(..) => answer::Change::Raise,
                Loosening::Condition(_) => answer::Change::GiveUp,
                Loosening::Release(..) => answer::Change::Release,
            };
            answer::Loosening { name: name.key(), change, by: loosening.by(), to: reading.map(|own| own.load.clone()) }
        };
        answer::WayOut {
            loosen: way.loosenings.iter().map(loosening).collect(),
            total: way.total.clone(),
            bound: way.bound.clone(),
            cheapest: way.is_cheapest(),
            family: way.family.clone(),
        }
    }
}
