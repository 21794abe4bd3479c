//! The regular expressions of XPath, translated for the `regex` crate.

use std::iter::Peekable;
use std::str::Chars;

use regex::{Captures, Regex};

use super::text::{NAME_STARTS, NAME_TAILS};
use super::{Fault, is_space};

#[derive(Clone, Debug)]
pub struct Pattern {
    regex: Regex,
    /// The `q` flag, which makes the replacement literal too.
    literal: bool,
}

impl Pattern {
    /// The code of a fault that blames xqc, not the pattern: a back-reference or a Unicode block.
    pub const UNSUPPORTED: &str = "FOER0000";

    pub fn new(pattern: &str, flags: &str) -> Result<Pattern, Fault> {
        if let Some(flag) = flags.chars().find(|&flag| !"smixq".contains(flag)) {
            return Err(Fault::new("FORX0001", format!("`{flag}` is not a flag; the flags are s, m, i, x and q")));
        }
        let literal = flags.contains('q');
        let translator = Translator {
            rest: pattern.chars().peekable(),
            dot: if flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" },
            skip_space: flags.contains('x'),
        };
        let translated = if literal { regex::escape(pattern) } else { translator.translate()? };
        let modes: String = ['i', 'm'].into_iter().filter(|&flag| flags.contains(flag)).collect();
        let built = Regex::new(&if modes.is_empty() { translated } else { format!("(?{modes}){translated}") });
        let regex = built.map_err(|error| {
            invalid(error.to_string().lines().last().unwrap_or_default().trim_start_matches("error: "))
        })?;
        Ok(Pattern { regex, literal })
    }

    /// The pattern and its flags in the syntax of the `regex` crate.
    pub fn source(&self) -> &str {
        self.regex.as_str()
    }

    pub fn groups(&self) -> usize {
        self.regex.captures_len() - 1
    }

    pub fn is_match(&self, text: &str) -> bool {
        self.regex.is_match(text)
    }

    pub fn replace(&self, text: &str, replacement: &str) -> Result<String, Fault> {
        let pieces = self.replacement(replacement)?;
        let expand = |groups: &Captures| -> String {
            let group =
                |number: &Option<usize>| number.and_then(|number| groups.get(number)).map_or("", |m| m.as_str());
            pieces.iter().flat_map(|(before, number)| [before.as_str(), group(number)]).collect()
        };
        Ok(self.regex.replace_all(text, expand).into_owned())
    }

    pub fn tokenize<'a>(&self, text: &'a str) -> Result<Vec<&'a str>, Fault> {
        self.refuse_empty_match()?;
        Ok(if text.is_empty() { Vec::new() } else { self.regex.split(text).collect() })
    }

    fn refuse_empty_match(&self) -> Result<(), Fault> {
        if self.is_match("") { Err(Fault::new("FORX0003", "the pattern matches the empty string")) } else { Ok(()) }
    }

    /// A replacement as runs of literal text, each with the group that follows it.
    pub fn replacement(&self, replacement: &str) -> Result<Vec<(String, Option<usize>)>, Fault> {
        self.refuse_empty_match()?;
        let wrong = || Fault::new("FORX0004", r"in a replacement, write `\$` for a dollar and `\\` for a backslash");
        let (mut pieces, mut text, mut rest) = (Vec::new(), String::new(), replacement.chars().peekable());
        while let Some(c) = rest.next() {
            match c {
                '\\' if !self.literal => text.push(rest.next_if(|c| matches!(c, '\\' | '$')).ok_or_else(wrong)?),
                '$' if !self.literal => {
                    let digit = |c: &char| c.to_digit(10).map(|digit| digit as usize);
                    let mut number = rest.next().as_ref().and_then(digit).ok_or_else(wrong)?;
                    while let Some(longer) = rest.peek().and_then(digit).map(|digit| number * 10 + digit)
                        && longer < self.regex.captures_len().max(10)
                    {
                        number = longer;
                        rest.next();
                    }
                    pieces.push((std::mem::take(&mut text), Some(number)));
                }
                _ => text.push(c),
            }
        }
        pieces.push((text, None));
        Ok(pieces)
    }
}

fn invalid(reason: &str) -> Fault {
    Fault::new("FORX0002", format!("invalid regular expression: {reason}"))
}

fn unsupported(constructs: &str) -> Fault {
    Fault::new(Pattern::UNSUPPORTED, format!("xqc does not support {constructs} in regular expressions"))
}

fn escaped(c: char) -> String {
    regex::escape(c.encode_utf8(&mut [0; 4]))
}

struct Translator<'a> {
    rest: Peekable<Chars<'a>>,
    dot: &'static str,
    skip_space: bool,
}

