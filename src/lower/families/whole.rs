//! A family as a whole: it stands for the number of its members that are taken, and has no list of them.

use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::lower::values::members::{Kind, Role};
use crate::lower::values::slices::positions;
use crate::lower::values::value::Value;
use crate::problem::CombinationId;
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::WhatIf;

impl Value {
    /// Whether it is one or more whole families that are not listed.
    pub(crate) fn is_unlisted(&self) -> bool {
        match self {
            Self::Bag(bag) => !bag.keys.elements.is_empty() && bag.keys.elements.iter().all(Self::is_unlisted),
            other => matches!(other, Self::Member(Kind::Unlisted, _) | Self::Family(Kind::Unlisted, _)),
        }
    }
}

impl Machine {
    pub(crate) fn families_in(&self, whole: &Value) -> Vec<u32> {
        match whole {
            Value::Member(Kind::Unlisted, family) => vec![*family],
            Value::Family(Kind::Unlisted, set) => {
                self.members[Kind::Unlisted as usize].families[*set as usize].ids.clone()
            }
            Value::Bag(bag) => bag.keys.elements.iter().flat_map(|own| self.families_in(own)).collect(),
            _ => Vec::new(),
        }
    }

    /// How many keys each family of an indexed set has, unless the set is empty.
    pub(crate) fn index_width(&self, set: u32) -> Option<usize> {
        let set = &self.members[Kind::Unlisted as usize].families[set as usize];
        (!set.ids.is_empty()).then(|| positions(set.keys.tuples.get(0)).count())
    }

    pub(crate) fn is_member_of(&self, whole: &Value, combination: CombinationId) -> bool {
        matches!(self.role(combination), Role::Named(_))
            && self.family_behind(combination).is_some_and(|family| self.families_in(whole).contains(&family))
    }

    /// The combinations that `forbid` or `release` means by whole families.
    pub(crate) fn demanded_whole(&mut self, demand: WhatIf, whole: &Value, span: Span) -> Evaluated<Vec<u32>> {
        if demand == WhatIf::Require {
            return Err(self.fault(span, |this| {
                let name = this.show_briefly(whole);
                Diagnostic::error("kdp::wrong_type", format!("`require` takes single members of {name}"))
                    .label(span, "a whole family")
                    .help(format!("to take at least one member, add `rule some: {name} >= 1`"))
            }));
        }
        let families = self.families_in(whole);
        let named =
            self.unlisted.named.iter().filter(|named| demand == WhatIf::Release && families.contains(&named.0.family));
        let bases = families.iter().map(|&family| self.unlisted.drafts[family as usize].base);
        Ok(bases.chain(named.map(|named| *named.1)).map(|combination| combination.0).collect())
    }

    #[cold]
    pub(crate) fn not_listed(&mut self, whole: &Value, span: Span) -> Halt {
        self.fault(span, |this| {
            Diagnostic::error("kdp::not_listed", format!("the members of {} are not listed", this.show_briefly(whole)))
                .label(span, "this needs each of them")
                .help("in a rule, a goal or `taken`, the family is the number of members taken; `show` lists those")
        })
    }

    #[cold]
    pub(crate) fn unsliceable(&mut self, whole: &Value, span: Span) -> Halt {
        self.fault(span, |this| {
            let name = this.show_briefly(whole);
            let last = this.families_in(whole).first().filter(|_| matches!(whole, Value::Family(..))).copied();
            let example = last.map_or(format!("{name}[*]"), |family| this.name_of(Kind::Unlisted, family).to_string());
            Diagnostic::error("kdp::not_listed", format!("the members of {name} cannot be sliced by their labels"))
                .label(span, "this slice")
                .help(format!(
                    "{example} stands for all its members. To count some steps or parts, put an item in their bag, \
                     and use that item's load"
                ))
        })
    }
}
