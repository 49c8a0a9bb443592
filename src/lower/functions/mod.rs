//! The functions of the language. `docs/functions.md` is checked against this table.

mod angles;
mod data;
mod lists;
mod numbers;
mod strings;
mod unknowns;

use angles::Circular;
use data::Reader;
pub(super) use data::{DataFiles, read_given};

use super::evaluator::code::Entry;
use super::evaluator::machine::{Evaluated, Machine};
use super::values::sequence::Choosing;
use crate::source::Span;

pub(crate) struct Builtin {
    /// Such as `round(number, decimals?)`. A `?` marks what may be left out, and `…` any number of arguments.
    pub signature: &'static str,
    #[cfg_attr(not(any(test, feature = "cli")), expect(dead_code))]
    pub summary: &'static str,
    /// It gets a number of arguments that the signature allows.
    pub(super) run: fn(&mut Machine, &[Entry], Span) -> Evaluated,
}

impl Builtin {
    pub(crate) fn name(&self) -> &'static str {
        self.signature.split('(').next().unwrap_or(self.signature)
    }

    /// The least and the most arguments.
    pub(super) fn arity(&self) -> (usize, usize) {
        let count = self.signature.matches(',').count() + 1;
        (count - self.signature.matches('?').count(), if self.signature.contains('…') { usize::MAX } else { count })
    }
}

const fn builtin(
    signature: &'static str,
    summary: &'static str,
    run: fn(&mut Machine, &[Entry], Span) -> Evaluated,
) -> Builtin {
    Builtin { signature, summary, run }
}

