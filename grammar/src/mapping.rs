//! Mapping files, which are TOML.

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::mapping::file::{Condition, EdgeRule, ElementRule, MappingFile, TableRule, Test, Word};

type Value<'a> = Spanned<DeValue<'a>>;

pub fn parse_mapping(text: &str) -> Result<MappingFile> {
    let document = DeTable::parse(text).map_err(|error| {
        let place = error.span().unwrap_or_default();
        Diagnostic::error(format!("the mapping is not valid TOML: {}", error.message()))
            .at(Span::new(place.start, place.end))
    })?;
    let top = Section::new(document.get_ref(), Span::default(), &["root", "element", "edge"])?;
    let elements = top.get("element").map_or(Ok(Vec::new()), entries)?;
    Ok(MappingFile {
        root: top.required("root")?,
        elements: elements.into_iter().map(|(name, value)| element(name, value)).collect::<Result<_>>()?,
        edges: top.get("edge").map_or(Vec::new(), list).into_iter().map(edge).collect::<Result<_>>()?,
    })
}

fn element(name: Word, value: &Value) -> Result<ElementRule> {
    let keys = ["table", "id", "order", "value", "attributes", "children", "null", "not_null", "when"];
    let section = Section::new(table(value)?, name.span, &keys)?;
    let table = match (section.word("table")?, section.word("id")?.or(section.word("order")?)) {
        (Some(name), _) => Some(TableRule { name, id: section.required("id")?, order: section.word("order")? }),
        (None, Some(column)) => {
            return Err(Diagnostic::error("an element with no `table` has no `id` or `order`").at(column.span));
        }
        (None, None) => None,
    };
    let columns = |key: &str| {
        let named = section.get(key).map_or(Ok(Vec::new()), entries)?;
        named.into_iter().map(|(name, column)| Ok((name, word(column)?))).collect::<Result<Vec<_>>>()
    };
    let (attributes, children) = (columns("attributes")?, columns("children")?);
    Ok(ElementRule {
        name,
        table,
        value: section.word("value")?,
        attributes,
        children,
        conditions: section.conditions()?,
    })
}

fn edge(value: &Value) -> Result<EdgeRule> {
    let section =
        Section::new(table(value)?, span(value), &["from", "to", "key", "parent_key", "null", "not_null", "when"])?;
    let parent_key = section.word("parent_key")?;
    Ok(EdgeRule {
        from: section.required("from")?,
        to: section.required("to")?,
        key: if parent_key.is_some() { Some(section.required("key")?) } else { section.word("key")? },
        parent_key,
        conditions: section.conditions()?,
    })
}

/// A TOML table whose keys are all known.
struct Section<'a> {
    table: &'a DeTable<'a>,
    span: Span,
}

impl<'a> Section<'a> {
    fn new(table: &'a DeTable<'a>, span: Span, keys: &[&str]) -> Result<Self> {
        match table.keys().find(|key| !keys.contains(&&**key.get_ref())) {
            Some(key) => Err(Diagnostic::error(format!("`{}` means nothing here", key.get_ref()))
                .at(self::span(key))
                .with_help(format!("the keys are {}", keys.join(", ")))),
            None => Ok(Section { table, span }),
        }
    }

    fn get(&self, key: &str) -> Option<&'a Value<'a>> {
        self.table.get(key)
    }

    fn word(&self, key: &str) -> Result<Option<Word>> {
        self.get(key).map(word).transpose()
    }

    fn required(&self, key: &str) -> Result<Word> {
        self.word(key)?.ok_or_else(|| Diagnostic::error(format!("`{key}` is missing")).at(self.span))
    }

    fn conditions(&self) -> Result<Vec<Condition>> {
        let mut conditions = Vec::new();
        for (key, test) in [("null", Test::Null), ("not_null", Test::NotNull)] {
            for column in self.get(key).map_or(Vec::new(), list) {
                conditions.push(Condition { column: word(column)?, test: test.clone() });
            }
        }
        for (column, values) in self.get("when").map_or(Ok(Vec::new()), entries)? {
            let spellings = list(values).into_iter().map(spellings).collect::<Result<Vec<_>>>()?;
            conditions.push(Condition { column, test: Test::OneOf(spellings.concat()) });
        }
        Ok(conditions)
    }
}

fn span<T>(value: &Spanned<T>) -> Span {
    Span::new(value.span().start, value.span().end)
}

fn mismatch(wanted: &str, found: &Value) -> Diagnostic {
    Diagnostic::error(format!("expected {wanted}, found a TOML {}", found.get_ref().type_str())).at(span(found))
}

fn word(value: &Value) -> Result<Word> {
    let text = value.get_ref().as_str().filter(|text| !text.is_empty() && !text.contains('\0'));
    text.map(|text| Word { text: text.into(), span: span(value) }).ok_or_else(|| mismatch("a name in quotes", value))
}

fn table<'a>(value: &'a Value<'a>) -> Result<&'a DeTable<'a>> {
    value.get_ref().as_table().ok_or_else(|| mismatch("a table of keys and values", value))
}

/// The entries of a table, in the order written.
fn entries<'a>(value: &'a Value<'a>) -> Result<Vec<(Word, &'a Value<'a>)>> {
    let mut entries: Vec<_> = table(value)?
        .iter()
        .map(|(key, value)| (Word { text: key.get_ref().to_string(), span: span(key) }, value))
        .collect();
    entries.sort_by_key(|(key, _)| key.span);
    Ok(entries)
}

/// The items of an array; any other value is its own only item.
fn list<'a>(value: &'a Value<'a>) -> Vec<&'a Value<'a>> {
    value.get_ref().as_array().map_or(vec![value], |items| items.iter().collect())
}

/// How engines write the value as text.
fn spellings(value: &Value) -> Result<Vec<String>> {
    let wrong = || mismatch("a string, an integer or a boolean", value);
    Ok(match value.get_ref() {
        DeValue::String(text) if !text.contains('\0') => vec![text.to_string()],
        DeValue::Integer(number) => {
            vec![i64::from_str_radix(number.as_str(), number.radix()).map_err(|_| wrong())?.to_string()]
        }
        DeValue::Boolean(truth) => vec![truth.to_string(), u8::from(*truth).to_string()],
        _ => return Err(wrong()),
    })
}
