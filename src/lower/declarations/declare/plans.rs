//! The selection that a candidate's bag, or that of `changes`, stands for.

use crate::lower::evaluator::code::Code;
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::values::members::{Kind, Role};
use crate::lower::values::value::Value;
use crate::problem::{CombinationId, Counts, Number, Selection};
use crate::source::Span;

impl Machine {
    pub(crate) fn selection(&mut self, code: &Code) -> Evaluated<Selection> {
        let mut counts = std::collections::BTreeMap::<u32, (Number, Span)>::new();
        let was_in_plan = std::mem::replace(&mut self.is_in_plan, true);
        let poured = self.pour(code, &Number::ONE, &mut |this, member, amount, span| {
            counts.entry(this.member_of(Kind::Combination, member, span)?).or_insert((Number::ZERO, span)).0 += amount;
            this.spend(8, span)
        });
        self.is_in_plan = was_in_plan;
        poured?;
        let (mut listed, mut members, mut uses) = (Vec::new(), Vec::new(), 0i64);
        for (id, (count, span)) in counts {
            let combination = CombinationId(id);
            let count = Value::Number(self.in_steps(combination, count, span)?);
            match self.role(combination) {
                Role::Named(place) if let Some((member, _)) = self.unlisted.named.get_index(place) => {
                    let member = member.clone();
                    let count = self.whole(&count, 0..=Counts::LARGEST, span)?;
                    uses = uses.saturating_add(count.saturating_mul(member.moves.len() as i64));
                    if uses > Counts::LARGEST {
                        let message = "these members have more than 10^15 steps or parts in all";
                        return Err(self.error(span, "kdp::out_of_range", message));
                    }
                    members.push((member, count));
                }
                Role::Base(family) => {
                    return Err(self.wrong_type(span, "a combination", &Value::Member(Kind::Unlisted, family)));
                }
                _ => listed.push((combination, self.whole(&count, -Counts::LARGEST..=Counts::LARGEST, span)?)),
            }
        }
        Ok(self.recounted(&Selection::from_iter(listed).with_members(members)))
    }

    /// A candidate gives an imported continuous variable in its own units.
    fn in_steps(&mut self, combination: CombinationId, quantity: Number, span: Span) -> Evaluated<Number> {
        match self.model.problem.grids.get(combination).map(|grid| grid.step.clone()) {
            None => Ok(quantity),
            Some(step) if (&quantity / &step).is_integer() => Ok(quantity / step),
            Some(step) => {
                let message =
                    format!("kdp takes this continuous variable in steps of {step}, and {quantity} is between two");
                Err(self.error(span, "kdp::out_of_range", message))
            }
        }
    }
}
