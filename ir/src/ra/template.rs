//! Tagging templates: how the rows of a result become trees.

use super::Plan;
use crate::name::QName;

/// A run of a tagging template that one row fills.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    /// How many constructed nodes are open when it starts. At 0 it starts an item.
    pub depth: usize,
    pub tags: Vec<Tag>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Tag {
    Document,
    /// Opens an element with this name and namespace.
    Element(Hole, Hole),
    /// Closes the innermost constructed node.
    End,
    Namespace(QName),
    /// Name, namespace and value.
    Attribute(Hole, Hole, Hole),
    Text(Hole),
    Comment(Hole),
    ProcessingInstruction(Hole, Hole),
    /// An atomic value, by its JSON type. Neighbours from the same enclosed expression are parted by a space.
    Atom {
        value: Hole,
        json_type: &'static str,
        part: usize,
    },
    /// The row is a node of a copied subtree, in the outputs `id`, `last`, `lead`, `value` and `tail`, of which the
    /// last three may be missing. It has a `path`, the key of a row of the path table, or else its `kind`, `name` and
    /// `uri`. The subtree starts where `id` equals `root`.
    Copy,
}

/// A string in a template. A tag whose last hole is NULL writes nothing.
#[derive(Clone, Debug, PartialEq)]
pub enum Hole {
    Fixed(String),
    /// An index into [`Plan::outputs`].
    Column(usize),
}

impl Tag {
    pub fn holes_mut(&mut self) -> Vec<&mut Hole> {
        match self {
            Tag::Document | Tag::End | Tag::Namespace(_) | Tag::Copy => Vec::new(),
            Tag::Text(value) | Tag::Comment(value) | Tag::Atom { value, .. } => vec![value],
            Tag::Element(first, second) | Tag::ProcessingInstruction(first, second) => vec![first, second],
            Tag::Attribute(name, uri, value) => vec![name, uri, value],
        }
    }
}

/// Longer fixed text is cut short where a template is described.
const SHOWN_TEXT: usize = 24;

impl Plan {
    /// A line for each segment of the template, for a person who reads the statement.
    pub fn describe_template(&self) -> Vec<String> {
        let hole = |hole: &Hole| match hole {
            Hole::Column(index) => format!("{{{}}}", self.outputs[*index].0),
            Hole::Fixed(text) if text.chars().count() > SHOWN_TEXT => {
                format!("{}...", text.chars().take(SHOWN_TEXT).collect::<String>().escape_debug())
            }
            Hole::Fixed(text) => text.escape_debug().to_string(),
        };
        let tag = |tag: &Tag| match tag {
            Tag::Document => "<document>".into(),
            Tag::Element(name, _) => format!("<{}>", hole(name)),
            Tag::End => "</>".into(),
            Tag::Namespace(name) => format!("@xmlns:{}", name.prefix),
            Tag::Attribute(name, _, value) => format!("@{}={}", hole(name), hole(value)),
            Tag::Text(value) | Tag::Atom { value, .. } => hole(value),
            Tag::Comment(value) => format!("comment({})", hole(value)),
            Tag::ProcessingInstruction(target, data) => format!("<?{} {}?>", hole(target), hole(data)),
            Tag::Copy => "a node of the subtree of `root`".to_owned(),
        };
        let line = |(number, segment): (usize, &Segment)| {
            let tags: Vec<String> = segment.tags.iter().map(tag).collect();
            format!("tag {number}: {}{}", "  ".repeat(segment.depth), tags.join(" "))
        };
        self.template.iter().enumerate().map(line).collect()
    }
}
