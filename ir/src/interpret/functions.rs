//! The functions that give at most one atomic value. Each checks what normalisation promises of its arguments.

use super::{Interpreter, Item, Items, Outcome, nodes, type_error};
use crate::function::{Arithmetic, Comparison, Function};
use crate::name::{QName, XML_NAMESPACE};
use crate::path::Axis;
use crate::scalar::{
    Atom, Fault, Pattern, normalize_space, round_decimal, round_double, translate, xpath_format, xpath_number,
};
use crate::value::AtomicType;

fn optional(items: &[Item]) -> Outcome<Option<&Item>> {
    if items.len() > 1 { Err(type_error("at most one item")) } else { Ok(items.first()) }
}

pub(super) fn atoms(items: &[Item]) -> Outcome<Vec<Atom>> {
    let atom = |item: &Item| if let Item::Atom(atom) = item { Ok(atom.clone()) } else { Err(type_error("an atom")) };
    items.iter().map(atom).collect()
}

pub(super) fn optional_atom(items: &[Item]) -> Outcome<Option<Atom>> {
    optional(items)?;
    Ok(atoms(items)?.pop())
}

pub(super) fn string(items: &[Item]) -> Outcome<&str> {
    if let [Item::Atom(Atom::String(text))] = items { Ok(text) } else { Err(type_error("one string")) }
}

fn double(items: &[Item]) -> Outcome<f64> {
    if let [Item::Atom(Atom::Double(value))] = items { Ok(*value) } else { Err(type_error("one double")) }
}

/// The members that `substring` and `subsequence` keep, given a start and perhaps a length.
pub(super) fn slice<T, All: FromIterator<T>>(members: impl Iterator<Item = T>, bounds: &[Items]) -> Outcome<All> {
    let start = round_double(double(&bounds[0])?);
    let end = bounds.get(1).map_or(Ok(f64::INFINITY), |length| double(length).map(|l| start + round_double(l)))?;
    Ok(members.zip(1u32..).filter(|(_, at)| (start..end).contains(&f64::from(*at))).map(|(member, _)| member).collect())
}

fn truth(items: &[Item]) -> Outcome<bool> {
    match items {
        [] => Ok(false),
        [Item::Node(_), ..] => Ok(true),
        [Item::Atom(Atom::String(text) | Atom::Untyped(text))] => Ok(!text.is_empty()),
        [Item::Atom(atom)] if atom.atomic_type() != AtomicType::Date => {
            Ok(atom.cast(AtomicType::Boolean)? == Atom::Boolean(true))
        }
        _ => Err(Fault::new("FORG0006", "this sequence has no effective boolean value")),
    }
}

fn unary(function: Function, operand: &Atom) -> Outcome<Atom> {
    use Function::*;
    Ok(match (function, operand.numeric()?) {
        (Negate, Atom::Double(value)) => Atom::Double(-value),
        (Abs, Atom::Double(value)) => Atom::Double(value.abs()),
        (Floor, Atom::Double(value)) => Atom::Double(value.floor()),
        (Ceiling, Atom::Double(value)) => Atom::Double(value.ceil()),
        (Round, Atom::Double(value)) => Atom::Double(round_double(value)),
        (Floor, Atom::Decimal(value)) => Atom::Decimal(value.floor()),
        (Ceiling, Atom::Decimal(value)) => Atom::Decimal(value.ceil()),
        (Round, Atom::Decimal(value)) => Atom::Decimal(round_decimal(value)),
        (_, exact)
            if function == Negate || (function == Abs && exact.compare(Comparison::Lt, &Atom::Integer(0))?) =>
        {
            Atom::Integer(0).arithmetic(self::Arithmetic::Subtract, &exact)?
        }
        (_, unchanged) => unchanged,
    })
}

