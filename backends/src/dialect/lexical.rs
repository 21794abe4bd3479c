//! The operations that an engine with regular expressions does with them.

use xqc_ir::ra::{Op, SqlType};
use xqc_ir::scalar::Pattern;
use xqc_ir::value::AtomicType;

use super::pattern::Flavor;
use super::standard::{self, DIGITS};
use super::{Call, Dialect};
use crate::failure::Limit;

const DATE: &str = "-?(([1-9][0-9]{4,8}|[0-9]{4})-((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)\
    |(0[13578]|1[02])-31)|([1-9][0-9]{0,4})?([0-9]{2}(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00)-02-29)\
    (Z|[+-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))?";
/// The letters, `ß` apart, whose upper case is several letters.
const EXPANDING: &str = "[\u{149}\u{1F0}\u{390}\u{3B0}\u{587}\u{1E96}-\u{1E9A}\u{1F50}\u{1F52}\u{1F54}\u{1F56}\
    \u{1F80}-\u{1FFC}\u{FB00}-\u{FB17}]";

/// An engine's regular expressions. In its forms, `TEXT`, `PATTERN` and `WITH` stand for the arguments.
pub struct Regexes {
    pub flavor: Flavor,
    pub matches: &'static str,
    /// Replaces every match.
    pub replace: &'static str,
    /// What comes before a group's number in a replacement.
    pub group: char,
    /// The recipe that strips blank space from both ends.
    pub trimmed: &'static str,
    /// The operator that divides integers.
    pub divide: &'static str,
}

impl Regexes {
    pub fn test(&self, dialect: &dyn Dialect, text: &str, pattern: &str) -> String {
        self.matches.replace("TEXT", text).replace("PATTERN", &dialect.text(pattern))
    }

    pub fn substitute(&self, dialect: &dyn Dialect, text: &str, pattern: &str, with: &str) -> String {
        // The arguments may hold those words themselves, so each is put in once, from the right.
        let arguments = [("WITH", dialect.text(with)), ("PATTERN", dialect.text(pattern)), ("TEXT", text.to_owned())];
        arguments.iter().fold(self.replace.to_owned(), |form, (word, argument)| form.replacen(word, argument, 1))
    }

    /// Whether the first operand is of this form, with blank space around it.
    fn has_form(&self, dialect: &dyn Dialect, form: &str) -> String {
        self.test(dialect, "#0", &format!(r"^[ \t\n\r]*{form}[ \t\n\r]*$"))
    }

    pub fn operation(&self, dialect: &dyn Dialect, call: &Call) -> Option<String> {
        let trimmed = self.trimmed;
        let cast = |to: SqlType| format!("CAST({trimmed} AS {})", dialect.type_name(to));
        let when = |form: &str, value: String| format!("CASE WHEN {} THEN {value} END", self.has_form(dialect, form));
        Some(match call.op {
            Op::XPathNumber => when(&format!("-?{DIGITS}"), cast(SqlType::Double)),
            Op::Parse(AtomicType::Decimal) => when(&format!("[+-]?{DIGITS}"), cast(SqlType::Decimal)),
            Op::Parse(AtomicType::Double) => {
                let (form, cast) = (format!("([+-]?{DIGITS}([eE][+-]?[0-9]+)?|[+-]?INF)"), cast(SqlType::Double));
                if standard::infinity(dialect).is_some() {
                    return Some(when(&form, cast));
                }
                let finite = self.has_form(dialect, &format!("[+-]?{DIGITS}([eE](-[0-9]+|[+]?0*[0-2]?[0-9]{{1,2}}))?"));
                let infinite = self.has_form(dialect, &form);
                let lacking = dialect.raise(&Limit::Infinity.marker(), SqlType::Double);
                format!("CASE WHEN {finite} THEN {cast} WHEN {infinite} THEN {lacking} END")
            }
            Op::Parse(AtomicType::Integer) => {
                let fits = format!("CAST({trimmed} AS DECIMAL(20)) BETWEEN {} AND {}", i64::MIN, i64::MAX);
                when("[+-]?0*[0-9]{1,19}", format!("CASE WHEN {fits} THEN {} END", cast(SqlType::Integer)))
            }
            Op::Parse(AtomicType::Date) => when(DATE, self.substitute(dialect, trimmed, "[+-]00:00", "Z")),
            Op::DateKey => self.date_key(dialect),
            Op::NormalizeSpace => format!("trim({})", self.substitute(dialect, "#0", r"[ \t\n\r]+", " ")),
            Op::IsNcName => {
                let (first, other) = standard::name_classes();
                self.test(dialect, "#0", &format!("^[{first}][{other}]*{}", self.flavor.end()))
            }
            Op::Matches | Op::Replace => return self.users_pattern(dialect, call),
            _ => return None,
        })
    }