pub(crate) static BUILTINS: &[Builtin] = &[
    builtin("sum(values…)", "The sum of numbers, or of bags. It is 0 if there are none.", numbers::sum),
    builtin("min(values…)", "The least value.", |machine, entries, span| {
        numbers::extreme(machine, entries, span, false)
    }),
    builtin("max(values…)", "The greatest value.", |machine, entries, span| {
        numbers::extreme(machine, entries, span, true)
    }),
    builtin("count(values…)", "The number of values that are not `false`.", numbers::count),
    builtin("all(values…)", "Whether every value is true.", |machine, entries, _| {
        numbers::quantify(machine, entries, true)
    }),
    builtin("any(values…)", "Whether some value is true.", |machine, entries, _| {
        numbers::quantify(machine, entries, false)
    }),
    builtin("abs(number)", "The number without its sign.", unknowns::abs),
    builtin(
        "changes(plan, among?)",
        "In a rule or a goal, by how many counts the selection differs from a plan, in all combinations or in some.",
        unknowns::changes,
    ),
    builtin("taken(expression)", "In `print` and `show`, its value in the last selection.", unknowns::taken),
    builtin("floor(number)", "The greatest whole number not above it.", |machine, entries, _| {
        numbers::map(machine, entries, |number| number.floor())
    }),
    builtin("ceil(number)", "The least whole number not below it.", |machine, entries, _| {
        numbers::map(machine, entries, |number| number.ceil())
    }),
    builtin(
        "round(number, decimals?)",
        "The nearest number with so many decimals, or none. A half goes away from zero.",
        numbers::round,
    ),
    builtin("sqrt(number, decimals)", "The square root, rounded to so many decimals.", numbers::root),
    builtin("root(number, degree, decimals)", "The root of that degree, rounded to so many decimals.", numbers::root),
    builtin("pi(decimals)", "π, rounded to so many decimals.", |machine, entries, span| {
        angles::circular(machine, entries, span, Circular::Pi)
    }),
    builtin(
        "radians(degrees, decimals)",
        "The angle in radians, rounded to so many decimals.",
        |machine, entries, span| angles::circular(machine, entries, span, Circular::Radians),
    ),
    builtin("sin(radians, decimals)", "The sine, rounded to so many decimals.", |machine, entries, span| {
        angles::circular(machine, entries, span, Circular::Sine)
    }),
    builtin("cos(radians, decimals)", "The cosine, rounded to so many decimals.", |machine, entries, span| {
        angles::circular(machine, entries, span, Circular::Cosine)
    }),
    builtin(
        "asin(number, decimals)",
        "The angle in radians with this sine, rounded to so many decimals.",
        |machine, entries, span| angles::circular(machine, entries, span, Circular::Arcsine),
    ),
    builtin(
        "acos(number, decimals)",
        "The angle in radians with this cosine, rounded to so many decimals.",
        |machine, entries, span| angles::circular(machine, entries, span, Circular::Arccosine),
    ),
    builtin(
        "atan2(y, x, decimals)",
        "The angle in radians of the point (x, y), rounded to so many decimals.",
        |machine, entries, span| angles::circular(machine, entries, span, Circular::Arctangent),
    ),
    builtin("len(collection)", "The number of elements, keys, members or characters.", lists::len),
    builtin("first(list)", "The first element.", |machine, entries, span| lists::end(machine, entries, span, false)),
    builtin("last(list)", "The last element.", |machine, entries, span| lists::end(machine, entries, span, true)),
    builtin(
        "subsets(list, sizes?)",
        "Each choice of elements, in their order. `sizes` is a number or a range.",
        |machine, entries, span| lists::choices(machine, entries, span, Choosing::Subsets),
    ),
    builtin(
        "multisets(list, sizes)",
        "Like `subsets`, but an element may be chosen many times.",
        |machine, entries, span| lists::choices(machine, entries, span, Choosing::Multisets),
    ),
    builtin(
        "permutations(list, sizes?)",
        "Each ordering of the list, or of so many of its elements.",
        |machine, entries, span| lists::choices(machine, entries, span, Choosing::Permutations),
    ),
    builtin("pairs(list)", "Each element with the one after it.", lists::pairs),
    builtin("zip(list, other)", "The elements of two lists of one length, side by side.", lists::zip),
    builtin(
        "sort(list, by?)",
        "The list in rising order of its elements, of a column, or of a list of keys.",
        lists::sort,
    ),
    builtin("reverse(list)", "The list backwards.", lists::reverse),
    builtin("unique(list)", "The list without repeats.", lists::unique),
    builtin("lookup(rows, column, key)", "The one row that has the key in that column.", lists::lookup),
    builtin(
        "group(rows, by)",
        "A map from each value of a column, or of a list of keys, to the rows that have it.",
        lists::group,
    ),
    builtin(
        "get(collection, key, default)",
        "`collection[key]`, or the default if there is none or the cell is empty.",
        lists::get,
    ),
    builtin("keys(map)", "The keys of a map, the columns of a row, or the members of a bag or family.", lists::keys),
    builtin("values(map)", "The values of a map, the cells of a row, or the amounts of a bag.", lists::values),
    builtin(
        "split(string, separator?)",
        "The trimmed parts between separators, or spaces. A part that reads as a number is one.",
        strings::split,
    ),
    builtin("join(list, separator)", "The elements as one string.", strings::join),
    builtin("replace(string, old, new)", "The string with each `old` in it replaced.", strings::replace),
    builtin(
        "slice(string, first, last?)",
        "The characters, or the elements of a list, from one place to another. -1 is the last.",
        strings::slice,
    ),
    builtin("text(value)", "The value as a string.", |machine, entries, _| {
        strings::map(machine, entries, str::to_owned)
    }),
    builtin("lower(string)", "The string in small letters.", |machine, entries, _| {
        strings::map(machine, entries, str::to_lowercase)
    }),
    builtin("upper(string)", "The string in capitals.", |machine, entries, _| {
        strings::map(machine, entries, str::to_uppercase)
    }),
    builtin("number(string)", "The number that the string spells, without its currency.", strings::number),
    builtin("minutes(time)", "The minutes from midnight to a clock time.", strings::minutes),
    builtin("weekday(date)", "1 for Monday to 7 for Sunday.", strings::weekday),
    builtin("csv(path, options…?)", "The rows of a CSV file.", |machine, entries, span| {
        data::read(machine, entries, span, Reader::Csv)
    }),
    builtin(
        "sheet(path, name?, options…?)",
        "The rows of a sheet in a workbook, or of its first.",
        |machine, entries, span| data::read(machine, entries, span, Reader::Sheet),
    ),
    builtin(
        "grid(path, sheet?, options…?)",
        "A row for each cell of a grid in a CSV file or a workbook.",
        |machine, entries, span| data::read(machine, entries, span, Reader::Grid),
    ),
    builtin(
        "json(path, options…?)",
        "The value in a JSON file. An object becomes a row.",
        |machine, entries, span| data::read(machine, entries, span, Reader::Json),
    ),
];
