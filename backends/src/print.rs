//! The SQL syntax tree as text: what is short stays on one line, and what is long is indented.

use crate::Dialect;
use crate::expr::{Expr, Facts, Kind, Piece, Precedence};
use crate::query::{Branch, Cte, Query, Select, Source, Statement, Table};

/// Parts longer than this are broken into lines.
const WIDTH: usize = 90;

pub fn statement(statement: &Statement, dialect: &dyn Dialect) -> String {
    let mut printer = Printer { dialect, out: String::new(), depth: 0, flat: false, recursive: false };
    for line in statement.notes.iter().flat_map(|note| note.split(['\n', '\r'])) {
        printer.words(&["-- ", line, "\n"]);
    }
    let comment = printer.out.len();
    printer.query(&statement.query);
    let (mut text, recursive) = (printer.out, printer.recursive);
    let body = text.split_off(comment);
    text + &dialect.with_settings(body, recursive) + ";\n"
}

struct Printer<'a> {
    dialect: &'a dyn Dialect,
    out: String,
    depth: usize,
    /// Whether line breaks are spaces.
    flat: bool,
    /// Whether a recursive table has been printed.
    recursive: bool,
}

impl Printer<'_> {
    fn words(&mut self, words: &[&str]) {
        words.iter().for_each(|word| self.out.push_str(word));
    }

    fn line(&mut self, start: &str) {
        if self.flat {
            self.out.push(' ');
        } else {
            self.out.push('\n');
            self.out.extend(std::iter::repeat_n("  ", self.depth.min(40)));
        }
        self.out.push_str(start);
    }

    /// Prints on one line if `width` allows, and else one level deeper.
    fn group(&mut self, width: usize, print: impl FnOnce(&mut Self)) {
        let flat = self.flat;
        self.flat |= width <= WIDTH;
        self.depth += 1;
        print(self);
        self.depth -= 1;
        self.flat = flat;
    }

    fn nested(&mut self, query: &Query, width: usize) {
        let broken = !self.flat && width > WIDTH;
        self.out.push('(');
        self.group(width, |printer| {
            if broken {
                printer.line("");
            }
            printer.query(query);
        });
        if broken {
            self.line("");
        }
        self.out.push(')');
    }

    fn query(&mut self, query: &Query) {
        let recursive = query.with.iter().any(|cte| cte.recursive);
        self.recursive |= recursive;
        for (index, cte) in query.with.iter().enumerate() {
            match index {
                0 if recursive => self.words(&[self.dialect.recursion().keyword, " "]),
                0 => self.out.push_str("WITH "),
                _ => self.out.push_str(", "),
            }
            self.cte(cte);
        }
        for (index, branch) in query.branches.iter().enumerate() {
            if index > 0 {
                self.line(if query.distinct { "UNION" } else { "UNION ALL" });
            }
            if index > 0 || !query.with.is_empty() {
                self.line("");
            }
            match branch {
                Branch::Select(select) => self.select(select),
                Branch::Nested(query) => self.nested(query, query.width()),
                Branch::Values(rows) => {
                    self.out.push_str("VALUES ");
                    self.separated(",", rows, Precedence::Or);
                }
            }
        }
    }

    fn cte(&mut self, cte: &Cte) {
        self.out.push_str(&cte.name);
        if !cte.columns.is_empty() {
            self.words(&["(", &cte.columns.join(", "), ")"]);
        }
        if cte.recursive {
            self.out.push_str(self.dialect.recursion().unlimited);
        }
        let materialized = cte.materialized && self.dialect.materializes();
        self.out.push_str(if materialized { " AS MATERIALIZED " } else { " AS " });
        self.nested(&cte.query, usize::MAX);
    }

    fn select(&mut self, select: &Select) {
        self.out.push_str(if select.distinct { "SELECT DISTINCT " } else { "SELECT " });
        let width = Facts::of(select.outputs.iter().map(|(value, _)| value)).width;
        self.group(width, |printer| {
            for (index, (value, name)) in select.outputs.iter().enumerate() {
                if index > 0 {
                    printer.out.push(',');
                    printer.line("");
                }
                printer.expr(value, Precedence::Or);
                if let Some(name) = name.as_ref().filter(|name| !has_name(value, name)) {
                    printer.words(&[" AS ", name]);
                }
            }
        });
        for (index, table) in select.from.iter().enumerate() {
            match table.join {
                _ if index == 0 => self.line("FROM"),
                "," => self.out.push(','),
                join => self.line(join),
            }
            self.table(table);
        }
        if let Some(table) = self.dialect.one_row_table().filter(|_| select.from.is_empty()) {
            self.words(&[" FROM ", table]);
        }
        self.clause("WHERE ", select.filter.as_slice());
        if let Some((start, step)) = &select.hierarchy {
            self.clause("START WITH ", std::slice::from_ref(start));
            self.clause("CONNECT BY ", std::slice::from_ref(step));
        }
        self.clause("GROUP BY ", &select.group);
        self.clause("HAVING ", select.having.as_slice());
        self.clause("ORDER BY ", &select.order);
        if let Some(ending) = &select.ending {
            self.line(ending);
        }
    }

    fn clause(&mut self, keyword: &str, parts: &[Expr]) {
        if !parts.is_empty() {
            self.line(keyword);
            match parts {
                [only] => self.expr(only, Precedence::Or),
                _ => self.separated(",", parts, Precedence::Or),
            }
        }
    }

    fn table(&mut self, table: &Table) {
        self.out.push(' ');
        match &table.source {
            Source::Named(name) => self.out.push_str(name),
            Source::Function(call) => self.expr(call, Precedence::Or),
            Source::Derived(query) => self.nested(query, query.width()),
        }
        if !matches!(&table.source, Source::Named(name) if *name == table.alias) {
            self.words(&[self.dialect.before_alias(), &table.alias]);
        }
        self.out.push_str(table.hint);
        if let Some(on) = &table.on {
            self.out.push_str(" ON ");
            self.expr(on, Precedence::Or);
        }
    }

    fn separated(&mut self, operator: &str, operands: &[Expr], least: Precedence) {
        // A long list of literals reads better as a paragraph.
        let width = if operands.iter().all(Expr::is_literal) { 0 } else { Facts::of(operands).width };
        self.group(width, |printer| {
            for (index, operand) in operands.iter().enumerate() {
                match (index, operator) {
                    (0, _) => {}
                    (_, ",") => {
                        printer.out.push(',');
                        printer.line("");
                    }
                    _ => {
                        printer.line(operator);
                        printer.out.push(' ');
                    }
                }
                printer.expr(operand, least);
            }
        });
    }

    fn expr(&mut self, expr: &Expr, least: Precedence) {
        let enclosed = expr.precedence < least;
        if enclosed {
            self.out.push('(');
        }
        match &*expr.kind {
            Kind::Column(text) | Kind::Literal(text) => self.out.push_str(text),
            Kind::Chain(",", operands) => self.separated(",", operands, Precedence::Or),
            Kind::Chain(operator, operands) => {
                let least = if expr.is_condition { Precedence::Comparison } else { Precedence::Atom };
                self.separated(operator, operands, least);
            }
            Kind::Case(arms, otherwise) => self.case(arms, otherwise.as_ref(), expr.facts.width),
            Kind::Subquery(query) => self.nested(query, expr.facts.width),
            Kind::Form(pieces) => pieces.iter().for_each(|piece| match piece {
                Piece::Text(text) => self.out.push_str(text),
                Piece::Operand(operand, least) => self.expr(operand, *least),
            }),
        }
        if enclosed {
            self.out.push(')');
        }
    }

    fn case(&mut self, arms: &[(Expr, Expr)], otherwise: Option<&Expr>, width: usize) {
        self.out.push_str("CASE");
        self.group(width, |printer| {
            for (condition, value) in arms {
                printer.line("WHEN ");
                printer.expr(condition, Precedence::Or);
                printer.out.push_str(" THEN ");
                printer.expr(value, Precedence::Or);
            }
            if let Some(value) = otherwise {
                printer.line("ELSE ");
                printer.expr(value, Precedence::Or);
            }
        });
        self.out.push_str(" END");
    }
}

/// Whether the value is a column of that name. SQLite leaves the name of any other result column open.
fn has_name(value: &Expr, name: &str) -> bool {
    matches!(&*value.kind, Kind::Column(text) if text.strip_suffix(name).is_some_and(|table| table.ends_with('.')))
}
