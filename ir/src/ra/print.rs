//! Prints a plan as an indented tree, or for Graphviz.

use std::collections::HashMap;
use std::fmt::Write;

use super::{
    Aggregate, Col, Constant, Frame, JoinKind, Op, Owner, Plan, Rel, RelKind, Scalar, SortKey, Subquery, WindowFunction,
};
use crate::function::{Arithmetic, Comparison};

/// One operator: its line, and the operators below it.
pub struct Line {
    pub text: String,
    pub below: Vec<Line>,
    /// The owner of its columns, if it is a scan.
    pub scan: Option<Owner>,
}

/// The shared relations, and then the result.
pub fn outline(plan: &Plan) -> Vec<Line> {
    Printer::default().plan(plan)
}

pub fn text(plan: &Plan) -> String {
    fn write(line: &Line, depth: usize, out: &mut String) {
        let _ = writeln!(out, "{:indent$}{}", "", line.text, indent = 2 * depth);
        line.below.iter().for_each(|inner| write(inner, depth + 1, out));
    }
    let mut out = String::new();
    outline(plan).iter().for_each(|line| write(line, 0, &mut out));
    out
}

pub fn dot(plan: &Plan) -> String {
    fn write(line: &Line, count: &mut usize, out: &mut String) -> usize {
        let number = *count;
        *count += 1;
        let label = line.text.replace('\\', "\\\\").replace('"', "\\\"");
        let _ = writeln!(out, "  n{number} [label=\"{label}\"];");
        for inner in &line.below {
            let below = write(inner, count, out);
            let _ = writeln!(out, "  n{number} -> n{below};");
        }
        number
    }
    let (mut out, mut count) = (String::from("digraph plan {\n  node [shape=box];\n"), 0);
    for line in outline(plan) {
        write(&line, &mut count, &mut out);
    }
    out + "}\n"
}

#[derive(Default)]
struct Printer {
    /// Owners are named in the order in which they appear, so that a change in one place stays there.
    names: HashMap<Owner, String>,
    uses: HashMap<String, usize>,
    scans: HashMap<Owner, String>,
    shared: HashMap<Rel, String>,
    definitions: Vec<Line>,
    /// The subqueries of the operator being printed.
    subqueries: Vec<Line>,
    subquery_count: usize,
}

impl Printer {
    fn plan(mut self, plan: &Plan) -> Vec<Line> {
        let input = self.rel(&plan.rel);
        let outputs = self.list(&plan.outputs, |this, (name, value)| format!("{name} = {}", this.scalar(value)));
        let text = format!("result {outputs}{}", self.order(&plan.order));
        let below = [input].into_iter().chain(self.subqueries).collect();
        self.definitions.push(Line { text, below, scan: None });
        self.definitions
    }

    fn rel(&mut self, rel: &Rel) -> Line {
        if let RelKind::Shared(label, input) = rel.kind() {
            if !self.shared.contains_key(rel) {
                let (below, name) = (vec![self.rel(input)], self.unique(&format!("${label}")));
                self.definitions.push(Line { text: format!("let {name}"), below, scan: None });
                self.shared.insert(rel.clone(), name);
            }
            return Line { text: self.shared[rel].clone(), below: Vec::new(), scan: None };
        }
        let outer = std::mem::take(&mut self.subqueries);
        let mut below: Vec<Line> = rel.kind().inputs().into_iter().map(|input| self.rel(input)).collect();
        let text = self.operator(rel.kind());
        below.extend(std::mem::replace(&mut self.subqueries, outer));
        let scan = if let RelKind::Scan { row, .. } = rel.kind() { Some(*row) } else { None };
        Line { text, below, scan }
    }

