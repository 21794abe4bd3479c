//! The one list of passes, and the loop that runs it.

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::expr::Expr;
use xqc_ir::mapping::Mapping;
use xqc_ir::options::{ResultForm, Strategy};
use xqc_ir::typed::{Stage, verify};

use crate::egraph::{self, Explanation};
use crate::{recursion, typing};

pub const PASSES: &[Pass] = &[
    Pass {
        name: "inline-lets",
        summary: "Replace a variable by its value where that costs nothing",
        optional: true,
        run: Run::Ir(Stage::Untyped, typing::inline_lets),
    },
    Pass {
        name: "fuse-steps",
        summary: "Join adjacent paths, and `//` with the step after it",
        optional: true,
        run: Run::Ir(Stage::Untyped, typing::fuse_steps),
    },
    Pass {
        name: "xpath-to-reg",
        summary: "Type each step against the schema; drop what is impossible or certain",
        optional: false,
        run: Run::Ir(Stage::Typed, typing::xpath_to_reg),
    },
    Pass {
        name: "expand-recursion",
        summary: "Write descendant and ancestor steps as the strategy answers them",
        optional: false,
        run: Run::Ir(Stage::Typed, recursion::expand_recursion),
    },
    Pass {
        name: "egraph",
        summary: "Minimise closures, push selections, and choose the cheapest way to take each step (-O1)",
        optional: true,
        run: Run::Ir(Stage::Typed, egraph::optimise),
    },
];

pub struct Pass {
    pub name: &'static str,
    pub summary: &'static str,
    /// Whether the passes after it can do without it.
    pub optional: bool,
    run: Run,
}

enum Run {
    /// With the stage that its output must have reached.
    Ir(Stage, fn(&Expr, &mut Job) -> Result<Expr>),
}

/// A query between two passes.
pub enum Form {
    Ir(Expr),
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub strategy: Strategy,
    pub result: ResultForm,
    /// `-O1`: run the e-graph stage.
    pub optimise: bool,
    pub skip_passes: Vec<String>,
    /// Rewrites of the e-graph stage, or groups of them.
    pub skip_rules: Vec<String>,
    /// Whether to fill in [`Job::why`].
    pub explain: bool,
}

/// One compilation: what its passes read, and what they report beside the query.
pub struct Job<'a> {
    pub mapping: &'a Mapping,
    pub options: &'a Options,
    pub warnings: Vec<Diagnostic>,
    /// The rewrites that led to the chosen terms.
    pub why: Vec<Explanation>,
}

impl<'a> Job<'a> {
    pub fn new(mapping: &'a Mapping, options: &'a Options) -> Self {
        Job { mapping, options, warnings: Vec::new(), why: Vec::new() }
    }

    /// Runs the passes on a normalised query, and shows `observer` the output of each.
    pub fn run(&mut self, query: Expr, observer: &mut dyn FnMut(&Pass, &Form)) -> Result<Form> {
        let skipped = &self.options.skip_passes;
        for name in skipped {
            if !Pass::named(name)?.optional {
                return Err(Diagnostic::usage(format!("the pass `{name}` cannot be skipped: later passes need it")));
            }
        }
        let mut form = Form::Ir(query);
        for pass in PASSES.iter().filter(|pass| !skipped.iter().any(|name| name == pass.name)) {
            form = self.apply(pass, form)?;
            observer(pass, &form);
        }
        Ok(form)
    }

    fn apply(&mut self, pass: &Pass, form: Form) -> Result<Form> {
        match (&pass.run, form) {
            (Run::Ir(stage, run), Form::Ir(query)) => {
                let query = run(&query, self)?;
                if cfg!(debug_assertions) {
                    verify(&query, &self.mapping.schema, *stage).map_err(|fault| pass.blame(fault))?;
                }
                Ok(Form::Ir(query))
            }
        }
    }
}

impl Pass {
    pub fn named(name: &str) -> Result<&'static Pass> {
        PASSES.iter().find(|pass| pass.name == name).ok_or_else(|| {
            let names: Vec<&str> = PASSES.iter().map(|pass| pass.name).collect();
            Diagnostic::usage(format!("there is no pass `{name}`"))
                .with_help(format!("the passes are {}", names.join(", ")))
        })
    }

    fn blame(&self, fault: Diagnostic) -> Diagnostic {
        fault.with_help(format!("this is a fault in xqc, found after the pass `{}`", self.name))
    }
}
