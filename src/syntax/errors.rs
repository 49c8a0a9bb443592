//! Puts a failed parse into words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::tokens::{INNER_KEYWORDS, STATEMENT_KEYWORDS, Token, TokenKind};
use super::{Piece, Rule};
use crate::model::RESERVED;
use crate::source::{Diagnostic, FileId, Limit, SizeLimits, Span, closest};

pub(super) fn error(span: Span, message: impl Into<String>, label: &str) -> Diagnostic {
    Diagnostic::error("kdp::syntax", message).label(span, label)
}

pub(super) fn too_deep(span: Span) -> Diagnostic {
    SizeLimits::default().refusal(Limit::Nesting).label(span, "nested too deeply here")
}

/// Refuses nesting that would take the parser too deep. Brackets nest, and so does each `if` that starts an operand.
pub(super) fn check_depth(file: FileId, piece: &Piece<'_>) -> Result<(), Diagnostic> {
    let most = Limit::Nesting.size() as usize;
    if piece.text.len() <= most {
        return Ok(());
    }
    let (mut outer, mut depth, mut follows_operand) = (Vec::new(), 0, false);
    for token in piece.tokens() {
        match (token.kind, token.text) {
            (TokenKind::Open, _) => {
                outer.push(depth);
                depth += 1;
            }
            (TokenKind::Close, _) => depth = outer.pop().unwrap_or(0),
            (TokenKind::Punctuation, ",") => depth = outer.last().map_or(0, |outer| outer + 1),
            (TokenKind::Keyword, "if") if !follows_operand => depth += 1,
            _ => {}
        }
        follows_operand = token.kind.ends_operand();
        if depth > most {
            return Err(too_deep(Span::new(file, token.range())));
        }
    }
    Ok(())
}

fn shown(token: &Token<'_>) -> String {
    format!("`{}`", token.text.trim_matches('`').chars().take(30).collect::<String>())
}

/// For a line that starts with no statement's keyword.
pub(super) fn no_statement(file: FileId, first: &Token<'_>) -> Diagnostic {
    let span = Span::new(file, first.range());
    let diagnostic = error(span, format!("no statement starts with {}", shown(first)), "expected a keyword");
    match closest(first.text, STATEMENT_KEYWORDS) {
        Some(keyword) => diagnostic.help(format!("did you mean `{keyword}`?")).fix(span, *keyword),
        None => diagnostic.help(format!("a statement starts with one of: {}", STATEMENT_KEYWORDS.join(", "))),
    }
}

pub(super) fn describe(file: FileId, piece: &Piece<'_>, failure: &Error<Rule>) -> Diagnostic {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = failure.location;
    let (mut open, mut previous, mut found) = (Vec::new(), None, None);
    for token in piece.tokens() {
        if token.range().end > piece.range.start + offset {
            found = Some(token);
            break;
        }
        match token.kind {
            TokenKind::Open => open.push(token.clone()),
            TokenKind::Close => _ = open.pop(),
            _ => {}
        }
        previous = Some(token);
    }
    let wanted = match &failure.variant {
        ErrorVariant::ParsingError { positives, .. } => wanted(positives),
        ErrorVariant::CustomError { .. } => return too_deep(Span::new(file, piece.range.clone())),
    };
    let span = |token: &Token<'_>| Span::new(file, token.range());
    let Some(found) = found else {
        return match (open.pop(), previous) {
            (Some(bracket), _) => {
                error(span(&bracket), format!("this {} is never closed", shown(&bracket)), "opened here")
                    .help("a statement ends before the next line that starts with a keyword")
            }
            (None, Some(last)) => {
                error(span(&last), format!("expected {wanted} after {}", shown(&last)), "the statement ends here")
            }
            (None, None) => error(Span::new(file, piece.range.clone()), format!("expected {wanted}"), "here"),
        };
    };
    if found.kind == TokenKind::Unknown && found.text.starts_with(['"', '`']) {
        return error(span(&found), "this quote is not closed on its line", "opened here");
    }
    let between =
        previous.as_ref().map_or(0, |token| token.range().end - piece.range.start)..found.start - piece.range.start;
    let starts_line = piece.text[between].contains(['\n', '\r']);
    if starts_line
        && open.is_empty()
        && matches!(found.kind, TokenKind::Name | TokenKind::Function)
        && closest(found.text, STATEMENT_KEYWORDS).is_some()
    {
        return no_statement(file, &found);
    }
    let mut diagnostic =
        error(span(&found), format!("expected {wanted}, but found {}", shown(&found)), "not expected here");
    if let Some(bracket) =
        open.last().filter(|_| found.kind == TokenKind::Close || found.kind == TokenKind::Keyword || starts_line)
    {
        diagnostic = diagnostic.label(span(bracket), "this is still open");
    }
    let keywords = INNER_KEYWORDS.iter().chain(RESERVED).filter(|keyword| wanted.contains(&format!("`{keyword}")));
    match (found.text, closest(found.text, keywords)) {
        (_, Some(keyword)) if found.kind == TokenKind::Name => {
            diagnostic.help(format!("did you mean `{keyword}`?")).fix(span(&found), *keyword)
        }
        (word, _) => hint(word, previous.as_ref(), &wanted).into_iter().fold(diagnostic, Diagnostic::help),
    }
}

