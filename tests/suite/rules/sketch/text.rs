//! A sketch in the language.

use super::{Combination, Condition, Item, Prices, Sketch, Sum};

fn typed_prices(prices: Prices) -> String {
    match prices {
        [None, None] => String::new(),
        [Some(under), Some(over)] if under == over => format!(" penalty {under}"),
        [under, over] => {
            let side = |word: &str, price: Option<f64>| price.map_or(String::new(), |price| format!(" {word} {price}"));
            format!(" penalty{}{}", side("under", under), side("over", over))
        }
    }
}

impl Sketch {
    pub fn text(&self) -> String {
        let (sense, mut text) = (if self.has_costs { "cost" } else { "value" }, String::new());
        for (place, Item { limits, prices }) in self.items.iter().enumerate() {
            let side =
                |word: &str, limit: Option<f64>| limit.map_or(String::new(), |limit| format!(" at {word} {limit}"));
            text += &format!(
                "item i[{place}]{}{}{}\n",
                side("least", limits[0]),
                side("most", limits[1]),
                typed_prices(*prices)
            );
        }
        let declare = |place: usize| {
            let Combination { amounts, worth, counts: [least, most], .. } = &self.combinations[place];
            let bag: Vec<String> =
                amounts.iter().enumerate().map(|(item, amount)| format!("{amount} * i[{item}]")).collect();
            format!(
                "combination {} = {{{}}} {sense} {worth} from {least} up to {most}\n",
                self.name(place),
                bag.join(", ")
            )
        };
        text.extend((0..self.early()).map(declare));
        for (place, (condition, prices)) in self.rules.iter().enumerate() {
            text += &format!("rule r{place}: {}{}\n", self.typed_condition(condition), typed_prices(*prices));
        }
        for (place, goal) in self.goals.iter().enumerate() {
            let measure =
                goal.sum.as_ref().map_or(sense.to_owned(), |sum| format!("g{place}: {}", self.typed_sum(sum)));
            text += &format!("{} {measure}\n", if goal.is_minimised { "minimise" } else { "maximize" });
        }
        text.extend((self.early()..self.combinations.len()).map(declare));
        text
    }

    fn typed_sum(&self, sum: &Sum) -> String {
        let list = |sums: &[Sum], separator: &str| {
            sums.iter().map(|sum| self.typed_sum(sum)).collect::<Vec<_>>().join(separator)
        };
        match sum {
            Sum::Constant(number) => number.to_string(),
            Sum::Slice(keys) => {
                format!("x[{}]", keys.map(|key| key.map_or("*".to_owned(), |key| key.to_string())).join(", "))
            }
            Sum::Load(item) => format!("i[{item}]"),
            Sum::Add(sums) if sums.len() == 2 => format!("({})", list(sums, " + ")),
            Sum::Add(sums) => format!("sum(own for own in [{}])", list(sums, ", ")),
            Sum::Subtract(sums) => format!("({})", list(&sums[..], " - ")),
            Sum::Times(0.5, sum) => format!("({} / 2)", self.typed_sum(sum)),
            Sum::Times(factor, sum) => format!("({factor} * {})", self.typed_sum(sum)),
            Sum::Min(sums) => format!("min({})", list(sums, ", ")),
            Sum::Max(sums) => format!("max([{}])", list(sums, ", ")),
            Sum::Abs(sum) => format!("abs({})", self.typed_sum(sum)),
            Sum::Count(parts) => format!("count({})", self.typed_conditions(parts, ", ")),
            Sum::Choice(condition, [first, second]) => {
                format!("(if {} then {first} else {second})", self.typed_condition(condition))
            }
            Sum::Changes(plan) => format!("changes({})", self.bag(&plan[..self.early()])),
        }
    }

    fn typed_conditions(&self, parts: &[Condition], separator: &str) -> String {
        parts.iter().map(|part| self.typed_condition(part)).collect::<Vec<_>>().join(separator)
    }

    fn typed_condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Known(truth) => truth.to_string(),
            Condition::Taken(sum) => self.typed_sum(sum),
            Condition::Compare(sums, operators) => {
                let links = operators
                    .iter()
                    .zip(&sums[1..])
                    .map(|(operator, sum)| format!(" {operator} {}", self.typed_sum(sum)));
                format!("({}{})", self.typed_sum(&sums[0]), links.collect::<String>())
            }
            Condition::Not(inner) => format!("(not {})", self.typed_condition(inner)),
            Condition::All(parts) if parts.len() == 2 => format!("({})", self.typed_conditions(parts, " and ")),
            Condition::Any(parts) if parts.len() == 2 => format!("({})", self.typed_conditions(parts, " or ")),
            Condition::All(parts) => format!("all({})", self.typed_conditions(parts, ", ")),
            Condition::Any(parts) => format!("any({})", self.typed_conditions(parts, ", ")),
            Condition::If(parts, otherwise) => {
                let otherwise =
                    otherwise.as_ref().map_or(String::new(), |own| format!(" else {}", self.typed_condition(own)));
                format!("(if {}{otherwise})", self.typed_conditions(&parts[..], " then "))
            }
        }
    }
}