impl Translator<'_> {
    fn eat(&mut self, wanted: char) -> bool {
        self.rest.next_if_eq(&wanted).is_some()
    }

    fn translate(mut self) -> Result<String, Fault> {
        let (mut out, mut repeatable) = (String::new(), false);
        while let Some(c) = self.rest.next() {
            out += &match c {
                _ if self.skip_space && is_space(c) => continue,
                '?' | '*' | '+' | '{' if !repeatable => return Err(invalid(&format!("`{c}` has nothing to repeat"))),
                '?' | '*' | '+' | '{' => {
                    let quantifier = if c == '{' { format!("{{{}}}", self.braced()?) } else { c.into() };
                    if self.eat('?') { quantifier + "?" } else { quantifier }
                }
                '(' if self.eat('?') => self.eat(':').then(|| "(?:".into()).ok_or_else(|| invalid("`(?` needs `:`"))?,
                '(' | ')' | '|' | '^' | '$' => c.into(),
                '.' => self.dot.into(),
                '[' => self.class()?,
                '\\' if self.rest.peek().is_some_and(|c| ('1'..='9').contains(c)) => {
                    return Err(unsupported("back-references"));
                }
                '\\' => self.escape()?,
                ']' | '}' => return Err(invalid(&format!(r"write `\{c}` for `{c}`"))),
                _ => escaped(c),
            };
            repeatable = !"?*+{(|".contains(c);
        }
        Ok(out)
    }

    /// The text up to a closing brace.
    fn braced(&mut self) -> Result<String, Fault> {
        let inside = std::iter::from_fn(|| self.rest.next_if(|&c| c != '}')).collect();
        if self.eat('}') { Ok(inside) } else { Err(invalid("`{` is never closed")) }
    }

    /// A class after its `[`. Subtractions nest only at the end, so they are read in a loop.
    fn class(&mut self) -> Result<String, Fault> {
        let (mut out, mut depth) = (String::new(), 0);
        loop {
            depth += 1;
            out += if self.eat('^') { "[[^" } else { "[[" };
            let (members, subtracts) = self.members()?;
            out += &members;
            out += if subtracts { "]--" } else { "]" };
            if !subtracts {
                let closed = (1..depth).all(|_| self.eat(']'));
                return closed.then(|| out + &"]".repeat(depth)).ok_or_else(|| invalid("`[` is never closed"));
            }
        }
    }

    /// The members of a class, and whether they end in `-[` rather than `]`.
    fn members(&mut self) -> Result<(String, bool), Fault> {
        let mut out = String::new();
        let mut starts_range = false;
        loop {
            let c = self.rest.next().ok_or_else(|| invalid("`[` is never closed"))?;
            let member = match c {
                ']' if !out.is_empty() => return Ok((out, false)),
                '-' if !out.is_empty() && self.eat('[') => return Ok((out, true)),
                '[' | ']' => return Err(invalid(&format!(r"write `\{c}` for `{c}`"))),
                '-' if starts_range && self.rest.peek() != Some(&']') => "-".into(),
                '\\' => self.escape()?,
                _ => escaped(c),
            };
            let ends_range = out.ends_with('-') && !out.ends_with(r"\-");
            starts_range = !ends_range && member != "-" && member.chars().count() <= 2;
            out += &member;
        }
    }

    /// What follows a backslash. A class comes in brackets, so that it can stand inside another.
    fn escape(&mut self) -> Result<String, Fault> {
        let c = self.rest.next().ok_or_else(|| invalid("it ends in a backslash"))?;
        let ranges = |ranges: &[(char, char)]| -> String {
            ranges.iter().map(|&(low, high)| format!("{}-{}", escaped(low), escaped(high))).collect()
        };
        let members = match c {
            'n' | 'r' | 't' => return Ok(format!(r"\{c}")),
            _ if r"\|.?*+(){}-[]^$".contains(c) => return Ok(escaped(c)),
            'd' | 'D' => r"\p{Nd}".into(),
            's' | 'S' => r" \t\n\r".into(),
            'w' | 'W' => r"\p{L}\p{M}\p{N}\p{S}".into(),
            'i' | 'I' => format!(":{}", ranges(&NAME_STARTS)),
            'c' | 'C' => format!(":{}{}", ranges(&NAME_STARTS), ranges(&NAME_TAILS)),
            'p' | 'P' if self.eat('{') => match self.braced()? {
                block if block == "IsBasicLatin" => r"\x00-\x7f".into(),
                block if block.starts_with("Is") => return Err(unsupported("Unicode blocks")),
                category if category.len() <= 2 => format!(r"\p{{{category}}}"),
                other => return Err(invalid(&format!("`{other}` is not a Unicode category"))),
            },
            _ => return Err(invalid(&format!(r"`\{c}` is not an escape"))),
        };
        Ok(if c.is_ascii_uppercase() { format!("[^{members}]") } else { format!("[{members}]") })
    }
}
