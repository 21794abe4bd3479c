//! The functions that xqc registers in its SQLite connections, for what plain SQL cannot do there.
//!
//! A decimal is its canonical text. Each function gives NULL for a NULL argument, but for those that print.

use std::cmp::Ordering;

use rusqlite::functions::{Aggregate, Context, FunctionFlags, WindowAggregate};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Error, Result};
use xqc_ir::function::Arithmetic;
use xqc_ir::scalar::{self, Fault, Pattern};
use xqc_ir::value::Decimal;

const PURE: FunctionFlags =
    FunctionFlags::SQLITE_UTF8.union(FunctionFlags::SQLITE_DETERMINISTIC).union(FunctionFlags::SQLITE_INNOCUOUS);

pub fn register(connection: &Connection) -> Result<()> {
    // These two are standard, but not part of the embedded build.
    for (name, function) in [("pow", f64::powf as fn(f64, f64) -> f64), ("mod", std::ops::Rem::rem)] {
        connection.create_scalar_function(name, 2, PURE, move |call| {
            Ok(call.get::<Option<f64>>(0)?.zip(call.get(1)?).map(|(left, right)| function(left, right)))
        })?;
    }
    for (name, print) in
        [("xqc_format", scalar::format_double as fn(f64) -> String), ("xqc_xpath_format", scalar::xpath_format)]
    {
        connection.create_scalar_function(name, 1, PURE, move |call| {
            Ok(print(call.get::<Option<f64>>(0)?.unwrap_or(f64::NAN)))
        })?;
    }
    for (name, change) in [("xqc_upper", str::to_uppercase as fn(&str) -> String), ("xqc_lower", str::to_lowercase)] {
        connection.create_scalar_function(name, 1, PURE, move |call| Ok(text(call, 0).map(change)))?;
    }
    register_patterns(connection)?;
    register_decimals(connection)
}

fn text<'a>(call: &'a Context, index: usize) -> Option<&'a str> {
    call.get_raw(index).as_str().ok()
}

fn failure(fault: Fault) -> Error {
    Error::UserFunctionError(fault.message.into())
}

/// The pattern last used, which is usually the next one too.
#[derive(Default)]
struct LastPattern(Option<(String, String, Option<Pattern>)>);

impl LastPattern {
    /// `None` if the pattern or the flags, the second and the last argument, are wrong.
    fn of(&mut self, call: &Context) -> Result<Option<&Pattern>> {
        let Some((source, flags)) = text(call, 1).zip(text(call, call.len() - 1)) else { return Ok(None) };
        if !self.0.as_ref().is_some_and(|last| last.0 == source && last.1 == flags) {
            let pattern = match Pattern::new(source, flags) {
                Err(fault) if fault.code == Pattern::UNSUPPORTED => return Err(failure(fault)),
                other => other.ok(),
            };
            self.0 = Some((source.to_owned(), flags.to_owned(), pattern));
        }
        Ok(self.0.as_ref().and_then(|last| last.2.as_ref()))
    }
}

fn register_patterns(connection: &Connection) -> Result<()> {
    let last = std::cell::RefCell::new(LastPattern::default());
    connection.create_scalar_function("xqc_matches", 3, PURE, move |call| {
        Ok(last.borrow_mut().of(call)?.zip(text(call, 0)).map(|(pattern, text)| pattern.is_match(text)))
    })?;
    let last = std::cell::RefCell::new(LastPattern::default());
    connection.create_scalar_function("xqc_replace", 4, PURE, move |call| {
        Ok(last.borrow_mut().of(call)?.and_then(|pattern| pattern.replace(text(call, 0)?, text(call, 2)?).ok()))
    })
}

fn decimal(call: &Context, index: usize) -> Option<Decimal> {
    match call.get_raw(index) {
        ValueRef::Integer(integer) => Some(integer.into()),
        ValueRef::Real(real) => scalar::parse_decimal(&real.to_string()),
        _ => scalar::parse_decimal(text(call, index)?),
    }
}

fn register_decimals(connection: &Connection) -> Result<()> {
    let operators = [
        ("xqc_decimal_add", Arithmetic::Add),
        ("xqc_decimal_subtract", Arithmetic::Subtract),
        ("xqc_decimal_multiply", Arithmetic::Multiply),
        ("xqc_decimal_divide", Arithmetic::Divide),
        ("xqc_decimal_idiv", Arithmetic::IntegerDivide),
        ("xqc_decimal_mod", Arithmetic::Modulo),
    ];
    for (name, operator) in operators {
        connection.create_scalar_function(name, 2, PURE, move |call| {
            let Some((left, right)) = decimal(call, 0).zip(decimal(call, 1)) else { return Ok(None) };
            scalar::decimal_arithmetic(operator, left, right)
                .map(|value| Some(scalar::format_decimal(value)))
                .map_err(failure)
        })?;
    }
    let roundings = [
        ("xqc_decimal", (|value| value) as fn(Decimal) -> Decimal),
        ("xqc_decimal_floor", |value| value.floor()),
        ("xqc_decimal_ceiling", |value| value.ceil()),
        ("xqc_decimal_round", scalar::round_decimal),
    ];
    for (name, round) in roundings {
        connection.create_scalar_function(name, 1, PURE, move |call| {
            Ok(decimal(call, 0).map(round).map(scalar::format_decimal))
        })?;
    }
    connection.create_window_function("xqc_decimal_sum", 1, PURE, DecimalSum)?;
    connection.create_collation("xqc_decimal_order", |left, right| -> Ordering {
        scalar::parse_decimal(left).cmp(&scalar::parse_decimal(right))
    })
}

struct DecimalSum;

/// The sum, and the number of its terms.
type Total = (Decimal, i64);

impl DecimalSum {
    fn change(call: &Context, total: &mut Total, operator: Arithmetic, terms: i64) -> Result<()> {
        if let Some(term) = decimal(call, 0) {
            *total = (scalar::decimal_arithmetic(operator, total.0, term).map_err(failure)?, total.1 + terms);
        }
        Ok(())
    }
}

impl Aggregate<Total, Option<String>> for DecimalSum {
    fn init(&self, _: &mut Context) -> Result<Total> {
        Ok(Total::default())
    }

    fn step(&self, call: &mut Context, total: &mut Total) -> Result<()> {
        DecimalSum::change(call, total, Arithmetic::Add, 1)
    }

    fn finalize(&self, _: &mut Context, mut total: Option<Total>) -> Result<Option<String>> {
        self.value(total.as_mut())
    }
}

impl WindowAggregate<Total, Option<String>> for DecimalSum {
    fn value(&self, total: Option<&mut Total>) -> Result<Option<String>> {
        Ok(total.filter(|total| total.1 > 0).map(|total| scalar::format_decimal(total.0)))
    }

    fn inverse(&self, call: &mut Context, total: &mut Total) -> Result<()> {
        DecimalSum::change(call, total, Arithmetic::Subtract, -1)
    }
}
