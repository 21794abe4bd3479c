//! Text as HTML, with where each part came from and what changed in it.

use similar::{Algorithm, DiffTag, capture_diff_slices};
use xqc_ir::diagnostic::Span;

/// Comparing takes time quadratic in the changes, so longer listings are cut.
const MOST_TOKENS: usize = 6000;

pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\0', "\u{fffd}")
}

/// The HTML, marked as coming from these parts of the query.
pub fn traced(html: &str, origins: &[Span]) -> String {
    if origins.is_empty() { html.to_owned() } else { format!("<span data-from=\"{}\">{html}</span>", ranges(origins)) }
}

pub fn ranges(origins: &[Span]) -> String {
    origins.iter().map(|span| format!("{}-{}", span.start, span.end)).collect::<Vec<_>>().join(" ")
}

/// Words, runs of blank space, and single other characters.
pub fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let class = |character: char| (character.is_alphanumeric() || character == '_', character.is_whitespace());
    let mut rest = text;
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let end = rest.find(|next| class(next) != class(first)).unwrap_or(rest.len());
        let token;
        (token, rest) = rest.split_at(if class(first) == (false, false) { first.len_utf8() } else { end });
        Some(token)
    })
}

pub struct Listing {
    tokens: Vec<(String, Option<Span>)>,
    /// The text that is not shown.
    rest: String,
}

impl Listing {
    pub fn of_pieces(pieces: Vec<(String, Option<Span>)>) -> Listing {
        let mut all = pieces.iter().flat_map(|(text, origin)| tokens(text).map(|token| (token.to_owned(), *origin)));
        Listing { tokens: all.by_ref().take(MOST_TOKENS).collect(), rest: all.map(|(token, _)| token).collect() }
    }

    pub fn html(&self) -> String {
        self.marked(&vec![false; self.tokens.len()], "")
    }

    /// Both listings with their differences marked, if they have any.
    pub fn compared_with(&self, next: &Listing) -> Option<[String; 2]> {
        let [old, new] =
            [self, next].map(|listing| listing.tokens.iter().map(|(token, _)| token.trim()).collect::<Vec<&str>>());
        let (mut removed, mut added) = (vec![false; old.len()], vec![false; new.len()]);
        for change in capture_diff_slices(Algorithm::Myers, &old, &new).iter().filter(|op| op.tag() != DiffTag::Equal) {
            removed[change.old_range()].fill(true);
            added[change.new_range()].fill(true);
        }
        (old != new || self.rest != next.rest).then(|| [self.marked(&removed, "del"), next.marked(&added, "ins")])
    }

    fn marked(&self, changed: &[bool], tag: &str) -> String {
        let tokens: Vec<_> = self
            .tokens
            .iter()
            .zip(changed)
            .map(|((text, origin), &changed)| (text, *origin, changed && !text.contains('\n')))
            .collect();
        let piece = |piece: &[(&String, Option<Span>, bool)]| {
            let runs = piece.chunk_by(|a, b| a.2 == b.2).map(|run| {
                let text = escaped(&run.iter().map(|token| token.0.as_str()).collect::<String>());
                if run[0].2 { format!("<{tag}>{text}</{tag}>") } else { text }
            });
            traced(&runs.collect::<String>(), piece[0].1.as_slice())
        };
        let shown: String = tokens.chunk_by(|a, b| a.1 == b.1).map(piece).collect();
        match self.rest.lines().count() {
            0 => shown,
            more => format!("{shown}\n<i>… {more} more lines, which --dump-after prints</i>"),
        }
    }
}
