//! The function library of XQuery.

use xqc_ir::ast::{Name, Node, Qualifier};
use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::expr::ExprKind;
use xqc_ir::function::Function;
use xqc_ir::name::{NodeTest, QName};
use xqc_ir::path::Axis;
use xqc_ir::scalar::{CODEPOINT_COLLATION, Pattern};
use xqc_ir::value::{AtomicType, ItemType, Literal, Occurs};

use super::convert::atomic;
use super::names::{FUNCTIONS, OTHER_LIBRARIES, atomic_type, is_same, nearest};
use super::operators::{cast_target, concat};
use super::paths::step;
use super::value::{Kinds, Type, Value};
use super::{Normaliser, error, unsupported};

/// How an argument is converted. From `Focus` on, it may be left out.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Parameter {
    Items,
    Truth,
    Atoms,
    Atom,
    OneAtom,
    Double,
    Date,
    /// `xs:string?`, with the empty string for none.
    Text,
    OneText,
    /// `xs:string?`, kept empty if it is.
    Uri,
    Texts,
    Strings,
    /// One node, by default the context item, as for the four after it.
    Focus,
    FocusItem,
    FocusAtom,
    FocusNode,
    FocusText,
    /// One string, by default empty.
    Extra,
    Length,
    Zero,
    Collation,
}

const LIBRARY: &[(&str, Function, &[Parameter])] = {
    use Parameter::*;
    &[
        ("abs", Function::Abs, &[Atom]),
        ("avg", Function::Avg, &[Atoms]),
        ("ceiling", Function::Ceiling, &[Atom]),
        ("contains", Function::Contains, &[Text, Text, Collation]),
        ("count", Function::Count, &[Items]),
        ("day-from-date", Function::DayFromDate, &[Date]),
        ("deep-equal", Function::DeepEqual, &[Items, Items, Collation]),
        ("distinct-values", Function::DistinctValues, &[Atoms, Collation]),
        ("doc", Function::Doc, &[Uri]),
        ("ends-with", Function::EndsWith, &[Text, Text, Collation]),
        ("exactly-one", Function::ExactlyOne, &[Items]),
        ("exists", Function::Exists, &[Items]),
        ("floor", Function::Floor, &[Atom]),
        ("head", Function::Head, &[Items]),
        ("id", Function::Id, &[Texts, Focus]),
        ("index-of", Function::IndexOf, &[Atoms, OneAtom, Collation]),
        ("lang", Function::Lang, &[Text, Focus]),
        ("local-name", Function::LocalName, &[FocusNode]),
        ("lower-case", Function::LowerCase, &[Text]),
        ("matches", Function::Matches, &[Text, OneText, Extra]),
        ("max", Function::Max, &[Atoms, Collation]),
        ("min", Function::Min, &[Atoms, Collation]),
        ("month-from-date", Function::MonthFromDate, &[Date]),
        ("name", Function::Name, &[FocusNode]),
        ("namespace-uri", Function::NamespaceUri, &[FocusNode]),
        ("normalize-space", Function::NormalizeSpace, &[FocusText]),
        ("not", Function::Not, &[Truth]),
        ("number", Function::Number, &[FocusAtom]),
        ("one-or-more", Function::OneOrMore, &[Items]),
        ("replace", Function::Replace, &[Text, OneText, OneText, Extra]),
        ("reverse", Function::Reverse, &[Items]),
        ("round", Function::Round, &[Atom]),
        ("starts-with", Function::StartsWith, &[Text, Text, Collation]),
        ("string", Function::String, &[FocusItem]),
        ("string-join", Function::StringJoin, &[Strings, Extra]),
        ("string-length", Function::StringLength, &[FocusText]),
        ("subsequence", Function::Subsequence, &[Items, Double, Length]),
        ("substring", Function::Substring, &[Text, Double, Length]),
        ("substring-after", Function::SubstringAfter, &[Text, Text, Collation]),
        ("substring-before", Function::SubstringBefore, &[Text, Text, Collation]),
        ("sum", Function::Sum, &[Atoms, Zero]),
        ("tail", Function::Tail, &[Items]),
        ("tokenize", Function::Tokenize, &[Text, OneText, Extra]),
        ("translate", Function::Translate, &[Text, OneText, OneText]),
        ("upper-case", Function::UpperCase, &[Text]),
        ("year-from-date", Function::YearFromDate, &[Date]),
        ("zero-or-one", Function::ZeroOrOne, &[Items]),
    ]
};

/// The functions that are written in terms of others, with their least and greatest numbers of arguments.
const DERIVED: [(&str, usize, usize); 11] = [
    ("boolean", 1, 1),
    ("collection", 0, 0),
    ("concat", 2, usize::MAX),
    ("data", 0, 1),
    ("empty", 1, 1),
    ("false", 0, 0),
    ("last", 0, 0),
    ("position", 0, 0),
    ("root", 0, 1),
    ("true", 0, 0),
    ("unordered", 1, 1),
];

