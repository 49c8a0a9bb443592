//! The paper's picture as SVG: combinations by ratio or margin, against the threshold.

use std::fmt::Write;

use super::escaped;
use crate::aggregate::Lead;
use crate::explain::Analysis;
use crate::problem::{CombinationId, Number, Selection};
use crate::report::Telling;
use crate::report::words::{brief, counted, fraction};

/// The most combinations of each kind that get a line: crosses, selected ones and excluded ones.
const MOST_OF_A_KIND: usize = 14;
const WIDTH: f64 = 860.0;
const LINE: f64 = 19.0;
const BARS: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Cross,
    Selected,
    Excluded,
}

impl Mark {
    fn draw(self, x: f64, y: f64) -> String {
        match self {
            Self::Cross => format!("<path class=\"cross\" d=\"M{:.1} {:.1}l9 9m0 -9l-9 9\"/>", x - 4.5, y - 4.5),
            Self::Selected => format!("<circle class=\"selected\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"5.5\"/>"),
            Self::Excluded => format!("<circle class=\"excluded\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"4\"/>"),
        }
    }
}

/// Maps numbers to a stretch of the picture.
struct Axis {
    least: f64,
    span: f64,
    left: f64,
    right: f64,
}

fn finite(number: &Number) -> f64 {
    number.to_f64().clamp(-1e300, 1e300)
}

impl Axis {
    fn new(numbers: impl Iterator<Item = f64>, left: f64, right: f64) -> Self {
        let (least, most) =
            numbers.fold((f64::MAX, f64::MIN), |(least, most), number| (least.min(number), most.max(number)));
        if most > least {
            Self { least, span: most - least, left, right }
        } else {
            Self { least: least - 1.0, span: 2.0, left, right }
        }
    }

    fn x(&self, number: f64) -> f64 {
        self.left + (self.right - self.left) * (number - self.least) / self.span
    }
}

fn label(x: f64, y: f64, anchor: &str, class: &str, text: &str) -> String {
    format!(
        "<text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"{anchor}\" class=\"{class}\">{}</text>",
        y + 4.0,
        escaped(text)
    )
}

fn figure(height: f64, drawing: &str, caption: &str) -> String {
    let caption = escaped(caption);
    format!(
        "<figure><div class=\"wide\"><svg viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{caption}\">\n{drawing}</svg></div>\n<figcaption>{caption}</figcaption></figure>\n"
    )
}

