//! The spellings that most dialects share.

use xqc_ir::function::{Arithmetic, Comparison};
use xqc_ir::ra::{Aggregate, Constant, Op, SqlType};
use xqc_ir::value::{AtomicType, Decimal, Double};

use super::{Call, Concatenation, Dialect};

/// The words that several engines reserve.
pub const RESERVED: &str = " add all alter and any as asc between both by case cast check collate column commit \
    constraint create cross current current_date current_time current_timestamp current_user default delete desc \
    distinct drop else end escape except exists false fetch filter for foreign from full grant group having if in \
    index inner insert intersect into is join key lateral leading left like limit natural not null of offset on only \
    or order outer over partition primary range recursive references right row rows select session_user set some \
    table then to trailing trigger true union unique update user using values view when where window with ";

/// The pattern of a number with no sign and no exponent.
pub const DIGITS: &str = "([0-9]+[.]?[0-9]*|[.][0-9]+)";

const NAME_START: &str = "A-Z_a-z\u{C0}-\u{D6}\u{D8}-\u{F6}\u{F8}-\u{2FF}\u{370}-\u{37D}\u{37F}-\u{1FFF}\u{200C}-\u{200D}\
    \u{2070}-\u{218F}\u{2C00}-\u{2FEF}\u{3001}-\u{D7FF}\u{F900}-\u{FDCF}\u{FDF0}-\u{FFFD}\u{10000}-\u{EFFFF}";

/// The insides of the character classes of the first and of the other characters of a name without a colon.
pub fn name_classes() -> (&'static str, String) {
    (NAME_START, format!("{NAME_START}0-9.\u{B7}\u{300}-\u{36F}\u{203F}-\u{2040}-"))
}

pub fn text(value: &str) -> String {
    format!("'{}'", value.replace('\'', "''"))
}

/// Whether a literal can stay a 32-bit integer, because adding another such never overflows.
pub fn is_small(value: i64) -> bool {
    value.unsigned_abs() < 1 << 30
}

pub fn constant(dialect: &(impl Dialect + ?Sized), constant: &Constant) -> Option<String> {
    Some(match constant {
        Constant::Null(_) => "NULL".to_owned(),
        Constant::Boolean(value) if dialect.has_booleans() => if *value { "TRUE" } else { "FALSE" }.to_owned(),
        Constant::Boolean(value) => u8::from(*value).to_string(),
        Constant::Integer(value) if is_small(*value) => value.to_string(),
        Constant::Integer(value) => format!("CAST({value} AS {})", dialect.type_name(SqlType::Integer)),
        Constant::Decimal(value) if value.scale() == 0 => format!("{value}.0"),
        Constant::Decimal(value) => value.to_string(),
        Constant::Double(value) if value.0.is_finite() => {
            let digits = format!("{:?}", value.0);
            if digits.contains('e') { digits } else { digits + "e0" }
        }
        Constant::Double(_) => return None,
        Constant::Text(value) => dialect.text(value),
    })
}

/// A decimal in the dialect's one type for them, if it has at most so many digits before and after the point.
pub fn fixed_point(dialect: &dyn Dialect, value: Decimal, whole: usize, places: u32) -> Option<String> {
    let value = value.normalize();
    let fits = value.abs().trunc().to_string().len() <= whole && value.scale() <= places;
    fits.then(|| format!("CAST({value} AS {})", dialect.type_name(SqlType::Decimal)))
}

pub fn infinity(dialect: &dyn Dialect) -> Option<String> {
    dialect.constant(&Constant::Double(Double(f64::INFINITY)))
}

pub fn cast(dialect: &(impl Dialect + ?Sized), to: SqlType) -> String {
    format!("CAST(#0 AS {})", dialect.type_name(to))
}

/// For an engine that reads plain names in upper case, so that a name means the same with and without quotes.
pub fn quoted_in_upper_case(name: &str) -> String {
    format!("\"{}\"", name.to_ascii_uppercase().replace('"', "\"\""))
}

