//! The mapping of tables that xqc did not make. They offer parent keys alone, and ids that may clash.

use std::collections::{BTreeMap, HashMap};

use super::file::{Condition, EdgeRule, ElementRule, MappingFile, TableRule, Test, Word};
use super::{Field, HoldsFor, Mapping, Member, Place, Presence, Source};
use crate::catalog::Tables;
use crate::diagnostic::{Diagnostic, Result};
use crate::name::{NodeKind, QName};
use crate::schema::{Edge, NodeType, Schema};
use crate::types::TypeId;
use crate::value::Occurs;

/// Types and links are numbered in four digits.
const MOST_LINKS: usize = 8_999;

/// How the rows of existing tables hang together as one document.
#[derive(Clone, Debug, Default)]
pub struct Linked {
    pub tables: Vec<TableRule>,
    /// For each type, the table whose rows hold its nodes, and the column with their string value.
    pub homes: Vec<(Option<usize>, Option<Word>)>,
    /// The children of one node stand in the order of their links.
    pub links: Vec<Link>,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub parent: TypeId,
    pub child: TypeId,
    pub rows: LinkedRows,
    pub conditions: Vec<Condition>,
}

/// Which rows can hold the children of one parent.
#[derive(Clone, Debug)]
pub enum LinkedRows {
    /// The parent's own.
    Same,
    /// Any row of the child's table: the parent has no row.
    All,
    Keyed {
        child: Word,
        parent: Word,
    },
}

impl Linked {
    /// Each table with the columns that are read from it.
    pub fn columns(&self) -> Vec<(&Word, Vec<&Word>)> {
        let mut columns: Vec<(&Word, Vec<&Word>)> = self
            .tables
            .iter()
            .map(|table| (&table.name, [&table.id].into_iter().chain(&table.order).collect()))
            .collect();
        let mut read = |id: TypeId, column| {
            if let Some(table) = self.homes[id.index()].0 {
                columns[table].1.push(column);
            }
        };
        for link in &self.links {
            self.homes[link.child.index()].1.iter().for_each(|column| read(link.child, column));
            link.conditions.iter().for_each(|condition| read(link.child, &condition.column));
            if let LinkedRows::Keyed { child, parent } = &link.rows {
                read(link.child, child);
                read(link.parent, parent);
            }
        }
        columns
    }
}

impl Mapping {
    pub fn linked(file: &MappingFile) -> Result<Mapping> {
        let mut builder = Builder {
            file,
            schema: Schema::new(1.0, false),
            linked: Linked::default(),
            made: HashMap::new(),
            open: Vec::new(),
        };
        builder.linked.homes.push((None, None));
        builder.check_names()?;
        let to_root = EdgeRule {
            from: file.root.clone(),
            to: file.root.clone(),
            key: None,
            parent_key: None,
            conditions: Vec::new(),
        };
        builder.follow(Schema::DOCUMENT, &to_root)?;
        if let Some(unused) =
            file.elements.iter().find(|rule| !builder.made.keys().any(|(name, _)| *name == rule.name.text))
        {
            return Err(fault(format!("no edges lead from the root to `{}`", unused.name.text), &unused.name)
                .with_help("add an `[[edge]]` to it"));
        }
        Ok(builder.finish())
    }
}

fn fault(message: impl Into<String>, word: &Word) -> Diagnostic {
    Diagnostic::error(message).at(word.span)
}

struct Builder<'a> {
    file: &'a MappingFile,
    schema: Schema,
    linked: Linked,
    /// An element with no table has a type for each table that it lies in.
    made: HashMap<(String, Option<usize>), TypeId>,
    /// The elements with no table that are being followed, since the last one with a table.
    open: Vec<TypeId>,
}

