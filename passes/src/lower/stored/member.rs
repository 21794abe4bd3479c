//! Telling the types of one table apart, by path id or by the names in the path table.

use xqc_ir::mapping::{Member, Place};
use xqc_ir::name::{NodeKind, QName};
use xqc_ir::path::Axis;
use xqc_ir::ra::{Aggregate, Op, Owner, Rel, Scalar, Subquery};
use xqc_ir::schema::{NodeType, OTHER};
use xqc_ir::types::{TypeId, TypeSet};

use super::scan::{Group, integer_column, text_column};
use super::{Node, Nodes};
use crate::lower::Lowerer;

/// A longer list of path ids is described by kind or by name where it can be.
const LIST_LENGTH: usize = 12;
/// The bounds within which choosing a child's path id by its parent's is worth the longer statement.
const MOST_ARMS: usize = 8;
const MANY_SIBLINGS: f64 = 8.0;

/// How a test of the path id should be answered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lookup {
    /// By a probe of an index for each id.
    Index,
    /// By testing rows that were found another way.
    Filter,
}

impl Lowerer<'_> {
    /// Whether the node is of one of these types.
    pub(in crate::lower) fn is_of(&self, node: &Node, wanted: &TypeSet) -> Scalar {
        let wanted = wanted.intersect(&node.types);
        if wanted.len() == node.types.len() {
            return Scalar::TRUE;
        }
        let one_source = self.only_source(node).is_some();
        let (mut whole_sources, mut parts) = (Vec::new(), Vec::new());
        for group in self.groups(&wanted) {
            let number =
                Scalar::integer(group.types.iter().next().map_or(0, |id| self.mapping.place(id).source as i64));
            let possible = self.in_source(&node.types, &group);
            if possible.len() == group.types.len() {
                whole_sources.push(number);
            } else {
                let in_source = if one_source { Scalar::TRUE } else { node.source.clone().equals(number) };
                parts.push(in_source.and(self.member(&node.path, &group.types, &possible, true, Lookup::Filter)));
            }
        }
        node.source.clone().among(whole_sources).or(Scalar::any(parts))
    }

    /// The node, known to be of one of these types.
    pub(in crate::lower) fn narrowed(&self, node: &Node, types: &TypeSet) -> Node {
        let mut node = Node { types: node.types.intersect(types), ..node.clone() };
        if self.have_own_rows(&node.types) {
            node.key = node.id.clone();
        }
        node
    }

    pub(in crate::lower) fn of_types(&self, nodes: Nodes, types: &TypeSet) -> Nodes {
        let holds = self.is_of(&nodes.node, types);
        Nodes { node: self.narrowed(&nodes.node, types), rows: nodes.rows }.select(holds)
    }

    /// Whether a scanned row's node is of the group's types, given that it is of the `possible` ones or of none.
    pub(super) fn scanned_member(&self, path: &Scalar, group: &Group, possible: &TypeSet, lookup: Lookup) -> Scalar {
        let possible = self.in_source(possible, group).union(&group.types);
        // Text that has no row is there wherever its column says so, but any row at all looks like a node.
        let closed = !group.source.has_own_row();
        if closed && lookup == Lookup::Filter && possible.len() == group.types.len() {
            return Scalar::TRUE;
        }
        self.member(path, &group.types, &possible, closed, lookup)
    }

    /// Whether the child in a row of `holder` is of the group's types.
    pub(super) fn held_member(&self, holder: &Node, group: &Group) -> Scalar {
        if !group.source.is_text {
            return Scalar::TRUE;
        }
        let wanted = self.holders(&group.types);
        let can_hold =
            |id: TypeId| self.schema.children(id).any(|child| std::ptr::eq(self.mapping.source(child), group.source));
        if holder.types.iter().all(|id| wanted.contains(id) || !can_hold(id)) {
            Scalar::TRUE
        } else {
            self.is_of(holder, &wanted)
        }
    }

    /// The types in whose rows the nodes of these types lie.
    fn holders(&self, types: &TypeSet) -> TypeSet {
        types.iter().map(|id| self.mapping.place(id).holder).collect()
    }

    /// `closed` says that the row's path is sure to be that of one of the `possible` types.
    fn member(&self, path: &Scalar, wanted: &TypeSet, possible: &TypeSet, closed: bool, lookup: Lookup) -> Scalar {
        let members = || wanted.iter().map(|id| self.mapping.place(id).member);
        if members().all(|member| member == Member::Whole) {
            return Scalar::TRUE;
        }
        let codes = |types: &TypeSet| -> Option<Vec<Scalar>> {
            let code = |id| {
                if let Member::Code(code) = self.mapping.place(id).member { Some(Scalar::integer(code)) } else { None }
            };
            types.iter().map(code).collect()
        };
        let path = if lookup == Lookup::Filter { path.clone().apply(Op::Unindexed) } else { path.clone() };
        let (wanted_holders, others) = (self.holders(wanted), self.holders(&possible.minus(wanted)));
        let Some(listed) = codes(wanted) else {
            return self.described(path, |row| self.named(row, &wanted_holders, &others));
        };
        match codes(&possible.minus(wanted)) {
            Some(excluded) if closed && lookup == Lookup::Filter && excluded.len() < listed.len().min(LIST_LENGTH) => {
                path.among(excluded).negated()
            }
            _ if listed.len() > LIST_LENGTH && self.differ_in_name(&wanted_holders, &others, lookup) => {
                self.described(path, |row| self.named(row, &wanted_holders, &others))
            }
            _ => path.among(listed),
        }
    }

    /// The path id of a type whose nodes are rows of the node table.
    fn own_code(&self, id: TypeId) -> Option<Scalar> {
        match *self.mapping.place(id) {
            Place { member: Member::Code(code), holder, .. } if holder == id => Some(Scalar::integer(code)),
            _ => None,
        }
    }

    /// The one path id that a child of these types has under each of a few paths. An index then finds the child at
    /// once, where a test of the path would read all its siblings.
    pub(super) fn path_under(&self, parent: &Node, children: &TypeSet) -> Option<Scalar> {
        let siblings = self.schema.fanout(Axis::Child, &parent.types, &self.schema.under(&parent.types));
        let parents = parent.types.intersect(&self.schema.along(Axis::Parent, children));
        if !self.abilities.nested_loops || children.len() < 2 || parents.len() > MOST_ARMS || siblings < MANY_SIBLINGS {
            return None;
        }
        let arm = |id: TypeId| {
            let child = self.schema.under(&TypeSet::one(id)).intersect(children).only()?;
            Some((parent.path.clone().equals(self.own_code(id)?), self.own_code(child)?))
        };
        let mut arms = parents.iter().map(arm).collect::<Option<Vec<_>>>()?;
        // No node of another path has a child on the last one.
        let (_, last) = arms.pop()?;
        Some(Scalar::case(arms, last))
    }

    /// The number of rows, from the path table's counts, if they are all the nodes of some paths.
    pub(in crate::lower) fn recorded_count(&self, rel: &Rel) -> Option<Scalar> {
        let types = self.whole_sets.borrow().get(rel).filter(|_| !rel.is_empty())?.clone();
        let (codes, row) = (types.iter().map(|id| self.own_code(id)).collect::<Option<Vec<_>>>()?, self.owner());
        let others = self.holders(&self.schema.all()).minus(&types);
        let wanted = match codes.len() > LIST_LENGTH && self.differ_in_name(&types, &others, Lookup::Filter) {
            true => self.named(row, &types, &others),
            false => integer_column(row, "id").among(codes),
        };
        let paths = Rel::scan(&self.mapping.tables.path, row, "path").select(wanted);
        // There is a row for each type, so the sum is never NULL.
        let count = self.counter("n");
        Some(
            Subquery::Fold(
                paths,
                vec![(count.clone(), Aggregate::Sum(integer_column(row, "nodes")))],
                Scalar::from(&count),
            )
            .into(),
        )
    }

    /// Whether a few kinds and names pick out the wanted types.
    fn differ_in_name(&self, wanted: &TypeSet, others: &TypeSet, lookup: Lookup) -> bool {
        let label = |id: TypeId| (self.schema[id].kind, &self.schema[id].name.local, &self.schema[id].name.uri);
        let contested: Vec<NodeKind> =
            NodeKind::ALL.into_iter().filter(|&kind| others.iter().any(|id| self.schema.kind(id) == kind)).collect();
        let mut names: Vec<_> = wanted.iter().map(label).filter(|(kind, ..)| contested.contains(kind)).collect();
        names.sort();
        names.dedup();
        // An index is probed once for each path of the name, wanted or not.
        let is_named = |id: &TypeId| {
            names.contains(&label(*id))
                || (!contested.contains(&label(*id).0) && wanted.iter().any(|own| label(own).0 == label(*id).0))
        };
        let few_probes = || lookup == Lookup::Filter || self.schema.ids().filter(is_named).count() <= 2 * wanted.len();
        names.len() <= 3 && !others.iter().any(|id| names.contains(&label(id))) && few_probes()
    }

    /// Whether the path's row in the path table passes a test.
    pub(in crate::lower) fn described(&self, path: Scalar, test: impl FnOnce(Owner) -> Scalar) -> Scalar {
        let row = self.owner();
        let paths = Rel::scan(&self.mapping.tables.path, row, "path").select(test(row));
        Subquery::In(path, paths, integer_column(row, "id")).into()
    }

    /// Whether a row of the path table has the kind and name of a wanted type, and not of one of the others.
    fn named(&self, row: Owner, wanted: &TypeSet, others: &TypeSet) -> Scalar {
        let column = |name: &str| text_column(row, name, false);
        let (mut whole_kinds, mut parts) = (Vec::new(), Vec::new());
        for kind in NodeKind::ALL {
            let names = |types: &TypeSet| {
                let of_kind = types.iter().map(|id| &self.schema[id]).filter(|found: &&NodeType| found.kind == kind);
                let mut names: Vec<&QName> = of_kind.map(|found| &found.name).collect();
                names.sort_by_key(|name| (&name.uri, &name.local));
                names.dedup_by_key(|name| (&name.uri, &name.local));
                names
            };
            match (&names(wanted)[..], &names(others)[..]) {
                ([], _) => {}
                (_, []) if self.covers_kind(wanted, kind) => whole_kinds.push(Scalar::text(kind.word())),
                (wanted, others) => {
                    parts.push(column("kind").equals(Scalar::text(kind.word())).and(any_name(row, wanted, others)))
                }
            }
        }
        column("kind").among(whole_kinds).or(Scalar::any(parts))
    }

    /// Whether a test for the kind alone reads better than a list of the wanted names.
    fn covers_kind(&self, wanted: &TypeSet, kind: NodeKind) -> bool {
        let mut names =
            wanted.iter().map(|id| &self.schema[id]).filter(|found| found.kind == kind).map(|found| &found.name);
        let first = names.next();
        first.is_some_and(|first| first.local.is_empty() || first.local == OTHER || names.any(|name| name != first))
    }
}

/// Whether the row has one of the wanted names. A name with [`OTHER`] in it yields to the more exact of the others.
fn any_name(row: Owner, wanted: &[&QName], others: &[&QName]) -> Scalar {
    let part = |column: &str, values: &[&str]| match values {
        [OTHER] => Scalar::TRUE,
        _ => text_column(row, column, false).among(values.iter().map(|value| Scalar::text(value))),
    };
    let fits = |name: &QName| part("local", &[&name.local]).and(part("uri", &[&name.uri]));
    let (classes, exact): (Vec<&QName>, Vec<&QName>) =
        wanted.iter().partition(|name| name.local == OTHER || name.uri == OTHER);
    let listed = exact.chunk_by(|a, b| a.uri == b.uri).map(|names| {
        part("local", &names.iter().map(|name| name.local.as_str()).collect::<Vec<_>>())
            .and(part("uri", &[&names[0].uri]))
    });
    let open = classes.into_iter().map(|class| {
        let within =
            |name: &&&QName| [OTHER, &name.local].contains(&&*class.local) && [OTHER, &name.uri].contains(&&*class.uri);
        fits(class).and(Scalar::any(others.iter().filter(within).map(|name| fits(name))).negated())
    });
    Scalar::any(listed.chain(open))
}
