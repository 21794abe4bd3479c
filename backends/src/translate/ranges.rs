//! Range joins on engines that would otherwise compare every pair of rows.

use xqc_ir::diagnostic::Result;
use xqc_ir::function::Comparison;
use xqc_ir::mapping::Source;
use xqc_ir::ra::{Col, Op, Rel, Scalar, SqlType};

use super::block::{Block, Origin};
use super::{Scope, Translator};
use crate::dialect::RangeJoins;
use crate::expr::Expr;
use crate::recipe::fill;

/// A column of the right side of a join, between two values of the left.
struct Range<'a> {
    column: &'a Col,
    low: &'a Scalar,
    high: &'a Scalar,
}

/// The range that links the sides, if no equality does.
fn range<'a>(left: &Rel, right: &Rel, on: &'a Scalar) -> Option<Range<'a>> {
    let link = |near: &'a Scalar, comparison: Comparison, far: &'a Scalar| {
        let is_left = far.reads(left.columns()) && !far.reads(right.columns()) && !far.has_subquery();
        (is_left && near.reads(right.columns())).then_some((near, comparison, far))
    };
    let links = on.conjuncts().iter().filter_map(|part| match part {
        Scalar::Call(Op::Compare(comparison), sides) => {
            link(&sides[0], *comparison, &sides[1]).or_else(|| link(&sides[1], comparison.flipped(), &sides[0]))
        }
        _ => None,
    });
    let links: Vec<_> = links.collect();
    if links.iter().any(|link| link.1 == Comparison::Eq) {
        return None;
    }
    links.iter().filter(|link| matches!(link.1, Comparison::Gt | Comparison::Ge)).find_map(|&(near, _, low)| {
        let &(.., high) =
            links.iter().find(|link| link.0 == near && matches!(link.1, Comparison::Lt | Comparison::Le))?;
        let column = near.as_column().filter(|column| column.sql_type == SqlType::Integer)?;
        Some(Range { column, low, high })
    })
}

impl Translator<'_> {
    /// Helps the engine with an inner join on a range, and gives a further condition if that takes one.
    pub(super) fn help_range_join(
        &mut self,
        (left, block): (&Rel, &mut Block),
        (right, other): (&Rel, &mut Block),
        on: &Scalar,
        scope: &Scope,
    ) -> Result<Option<Expr>> {
        let method = self.dialect.range_joins();
        let found = if method == RangeJoins::Native { None } else { range(left, right, on) };
        let (Some(range), Some(last)) = (found, block.from.last().map(|member| member.number)) else { return Ok(None) };
        match (method, &mut other.from[..]) {
            (RangeJoins::Hinted(hint), [member]) if member.is_stored && &*range.column.name == Source::KEY => {
                member.hint = hint
            }
            (RangeJoins::Binned { bins, bin_of }, _)
                if left.free().is_empty()
                    && on
                        .free()
                        .iter()
                        .all(|column| block.columns.contains_key(column) || other.columns.contains_key(column)) =>
            {
                let bounds = self.values_of(&[range.low, range.high], &scope.with(&block.columns))?;
                let mut bin = self.read(Origin::Function(fill(bins, &[&bounds[0], &bounds[1]])), "bin", []);
                let number = Expr::column(bin.from[0].alias.clone(), None, false);
                bin.from[0].number = last;
                block.from.append(&mut bin.from);
                return Ok(Some(fill(bin_of, &[&other.columns[range.column], &number]).into_condition()));
            }
            _ => {}
        }
        Ok(None)
    }
}