impl Telling<'_> {
    pub(super) fn picture(self, analysis: &Analysis, candidate: &Selection) -> String {
        let problem = &self.finding.problem;
        let mut marks = vec![Mark::Excluded; problem.declared().len()];
        candidate.iter().for_each(|(combination, _)| marks[combination.index()] = Mark::Selected);
        for followed in &analysis.leads {
            if let Lead::Cross(cross) = followed.lead {
                marks[cross.index()] = Mark::Cross;
            }
        }
        let mut margins: Vec<_> =
            problem.declared().map(|own| (finite(&analysis.weights.margin(problem, own)), own)).collect();
        // Of families that are not listed, only some members are at hand, and not every cross among those is a lead.
        let is_partial = self.finding.unlisted.is_some();
        margins.retain(|&(margin, own)| {
            !is_partial || marks[own.index()] != Mark::Excluded || (margin <= 0.0 && !self.is_family(own))
        });
        margins.sort_by(|left, right| right.0.total_cmp(&left.0));
        let most = if margins.len() <= 3 * MOST_OF_A_KIND { usize::MAX } else { MOST_OF_A_KIND };
        let of_kind = |mark| {
            margins
                .iter()
                .filter(|entry| marks[entry.1.index()] == mark)
                .take(most)
                .map(|entry| (entry.1, mark))
                .collect::<Vec<_>>()
        };
        let shown = [Mark::Cross, Mark::Selected, Mark::Excluded].map(of_kind).concat();
        match shown.len() {
            0 => String::new(),
            count if is_partial || count == margins.len() || margins[0].0 == margins[margins.len() - 1].0 => {
                self.dots(analysis, &shown)
            }
            _ => self.dots(analysis, &shown) + &histogram(&margins),
        }
    }

    /// A line for each combination, by ratio if all have one and the weights are not prices already.
    fn dots(self, analysis: &Analysis, shown: &[(CombinationId, Mark)]) -> String {
        let (problem, weights) = (&self.finding.problem, &analysis.weights);
        let ratios: Option<Vec<Number>> = shown.iter().map(|entry| weights.ratio(problem, entry.0)).collect();
        let is_all = shown.len() == problem.declared().len() && self.finding.unlisted.is_none();
        let ratios = ratios.filter(|_| is_all);
        let (measure, threshold) =
            if ratios.is_some() { ("ratio", weights.threshold.clone()) } else { ("margin", Number::ZERO) };
        let is_rising = ratios.is_some() && !self.is_cost();
        let words = if ratios.is_some() { fraction } else { brief };
        let numbers = ratios.unwrap_or_else(|| shown.iter().map(|entry| weights.margin(problem, entry.0)).collect());
        let name = |combination| {
            let name = self.combination(combination);
            if name.chars().count() > 44 { name.chars().take(43).chain(['…']).collect() } else { name }
        };
        let mut lines: Vec<_> = numbers
            .into_iter()
            .zip(shown)
            .map(|(number, &(combination, mark))| (number, name(combination), mark))
            .collect();
        lines.sort_by(|left, right| if is_rising { left.0.cmp(&right.0) } else { right.0.cmp(&left.0) });
        let left = 16.0 + 6.8 * lines.iter().map(|line| line.1.chars().count()).max().unwrap_or(0) as f64;
        let axis =
            Axis::new(lines.iter().map(|line| finite(&line.0)).chain([finite(&threshold)]), left + 50.0, WIDTH - 130.0);
        let (top, bottom, x) = (62.0, 62.0 + LINE * lines.len() as f64, axis.x(finite(&threshold)));
        let mut drawing = String::new();
        for (place, (mark, word)) in
            [(Mark::Selected, "selected"), (Mark::Cross, "cross"), (Mark::Excluded, "excluded")].into_iter().enumerate()
        {
            let x = 10.0 + 95.0 * place as f64;
            drawing += &(mark.draw(x, 10.0) + &label(x + 12.0, 10.0, "start", "", word));
        }
        drawing += &label(x, top - 24.0, "middle", "", &format!("threshold: {measure} {}", words(&threshold)));
        drawing += &label(WIDTH - 4.0, top - 24.0, "end", "faint", measure);
        let _ = writeln!(drawing, "<path class=\"threshold\" d=\"M{x:.1} {}V{bottom}\"/>", top - 12.0);
        for (place, (number, name, mark)) in lines.iter().enumerate() {
            let y = top + LINE * place as f64;
            let _ = write!(drawing, "<path class=\"grid\" d=\"M{left:.0} {y}H{}\"/>", WIDTH - 100.0);
            drawing += &(label(left - 8.0, y, "end", "", name)
                + &mark.draw(axis.x(finite(number)), y)
                + &label(WIDTH - 4.0, y, "end", "faint", &words(number)));
            drawing.push('\n');
        }
        let which = if is_all { "The combinations" } else { "The leading combinations of each kind" };
        let meaning = if measure == "ratio" {
            format!("weight over {}", self.sense())
        } else {
            "what each gains over the weight of its items".to_owned()
        };
        figure(
            bottom,
            &drawing,
            &format!(
                "{which} by {measure}: {meaning}. Those {} of the threshold do better.",
                if is_rising { "left" } else { "right" }
            ),
        )
    }
}

/// How all the margins are spread. They come largest first.
fn histogram(margins: &[(f64, CombinationId)]) -> String {
    let axis = Axis::new(margins.iter().map(|entry| entry.0).chain([0.0]), 20.0, WIDTH - 60.0);
    let (width, mut counts) = ((axis.right - axis.left) / BARS as f64, [0usize; BARS]);
    margins.iter().for_each(|entry| counts[(((axis.x(entry.0) - axis.left) / width) as usize).min(BARS - 1)] += 1);
    let tallest = counts.into_iter().max().unwrap_or(1);
    let mut drawing = String::new();
    for (place, count) in counts.into_iter().enumerate().filter(|entry| entry.1 > 0) {
        let (x, height) = (axis.left + width * place as f64, (100.0 * count as f64 / tallest as f64).max(1.0));
        let _ = writeln!(
            drawing,
            "<rect class=\"bar\" x=\"{x:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{height:.1}\"/>",
            130.0 - height,
            width - 1.5
        );
    }
    let _ = write!(drawing, "<path class=\"threshold\" d=\"M{:.1} 22V134\"/>", axis.x(0.0));
    drawing += &label(axis.x(0.0), 10.0, "middle", "", "threshold");
    let short = |number: f64| {
        if number.abs() >= 100.0 && number.abs() < 1e15 {
            format!("{number:.0}")
        } else {
            format!("{number:.3e}").parse::<f64>().map_or(String::new(), |rounded| format!("{rounded:?}"))
        }
    };
    drawing += &(label(axis.left, 144.0, "start", "faint", &short(axis.least))
        + &label(axis.right, 144.0, "end", "faint", &short(axis.least + axis.span)));
    figure(
        155.0,
        &drawing,
        &format!(
            "All {} by margin. The tallest bar holds {}.",
            counted(margins.len(), "combination"),
            crate::source::grouped(tallest as u64)
        ),
    )
}
