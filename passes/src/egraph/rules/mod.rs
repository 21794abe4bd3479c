//! The named rewrites. Each is an equality between paths; the cost model alone decides which side is kept.

mod algebra;
mod axes;
mod closures;
mod schema;
mod selection;

use xqc_ir::diagnostic::{Diagnostic, Result};

use super::site::{Replacement, Site};

pub struct Rule {
    pub name: &'static str,
    pub group: Group,
    pub law: &'static str,
    pub(super) sees: Sees,
    /// Whether it also runs before all others, and after the e-graph is full. It must add few nodes.
    pub(super) early: bool,
    pub(super) apply: fn(&Site) -> Option<Replacement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Algebra,
    Closures,
    Schema,
    Axes,
    Selection,
}

/// How much of a chain a rule depends on. It is shown a site once for each value of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sees {
    /// The last link, and the types before it.
    Link,
    /// The last two links, for every way to write the first.
    Pair,
    /// The last link, and the cheapest chain before it.
    Chain,
}

pub const RULES: &[Rule] = {
    use {Group::*, Sees::*};
    &[
        rule(Algebra, "empty", "a path with no types = ∅", Link, algebra::empty),
        rule(Algebra, "unit", "self::T = ε, where all nodes are of T", Link, algebra::unit),
        rule(Algebra, "fuse-filter", "axis::S/self::T = axis::(S ∩ T)", Pair, algebra::fuse_filter),
        rule(Algebra, "unite-steps", "axis::S | axis::T = axis::(S ∪ T)", Link, algebra::unite_steps),
        rule(Algebra, "factor-prefix", "A/B | A/C = A/(B | C)", Link, algebra::factor_prefix),
        rule(Algebra, "factor-suffix", "A/C | B/C = (A | B)/C", Link, algebra::factor_suffix),
        rule(Algebra, "distribute", "all::T/(A | B) = all::T/A | all::T/B", Chain, algebra::distribute),
        rule(Closures, "fold", "ε | A/A* = A*", Link, closures::fold),
        rule(Closures, "slide", "(A/B)*/A = A/(B/A)*", Chain, closures::slide),
        rule(Closures, "denest", "A*/(B/A*)* = (A*/B)*/A* = (A | B)*", Pair, closures::denest),
        rule(Closures, "absorb", "A* | A = A* | ε = (A* | ε)* = A*", Link, closures::absorb),
        rule(Closures, "merge", "A*/(A | B)* = (A | B)*/A* = (A | B)*", Pair, closures::merge),
        rule(Schema, "implied-ancestor", "/A = all::T, if A misses no node of T", Chain, schema::implied_ancestor)
            .early(),
        rule(Schema, "descend", "A = descendant::T, if A misses no T below", Pair, schema::descend),
        rule(Schema, "unroll", "A* = ε | A/(ε | …), if A soon runs out of types", Link, schema::unroll),
        rule(Schema, "guaranteed", "[A/B] = [A], if the content model guarantees B", Link, schema::guaranteed),
        rule(
            Schema,
            "implied-qualifier",
            "[A]/B = B, if A lies on the way to all of B",
            Chain,
            schema::implied_qualifier,
        ),
        rule(Schema, "first-hit", "[.//T] need not look below a T", Link, schema::first_hit),
        rule(Axes, "by-fixpoint", "descendant::T = (child::between)*/child::T", Link, axes::by_fixpoint),
        rule(Axes, "by-cycles", "descendant::T = A/(cycles)*/B, if one closure does", Link, axes::by_cycles),
        rule(Axes, "by-levels", "descendant::T = child::T | child::S/…, if few levels do", Link, axes::by_levels),
        rule(Axes, "nearest", "ancestor::T[1] = (parent::others)*/parent::T", Link, axes::nearest).early(),
        rule(Selection, "seed", "A/B* starts its fixpoint from the nodes of A", Link, selection::seed).early(),
        rule(Selection, "reverse", "/A[q] = all::T[q][A⁻¹]", Chain, selection::reverse),
        rule(Selection, "look-down", "/A/ancestor::T = all::T[(A/ancestor::T)⁻¹]", Chain, selection::look_down),
        rule(Selection, "upward", "[A] = among(all::T/A⁻¹)", Link, selection::upward),
        rule(Selection, "drive", "all::T/among(A) = /A/self::T", Chain, selection::drive),
        rule(Selection, "hoist", "[p][q] = [q][p], if q keeps fewer", Chain, selection::hoist),
    ]
};

const fn rule(
    group: Group,
    name: &'static str,
    law: &'static str,
    sees: Sees,
    apply: fn(&Site) -> Option<Replacement>,
) -> Rule {
    Rule { name, group, law, sees, early: false, apply }
}

impl Rule {
    const fn early(self) -> Rule {
        Rule { early: true, ..self }
    }

    fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.group.word() == name
    }
}

impl Group {
    pub fn word(self) -> &'static str {
        match self {
            Group::Algebra => "algebra",
            Group::Closures => "closures",
            Group::Schema => "schema",
            Group::Axes => "axes",
            Group::Selection => "selection",
        }
    }
}

impl Sees {
    pub const ALL: [Sees; 3] = [Sees::Link, Sees::Pair, Sees::Chain];

    pub fn links(self) -> usize {
        match self {
            Sees::Link => 1,
            Sees::Pair => 2,
            Sees::Chain => usize::MAX,
        }
    }
}

/// All rules but those with these names, or in groups with these names.
pub(super) fn without(skipped: &[String]) -> Result<Vec<&'static Rule>> {
    if let Some(unknown) = skipped.iter().find(|name| !RULES.iter().any(|rule| rule.answers_to(name))) {
        let groups = RULES.chunk_by(|a, b| a.group == b.group).map(|rules| {
            let names: Vec<&str> = rules.iter().map(|rule| rule.name).collect();
            format!("{} ({})", rules[0].group.word(), names.join(", "))
        });
        let help = format!("the groups and their rules are {}", groups.collect::<Vec<_>>().join("; "));
        return Err(Diagnostic::usage(format!("there is no rule or group `{unknown}`")).with_help(help));
    }
    Ok(RULES.iter().filter(|rule| !skipped.iter().any(|name| rule.answers_to(name))).collect())
}
