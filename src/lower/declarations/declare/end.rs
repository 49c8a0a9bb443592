//! An end of a combination's count. `infinity` is no value of the language, and means something only here.

use crate::lower::evaluator::code::Code;
use crate::lower::evaluator::compile::Compiler;
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::model::INFINITY;
use crate::problem::Counts;
use crate::source::Span;
use crate::syntax::tree::{Expression, Kind};

pub(super) enum End {
    Finite(Code),
    /// [`Counts::ENDLESS`], with its sign.
    Open(i64, Span),
    If(Code, Box<[End; 2]>),
}

/// Whether an expression is the word, and the model has no meaning of its own for it.
fn is_infinity(compiler: &Compiler<'_>, expression: &Expression) -> bool {
    let scope = &compiler.scope;
    matches!(&expression.kind, Kind::Name(word) if word.text == INFINITY)
        && !scope.values.contains_key(INFINITY)
        && scope.locals.iter().all(|local| local.0 != INFINITY)
        && scope.imported(compiler.machine, INFINITY).is_none()
}

impl End {
    pub(super) fn compile(compiler: &mut Compiler<'_>, expression: &Expression) -> Self {
        match &expression.kind {
            _ if is_infinity(compiler, expression) => Self::Open(Counts::ENDLESS, expression.span),
            Kind::Negate(operand) if is_infinity(compiler, operand) => Self::Open(-Counts::ENDLESS, expression.span),
            Kind::If(parts) => {
                let condition = compiler.expression(&parts[0]);
                Self::If(condition, Box::new([&parts[1], &parts[2]].map(|part| Self::compile(compiler, part))))
            }
            _ => Self::Finite(compiler.expression(expression)),
        }
    }

    /// A whole number from `lowest` up, or else `open`, which is the infinity that suits this end.
    pub(super) fn evaluate(&self, machine: &mut Machine, lowest: i64, open: i64) -> Evaluated<i64> {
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
