//! Subqueries. One that the engine cannot take is answered once for each distinct value of what it reads.

use std::sync::Arc;

use xqc_ir::ra::{Abilities, Aggregate, Col, JoinKind, Op, Rel, RelKind, Scalar, SqlType, Subquery};

use super::{Unnester, reusable};

/// Whether the relation has a correlated part that the engine cannot take inside a subquery.
pub(crate) fn is_beyond(abilities: Abilities, rel: &Rel) -> bool {
    if abilities.correlated_tables && abilities.correlated_fixpoints {
        return false;
    }
    if !abilities.correlated_values && !rel.free().is_empty() && (rel.may_raise() || !filters_plainly(rel, rel.free()))
    {
        return true;
    }
    rel.any(|part| {
        let taken = match part.kind() {
            RelKind::Fix(_) => abilities.correlated_fixpoints,
            RelKind::Union(_) | RelKind::Group { .. } | RelKind::Window(..) | RelKind::Limit { .. } => {
                abilities.correlated_tables
            }
            _ => true,
        };
        !taken && !part.free().is_empty()
    })
}

/// Whether the outer columns are read only by conditions with no subquery, over inner joins of tables.
fn filters_plainly(rel: &Rel, outer: &[Col]) -> bool {
    let reads = |columns: &[Col]| columns.iter().any(|column| outer.contains(column));
    let own = match rel.kind() {
        _ if !reads(rel.free()) => return true,
        RelKind::Select(input, _) if input.is_unit() => false,
        RelKind::Select(_, condition) | RelKind::Join { kind: JoinKind::Inner, on: condition, .. } => {
            condition.conjuncts().iter().all(|part| !part.has_subquery() || !reads(&part.free()))
        }
        RelKind::Join { right, on, .. } => !reads(right.free()) && !reads(&on.free()),
        kind => kind.scalars().into_iter().all(|scalar| !reads(&scalar.free())),
    };
    own && rel.kind().inputs().into_iter().all(|input| filters_plainly(input, outer))
}

/// Whether what a subquery computes from its rows reads outer columns, or may raise an error in a correlated one.
fn computes_with_outer(scalar: &Scalar) -> bool {
    let Scalar::Query(query) = scalar else { return scalar.parts().into_iter().any(computes_with_outer) };
    let outer = scalar.free();
    let reads = |part: &Scalar| part.free().iter().any(|column| outer.contains(column));
    match &**query {
        Subquery::In(probe, ..) => computes_with_outer(probe),
        _ => !outer.is_empty() && scalar.parts().into_iter().any(|part| reads(part) || part.may_raise()),
    }
}

impl Unnester {
    /// The scalar with its subqueries unnested. Those that become joins are added to `input`, whose rows it reads.
    pub(super) fn attach(&mut self, input: &mut Rel, scalar: &Scalar) -> Scalar {
        self.attach_where(input, scalar, &Scalar::TRUE)
    }

    /// `reached` says in which rows the scalar is evaluated: a join must not raise its errors for the others.
    fn attach_where(&mut self, input: &mut Rel, scalar: &Scalar, reached: &Scalar) -> Scalar {
        match scalar {
            _ if !scalar.has_subquery() => scalar.clone(),
            Scalar::Query(query) => self.subquery(input, query, reached),
            Scalar::Let(binding) if self.has_join(&binding.2) => {
                let (column, value, body) = &**binding;
                let value = self.attach_where(input, value, reached);
                self.attach_where(input, &body.substitute(&|read| (read == column).then(|| value.clone())), reached)
            }
            Scalar::Call(op @ (Op::And | Op::Or | Op::Case | Op::Coalesce), operands)
                if scalar.may_raise() && self.has_join(scalar) =>
            {
                let (mut reached, mut done): (Scalar, Vec<Scalar>) = (reached.clone(), Vec::new());
                for (index, operand) in operands.iter().enumerate() {
                    let before = done.last().map_or(Scalar::TRUE, Scalar::without_errors);
                    let here = match op {
                        _ if index == 0 => reached.clone(),
                        Op::And => reached.clone().and(before),
                        Op::Or => reached.clone().and(before.negated()),
                        Op::Coalesce => reached.clone().and(before.is_null()),
                        _ if index % 2 == 1 => reached.clone().and(before),
                        _ => reached.clone().and(done[index - 2].without_errors().negated()),
                    };
                    done.push(self.attach_where(input, operand, &here));
                    if *op != Op::Case || index % 2 == 0 {
                        reached = here;
                    }
                }
                Scalar::call(*op, done)
            }
            _ => scalar.rebuild(None, &mut |part| self.attach_where(input, part, reached)),
        }
    }

