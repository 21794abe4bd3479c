//! Fills a plan's tagging template from its rows.

use std::borrow::Cow;

use xqc_ir::catalog::StoredType;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::name::NodeKind;
use xqc_ir::ra::{Hole, Plan, Segment, Tag};
use xqc_store::Cell;
use xqc_store::xml::{Handler, Name, NodeRow, RowFeeder};

use super::{Sink, cell_text};

/// Where each output of [`Tag::Copy`] is in a row. One that is missing lies past its end.
struct CopyColumns {
    root: usize,
    id: usize,
    last: usize,
    path: usize,
    naming: [usize; 3],
    texts: [usize; 3],
}

/// The kind, name and namespace of the nodes of one path.
struct Naming {
    kind: NodeKind,
    lexical: String,
    uri: String,
}

pub(super) struct Tagger<'a, S> {
    template: &'a [Segment],
    columns: CopyColumns,
    /// By path id.
    namings: Vec<Naming>,
    feeder: RowFeeder,
    items: Items<'a, S>,
}

impl<'a, S: Sink> Tagger<'a, S> {
    pub fn new(plan: &'a Plan, paths: &[StoredType], sink: &'a mut S) -> Self {
        let at = |name| plan.outputs.iter().position(|(output, _)| output == name).unwrap_or(usize::MAX);
        let [root, id, last, path] = ["root", "id", "last", "path"].map(at);
        let (naming, texts) = (["kind", "name", "uri"].map(at), ["lead", "value", "tail"].map(at));
        let columns = CopyColumns { root, id, last, path, naming, texts };
        let naming = |StoredType { kind, name, .. }: &StoredType| Naming {
            kind: *kind,
            lexical: name.to_string(),
            uri: name.uri.clone(),
        };
        let namings = paths.iter().filter(|_| path != usize::MAX).map(naming).collect();
        let items = Items { sink, constructed: Vec::new(), depth: 0, attributes: None, last_atom: None };
        Tagger { template: &plan.template, columns, namings, feeder: RowFeeder::default(), items }
    }

    pub fn row(&mut self, row: &[Cell]) -> Result<()> {
        let number = row.first().copied().and_then(Cell::integer).and_then(|number| usize::try_from(number).ok());
        let segment = number.and_then(|number| self.template.get(number)).ok_or_else(malformed)?;
        if let [Tag::Copy] = segment.tags[..] {
            return self.copy(row, segment.depth);
        }
        self.return_to(segment.depth)?;
        segment.tags.iter().try_for_each(|tag| self.tag(tag, row))
    }

    pub fn finish(mut self) -> Result<()> {
        self.return_to(0)
    }

    /// Ends the subtree being copied, and the constructed nodes deeper than this.
    fn return_to(&mut self, depth: usize) -> Result<()> {
        self.feeder.finish(&mut self.items)?;
        while self.items.constructed.len() > depth {
            self.items.end_constructed()?;
        }
        Ok(())
    }

    fn copy(&mut self, row: &[Cell], depth: usize) -> Result<()> {
        let integer = |column: usize| row.get(column).copied().and_then(Cell::integer);
        let text = |column: usize| row.get(column).copied().and_then(Cell::text);
        let CopyColumns { root, id, last, path, naming: [kind, name, uri], texts: [lead, value, tail] } = self.columns;
        let (id, last) = integer(id).zip(integer(last)).ok_or_else(malformed)?;
        let is_root = integer(root) == Some(id);
        if is_root {
            self.return_to(depth)?;
        }
        let (kind, name) = match integer(path) {
            Some(path) => {
                let naming = self.namings.get(path as usize).ok_or_else(malformed)?;
                (naming.kind, Name::new(&naming.lexical, &naming.uri))
            }
            None => (
                text(kind).and_then(NodeKind::from_word).ok_or_else(malformed)?,
                Name::new(text(name).unwrap_or_default(), text(uri).unwrap_or_default()),
            ),
        };
        let (lead, value, tail) = (text(lead).filter(|_| !is_root), text(value), text(tail));
        self.feeder.row(NodeRow { id, last, kind, name, is_id: false, lead, value, tail }, &mut self.items)
    }

    fn tag(&mut self, tag: &Tag, row: &[Cell]) -> Result<()> {
        let (items, text) = (&mut self.items, |hole| filled(hole, row));
        let or_empty = |hole| text(hole).unwrap_or_default();
        match tag {
            Tag::Document => items.start_constructed(None),
            Tag::Element(name, uri) => items.start_constructed(Some(Name::new(&or_empty(name), &or_empty(uri)))),
            Tag::End => items.end_constructed(),
            Tag::Namespace(name) => items.namespace(&name.prefix, &name.uri),
            Tag::Attribute(name, uri, value) => text(value)
                .map_or(Ok(()), |value| items.attribute(Name::new(&or_empty(name), &or_empty(uri)), &value, false)),
            Tag::Text(value) => text(value).map_or(Ok(()), |value| items.text(&value)),
            Tag::Comment(value) => text(value).map_or(Ok(()), |value| items.comment(&value)),
            Tag::ProcessingInstruction(target, data) => {
                text(data).map_or(Ok(()), |data| items.instruction(&or_empty(target), &data))
            }
            Tag::Atom { value, json_type, part } => {
                text(value).map_or(Ok(()), |value| items.atom(json_type, &value, *part))
            }
            Tag::Copy => Err(malformed()),
        }
    }
}

