use super::*;
use crate::function::{Arithmetic, Comparison};
use crate::value::AtomicType;

fn cast(text: &str, to: AtomicType) -> String {
    Atom::Untyped(text.into()).cast(to).map_or_else(|fault| fault.code.into(), |atom| atom.to_string())
}

#[test]
fn doubles_print_by_the_rules_of_each_language() {
    let cases = [
        (1e6, "1.0E6", "1000000"),
        (999_999.5, "999999.5", "999999.5"),
        (1.5e-7, "1.5E-7", "0.00000015"),
        (-0.0, "-0", "0"),
        (f64::NEG_INFINITY, "-INF", "-Infinity"),
        (f64::NAN, "NaN", "NaN"),
    ];
    for (value, xquery, xpath) in cases {
        assert_eq!((format_double(value).as_str(), xpath_format(value).as_str()), (xquery, xpath));
    }
}

#[test]
fn text_is_cast_only_from_the_schema_forms() {
    use AtomicType::*;
    let cases = [
        (" +007 ", Integer, "7"),
        ("1.0", Integer, "FORG0001"),
        ("-.50", Decimal, "-0.5"),
        ("5.", Decimal, "5"),
        ("1_0", Decimal, "FORG0001"),
        ("1e2", Decimal, "FORG0001"),
        ("1e2", Double, "100"),
        ("-INF", Double, "-INF"),
        ("inf", Double, "FORG0001"),
        ("1", Boolean, "true"),
        ("2000-02-29+00:00", Date, "2000-02-29Z"),
        ("1900-02-29", Date, "FORG0001"),
        ("2001-01-01+14:01", Date, "FORG0001"),
    ];
    for (text, to, expected) in cases {
        assert_eq!(cast(text, to), expected, "{text}");
    }
    assert!(["1e2", "+1", "", "INF"].into_iter().all(|text| xpath_number(text).is_nan()));
}

#[test]
fn rounding_sends_halves_upwards() {
    let rounded = [2.5, -2.5, 0.499_999_999_999_999_94, -0.2].map(|value| format_double(round_double(value)));
    assert_eq!(rounded, ["3", "-2", "0", "-0"]);
}

#[test]
fn decimals_are_exact_and_integers_do_not_wrap() {
    let decimal = |text: &str| Atom::Decimal(parse_decimal(text).unwrap());
    let sum = decimal("0.1").arithmetic(Arithmetic::Add, &decimal("0.2")).unwrap();
    assert_eq!(sum.compare(Comparison::Eq, &decimal("0.3")), Ok(true));
    assert_eq!(decimal("-7.5").arithmetic(Arithmetic::IntegerDivide, &Atom::Integer(2)), Ok(Atom::Integer(-3)));
    assert_eq!(Atom::Integer(i64::MAX).arithmetic(Arithmetic::Add, &Atom::Integer(1)).unwrap_err().code, "FOAR0002");
    assert_eq!(Atom::Integer(1).arithmetic(Arithmetic::Modulo, &Atom::Integer(0)).unwrap_err().code, "FOAR0001");
}

#[test]
fn dates_order_by_their_first_instant() {
    let key = |text: &str| Date::parse(text).unwrap().key();
    assert_eq!(key("1970-01-02"), 1440);
    assert_eq!(key("2004-12-25-12:00"), key("2004-12-26+12:00"));
    assert_eq!(key("2000-03-01") - key("2000-02-28"), 2 * 1440);
}

#[test]
fn patterns_have_the_meaning_of_xpath() {
    let matches = |text, pattern, flags| Pattern::new(pattern, flags).map(|p| p.is_match(text)).map_err(|f| f.code);
    assert_eq!(matches("e", "[a-z-[aeiou]]", ""), Ok(false));
    assert_eq!(matches("b", "[a-z-[aeiou]]", ""), Ok(true));
    assert_eq!(matches("&-", "^[a&&b-]+$", ""), Ok(true));
    assert_eq!(matches("_", r"\w", ""), Ok(false));
    assert_eq!(matches("a:b-1", r"^\i\c*$", ""), Ok(true));
    assert_eq!(matches("\r", ".", ""), Ok(false));
    assert_eq!(matches("AB", "a b", "ix"), Ok(true));
    assert_eq!(matches("a", "a**", ""), Err("FORX0002"));
    assert_eq!(matches("a", r"\b", ""), Err("FORX0002"));
    assert_eq!(matches("a", "a", "g"), Err("FORX0001"));
    assert_eq!(matches("aa", r"(a)\1", ""), Err(Pattern::UNSUPPORTED));

    let pattern = Pattern::new("(b)|c", "").unwrap();
    assert_eq!(pattern.replace("abc", r"[$10\$]").unwrap(), "a[b0$][0$]");
    assert_eq!(pattern.replace("abc", "$").unwrap_err().code, "FORX0004");
    assert_eq!(pattern.tokenize("abc").unwrap(), ["a", "", ""]);
    assert_eq!(Pattern::new("a?", "").unwrap().tokenize("b").unwrap_err().code, "FORX0003");
}
