//! An end of a combination's count. `infinity` is no value of the language, and means something only here.

use crate::lower::evaluator::code::Code;
use crate::lower::evaluator::compile::Compiler;
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::model::INFINITY;
use crate::problem::Counts;
use crate::source::Span;
use crate::syntax::tree::{Expression, Kind};

pub(crate) enum End {
    Finite(Code),
    /// [`Counts::ENDLESS`], with its sign.
    Open(i64, Span),
    If(Code, Box<[End; 2]>),
}

/// Words that a newcomer may try for [`INFINITY`].
const GUESSES: [&str; 6] = ["inf", "infinite", "Infinity", "unlimited", "unbounded", "any"];

/// The name that an expression is, if the model has no meaning of its own for it.
fn undeclared<'a>(compiler: &Compiler<'_>, expression: &'a Expression) -> Option<&'a str> {
    let (Kind::Name(word), scope) = (&expression.kind, &compiler.scope) else { return None };
    let is_declared = scope.values.contains_key(&word.text)
        || scope.locals.iter().any(|local| local.0 == word.text)
        || scope.imported(compiler.machine, &word.text).is_some();
    (!is_declared).then_some(&word.text)
}

impl End {
    pub(crate) fn compile(compiler: &mut Compiler<'_>, expression: &Expression) -> Self {
        match &expression.kind {
            _ if undeclared(compiler, expression) == Some(INFINITY) => Self::Open(Counts::ENDLESS, expression.span),
            Kind::Negate(operand) if undeclared(compiler, operand) == Some(INFINITY) => {
                Self::Open(-Counts::ENDLESS, expression.span)
            }
            _ if let Some(guess) = undeclared(compiler, expression).filter(|word| GUESSES.contains(word)) => {
                let near = Some(INFINITY.to_owned());
                compiler.scope.report_unknown(compiler.machine, (guess, expression.span), "name", near, None);
                compiler.has_failed = true;
                Self::Open(Counts::ENDLESS, expression.span)
            }
            Kind::If(parts) => {
                let condition = compiler.expression(&parts[0]);
                Self::If(condition, Box::new([&parts[1], &parts[2]].map(|part| Self::compile(compiler, part))))
            }
            _ => Self::Finite(compiler.expression(expression)),
        }
    }

    /// A whole number from `lowest` up, or else `open`, which is the infinity that suits this end.
    pub(crate) fn evaluate(&self, machine: &mut Machine, lowest: i64, open: i64) -> Evaluated<i64> {
        match self {
            Self::Finite(code) => {
                machine.evaluate(code).and_then(|end| machine.whole(&end, lowest..=Counts::LARGEST, code.span))
            }
            Self::Open(end, _) if *end == open => Ok(open),
            Self::Open(_, span) => {
                Err(machine.error(*span, "kdp::out_of_range", "a count goes `from -infinity` or `up to infinity`"))
            }
            Self::If(condition, branches) => {
                branches[usize::from(!machine.truth(condition)?)].evaluate(machine, lowest, open)
            }
        }
    }
}
