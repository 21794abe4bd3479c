//! The tokens of one markup declaration, and what the grammar makes of them.

use xqc_ir::dtd::{AttributeDecl, ElementDecl};

use super::lexical::{is_name_start, name, name_token};

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// Blank space, in the places where it is not optional.
    Space,
    /// Punctuation, `<!WORD`, `#WORD`, or a name that is a keyword somewhere.
    Fixed(&'static str),
    Name(String),
    /// Name characters that do not make a name, such as `1st`.
    NameChars(String),
    Literal(String),
}

const MARKED_WORDS: [&str; 9] =
    ["<!DOCTYPE", "<!ELEMENT", "<!ATTLIST", "<!ENTITY", "<!NOTATION", "#PCDATA", "#REQUIRED", "#IMPLIED", "#FIXED"];
const KEYWORDS: [&str; 14] = [
    "EMPTY", "ANY", "CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS", "NOTATION",
    "SYSTEM", "PUBLIC", "NDATA",
];
const PUNCTUATION: [&str; 10] = ["(", ")", "|", ",", "?", "*", "+", "%", "[", ">"];

impl Token {
    /// The token with which the text starts, and its length.
    pub fn read(text: &str) -> Result<(Token, usize), String> {
        let fixed = |words: &[&'static str], written: &str| {
            words.iter().find(|word| **word == written).map(|word| (Token::Fixed(word), word.len()))
        };
        let word = name_token(text);
        if !word.is_empty() {
            let token = if word.starts_with(is_name_start) { Token::Name } else { Token::NameChars };
            return Ok(fixed(&KEYWORDS, word).unwrap_or_else(|| (token(word.to_owned()), word.len())));
        }
        let first = &text[..text.ceil_char_boundary(1)];
        if first == "\"" || first == "'" {
            let length = text[1..].find(first).ok_or("this quote is never closed")?;
            return Ok((Token::Literal(text[1..1 + length].to_owned()), length + 2));
        }
        let written = match ["<!", "#"].into_iter().find(|mark| text.starts_with(mark)) {
            Some(mark) => &text[..mark.len() + name(&text[mark.len()..]).len()],
            None => first,
        };
        (fixed(&MARKED_WORDS, written).or_else(|| fixed(&PUNCTUATION, written)))
            .ok_or_else(|| format!("`{written}` has no meaning here in a DTD"))
    }

    pub fn is_one_of(&self, words: &[&str]) -> bool {
        matches!(self, Token::Fixed(word) if words.contains(word))
    }

    pub fn describe(&self) -> String {
        match self {
            Token::Space => "a space".to_owned(),
            Token::Fixed(word) => format!("`{word}`"),
            Token::Name(word) | Token::NameChars(word) => format!("`{word}`"),
            Token::Literal(_) => "a quoted string".to_owned(),
        }
    }

    /// The grammar's names for what may come next, as a reader would say them.
    pub fn describe_expected(terminals: &[String]) -> String {
        let takes_names = terminals.iter().any(|terminal| terminal == "name");
        let described = terminals.iter().filter_map(|terminal| match terminal.trim_matches('"') {
            "space" => Some("a space".to_owned()),
            "name" => Some("a name".to_owned()),
            "literal" => Some("a quoted string".to_owned()),
            "name_token" => None,
            word if takes_names && KEYWORDS.contains(&word) => None,
            word => Some(format!("`{word}`")),
        });
        described.collect::<Vec<_>>().join(" or ")
    }
}

/// A declaration as it is written: references in its literals are not yet expanded.
pub enum Declaration {
    Element(ElementDecl),
    Attributes(String, Vec<AttributeDecl>),
    Entity { name: String, is_parameter: bool, definition: Definition },
    Notation { name: String, public: Option<String> },
}

pub enum Definition {
    Literal(String),
    External(Identifiers),
    Unparsed(Identifiers),
}

pub struct Identifiers {
    pub public: Option<String>,
    pub system: String,
}
