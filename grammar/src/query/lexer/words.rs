//! Which words are keywords, and which constructs of XQuery are refused by name.
//!
//! A pattern is words and symbols with spaces between. `_` stands for any name.

use xqc_ir::ast::Name;
use xqc_ir::diagnostic::Result;
use xqc_ir::path::Axis;

use super::{Due, Lexer, Token};
use crate::syntax::syntax_error;

/// Where an operand is due: the keyword, what must follow it, and what is due after it.
const OPENERS: &[(&str, &str, Due)] = &[
    ("for", "$", Due::Operand),
    ("let", "$", Due::Operand),
    ("some", "$", Due::Operand),
    ("every", "$", Due::Operand),
    ("if", "(", Due::Arguments),
    ("ordered", "{", Due::Operand),
    ("unordered", "{", Due::Operand),
    ("document", "{", Due::Operand),
    ("text", "{", Due::Operand),
    ("comment", "{", Due::Operand),
    ("element", "{", Due::Operand),
    ("element", "_ {", Due::Name),
    ("attribute", "{", Due::Operand),
    ("attribute", "_ {", Due::Name),
    ("processing-instruction", "{", Due::Operand),
    ("processing-instruction", "_ {", Due::Name),
    ("xquery version", "", Due::Operand),
    ("xquery encoding", "", Due::Operand),
    ("declare namespace", "", Due::Name),
    ("declare default element namespace", "", Due::Operand),
    ("declare default function namespace", "", Due::Operand),
    ("declare default order", "", Due::Operator),
    ("declare boundary-space preserve", "", Due::Operator),
    ("declare boundary-space strip", "", Due::Operator),
    ("declare ordering ordered", "", Due::Operator),
    ("declare ordering unordered", "", Due::Operator),
    ("declare construction preserve", "", Due::Operator),
    ("declare construction strip", "", Due::Operator),
    ("declare variable", "", Due::Operand),
    ("declare function", "", Due::Operand),
    ("declare option", "", Due::Name),
];

/// The keywords that an operand follows. XPath 1.0 has the first four.
const INFIXES: &[&str] = &[
    "or",
    "and",
    "div",
    "mod",
    "idiv",
    "eq",
    "ne",
    "lt",
    "le",
    "gt",
    "ge",
    "is",
    "to",
    "union",
    "intersect",
    "except",
    "then",
    "else",
    "return",
    "satisfies",
    "in",
    "at",
    "for",
    "let",
    "where",
    "group by",
    "order by",
    "stable order by",
    "count",
    "collation",
    "encoding",
];

const SUFFIXES: &[&str] = &["ascending", "descending", "empty greatest", "empty least", "external"];

const NO_UPDATES: &str = "queries only read; change the document and load it with `--replace`";
const NO_WINDOWS: &str = "number the items with `at` and use `group by`";

/// Where an operand is due: the pattern, the construct, and a way round.
const REFUSED_OPENERS: &[(&str, &str, &str)] = &[
    ("for tumbling window", "window clauses", NO_WINDOWS),
    ("for sliding window", "window clauses", NO_WINDOWS),
    ("switch (", "`switch` expressions", "use `if` and `else if`"),
    ("typeswitch (", "`typeswitch` expressions", "use `if` with `instance of`"),
    ("try {", "`try` and `catch`", "test first, for example with `castable as`"),
    ("map {", "maps", "use elements, or `group by`"),
    ("array {", "arrays", "use a sequence"),
    ("function (", "inline functions (function items)", "declare the function in the prolog"),
    ("_ #", "function references (function items)", "call the function by its name"),
    ("validate {", "`validate` expressions", "remove it: all nodes are untyped"),
    ("validate _ {", "`validate` expressions", "remove it: all nodes are untyped"),
    ("validate type _ {", "`validate` expressions", "remove it: all nodes are untyped"),
    ("namespace {", "namespace constructors", "write `xmlns:p=\"...\"` in a direct constructor"),
    ("namespace _ {", "namespace constructors", "write `xmlns:p=\"...\"` in a direct constructor"),
    ("import module", "modules", "copy the declarations into the query"),
    ("module namespace", "library modules", "copy the declarations into the query"),
    ("import schema", "schema imports", "remove it: all nodes are untyped"),
    ("declare %", "annotations", "remove the annotation"),
    ("declare context item", "`declare context item`", "start the paths from a variable"),
    ("declare base-uri", "`declare base-uri`", "`doc()` takes the name of a stored document"),
    ("declare copy-namespaces", "`declare copy-namespaces`", "remove it: the mode is `preserve, inherit`"),
    ("declare default collation", "`declare default collation`", "remove it: strings compare by code point"),
    ("declare decimal-format", "decimal formats", "remove the declaration"),
    ("declare default decimal-format", "decimal formats", "remove the declaration"),
    ("declare updating", "updates", NO_UPDATES),
    ("declare revalidation", "updates", NO_UPDATES),
    ("insert node", "updates", NO_UPDATES),
    ("insert nodes", "updates", NO_UPDATES),
    ("delete node", "updates", NO_UPDATES),
    ("delete nodes", "updates", NO_UPDATES),
    ("replace node", "updates", NO_UPDATES),
    ("replace value of", "updates", NO_UPDATES),
    ("rename node", "updates", NO_UPDATES),
    ("copy $", "updates", NO_UPDATES),
];