fn hint(word: &str, previous: Option<&Token<'_>>, wanted: &str) -> Option<String> {
    Some(match word {
        _ if wanted.contains("`:`") => {
            "a name and a colon come first, as in `rule few: a + b <= 1` or `minimise waste: a + b`".to_owned()
        }
        _ if wanted == "`of`" => "name the family, as in `steps of route` or `parts of pattern`".to_owned(),
        _ if wanted == "`as`" => "each part has a label, as in `parts of pattern as 45`".to_owned(),
        "=" if wanted.contains("operator") => "to compare, write `==`".to_owned(),
        "&" | "|" | "!" => "write `and`, `or` and `not` as words".to_owned(),
        "'" | "“" | "”" => "a string stands between straight double quotes".to_owned(),
        ";" => "each statement starts on a line of its own, and needs no `;`".to_owned(),
        "/" if previous.is_some_and(|token| token.text == "/") => "a comment starts with `#`".to_owned(),
        "<=" | ">=" if wanted.contains("`at most`") => "write a limit as `at most 3` or `at least 3`".to_owned(),
        _ if RESERVED.contains(&word) && wanted == "a name" => {
            format!("to use this word as a name, put it between backticks: `{word}`")
        }
        _ if STATEMENT_KEYWORDS.contains(&word) => "each statement starts on a line of its own".to_owned(),
        _ if previous.is_some_and(|token| token.kind == TokenKind::Literal) && wanted.contains("`}`") => {
            "an amount needs a `*`, as in `{2 * crew}`".to_owned()
        }
        _ => return None,
    })
}

fn wanted(rules: &[Rule]) -> String {
    let wants_value =
        rules.iter().any(|rule| matches!(rule, Rule::braces | Rule::expression | Rule::arithmetic | Rule::element));
    let mut words: Vec<String> = Vec::new();
    for rule in rules {
        let word = match rule {
            Rule::close => "`)`",
            Rule::close_bracket => "`]`",
            Rule::close_brace => "`}`",
            _ if wants_value => "a value",
            Rule::name | Rule::head | Rule::word => "a name",
            Rule::sum | Rule::product | Rule::power | Rule::range | Rule::comparison | Rule::or => "an operator",
            Rule::and if !rules.contains(&Rule::or) => "`and`",
            Rule::comma => "`,`",
            Rule::colon => "`:`",
            Rule::penalty => "`penalty`",
            Rule::equals => "`=`",
            Rule::open => "`(`",
            Rule::limit | Rule::at_word => "`at most`, `at least`, `exactly`, `between`",
            Rule::worth => "`value`, `cost`",
            Rule::counts | Rule::up_word => "`up to`",
            Rule::EOI => "the end of the statement",
            Rule::from_word if !rules.contains(&Rule::counts) && !rules.contains(&Rule::up_word) => "`from`",
            Rule::from_word | Rule::between_word | Rule::exactly_word => continue,
            _ => match format!("{rule:?}").strip_suffix("_word") {
                Some(keyword) => &format!("`{keyword}`"),
                None => continue,
            },
        };
        if !words.iter().any(|known| known == word) {
            words.push(word.to_owned());
        }
    }
    words.sort_by_key(|word| (word.starts_with("the"), !word.starts_with('`')));
    match words.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
        None => "something else".to_owned(),
    }
}
