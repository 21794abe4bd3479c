//! The names of constructed nodes, which may be computed.

use xqc_ir::expr::NodeName;
use xqc_ir::name::{NodeKind, XML_NAMESPACE};
use xqc_ir::ra::{Op, Scalar, SqlType};
use xqc_ir::value::AtomicType;

use crate::lower::env::Env;
use crate::lower::{Lowerer, call};

impl Lowerer<'_> {
    /// The name as written, and its namespace.
    pub(super) fn node_name(&self, name: &NodeName, kind: NodeKind, env: &Env) -> (Scalar, Scalar) {
        let (name, namespaces) = match name {
            NodeName::Fixed(name) => return (Scalar::text(&name.to_string()), Scalar::text(&name.uri)),
            NodeName::Computed(name, namespaces) => {
                (self.scalar(name, AtomicType::String, env).apply(Op::NormalizeSpace), namespaces)
            }
        };
        let bound = || namespaces.iter().map(|(prefix, uri)| (&**prefix, &**uri)).rev();
        let uri_or = |name: &Scalar, unbound: Scalar| {
            let default =
                bound().find(|(prefix, _)| prefix.is_empty() && kind == NodeKind::Element).map_or("", |(_, uri)| uri);
            let unprefixed = (call(Op::Contains, [name.clone(), Scalar::text(":")]).negated(), Scalar::text(default));
            let prefixed = bound().chain([("xml", XML_NAMESPACE)]).filter(|(prefix, _)| !prefix.is_empty());
            let arm = |(prefix, uri): (&str, &str)| {
                (call(Op::StartsWith, [name.clone(), Scalar::text(&format!("{prefix}:"))]), Scalar::text(uri))
            };
            Scalar::case([unprefixed].into_iter().chain(prefixed.map(arm)), unbound)
        };
        let checked = self.bind(name.clone(), |name| {
            let valid = self
                .local_part(name.clone())
                .apply(Op::IsNcName)
                .and(uri_or(&name, Scalar::null(SqlType::Text)).is_not_null());
            let error = self.fault("XQDY0074", "a computed name is not a name, or its prefix is not declared");
            let declares =
                if kind == NodeKind::Attribute { name.clone().equals(Scalar::text("xmlns")) } else { Scalar::FALSE };
            let braced = call(Op::StartsWith, [name.clone(), Scalar::text("Q{")]);
            let name = self.unless(declares, self.fault("XQDY0044", "an attribute may not be named `xmlns`"), name);
            let refusal =
                self.limit("a computed name of the form `Q{uri}local` is not supported", "declare a prefix and use it");
            self.unless(braced, refusal, self.unless(valid.negated(), error, name))
        });
        (checked, self.bind(name, |name| uri_or(&name, Scalar::text(""))))
    }

    pub(super) fn target(&self, name: &NodeName, env: &Env) -> Scalar {
        let name = match name {
            NodeName::Fixed(name) if !name.local.eq_ignore_ascii_case("xml") => return Scalar::text(&name.local),
            NodeName::Fixed(name) => Scalar::text(&name.local),
            NodeName::Computed(name, _) => self.scalar(name, AtomicType::String, env).apply(Op::NormalizeSpace),
        };
        self.bind(name, |name| {
            let reserved = name.clone().apply(Op::AsciiLower).equals(Scalar::text("xml"));
            let allowed = self.unless(
                reserved,
                self.fault("XQDY0064", "a processing instruction may not be named `xml`"),
                name.clone(),
            );
            let error = self.fault("XQDY0041", "the target of a processing instruction must be a name with no colon");
            self.unless(name.apply(Op::IsNcName).negated(), error, allowed)
        })
    }
}
