//! Warnings that explain why a step can select nothing, and how to mend it.

use std::collections::BTreeSet;

use xqc_ir::diagnostic::{Diagnostic, Span};
use xqc_ir::name::{NodeKind, NodeTest, QName};
use xqc_ir::path::Axis;
use xqc_ir::schema::{OTHER, Schema};
use xqc_ir::types::TypeSet;

/// How many names a message lists.
const LISTED: usize = 12;

/// The warning for a step that leads nowhere from the types `from`. Only names and `*` earn one.
pub(super) fn impossible_step(
    schema: &Schema,
    from: &TypeSet,
    axis: Axis,
    test: &NodeTest,
    span: Span,
) -> Option<Diagnostic> {
    let kind = test.kind.filter(|kind| matches!(kind, NodeKind::Element | NodeKind::Attribute))?;
    if test.local.is_none() && test.uri.is_none() && schema.measured {
        return None;
    }
    let everywhere = schema.of_kind(&schema.all(), kind);
    let here = schema.of_kind(&schema.along(axis, from), kind);
    let advice = Advice { schema, from, axis, test, kind };
    let name = advice.spelled(test.local.as_deref().unwrap_or("*"));
    let holder = if schema.measured { "the stored documents have" } else { "the schema has" };
    let elsewhere = schema.matching(&everywhere, test);
    let (message, help) = if elsewhere.is_empty() {
        let namespace = test.uri.as_deref().filter(|uri| !uri.is_empty());
        let namespace = namespace.map(|uri| format!(" in the namespace {uri}")).unwrap_or_default();
        let help = advice.namesake(&here).or_else(|| advice.namesake(&everywhere));
        let help = help.or_else(|| advice.nearest(&here)).or_else(|| advice.nearest(&everywhere));
        (format!("{holder} no {} {name}{namespace}", kind.word()), help.unwrap_or_else(|| advice.choices(&here)))
    } else {
        let help = advice.namesake(&here).unwrap_or_else(|| advice.choices(&here) + &advice.deeper(&elsewhere));
        (format!("{name} is never {} of {}", relation(axis).0, advice.contexts()), help)
    };
    Some(Diagnostic::warning(message).with_label(span, "this step selects nothing").with_help(help))
}

/// What a node along the axis is called: one, then several.
fn relation(axis: Axis) -> (&'static str, &'static str) {
    match axis {
        Axis::Child => ("a child", "children"),
        Axis::Attribute => ("an attribute", "attributes"),
        Axis::Parent => ("the parent", "parents"),
        Axis::Descendant | Axis::DescendantOrSelf => ("a descendant", "descendants"),
        Axis::Ancestor | Axis::AncestorOrSelf => ("an ancestor", "ancestors"),
        Axis::FollowingSibling | Axis::PrecedingSibling => ("a sibling", "siblings"),
        Axis::Following | Axis::Preceding => ("a neighbour", "neighbours"),
        Axis::Itself | Axis::Root | Axis::All => ("the name", "names"),
    }
}

struct Advice<'a> {
    schema: &'a Schema,
    from: &'a TypeSet,
    axis: Axis,
    test: &'a NodeTest,
    kind: NodeKind,
}

impl Advice<'_> {
    fn spelled(&self, name: &str) -> String {
        format!("`{}{name}`", if self.kind == NodeKind::Attribute { "@" } else { "" })
    }

    fn names<'s>(&'s self, types: &'s TypeSet) -> impl Iterator<Item = &'s QName> {
        types.iter().map(|id| &self.schema[id].name).filter(|name| name.local != OTHER)
    }

    fn listed(&self, types: &TypeSet) -> String {
        let labels: BTreeSet<String> = (types.iter())
            .map(|id| match id {
                Schema::DOCUMENT => "the document node".to_owned(),
                _ => format!("`{}`", self.schema.bare_label(id)),
            })
            .collect();
        let shown = labels.iter().take(LISTED).map(String::as_str).collect::<Vec<_>>().join(", ");
        if labels.len() > LISTED { format!("{shown} and {} more", labels.len() - LISTED) } else { shown }
    }

    fn contexts(&self) -> String {
        self.listed(self.from)
    }

    /// The same name in another namespace or letter case.
    fn namesake(&self, types: &TypeSet) -> Option<String> {
        let wanted = self.test.local.as_deref()?;
        let exact = self.names(types).find(|name| name.local == wanted);
        let found =
            exact.or_else(|| self.names(types).find(|name| name.local.to_lowercase() == wanted.to_lowercase()))?;
        let spelled = self.spelled(&found.local);
        let case = format!("names are case-sensitive: write {spelled}");
        if self.test.uri.as_ref().is_none_or(|uri| *uri == found.uri) {
            return exact.is_none().then_some(case);
        }
        let namespace = self.namespace_advice(found);
        Some(if exact.is_some() { namespace } else { format!("{case}; {namespace}") })
    }

    fn namespace_advice(&self, name: &QName) -> String {
        let (QName { local, uri, .. }, spelled) = (name, self.spelled(&name.local));
        let any = self.spelled(&format!("*:{local}"));
        if uri.is_empty() {
            format!("{spelled} is in no namespace: write it with no prefix and no default namespace, or write {any}")
        } else if self.kind == NodeKind::Element && name.prefix.is_empty() {
            format!("{spelled} is in the namespace {uri}: pass `--ns ={uri}`, or write {any}")
        } else {
            let prefix = if name.prefix.is_empty() { "p" } else { &name.prefix };
            let prefixed = self.spelled(&format!("{prefix}:{local}"));
            format!(
                "{spelled} is in the namespace {uri}: pass `--ns {prefix}={uri}` and write {prefixed}, or write {any}"
            )
        }
    }

    fn nearest(&self, types: &TypeSet) -> Option<String> {
        let wanted = self.test.local.as_deref()?.to_lowercase();
        let distances = self.names(types).map(|name| (strsim::osa_distance(&wanted, &name.local.to_lowercase()), name));
        let (distance, name) = distances.min()?;
        let is_near = distance <= (wanted.chars().count() + 1) / 3;
        is_near.then(|| format!("did you mean {}?", self.spelled(&name.to_string())))
    }

    fn choices(&self, here: &TypeSet) -> String {
        let several = relation(self.axis).1;
        if here.is_empty() {
            format!("no {} lies on the {} axis of {}", self.kind.word(), self.axis.word(), self.contexts())
        } else {
            format!("the possible {several} are {}", self.listed(here))
        }
    }

    /// Where a name that is no child here does occur.
    fn deeper(&self, elsewhere: &TypeSet) -> String {
        if self.axis == Axis::Child && !self.schema.step(Axis::Descendant, self.from, elsewhere).is_empty() {
            "; it occurs further down, where `//` finds it".to_owned()
        } else {
            format!("; it occurs under {}", self.listed(&self.schema.along(Axis::Parent, elsewhere)))
        }
    }
}
