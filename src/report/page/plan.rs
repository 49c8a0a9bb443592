//! What the person who gets the plan looks for first: the goals, the tables, the broken wishes and the loads.

use indexmap::IndexSet;

use super::{MOST_LINES, escaped, prose, table};
use crate::explain::Reply;
use crate::model::{Index, Name, Shown};
use crate::problem::{Limits, Number, Reading, Selection, Sense, Standing, Subject};
use crate::report::Telling;
use crate::report::families::by_family;
use crate::report::shown::cell_text;
use crate::report::words::{brief, capitalised, counted, listed, shown};
use crate::source::{grouped, harmless};

/// A grid is split so that it fits a printed page: a line holds about this many characters of its small type.
const GRID_LINE: usize = 112;
/// The user asked for a `show`, so it gets more lines than the page's own tables.
const MOST_SHOWN_LINES: usize = 5000;
/// A grid with up to this many different texts gives each a tint.
const TINTS: usize = 8;
/// With more items and rules than this, families are summed up.
const MOST_LOADS: usize = 30;
const MOST_MEMBERS: usize = 100;

pub(super) fn show_section(shown: &Shown) -> String {
    let (rows, keys) = (&shown.table.rows, shown.key_columns);
    let mut section = format!("<h2>{}</h2>\n", escaped(&capitalised(&shown.heading())));
    if rows.is_empty() {
        return section + &prose("There are no rows.");
    }
    let cells = rows.iter().flat_map(|row| &row[keys..]);
    let texts: IndexSet<&Index> = cells.filter(|cell| matches!(cell, Index::Text(text) if !text.is_empty())).collect();
    let tint = |cell: &Index| texts.get_index_of(cell).filter(|_| shown.is_grid && texts.len() <= TINTS);
    let are_numeric = shown.numeric_columns();
    let cell = |tag: &str, column: usize, tint: Option<usize>, text: &str| {
        let class = match tint {
            Some(tint) => format!(" class=\"tint{tint}\""),
            None if are_numeric[column] && !shown.is_grid => " class=\"number\"".to_owned(),
            None => String::new(),
        };
        format!("<{tag}{class}>{}</{tag}>", escaped(text))
    };
    for block in shown.blocks(GRID_LINE, 1) {
        let columns = || (0..keys).chain(block.clone());
        let head: String =
            columns().map(|column| cell("th", column, None, &harmless(&shown.table.columns[column]))).collect();
        let line = |row: &Vec<Index>| {
            let each = |column: usize| match column < keys {
                true => cell(if shown.is_grid { "th" } else { "td" }, column, None, &cell_text(&row[column])),
                false => cell("td", column, tint(&row[column]), &cell_text(&row[column])),
            };
            format!("<tr>{}</tr>\n", columns().map(each).collect::<String>())
        };
        let body: String = rows.iter().take(MOST_SHOWN_LINES).map(line).collect();
        let class = if shown.is_grid { "grid" } else { "list" };
        section += &format!(
            "<div class=\"wide\"><table class=\"{class}\"><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>\n"
        );
    }
    section + &super::not_shown(rows.len().saturating_sub(MOST_SHOWN_LINES))
}

/// An item or a rule, and how a selection stands with it.
struct Load {
    subject: Subject,
    reading: Option<Reading>,
    is_kept: bool,
}

impl Load {
    fn is_at_limit(&self) -> bool {
        self.reading
            .iter()
            .any(|Reading { load, limits }| [&limits.lower, &limits.upper].contains(&&Some(load.clone())))
    }
}

