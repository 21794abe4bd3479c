//! Primitive path fragments, after Georgiadis and Vassalos.
//!
//! A run of steps in one direction joins only its two ends, by their Dewey labels. A regular expression over
//! the path from the upper end to the lower one stands for the steps between.

use xqc_ir::catalog::dewey_step;
use xqc_ir::function::Comparison::{Ge, Gt, Lt};
use xqc_ir::mapping::Source;
use xqc_ir::name::NodeKind;
use xqc_ir::path::{Axis, Path};
use xqc_ir::ra::{Col, Op, Rel, Scalar, SqlType, Subquery};
use xqc_ir::types::TypeSet;

use super::member::Lookup;
use super::scan::{integer_column, text_column};
use super::{Node, Nodes};
use crate::lower::{Lowerer, call};
use crate::recursion::Automaton;

/// It sorts after every component of a label.
const AFTER_COMPONENTS: &str = "Z";
const ANY_STEP: &str = "/[^/]+";

/// A node with its Dewey label, and the id of its path.
struct Labelled {
    types: TypeSet,
    label: Scalar,
    path: Scalar,
}

impl Labelled {
    /// A label after all in the node's subtree, and before all that follow it.
    fn end(&self) -> Scalar {
        Scalar::concat([self.label.clone(), Scalar::text(AFTER_COMPONENTS)])
    }
}

