//! XPath 1.0 and XQuery: text to syntax tree.

mod build;
mod lexer;
mod token;

use lalrpop_util::lalrpop_mod;
use xqc_ir::ast::{Kind, Lang, Node, Query, XPATH_FUNCTIONS};
use xqc_ir::diagnostic::Result;

use crate::syntax::explain;
use lexer::Lexer;

lalrpop_mod!(
    #[allow(clippy::all)]
    xpath,
    "/query/xpath.rs"
);
lalrpop_mod!(
    #[allow(clippy::all)]
    xquery,
    "/query/xquery.rs"
);

/// Parses a query. With `Lang::Auto` it is XPath if both its syntax and its functions are those of XPath 1.0.
pub fn parse_query(text: &str, lang: Lang) -> Result<Query> {
    match lang {
        Lang::XQuery => parse_xquery(text),
        Lang::XPath => parse_xpath(text).map_err(|error| match parse_xquery(text) {
            Ok(_) => error.with_help("this is XQuery, not XPath 1.0: use `--lang xquery`"),
            Err(_) => error,
        }),
        Lang::Auto => match parse_xpath(text) {
            Ok(query) if calls_only_xpath(&query.body) => Ok(query),
            Ok(query) => Ok(parse_xquery(text).unwrap_or(query)),
            // The language that reads further is the one that was meant.
            Err(as_xpath) => parse_xquery(text).map_err(|as_xquery| {
                let reach = |error: &xqc_ir::diagnostic::Diagnostic| error.label.as_ref().map(|(span, _)| span.start);
                let is_syntax = as_xquery.code.as_deref() == Some("XPST0003");
                if is_syntax && reach(&as_xpath) > reach(&as_xquery) { as_xpath } else { as_xquery }
            }),
        },
    }
}

fn parse_xpath(text: &str) -> Result<Query> {
    let body = xpath::ExprParser::new().parse(Lexer::new(text, Lang::XPath)).map_err(|error| explain(error, text))?;
    Ok(Query { lang: Lang::XPath, settings: Vec::new(), declarations: Vec::new(), body })
}

fn parse_xquery(text: &str) -> Result<Query> {
    xquery::ModuleParser::new().parse(Lexer::new(text, Lang::XQuery)).map_err(|error| explain(error, text))
}

fn calls_only_xpath(node: &Node) -> bool {
    let known = match &*node.kind {
        Kind::Call(name, arguments) => XPATH_FUNCTIONS
            .iter()
            .any(|&(word, least, most)| name.plain() == Some(word) && (least..=most).contains(&arguments.len())),
        _ => true,
    };
    known && node.children().into_iter().all(calls_only_xpath)
}
