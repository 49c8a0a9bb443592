//! Adds declarations to the text of a model, where declaring a name again replaces it.

use rustc_hash::FxHashSet;

use super::tokens::{Token, TokenKind, tokens};
use super::{Piece, pieces};

/// A statement with the comments and blank lines before it.
struct Block {
    text: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Space {
    Values,
    Functions,
    Goals,
    /// The steps or parts of the family with that name.
    Moves,
}

/// What a head declares.
#[derive(PartialEq)]
struct Declared {
    name: String,
    /// Functions and goals each have names of their own.
    space: Space,
    /// The tokens of a single member's index. A family with clauses has none, and neither has a plain name.
    member: Option<Vec<String>>,
}

/// The tokens that say which steps or parts a statement declares: all but their bag, cost and limits.
fn which_moves(piece: &Piece<'_>) -> Vec<String> {
    let (mut depth, mut is_kept, mut has_clauses, mut follows_operand) = (0, true, false, false);
    let is_telling = |token: &Token<'_>| {
        match (token.kind, token.text) {
            _ if depth > 0 => {}
            (TokenKind::Keyword, "for" | "with" | "if") if follows_operand => (is_kept, has_clauses) = (true, true),
            (TokenKind::Keyword, "cost" | "value" | "within" | "reset" | "up") => is_kept = false,
            (TokenKind::Operator, "=") => is_kept &= has_clauses,
            _ => {}
        }
        depth += i32::from(token.kind == TokenKind::Open) - i32::from(token.kind == TokenKind::Close);
        follows_operand = token.kind.ends_operand();
        is_kept
    };
    piece.tokens().filter(is_telling).map(|token| token.text.to_owned()).collect()
}

impl Declared {
    fn of(piece: &Piece<'_>) -> Vec<Self> {
        if let Some(family) = piece.extended() {
            return vec![Self { name: family.name(), space: Space::Moves, member: Some(which_moves(piece)) }];
        }
        let is_generated = piece.tokens().any(|token| token.kind == TokenKind::Keyword && token.text == "for") && {
            let mut depth = 0;
            piece.tokens().any(|token| {
                depth += i32::from(token.kind == TokenKind::Open) - i32::from(token.kind == TokenKind::Close);
                depth == 0 && token.text == "for"
            })
        };
        let space = match piece.keyword {
            "fn" => Space::Functions,
            _ if piece.is_goal() => Space::Goals,
            _ => Space::Values,
        };
        let declared = |(name, end): (Token<'_>, usize)| {
            let index = &piece.text[name.range().end - piece.range.start..end - piece.range.start];
            let is_member = !is_generated && index.contains('[');
            let member = is_member.then(|| tokens(index).map(|token| token.text.to_owned()).collect());
            Self { name: name.name(), space, member }
        };
        piece.heads().into_iter().map(declared).collect()
    }

    fn replaces(&self, old: &Self) -> bool {
        (&self.name, self.space) == (&old.name, old.space) && (self.member.is_none() || self.member == old.member)
    }
}