    fn date_key(&self, dialect: &dyn Dialect) -> String {
        let integer = |text: &str| format!("CAST({text} AS {})", dialect.type_name(SqlType::Integer));
        let year = integer(&self.substitute(dialect, "#0", "-[0-9]{2}-[0-9]{2}(Z|.{6})?$", ""));
        let rest = self.substitute(dialect, "#0", "^-?[0-9]{4,}-", "");
        let [month, day, hours, minutes] = [1, 4, 7, 10].map(|start| integer(&format!("substr(#r, {start}, 2)")));
        format!(
            "y := {year}; r := {rest}; m := {month}; d := {day}; z := CASE substr(#r, 6, 1) \
             WHEN '+' THEN {hours} * 60 + {minutes} WHEN '-' THEN {hours} * -60 - {minutes} ELSE 0 END; {}",
            standard::minutes_of_date(self.divide)
        )
    }

    /// `matches` and `replace`, whose patterns must be known now to be rewritten.
    fn users_pattern(&self, dialect: &dyn Dialect, call: &Call) -> Option<String> {
        let replacing = call.op == Op::Replace;
        let wrong = Some(dialect.typed_null(if replacing { SqlType::Text } else { SqlType::Boolean }));
        let pattern = match Pattern::new(call.text(1)?, call.text(call.operands.len() - 1)?) {
            Ok(pattern) => pattern,
            Err(fault) => return wrong.filter(|_| fault.code != Pattern::UNSUPPORTED),
        };
        let rewritten = self.flavor.rewrite(&pattern, replacing)?;
        if !replacing {
            return Some(self.test(dialect, "#0", &rewritten));
        }
        let Ok(pieces) = pattern.replacement(call.text(2)?) else { return wrong };
        let mut with = String::new();
        for (text, group) in pieces {
            // A digit would lengthen the number of the group before it.
            if self.group == '$' && !with.is_empty() && text.starts_with(|first: char| first.is_ascii_digit()) {
                with.push('\\');
            }
            let text = text.replace('\\', r"\\");
            with += &if self.group == '$' { text.replace('$', r"\$") } else { text };
            match group.filter(|&group| group <= pattern.groups()) {
                Some(0) if self.flavor == Flavor::Posix => with += r"\&",
                Some(group @ ..=9) => with += &format!("{}{group}", self.group),
                Some(_) => return None,
                None => {}
            }
        }
        Some(self.substitute(dialect, "#0", &rewritten, &with))
    }

    /// `Upper` and `Lower` on an engine that maps each letter to one letter, given its recipe for that.
    pub fn casing(&self, dialect: &dyn Dialect, op: Op, simple: &str) -> String {
        if op == Op::Upper {
            let lacking = dialect.raise(&Limit::Casing.marker(), SqlType::Text);
            let upper = simple.replace("#0", &format!("replace(#0, {}, 'SS')", dialect.text("ß")));
            return format!("CASE WHEN {} THEN {lacking} ELSE {upper} END", self.test(dialect, "#0", EXPANDING));
        }
        let dotted = format!("replace(#0, {}, {})", dialect.text("İ"), dialect.text("i\u{307}"));
        let group = self.group;
        simple.replace("#0", &self.substitute(dialect, &dotted, r"(\pL)Σ(\PL|$)", &format!("{group}1ς{group}2")))
    }
}
