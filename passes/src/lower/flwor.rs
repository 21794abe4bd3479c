//! FLWOR expressions: a stream of tuples is a relation with a row for each.

use std::cell::RefCell;
use std::rc::Rc;

use xqc_ir::expr::{Clause, Expr, OrderKey, Var};
use xqc_ir::ra::{Op, Scalar, SortKey, SqlType};
use xqc_ir::value::{AtomicType, Occurs};

use super::env::{Binding, Env};
use super::item::{Atom, Value};
use super::restrict::conjuncts;
use super::rows::{Rows, Seq};
use super::{Lowerer, call};

/// The tuples so far.
struct Stream {
    rows: Rows,
    env: Env,
}

/// A `group by` clause, as the variables that it turns into sequences see it.
pub(super) struct Grouping {
    /// The clauses before it, and the environment of the whole expression.
    clauses: Vec<Clause>,
    env: Env,
    keys: Vec<Var>,
    /// The keys of the current group.
    current: Vec<Scalar>,
}

impl Lowerer<'_> {
    pub(super) fn flwor(&self, clauses: &[Clause], result: &Expr, env: &Env) -> Seq {
        let stream = self.stream(clauses, env);
        if stream.rows.is_empty() {
            return Seq::empty();
        }
        let (rows, env) = self.iterating(result, stream.rows, stream.env);
        self.for_each(&rows, || self.expr(result, &env)).after(rows)
    }

    fn stream(&self, clauses: &[Clause], outer: &Env) -> Stream {
        let mut stream = Stream { rows: Rows::one(), env: outer.clone() };
        let tests = place_tests(clauses);
        for (index, clause) in clauses.iter().enumerate() {
            stream = match clause {
                Clause::For { var, at, input } => self.for_clause(stream, var, at.as_ref(), input, &tests[index]),
                Clause::Let { var, value } => self.let_clause(stream, var, value),
                Clause::Where(_) => Stream { rows: self.restrict(stream.rows, &tests[index], &stream.env), ..stream },
                Clause::OrderBy(keys) => Stream { rows: self.order_by(stream.rows, keys, &stream.env), ..stream },
                Clause::GroupBy(keys) => self.group_by(stream, keys, &clauses[..index], outer),
                Clause::Count(var) => {
                    let (rows, position) = self.number(stream.rows, Vec::new());
                    Stream { rows, env: bind_position(&stream.env, var, position) }
                }
            };
            if stream.rows.is_empty() {
                break;
            }
        }
        stream
    }

    fn for_clause(&self, stream: Stream, var: &Var, at: Option<&Var>, input: &Expr, tests: &[&Expr]) -> Stream {
        let (outer, env) = self.iterating(input, stream.rows, stream.env.clone());
        let Seq { mut rows, item } = self.pinned(self.for_each(&outer, || self.expr(input, &env)), &var.name);
        let mut env = stream.env.bind(var, Binding::Item(item));
        if let Some(at) = at {
            let position;
            (rows, position) = self.number(rows, Vec::new());
            env = bind_position(&env, at, position);
        }
        Stream { rows: outer.then(self.restrict(rows, tests, &env)), env }
    }

    fn let_clause(&self, stream: Stream, var: &Var, value: &Expr) -> Stream {
        let (rows, env) = self.iterating(value, stream.rows, stream.env.clone());
        let seq = self.expr(value, &env);
        if seq.rows.occurs == Occurs::ONE && (seq.rows.rel.is_unit() || seq.item.values().all(Value::is_atom)) {
            let seq = self.pinned(seq, &var.name);
            return Stream { rows: rows.then(seq.rows), env: stream.env.bind(var, Binding::Item(seq.item)) };
        }
        let deferred = Binding::Deferred { value: value.clone(), env, lowered: RefCell::new(Some(seq)) };
        Stream { rows, env: stream.env.bind(var, deferred) }
    }

    fn order_by(&self, mut rows: Rows, keys: &[OrderKey], env: &Env) -> Rows {
        let mut order = Vec::new();
        for key in keys {
            let seq = self.atomise(self.expr(&key.key, env));
            let outer = self.span.replace(key.key.span());
            let mut values = Vec::new();
            for value in self.key_values(&seq) {
                let pinned;
                (rows, pinned) = self.pin(rows, "sort_key", value);
                values.push(pinned);
            }
            let family =
                values.iter().enumerate().map(|(n, value)| (value.clone().is_not_null(), Scalar::integer(n as i64)));
            if values.len() > 1 {
                rows = self.one_family(rows, Scalar::case(family, Scalar::null(SqlType::Integer)), "XPTY0004");
            }
            self.span.set(outer);
            let rank = self.sort_rank(&seq, &values, key.empty_greatest);
            let rank_column;
            (rows, rank_column) = self.pin(rows, "sort_rank", rank);
            let sorted = [rank_column].into_iter().chain(values).filter(|value| !value.is_constant());
            order.extend(sorted.map(|value| SortKey { value, descending: key.descending }));
        }
        order.extend(rows.sort_keys().iter().cloned());
        Rows { order, ..rows }
    }

    /// What puts the empty sequence at one end of an order, with NaN next to it.
    fn sort_rank(&self, key: &Seq, values: &[Scalar], empty_greatest: bool) -> Scalar {
        let rank = |distance: i64| Scalar::integer(if empty_greatest { distance } else { -distance });
        let may_be_nan = key.item.atoms().any(|atom| atom.atomic_type == AtomicType::Double);
        let has_value = match values {
            _ if key.rows.occurs.required && !may_be_nan => Scalar::TRUE,
            _ => Scalar::any(values.iter().map(|value| value.clone().is_not_null())),
        };
        let is_nan = if may_be_nan { key.rows.exists() } else { Scalar::FALSE };
        Scalar::case([(has_value, rank(0)), (is_nan, rank(1))], rank(2))
    }

    /// For each family of comparable types, the only item as that family compares it, or else NULL.
    fn key_values(&self, key: &Seq) -> Vec<Scalar> {
        let values = self.family_values(&key.item).into_iter();
        values.map(|value| value.in_row_of(key.rows.rel.clone())).collect()
    }

    /// Columns that are the same, NULL included, in the tuples of one group.
    fn group_keys(&self, mut rows: Rows, keys: &[Var], env: &Env) -> (Rows, Vec<Scalar>) {
        let mut columns = Vec::new();
        for var in keys {
            let key = self.atomise(self.variable(var, env));
            let mut values = self.key_values(&key);
            if key.item.atoms().any(|atom| atom.atomic_type == AtomicType::Double) {
                values.push(self.count(&key.rows));
            }
            for value in values {
                let column;
                (rows, column) = self.add_column(rows, &var.name, value);
                columns.push(column);
            }
        }
        (rows, columns)
    }

    /// A group is stood for by its first tuple, whose keys are the group's.
    fn group_by(&self, stream: Stream, keys: &[Var], before: &[Clause], outer: &Env) -> Stream {
        let (rows, current) = self.group_keys(stream.rows, keys, &stream.env);
        let rows = self.first_of_each(rows, current.clone());
        let grouping = Rc::new(Grouping { clauses: before.to_vec(), env: outer.clone(), keys: keys.to_vec(), current });
        let others = before.iter().flat_map(Clause::binds).filter(|var| !keys.contains(var));
        Stream { rows, env: others.fold(stream.env, |env, var| env.bind(var, Binding::Grouped(grouping.clone()))) }
    }

    pub(super) fn grouped(&self, grouping: &Grouping, var: &Var) -> Seq {
        let stream = self.stream(&grouping.clauses, &grouping.env);
        let (mut rows, keys) = self.group_keys(stream.rows, &grouping.keys, &stream.env);
        if !rows.is_correlated() && !rows.is_empty() {
            rows.rel = rows.rel.shared("tuples");
        }
        let same =
            keys.into_iter().zip(&grouping.current).map(|(key, current)| match key.nullable() || current.nullable() {
                true => call(Op::Same, [key, current.clone()]),
                false => key.equals(current.clone()),
            });
        let members = rows.select(Scalar::all(same));
        let members = Rows { occurs: Occurs { required: true, ..members.occurs }, ..members };
        self.variable(var, &stream.env).after(members)
    }
}

fn bind_position(env: &Env, var: &Var, position: Scalar) -> Env {
    env.bind(var, Binding::Item(Atom::new(AtomicType::Integer, position).into()))
}

/// For each clause, the `where` conditions to test there. Each moves up to the `for` that completes its variables.
fn place_tests(clauses: &[Clause]) -> Vec<Vec<&Expr>> {
    let mut tests: Vec<Vec<&Expr>> = vec![Vec::new(); clauses.len()];
    // A test that can fail stays behind the earlier ones, which may be there to guard it.
    let mut latest = 0;
    for (index, clause) in clauses.iter().enumerate() {
        let Clause::Where(condition) = clause else { continue };
        for test in conjuncts(condition) {
            let reads = test.free_vars();
            let mut place = index;
            for earlier in (if test.can_fail() { latest } else { 0 }..index).rev() {
                match &clauses[earlier] {
                    Clause::For { .. } => place = earlier,
                    Clause::GroupBy(_) | Clause::Count(_) => break,
                    _ => {}
                }
                if clauses[earlier].binds().iter().any(|var| reads.contains(var)) {
                    break;
                }
            }
            latest = latest.max(place);
            tests[place].push(test);
        }
    }
    tests
}