pub fn limit(skip: u64, count: u64) -> String {
    let (skip, count) = (skip.min(i64::MAX as u64), count.min(i64::MAX as u64));
    if skip == 0 { format!("LIMIT {count}") } else { format!("LIMIT {count} OFFSET {skip}") }
}

pub fn fetch(skip: u64, count: u64) -> String {
    let fetch = format!("FETCH FIRST {} ROWS ONLY", count.min(i64::MAX as u64));
    if skip == 0 { fetch } else { format!("OFFSET {skip} ROWS {fetch}") }
}

pub fn listagg(aggregate: &Aggregate, ordered: bool) -> &'static str {
    match aggregate {
        Aggregate::Concat { .. } if ordered => "listagg(#0, #1) WITHIN GROUP (ORDER BY #2)",
        Aggregate::Concat { .. } => "listagg(#0, #1)",
        _ => self::aggregate(aggregate, ordered),
    }
}

/// The recipe for an engine that takes only a literal separator. Any other goes before each string.
pub fn with_constant_separator(dialect: &dyn Dialect, aggregate: &Aggregate, recipe: &str) -> Option<String> {
    match aggregate {
        Aggregate::Concat { value, separator, .. } if !separator.is_constant() => {
            let operands = std::slice::from_ref(value);
            let length = dialect.operation(&Call { op: Op::Length, operands })?.replace("#0", "min(#1)");
            let prefixed =
                if matches!(dialect.concatenation(), Concatenation::Function) { "concat(#1, #0)" } else { "#1 || #0" };
            Some(format!("substr({}, {length} + 1)", recipe.replace("#1", "''").replace("#0", prefixed)))
        }
        _ => Some(recipe.to_owned()),
    }
}

pub fn aggregate(aggregate: &Aggregate, ordered: bool) -> &'static str {
    match aggregate {
        Aggregate::Rows => "count(*)",
        Aggregate::Count(_) => "count(#0)",
        Aggregate::Sum(_) => "sum(#0)",
        Aggregate::Min(_) => "min(#0)",
        Aggregate::Max(_) => "max(#0)",
        Aggregate::Concat { .. } if ordered => "string_agg(#0, #1 ORDER BY #2)",
        Aggregate::Concat { .. } => "string_agg(#0, #1)",
    }
}

pub fn comparison(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Eq => "=",
        Comparison::Ne => "<>",
        Comparison::Lt => "<",
        Comparison::Le => "<=",
        Comparison::Gt => ">",
        Comparison::Ge => ">=",
    }
}

pub fn symbol(operator: Arithmetic) -> &'static str {
    match operator {
        Arithmetic::Add => "+",
        Arithmetic::Subtract => "-",
        Arithmetic::Multiply => "*",
        Arithmetic::Divide | Arithmetic::IntegerDivide => "/",
        Arithmetic::Modulo => "%",
    }
}

