//! One self-contained HTML page for a reader who never opens a terminal. It has no script, and loads nothing.

mod picture;
mod plan;

use super::Telling;
use super::words::{brief, capitalised, counted, fraction};
use crate::aggregate::Lead;
use crate::explain::{Conflict, Ending, Reply, Verdict, swaps};
use crate::model::Shown;
use crate::problem::{Selection, Size};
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

fn not_shown(lines: usize) -> String {
    if lines == 0 {
        String::new()
    } else {
        format!("<p class=\"note\">Not shown: {}.</p>\n", counted(lines, "further line"))
    }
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
    format!(
        "<div class=\"wide\"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>\n{}",
        not_shown(rest)
    )
}

impl Telling<'_> {
    /// The page for this finding, which is best a check's. The other answers follow it as text.
    pub(crate) fn page(self, title: &str, shows: &[Shown], others: &[Telling<'_>]) -> String {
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
        page += &self.goals_section();
        page.extend(shows.iter().map(plan::show_section));
        if let Some((_, selection)) = self.finding.selection() {
            page += &self.wishes_section(selection);
            page += &self.selection_section(selection, !shows.is_empty());
            page += &self.loads_section(selection);
        } else if let Reply::Checked(checked) = &self.finding.reply {
            page.extend(checked.candidate.iter().map(|(_, candidate)| self.wishes_section(candidate)));
        }
        page += &self.method_section();
        page += if others.is_empty() { "" } else { "<h2>The other answers</h2>\n" };
        page.extend(others.iter().take(MOST_ANSWERS).map(|other| {
            format!("<pre>{}</pre>\n", escaped(&other.text().lines().take(MOST_LINES).collect::<Vec<_>>().join("\n")))
        }));
        page + "</body>\n</html>\n"
    }

    /// The picture of a check with its own styles, to stand in another page.
    pub(crate) fn lone_picture(self) -> Option<String> {
        let (analysis, (_, candidate)) = self.analysis()?;
        let picture = Some(self.picture(analysis, candidate)).filter(|own| !own.is_empty())?;
        Some(format!("<div class=\"kdp-picture\"><style>\n{}</style>\n{picture}</div>\n", include_str!("picture.css")))
    }

    fn header(self, title: &str) -> String {
        let (problem, class) =
            (&self.finding.whole, if self.finding.ending() == Ending::Answered { "" } else { " class=\"trouble\"" });
        let rules = problem.rules.members.len();
        let combinations = match self.finding.unlisted {
            None => counted(problem.declared().len(), "combination"),
            Some(Size::Unknown) => "combinations that are not listed".to_owned(),
            Some(members) => {
                format!("{} combinations", members.plus(Size::Exactly(self.stated.problem.listed().count() as u64)))
            }
        };
        let mut size = vec![counted(problem.subjects().count() - rules, "item"), combinations];
        size.extend((rules > 0).then(|| counted(rules, "rule")));
        let size = size.join(", ");
        let sentences: String = self
            .plain_verdict()
            .into_iter()
            .chain(self.in_force().map(|demands| format!("In force: {demands}.")))
            .map(|sentence| prose(&sentence))
            .collect();
        let (command, summary) = (escaped(&self.command()), escaped(&capitalised(&self.summary())));
        format!(
            "<header{class}>\n<p class=\"note\">{title} · {size} · {command}</p>\n<h1>{summary}</h1>\n{sentences}</header>\n"
        )
    }

    /// The verdict for a reader who does not know the method.
    fn plain_verdict(self) -> Option<String> {
        let Reply::Checked(checked) = &self.finding.reply else { return None };
        match checked.verdict {
            Verdict::Optimal => Some("It meets every limit, and it is proved that no selection is better.".to_owned()),
            Verdict::Improvable if !self.finding.is_stopped => Some(
                "The candidate meets every limit, but a better selection exists. This page shows the best.".to_owned(),
            ),
            Verdict::Infeasible if checked.candidate.is_none() => Some("No selection meets all the limits.".to_owned()),
            _ => self.verdict(checked),
        }
    }

    fn conflict_section(self, conflict: &Conflict) -> String {
        let lines: String =
            self.conflict_lines(conflict).iter().map(|line| format!("<li>{}</li>\n", escaped(line))).collect();
        let mut section =
            format!("<h2>The conflict</h2>\n<p>No selection meets all of these.</p>\n<ul>\n{lines}</ul>\n");
        section += &prose(&self.conflict_reason(conflict));
        for (place, way) in conflict.ways_out.iter().enumerate() {
            section += if place == 0 { "<h2>A way out</h2>\n" } else { "<h2>Another way out</h2>\n" };
            section += &prose(&format!("{}. {}", self.way_heading(way), self.way_standing(way)));
            let changes = way.loosenings.iter().map(|change| vec![escaped(&capitalised(&self.loosening(change)))]);
            section += &table(&["change"], changes, way.loosenings.len());
        }
        section
    }

    /// The conflict, or the limits that the candidate breaks.
    fn trouble(self) -> String {
        if let Reply::Unbounded(ray) = &self.finding.reply {
            return format!("<h2>The direction</h2>\n<pre>{}</pre>\n", escaped(&self.unbounded_text(ray)));
        }
        let Reply::Checked(checked) = &self.finding.reply else { return String::new() };
        let conflict = checked.conflict.iter().map(|conflict| self.conflict_section(conflict));
        let breaches = checked.breaches.iter().map(|breach| vec![escaped(&self.breach(breach))]);
        let broken = (breaches.len() > 0)
            .then(|| format!("<h2>The broken limits</h2>\n{}", table(&["limit"], breaches, checked.breaches.len())));
        conflict.chain(broken).collect()
    }

    /// If tables have shown the selection, its list is folded away.
    fn selection_section(self, selection: &Selection, is_folded: bool) -> String {
        let problem = &self.finding.whole.without_penalties();
        let mut section = "<h2>The selection</h2>\n".to_owned();
        if let Some(candidate) = self.subject().filter(|subject| *subject != selection) {
            section += &prose("This is the better selection. These swaps lead to it from the candidate:");
            let all = swaps(&self.finding.whole, candidate, selection);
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
        let (worth, count) = (format!("#{}", problem.sense.word()), selection.iter().len());
        let list = table(&["combination", "#count", &worth, "items"], selection.iter().map(line), count);
        match is_folded {
            true => {
                format!("{section}<details><summary>{}</summary>\n{list}</details>\n", counted(count, "combination"))
            }
            false => section + &list,
        }
    }

    fn method_section(self) -> String {
        let Some((analysis, (objective, candidate))) = self.analysis() else { return String::new() };
        let mut section = "<h2>What could beat it</h2>\n".to_owned();
        section += &prose(&format!(
            "Each item gets a weight, so that {}. A combination that does worse than the weight of its items is excluded. \
             One that does better, and is not fully taken, is a cross, and has to be ruled out by a search.",
            self.knapsack(analysis),
        ));
        if let Reply::Checked(checked) = &self.finding.reply {
            section.extend(
                self.judged_goal(checked).into_iter().chain(self.verdict(checked)).map(|sentence| prose(&sentence)),
            );
        }
        section.extend(self.unseen(analysis, candidate).map(|sentence| prose(&sentence)));
        section += &self.picture(analysis, candidate);
        if analysis.leads.is_empty() {
            return section;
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
