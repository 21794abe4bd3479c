//! The character classes of XML 1.0, and operations on strings.

pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

pub fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// The characters that may start a name, the colon apart.
pub(super) const NAME_STARTS: [(char, char); 15] = [
    ('a', 'z'),
    ('A', 'Z'),
    ('_', '_'),
    ('\u{c0}', '\u{d6}'),
    ('\u{d8}', '\u{f6}'),
    ('\u{f8}', '\u{2ff}'),
    ('\u{370}', '\u{37d}'),
    ('\u{37f}', '\u{1fff}'),
    ('\u{200c}', '\u{200d}'),
    ('\u{2070}', '\u{218f}'),
    ('\u{2c00}', '\u{2fef}'),
    ('\u{3001}', '\u{d7ff}'),
    ('\u{f900}', '\u{fdcf}'),
    ('\u{fdf0}', '\u{fffd}'),
    ('\u{10000}', '\u{effff}'),
];

/// The characters that may only continue a name.
pub(super) const NAME_TAILS: [(char, char); 5] =
    [('0', '9'), ('-', '.'), ('\u{b7}', '\u{b7}'), ('\u{300}', '\u{36f}'), ('\u{203f}', '\u{2040}')];

pub fn is_name_start(c: char) -> bool {
    NAME_STARTS.iter().any(|&(low, high)| (low..=high).contains(&c))
}

pub fn is_name_char(c: char) -> bool {
    is_name_start(c) || NAME_TAILS.iter().any(|&(low, high)| (low..=high).contains(&c))
}

pub fn is_ncname(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(is_name_char)
}

pub fn normalize_space(text: &str) -> String {
    text.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

pub fn translate(text: &str, from: &str, to: &str) -> String {
    let replaced = |c: char| from.chars().position(|old| old == c).map_or(Some(c), |index| to.chars().nth(index));
    text.chars().filter_map(replaced).collect()
}
