//! The pieces of XML syntax that documents and DTDs share: names, references, comments and instructions.
//!
//! A failure's span counts from the start of the text that the function was given.

use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::scalar::{self, is_xml_char};

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\t' | b'\r')
}

/// The length of the blank space with which the text starts.
#[inline]
pub fn space_length(text: &str) -> usize {
    text.bytes().take_while(|&byte| is_space(byte)).count()
}

/// Unlike in a query, a colon is a character of names here.
pub fn is_name_start(character: char) -> bool {
    character == ':' || scalar::is_name_start(character)
}

fn is_name_char(character: char) -> bool {
    character == ':' || scalar::is_name_char(character)
}

const IS_ASCII_NAME_BYTE: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 128 {
        table[byte] = (byte as u8).is_ascii_alphanumeric() || matches!(byte as u8, b'_' | b':' | b'-' | b'.');
        byte += 1;
    }
    table
};

/// The name characters with which the text starts.
#[inline]
pub fn name_token(text: &str) -> &str {
    let ascii = text.bytes().take_while(|&byte| IS_ASCII_NAME_BYTE[usize::from(byte)]).count();
    if text.as_bytes().get(ascii).is_none_or(u8::is_ascii) {
        return &text[..ascii];
    }
    &text[..text.find(|character| !is_name_char(character)).unwrap_or(text.len())]
}

/// The name with which the text starts, or the empty string.
pub fn name(text: &str) -> &str {
    if text.starts_with(is_name_start) { name_token(text) } else { "" }
}

/// An error about the character at this offset.
pub fn fault(offset: usize, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(message).at(Span::new(offset, offset + 1))
}

/// The same failure, counted from `offset` bytes earlier.
pub fn shifted(failure: Diagnostic, offset: usize) -> Diagnostic {
    match failure.label.clone().filter(|_| failure.source.is_none()) {
        Some((span, note)) => failure.with_label(Span::new(span.start + offset, span.end + offset), note),
        None => failure,
    }
}

pub enum Reference<'a> {
    Character(char),
    Entity(&'a str),
}

/// The character that one of the five built-in entities stands for.
pub fn predefined(entity: &str) -> Option<char> {
    Some(match entity {
        "amp" => '&',
        "lt" => '<',
        "gt" => '>',
        "quot" => '"',
        "apos" => '\'',
        _ => return None,
    })
}

/// The reference with which the text starts, and its length.
pub fn reference(text: &str) -> Result<(Reference<'_>, usize)> {
    let is_numeric = text[1..].starts_with('#');
    let start = 1 + usize::from(is_numeric);
    let body = if is_numeric { name_token(&text[start..]) } else { name(&text[start..]) };
    let end = start + body.len();
    if body.is_empty() || !text[end..].starts_with(';') {
        let mark = &text[..1];
        return Err(fault(0, format!("this `{mark}` does not start a reference of the form `{mark}name;`"))
            .with_help(format!("write `{}` for the character itself", if mark == "&" { "&amp;" } else { "&#37;" })));
    }
    if !is_numeric {
        return Ok((Reference::Entity(body), end + 1));
    }
    let code = body.strip_prefix('x').map_or_else(|| body.parse(), |digits| u32::from_str_radix(digits, 16));
    match code.ok().and_then(char::from_u32).filter(|&character| is_xml_char(character)) {
        Some(character) => Ok((Reference::Character(character), end + 1)),
        None => Err(Diagnostic::error(format!("`&#{body};` is not a character that XML allows"))
            .at(Span::new(0, end + 1))
            .with_help("`--repair` replaces it with U+FFFD")),
    }
}

/// The content and length of the comment with which the text starts, or `None` if it does not end.
pub fn comment(text: &str) -> Result<Option<(&str, usize)>> {
    let body = &text["<!--".len()..];
    let Some(end) = body.find("--") else { return Ok(None) };
    match body.as_bytes().get(end + 2) {
        None => Ok(None),
        Some(b'>') => Ok(Some((&body[..end], end + "<!---->".len()))),
        Some(_) => Err(fault(end + 4, "`--` may not stand inside a comment")),
    }
}

/// The target, data and length of the processing instruction with which the text starts, or `None` if it does not end.
pub fn instruction(text: &str) -> Result<Option<(&str, &str, usize)>> {
    let Some(length) = text[2..].find("?>") else { return Ok(None) };
    let body = &text[2..2 + length];
    let target = name(body);
    let space = space_length(&body[target.len()..]);
    if target.is_empty() || (space == 0 && target.len() < body.len()) {
        return Err(fault(2 + target.len(), "a processing instruction starts with a name, and then a space"));
    }
    if target.eq_ignore_ascii_case("xml") {
        return Err(fault(2, "an XML declaration is written `<?xml`, and stands only at the start of a document"));
    }
    Ok(Some((target, &body[target.len() + space..], length + "<??>".len())))
}

/// Refuses a colon in the name of an entity, notation or instruction, as Namespaces in XML does.
pub fn without_colon(name: &str) -> Result<()> {
    if name.contains(':') { Err(fault(0, format!("the name `{name}` may not hold a colon"))) } else { Ok(()) }
}