impl Block {
    fn piece(&self) -> Option<Piece<'_>> {
        pieces(&self.text).pop()
    }

    fn declared(&self) -> Vec<Declared> {
        self.piece().map_or(Vec::new(), |piece| Declared::of(&piece))
    }

    fn mentions(&self, names: &FxHashSet<String>) -> bool {
        tokens(&self.text)
            .any(|token| matches!(token.kind, TokenKind::Name | TokenKind::Function) && names.contains(&token.name()))
    }

    /// Takes out the heads that are replaced. Returns whether there were any.
    fn withdraw(&mut self, new: &[Declared]) -> bool {
        let Some(piece) = self.piece() else { return false };
        if piece.extended().is_some() {
            let is_replaced = Declared::of(&piece).iter().any(|old| new.iter().any(|new| new.replaces(old)));
            let kept = if is_replaced { piece.range.start } else { self.text.len() };
            self.text.truncate(kept);
            return is_replaced;
        }
        let heads = piece.heads();
        let is_kept = |entry: &(&(Token<'_>, usize), Declared)| !new.iter().any(|new| new.replaces(&entry.1));
        let kept: Vec<&str> = heads
            .iter()
            .zip(Declared::of(&piece))
            .filter(is_kept)
            .map(|((name, end), _)| &self.text[name.start..*end])
            .collect();
        let is_changed = kept.len() < heads.len();
        if is_changed {
            self.text = match (heads.first(), heads.last()) {
                (Some(first), Some(last)) if !kept.is_empty() => {
                    [&self.text[..first.0.start], &kept.join(", "), &self.text[last.1..]].concat()
                }
                _ => self.text[..piece.range.start].to_owned(),
            };
        }
        is_changed
    }
}

/// The declarations of a text, and the comments after the last.
fn blocks(text: &str) -> Vec<Block> {
    let (mut blocks, mut start) = (Vec::new(), 0);
    for piece in pieces(text) {
        let before = &text[std::mem::replace(&mut start, piece.range.end)..piece.range.start];
        let before = before.strip_prefix("\r\n").or(before.strip_prefix(['\n', '\r'])).unwrap_or(before);
        if !piece.is_command() {
            blocks.push(Block { text: format!("{before}{}\n", piece.text) });
        }
    }
    let rest = text[start..].trim();
    blocks.extend((!rest.is_empty()).then(|| Block { text: format!("{rest}\n") }));
    blocks
}

/// The model with the declarations of `addition`, and whether any of them replaced another.
pub(crate) fn merge(model: &str, addition: &str) -> (String, bool) {
    let added = blocks(addition);
    let names: FxHashSet<String> = added.iter().flat_map(Block::declared).map(|declared| declared.name).collect();
    let is_touched = |piece: &Piece<'_>| {
        piece.heads().into_iter().map(|head| head.0).chain(piece.extended()).any(|name| names.contains(&name.name()))
    };
    if names.is_empty() || !pieces(model).iter().any(is_touched) {
        return (added.iter().fold(model.to_owned(), |text, block| text + &block.text), false);
    }
    let (mut old, mut has_replaced) = (blocks(model).into_iter().map(|block| (block, true)).collect::<Vec<_>>(), false);
    for block in added {
        let declared = block.declared();
        let replaced: Vec<usize> =
            (0..old.len()).filter(|&place| old[place].1 && old[place].0.withdraw(&declared)).collect();
        has_replaced |= !replaced.is_empty();
        let place = replaced.first().map_or(old.len(), |place| place + 1);
        let own: FxHashSet<String> = declared.into_iter().map(|declared| declared.name).collect();
        let later = old[place..]
            .iter()
            .flat_map(|later| later.0.declared())
            .map(|later| later.name)
            .filter(|name| !own.contains(name));
        if !block.mentions(&later.collect()) {
            old.insert(place, (block, false));
            continue;
        }
        // It needs something that came after the old one, so it goes last, with all that needs it in turn.
        let (mut moved, mut needed) = (vec![(block, false)], own);
        for later in old.split_off(place) {
            if later.0.mentions(&needed) {
                needed.extend(later.0.declared().into_iter().map(|declared| declared.name));
                moved.push(later);
            } else {
                old.push(later);
            }
        }
        old.append(&mut moved);
    }
    (old.into_iter().map(|(block, _)| block.text).collect(), has_replaced)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODEL: &str = "items a, b, c\n# The first.\ncombination x = {a} value 1\nlet n = 2\ncandidate guess = {x}\n";

    #[test]
    fn a_new_name_goes_last_and_a_command_nowhere() {
        assert_eq!(merge(MODEL, "item d\nsolve"), (format!("{MODEL}item d\n"), false));
    }

    #[test]
    fn a_known_name_is_replaced_in_its_place() {
        assert_eq!(merge(MODEL, "combination x = {b} value 5"), (MODEL.replace("{a} value 1", "{b} value 5"), true));
        assert_eq!(merge(MODEL, "item b at most 2").0, MODEL.replace("a, b, c\n", "a, c\nitem b at most 2\n"));
    }

    #[test]
    fn a_replacement_moves_behind_what_it_needs() {
        let expected = "items a, b, c\n# The first.\nlet n = 2\ncombination x = {a} value n\ncandidate guess = {x}\n";
        assert_eq!(merge(MODEL, "combination x = {a} value n").0, expected);
    }

    #[test]
    fn steps_replace_only_the_same_steps() {
        let model = "paths p from 0 to 3\nsteps of p from k to k + 1 = {a} cost 1 for k in 0..2 with j = k\n";
        let dearer = "steps of p from k to k + 1 cost if k > 1 then 2 else 3 reset t for k in 0..2 with j = k";
        assert_eq!(merge(model, dearer), (format!("paths p from 0 to 3\n{dearer}\n"), true));
        for other in ["steps of p from k to k + 1 for k in 3..4", "steps of p from k to k + 2 for k in 0..2 with j = k"]
        {
            assert_eq!(merge(model, other), (format!("{model}{other}\n"), false));
        }
        assert_eq!(merge(model, "paths p from 0 to 2").0, model.replace("0 to 3", "0 to 2"));
    }

    #[test]
    fn a_member_replaces_only_itself_and_a_family_all() {
        let model = "item s[1]\nitem s[2]\n";
        assert_eq!(merge(model, "item s[ 2 ] at most 3").0, "item s[1]\nitem s[ 2 ] at most 3\n");
        assert_eq!(merge(model, "item s[3]"), (format!("{model}item s[3]\n"), false));
        assert_eq!(merge(model, "items s[i] for i in 1..4").0, "items s[i] for i in 1..4\n");
    }
}
