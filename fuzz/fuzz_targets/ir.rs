//! IR that parses prints in a form that parses to the same.
#![no_main]

use xqc_grammar::parse_ir;
use xqc_ir::print;
use xqc_ir::schema::Schema;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let schema = Schema::default();
    let reprint = |text: &str| parse_ir(text, &schema).map(|expr| print::expr(&expr, Some(&schema)));
    if let Ok(printed) = reprint(text) {
        assert_eq!(reprint(&printed), Ok(printed));
    }
});