/// The rest of XPath and XQuery Functions and Operators 3.1.
const MISSING: &str = "QName adjust-date-to-timezone adjust-dateTime-to-timezone adjust-time-to-timezone \
    analyze-string apply available-environment-variables base-uri codepoint-equal codepoints-to-string collation-key \
    compare contains-token current-date current-dateTime current-time dateTime day-from-dateTime days-from-duration \
    default-collation default-language doc-available document-uri element-with-id encode-for-uri \
    environment-variable error escape-html-uri filter fold-left fold-right for-each for-each-pair format-date \
    format-dateTime format-integer format-number format-time function-arity function-lookup function-name \
    generate-id has-children hours-from-dateTime hours-from-duration hours-from-time idref implicit-timezone \
    in-scope-prefixes innermost insert-before iri-to-uri json-doc json-to-xml load-xquery-module \
    local-name-from-QName minutes-from-dateTime minutes-from-duration minutes-from-time month-from-dateTime \
    months-from-duration namespace-uri-for-prefix namespace-uri-from-QName nilled node-name normalize-unicode \
    outermost parse-ietf-date parse-json parse-xml parse-xml-fragment path prefix-from-QName put \
    random-number-generator remove resolve-QName resolve-uri round-half-to-even seconds-from-dateTime \
    seconds-from-duration seconds-from-time serialize sort static-base-uri string-to-codepoints timezone-from-date \
    timezone-from-dateTime timezone-from-time trace transform unparsed-text unparsed-text-available \
    unparsed-text-lines uri-collection xml-to-json year-from-dateTime years-from-duration";

fn supported<'a>() -> impl Iterator<Item = &'a str> {
    LIBRARY.iter().map(|entry| entry.0).chain(DERIVED.map(|entry| entry.0))
}

pub(super) fn is_xquery_function(word: &str) -> bool {
    supported().chain(MISSING.split(' ')).any(|known| known == word)
}

pub(super) fn unknown_function<'a>(name: &Name, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    let unknown = error("XPST0017", format!("there is no function `{name}`"), name.span);
    match nearest(&name.local, known) {
        Some(near) => unknown.with_help(format!("did you mean `{near}`?")),
        None => unknown,
    }
}

pub(super) fn wrong_arity(name: &Name, least: usize, most: usize, found: usize) -> Diagnostic {
    let wanted = match most - least {
        0 if most == 1 => "1 argument".to_owned(),
        0 => format!("{most} arguments"),
        _ if most == usize::MAX => format!("at least {least} arguments"),
        _ => format!("{least} to {most} arguments"),
    };
    error("XPST0017", format!("`{name}` takes {wanted}, not {found}"), name.span)
}

fn missing(what: String, span: Span) -> Diagnostic {
    unsupported(what, "docs/xquery.md lists the functions that it has", span)
}

