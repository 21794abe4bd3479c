//! Holds each scalar operation, as an engine computes it, to its meaning in Rust.

use xqc_ir::catalog::Tables;
use xqc_ir::diagnostic::{Result, Severity};
use xqc_ir::function::{Arithmetic, Comparison};
use xqc_ir::ra::{Constant, Op, Owners, Plan, Rel, RelKind, Scalar, SortKey, SqlType};
use xqc_ir::scalar::{self, Date, Pattern};
use xqc_ir::value::{AtomicType, Decimal, Double};
use xqc_store::engine::Cell;
use xqc_store::{LoadOptions, Store};

use crate::Subject;

/// Operands, and the result as [`shown`] writes it.
type Row = (Vec<Constant>, Option<String>);

struct Bench {
    store: Store,
    subject: Subject,
    faults: Vec<String>,
}

impl Bench {
    fn new() -> Bench {
        let subject = Subject::new();
        let options = LoadOptions { overwrite: true, ..LoadOptions::default() };
        xqc_store::load(&subject.address, &[subject.write("a.xml", "<a/>")], &options, &mut ()).unwrap();
        Bench { store: open(&subject), subject, faults: Vec::new() }
    }

    /// The operation on each row, with the `fixed` operands after those of the row.
    fn run(&mut self, op: Op, rows: &[Row], fixed: &[&str]) -> Result<Vec<Option<String>>> {
        let mut owners = Owners::default();
        let types = rows[0].0.iter().map(|operand| Scalar::Constant(operand.clone()).sql_type());
        let columns: Vec<_> =
            types.chain([SqlType::Integer]).map(|sql_type| owners.column("x", sql_type, true)).collect();
        let (number, operands) = columns.split_last().unwrap();
        let call =
            Scalar::call(op, operands.iter().map(Scalar::from).chain(fixed.iter().map(|text| Scalar::text(text))));
        let numbered = rows.iter().zip(0..).map(|(row, number)| [&row.0[..], &[Constant::Integer(number)]].concat());
        let plan = Plan {
            rel: Rel::new(RelKind::Values(columns.clone(), numbered.collect())),
            outputs: vec![("answer".to_owned(), call)],
            order: vec![SortKey::ascending(number.into())],
            errors: Vec::new(),
            notes: Vec::new(),
            template: Vec::new(),
            owners,
        };
        let sql = xqc_backends::sql(&plan, xqc_backends::dialect(self.store.dialect().word()).unwrap())?;
        let mut results = Vec::new();
        let outcome = self.store.query(&sql, &mut |row| {
            results.push(shown(row[0]));
            Ok(())
        });
        if outcome.is_err() {
            // A failure ends the transaction on some engines.
            self.store = open(&self.subject);
        }
        outcome.map(|()| results).map_err(|error| xqc_backends::failure(&error.message, &[]).unwrap_or(error))
    }

    fn check(&mut self, op: Op, rows: &[Row], fixed: &[&str], may_refuse: bool) {
        match self.run(op, rows, fixed) {
            Err(error) if may_refuse && error.severity == Severity::Unsupported => {}
            Err(error) => self.faults.push(format!("{op:?} {fixed:?} from {:?}: {error}", rows[0].0)),
            Ok(results) => {
                assert_eq!(results.len(), rows.len());
                let wrong = rows.iter().zip(results).filter(|(row, found)| !agree(op, &row.1, found));
                self.faults.extend(wrong.map(|((operands, wanted), found)| {
                    format!("{op:?} {operands:?} {fixed:?}: {found:?}, not {wanted:?}")
                }));
            }
        }
    }

    /// Every engine answers these.
    fn answers(&mut self, op: Op, rows: impl IntoIterator<Item = Row>) {
        self.check(op, &Vec::from_iter(rows), &[], false);
    }

    /// An engine other than SQLite may refuse any of these, but never answers wrongly.
    fn may_refuse(&mut self, op: Op, rows: impl IntoIterator<Item = Row>) {
        let may_refuse = self.store.dialect().word() != "sqlite";
        rows.into_iter().for_each(|row| self.check(op, &[row], &[], may_refuse));
    }
}

fn open(subject: &Subject) -> Store {
    let store = Store::open(&subject.address, &Tables::default()).unwrap();
    match &subject.spark {
        Some(server) => store.on_spark(server).unwrap(),
        None => store,
    }
}