impl<'a> Builder<'a> {
    fn rule(&self, name: &Word) -> Option<&'a ElementRule> {
        self.file.elements.iter().find(|rule| rule.name.text == name.text)
    }

    fn check_names(&self) -> Result<()> {
        let mut ends = self.file.edges.iter().flat_map(|edge| [&edge.from, &edge.to]);
        match ends.find(|name| name.text != self.file.root.text && self.rule(name).is_none()) {
            Some(name) => Err(fault(format!("the element `{}` is not declared", name.text), name)
                .with_help(format!("add `[element.{}]`", name.text))),
            None => Ok(()),
        }
    }

    fn add_type(&mut self, kind: NodeKind, name: &Word, table: Option<usize>, value: Option<&Word>) -> Result<TypeId> {
        if let Some(column) = value.filter(|_| table.is_none()) {
            return Err(fault(format!("no table holds the column `{}`", column.text), column)
                .with_help("give this element, or one above it, a `table`"));
        }
        if kind != NodeKind::Text && !crate::scalar::is_ncname(&name.text) {
            return Err(fault(format!("`{}` is not an XML name without a colon", name.text), name));
        }
        if self.linked.links.len() >= MOST_LINKS {
            return Err(fault(format!("the mapping has more than {MOST_LINKS} edges, attributes and children"), name));
        }
        self.linked.homes.push((table, value.cloned()));
        let name = if kind == NodeKind::Text { QName::default() } else { QName::local(&name.text) };
        Ok(self.schema.add_type(NodeType { kind, name, is_id: false, nodes: 0.0 }))
    }

    fn add_column(&mut self, parent: TypeId, kind: NodeKind, name: &Word, column: &Word) -> Result<()> {
        let child = self.add_type(kind, name, self.linked.homes[parent.index()].0, Some(column))?;
        let test = if kind == NodeKind::Text { Test::NotEmpty } else { Test::NotNull };
        self.linked.links.push(Link {
            parent,
            child,
            rows: LinkedRows::Same,
            conditions: vec![Condition { column: column.clone(), test }],
        });
        if kind == NodeKind::Element { self.add_column(child, NodeKind::Text, name, column) } else { Ok(()) }
    }

    fn follow(&mut self, parent: TypeId, edge: &EdgeRule) -> Result<()> {
        let (rule, parent_table) = (self.rule(&edge.to), self.linked.homes[parent.index()].0);
        let own_table = rule.and_then(|rule| rule.table.as_ref());
        let rows = match (own_table, parent_table, &edge.key) {
            (None, _, None) => LinkedRows::Same,
            (Some(_), None, None) => LinkedRows::All,
            (Some(_), Some(table), Some(key)) => LinkedRows::Keyed {
                child: key.clone(),
                parent: edge.parent_key.as_ref().unwrap_or(&self.linked.tables[table].id).clone(),
            },
            (Some(_), Some(_), None) => {
                let help =
                    format!("add `key`: the column of `{}` that holds the id of `{}`", edge.to.text, edge.from.text);
                return Err(fault("this edge joins two tables, and has no key", &edge.to).with_help(help));
            }
            (None, _, Some(key)) => return Err(fault(format!("`{}` has no table to hold a key", edge.to.text), key)),
            (_, None, Some(key)) => {
                return Err(fault(format!("`{}` has no table for a key to refer to", edge.from.text), key));
            }
        };
        let table = own_table.map(|table| self.table_index(table)).or(parent_table);
        let conditions: Vec<Condition> =
            edge.conditions.iter().chain(rule.iter().flat_map(|rule| &rule.conditions)).cloned().collect();
        if let Some(condition) = conditions.first().filter(|_| table.is_none()) {
            return Err(fault(format!("no table holds the column `{}`", condition.column.text), &condition.column));
        }
        let child = match self.made.get(&(edge.to.text.clone(), table)) {
            Some(child) if own_table.is_none() && self.open.contains(child) => {
                return Err(fault(
                    format!("`{}` would hold itself for ever, with no table between", edge.to.text),
                    &edge.to,
                ));
            }
            Some(&child) => child,
            None => self.add_element(&edge.to, rule, table)?,
        };
        self.linked.links.push(Link { parent, child, rows, conditions });
        Ok(())
    }

    fn table_index(&mut self, table: &TableRule) -> usize {
        self.linked.tables.iter().position(|known| known == table).unwrap_or_else(|| {
            self.linked.tables.push(table.clone());
            self.linked.tables.len() - 1
        })
    }

    fn add_element(&mut self, name: &Word, rule: Option<&ElementRule>, table: Option<usize>) -> Result<TypeId> {
        let id = self.add_type(NodeKind::Element, name, table, rule.and_then(|rule| rule.value.as_ref()))?;
        self.made.insert((name.text.clone(), table), id);
        let outer = if rule.is_some_and(|rule| rule.table.is_some()) {
            std::mem::take(&mut self.open)
        } else {
            self.open.clone()
        };
        self.open.push(id);
        if let Some(rule) = rule {
            rule.attributes
                .iter()
                .try_for_each(|(name, column)| self.add_column(id, NodeKind::Attribute, name, column))?;
            rule.value.iter().try_for_each(|column| self.add_column(id, NodeKind::Text, name, column))?;
            rule.children.iter().try_for_each(|(name, column)| self.add_column(id, NodeKind::Element, name, column))?;
        }
        self.file.edges.iter().filter(|edge| edge.from.text == name.text).try_for_each(|edge| self.follow(id, edge))?;
        self.open = outer;
        Ok(id)
    }

    fn finish(self) -> Mapping {
        let Builder { mut schema, mut linked, .. } = self;
        let mut edges: BTreeMap<(TypeId, TypeId), Occurs> = BTreeMap::new();
        for link in &linked.links {
            let same_row = matches!(link.rows, LinkedRows::Same);
            let occurs = Occurs { required: same_row && link.conditions.is_empty(), repeats: !same_row };
            edges.entry((link.parent, link.child)).and_modify(|known| known.repeats = true).or_insert(occurs);
        }
        edges
            .into_iter()
            .for_each(|((parent, child), occurs)| schema.add_edge(parent, Edge { child, occurs, nodes: 0.0 }));
        schema.guess_counts();
        (schema.has_orphans, schema.is_one_document) = (true, true);
        for id in schema.ids().filter(|&id| schema.children(id).any(|child| schema.kind(child) == NodeKind::Element)) {
            linked.homes[id.index()].1 = None;
        }
        let source = |id: TypeId| {
            let (table, value) = &linked.homes[id.index()];
            let label = || Field::of("label");
            Source {
                table: table.map_or(String::new(), |table| linked.tables[table].name.text.clone()),
                id: label(),
                parent: label(),
                last: label(),
                value: value.as_ref().map(|column| column.text.clone()),
                presence: Presence::Always,
                in_parent_row: schema.kind(id) == NodeKind::Text,
                is_text: schema.kind(id) == NodeKind::Text,
            }
        };
        let place = |id: TypeId| Place {
            source: id.index(),
            member: Member::Whole,
            holder: id,
            always_value: linked.homes[id.index()].1.is_some(),
            always_numeral: false,
        };
        Mapping {
            sources: schema.ids().map(source).collect(),
            places: schema.ids().map(place).collect(),
            schema,
            tables: Tables::default(),
            dewey: false,
            holds_for: HoldsFor::ValidDocuments,
            has_namespaces: false,
            views: Vec::new(),
            linked: Some(linked),
        }
    }
}
