//! What the optimiser knows of the store: its schema, its tables, and how the strategy answers `//`.

use std::cell::RefCell;
use std::collections::HashMap;

use xqc_ir::mapping::Mapping;
use xqc_ir::options::Strategy;
use xqc_ir::path::Path;
use xqc_ir::schema::Schema;
use xqc_ir::typed::{Flow, Stage};
use xqc_ir::types::TypeSet;

use crate::typing::remembered;

pub(super) struct Model<'a> {
    pub mapping: &'a Mapping,
    pub schema: &'a Schema,
    pub strategy: Strategy,
    pub has_value_index: bool,
    pub flow: Flow<'a>,
    nests: RefCell<HashMap<TypeSet, bool>>,
    movable: RefCell<HashMap<Path, bool>>,
}

impl<'a> Model<'a> {
    pub fn new(mapping: &'a Mapping, strategy: Strategy) -> Self {
        let (schema, (nests, movable)) = (&mapping.schema, Default::default());
        Model {
            mapping,
            schema,
            strategy,
            has_value_index: false,
            flow: Flow::new(schema, Stage::Typed),
            nests,
            movable,
        }
    }

    /// Whether a descendant step may stay in the term.
    pub fn has_descendant_steps(&self) -> bool {
        !matches!(self.strategy, Strategy::Lfp | Strategy::CycleC | Strategy::CycleE)
    }

    /// Whether a descendant step is one comparison of ids.
    pub fn has_range_joins(&self) -> bool {
        matches!(self.strategy, Strategy::Auto | Strategy::Interval)
    }

    /// Whether a descendant step may become steps along parent keys.
    pub fn descends_by_keys(&self) -> bool {
        !matches!(self.strategy, Strategy::Interval | Strategy::SqlgenR | Strategy::Ppf)
    }

    /// Whether every row of a type is a node of some document, so that a path may start from a scan.
    pub fn can_scan(&self) -> bool {
        !self.schema.has_orphans
    }

    pub fn can_nest(&self, types: &TypeSet) -> bool {
        remembered(&self.nests, types.clone(), || self.schema.can_nest(types))
    }

    /// Whether the path may run on other nodes than it was written for, and outside the loops around it.
    pub fn is_movable(&self, path: &Path) -> bool {
        remembered(&self.movable, path.clone(), || {
            path.conditions()
                .iter()
                .all(|condition| !condition.can_fail_at_a_node() && condition.free_vars().is_empty())
        })
    }
}
