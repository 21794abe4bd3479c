use xqc_grammar::parse_query;
use xqc_ir::ast::Lang;
use xqc_ir::diagnostic::{Result, Severity};
use xqc_ir::print;

use super::{Bindings, normalise};

fn normal(text: &str, lang: Lang) -> Result<String> {
    let bindings =
        Bindings { namespaces: vec![("p".into(), "urn:p".into())], variables: vec![("v".into(), "7".into())] };
    let printed = print::expr(&normalise(&parse_query(text, lang)?, &bindings)?, None);
    Ok(printed.split_whitespace().collect::<Vec<_>>().join(" ").replace("( ", "(").replace(" )", ")"))
}

fn on_a_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn xpath_conversions_are_spelt_out() {
    let cases = [
        ("//p:a", "documents()/descendant-or-self::node()/child::Q{urn:p}a"),
        ("a[3][b]", "documents()/pick(child::a, position() = 3)[exists(./child::b)]"),
        ("(a)[1]", "filter(documents()/child::a, position() = 1)"),
        ("a[/b]", "documents()/child::a[exists(./root::node()/child::b)]"),
        ("a[. = $v]", r#"documents()/child::a[data(.) = "7"]"#),
        ("a > '1'", "(documents()/child::a ! xpath-number(.)) > 1e0"),
        ("a = true()", "exists(documents()/child::a) = true()"),
        ("(a | b)+", "documents()/(child::a | child::b)/(child::a | child::b)*"),
        ("(a) * 2", "xpath-number(head(documents()/child::a)) * 2e0"),
        ("div div div", "xpath-number(head(documents()/child::div)) div xpath-number(head(documents()/child::div))"),
    ];
    for (text, expected) in cases {
        assert_eq!(normal(text, Lang::Auto).unwrap(), expected, "{text}");
    }
}

#[test]
fn a_star_or_plus_after_a_group_is_a_closure_only_where_no_operand_follows() {
    let is_closure = |text: &str| normal(text, Lang::XQuery).unwrap().contains("(child::a)*");
    for text in ["(a)*/b", "(a)+[1]", "(a)* and b", "(a)* = 1", "for $x in (a)* count $n return $n"] {
        assert!(is_closure(text), "{text}");
    }
    for text in ["(a)* /b", "(a)+count(b)", "(a)*count", "(a)*-1", "(a)+(b)", "(a)*div"] {
        assert!(!is_closure(text), "{text}");
    }
}

#[test]
fn static_errors_have_their_codes_and_places() {
    let cases = [
        ("a[", "XPST0003", "["),
        ("1 + $nope", "XPST0008", "$nope"),
        ("q:a", "XPST0081", "q:a"),
        ("cuont(a)", "XPST0017", "cuont"),
        ("count(a, b)", "XPST0017", "count"),
        ("1 cast as xs:nope", "XPST0051", "xs:nope"),
        ("<a b='1' b='2'/>", "XQST0040", "b"),
        ("<a></b>", "XQST0118", "b"),
        ("<a xmlns:q='{1}'/>", "XQST0022", "xmlns:q"),
        ("for $x at $x in 1 return 1", "XQST0089", "$x"),
        ("let $x := 1 return for $y in 1 group by $x return 1", "XQST0094", "$x"),
        ("declare function local:f() { $x }; 1", "XPST0008", "$x"),
        ("declare function f() { 1 }; 1", "XQST0045", "f"),
        ("declare function local:f() { a }; local:f()", "XPDY0002", "a"),
        ("declare variable $a := $b; declare variable $b := $a; $a", "XQDY0054", "$a"),
    ];
    for (text, code, place) in cases {
        let error = normal(text, Lang::XQuery).unwrap_err();
        let span = error.label.as_ref().unwrap().0;
        assert_eq!((error.code.as_deref(), &text[span.start..span.end]), (Some(code), place), "{text}");
    }
}

#[test]
fn the_rest_of_xquery_is_refused_by_name() {
    let cases = [
        ("map { 1: 2 }", "maps"),
        ("[1, 2]", "arrays"),
        ("count#1", "function references"),
        ("for tumbling window $w in a start when 1 return $w", "window"),
        ("xs:float(1)", "xs:float"),
        ("math:pi()", "math"),
        ("format-number(1, '0')", "format-number"),
        ("import module namespace m = 'm'; 1", "modules"),
        ("delete node a", "updates"),
        ("declare function local:f($n) { local:f($n) }; local:f(1)", "recursive"),
        (r"matches('aa', '(a)\1')", "back-references"),
        ("namespace::*", "namespace"),
    ];
    for (text, construct) in cases {
        let error = normal(text, Lang::Auto).unwrap_err();
        assert!(error.severity == Severity::Unsupported && error.message.contains(construct), "{text}: {error}");
    }
}

#[test]
fn nesting_has_a_limit_and_flat_queries_have_room() {
    on_a_large_stack(|| {
        let nest = |open: &str, close: &str, depth| format!("{}a{}", open.repeat(depth), close.repeat(depth));
        for (open, close) in [("(", ")"), ("a[", "]"), ("not(", ")"), ("<a>", "</a>"), ("if (1) then 1 else ", "")] {
            normal(&nest(open, close, 256), Lang::Auto).unwrap();
            for depth in [257, 5000] {
                assert!(normal(&nest(open, close, depth), Lang::Auto).unwrap_err().message.contains("limit of 256"));
            }
        }
        assert_eq!(normal(&["a"; 500].join(" or "), Lang::XPath).unwrap().matches(" or ").count(), 499);
        assert!(normal(&["a"; 5000].join(" + "), Lang::XPath).unwrap_err().message.contains("limit of 4096"));
        let doubling =
            (1..40).map(|n| format!("declare function local:f{n}() {{ local:f{0}(), local:f{0}() }};", n - 1));
        let text = format!("declare function local:f0() {{ 1 }}; {} 1 = local:f39()", doubling.collect::<String>());
        assert!(normal(&text, Lang::XQuery).unwrap_err().message.contains("limit of 200000"));
    });
}
