//! One self-contained HTML page for a reader who never opens a terminal. It has no script, and loads nothing.

mod picture;

use super::Telling;
use super::words::{brief, counted, fraction, listed};
use crate::aggregate::Lead;
use crate::explain::{Ending, Reply, swaps};
use crate::problem::{Limits, Number, Selection};
use crate::source::harmless;

/// The most lines in a table, which keeps the page small for any model.
const MOST_LINES: usize = 300;
const MOST_LEADS: usize = 50;
const MOST_ANSWERS: usize = 50;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn prose(text: &str) -> String {
    format!("<p>{}</p>\n", escaped(text))
}

fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

/// A heading that starts with `#` is of a column of numbers. The cells are HTML already.
fn table(headings: &[&str], lines: impl ExactSizeIterator<Item = Vec<String>>, total: usize) -> String {
    let line = |tag: &str, cells: Vec<String>| {
        let class = |heading: &str| if heading.starts_with('#') { " class=\"number\"" } else { "" };
        let cells: String = headings
            .iter()
            .zip(cells)
            .map(|(heading, cell)| format!("<{tag}{}>{cell}</{tag}>", class(heading)))
            .collect();
        format!("<tr>{cells}</tr>\n")
    };
    let head = line("th", headings.iter().map(|heading| capitalised(heading.trim_start_matches('#'))).collect());
    let rest = total - lines.len().min(MOST_LINES);
    let body: String = lines.take(MOST_LINES).map(|cells| line("td", cells)).collect();
    let note = if rest == 0 {
        String::new()
    } else {
        format!("<p class=\"note\">Not shown: {}.</p>\n", counted(rest, "further line"))
    };
    format!("<table><thead>{head}</thead><tbody>\n{body}</tbody></table>\n{note}")
}