impl Telling<'_> {
    pub(super) fn goals_section(self) -> String {
        let (Reply::Checked(checked), Some((_, selection))) = (&self.finding.reply, self.finding.selection()) else {
            return String::new();
        };
        let (scores, states) = (self.scores(selection), self.goal_states(Some(selection), &checked.bounds));
        let line = |(place, state): &(usize, String)| {
            let aim = if self.finding.aims[*place].sense == Sense::Cost {
                "as low as possible"
            } else {
                "as high as possible"
            };
            [self.goal(*place), scores[*place].to_string(), aim.to_owned(), state.clone()]
                .map(|cell| escaped(&cell))
                .into()
        };
        let order = if states.len() > 1 {
            prose("Each goal counts only among the plans that are best in those above it.")
        } else {
            String::new()
        };
        match states.len() {
            0 => String::new(),
            count => format!(
                "<h2>The goals</h2>\n{order}{}",
                table(&["goal", "#reached", "aim", "standing"], states.iter().map(line), count)
            ),
        }
    }

    pub(super) fn wishes_section(self, selection: &Selection) -> String {
        let broken = self.broken_wishes(selection);
        let Some(summary) = self.wishes_summary(&broken) else { return String::new() };
        let lines = broken.iter().map(|own| {
            [self.subject_name(own.penalty.subject), own.fault(), own.penalty.penalty.to_string()]
                .map(|cell| escaped(&cell))
                .into()
        });
        let list =
            if broken.is_empty() { String::new() } else { table(&["wish", "how", "#penalty"], lines, broken.len()) };
        format!("<h2>The wishes</h2>\n{}{list}", prose(&format!("{}.", capitalised(&summary))))
    }

    /// A line for each item and rule if they are few. Otherwise one for each family, whose members can be unfolded.
    pub(super) fn loads_section(self, selection: &Selection) -> String {
        let (problem, standing) = (&self.finding.whole, Standing::new(&self.finding.whole, selection));
        let wished: IndexSet<Subject> = standing.penalties().into_iter().map(|broken| broken.subject).collect();
        let load = |subject| Load { subject, reading: standing.reading(subject), is_kept: !wished.contains(&subject) };
        let loads: Vec<Load> = problem.subjects().map(load).collect();
        let heading =
            if problem.rules.members.is_empty() { "How full each item is" } else { "How full each item and rule is" };
        let mut section = format!("<h2>{heading}</h2>\n");
        if loads.len() <= MOST_LOADS {
            return section + &self.load_table(&loads.iter().collect::<Vec<_>>(), MOST_LOADS, &standing);
        }
        let names: Vec<Name> = loads.iter().map(|load| self.model.name_of(load.subject)).collect();
        let (families, singles): (Vec<_>, Vec<_>) = by_family(&names).into_iter().partition(|places| places.len() > 1);
        let members = |places: &[usize]| places.iter().map(|&place| &loads[place]).collect::<Vec<_>>();
        let family = |places: &[usize]| escaped(&shown(&Name::plain(&*names[places[0]].base)));
        if !families.is_empty() {
            let lines = families.iter().map(|places| family_line(family(places), &members(places)));
            section += &table(
                &["family", "#members", "#each uses", "#in all", "#at a limit", "#broken"],
                lines,
                families.len(),
            );
        }
        if !singles.is_empty() {
            section += &self.load_table(&members(&singles.concat()), MOST_LINES, &standing);
        }
        for places in families.iter().take(MOST_LOADS) {
            let mut members = members(places);
            if members.len() > MOST_MEMBERS {
                members.sort_by_key(|load| (load.is_kept, !load.is_at_limit()));
            }
            let list = self.load_table(&members, MOST_MEMBERS, &standing);
            section += &format!(
                "<details><summary>{}: {}</summary>\n{list}</details>\n",
                family(places),
                counted(places.len(), "member")
            );
        }
        section
    }

    fn load_table(self, loads: &[&Load], most: usize, standing: &Standing<'_>) -> String {
        let subjects: Vec<Subject> = loads.iter().take(most).map(|load| load.subject).collect();
        let lines = loads.iter().zip(standing.users(&subjects)).map(|(load, users)| {
            let weight = self
                .analysis()
                .map_or(String::new(), |(analysis, _)| brief(&self.weight(&analysis.weights.weights, load.subject)));
            let users = escaped(&listed(users.into_iter().map(|(user, _)| self.combination(user)), 2));
            let [used, limit, fill] = match &load.reading {
                Some(Reading { load, limits }) => [load.to_string(), limits.to_string(), gauge(load, limits)],
                None => [String::new(), String::new(), if load.is_kept { "holds" } else { "does not hold" }.to_owned()],
            };
            vec![escaped(&self.subject_name(load.subject)), used, limit, fill, weight, users]
        });
        table(&["item", "#used", "limit", "fill", "#weight", "used by"], lines, loads.len())
    }
}

fn family_line(name: String, members: &[&Load]) -> Vec<String> {
    let loads = || members.iter().filter_map(|member| Some(&member.reading.as_ref()?.load));
    let count =
        |is_counted: fn(&Load) -> bool| grouped(members.iter().filter(|member| is_counted(member)).count() as u64);
    let [each, total, at_limit] = match loads().min().zip(loads().max()) {
        None => Default::default(),
        Some((least, most)) => {
            let each = if least == most { brief(least) } else { format!("{} to {}", brief(least), brief(most)) };
            [each, brief(&loads().sum()), count(Load::is_at_limit)]
        }
    };
    vec![name, count(|_| true), each, total, at_limit, count(|member| !member.is_kept)]
}

/// A bar and a word for a load against its limit.
fn gauge(load: &Number, limits: &Limits) -> String {
    let Some(limit) = limits.upper.as_ref().or(limits.lower.as_ref()) else { return String::new() };
    let excess = Reading { load: load.clone(), limits: limits.clone() }.excess();
    let words = match (limits.upper.is_some(), limit - load) {
        _ if excess.is_positive() => format!("{excess} too many"),
        _ if excess.is_negative() => format!("{} short", -excess),
        (true, room) if room.is_zero() => "full".to_owned(),
        (true, room) => format!("{room} free"),
        (false, lack) if lack.is_zero() => "just met".to_owned(),
        (false, lack) => format!("{} over", -lack),
    };
    let share = if limit.is_positive() { (load / limit).to_f64().clamp(0.0, 1.0) } else { f64::from(limit == load) };
    format!("<span class=\"gauge\"><span style=\"width:{:.0}%\"></span></span>{words}", 100.0 * share)
}
