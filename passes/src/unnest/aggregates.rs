//! Aggregates over a value join: grouped once for an equality, and by one sort for an inequality.

use xqc_ir::function::Comparison;
use xqc_ir::ra::{
    Aggregate, Col, Frame, JoinKind, Op, Rel, RelKind, Scalar, SortKey, SqlType, Subquery, WindowFunction,
};

use super::Unnester;

/// `inner op outer`, where only `inner` reads the subquery's own columns.
struct Link {
    inner: Scalar,
    op: Op,
    outer: Scalar,
}

impl Unnester {
    /// The subquery's answer, if it picks rows of a shared relation by comparing them with values of the input.
    pub(super) fn as_value_join(&mut self, input: &mut Rel, query: &Subquery, reached: &Scalar) -> Option<Scalar> {
        let mut conditions = Vec::new();
        let rows = without_correlation(query.rel(), &mut conditions)?;
        let mut links = conditions.iter().map(|condition| as_link(condition, &rows)).collect::<Option<Vec<Link>>>()?;
        let at_hand = |scalar: &Scalar| scalar.free().iter().all(|column| input.columns().contains(column));
        if !links.iter().all(|link| at_hand(&link.outer)) {
            return None;
        }
        let (aggregates, value) = match (query, &links[..]) {
            (Subquery::Exists(_), [Link { inner, op: Op::Compare(Comparison::Eq), outer }]) => {
                return Some(self.attach(input, &Subquery::In(outer.clone(), rows, inner.clone()).into()));
            }
            (Subquery::Fold(_, aggregates, value), [_, ..]) => (aggregates, value),
            _ => return None,
        };
        let own = |operand: &Scalar| {
            !operand.may_raise() && operand.free().iter().all(|column| rows.columns().contains(column))
        };
        let is_equality = |link: &Link| matches!(link.op, Op::Same | Op::Compare(Comparison::Eq));
        let can_run = links.len() == 1
            && input.free().is_empty()
            && !aggregates.iter().any(|(_, aggregate)| matches!(aggregate, Aggregate::Concat { .. }));
        if !aggregates.iter().flat_map(|(_, aggregate)| aggregate.scalars()).all(own)
            || !(links.iter().all(is_equality) || can_run)
        {
            return None;
        }
        let mut rows = self.rel(&rows);
        let aggregates = Aggregate::map_all(aggregates, &mut |operand| self.attach(&mut rows, operand));
        for link in &mut links {
            let outer = if link.outer.may_raise() {
                reached.clone().choose(link.outer.clone(), Scalar::null(link.outer.sql_type()))
            } else {
                link.outer.clone()
            };
            link.outer = self.attach(input, &outer);
        }
        if let [Link { inner, op: Op::Compare(comparison), outer }] = &links[..]
            && *comparison != Comparison::Eq
        {
            return Some(self.running_totals(input, rows, (inner, *comparison, outer), &aggregates, value));
        }
        let (mut keys, mut on) = (Vec::new(), Vec::new());
        for Link { inner, op, outer } in links {
            let key = self.column("key", inner.sql_type(), inner.nullable());
            rows = rows.extend(&key, inner);
            on.push(Scalar::call(op, [Scalar::from(&key), outer]));
            keys.push(key);
        }
        Some(self.join_totals(input, rows, keys, Scalar::all(on), &aggregates, value))
    }

    /// Sorts the input's rows in among the others, so that those before each are the ones that pass.
    fn running_totals(
        &mut self,
        input: &mut Rel,
        rows: Rel,
        (inner, comparison, outer): (&Scalar, Comparison, &Scalar),
        aggregates: &[(Col, Aggregate)],
        value: &Scalar,
    ) -> Scalar {
        let (key, counted) =
            (self.column("key", inner.sql_type(), true), self.column("counted", SqlType::Integer, false));
        let mut rows =
            rows.select(inner.clone().is_not_null()).extend(&key, inner.clone()).extend(&counted, Scalar::integer(1));
        let running = Aggregate::map_all(aggregates, &mut |operand| {
            let column = self.column("operand", operand.sql_type(), true);
            rows = rows.clone().extend(&column, operand.clone());
            Scalar::from(&column)
        });
        let probes = input.clone().extend(&key, outer.clone()).extend(&counted, Scalar::integer(0));
        let order = vec![
            SortKey { value: Scalar::from(&key), descending: matches!(comparison, Comparison::Gt | Comparison::Ge) },
            SortKey {
                value: Scalar::from(&counted),
                descending: matches!(comparison, Comparison::Le | Comparison::Ge),
            },
        ];
        let (mut all, mut totals) = (Rel::union([probes, rows]), Vec::new());
        for (column, aggregate) in running {
            let total = self.column(&column.name, column.sql_type, column.nullable);
            let aggregate =
                if aggregate == Aggregate::Rows { Aggregate::Sum(Scalar::from(&counted)) } else { aggregate };
            all = all.window(&total, WindowFunction::Over(aggregate, Frame::SoFar), Vec::new(), order.clone());
            totals.push((column, total));
        }
        *input = all.select(Scalar::from(&counted).equals(Scalar::integer(0)));
        let found =
            value.substitute(&|read| totals.iter().find(|(column, _)| column == read).map(|(_, total)| total.into()));
        self.attach(input, &Scalar::from(&key).is_null().choose(value.over_no_rows(aggregates), found))
    }
}

/// The relation without the conditions that read outer columns, if it starts from a shared relation, reads
/// them nowhere else, and can raise no error on the rows that they were to keep out.
fn without_correlation(rel: &Rel, conditions: &mut Vec<Scalar>) -> Option<Rel> {
    let is_safe = |scalar: &Scalar, input: &Rel| {
        !scalar.may_raise() && scalar.free().iter().all(|column| input.columns().contains(column))
    };
    let rebuilt = match rel.kind() {
        RelKind::Shared(..) => return Some(rel.clone()),
        RelKind::Select(input, condition) => {
            let input = without_correlation(input, conditions)?;
            let (own, outer): (Vec<Scalar>, Vec<Scalar>) =
                condition.conjuncts().iter().cloned().partition(|part| is_safe(part, &input));
            conditions.extend(outer);
            input.select(Scalar::all(own))
        }
        RelKind::Extend(input, _, value) if !value.may_raise() => {
            rel.rebuild(vec![without_correlation(input, conditions)?], &mut Scalar::clone)
        }
        RelKind::Lateral { left, right, .. } if !right.may_raise() => {
            rel.rebuild(vec![without_correlation(left, conditions)?, right.clone()], &mut Scalar::clone)
        }
        RelKind::Join { kind: JoinKind::Inner, left, right, on } if !right.may_raise() && !on.may_raise() => {
            without_correlation(left, conditions)?.join(right.clone(), on.clone())
        }
        _ => return None,
    };
    rebuilt.free().is_empty().then_some(rebuilt)
}

fn as_link(condition: &Scalar, rows: &Rel) -> Option<Link> {
    let Scalar::Call(op @ (Op::Same | Op::Compare(_)), operands) = condition else { return None };
    let (inner, outer) = (operands[0].as_column()?, &operands[1]);
    let separate = rows.columns().contains(inner) && !outer.reads(rows.columns()) && *op != Op::Compare(Comparison::Ne);
    separate.then(|| Link { inner: inner.into(), op: *op, outer: outer.clone() })
}
