//! String and date functions that take more than one scalar operation.

use xqc_ir::function::{Arithmetic, Comparison, Function};
use xqc_ir::ra::{Fix, Op, Rel, RelKind, Scalar, SqlType, State};
use xqc_ir::value::{AtomicType, Occurs};

use super::rounded;
use crate::lower::item::Atom;
use crate::lower::rows::{Rows, Seq};
use crate::lower::{Lowerer, call};

/// Past the end of any string, and still a 32-bit integer when doubled.
const FAR: f64 = 1e9;
/// XML 1.0 has no such character, so it can stand for the separators that `tokenize` finds.
const SEPARATOR: &str = "\u{1}";

impl Lowerer<'_> {
    pub(in crate::lower) fn substring_before(&self, text: Scalar, part: Scalar) -> Scalar {
        self.around(text, part, |text, _, found| call(Op::Substring, [text, Scalar::integer(1), found.plus(-1)]))
    }

    pub(in crate::lower) fn substring_after(&self, text: Scalar, part: Scalar) -> Scalar {
        self.around(text, part, |text, part, found| {
            let start = match part.as_text() {
                Some(part) => found.plus(part.chars().count() as i64),
                None => found.arithmetic(Arithmetic::Add, part.apply(Op::Length)),
            };
            call(Op::Substring, [text, start])
        })
    }

    /// `take(text, part, where it starts)` if the text has the part, else the empty string.
    fn around(&self, text: Scalar, part: Scalar, take: impl FnOnce(Scalar, Scalar, Scalar) -> Scalar) -> Scalar {
        self.bind(text, |text| {
            self.bind(part, |part| {
                let found = call(Op::Position, [text.clone(), part.clone()]);
                found
                    .clone()
                    .compare(Comparison::Gt, Scalar::integer(0))
                    .choose(take(text, part, found), Scalar::text(""))
            })
        })
    }

    pub(in crate::lower) fn substring(&self, text: Scalar, start: Scalar, length: Option<Scalar>) -> Scalar {
        let nothing = Scalar::text("");
        self.bind(rounded(start), |start| {
            let Some(length) = length.map(rounded) else {
                return start.clone().is_null().choose(nothing, call(Op::Substring, [text, self.clamped(start)]));
            };
            let end = match start.as_double().zip(length.as_double()) {
                Some((start, length)) => Scalar::double(start + length),
                None => start.clone().arithmetic(Arithmetic::Add, length),
            };
            self.bind(self.clamped(start), |first| {
                self.bind(self.clamped(end), |end| {
                    let count = match first.as_integer() {
                        Some(first) => end.clone().plus(-first),
                        None => end.clone().arithmetic(Arithmetic::Subtract, first.clone()),
                    };
                    end.compare(Comparison::Gt, first.clone())
                        .choose(call(Op::Substring, [text, first, count]), nothing)
                })
            })
        })
    }

    /// A whole double as a position in a string. NaN gives the first.
    fn clamped(&self, position: Scalar) -> Scalar {
        if let Some(position) = position.as_double() {
            return Scalar::integer(if position >= 1.0 { position.min(FAR) as i64 } else { 1 });
        }
        self.bind(position, |position| {
            let past = |bound: f64| position.clone().compare(Comparison::Gt, Scalar::double(bound));
            let arms = [
                (past(FAR), Scalar::integer(FAR as i64)),
                (past(1.0), position.clone().apply(Op::Convert(SqlType::Integer))),
            ];
            Scalar::case(arms, Scalar::integer(1))
        })
    }

    pub(in crate::lower) fn matches(&self, text: Scalar, pattern: Scalar, flags: Scalar) -> Scalar {
        let error = self.fault("FORX0002", "the regular expression or its flags are not valid");
        call(Op::Matches, [text, pattern, flags]).or_else(self.raise(error, SqlType::Boolean))
    }

    pub(in crate::lower) fn replace(
        &self,
        text: Scalar,
        pattern: Scalar,
        replacement: Scalar,
        flags: Scalar,
    ) -> Scalar {
        self.bind(pattern, |pattern| {
            let matches_nothing = self.matches(Scalar::text(""), pattern.clone(), flags.clone());
            let invalid = self.raise(self.fault("FORX0004", "the replacement has a stray `$` or `\\`"), SqlType::Text);
            let replaced = call(Op::Replace, [text, pattern, replacement, flags]).or_else(invalid);
            self.unless(
                matches_nothing,
                self.fault("FORX0003", "the regular expression matches the empty string"),
                replaced,
            )
        })
    }

    pub(in crate::lower) fn tokenize(&self, text: Scalar, pattern: Scalar, flags: Scalar) -> Seq {
        self.split(self.replace(text, pattern, Scalar::text(SEPARATOR), flags), SEPARATOR)
    }

    /// The pieces of a text between the occurrences of one character. The empty text has none.
    pub(in crate::lower) fn split(&self, text: Scalar, separator: &str) -> Seq {
        let (start, text) = self.pin(Rows::one(), "text", text);
        let start = start.select(text.clone().compare(Comparison::Ne, Scalar::text("")));
        if start.is_empty() {
            return Seq::empty();
        }
        let (number, rest) = (self.counter("n"), self.column("rest", SqlType::Text, false));
        let found = Rel::new(RelKind::Loop(vec![number.clone(), rest.clone()]));
        let (position, remaining) = (Scalar::from(&number), Scalar::from(&rest));
        let end = call(Op::Position, [remaining.clone(), Scalar::text(separator)]);
        let state = vec![
            State { column: number, first: Scalar::integer(1), next: position.clone().plus(1), kept: true },
            State {
                column: rest,
                first: Scalar::concat([text, Scalar::text(separator)]),
                next: call(Op::Substring, [remaining.clone(), end.clone().plus(1)]),
                kept: false,
            },
        ];
        let steps = vec![found.select(end.clone().compare(Comparison::Lt, remaining.clone().apply(Op::Length)))];
        let fix = Fix { label: "tokens".into(), seed: start.rel, steps, state, repeats: false, cyclic: false };
        let token = call(Op::Substring, [remaining, Scalar::integer(1), end.plus(-1)]);
        Seq::new(
            Rows::ordered_by(Rel::new(RelKind::Fix(fix)), position, Occurs::ANY),
            Atom::new(AtomicType::String, token).into(),
        )
    }

    pub(in crate::lower) fn date_part(&self, function: Function, date: &Atom) -> Atom {
        let digits = self.bind(self.cast_or_raise(date, AtomicType::Date), |date| {
            // The year may have a sign and more than four digits.
            let year_length =
                call(Op::Position, [call(Op::Substring, [date.clone(), Scalar::integer(2)]), Scalar::text("-")]);
            match function {
                Function::YearFromDate => call(Op::Substring, [date, Scalar::integer(1), year_length]),
                Function::MonthFromDate => call(Op::Substring, [date, year_length.plus(2), Scalar::integer(2)]),
                _ => call(Op::Substring, [date, year_length.plus(5), Scalar::integer(2)]),
            }
        });
        Atom::new(AtomicType::Integer, digits.apply(Op::Parse(AtomicType::Integer)))
    }
}