fn shown(cell: Cell) -> Option<String> {
    match cell {
        Cell::Null => None,
        Cell::Integer(integer) => Some(integer.to_string()),
        Cell::Real(real) => Some(real.to_string()),
        Cell::Text(text) => Some(text.to_owned()),
    }
}

/// A quotient of decimals may stop after 18 places, and no engine need keep the sign of a zero that it returns.
fn agree(op: Op, wanted: &Option<String>, found: &Option<String>) -> bool {
    let Some((wanted, found)) = wanted.as_ref().zip(found.as_ref()) else { return wanted == found };
    let near = |(left, right): (Decimal, Decimal)| (left - right).abs() <= Decimal::new(1, 18);
    let numbers = scalar::parse_decimal(wanted).zip(scalar::parse_decimal(found));
    wanted == found
        || (op == Op::Arithmetic(Arithmetic::Divide) && numbers.is_some_and(near))
        || (op != Op::Format && wanted == "-0" && found == "0")
}

fn double(value: f64) -> Constant {
    if value.is_nan() { Constant::Null(SqlType::Double) } else { Constant::Double(Double(value)) }
}

fn text(value: &str) -> Constant {
    Constant::Text(value.into())
}

fn number(value: f64) -> Option<String> {
    (!value.is_nan()).then(|| value.to_string())
}

fn truth(value: bool) -> Option<String> {
    Some(u8::from(value).to_string())
}

fn pairs<T: Copy>(values: &[T]) -> impl Iterator<Item = (T, T)> + Clone {
    values.iter().flat_map(move |&left| values.iter().map(move |&right| (left, right)))
}

fn doubles(bench: &mut Bench) {
    const INF: f64 = f64::INFINITY;
    let ordinary =
        [0.0, 1.0, -2.5, 2.5, 0.1, -0.3, 0.49999999999999994, 1e6, 123456.789, -1.5e-7, 1e21, 1.0 / 3.0, f64::NAN];
    type Meaning = fn(f64) -> Option<String>;
    let unary: [(Op, Meaning); 8] = [
        (Op::Negate, |x| number(-x)),
        (Op::Abs, |x| number(x.abs())),
        (Op::Floor, |x| number(x.floor())),
        (Op::Ceiling, |x| number(x.ceil())),
        (Op::Round, |x| number(scalar::round_double(x))),
        (Op::IsFinite, |x| truth(x.is_finite())),
        (Op::Format, |x| Some(scalar::format_double(x))),
        (Op::XPathFormat, |x| Some(scalar::xpath_format(x))),
    ];
    for (op, meaning) in unary {
        bench.answers(op, ordinary.map(|x| (vec![double(x)], meaning(x))));
        bench.may_refuse(op, [-INF, f64::MAX, 1e-300, -0.0].map(|x| (vec![double(x)], meaning(x))));
    }
    bench.answers(Op::Convert(SqlType::Integer), [2.7, -2.7, 1e15].map(|x| (vec![double(x)], number(x.trunc()))));
    bench.answers(Op::Convert(SqlType::Decimal), [2.7, -123456.789, 1e15].map(|x| (vec![double(x)], number(x))));
    let binary = [
        (Arithmetic::Add, (|x, y| x + y) as fn(f64, f64) -> f64),
        (Arithmetic::Subtract, |x, y| x - y),
        (Arithmetic::Multiply, |x, y| x * y),
        (Arithmetic::Divide, |x, y| x / y),
        (Arithmetic::Modulo, |x, y| x % y),
    ];
    for (operator, meaning) in binary {
        let row = |(x, y)| (vec![double(x), double(y)], number(meaning(x, y)));
        let finite = pairs(&[0.0, 7.0, -2.5, 2.0, f64::NAN]).filter(|&(x, y)| !meaning(x, y).is_infinite());
        bench.answers(Op::Arithmetic(operator), finite.map(row));
        let extreme = [(INF, INF), (INF, 0.0), (5.0, -INF), (1.0, 0.0), (1.0, -0.0), (1e308, 1e308), (0.3, 0.1)];
        bench.may_refuse(Op::Arithmetic(operator), extreme.map(row));
    }
}