const REFUSED_INFIXES: &[(&str, &str, &str)] = &[
    ("for tumbling window", "window clauses", NO_WINDOWS),
    ("for sliding window", "window clauses", NO_WINDOWS),
    ("allowing empty", "`allowing empty`", "bind the sequence with `let` and test it with `empty()`"),
    ("treat as", "`treat as`", "declare the type on a `let` variable"),
    ("transform with", "updates", NO_UPDATES),
    ("contains text", "full-text search", "use `contains()` or `matches()`"),
];

impl Lexer<'_> {
    /// Reads the pattern if it is next.
    pub(super) fn eat_pattern(&mut self, pattern: &str) -> bool {
        let start = self.at;
        let found = pattern.split_whitespace().all(|part| {
            self.skip();
            match part {
                "_" => self.eqname().is_ok(),
                _ if part.starts_with(char::is_alphabetic) => self.ncname() == Some(part),
                _ => self.eat(part),
            }
        });
        if !found {
            self.at = start;
        }
        found
    }

    fn refuse(&mut self, refused: &[(&str, &str, &str)]) -> Result<()> {
        let start = self.at;
        match refused.iter().find(|(pattern, ..)| self.xquery && self.eat_pattern(pattern)) {
            Some((_, constructs, help)) => Err(self.unsupported(start, constructs, help)),
            None => Ok(()),
        }
    }

    /// A word where an operand is due.
    pub(super) fn operand_word(&mut self) -> Result<Token> {
        let start = self.at;
        if self.xquery && self.due == Due::Operand {
            self.refuse(REFUSED_OPENERS)?;
            for &(keyword, next, due) in OPENERS {
                if self.eat_pattern(keyword) && self.ahead(|lexer| lexer.eat_pattern(next)) {
                    return self.then(due, Token::Word(keyword));
                }
                self.at = start;
            }
        }
        let name = self.name_test()?;
        if self.eat_pattern("::") {
            return self.axis(&name);
        }
        if name.local == "*" || !self.follows("(") {
            return self.then(Due::Operator, Token::Name(name));
        }
        match self.kind_test(&name)? {
            Some(test) => self.then(Due::Operator, Token::KindTest(test)),
            None if self.xquery && matches!(name.plain(), Some("item" | "empty-sequence" | "map" | "array")) => {
                Err(syntax_error(format!("`{name}()` is a type, not a function"), name.span))
            }
            None => self.then(Due::Arguments, Token::Function(name)),
        }
    }

    fn axis(&mut self, name: &Name) -> Result<Token> {
        if name.plain() == Some("namespace") {
            return Err(self.unsupported(
                name.span.start,
                "the `namespace` axis",
                "use `namespace-uri()` and `name()`",
            ));
        }
        let axes = Axis::ALL.into_iter().filter(|axis| !matches!(axis, Axis::Root | Axis::All));
        match axes.clone().find(|axis| name.plain() == Some(axis.word())) {
            Some(axis) => self.then(Due::Name, Token::Axis(axis)),
            None => Err(syntax_error(format!("there is no axis `{name}`"), name.span)
                .with_help(format!("the axes are {}", axes.map(Axis::word).collect::<Vec<_>>().join(", ")))),
        }
    }

    /// A word where an operator is due. One that is no keyword is left for the grammar to refuse.
    pub(super) fn operator_word(&mut self) -> Result<Token> {
        self.refuse(REFUSED_INFIXES)?;
        if let Some(keyword) = self.infix() {
            return self.then(Due::Operand, Token::Word(keyword));
        }
        if let Some(keyword) = self.suffix() {
            return self.then(Due::Operator, Token::Word(keyword));
        }
        match self.type_operator()? {
            Some(token) => self.then(Due::Operator, token),
            None => Ok(Token::Name(self.qname()?)),
        }
    }

    fn infix(&mut self) -> Option<&'static str> {
        let known = if self.xquery { INFIXES } else { &INFIXES[..4] };
        known.iter().copied().find(|keyword| self.eat_pattern(keyword))
    }

    fn suffix(&mut self) -> Option<&'static str> {
        SUFFIXES.iter().copied().find(|keyword| self.xquery && self.eat_pattern(keyword))
    }

    /// Reads a word that cannot be an operand, since another operand follows it: the `and` of `(a)* and b`.
    pub(super) fn is_infix_word(&mut self) -> bool {
        self.infix().is_some_and(|word| word != "count" || self.follows("$")) && {
            self.skip();
            self.starts_operand() && !self.rest().starts_with(['/', '*', '-', '+']) && self.infix().is_none()
        }
    }
}