fn filled<'a>(hole: &'a Hole, row: &[Cell<'a>]) -> Option<Cow<'a, str>> {
    match hole {
        Hole::Fixed(text) => Some(text.into()),
        Hole::Column(index) => cell_text(row.get(*index)?),
    }
}

fn malformed() -> Diagnostic {
    Diagnostic::error("the database returned a row that does not fit the statement")
        .with_help("the store's tables may have been changed by hand")
}

/// Parts one stream of events into items, and holds constructed elements to the rules for their content.
struct Items<'a, S> {
    sink: &'a mut S,
    /// The kinds of the open constructed nodes.
    constructed: Vec<NodeKind>,
    /// How many nodes are open, copied ones included.
    depth: usize,
    /// The attributes of the innermost constructed element, until it has other content.
    attributes: Option<Vec<(String, String)>>,
    /// The enclosed expression of the atomic value just written.
    last_atom: Option<usize>,
}

impl<S: Sink> Items<'_, S> {
    fn start_constructed(&mut self, element: Option<Name>) -> Result<()> {
        match element {
            Some(name) => self.start_element(name)?,
            None => self.start_document()?,
        }
        self.constructed.push(if element.is_some() { NodeKind::Element } else { NodeKind::Document });
        if element.is_some() {
            self.attributes = Some(Vec::new());
        }
        Ok(())
    }

    fn end_constructed(&mut self) -> Result<()> {
        if self.constructed.pop() == Some(NodeKind::Element) { self.end_element() } else { self.end_document() }
    }

    fn atom(&mut self, json_type: &'static str, value: &str, part: usize) -> Result<()> {
        if self.depth == 0 {
            return self.sink.atom(json_type, value);
        }
        if self.last_atom == Some(part) {
            self.text(" ")?;
        }
        self.text(value)?;
        self.last_atom = Some(part);
        Ok(())
    }

    fn open(&mut self, kind: NodeKind) -> Result<()> {
        self.last_atom = None;
        self.depth += 1;
        if self.depth == 1 { self.sink.start_tree(kind) } else { Ok(()) }
    }

    fn close(&mut self) -> Result<()> {
        self.last_atom = None;
        self.depth -= 1;
        if self.depth == 0 { self.sink.end_tree() } else { Ok(()) }
    }

    /// Where the next child goes.
    fn content(&mut self) -> &mut S::Events {
        (self.attributes, self.last_atom) = (None, None);
        self.sink.events()
    }

    fn check_attribute(&mut self, name: Name) -> Result<()> {
        let error = |code: &str, message: String| Err(Diagnostic::error(message).with_code(code));
        let key = (name.uri.to_owned(), name.local().to_owned());
        match &mut self.attributes {
            _ if self.constructed.last() == Some(&NodeKind::Document) => {
                error("XPTY0004", format!("a document node cannot have the attribute `{}`", name.lexical))
            }
            None => error(
                "XQTY0024",
                format!("the attribute `{}` must come before the other content of its element", name.lexical),
            ),
            Some(seen) if seen.contains(&key) => {
                error("XQDY0025", format!("an element is given the attribute `{}` twice", name.lexical))
            }
            Some(seen) => {
                seen.push(key);
                Ok(())
            }
        }
    }
}

impl<S: Sink> Handler for Items<'_, S> {
    fn start_document(&mut self) -> Result<()> {
        self.open(NodeKind::Document)
    }

    fn end_document(&mut self) -> Result<()> {
        self.close()
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.open(NodeKind::Element)?;
        self.content().start_element(name)
    }

    fn end_element(&mut self) -> Result<()> {
        self.content().end_element()?;
        self.close()
    }

    fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        self.sink.events().namespace(prefix, uri)
    }

    fn attribute(&mut self, name: Name, value: &str, is_id: bool) -> Result<()> {
        if self.depth == 0 {
            return self.sink.leaf(NodeKind::Attribute, name, value);
        }
        if self.depth == self.constructed.len() {
            self.check_attribute(name)?;
        }
        self.last_atom = None;
        self.sink.events().attribute(name, value, is_id)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.last_atom = None;
        match self.depth {
            0 => self.sink.leaf(NodeKind::Text, Name::default(), text),
            _ if text.is_empty() => Ok(()),
            _ => self.content().text(text),
        }
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        if self.depth == 0 {
            self.sink.leaf(NodeKind::Comment, Name::default(), text)
        } else {
            self.content().comment(text)
        }
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        match self.depth {
            0 => self.sink.leaf(NodeKind::ProcessingInstruction, Name::new(target, ""), data),
            _ => self.content().instruction(target, data),
        }
    }
}
