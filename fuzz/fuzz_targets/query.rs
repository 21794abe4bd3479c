//! Any text is a query or an error with a place, in both languages.
#![no_main]

use xqc_ir::ast::Lang;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for lang in [Lang::XPath, Lang::XQuery] {
        match xqc_grammar::parse_query(text, lang) {
            Ok(query) => assert!(!xqc_ir::print::query(&query).is_empty()),
            Err(error) => assert!(error.label.as_ref().is_some_and(|(span, _)| span.start <= text.len())),
        }
    }
});