/// The recipes that need no care in most dialects.
pub fn operation(dialect: &dyn Dialect, call: &Call) -> Option<String> {
    let recipe = match (call.op, call.sql_type()) {
        (Op::Compare(test), operands) => {
            let is_equality = matches!(test, Comparison::Eq | Comparison::Ne);
            let left = if is_equality { dialect.equated(operands) } else { dialect.collated(operands) };
            return Some(format!("{left} {} {}", comparison(test), dialect.equated(operands).replace("#0", "#1")));
        }
        (Op::Convert(to), from) if to != from => return Some(cast(dialect, to)),
        (Op::Format, SqlType::Integer) | (Op::AsText, _) => return Some(cast(dialect, SqlType::Text)),
        (
            Op::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply)),
            SqlType::Integer,
        ) if operator == Arithmetic::Multiply || !call.operands[1].as_integer().is_some_and(is_small) => {
            // An operand may be a literal or a length, which have 32 bits.
            return Some(format!("{} {} #1", cast(dialect, SqlType::Integer), symbol(operator)));
        }
        (Op::Arithmetic(operator), _) => return Some(format!("#0 {} #1", symbol(operator))),
        (Op::IsFinite, _) => {
            let below = infinity(dialect).map_or(String::new(), |infinity| format!(" AND abs(#0) < {infinity}"));
            return Some(format!("#0 IS NOT NULL{below}"));
        }
        (Op::Round, SqlType::Double) => "CASE WHEN #0 - floor(#0) < 0.5 THEN floor(#0) ELSE ceiling(#0) END",
        (Op::IsNull, _) => "#0 IS NULL",
        (Op::Same, _) => "#0 IS NOT DISTINCT FROM #1",
        (Op::Unindexed | Op::Convert(_), _) | (Op::Floor | Op::Ceiling | Op::Round, SqlType::Integer) => "#0",
        (Op::Overflowed, _) => "1 = 0",
        (Op::Negate, _) => "-#0",
        (Op::Abs, _) => "abs(#0)",
        (Op::Floor, _) => "floor(#0)",
        (Op::Ceiling, _) => "ceiling(#0)",
        (Op::Round, SqlType::Decimal) => "floor(#0 + 0.5)",
        (Op::Length, _) => "length(#0)",
        (Op::Position, _) => "instr(#0, #1)",
        (Op::Contains, _) => {
            let position = dialect.operation(&Call { op: Op::Position, operands: call.operands })?;
            return Some(format!("{position} > 0"));
        }
        (Op::Substring, _) if call.operands.len() == 2 => "substr(#0, #1)",
        (Op::Substring, _) => "substr(#0, #1, #2)",
        (Op::Upper, _) => "upper(#0)",
        (Op::Lower | Op::AsciiLower, _) => "lower(#0)",
        _ => return None,
    };
    Some(recipe.to_owned())
}

/// The last steps of `DateKey`, given the year `y`, the month `m`, the day `d` and the zone `z` in minutes.
///
/// Years start in March and are moved by whole cycles, so that leap days come last and no operand is negative.
pub fn minutes_of_date(divide: &str) -> String {
    format!(
        "a := #y + 4000000000 - CASE WHEN #m < 3 THEN 1 ELSE 0 END; \
         (#a * 365 + #a {divide} 4 - #a {divide} 100 + #a {divide} 400 + (153 * ((#m + 9) % 12) + 2) {divide} 5 + #d) \
         * 1440 - #z"
    )
}

/// What the user wrote that needs an operation.
pub fn construct(op: Op) -> &'static str {
    match op {
        Op::Matches | Op::Replace => "this regular expression",
        Op::Translate => "translate() with computed characters",
        Op::Format | Op::XPathFormat => "the conversion of a number to a string",
        Op::Parse(AtomicType::Date) | Op::DateKey => "xs:date",
        Op::Parse(_) | Op::XPathNumber => "the conversion of a string to a number",
        Op::IsNcName => "a computed name",
        Op::Arithmetic(_) => "this arithmetic",
        _ => "one of the query's functions",
    }
}

/// `translate` with constant characters as at most so many nested calls of `replace`.
pub fn replacements(dialect: &dyn Dialect, call: &Call, most: usize) -> Option<String> {
    let mut pairs: Vec<(String, String)> = Vec::new();
    let mut targets = call.text(2)?.chars();
    for from in call.text(1)?.chars().map(String::from) {
        let to = targets.next().map(String::from).unwrap_or_default();
        if !pairs.iter().any(|(known, _)| *known == from) {
            pairs.push((from, to));
        }
    }
    pairs.retain(|(from, to)| from != to);
    // A character that a later call would change again goes by way of control characters, which XML lacks.
    let mut later = Vec::new();
    for index in 0..pairs.len() {
        if pairs[index + 1..].iter().any(|(from, _)| *from == pairs[index].1) {
            let digits = [later.len() / 49, later.len() / 7 % 7, later.len() % 7];
            let detour: String = [1].into_iter().chain(digits.map(|digit| 2 + digit as u8)).map(char::from).collect();
            later.push((detour.clone(), std::mem::replace(&mut pairs[index].1, detour)));
        }
        if index + later.len() >= most {
            return None;
        }
    }

    let call = |text: String, (from, to): &(String, String)| {
        format!("replace({text}, {}, {})", dialect.text(from), dialect.text(to))
    };
    Some(pairs.iter().chain(&later).fold("#0".to_owned(), call))
}
