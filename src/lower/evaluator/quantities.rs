//! Strings as quantities: what they are worth, when they are equal, and their order.

use std::cmp::Ordering;
use std::sync::Arc;

use super::machine::{Evaluated, Halt, Machine};
use super::operators::Operand;
use crate::lower::values::atoms::Token;
use crate::lower::values::texts::{Reading, Text};
use crate::lower::values::value::Value;
use crate::model::Quoted;
use crate::source::{Diagnostic, Span};
use crate::table::amount::{Amount, Unit, could_be_code};
use crate::table::moment::Moment;
use crate::table::quantity::{Convention, Quantity, Readings, Topic, looks_like_quantity};

/// The two ways in which a topic can be read, and the option that picks one.
pub(super) fn ambiguity(topic: Topic) -> (&'static str, &'static str) {
    match topic {
        Topic::Dates => {
            ("day first or month first", r#"`dates: "dmy"` or `dates: "mdy"`, as in `csv("file.csv", dates: "dmy")`"#)
        }
        Topic::Amounts(_) => (
            "a decimal or a number of thousands",
            r#"`decimal: ","` or `decimal: "."`, as in `csv("file.csv", decimal: ".")`"#,
        ),
    }
}

impl Machine {
    /// What stands for a string in a key.
    pub(crate) fn key_of(&mut self, text: Text, span: Span) -> Token {
        self.atoms.key(text).unwrap_or_else(|| Arc::make_mut(&mut self.atoms).settle_key(text, span))
    }

    pub(crate) fn text_meaning(&mut self, string: &str, quantity: Option<Quantity>) -> Text {
        let text = self.text(string);
        Arc::make_mut(&mut self.atoms).variant(text, quantity)
    }

    pub(super) fn known_quantity(&self, value: &Value) -> Option<Quantity> {
        match value {
            Value::Number(number) => Some(Quantity::Amount(Amount::plain(number.clone()))),
            Value::Text(text) => self.atoms.quantity(*text).cloned(),
            _ => None,
        }
    }

    /// The readings of a string that nothing settles.
    fn unsettled(&self, value: &Value) -> Option<&Readings> {
        let Value::Text(text) = value else { return None };
        let Reading::Open(readings) = self.atoms.reading(*text)? else { return None };
        self.atoms.quantity(*text).is_none().then_some(readings)
    }

    fn refuse_if_unsettled(&mut self, (value, span): Operand<'_>) -> Evaluated<()> {
        let Some(topic) = self.unsettled(value).map(|readings| readings.topic) else { return Ok(()) };
        let (readings, option) = ambiguity(topic);
        let plainly =
            if topic == Topic::Dates { "write it year first" } else { "write it without a mark for thousands" };
        Err(self.fault(span, |this| {
            let error =
                Diagnostic::error("kdp::ambiguous_cell", format!("{} could be {readings}", this.show_briefly(value)));
            this.with_cell(error.label(span, "used here"), value)
                .help(format!("{plainly}, or read its file with the option {option}"))
        }))
    }

    /// The quantity that a value is, if any. A string that could be either of two is an error.
    fn quantity_of(&mut self, operand: Operand<'_>) -> Evaluated<Option<Quantity>> {
        self.refuse_if_unsettled(operand)?;
        Ok(self.known_quantity(operand.0))
    }

    pub(crate) fn moment_of(&mut self, operand: Operand<'_>) -> Evaluated<Option<Moment>> {
        Ok(if let Some(Quantity::Moment(moment)) = self.quantity_of(operand)? { Some(moment) } else { None })
    }

    pub(crate) fn amount_of(&mut self, operand: Operand<'_>) -> Evaluated<Option<Amount>> {
        Ok(if let Some(Quantity::Amount(amount)) = self.quantity_of(operand)? { Some(amount) } else { None })
    }

    /// A number, or a string that spells an amount. Anything else is an error.
    pub(crate) fn amount(&mut self, operand: Operand<'_>) -> Evaluated<Amount> {
        self.amount_of(operand)?.ok_or_else(|| self.wrong_type(operand.1, "a number", operand.0))
    }

    /// Money stays a string, so that its currency goes with it. A share becomes a number.
    pub(crate) fn amount_value(&mut self, amount: Amount, span: Span) -> Evaluated {
        let amount = Amount { number: self.checked(amount.number, span)?, ..amount };
        Ok(match amount.unit {
            Unit::Money(_) => Value::Text(self.text_meaning(&amount.to_string(), Some(Quantity::Amount(amount)))),
            _ => Value::Number(amount.number),
        })
    }

    /// The unit in which two amounts are added or compared. A bare number takes the other's.
    pub(crate) fn common_unit(
        &mut self,
        (first, place): (Unit, Span),
        (second, span): (Unit, Span),
    ) -> Evaluated<Unit> {
        match (first, second) {
            (Unit::None, unit) | (unit, Unit::None) => Ok(unit),
            _ if first == second => Ok(first),
            _ => Err(self.mixed_units((first, place), (second, span))),
        }
    }

    fn mixed_units(&mut self, (first, place): (Unit, Span), (second, span): (Unit, Span)) -> Halt {
        let name = |unit| if let Unit::Money(currency) = unit { currency } else { "%" };
        let help = match (first, second) {
            (Unit::Money(_), Unit::Money(_)) => {
                "convert one of them: `number(…)` drops its currency, and a rate does the rest"
            }
            _ => "to take a percentage of a sum, multiply them",
        };
        self.fault(span, |_| {
            let error = Diagnostic::error(
                "kdp::wrong_type",
                format!("this mixes amounts in {} and in {}", name(first), name(second)),
            );
            let error = error.label(span, format!("in {}", name(second))).help(help);
            if place == span { error } else { error.label(place, format!("in {}", name(first))) }
        })
    }

    /// The equality of a string and another string or a number.
    pub(super) fn are_same_quantity(&mut self, left: Operand<'_>, right: Operand<'_>) -> Evaluated<bool> {
        if let (Value::Text(first), Value::Text(second)) = (left.0, right.0) {
            let keys = (self.atoms.key(*first), self.atoms.key(*second));
            if self.atoms.string(*first) == self.atoms.string(*second) {
                return Ok(true);
            }
            if self.atoms.is_open_number(*first) || self.atoms.is_open_number(*second) {
                return Ok(keys.0.is_some() && keys.0 == keys.1);
            }
        }
        for (open, other) in [(left, right), (right, left)] {
            let Some(readings) = self.unsettled(open.0) else { continue };
            if let Some(others) = self.unsettled(other.0) {
                return Ok(readings.all().eq(others.all()));
            }
            let could_be = self
                .known_quantity(other.0)
                .is_some_and(|other| readings.all().any(|own| are_alike(own, &other, true)));
            return if could_be { self.refuse_if_unsettled(open).map(|()| false) } else { Ok(false) };
        }
        let has_number = matches!(left.0, Value::Number(_)) || matches!(right.0, Value::Number(_));
        let both = self.known_quantity(left.0).zip(self.known_quantity(right.0));
        Ok(both.is_some_and(|(first, second)| are_alike(&first, &second, has_number)))
    }

    /// The order of a string and another string or a number.
    pub(super) fn order_of_quantities(&mut self, left: Operand<'_>, right: Operand<'_>) -> Evaluated<Ordering> {
        if let Some(order) = self.order_either_way(left.0, right.0).filter(|_| !self.is_dashed(left.0)) {
            return Ok(order);
        }
        if let (Value::Text(first), Value::Text(second)) = (left.0, right.0)
            && let Some(help) = self.doubt_of_order(left.0, right.0)
        {
            return Ok(self.order_as_text([(*first, left), (*second, right)], Some(help)));
        }
        match (self.quantity_of(left)?, self.quantity_of(right)?) {
            (Some(Quantity::Amount(first)), Some(Quantity::Amount(second))) => {
                self.common_unit((first.unit, left.1), (second.unit, right.1)).map(|_| first.number.cmp(&second.number))
            }
            (Some(Quantity::Moment(first)), Some(Quantity::Moment(second))) if first.is_comparable(second) => {
                Ok(first.seconds.cmp(&second.seconds))
            }
            (first, second) => self.order_of_spellings((left, first), (right, second)),
        }
    }

    /// Help for two strings that have no order as quantities, and may well be codes: `01-02-03`, or `CAD 101` and `PHP 7`.
    fn doubt_of_order(&self, left: &Value, right: &Value) -> Option<String> {
        // Beside a date that is settled, one that is not is most likely a date too.
        let open = [left, right].map(|value| self.unsettled(value));
        let could_be_codes = open.iter().all(Option::is_some) || self.is_dashed(left) || self.is_dashed(right);
        if let Some(readings) = open.into_iter().flatten().next().filter(|_| could_be_codes) {
            let (readings, option) = ambiguity(readings.topic);
            return Some(format!(
                "if they are no codes, they could be {readings}: read their file with the option {option}"
            ));
        }
        let unit = |value| match self.known_quantity(value)? {
            Quantity::Amount(Amount { unit: Unit::Money(currency), .. }) => Some(currency),
            _ => None,
        };
        let is_code = |value: &Value| matches!(value, Value::Text(text) if could_be_code(self.atoms.string(*text)));
        (unit(left)? != unit(right)? && is_code(left) && is_code(right)).then(|| {
            "if they are sums in two currencies, convert one of them: `number(…)` drops its currency".to_owned()
        })
    }

    /// Whether it is spelt like `01-02-03`, as shelves and parts are, and dates with the year first too.
    fn is_dashed(&self, value: &Value) -> bool {
        matches!(value, Value::Text(text) if self.atoms.string(*text).split('-').map(str::len).eq([2; 3]))
    }

    /// With help, it warns once at its place.
    fn order_as_text(
        &mut self,
        [(first, left), (second, right)]: [(Text, Operand<'_>); 2],
        help: Option<String>,
    ) -> Ordering {
        let (first, second, span) = (self.atoms.string(first), self.atoms.string(second), left.1.to(right.1));
        let order = first.cmp(second);
        if let Some(help) = help.filter(|_| order.is_ne() && !self.has_warned_at(span)) {
            let message = format!("{} and {} are ordered as text, not by their values", Quoted(first), Quoted(second));
            let warning = Diagnostic::warning("kdp::doubtful_data", message).label(span, "ordered here");
            self.warnings.push(self.with_cell(self.with_cell(warning, left.0), right.0).help(help));
        }
        order
    }

    /// The order of two unsettled dates or sums, if it is the same by both conventions.
    fn order_either_way(&self, left: &Value, right: &Value) -> Option<Ordering> {
        let (first, second) = (self.unsettled(left)?, self.unsettled(right)?);
        let [one, other] = [Convention::American, Convention::European].map(|convention| {
            match (first.under(convention)?, second.under(convention)?) {
                (Quantity::Moment(first), Quantity::Moment(second)) => Some(first.seconds.cmp(&second.seconds)),
                (Quantity::Amount(first), Quantity::Amount(second)) => {
                    (first.unit == second.unit).then(|| first.number.cmp(&second.number))
                }
                _ => None,
            }
        });
        one.filter(|_| one == other)
    }

    /// Two values that are not quantities of one kind. Only strings have an order then, and it may be a trap.
    fn order_of_spellings(
        &mut self,
        left: (Operand<'_>, Option<Quantity>),
        right: (Operand<'_>, Option<Quantity>),
    ) -> Evaluated<Ordering> {
        for (((value, _), quantity), (other, _)) in [(&left, &right), (&right, &left)] {
            let is_empty = matches!(other.0, Value::Text(text) if self.atoms.string(*text).is_empty());
            let wanted = match (value, quantity) {
                (Value::Text(text), Some(Quantity::Moment(moment)))
                    if is_empty || Moment::parse(self.atoms.string(*text)).is_some() =>
                {
                    kind_of(*moment)
                }
                (Value::Number(_), _) => "a number",
                (_, Some(Quantity::Amount(amount))) if is_empty && amount.unit != Unit::None => "an amount",
                _ => continue,
            };
            return Err(self.wrong_type(other.1, wanted, other.0));
        }
        let (Value::Text(first), Value::Text(second)) = (left.0.0, right.0.0) else { return Err(Halt::Failed) };
        let both = [(first, &left), (second, &right)].map(|(text, own)| (&**self.atoms.string(*text), own.1.is_some()));
        let help = "they do not both read as numbers, sums or whole dates; `number(replace(text, \" kg\", \"\"))` drops a unit";
        let help = (!self.has_warned_at(left.0.1.to(right.0.1)) && is_misleading(both)).then(|| help.to_owned());
        Ok(self.order_as_text([(*first, left.0), (*second, right.0)], help))
    }

    fn has_warned_at(&self, span: Span) -> bool {
        self.warnings
            .iter()
            .rev()
            .take(100)
            .any(|warning| warning.labels.first().is_some_and(|label| label.span == span))
    }

    /// Warns once of a key that would be found by another spelling, if only it were known how to read it.
    pub(crate) fn warn_of_stray_key(&mut self) {
        let Some((text, span, rival)) = self.atoms.stray_key() else { return };
        let Some(Reading::Open(readings)) = self.atoms.reading(text) else { return };
        let message = format!(
            "{} could mean {}, but as a key it is taken to differ",
            Quoted(self.atoms.string(text)),
            Quoted(rival)
        );
        let help = format!("spell them alike, or read the file first, with the option {}", ambiguity(readings.topic).1);
        if self.stray_key.replace(span) != Some(span) {
            self.warnings.push(Diagnostic::warning("kdp::doubtful_data", message).label(span, "a key here").help(help));
        }
    }
}

pub(super) fn kind_of(moment: Moment) -> &'static str {
    if moment.weekday().is_some() { "a date such as \"2026-03-01\"" } else { "a clock time such as \"08:30\"" }
}

/// With `fits_any_unit`, a bare number equals as much money of any currency.
fn are_alike(first: &Quantity, second: &Quantity, fits_any_unit: bool) -> bool {
    match (first, second) {
        (Quantity::Amount(one), Quantity::Amount(other))
            if fits_any_unit && [one.unit, other.unit].contains(&Unit::None) =>
        {
            one.number == other.number
        }
        _ => first.normal() == second.normal(),
    }
}

/// Whether a reader could take the order of two strings for one by value. Each comes with whether it is a quantity.
fn is_misleading(both: [(&str, bool); 2]) -> bool {
    let [(first, _), (second, _)] = both;
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    // Codes of one length, and months or weeks after their year, sort well as they are.
    let is_period = |text: &str| {
        text.len() <= 8 && text.split_once('-').is_some_and(|(year, _)| year.len() == 4 && is_digits(year))
    };
    let has_digit = |text: &str| text.contains(|own: char| own.is_ascii_digit());
    if first == second || (first.len() == second.len() && both.iter().all(|own| is_digits(own.0) || is_period(own.0))) {
        return false;
    }
    both.iter().any(|&(text, is_quantity)| match is_digits(text) {
        true => both.iter().all(|own| own.0.starts_with(|first: char| first.is_ascii_digit())) && is_quantity,
        false => has_digit(text) && (is_quantity || looks_like_quantity(text)),
    })
}