fn exact_numbers(bench: &mut Bench) {
    let decimals = ["0.1", "-2.5", "3", "123456789.98765", "0"].map(|text| text.parse::<Decimal>().unwrap());
    let operators =
        [Arithmetic::Add, Arithmetic::Subtract, Arithmetic::Multiply, Arithmetic::IntegerDivide, Arithmetic::Modulo];
    for operator in operators.into_iter().chain([Arithmetic::Divide]) {
        let result = |x, y| scalar::decimal_arithmetic(operator, x, y).ok().map(scalar::format_decimal);
        let row = |(x, y)| Some((vec![Constant::Decimal(x), Constant::Decimal(y)], Some(result(x, y)?)));
        bench.answers(Op::Arithmetic(operator), pairs(&decimals).filter_map(row));
        if operator != Arithmetic::Divide {
            let row =
                |(x, y): (i64, i64)| (vec![Constant::Integer(x), Constant::Integer(y)], result(x.into(), y.into()));
            bench.answers(Op::Arithmetic(operator), pairs(&[-7, 2, 1_000_000_000]).map(row));
        }
    }
    type Meaning = fn(Decimal) -> Decimal;
    let unary: [(Op, Meaning); 8] = [
        (Op::Negate, |x| -x),
        (Op::Abs, |x| x.abs()),
        (Op::Floor, |x| x.floor()),
        (Op::Ceiling, |x| x.ceil()),
        (Op::Round, scalar::round_decimal),
        (Op::Format, |x| x),
        (Op::Convert(SqlType::Integer), |x| x.trunc()),
        (Op::Convert(SqlType::Double), |x| x),
    ];
    for (op, meaning) in unary {
        bench.answers(op, decimals.map(|x| (vec![Constant::Decimal(x)], Some(scalar::format_decimal(meaning(x))))));
    }
    let less = |(x, y)| (vec![Constant::Decimal(x), Constant::Decimal(y)], truth(x < y));
    bench.answers(Op::Compare(Comparison::Lt), pairs(&decimals).map(less));
}

fn parsing(bench: &mut Bench) {
    let numerals = [
        "12",
        " -12.50\n",
        "+3",
        "5.",
        ".5",
        ".",
        "",
        "-",
        "1e3",
        "1E-2",
        "1e",
        "12abc",
        "0x10",
        "1_000",
        "1 2",
        "1d",
        "inf",
        "Infinity",
        "NaN",
        "007",
        "\u{A0}1",
        "١",
        "9007199254740993",
        "9223372036854775807",
        "9223372036854775808",
    ];
    let rows =
        |meaning: &dyn Fn(&str) -> Option<String>| numerals.map(|numeral| (vec![text(numeral)], meaning(numeral)));
    bench.answers(Op::XPathNumber, rows(&|numeral| number(scalar::xpath_number(numeral))));
    bench.answers(Op::Parse(AtomicType::Double), rows(&|numeral| number(scalar::parse_double(numeral)?)));
    bench.answers(Op::Parse(AtomicType::Integer), rows(&|numeral| Some(scalar::parse_integer(numeral)?.to_string())));
    bench.answers(
        Op::Parse(AtomicType::Decimal),
        rows(&|numeral| scalar::parse_decimal(numeral).map(scalar::format_decimal)),
    );
    let extreme =
        [" -INF", "1e999"].map(|numeral| (vec![text(numeral)], scalar::parse_double(numeral).and_then(number)));
    bench.may_refuse(Op::Parse(AtomicType::Double), extreme);

    let dates = [
        "2000-02-29",
        " 1999-12-31-05:30 ",
        "2000-01-01+14:00",
        "-0044-03-15Z",
        "12345-06-07-00:00",
        "2000-03-01",
        "1900-02-29",
        "2001-04-31",
        "01999-01-01",
        "99-01-01",
        "2000-01-01+14:01",
        "2000-1-1",
        "2000-13-01",
        "",
        "x",
    ];
    bench.answers(
        Op::Parse(AtomicType::Date),
        dates.map(|date| (vec![text(date)], Date::parse(date).map(|date| date.to_string()))),
    );
    let valid: Vec<Date> = dates.into_iter().filter_map(Date::parse).collect();
    let keys =
        bench.run(Op::DateKey, &Vec::from_iter(valid.iter().map(|date| (vec![text(&date.to_string())], None))), &[]);
    let origins =
        keys.unwrap().into_iter().zip(valid).map(|(key, date)| key.unwrap().parse::<i64>().unwrap() - date.key());
    assert_eq!(origins.collect::<std::collections::BTreeSet<_>>().len(), 1, "dates are not counted from one origin");
}