    fn operator(&mut self, kind: &RelKind) -> String {
        match kind {
            RelKind::Unit => "unit".into(),
            RelKind::Values(_, rows) if rows.is_empty() => "empty".into(),
            RelKind::Values(columns, rows) => {
                let rows = self.list(rows, |this, row| format!("({})", this.list(row, |_, value| constant(value))));
                format!("values ({}) {rows}", self.columns(columns))
            }
            RelKind::Scan { table, row, label } => {
                if !self.scans.contains_key(row) {
                    let alias = self.unique(label);
                    self.scans.insert(*row, alias);
                }
                format!("scan {table} as {}", self.scans[row])
            }
            RelKind::Select(_, condition) => format!("select {}", self.scalar(condition)),
            RelKind::Extend(_, column, value) => format!("extend {} = {}", self.column(column), self.scalar(value)),
            RelKind::Project(_, columns) => format!("project {}", self.columns(columns)),
            RelKind::Join { kind: JoinKind::Inner, on, .. } => format!("join {}", self.scalar(on)),
            RelKind::Join { on, .. } => format!("left join {}", self.scalar(on)),
            RelKind::Lateral { key, .. } => format!("for each ({})", self.columns(key)),
            RelKind::Union(_) => "union".into(),
            RelKind::Group { keys, aggregates, .. } if aggregates.is_empty() => {
                format!("distinct ({})", self.columns(keys))
            }
            RelKind::Group { keys, aggregates, .. } => {
                format!("group ({}) {}", self.columns(keys), self.aggregates(aggregates))
            }
            RelKind::Window(_, column, window) => {
                let function = match &window.function {
                    WindowFunction::RowNumber => "row-number()".into(),
                    WindowFunction::Lag(value) => format!("lag({})", self.scalar(value)),
                    WindowFunction::Lead(value) => format!("lead({})", self.scalar(value)),
                    WindowFunction::Over(aggregate, Frame::Whole) => self.aggregate(aggregate),
                    WindowFunction::Over(aggregate, Frame::Before) => self.aggregate(aggregate) + " before",
                    WindowFunction::Over(aggregate, Frame::SoFar) => self.aggregate(aggregate) + " so far",
                };
                let partition = self.list(&window.partition, Self::scalar);
                format!("window {} = {function} per ({partition}){}", self.column(column), self.order(&window.order))
            }
            RelKind::Limit { order, skip, count, .. } => format!("limit {count} after {skip}{}", self.order(order)),
            RelKind::Fix(fix) => {
                let state = self.list(&fix.state, |this, state| {
                    let (first, next) = (this.scalar(&state.first), this.scalar(&state.next));
                    format!("{} = {first} then {next}", this.column(&state.column))
                });
                format!("lfp {state}")
            }
            RelKind::Loop(columns) => format!("loop ({})", self.columns(columns)),
            RelKind::Shared(label, _) => label.to_string(),
        }
    }

    fn scalar(&mut self, scalar: &Scalar) -> String {
        match scalar {
            Scalar::Column(column) => self.column(column),
            Scalar::Constant(value) => constant(value),
            Scalar::Raise(error, _) => format!("raise({error})"),
            Scalar::Let(binding) => {
                let (column, value) = (self.column(&binding.0), self.scalar(&binding.1));
                format!("(let {column} = {value} in {})", self.scalar(&binding.2))
            }
            Scalar::Call(op, operands) => match infix(*op) {
                Some(symbol) => {
                    let operands = operands.iter().map(|operand| match operand {
                        Scalar::Call(inner, _) if infix(*inner).is_some() && binding(*inner) <= binding(*op) => {
                            format!("({})", self.scalar(operand))
                        }
                        _ => self.scalar(operand),
                    });
                    operands.collect::<Vec<_>>().join(&format!(" {symbol} "))
                }
                None => {
                    let name = format!("{op:?}").replace('(', "-").replace(')', "").to_lowercase();
                    format!("{name}({})", self.list(operands, Self::scalar))
                }
            },
            Scalar::Query(query) => self.subquery(query),
        }
    }