    /// Gives a column to each subquery whose value is printed as a double. The recipe for that reads its operand
    /// dozens of times, and an engine that cannot name a value inside an expression would plan each copy.
    pub(super) fn with_printed_named(&mut self, input: &mut Rel, scalar: &Scalar, is_printed: bool) -> Scalar {
        match scalar {
            Scalar::Query(_) if is_printed && scalar.free().is_empty() && !scalar.may_raise() => {
                let column = self.column("value", scalar.sql_type(), true);
                *input = input.clone().join(Rel::unit().extend(&column, scalar.clone()).shared("total"), Scalar::TRUE);
                Scalar::from(&column)
            }
            Scalar::Query(_) => scalar.clone(),
            _ => {
                let prints = matches!(scalar, Scalar::Call(Op::Format | Op::XPathFormat, operands) if operands[0].sql_type() == SqlType::Double);
                scalar.rebuild(None, &mut |part| self.with_printed_named(input, part, is_printed || prints))
            }
        }
    }

    /// Whether a subquery in the scalar must become a join.
    fn has_join(&self, scalar: &Scalar) -> bool {
        let mut found = !self.abilities.correlated_values && computes_with_outer(scalar);
        scalar.visit_relations(&mut |rel| found |= is_beyond(self.abilities, rel));
        found
    }

    fn subquery(&mut self, input: &mut Rel, query: &Arc<Subquery>, reached: &Scalar) -> Scalar {
        let scalar = Scalar::Query(query.clone());
        let outer = scalar.free();
        let joinable =
            !outer.is_empty() && outer.iter().any(|column| input.columns().contains(column)) && !input.reads_loop();
        if joinable && let Some(answer) = self.as_value_join(input, query, reached) {
            return answer;
        }
        // Spark would compare every pair of rows to check that there is at most one. An aggregate needs no check.
        let is_checked =
            !self.abilities.correlated_values && !outer.is_empty() && matches!(**query, Subquery::Value(..));
        let cannot_fold = is_checked && scalar.parts().into_iter().any(Scalar::has_subquery);
        if joinable && !matches!(**query, Subquery::In(..)) && (cannot_fold || self.has_join(&scalar)) {
            let outer = outer.into_iter().filter(|column| input.columns().contains(column)).collect();
            return self.by_domain(input, query, outer, reached);
        }
        let mut rel = self.rel(query.rel());
        match &**query {
            Subquery::Exists(_) => Scalar::exists(rel),
            Subquery::In(probe, _, value) => {
                // MariaDB and MySQL take no limit directly under `IN`.
                if ends_in_limit(&rel) && rel.free().is_empty() {
                    rel = rel.shared("chosen");
                }
                let value = self.attach(&mut rel, value);
                Subquery::In(self.attach_where(input, probe, reached), rel, value).into()
            }
            Subquery::Value(_, value) if is_checked && !cannot_fold && !self.has_join(&scalar) => {
                let only = self.column("only", value.sql_type(), true);
                Subquery::Fold(rel, vec![(only.clone(), Aggregate::Max(value.clone()))], Scalar::from(&only)).into()
            }
            Subquery::Value(_, value) => self.attach(&mut rel, value).in_row_of(rel),
            Subquery::Fold(_, aggregates, value) => {
                let aggregates = Aggregate::map_all(aggregates, &mut |operand| self.attach(&mut rel, operand));
                Subquery::Fold(rel, aggregates, self.attach(&mut Rel::unit(), value)).into()
            }
        }
    }

