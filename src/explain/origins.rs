//! The steps of the query, and which lines of a statement come from each.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use xqc_backends::Dialect;
use xqc_ir::diagnostic::{Result, Span};
use xqc_ir::expr::Expr;
use xqc_ir::mapping::Mapping;
use xqc_ir::path::{Path, PathKind, Target};
use xqc_ir::ra::Plan;
use xqc_ir::typed::{Rewrite, Scope, Shape, Stage};
use xqc_ir::types::TypeSet;

use super::listing::{escaped, tokens, traced};

/// A statement is cut after this many lines.
const MOST_LINES: usize = 600;

pub struct Origins<'a> {
    mapping: &'a Mapping,
    scope: Scope<'a>,
    /// The types that each step gives.
    steps: BTreeMap<Span, TypeSet>,
}

impl<'a> Rewrite<'a> for Origins<'a> {
    fn scope(&mut self) -> &mut Scope<'a> {
        &mut self.scope
    }

    fn step(&mut self, step: &Path, from: &Shape) -> Path {
        let names_types = !matches!(step.kind(), PathKind::Step(_, Target::Test(test)) if test.kind.is_none());
        let types = if names_types { self.scope.flow.after(step, &from.stored) } else { TypeSet::default() };
        self.steps.insert(step.span(), types);
        step.clone()
    }
}

impl<'a> Origins<'a> {
    pub fn of(query: &Expr, mapping: &'a Mapping) -> Self {
        let scope = Scope::new(&mapping.schema, Stage::Untyped);
        let mut origins = Origins { mapping, scope, steps: BTreeMap::new() };
        origins.query(query);
        origins
    }

    /// The types that each step asks for.
    pub fn types(&self) -> Vec<(Span, TypeSet)> {
        self.steps.iter().map(|(span, types)| (*span, types.clone())).collect()
    }

    /// The text of the query, with a button for each step.
    pub fn buttons(&self, text: &str) -> String {
        let (mut html, mut done) = (String::new(), 0);
        for &Span { start, end } in self.steps.keys() {
            if let (Some(before), Some(step)) =
                (text.get(done..start), text.get(start..end).filter(|step| !step.is_empty()))
            {
                html += &format!("{}<button data-step=\"{start}-{end}\">{}</button>", escaped(before), escaped(step));
                done = end;
            }
        }
        html + &escaped(&text[done..])
    }

    /// A line comes from the steps whose tables it reads, and from those whose columns it reads.
    pub fn statement(&self, plan: &Plan, dialect: &dyn Dialect) -> Result<String> {
        let (sql, aliases) = xqc_backends::sql_with_aliases(plan, dialect)?;
        // An alias may be used again in another scope, so each declaration takes the next scan of that alias.
        let mut tables: HashMap<&str, VecDeque<Option<Span>>> = HashMap::new();
        for (alias, row) in &aliases {
            tables.entry(alias).or_default().push_back(plan.owners.origin(*row));
        }
        let is_table = |name: &str| {
            self.mapping.sources.iter().any(|source| source.table.eq_ignore_ascii_case(name))
                || name == self.mapping.tables.path
        };
        let mut columns: HashMap<String, Vec<Span>> = HashMap::new();
        for (span, types) in &self.steps {
            for source in types.iter().map(|id| self.mapping.source(id)).filter(|source| source.in_parent_row) {
                let name = source.value.as_ref().unwrap_or(&source.id.column);
                columns.entry(name.to_lowercase()).or_default().push(*span);
            }
        }
        let line = |line: &str| {
            let words: Vec<&str> = tokens(line)
                .filter(|token| !token.trim().is_empty() && !["\"", "`", "[", "]"].contains(token))
                .collect();
            let mut origins = BTreeSet::new();
            for at in 0..words.len() {
                match words[at..] {
                    ["FROM" | "JOIN", table, ref rest @ ..] if is_table(table) => {
                        let named = rest.iter().find(|word| **word != "AS").filter(|word| tables.contains_key(**word));
                        origins
                            .extend(tables.get_mut(*named.unwrap_or(&table)).and_then(VecDeque::pop_front).flatten());
                    }
                    [".", column, ..] => origins.extend(columns.get(&column.to_lowercase()).into_iter().flatten()),
                    _ => {}
                }
            }
            traced(&escaped(line), &Vec::from_iter(origins)) + "\n"
        };
        let shown: String = sql.lines().take(MOST_LINES).map(line).collect();
        Ok(match sql.lines().skip(MOST_LINES).count() {
            0 => shown,
            more => format!("{shown}<i>… {more} more lines, which --emit=sql prints</i>"),
        })
    }
}