    fn subquery(&mut self, query: &Subquery) -> String {
        let below = vec![self.rel(query.rel())];
        self.subquery_count += 1;
        let name = format!("#{}", self.subquery_count);
        self.subqueries.push(Line { text: name.clone(), below, scan: None });
        match query {
            Subquery::Exists(_) => format!("exists {name}"),
            Subquery::In(probe, _, value) => format!("{} in ({} of {name})", self.scalar(probe), self.scalar(value)),
            Subquery::Value(_, value) => format!("({} of {name})", self.scalar(value)),
            Subquery::Fold(_, aggregates, value) => {
                let aggregates = self.aggregates(aggregates);
                format!("({} where {aggregates} of {name})", self.scalar(value))
            }
        }
    }

    fn aggregates(&mut self, aggregates: &[(Col, Aggregate)]) -> String {
        self.list(aggregates, |this, (column, value)| format!("{} = {}", this.column(column), this.aggregate(value)))
    }

    fn aggregate(&mut self, aggregate: &Aggregate) -> String {
        match aggregate {
            Aggregate::Rows => "count(*)".into(),
            Aggregate::Count(value) => format!("count({})", self.scalar(value)),
            Aggregate::Sum(value) => format!("sum({})", self.scalar(value)),
            Aggregate::Min(value) => format!("min({})", self.scalar(value)),
            Aggregate::Max(value) => format!("max({})", self.scalar(value)),
            Aggregate::Concat { value, separator, order } => {
                format!("concat({}, {}{})", self.scalar(value), self.scalar(separator), self.order(order))
            }
        }
    }

    fn order(&mut self, keys: &[SortKey]) -> String {
        let keys = self.list(keys, |this, key| this.scalar(&key.value) + if key.descending { " desc" } else { "" });
        if keys.is_empty() { keys } else { format!(" order by {keys}") }
    }

    fn columns(&mut self, columns: &[Col]) -> String {
        self.list(columns, Self::column)
    }

    fn column(&mut self, column: &Col) -> String {
        if let Some(alias) = self.scans.get(&column.owner) {
            return format!("{alias}.{}", column.name);
        }
        if !self.names.contains_key(&column.owner) {
            let name = self.unique(&column.name);
            self.names.insert(column.owner, name);
        }
        self.names[&column.owner].clone()
    }

    fn unique(&mut self, name: &str) -> String {
        let uses = self.uses.entry(name.to_owned()).or_default();
        *uses += 1;
        if *uses == 1 { name.to_owned() } else { format!("{name}'{uses}") }
    }

    fn list<T>(&mut self, items: &[T], mut show: impl FnMut(&mut Self, &T) -> String) -> String {
        items.iter().map(|item| show(self, item)).collect::<Vec<_>>().join(", ")
    }
}

fn constant(value: &Constant) -> String {
    match value {
        Constant::Null(_) => "null".into(),
        Constant::Boolean(value) => value.to_string(),
        Constant::Integer(value) => value.to_string(),
        Constant::Decimal(value) => value.to_string(),
        Constant::Double(value) => format!("{:?}", value.0),
        Constant::Text(value) => format!("{value:?}"),
    }
}

fn infix(op: Op) -> Option<&'static str> {
    Some(match op {
        Op::Or => "or",
        Op::And => "and",
        Op::Same => "is",
        Op::Concat => "||",
        Op::Compare(Comparison::Eq) => "=",
        Op::Compare(Comparison::Ne) => "<>",
        Op::Compare(Comparison::Lt) => "<",
        Op::Compare(Comparison::Le) => "<=",
        Op::Compare(Comparison::Gt) => ">",
        Op::Compare(Comparison::Ge) => ">=",
        Op::Arithmetic(Arithmetic::Add) => "+",
        Op::Arithmetic(Arithmetic::Subtract) => "-",
        Op::Arithmetic(Arithmetic::Multiply) => "*",
        Op::Arithmetic(Arithmetic::Divide) => "/",
        Op::Arithmetic(Arithmetic::IntegerDivide) => "idiv",
        Op::Arithmetic(Arithmetic::Modulo) => "mod",
        _ => return None,
    })
}

fn binding(op: Op) -> u8 {
    match op {
        Op::Or => 0,
        Op::And => 1,
        Op::Compare(_) | Op::Same => 2,
        _ => 3,
    }
}