    fn by_domain(&mut self, input: &mut Rel, query: &Subquery, outer: Vec<Col>, reached: &Scalar) -> Scalar {
        let may_raise = Scalar::from(query.clone()).may_raise();
        let source = before_answers(input, &outer).filter(|_| !may_raise).cloned().unwrap_or_else(|| {
            *input = reusable(input);
            input.clone()
        });
        let padded = input.columns().padded;
        let copies: Vec<Col> =
            outer.iter().map(|column| self.column(&column.name, column.sql_type, column.nullable || padded)).collect();
        let copy_of =
            |read: &Col| outer.iter().position(|column| column == read).map(|index| Scalar::from(&copies[index]));
        let reaching = source.select(if may_raise { reached.clone() } else { Scalar::TRUE });
        let domain = reaching
            .distinct(outer.clone())
            .renamed(copies.iter().cloned().zip(outer.iter().map(Scalar::from)).collect());
        // The subquery may define some of the same columns as the input, and then means its own.
        let inner = |scalar: &Scalar| {
            scalar.substitute(&|read| copy_of(read).filter(|_| !query.rel().columns().contains(read)))
        };
        let mut rows = self.push(&domain, &copies, &query.rel().substitute(&copy_of));
        let (aggregates, value) = match query {
            Subquery::Fold(_, aggregates, value) => {
                (Aggregate::map_all(aggregates, &mut |operand| self.attach(&mut rows, &inner(operand))), value.clone())
            }
            Subquery::Value(_, value) => {
                let value = self.attach(&mut rows, &inner(value));
                let answer = self.column("answer", value.sql_type(), true);
                let answers = rows.extend(&answer, value).project(copies.iter().chain([&answer]).cloned().collect());
                *input = input.clone().left_join(answers, matching(&copies, outer.iter().map(Scalar::from)));
                return Scalar::from(&answer);
            }
            _ => {
                let count = self.column("n", SqlType::Integer, false);
                (
                    vec![(count.clone(), Aggregate::Rows)],
                    Scalar::from(&count).compare(xqc_ir::function::Comparison::Gt, Scalar::integer(0)),
                )
            }
        };
        let on = matching(&copies, outer.iter().map(Scalar::from));
        self.join_totals(input, rows, copies.clone(), on, &aggregates, &value)
    }

    /// Joins the aggregates of each group of the rows to the input, and gives the value over them.
    pub(super) fn join_totals(
        &mut self,
        input: &mut Rel,
        rows: Rel,
        keys: Vec<Col>,
        on: Scalar,
        aggregates: &[(Col, Aggregate)],
        value: &Scalar,
    ) -> Scalar {
        let totals: Vec<(Col, Aggregate)> = aggregates
            .iter()
            .map(|(column, aggregate)| (self.column(&column.name, column.sql_type, true), aggregate.clone()))
            .collect();
        let columns = keys.iter().chain(totals.iter().map(|(column, _)| column)).cloned().collect();
        let (groups, on) = self.with_digest(rows.group(keys, totals.clone()).project(columns), on);
        *input = input.clone().left_join(groups, on);
        let value = value.substitute(&|read| {
            let (total, aggregate) = &totals[aggregates.iter().position(|(column, _)| column == read)?];
            Some(if aggregate.counts() { Scalar::from(total).or_else(Scalar::integer(0)) } else { total.into() })
        });
        self.attach(input, &value)
    }
}

/// The shared rows to which earlier subqueries' answers were joined, if they have these columns.
///
/// Some engines copy a shared relation at each use, so a domain taken from the whole input would double it each time.
fn before_answers<'a>(input: &'a Rel, columns: &[Col]) -> Option<&'a Rel> {
    match input.kind() {
        RelKind::Join { kind: JoinKind::Left, left, .. } => before_answers(left, columns).or_else(|| {
            let has_all = columns.iter().all(|column| left.columns().contains(column));
            (has_all && matches!(left.kind(), RelKind::Shared(..))).then_some(left)
        }),
        RelKind::Select(below, _) | RelKind::Extend(below, ..) => before_answers(below, columns),
        _ => None,
    }
}

fn ends_in_limit(rel: &Rel) -> bool {
    match rel.kind() {
        RelKind::Extend(input, ..) | RelKind::Project(input, _) => ends_in_limit(input),
        kind => matches!(kind, RelKind::Limit { .. }),
    }
}

fn matching(copies: &[Col], originals: impl Iterator<Item = Scalar>) -> Scalar {
    Scalar::all(copies.iter().zip(originals).map(|(copy, original)| {
        match copy.nullable || copy.sql_type == SqlType::Boolean {
            true => Scalar::call(Op::Same, [copy.into(), original]),
            false => Scalar::from(copy).equals(original),
        }
    }))
}
