//! The axes, from a whole set of context nodes at once.

use xqc_ir::function::Comparison::{Ge, Gt, Le, Lt};
use xqc_ir::mapping::{Member, Source};
use xqc_ir::name::NodeKind;
use xqc_ir::options::Strategy;
use xqc_ir::path::{Axis, Path};
use xqc_ir::ra::{Aggregate, Frame, Rel, Scalar, Subquery};
use xqc_ir::schema::Schema;
use xqc_ir::types::TypeSet;
use xqc_ir::value::Occurs;

use super::member::Lookup;
use super::scan::{Group, integer_column};
use super::{Node, Nodes};
use crate::lower::Lowerer;

/// How many rows of a range can be read in the time of one probe of an index.
const ROWS_PER_PROBE: f64 = 4.0;
/// Past this many tables, a step from many nodes joins their union once.
const SEPARATE_JOINS: usize = 16;

/// What a node along the axis must satisfy. Given a source, it may add what helps to find that source's rows.
pub(super) type Link<'l> = &'l dyn Fn(&Node, Option<&Source>) -> Scalar;

impl Lowerer<'_> {
    /// A run of typed steps. Two strategies take such a run as a whole.
    pub(in crate::lower) fn steps(&self, context: Nodes, steps: &[Path]) -> Nodes {
        match self.options.strategy {
            Strategy::SqlgenR => self.by_sqlgen(context, steps),
            Strategy::Ppf => self.by_fragments(context, steps),
            _ => self.one_by_one(context, steps),
        }
    }

    pub(super) fn one_by_one(&self, context: Nodes, steps: &[Path]) -> Nodes {
        let typed = steps.iter().filter_map(|step| Some((step, step.as_typed_step()?)));
        typed.fold(context, |nodes, (step, (axis, to))| self.for_path(step, || self.step(nodes, axis, to)))
    }

    pub(in crate::lower) fn step(&self, context: Nodes, axis: Axis, to: &TypeSet) -> Nodes {
        let to = self.schema.step(axis, &context.node.types, to);
        if context.is_empty() || to.is_empty() || !self.spend() {
            return context.cleared();
        }
        let mut occurs = context.rows.occurs.times(self.schema.occurs(axis, &context.node.types, &to));
        occurs.repeats &= self.schema.store_occurs(&to).repeats;
        let found = match axis {
            Axis::Itself => self.of_types(context, &to),
            Axis::All => return self.all_given(&context, &to),
            Axis::Child | Axis::Attribute if self.mapping.linked.is_some() => self.linked_children(context, &to),
            Axis::Parent if self.mapping.linked.is_some() => self.linked_parents(context, &to),
            Axis::Descendant if self.holds_all(&context, &to) => self.all_given(&context, &to),
            Axis::Child | Axis::Attribute => self.children(context, axis, &to),
            Axis::Parent => self.parents(context, &to),
            Axis::Descendant => self.below(context, &to, false),
            Axis::DescendantOrSelf => self.below(context, &to, true),
            Axis::Ancestor | Axis::AncestorOrSelf => self.ancestors(context, &to, axis == Axis::AncestorOrSelf),
            Axis::FollowingSibling | Axis::PrecedingSibling => self.siblings(context, axis, &to),
            Axis::Following | Axis::Preceding => self.beyond(context, axis, &to),
            Axis::Root => self.roots(context),
        };
        found.map_rows(|rows| crate::lower::rows::Rows { occurs, ..rows })
    }

    /// Whether the context is the only node of its types, and every node of the types `to` lies below it.
    fn holds_all(&self, context: &Nodes, to: &TypeSet) -> bool {
        let from = &context.node.types;
        self.options.strategy == Strategy::Auto
            && context.rows.rel.is_unit()
            && self.schema.store_occurs(from) == Occurs::ONE
            && self.schema.surely_reached(Axis::Descendant, from, to) == *to
    }

    /// The nodes of the types `to` that are linked to some row of the context. It has a row for each such pair.
    pub(super) fn linked(
        &self,
        context: &Nodes,
        to: &TypeSet,
        possible: &TypeSet,
        lookup: &dyn Fn(&Group) -> Lookup,
        link: Link,
    ) -> Nodes {
        self.by_group(context, to, link, &|context, group| {
            let (scan, node, holds) = self.scan(group, possible, lookup(group));
            (context.clone().join(scan, link(&node, Some(group.source)).and(holds)), node)
        })
    }

    /// The union of a join for each source; or, where that would be too large, one join with their union.
    fn by_group(&self, context: &Nodes, to: &TypeSet, link: Link, join: &dyn Fn(&Rel, &Group) -> (Rel, Node)) -> Nodes {
        let (groups, rows) = (self.groups(to), &context.rows);
        if !self.can_copy(rows, groups.len()) || self.mapping.linked.is_some() {
            return self.join_all(context, to, link);
        }
        let rel = if groups.len() > 1 {
            self.reusable(rows.clone(), &self.label(&context.node.types)).rel
        } else {
            rows.rel.clone()
        };
        self.gather(groups.iter().map(|group| join(&rel, group)).collect(), Occurs::ANY)
    }

    fn join_all(&self, context: &Nodes, to: &TypeSet, link: Link) -> Nodes {
        let Nodes { rows, node } = self.all_shared(to);
        Nodes::new(context.rows.rel.clone().join(rows.rel, link(&node, None)), node, Occurs::ANY)
    }

    fn has_many_tables(&self, context: &Nodes, to: &TypeSet) -> bool {
        let separately = self.abilities.nested_loops && (context.rows.is_correlated() || !context.repeats());
        !separately && self.groups(to).len() > SEPARATE_JOINS
    }

    /// The scan that holds the context node, if its children of this source lie in that very row.
    fn holding_row(&self, holder: &Node, source: &Source) -> Option<xqc_ir::ra::Owner> {
        holder.row.filter(|_| self.only_source(holder).is_some_and(|own| own.holds(source)))
    }

    fn children(&self, context: Nodes, axis: Axis, to: &TypeSet) -> Nodes {
        let parent = &context.node;
        let link = |child: &Node, source: Option<&Source>| {
            let same_row =
                source.filter(|source| source.in_parent_row).map(|_| child.key.clone().equals(parent.key.clone()));
            child.parent.clone().equals(parent.id.clone()).and(same_row.unwrap_or(Scalar::TRUE))
        };
        if self.has_many_tables(&context, to) {
            return self.join_all(&context, to, &link);
        }
        // The rows under a parent are its attributes as well as its children.
        let possible =
            self.schema.along(Axis::Child, &parent.types).union(&self.schema.along(Axis::Attribute, &parent.types));
        self.by_group(&context, to, &link, &|rel, group| {
            if let Some(row) = self.holding_row(parent, group.source) {
                let (node, present) = self.node_in(row, group);
                let certain = self.schema.occurs(axis, &parent.types, &group.types).required;
                let holds = if certain { Scalar::TRUE } else { self.held_member(parent, group).and(present) };
                return (rel.clone().select(holds), node);
            }
            let (scan, node, holds) = self.scan(group, &possible, under_parent(group));
            let holds = self.path_under(parent, &group.types).map_or(holds, |path| node.path.clone().equals(path));
            (rel.clone().join(scan, link(&node, Some(group.source)).and(holds)), node)
        })
    }

    fn parents(&self, context: Nodes, to: &TypeSet) -> Nodes {
        let (child, possible) = (&context.node, self.schema.along(Axis::Parent, &context.node.types));
        let in_row = child.types.iter().all(|id| self.mapping.source(id).in_parent_row);
        let link = |parent: &Node, source: Option<&Source>| {
            let same_row = source.filter(|_| in_row).map(|_| parent.key.clone().equals(child.key.clone()));
            parent.id.clone().equals(child.parent.clone()).and(same_row.unwrap_or(Scalar::TRUE))
        };
        let shares_parents = context.repeats()
            && [Axis::Child, Axis::Attribute].iter().any(|&axis| self.schema.occurs(axis, to, &child.types).repeats);
        let by_membership = shares_parents && !context.rows.is_correlated() && self.groups(to).len() == 1 && !in_row;
        let is_certain = self.options.strategy == Strategy::Auto
            && possible.is_subset(to)
            && self.groups(to).len() == 1
            && self.have_own_rows(&child.types.union(to))
            && !child.types.contains(Schema::DOCUMENT)
            && !context.rows.rel.is_unit()
            && !context.rows.rel.reads_loop();
        let found = match self.has_many_tables(&context, to) {
            true => self.join_all(&context, to, &link),
            false => self.by_group(&context, to, &link, &|rel, group| {
                let own_row = child.row.filter(|_| self.only_source(child).is_some_and(|own| group.source.holds(own)));
                let row = own_row.unwrap_or_else(|| self.owner());
                let (node, _) = self.node_in(row, group);
                let holds = self.is_of(&Node { types: self.in_source(&possible, group), ..node.clone() }, &group.types);
                let scan = Rel::scan(&group.source.table, row, &self.label(&group.types));
                let rel = match own_row {
                    Some(_) => rel.clone().select(holds),
                    None if by_membership => scan.select(
                        Scalar::from(Subquery::In(node.id.clone(), rel.clone(), child.parent.clone())).and(holds),
                    ),
                    None if is_certain && holds == Scalar::TRUE => {
                        // The child's row has the id, so the join is dropped if nothing else is read.
                        let (id, row) = (child.parent.clone(), scan.select(link(&node, None)));
                        let rel = rel.clone().lateral(context.rows.key(), row, true);
                        return (rel, Node { key: id.clone(), id, ..node });
                    }
                    None => rel.clone().join(scan, link(&node, Some(group.source)).and(holds)),
                };
                (rel, node)
            }),
        };
        if shares_parents && !by_membership { found.made_distinct() } else { found }
    }

    /// The nodes of the types `to`, attributes or not, that lie inside a context node or, if `or_self`, are one.
    pub(in crate::lower) fn below(&self, context: Nodes, to: &TypeSet, or_self: bool) -> Nodes {
        if self.mapping.linked.is_some() {
            return self.below_linked(context, to, or_self);
        }
        let possible = self.inside(&context.node.types);
        let selves = if or_self { to.intersect(&context.node.types) } else { TypeSet::default() };
        if selves.iter().any(|id| self.schema.kind(id) == NodeKind::Attribute || !self.mapping.source(id).has_own_row())
        {
            let context = context.map_rows(|rows| self.reusable(rows, "context"));
            let inner = self.below(context.clone(), &self.schema.without_attributes(&to.intersect(&possible)), false);
            return self.union_of(vec![self.of_types(context, to), inner]);
        }
        let subtree = self.schema.subtree_size(&context.node.types);
        let context = self.outermost(context);
        let (top, own_rows) = (&context.node, self.have_own_rows(&context.node.types));
        let link = |node: &Node, source: Option<&Source>| {
            let after = if selves.overlaps(&node.types) { Ge } else { Gt };
            let within = |id: &Scalar, after, start: &Scalar| {
                id.clone().compare(after, start.clone()).and(id.clone().compare(Le, top.last.clone()))
            };
            match source {
                Some(source) if !source.in_parent_row => within(&node.key, after, &top.id),
                Some(_) if own_rows => within(&node.key, Ge, &top.id),
                Some(_) => within(&node.key, Ge, &top.key).and(within(&node.id, after, &top.id)),
                None => within(&node.id, after, &top.id),
            }
        };
        let lookup = |group: &Group| {
            let selective =
                group.types.len() as f64 * ROWS_PER_PROBE < subtree || !self.schema.measured && group.types.len() == 1;
            let all_text = group.source.is_text && self.in_source(&possible, group).is_subset(&group.types);
            if selective && !all_text { Lookup::Index } else { Lookup::Filter }
        };
        self.linked(&context, to, &possible.union(&selves), &lookup, &link)
    }

    /// The context without the nodes that lie inside others, whose subtrees would be read again.
    fn outermost(&self, context: Nodes) -> Nodes {
        if !context.repeats() || !self.schema.can_nest(&context.node.types) {
            return context;
        }
        let (rows, covered) =
            self.over(context.rows, "covered", Aggregate::Max(context.node.last.clone()), Frame::Before);
        Nodes { rows: rows.select(context.node.id.clone().compare(Le, covered).negated()), node: context.node }
    }

    fn ancestors(&self, context: Nodes, to: &TypeSet, or_self: bool) -> Nodes {
        let from = &context.node.types;
        if self.options.strategy == Strategy::Interval {
            let (id, before) = (&context.node.id, if or_self { Le } else { Lt });
            let link = |node: &Node, _: Option<&Source>| {
                node.id.clone().compare(before, id.clone()).and(node.last.clone().compare(Ge, id.clone()))
            };
            let found = self.linked(&context, to, &self.schema.all(), &|_| Lookup::Index, &link);
            return if context.repeats() { found.made_distinct() } else { found };
        }
        let on_the_way = self.schema.between(to, from).union(&to.intersect(&self.schema.along(Axis::Ancestor, from)));
        let start = if or_self { context } else { self.step(context, Axis::Parent, &on_the_way) };
        self.of_types(self.walk_up(start, &Path::step(Axis::Parent, on_the_way, self.span.get())), to)
    }

    /// Of the context nodes under one parent, only the first or the last matters.
    fn siblings(&self, context: Nodes, axis: Axis, to: &TypeSet) -> Nodes {
        let context = self.of_types(context.clone(), &self.schema.without_attributes(&context.node.types));
        let follows = axis == Axis::FollowingSibling;
        let (context, parent, bound) = match context.repeats() {
            false => (context.clone(), context.node.parent, context.node.id),
            true => {
                let nearest = if follows { Aggregate::Min } else { Aggregate::Max }(context.node.id.clone());
                let parent = context.node.parent.clone();
                self.bound_for_each(context, "parent", parent, nearest)
            }
        };
        let link = |node: &Node, _: Option<&Source>| {
            node.parent
                .clone()
                .equals(parent.clone())
                .and(node.id.clone().compare(if follows { Gt } else { Lt }, bound.clone()))
        };
        if self.has_many_tables(&context, to) {
            return self.join_all(&context, to, &link);
        }
        // SQLite 3.40 misreads a bound on the id when it also probes the index for a set of path ids.
        let is_one_code =
            |group: &Group| group.types.iter().all(|id| matches!(self.mapping.place(id).member, Member::Code(_)));
        let lookup = |group: &Group| if is_one_code(group) { under_parent(group) } else { Lookup::Filter };
        let parents = self.schema.along(Axis::Parent, &context.node.types);
        let possible = self.schema.along(Axis::Child, &parents).union(&self.schema.along(Axis::Attribute, &parents));
        let with_row = |node: &Node, source: Option<&Source>| {
            let held_by_parent =
                source.is_some_and(|source| source.in_parent_row && source.parent.column == Source::KEY);
            link(node, source).and(if held_by_parent { node.key.clone().equals(parent.clone()) } else { Scalar::TRUE })
        };
        self.linked(&context, to, &possible, &lookup, &with_row)
    }

    /// `following` and `preceding` are comparisons with one bound for each document.
    fn beyond(&self, context: Nodes, axis: Axis, to: &TypeSet) -> Nodes {
        let follows = axis == Axis::Following;
        let edge = if follows { context.node.last.clone() } else { context.node.id.clone() };
        let nearest = if follows { Aggregate::Min } else { Aggregate::Max }(edge.clone());
        let (context, bound, document) = match (self.schema.has_one_document(), context.repeats()) {
            (true, false) => (context, edge, None),
            (true, true) => (Nodes::single(&context.node), self.fold(&context.rows.rel, "bound", nearest), None),
            (false, false) => (context.clone(), edge, Some(self.document_of(context.node.id))),
            (false, true) => {
                let document = self.document_of(context.node.id.clone());
                let (context, document, bound) = self.bound_for_each(context, "document", document, nearest);
                (context, bound, Some(document))
            }
        };
        let (context, bound) = match self.groups(to).len() > 1 || !follows {
            true => {
                let (rows, bound) = self.pin(context.rows, "bound", bound);
                (Nodes { rows, node: context.node }, bound)
            }
            false => (context, bound),
        };
        let row = self.owner();
        let context = match &document {
            Some(id) => {
                let documents = Rel::scan(&self.mapping.tables.document, row, "document");
                context.map_rows(|rows| {
                    rows.with_rel(rows.rel.clone().join(documents, integer_column(row, "id").equals(id.clone())))
                })
            }
            None => context,
        };
        let link = |node: &Node, _: Option<&Source>| {
            let id = || node.id.clone();
            let (beyond, same_document) = match follows {
                true => (id().compare(Gt, bound.clone()), id().compare(Le, integer_column(row, "last"))),
                false => (
                    id().compare(Lt, bound.clone()).and(node.last.clone().compare(Lt, bound.clone())),
                    id().compare(Gt, integer_column(row, "id")),
                ),
            };
            if document.is_some() { beyond.and(same_document) } else { beyond }
        };
        self.linked(&context, to, &self.schema.all(), &|_| Lookup::Index, &link)
    }

    /// A row for each value of the key among the context nodes, with the key and an aggregate of those nodes.
    fn bound_for_each(&self, context: Nodes, name: &str, key: Scalar, nearest: Aggregate) -> (Nodes, Scalar, Scalar) {
        let (column, bound) = (self.column_for(name, &key), self.aggregate_column("bound", &nearest));
        let grouped = context.rows.rel.extend(&column, key).group(vec![column.clone()], vec![(bound.clone(), nearest)]);
        let rows = crate::lower::rows::Rows::ordered_by(grouped, Scalar::from(&column), context.rows.occurs);
        (Nodes { rows, node: context.node }, Scalar::from(&column), Scalar::from(&bound))
    }

    fn roots(&self, context: Nodes) -> Nodes {
        let documents = self.schema.documents();
        if context.node.types == documents {
            return context;
        }
        if self.schema.has_one_document() {
            return self.all_given(&context, &documents);
        }
        let id = self.document_of(context.node.id.clone());
        let found = self.linked(&context, &documents, &documents, &|_| Lookup::Filter, &|node, _| {
            node.id.clone().equals(id.clone())
        });
        if context.repeats() { found.made_distinct() } else { found }
    }

    /// The union of sets that may overlap.
    pub(in crate::lower) fn union_of(&self, mut parts: Vec<Nodes>) -> Nodes {
        parts.retain(|part| !part.rows.is_empty());
        if parts.len() <= 1 {
            return parts.pop().unwrap_or_else(Nodes::none);
        }
        let types: TypeSet = parts.iter().flat_map(|part| part.node.types.iter()).collect();
        let disjoint = types.len() == parts.iter().map(|part| part.node.types.len()).sum::<usize>();
        let occurs = Occurs { required: parts.iter().any(|part| part.rows.occurs.required), repeats: true };
        let all = self.gather(parts.into_iter().map(|part| (part.rows.rel, part.node)).collect(), occurs);
        if disjoint { all } else { all.made_distinct() }
    }
}

/// One type is looked up under a parent; several are tested on all its children.
fn under_parent(group: &Group) -> Lookup {
    if group.types.len() == 1 && group.source.has_own_row() { Lookup::Index } else { Lookup::Filter }
}

impl Nodes {
    pub fn made_distinct(self) -> Nodes {
        Nodes::distinct(self.rows.rel, self.node, self.rows.occurs)
    }
}