impl Telling<'_> {
    /// The page for this finding, which is best a check's. The other answers follow it as text.
    pub(crate) fn page(self, title: &str, others: &[Telling<'_>]) -> String {
        let title = escaped(&harmless(title));
        let mut page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{title}: {}</title>\n<style>\n{}</style>\n</head>\n<body>\n",
            escaped(&self.summary()),
            include_str!("style.css"),
        );
        page += &self.header(&title);
        page += &self.trouble();
        if let Some((_, selection)) = self.finding.selection() {
            page += &self.selection_section(selection);
        }
        page += &self.method_section();
        if let Some((_, selection)) = self.finding.selection() {
            page += &self.items_section(selection);
        }
        page += if others.is_empty() { "" } else { "<h2>The other answers</h2>\n" };
        page.extend(others.iter().take(MOST_ANSWERS).map(|other| {
            format!("<pre>{}</pre>\n", escaped(&other.text().lines().take(MOST_LINES).collect::<Vec<_>>().join("\n")))
        }));
        page + "</body>\n</html>\n"
    }

    fn header(self, title: &str) -> String {
        let (problem, class) =
            (&self.finding.problem, if self.finding.ending() == Ending::Answered { "" } else { " class=\"trouble\"" });
        let size =
            [counted(problem.item_count(), "item"), counted(problem.combination_count(), "combination")].join(", ");
        let verdict = if let Reply::Checked(checked) = &self.finding.reply { self.verdict(checked) } else { None };
        let sentences: String = verdict
            .into_iter()
            .chain(self.in_force().map(|demands| format!("In force: {demands}.")))
            .map(|sentence| prose(&sentence))
            .collect();
        let (command, summary) = (escaped(&self.command()), escaped(&capitalised(&self.summary())));
        format!(
            "<header{class}>\n<p class=\"note\">{title} · {size} · {command}</p>\n<h1>{summary}</h1>\n{sentences}</header>\n"
        )
    }

    /// The conflict, or the limits that the candidate breaks.
    fn trouble(self) -> String {
        if let Reply::Unbounded(ray) = &self.finding.reply {
            return format!("<h2>The direction</h2>\n<pre>{}</pre>\n", escaped(&self.unbounded_text(ray)));
        }
        let Reply::Checked(checked) = &self.finding.reply else { return String::new() };
        let conflict = checked.conflict.iter().map(|conflict| {
            let members = format!("No selection meets all of: {}.", self.conflict_members(conflict, MOST_LINES));
            format!("<h2>The conflict</h2>\n{}{}", prose(&members), prose(&self.conflict_reason(conflict)))
        });
        let breaches = checked.breaches.iter().map(|breach| vec![escaped(&self.breach(breach))]);
        let broken = (breaches.len() > 0)
            .then(|| format!("<h2>The broken limits</h2>\n{}", table(&["limit"], breaches, checked.breaches.len())));
        conflict.chain(broken).collect()
    }

    fn selection_section(self, selection: &Selection) -> String {
        let problem = &self.finding.problem;
        let mut section = "<h2>The selection</h2>\n".to_owned();
        if let Some(candidate) = self.subject().filter(|subject| *subject != selection) {
            section += &prose("This is the better selection. These swaps lead to it from the candidate:");
            let all = swaps(problem, candidate, selection);
            section += &table(&["swap"], all.iter().map(|swap| vec![escaped(&self.swap(swap))]), all.len());
            section += "<p></p>\n";
        }
        let line = |(combination, count): (_, i64)| {
            let items = self.bag(combination, 12);
            [
                self.combination(combination),
                problem.grids.quantity(combination, count).to_string(),
                problem.stated_value(combination).to_string(),
                items[1..items.len() - 1].to_owned(),
            ]
            .map(|cell| escaped(&cell))
            .into()
        };
        section
            + &table(
                &["combination", "#count", &format!("#{}", self.sense()), "items"],
                selection.iter().map(line),
                selection.iter().len(),
            )
    }

    fn items_section(self, selection: &Selection) -> String {
        let (problem, loads) = (&self.finding.problem, self.finding.problem.loads(selection));
        let mut users = vec![Vec::new(); problem.item_count().min(MOST_LINES)];
        for (combination, _) in selection.iter() {
            problem
                .items_of(combination)
                .iter()
                .for_each(|item| users.get_mut(item.index()).into_iter().for_each(|users| users.push(combination)));
        }
        let lines = problem.items().zip(&loads).zip(users).map(|((item, load), users)| {
            let weight =
                self.analysis().map_or(String::new(), |analysis| brief(&analysis.0.weights.weights[item.index()]));
            let users = listed(users.into_iter().map(|user| self.combination(user)), 2);
            let [name, limit, users] =
                [self.item(item), problem.limits(item).to_string(), users].map(|cell| escaped(&cell));
            vec![name, load.to_string(), limit, gauge(load, problem.limits(item)), weight, users]
        });
        format!(
            "<h2>How full each item is</h2>\n{}",
            table(&["item", "#used", "limit", "fill", "#weight", "used by"], lines, problem.item_count())
        )
    }

    fn method_section(self) -> String {
        let Some((analysis, (objective, candidate))) = self.analysis() else { return String::new() };
        let mut section = "<h2>What could beat it</h2>\n".to_owned();
        section += &prose(&format!(
            "Each item gets a weight, so that {}. A combination that does worse than the weight of its items is excluded. \
             One that does better, and is not fully taken, is a cross, and has to be ruled out by a search.",
            self.knapsack(analysis),
        ));
        section += &self.picture(analysis, candidate);
        if analysis.leads.is_empty() {
            return section + &prose("The weights leave no cross.");
        }
        let line = |place: usize| {
            let followed = &analysis.leads[place];
            let ratio = if let Lead::Cross(cross) = followed.lead {
                analysis.weights.ratio(&self.finding.problem, cross)
            } else {
                None
            };
            let ratio = ratio.map_or(String::new(), |ratio| fraction(&ratio));
            [
                self.lead_name(followed.lead),
                ratio,
                brief(&self.lead_worth(followed)),
                capitalised(&self.consequence(followed, objective, candidate)),
            ]
            .map(|cell| escaped(&cell))
            .into()
        };
        section
            + "<h2>The fate of each cross</h2>\n"
            + &table(
                &["cross", "#ratio", "#margin", "fate"],
                analysis.ranked(MOST_LEADS).into_iter().map(line),
                analysis.leads.len(),
            )
    }
}

/// A bar and a word for a load against its limit.
fn gauge(load: &Number, limits: &Limits) -> String {
    let Some(limit) = limits.upper.as_ref().or(limits.lower.as_ref()) else { return String::new() };
    let words = match (limits.upper.is_some(), limit - load) {
        (true, room) if room.is_zero() => "full".to_owned(),
        (true, room) => format!("{room} free"),
        (false, lack) if lack.is_zero() => "just met".to_owned(),
        (false, lack) => format!("{} over", -lack),
    };
    let share = if limit.is_positive() { (load / limit).to_f64().clamp(0.0, 1.0) } else { f64::from(limit == load) };
    format!("<span class=\"gauge\"><span style=\"width:{:.0}%\"></span></span>{words}", 100.0 * share)
}