impl Normaliser<'_> {
    pub(super) fn call(&mut self, name: &Name, arguments: &[Node], span: Span) -> Result<Value> {
        if let Qualifier::Prefix(prefix) = &name.qualifier
            && OTHER_LIBRARIES.contains(&prefix.as_str())
            && self.scope.namespaces.uri(prefix).is_none_or(|uri| uri.starts_with(FUNCTIONS))
        {
            return Err(missing(format!("the `{prefix}` functions, such as `{name}`"), name.span));
        }
        let resolved = self.function_name(name)?;
        let mut arguments = self.values(arguments)?;
        if let Some(inlined) = self.call_declared(&resolved, &arguments, span) {
            return inlined;
        }
        if resolved.uri == FUNCTIONS {
            return self.built_in(name, arguments, span);
        }
        match atomic_type(&resolved, name)?.filter(|item| *item != ItemType::AnyAtomic) {
            Some(_) if arguments.len() != 1 => Err(wrong_arity(name, 1, 1, arguments.len())),
            Some(item) => Ok(arguments.remove(0).cast(cast_target(&item, name.span)?, Occurs::OPTIONAL)),
            None => Err(self.undeclared(&resolved, name, arguments.len())),
        }
    }

    fn undeclared(&self, resolved: &QName, name: &Name, found: usize) -> Diagnostic {
        match self.declared_functions().find(|(declared, _)| is_same(declared, resolved)) {
            Some((_, arity)) => wrong_arity(name, arity, arity, found),
            None if resolved.uri.starts_with(FUNCTIONS) => missing(format!("the function `{name}`"), name.span),
            None => unknown_function(name, self.declared_functions().map(|(declared, _)| declared.local.as_str())),
        }
    }

    fn built_in(&mut self, name: &Name, mut arguments: Vec<Value>, span: Span) -> Result<Value> {
        let (word, found) = (name.local.as_str(), arguments.len());
        match (word, found) {
            ("round", 2) => return Err(missing("`round` with a precision".into(), span)),
            ("collection", 1) => return Err(unsupported("named collections", "`collection()` is the store", span)),
            ("tokenize", 1) => {
                let words = arguments.remove(0).text(Occurs::OPTIONAL).apply(Function::NormalizeSpace);
                return self.built_in(name, vec![words, Value::string(" ", span)], span);
            }
            _ => {}
        }
        if let Some(&(_, least, most)) = DERIVED.iter().find(|entry| entry.0 == word) {
            let fits = (least..=most).contains(&found);
            return if fits { self.derived(word, arguments, span) } else { Err(wrong_arity(name, least, most, found)) };
        }
        let Some(&(_, function, parameters)) = LIBRARY.iter().find(|entry| entry.0 == word) else {
            let is_missing = is_xquery_function(word);
            let refusal = missing(format!("the function `{name}`"), name.span);
            return Err(if is_missing { refusal } else { unknown_function(name, supported()) });
        };
        let least = parameters.iter().filter(|&&parameter| parameter < Parameter::Focus).count();
        if !(least..=parameters.len()).contains(&found) {
            return Err(wrong_arity(name, least, parameters.len(), found));
        }
        let mut given = arguments.into_iter();
        let converted = parameters.iter().filter_map(|&wanted| self.argument(wanted, given.next(), span).transpose());
        let arguments: Vec<Value> = converted.collect::<Result<_>>()?;
        if matches!(function, Function::Matches | Function::Tokenize | Function::Replace) {
            refuse_pattern(&arguments[1], &arguments[arguments.len() - 1])?;
        }
        Ok(Value::call(function, arguments, span))
    }

    fn derived(&mut self, word: &str, mut arguments: Vec<Value>, span: Span) -> Result<Value> {
        let mut subject = || arguments.pop().map_or_else(|| self.context(span), Ok);
        Ok(match word {
            "true" | "false" => Value::boolean(word == "true", span),
            "position" => self.focus_number(ExprKind::Position, span)?,
            "last" => self.focus_number(ExprKind::Last, span)?,
            "collection" => Value::new(ExprKind::Documents, Type::many(Kinds::STORED), span),
            "concat" => concat(arguments, span),
            "boolean" => subject()?.truth(),
            "data" => subject()?.atoms(),
            "empty" => subject()?.apply(Function::Exists).apply(Function::Not),
            "root" => subject()?.nodes(Occurs::OPTIONAL).along(step(Axis::Root, NodeTest::default(), span), span),
            _ => subject()?,
        })
    }

    /// The converted argument or its default, unless the core function takes none.
    fn argument(&self, wanted: Parameter, given: Option<Value>, span: Span) -> Result<Option<Value>> {
        use Parameter::*;
        let value = match (given, wanted) {
            (Some(given), _) => given,
            (None, Length | Collation) => return Ok(None),
            (None, Extra) => Value::string("", span),
            (None, Zero) => Value::literal(Literal::Integer(0), span),
            (None, FocusText) => self.context(span)?.string_value(),
            (None, _) => self.context(span)?,
        };
        Ok(Some(match wanted {
            Items => value,
            Truth => value.truth(),
            Atoms => value.atoms(),
            Atom | FocusAtom | Zero => value.atom(),
            OneAtom => value.items(Occurs::ONE).atoms(),
            Double | Length => value.convert(atomic(AtomicType::Double, Occurs::ONE)),
            Date => value.convert(atomic(AtomicType::Date, Occurs::OPTIONAL)),
            Text | FocusText => value.text(Occurs::OPTIONAL),
            OneText | Extra => value.text(Occurs::ONE),
            Uri => value.convert(atomic(AtomicType::String, Occurs::OPTIONAL)),
            Texts if !value.ty.kinds.within(Kinds::NODE) => value.convert(atomic(AtomicType::String, Occurs::ANY)),
            Texts | Strings => value.strings(),
            Focus => value.nodes(Occurs::ONE),
            FocusItem => value.items(Occurs::OPTIONAL),
            FocusNode => value.nodes(Occurs::OPTIONAL),
            Collation if value.as_string() == Some(CODEPOINT_COLLATION) => return Ok(None),
            Collation if !value.ty.kinds.meets(Kinds::STRING | Kinds::UNTYPED | Kinds::NODE) => {
                return Err(error("XPTY0004", "a collation is named by one string", value.span()));
            }
            Collation => return Err(unsupported("collations", "strings compare by code point", value.span())),
        }))
    }
}

/// Refuses a literal pattern that is valid but beyond xqc. An invalid one fails only if it is used.
fn refuse_pattern(pattern: &Value, flags: &Value) -> Result<()> {
    match pattern.as_string().map(|text| Pattern::new(text, flags.as_string().unwrap_or(""))) {
        Some(Err(fault)) if fault.code == Pattern::UNSUPPORTED => Err(Diagnostic::unsupported(fault.message)
            .at(pattern.span())
            .with_help("spell out the alternatives, or a range of characters")),
        _ => Ok(()),
    }
}