fn aggregate(function: Function, values: &[Atom]) -> Outcome<Option<Atom>> {
    let wrong_type = |fault: Fault| if fault.code == "XPTY0004" { Fault { code: "FORG0006", ..fault } } else { fault };
    let values = values.iter().map(|atom| atom.typed_as(AtomicType::Double)).collect::<Outcome<Vec<_>>>()?;
    let Some((first, rest)) = values.split_first() else { return Ok(None) };
    let result = if matches!(function, Function::Min | Function::Max) {
        let beats = if function == Function::Min { Comparison::Lt } else { Comparison::Gt };
        let better = |best, next| Ok(if Atom::compare(next, beats, best)? || next.is_nan() { next } else { best });
        let has_double = values.iter().any(|atom| matches!(atom, Atom::Double(_)));
        let best = rest.iter().try_fold(first, better);
        best.and_then(|best| best.cast(if has_double { AtomicType::Double } else { best.atomic_type() }))
    } else {
        let add = |sum: Atom, next| sum.arithmetic(Arithmetic::Add, next);
        let sum = first.numeric().and_then(|first| rest.iter().try_fold(first, add));
        let mean = |sum: Atom| sum.arithmetic(Arithmetic::Divide, &Atom::Integer(values.len() as i64));
        if function == Function::Avg { sum.and_then(mean) } else { sum }
    };
    result.map(Some).map_err(wrong_type)
}

