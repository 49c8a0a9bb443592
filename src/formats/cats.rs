//! Auctions from the CATS generator: a header, then one bid on each line.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Input;
use super::groups::{Numbered, Written};
use crate::model::Model;
use crate::problem::{Counts, ItemId, Limits, Number, Problem, Sense};
use crate::source::{Diagnostic, Limit, Span};

/// A count from the header, and its line.
type Header<'a> = Option<(usize, &'a str)>;

pub(super) fn read(input: &Input<'_>) -> Result<Model, Diagnostic> {
    let [mut goods, mut bids, mut dummies]: [Header<'_>; 3] = [None; 3];
    let (mut problem, mut entries) = (Problem::new(Sense::Value), Vec::new());
    let (mut numbers, mut spans): (Vec<usize>, Vec<Span>) = (Vec::new(), Vec::new());
    let whole = |word: &str, what: &str| word.parse::<usize>().map_err(|_| input.expected(word, what));
    for line in input.lines() {
        let line = line?;
        let line = line[..line.find('%').unwrap_or(line.len())].trim_ascii();
        let mut words = line.split_ascii_whitespace();
        let Some(first) = words.next() else { continue };
        let mut next = || words.next().unwrap_or(&line[line.len()..]);
        let header = [("goods", &mut goods), ("bids", &mut bids), ("dummy", &mut dummies)];
        if let Some((name, slot)) = header.into_iter().find(|entry| first.eq_ignore_ascii_case(entry.0)) {
            if slot.is_some() || !spans.is_empty() {
                return Err(input.malformed(line, format!("`{name}` must stand once, before the bids")));
            }
            let count = whole(next(), "a count")?;
            input.check(if name == "bids" { Limit::Combinations } else { Limit::Items }, count, line)?;
            *slot = Some((count, line));
            continue;
        }
        let good_count = goods.ok_or_else(|| input.expected(first, "`goods` and their number"))?.0
            + dummies.map_or(0, |line| line.0);
        numbers.push(whole(first, "a bid's number")?);
        let price = input.number(next())?;
        while let word = next()
            && word != "#"
        {
            let good = word.parse().ok().filter(|good| *good < good_count);
            let good =
                good.ok_or_else(|| input.expected(word, &format!("a good below {good_count}, or the closing `#`")))?;
            entries.push((ItemId::new(good), Number::ONE));
        }
        if let extra = next()
            && !extra.is_empty()
        {
            return Err(input.expected(extra, "the end of the line"));
        }
        let listed = entries.len();
        let bid = problem.add_combination(&mut entries, price, Counts::ONCE);
        if problem.items_of(bid).len() < listed {
            return Err(input.malformed(line, "this bid lists a good twice"));
        }
        input.check(Limit::Entries, problem.entry_count(), line)?;
        spans.push(input.span_of(line));
    }
    let (Some(goods), Some(bids)) = (goods, bids) else {
        return Err(input.malformed(input.end(), "the file lacks its `goods` or its `bids` line"));
    };
    if bids.0 != spans.len() {
        return Err(
            input.malformed(bids.1, format!("the header promises {} bids, but the file has {}", bids.0, spans.len()))
        );
    }
    let mut model = Model::default();
    for (count, line) in [Some(goods), dummies].into_iter().flatten() {
        model.items.push(Arc::new(Numbered {
            letter: 'g',
            first: problem.item_count(),
            count,
            spans: vec![input.span_of(line)],
        }));
        (0..count).for_each(|_| _ = problem.add_item(Limits::at_most(Number::ONE)));
    }
    name_bids(input, &mut model, &numbers, spans)?;
    Ok(Model { problem, ..model })
}

fn name_bids(input: &Input<'_>, model: &mut Model, numbers: &[usize], spans: Vec<Span>) -> Result<(), Diagnostic> {
    if numbers.iter().copied().eq(0..numbers.len()) {
        model.combinations.push(Arc::new(Numbered { letter: 'b', first: 0, count: numbers.len(), spans }));
        return Ok(());
    }
    let mut seen = FxHashSet::default();
    if let Some(bid) = numbers.iter().position(|number| !seen.insert(number)) {
        return Err(
            input.malformed(&input.text[spans[bid].range()], format!("two bids have the number {}", numbers[bid]))
        );
    }
    let names: FxHashMap<_, _> = numbers.iter().map(|number| format!("b{number}")).enumerate().collect();
    model.combinations.push(Arc::new(Written::new(input.source, spans, names)));
    Ok(())
}
