//! Direct and computed constructors.

use xqc_ir::ast::{self, Kind, Name, Node, Qualifier};
use xqc_ir::diagnostic::{Result, Span};
use xqc_ir::expr::{Constructor, Expr, ExprKind, NodeName};
use xqc_ir::function::Function;
use xqc_ir::name::{NodeKind, QName};
use xqc_ir::scalar::{is_ncname, normalize_space};
use xqc_ir::value::Occurs;

use super::names::is_same;
use super::value::{Kinds, Type, Value};
use super::{Normaliser, error};

fn constructed(constructor: Constructor, span: Span) -> Value {
    Value::new(ExprKind::Construct(constructor), Type::one(Kinds::CONSTRUCTED), span)
}

/// The prefix that an attribute of this name declares.
fn declared_prefix(name: &Name) -> Option<&str> {
    match &name.qualifier {
        Qualifier::Prefix(prefix) if prefix == "xmlns" => Some(&name.local),
        _ => (name.plain() == Some("xmlns")).then_some(""),
    }
}

impl Normaliser<'_> {
    pub(super) fn element(
        &mut self,
        name: &Name,
        attributes: &[(Name, Vec<Node>)],
        children: &[Node],
        span: Span,
    ) -> Result<Value> {
        let outer = self.scope.namespaces.0.len();
        for (name, value) in attributes {
            if let Some(prefix) = declared_prefix(name) {
                self.declare_namespace(prefix, value, outer, name.span)?;
            }
        }
        let name = NodeName::Fixed(self.node_name(name, NodeKind::Element)?);
        let (mut names, mut content): (Vec<QName>, Vec<Expr>) = (Vec::new(), Vec::new());
        for (written, value) in attributes.iter().filter(|(name, _)| declared_prefix(name).is_none()) {
            let name = self.node_name(written, NodeKind::Attribute)?;
            if names.iter().any(|earlier| is_same(earlier, &name)) {
                return Err(error("XQST0040", format!("the attribute `{written}` is given twice"), written.span));
            }
            names.push(name.clone());
            let value = self.template(value, written.span)?;
            content.push(constructed(Constructor::Attribute(NodeName::Fixed(name), value.expr), written.span).expr);
        }
        for child in children {
            content.push(match &*child.kind {
                Kind::Characters { boundary: true, .. } if !self.prolog.preserve_space => continue,
                Kind::Characters { .. } => constructed(Constructor::Text(self.value(child)?.expr), child.span).expr,
                _ => self.value(child)?.expr,
            });
        }
        let mut declarations = self.scope.namespaces.0.split_off(outer);
        declarations.retain(|(prefix, _)| prefix != "xml");
        Ok(constructed(Constructor::Element { name, declarations, content }, span))
    }

    /// The declarations of this element start at `outer` among those in scope.
    fn declare_namespace(&mut self, prefix: &str, value: &[Node], outer: usize, span: Span) -> Result<()> {
        let uri = match value.iter().map(|part| &*part.kind).collect::<Vec<_>>()[..] {
            [] => String::new(),
            [Kind::Characters { text, .. }] => normalize_space(text),
            _ => return Err(error("XQST0022", "a namespace declaration cannot hold an expression", span)),
        };
        if self.scope.namespaces.0[outer..].iter().any(|(earlier, _)| earlier == prefix) {
            return Err(error("XQST0071", "this element declares the same prefix twice", span));
        }
        self.bind_prefix(prefix, &uri, span)?;
        if uri.is_empty() && !prefix.is_empty() {
            return Err(error("XQST0085", format!("the prefix `{prefix}` needs a namespace"), span));
        }
        Ok(())
    }

    /// The value of a direct attribute.
    fn template(&mut self, parts: &[Node], span: Span) -> Result<Value> {
        let mut parts: Vec<Value> = self.values(parts)?.into_iter().map(Value::joined).collect();
        Ok(match parts.len() {
            0 => Value::string("", span),
            1 => parts.remove(0),
            _ => Value::call(Function::Concat, parts, span),
        })
    }

    fn node_name(&self, name: &Name, kind: NodeKind) -> Result<QName> {
        if name.local == "*" || name.qualifier == Qualifier::Any {
            return Err(error("XPST0003", "a wildcard cannot name a new node", name.span));
        }
        if kind == NodeKind::ProcessingInstruction && name.plain().is_none() {
            return Err(error("XPST0003", "the target of a processing instruction has no prefix", name.span));
        }
        let mut resolved = self.scope.namespaces.resolve(name, self.scope.namespaces.default_for(kind))?;
        if kind == NodeKind::Attribute && resolved.prefix.is_empty() && !resolved.uri.is_empty() {
            // `Q{uri}name`: an attribute is in a namespace only through a prefix.
            let known = self.scope.namespaces.visible_to(kind).into_iter().find(|(_, uri)| *uri == resolved.uri);
            resolved.prefix = known.map_or_else(|| "ns0".into(), |(prefix, _)| prefix);
        }
        Ok(resolved)
    }

    fn computed_name(&mut self, name: &ast::NodeName, kind: NodeKind) -> Result<NodeName> {
        let name = match name {
            ast::NodeName::Fixed(name) => return self.node_name(name, kind).map(NodeName::Fixed),
            ast::NodeName::Computed(name) => self.value(name)?.text(Occurs::ONE),
        };
        let namespaces = &self.scope.namespaces;
        Ok(match name.as_string() {
            Some(local) if is_ncname(local) => {
                NodeName::Fixed(QName::from_lexical(local, namespaces.default_for(kind)))
            }
            _ => NodeName::Computed(name.expr, namespaces.visible_to(kind)),
        })
    }

    pub(super) fn computed(
        &mut self,
        kind: NodeKind,
        name: Option<&ast::NodeName>,
        content: &Node,
        span: Span,
    ) -> Result<Value> {
        let name = name.map(|name| self.computed_name(name, kind)).transpose()?;
        let content = self.value(content)?;
        let constructor = match (kind, name) {
            (NodeKind::Element, Some(name)) => {
                Constructor::Element { name, declarations: Vec::new(), content: vec![content.expr] }
            }
            (NodeKind::Attribute, Some(name)) => Constructor::Attribute(name, content.joined().expr),
            (_, Some(target)) => Constructor::ProcessingInstruction(target, content.joined().expr),
            (NodeKind::Document, None) => Constructor::Document(content.expr),
            (NodeKind::Comment, None) => Constructor::Comment(content.joined().expr),
            (_, None) => return Ok(self.text_node(content, span)),
        };
        Ok(constructed(constructor, span))
    }

    /// There is no node if the content is empty.
    fn text_node(&mut self, content: Value, span: Span) -> Value {
        let value = match content.ty.occurs {
            Occurs::OPTIONAL => content.strings(),
            Occurs::ANY => self.share(content.strings(), |strings| {
                strings.clone().apply(Function::Exists).choose(
                    strings.joined(),
                    Value::sequence(Vec::new(), span),
                    span,
                )
            }),
            _ => content.joined(),
        };
        let node = constructed(Constructor::Text(value.expr), span);
        Value { ty: node.ty.times(value.ty.occurs), ..node }
    }
}
