//! Declarations of rules, penalties and goals.

use crate::lower::Lowering;
use crate::lower::evaluator::code::Code;
use crate::lower::evaluator::compile::Compiler;
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::evaluator::scope::Global;
use crate::lower::evaluator::symbols::SymbolKind;
use crate::lower::values::members::Kind;
use crate::lower::values::unknown::{Form, Total};
use crate::problem::{Number, Sense};
use crate::rules::{Goal, Prices, Rule};
use crate::source::{Diagnostic, Limit, Span};
use crate::syntax::tree::{Clause, Expression, Head, Penalty, Word};

/// A `penalty`, compiled.
pub(super) struct Pricing {
    word: Span,
    either: Option<Code>,
    under: Option<Code>,
    over: Option<Code>,
}

impl Pricing {
    pub(super) fn compile(compiler: &mut Compiler<'_>, penalty: &Penalty) -> Self {
        let [either, under, over] = [&penalty.either, &penalty.under, &penalty.over]
            .map(|price| price.as_ref().map(|price| compiler.expression(price)));
        Self { word: penalty.word, either, under, over }
    }

    pub(super) fn evaluate(&self, machine: &mut Machine) -> Evaluated<Prices> {
        let mut price = |code: &Option<Code>| code.as_ref().map(|code| machine.price(code)).transpose();
        Ok(match price(&self.either)? {
            Some(either) => Prices { under: Some(either.clone()), over: Some(either) },
            None => Prices { under: price(&self.under)?, over: price(&self.over)? },
        })
    }
}

impl Machine {
    fn price(&mut self, code: &Code) -> Evaluated<Number> {
        let states_limits = std::mem::replace(&mut self.ledger.states_limits, false);
        let price = self.with_unknowns(false, |this| this.number(code));
        self.ledger.states_limits = states_limits;
        match price? {
            negative if negative.is_negative() => Err(self.fault(code.span, |_| {
                Diagnostic::error("kdp::out_of_range", format!("a penalty cannot be negative, but this is {negative}"))
                    .label(code.span, "here")
                    .help("to reward something, put a penalty on its opposite")
            })),
            price => Ok(price),
        }
    }
}

impl Lowering {
    pub(crate) fn rule(
        &mut self,
        head: &Head,
        condition: &Expression,
        penalty: Option<&Penalty>,
        clauses: &[Clause],
    ) -> Evaluated<()> {
        let mut compiler = self.compiler();
        compiler.allows_implication = true;
        let loops = compiler.clauses(clauses);
        let index = compiler.index(head);
        let (code, pricing) = (compiler.expression(condition), penalty.map(|own| Pricing::compile(&mut compiler, own)));
        let code = compiler.finish(code)?;
        self.machine.has_unknowns = true;
        let outcome = self.declare(Kind::Rule, head, index.as_deref(), &loops, &mut |machine| {
            let condition = machine.stated_condition(&code)?;
            if let Some(Pricing { word, either: None, .. }) = pricing
                && !condition.is_measurable()
            {
                let error = Diagnostic::error("kdp::wrong_type", "only a comparison has an `under` and an `over`")
                    .label(word, "this penalty")
                    .label(code.span, "this is no `<=`, `>=` or `==`");
                return Err(machine.fault(word, |_| error.help("give it one price, as in `penalty 10`")));
            }
            let prices = pricing.as_ref().map(|pricing| pricing.evaluate(machine)).transpose()?;
            machine.check(Limit::Items, machine.stated.rules.len() as u64 + 1, head.span)?;
            machine.stated_weight += condition.shape().weight;
            machine.check(Limit::Entries, machine.stated_weight, head.span)?;
            machine.stated.rules.push(Rule { condition, prices });
            Ok(())
        });
        self.machine.has_unknowns = false;
        outcome
    }

    /// `sense` is [`Sense::Cost`] for `minimise`.
    pub(crate) fn goal(&mut self, sense: Sense, name: &Word, measure: Option<&Expression>) -> Evaluated<()> {
        if let Some(first) = self.scope.goals.get(&name.text) {
            return Err(self.machine.fault(name.span, |_| super::statements::declared_twice(name, Some(first.span))));
        }
        let (is_own, is_reserved) = (name.text == sense.word(), ["cost", "value"].contains(&name.text.as_str()));
        if !is_own && (is_reserved || measure.is_none()) {
            let message = match is_reserved {
                true => "a cost is minimised, and a value is maximised".to_owned(),
                false => format!("the goal `{}` does not say what it measures", name.text),
            };
            let error = Diagnostic::error(if is_reserved { "kdp::mixed_sense" } else { "kdp::syntax" }, message);
            let help = "write `minimise cost`, `maximise value`, or a name and a sum, as in `minimise waste: a + b`";
            return Err(self.machine.fault(name.span, |_| error.label(name.span, "this goal").help(help)));
        }
        if is_own {
            self.keep_to_one_sense(sense, name.span);
        }
        let mut compiler = self.compiler();
        compiler.allows_implication = true;
        let code = measure.map(|measure| compiler.expression(measure));
        let total = match compiler.finish(code)? {
            Some(code) => self.machine.with_unknowns(true, |machine| {
                machine.evaluate(&code).and_then(|value| machine.total(value, code.span))
            })?,
            None => Total::default(),
        };
        if let Some((unit, span)) = total.currency.filter(|_| is_own) {
            self.machine.enter_in_objective(unit, span)?;
        }
        let meaning = (!is_own).then(|| self.machine.unknown(Form::Total(total.clone()), name.span)).transpose()?;
        let symbol = self.scope.add_symbol(name, SymbolKind::Goal, self.machine.statement);
        self.scope.goals.insert(name.text.clone(), Global { meaning, span: name.span, symbol });
        self.machine.stated.goals.push(if is_own { Goal::Own(total.sum) } else { Goal::Other(sense, total.sum) });
        Ok(())
    }
}