impl Lowerer<'_> {
    pub(super) fn by_fragments(&self, context: Nodes, steps: &[Path]) -> Nodes {
        if !self.mapping.dewey {
            self.refuse(
                self.limit("`ppf` needs Dewey labels, and this store has none", "load the documents with `--dewey`"),
            );
        }
        let goes = |step: &Path, axes: [Axis; 2]| {
            step.as_typed_step().is_some_and(|(axis, types)| axes.contains(&axis) && self.have_labels(types) == *types)
        };
        let continues = |a: &Path, b: &Path| {
            [[Axis::Child, Axis::Descendant], [Axis::Parent, Axis::Ancestor]]
                .into_iter()
                .any(|axes| goes(a, axes) && goes(b, axes))
        };
        steps.chunk_by(continues).fold(context, |nodes, fragment| self.fragment(nodes, fragment))
    }

    fn fragment(&self, context: Nodes, steps: &[Path]) -> Nodes {
        use Axis::*;
        let to = self.flow.after(&Path::seq(steps.to_vec()), &context.node.types);
        let Some((axis, _)) = steps[0].as_typed_step().filter(|_| !context.is_empty() && !to.is_empty()) else {
            return context.cleared();
        };
        let from = context.node.types.clone();
        let step = |axis, types| Path::step(axis, types, steps[0].span());
        let (from_labelled, to_labelled) = (self.have_labels(&from) == from, self.have_labels(&to) == to);
        match axis {
            // The paper too takes one step to a child or a parent by its key.
            Itself | Attribute | Root | All | Child | Parent if steps.len() == 1 => self.step(context, axis, &to),
            _ if from_labelled && to_labelled => self.labelled_join(context, axis, steps, &to),
            // Text and attributes have no labels. They are reached from their elements, and left through them.
            DescendantOrSelf | AncestorOrSelf => {
                let context = context.map_rows(|rows| self.reusable(rows, "context"));
                let strict = step(if axis == AncestorOrSelf { Ancestor } else { Descendant }, to.clone());
                self.union_of(vec![self.of_types(context.clone(), &to), self.fragment(context, &[strict])])
            }
            Child | Descendant if !from_labelled => {
                self.fragment(self.of_types(context, &self.have_labels(&from)), steps)
            }
            Descendant => {
                self.step(self.fragment(context, &[step(DescendantOrSelf, self.schema.along(Parent, &to))]), Child, &to)
            }
            Parent | Ancestor => {
                let parents = self.step(context, Parent, &self.schema.all());
                let first = steps[0]
                    .as_typed_step()
                    .map(|(_, types)| step(if axis == Parent { Itself } else { AncestorOrSelf }, types.clone()));
                self.by_fragments(parents, &first.into_iter().chain(steps[1..].iter().cloned()).collect::<Vec<_>>())
            }
            _ => {
                let message = format!(
                    "`ppf` has the {} axis only between elements, as other nodes have no Dewey labels",
                    axis.word()
                );
                self.refuse(self.limit(&message, "use `--strategy auto`"));
                context.cleared()
            }
        }
    }

    fn labelled_join(&self, context: Nodes, axis: Axis, steps: &[Path], to: &TypeSet) -> Nodes {
        use Axis::*;
        let from = context.node.types.clone();
        if from.union(to).iter().any(|id| !self.mapping.source(id).has_own_row()) {
            let help = "load the documents with `--layout element --dewey`";
            self.refuse(self.limit("`ppf` needs a row for each element, to hold its Dewey label", help));
            return context.cleared();
        }
        let goes_down = matches!(axis, Child | Descendant | DescendantOrSelf);
        let Labelled { label, path, types } = self.labelled(&context.node);
        let (rows, label) = self.pin(context.rows, "dewey", label);
        let (rows, path) = self.pin(rows, "dewey_path", path);
        let (context, own) = (Nodes { rows, node: context.node }, Labelled { types, label, path });
        let upwards = self.turned(&from, steps);
        let link = |node: &Node, _: Option<&Source>| {
            let other = self.labelled(node);
            let siblings = || node.parent.clone().equals(context.node.parent.clone());
            let same_document = || match self.schema.has_one_document() {
                true => Scalar::TRUE,
                false => self.document_of(node.id.clone()).equals(self.document_of(context.node.id.clone())),
            };
            match axis {
                FollowingSibling => siblings().and(other.label.compare(Gt, own.label.clone())),
                PrecedingSibling => siblings().and(other.label.compare(Lt, own.label.clone())),
                Following => other.label.compare(Gt, own.end()).and(same_document()),
                Preceding => other.end().compare(Lt, own.label.clone()).and(same_document()),
                _ if goes_down => self.lies_below(&own, steps, &other),
                _ => self.lies_below(&other, &upwards, &own),
            }
        };
        let found = self.linked(&context, to, &self.schema.all(), &|_| Lookup::Filter, &link);
        if context.repeats() && (!goes_down || self.schema.can_nest(&from)) { found.made_distinct() } else { found }
    }

    /// Upward steps from the types `from`, as the downward steps that lead back.
    fn turned(&self, from: &TypeSet, steps: &[Path]) -> Vec<Path> {
        let mut below = from.clone();
        let turned = steps.iter().filter_map(|step| {
            let (axis, types) = step.as_typed_step()?;
            let axis = match axis {
                Axis::Parent => Axis::Child,
                Axis::Ancestor => Axis::Descendant,
                _ => Axis::DescendantOrSelf,
            };
            Some(Path::step(axis, std::mem::replace(&mut below, types.clone()), step.span()))
        });
        turned.collect::<Vec<_>>().into_iter().rev().collect()
    }

    /// Whether the downward steps lead from `top` to `bottom`.
    fn lies_below(&self, top: &Labelled, steps: &[Path], bottom: &Labelled) -> Scalar {
        let or_self = matches!(steps[0].as_typed_step(), Some((Axis::DescendantOrSelf, _)));
        let is_document = top.types == self.schema.documents();
        let inside = match is_document && self.schema.has_one_document() {
            true => Scalar::TRUE,
            false => (bottom.label.clone().compare(if or_self { Ge } else { Gt }, top.label.clone()))
                .and(bottom.label.clone().compare(Lt, top.end())),
        };
        // The paper's marking: where every path that the schema allows would match, no filter is needed.
        if Automaton::of(self.schema, steps).is_some_and(|fragment| fragment.accepts_all(&top.types, &bottom.types)) {
            return inside;
        }
        let matches =
            |path: Scalar| call(Op::Matches, [path, Scalar::text(&self.pattern(&top.types, steps)), Scalar::text("")]);
        if is_document {
            let row = self.owner();
            let paths = Rel::scan(&self.mapping.tables.dewey_path, row, "paths")
                .select(matches(text_column(row, "path", false)));
            return inside.and(Subquery::In(bottom.path.clone(), paths, integer_column(row, "id")).into());
        }
        // Matched against the whole path, the fragment could start at another ancestor than `top`.
        let start = self.path_text(&top.path).apply(Op::Length).plus(1);
        inside.and(matches(call(Op::Substring, [self.path_text(&bottom.path), start])))
    }

    fn pattern(&self, from: &TypeSet, steps: &[Path]) -> String {
        let (mut pattern, mut above) = (String::from("^"), from.clone());
        for (axis, types) in steps.iter().filter_map(Path::as_typed_step) {
            if axis == Axis::Descendant {
                pattern += &format!("({ANY_STEP})*");
            }
            let mut names: Vec<String> = types.iter().map(|id| escaped(&dewey_step(&self.schema[id].name))).collect();
            names.sort();
            names.dedup();
            pattern += &match &names[..] {
                [name] => name.clone(),
                _ if self.have_labels(&self.schema.along(axis, &above)).is_subset(types) => ANY_STEP.to_owned(),
                _ => format!("({})", names.join("|")),
            };
            above = types.clone();
        }
        pattern + "$"
    }

    fn have_labels(&self, types: &TypeSet) -> TypeSet {
        types.filter(|id| matches!(self.schema.kind(id), NodeKind::Document | NodeKind::Element))
    }

    fn labelled(&self, node: &Node) -> Labelled {
        let column = |name: &str, sql_type| {
            let of = |row| Scalar::Column(Col::new(row, name, sql_type, false));
            if let Some(row) = node.row {
                return of(row);
            }
            let looked_up = self.groups(&node.types).into_iter().map(|group| {
                let row = self.owner();
                let own = Rel::scan(&group.source.table, row, &self.label(&group.types));
                (
                    self.is_of(node, &group.types),
                    of(row).in_row_of(own.select(integer_column(row, "id").equals(node.id.clone()))),
                )
            });
            Scalar::case(looked_up.collect::<Vec<_>>(), Scalar::null(sql_type))
        };
        Labelled {
            types: node.types.clone(),
            label: column("dewey", SqlType::Text),
            path: column("dewey_path", SqlType::Integer),
        }
    }

    fn path_text(&self, id: &Scalar) -> Scalar {
        let row = self.owner();
        let paths = Rel::scan(&self.mapping.tables.dewey_path, row, "paths");
        text_column(row, "path", false).in_row_of(paths.select(integer_column(row, "id").equals(id.clone())))
    }
}

fn escaped(text: &str) -> String {
    let escape = |character| r"\|.?*+(){}[]^$".contains(character).then_some('\\').into_iter().chain([character]);
    text.chars().flat_map(escape).collect()
}
