//! The XML declaration of a document, and the text declaration of an external entity.

use xqc_grammar::dtd::lexical::{fault, name, name_token, space_length};
use xqc_ir::diagnostic::Result;

#[derive(Debug, Default)]
pub struct Declaration<'a> {
    pub version: Option<&'a str>,
    pub encoding: Option<&'a str>,
    pub standalone: Option<&'a str>,
    pub length: usize,
}

pub fn starts_with_declaration(text: &str) -> bool {
    text.strip_prefix("<?").is_some_and(|rest| name_token(rest) == "xml")
}

impl<'a> Declaration<'a> {
    pub fn of_document(text: &'a str) -> Result<Self> {
        let declaration = Self::parse(text)?;
        match declaration.version {
            Some(_) => Ok(declaration),
            None => Err(fault("<?xml".len(), "the XML declaration must start with `version=\"1.0\"`")),
        }
    }

    pub fn of_entity(text: &'a str) -> Result<Self> {
        let declaration = Self::parse(text)?;
        if declaration.encoding.is_none() || declaration.standalone.is_some() {
            return Err(fault(0, "the declaration of an external file must give `encoding`, and not `standalone`"));
        }
        Ok(declaration)
    }

    pub fn parse(text: &'a str) -> Result<Self> {
        let mut length = "<?xml".len();
        let version = pseudo_attribute(text, &mut length, "version", |value| {
            value.strip_prefix("1.").is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()))
        })?;
        let encoding = pseudo_attribute(text, &mut length, "encoding", |value| {
            value.starts_with(|first: char| first.is_ascii_alphabetic())
                && value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
        })?;
        let standalone = pseudo_attribute(text, &mut length, "standalone", |value| value == "yes" || value == "no")?;
        length += space_length(&text[length..]);
        if !text[length..].starts_with("?>") {
            let message =
                "the XML declaration holds `version`, `encoding` and `standalone`, in this order, and then `?>`";
            return Err(fault(length, message));
        }
        Ok(Declaration { version, encoding, standalone, length: length + 2 })
    }
}

fn pseudo_attribute<'a>(
    text: &'a str,
    position: &mut usize,
    wanted: &str,
    is_valid: fn(&str) -> bool,
) -> Result<Option<&'a str>> {
    let after_space = |position: usize| position + space_length(&text[position..]);
    let start = after_space(*position);
    if start == *position || name(&text[start..]) != wanted {
        return Ok(None);
    }
    let equals = after_space(start + wanted.len());
    let malformed = || fault(start, format!("expected `{wanted}=\"...\"`"));
    let quote = text[equals..].starts_with('=').then(|| after_space(equals + 1)).ok_or_else(malformed)?;
    let mark = text[quote..].chars().next().filter(|mark| matches!(mark, '"' | '\'')).ok_or_else(malformed)?;
    let (value, _) = text[quote + 1..].split_once(mark).filter(|split| !split.0.contains('>')).ok_or_else(malformed)?;
    if !is_valid(value) {
        return Err(fault(quote + 1, format!("`{value}` is not a valid value for `{wanted}`")));
    }
    *position = quote + value.len() + 2;
    Ok(Some(value))
}