fn strings(bench: &mut Bench) {
    let texts = ["", "a", "A", "a ", "é", "😀a", "😁", "%_", r"it's \ ${x} #0;", " a \t b\r\n", "a\n", "x-1"];
    type Meaning = fn(&str, &str) -> Option<String>;
    let binary: [(Op, Meaning); 8] = [
        (Op::Compare(Comparison::Eq), |x, y| truth(x == y)),
        (Op::Compare(Comparison::Lt), |x, y| truth(x < y)),
        (Op::Same, |x, y| truth(x == y)),
        (Op::Contains, |x, y| truth(x.contains(y))),
        (Op::StartsWith, |x, y| truth(x.starts_with(y))),
        (Op::EndsWith, |x, y| truth(x.ends_with(y))),
        (Op::Concat, |x, y| Some(format!("{x}{y}"))),
        (Op::Position, |x, y| Some(x.find(y).map_or(0, |at| x[..at].chars().count() + 1).to_string())),
    ];
    for (op, meaning) in binary {
        bench.answers(op, pairs(&texts).map(|(x, y)| (vec![text(x), text(y)], meaning(x, y))));
    }
    let rows = |meaning: &dyn Fn(&str) -> Option<String>| texts.map(|x| (vec![text(x)], meaning(x)));
    bench.answers(Op::Length, rows(&|x| Some(x.chars().count().to_string())));
    bench.answers(Op::NormalizeSpace, rows(&|x| Some(scalar::normalize_space(x))));
    bench.answers(Op::IsNcName, rows(&|x| truth(scalar::is_ncname(x))));
    bench.answers(Op::Upper, ["straße é", "ǆ я"].map(|x| (vec![text(x)], Some(x.to_uppercase()))));
    bench.answers(Op::Lower, ["İÉ", "ΟΔΟΣ ΣΑ"].map(|x| (vec![text(x)], Some(x.to_lowercase()))));
    bench.may_refuse(Op::Upper, [(vec![text("ﬁ")], Some("FI".to_owned()))]);
    let part = |(start, length): (i64, i64)| {
        let wanted = "😀abc".chars().skip(start as usize - 1).take(length as usize).collect();
        (vec![text("😀abc"), Constant::Integer(start), Constant::Integer(length)], Some(wanted))
    };
    bench.answers(
        Op::Substring,
        [(1, 0), (2, 2), (9, 1), (2, i32::MAX.into()), (i32::MAX.into(), i32::MAX.into())].map(part),
    );
    for [from, to] in [["a😀", "😀a"], ["aab'", "xy"], ["", "x"], [r"abcdefghij\%", "bcdefghija'"]] {
        bench.check(Op::Translate, &rows(&|x| Some(scalar::translate(x, from, to))), &[from, to], false);
    }
    for [pattern, flags] in [
        ["^a$", ""],
        ["^a$", "im"],
        [r"\s\w", ""],
        ["^.$", ""],
        ["a.", "s"],
        [r"[^\d-[a]]{2}", ""],
        ["%_", "q"],
        ["(", ""],
    ] {
        let wanted = rows(&|x| truth(Pattern::new(pattern, flags).ok()?.is_match(x)));
        bench.check(Op::Matches, &wanted, &[pattern, flags], false);
    }
    for [pattern, with] in [[r"\s+", "_"], ["(a)(.)?", r"$2\$\\$0"], ["^a|x", "$1'"], ["a*", "x"], ["a", "$"]] {
        let wanted = rows(&|x| Pattern::new(pattern, "").ok()?.replace(x, with).ok());
        bench.check(Op::Replace, &wanted, &[pattern, with, ""], false);
    }
}

#[test]
fn operations_mean_the_same_in_sql() {
    let mut bench = Bench::new();
    [doubles, exact_numbers, parsing, strings].iter().for_each(|group| group(&mut bench));
    assert!(bench.faults.is_empty(), "{} faults:\n{}", bench.faults.len(), bench.faults.join("\n"));
}