impl Interpreter<'_> {
    pub(super) fn scalar(&self, function: Function, arguments: &[Items]) -> Outcome<Option<Atom>> {
        use Function::*;
        let atom = |index: usize| optional_atom(&arguments[index]);
        let pair = || Ok::<_, Fault>(atom(0)?.zip(atom(1)?));
        let item = || Ok::<_, Fault>(optional(&arguments[0])?.map(|item| self.atomise(item)));
        let as_double = |atom: Option<Atom>| {
            atom.and_then(|atom| atom.cast(AtomicType::Double).ok()).unwrap_or(Atom::Double(f64::NAN))
        };
        Ok(Some(match function {
            Compare(op) => return pair()?.map(|(a, b)| a.compare(op, &b).map(Atom::Boolean)).transpose(),
            CompareNodes(op) => {
                let (left, right) = (self.node(&arguments[0])?, self.node(&arguments[1])?);
                return Ok(left.zip(right).map(|(left, right)| Atom::Boolean(op.holds(left.cmp(&right)))));
            }
            Arithmetic(op) => return pair()?.map(|(a, b)| a.arithmetic(op, &b)).transpose(),
            Negate | Plus | Abs | Floor | Ceiling | Round => return atom(0)?.map(|a| unary(function, &a)).transpose(),
            Cast(to) => return atom(0)?.map(|atom| atom.cast(to)).transpose(),
            Sum if arguments[0].is_empty() => return atom(1),
            Sum | Avg | Min | Max => return aggregate(function, &atoms(&arguments[0])?),
            YearFromDate | MonthFromDate | DayFromDate => match atom(0)? {
                None => return Ok(None),
                Some(Atom::Date(date)) if function == YearFromDate => Atom::Integer(date.year),
                Some(Atom::Date(date)) => Atom::Integer(if function == DayFromDate { date.day } else { date.month }),
                Some(_) => return Err(type_error("a date")),
            },
            Number => as_double(atom(0)?),
            XPathNumber => match item()? {
                Some(Atom::String(text) | Atom::Untyped(text)) => Atom::Double(xpath_number(&text)),
                other => as_double(other),
            },
            String | XPathString => Atom::String(match item()? {
                Some(Atom::Double(value)) if function == XPathString => xpath_format(value),
                other => other.map(|atom| atom.to_string()).unwrap_or_default(),
            }),
            Count => Atom::Integer(arguments[0].len() as i64),
            StringLength => Atom::Integer(string(&arguments[0])?.chars().count() as i64),
            Not | Boolean | Predicate | Any(_) | DeepEqual | Castable(_) | Exists | Lang | Contains | StartsWith
            | EndsWith | Matches => Atom::Boolean(self.test(function, arguments)?),
            _ => Atom::String(self.text(function, arguments)?),
        }))
    }

    fn node(&self, items: &[Item]) -> Outcome<Option<usize>> {
        optional(items)?;
        Ok(nodes(items)?.pop_first())
    }

    fn test(&self, function: Function, arguments: &[Items]) -> Outcome<bool> {
        use Function::*;
        let (first, text) = (&arguments[0], |index: usize| string(&arguments[index]));
        Ok(match (function, first.as_slice()) {
            (Not, [Item::Atom(Atom::Boolean(value))]) => !value,
            (Not, _) => return Err(type_error("one boolean")),
            (Predicate, [Item::Atom(number)]) if number.atomic_type().is_numeric() => {
                self.test(Any(Comparison::Eq), arguments)?
            }
            (Boolean | Predicate, _) => truth(first)?,
            (Any(comparison), _) => {
                let (left, right) = (atoms(first)?, atoms(&arguments[1])?);
                let mut outcomes =
                    left.iter().flat_map(|a| right.iter().map(move |b| a.compare_generally(comparison, b)));
                outcomes.find(|outcome| *outcome != Ok(false)).unwrap_or(Ok(false))?
            }
            (DeepEqual, _) => {
                let is_same = |pair| match pair {
                    (&Item::Node(a), &Item::Node(b)) => {
                        self.forest.canonical(a, false) == self.forest.canonical(b, false)
                    }
                    (Item::Atom(a), Item::Atom(b)) => a.is_same(b),
                    _ => false,
                };
                first.len() == arguments[1].len() && first.iter().zip(&arguments[1]).all(is_same)
            }
            (Castable(to), _) => matches!(&atoms(first)?[..], [only] if only.cast(to).is_ok()),
            (Exists, _) => !first.is_empty(),
            (Lang, _) => {
                let node = self.node(&arguments[1])?.ok_or_else(|| type_error("one node"))?;
                let holders = self.forest.along(Axis::AncestorOrSelf, node).into_iter();
                let attributes = holders.flat_map(|holder| self.forest.along(Axis::Attribute, holder));
                let mut marks = attributes.map(|attribute| &self.forest[attribute]);
                let nearest = marks.rfind(|mark| mark.name.uri == XML_NAMESPACE && mark.name.local == "lang");
                let wanted = format!("{}-", text(0)?.to_lowercase());
                nearest.is_some_and(|mark| format!("{}-", mark.value.to_lowercase()).starts_with(&wanted))
            }
            (Contains, _) => text(0)?.contains(text(1)?),
            (StartsWith, _) => text(0)?.starts_with(text(1)?),
            (EndsWith, _) => text(0)?.ends_with(text(1)?),
            _ => Pattern::new(text(1)?, text(2)?)?.is_match(text(0)?),
        })
    }

    fn text(&self, function: Function, arguments: &[Items]) -> Outcome<String> {
        use Function::{
            Concat, LocalName, LowerCase, Name, NamespaceUri, NormalizeSpace, Replace, StringJoin, Substring,
            SubstringAfter, SubstringBefore, Translate, UpperCase,
        };
        let text = |index: usize| string(&arguments[index]);
        let name =
            || Ok::<_, Fault>(self.node(&arguments[0])?.map_or_else(QName::default, |n| self.forest[n].name.clone()));
        Ok(match function {
            Name => name()?.to_string(),
            LocalName => name()?.local,
            NamespaceUri => name()?.uri,
            Concat => (0..arguments.len()).map(text).collect::<Outcome<_>>()?,
            StringJoin => arguments[0].chunks(1).map(string).collect::<Outcome<Vec<_>>>()?.join(text(1)?),
            SubstringBefore => text(0)?.split_once(text(1)?).unwrap_or_default().0.into(),
            SubstringAfter => text(0)?.split_once(text(1)?).unwrap_or_default().1.into(),
            Substring => slice(text(0)?.chars(), &arguments[1..])?,
            NormalizeSpace => normalize_space(text(0)?),
            UpperCase => text(0)?.to_uppercase(),
            LowerCase => text(0)?.to_lowercase(),
            Translate => translate(text(0)?, text(1)?, text(2)?),
            Replace => Pattern::new(text(1)?, text(3)?)?.replace(text(0)?, text(2)?)?,
            _ => unreachable!("{function:?} gives no string"),
        })
    }
}
