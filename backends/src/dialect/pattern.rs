//! XPath's regular expressions, rewritten in the syntax that engines share.
//!
//! Classes and flags are spelled out as ranges of characters, so that no engine's own idea of them matters.

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Look};
use xqc_ir::scalar::Pattern;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flavor {
    /// PCRE, Java and ICU.
    Perl,
    Re2,
    /// PostgreSQL's, which takes the longest match and not the first.
    Posix,
}

impl Flavor {
    /// The very end of the text.
    pub fn end(self) -> &'static str {
        if self == Flavor::Perl { r"\z" } else { "$" }
    }

    /// The pattern, or `None` if this flavor cannot say it. `replacing` if it matters which part matches.
    pub fn rewrite(self, pattern: &Pattern, replacing: bool) -> Option<String> {
        let hir = regex_syntax::parse(pattern.source()).ok()?;
        if replacing && self == Flavor::Posix && !first_is_longest(&hir) {
            return None;
        }
        self.term(&hir)
    }

    fn term(self, hir: &Hir) -> Option<String> {
        let each = |parts: &[Hir]| parts.iter().map(|part| self.term(part)).collect::<Option<Vec<String>>>();
        Some(match hir.kind() {
            HirKind::Empty => "(?:)".to_owned(),
            HirKind::Literal(bytes) => {
                str::from_utf8(&bytes.0).ok()?.chars().map(|next| self.character(next)).collect()
            }
            HirKind::Class(Class::Unicode(class)) => self.class(class),
            HirKind::Class(Class::Bytes(class)) => self.class(&class.to_unicode_class()?),
            HirKind::Look(Look::Start) => "^".to_owned(),
            HirKind::Look(Look::End) => self.end().to_owned(),
            HirKind::Look(Look::StartLF) => if self == Flavor::Re2 { "(?m:^)" } else { r"(?<![^\n])" }.to_owned(),
            HirKind::Look(Look::EndLF) => if self == Flavor::Re2 { "(?m:$)" } else { r"(?![^\n])" }.to_owned(),
            HirKind::Look(_) => return None,
            HirKind::Capture(group) => format!("({})", self.term(&group.sub)?),
            HirKind::Concat(parts) => each(parts)?.concat(),
            HirKind::Alternation(parts) => format!("(?:{})", each(parts)?.join("|")),
            HirKind::Repetition(repeat) => {
                let times = match (repeat.min, repeat.max) {
                    (0, Some(1)) => "?".to_owned(),
                    (0, None) => "*".to_owned(),
                    (1, None) => "+".to_owned(),
                    (min, max) if max.unwrap_or(min) > 255 => return None,
                    (min, max) => format!("{{{min},{}}}", max.map_or(String::new(), |max| max.to_string())),
                };
                let (body, lazy) = (self.term(&repeat.sub)?, if repeat.greedy { "" } else { "?" });
                let single =
                    body.chars().count() == 1 || matches!(repeat.sub.kind(), HirKind::Class(_) | HirKind::Capture(_));
                if single { format!("{body}{times}{lazy}") } else { format!("(?:{body}){times}{lazy}") }
            }
        })
    }

    fn class(self, class: &ClassUnicode) -> String {
        let mut complement = class.clone();
        complement.negate();
        // No text holds NUL, which some engines refuse in a pattern too.
        let (open, ranges) = match (class.ranges(), complement.ranges()) {
            ([], _) => return r"[^\s\S]".to_owned(),
            (_, []) => return r"[\s\S]".to_owned(),
            ([first, ..], others) if first.start() == '\0' => ("[^", others),
            (ranges, _) => ("[", ranges),
        };
        let members = ranges.iter().map(|range| match (self.character(range.start()), range.end()) {
            (start, end) if end == range.start() => start,
            (start, end) => format!("{start}-{}", self.character(end)),
        });
        format!("{open}{}]", members.collect::<String>())
    }

    fn character(self, next: char) -> String {
        match u32::from(next) {
            _ if next.is_ascii_punctuation() => format!("\\{next}"),
            _ if next.is_ascii_alphanumeric() || next == ' ' => next.to_string(),
            code if self != Flavor::Posix => format!("\\x{{{code:X}}}"),
            code @ ..=0xFFFF => format!("\\u{code:04X}"),
            code => format!("\\U{code:08X}"),
        }
    }
}

/// Whether taking the longest match finds what taking the first does: nothing is lazy, alternatives have one
/// length or start differently, and what repeats has one length.
fn first_is_longest(hir: &Hir) -> bool {
    let first_byte = |part: &Hir| match part.kind() {
        HirKind::Literal(bytes) => bytes.0.first().copied(),
        _ => None,
    };
    match hir.kind() {
        HirKind::Capture(group) => first_is_longest(&group.sub),
        HirKind::Concat(parts) => parts.iter().all(first_is_longest),
        HirKind::Repetition(repeat) => repeat.greedy && fixed_length(&repeat.sub) == Some(1),
        HirKind::Alternation(parts) => {
            let starts: Option<std::collections::BTreeSet<u8>> = parts.iter().map(first_byte).collect();
            fixed_length(hir).is_some() || starts.is_some_and(|starts| starts.len() == parts.len())
        }
        _ => true,
    }
}

/// The number of characters in every match.
fn fixed_length(hir: &Hir) -> Option<usize> {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Some(0),
        HirKind::Literal(bytes) => Some(str::from_utf8(&bytes.0).ok()?.chars().count()),
        HirKind::Class(_) => Some(1),
        HirKind::Capture(group) => fixed_length(&group.sub),
        HirKind::Concat(parts) => parts.iter().map(fixed_length).sum(),
        HirKind::Alternation(parts) => {
            fixed_length(&parts[0]).filter(|&length| parts.iter().all(|part| fixed_length(part) == Some(length)))
        }
        HirKind::Repetition(_) => None,
    }
}
