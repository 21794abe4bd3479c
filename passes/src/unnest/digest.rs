//! Joins on text, for an engine that indexes only the numbers of an intermediate table and would compare every pair.

use xqc_ir::function::Comparison;
use xqc_ir::ra::{Op, Rel, RelKind, Scalar, SqlType};

use super::Unnester;

impl Unnester {
    /// The rows and the condition, with a digest added to both if the condition looks the rows up by a text.
    pub(super) fn with_digest(&mut self, rows: Rel, condition: Scalar) -> (Rel, Scalar) {
        let sides = |part: &Scalar| {
            let Scalar::Call(Op::Same | Op::Compare(Comparison::Eq), operands) = part else { return None };
            let (own, outer) = (operands[0].as_column()?, &operands[1]);
            let is_lookup = rows.columns().contains(own) && !outer.reads(rows.columns()) && !outer.free().is_empty();
            (is_lookup && own.sql_type == SqlType::Text).then(|| (Scalar::from(own), outer.clone()))
        };
        let applies = self.abilities.digest_joins
            && matches!(rows.kind(), RelKind::Shared(..) | RelKind::Project(..))
            && rows.free().is_empty()
            && !rows.reads_loop()
            && !condition.may_raise();
        let Some((own, outer)) = condition.conjuncts().iter().filter(|_| applies).find_map(sides) else {
            return (rows, condition);
        };
        let digest = |text: Scalar| text.or_else(Scalar::text("")).apply(Op::Digest);
        let column = self.column("digest", SqlType::Integer, false);
        let same_digest = Scalar::from(&column).equals(digest(outer));
        (rows.extend(&column, digest(own)).shared("keyed"), same_digest.and(condition))
    }
}
