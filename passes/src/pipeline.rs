//! The one list of passes, and the loop that runs it.

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::expr::Expr;
use xqc_ir::mapping::Mapping;
use xqc_ir::options::{ResultForm, Strategy};
use xqc_ir::print;
use xqc_ir::ra::{self, Abilities, Plan};
use xqc_ir::schema::Schema;
use xqc_ir::typed::{Stage, verify};

use crate::egraph::{self, Explanation};
use crate::{lower, patterns, recursion, simplify, typing, unnest};

/// How many operators a plan may have, with each copy counted.
const PLAN_BUDGET: usize = 1_000_000;
/// How many times it may name a table, with shared relations written out. SQLite stops at 50,000 cursors.
const SCAN_BUDGET: usize = 30_000;

pub const PASSES: &[Pass] = &[
    Pass {
        name: "inline-lets",
        summary: "Replace a variable by its value where that costs nothing",
        optional: true,
        run: Run::Ir(Stage::Untyped, typing::inline_lets),
    },
    Pass {
        name: "fuse-steps",
        summary: "Join adjacent paths, `//` with the step after it, and `where` with its path",
        optional: true,
        run: Run::Ir(Stage::Untyped, typing::fuse_steps),
    },
    Pass {
        name: "use-views",
        summary: "Answer paths from the tables of the store's views",
        optional: true,
        run: Run::Ir(Stage::Untyped, patterns::use_views),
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
    Pass {
        name: "reg-to-sql",
        summary: "Lower the typed terms to relational algebra, with nested iteration as lateral joins",
        optional: false,
        run: Run::Lower(lower::lower),
    },
    Pass {
        name: "simplify",
        summary: "Drop the columns, joins, sorts and duplicate removal that nothing observes",
        optional: true,
        run: Run::Ra(simplify::simplify),
    },
    Pass {
        name: "unnest",
        summary: "Turn lateral joins into plain ones, and aggregate over a value join once",
        optional: false,
        run: Run::Ra(unnest::unnest),
    },
    Pass { name: "prune", summary: "Simplify what unnesting made", optional: true, run: Run::Ra(simplify::simplify) },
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
    Lower(fn(&Expr, &mut Job) -> Result<Plan>),
    Ra(fn(Plan, &mut Job) -> Result<Plan>),
}

/// A query between two passes.
#[derive(Clone)]
pub enum Form {
    Ir(Expr),
    Ra(Plan),
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub strategy: Strategy,
    pub result: ResultForm,
    /// Whether numbers in the result are written as XPath 1.0 writes them.
    pub xpath_numbers: bool,
    pub abilities: Abilities,
    /// For [`ResultForm::Table`]: the names of the columns, and what stands between the values of a cell.
    pub columns: Vec<String>,
    pub separator: String,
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
    /// What each view answers, in words.
    pub views_used: Vec<String>,
    /// Whether the engine takes a plan of this size.
    pub fits: &'a dyn Fn(&Plan) -> bool,
    /// Whether lowering writes each relation once, even where a copy for each table would run faster.
    pub(crate) compact: bool,
}

impl<'a> Job<'a> {
    pub fn new(mapping: &'a Mapping, options: &'a Options) -> Self {
        let (warnings, why, views_used) = Default::default();
        Job { mapping, options, warnings, why, views_used, fits: &|_| true, compact: false }
    }

    /// Runs the passes on a normalised query, and shows `observer` the output of each.
    pub fn run(&mut self, query: Expr, observer: &mut dyn FnMut(&Pass, &Form)) -> Result<Form> {
        let skipped = &self.options.skip_passes;
        for name in skipped {
            if !Pass::named(name)?.optional {
                return Err(Diagnostic::usage(format!("the pass `{name}` cannot be skipped: later passes need it")));
            }
        }
        let (on_terms, on_plans): (Vec<&Pass>, Vec<&Pass>) = (PASSES.iter())
            .filter(|pass| !skipped.iter().any(|name| name == pass.name))
            .partition(|pass| matches!(pass.run, Run::Ir(..)));
        let mut form = Form::Ir(query);
        for pass in on_terms {
            form = self.apply(pass, form)?;
            observer(pass, &form);
        }
        let (mut forms, mut outcome) = self.plans(&on_plans, form.clone());
        if forms.last().is_some_and(|last| self.is_too_large(last)) {
            self.compact = true;
            (forms, outcome) = self.plans(&on_plans, form);
        }
        on_plans
            .iter()
            .zip(&forms)
            .filter(|(_, form)| over_budget(form).is_none())
            .for_each(|(pass, form)| observer(pass, form));
        outcome
    }

    /// The output of each pass that ran, and how the last ended.
    fn plans(&mut self, passes: &[&Pass], form: Form) -> (Vec<Form>, Result<Form>) {
        let mut forms = Vec::new();
        let outcome = passes.iter().try_fold(form, |form, pass| {
            let form = self.apply(pass, form)?;
            forms.push(form.clone());
            over_budget(&form).map_or(Ok(form), Err)
        });
        (forms, outcome)
    }

    fn is_too_large(&self, form: &Form) -> bool {
        over_budget(form).is_some() || matches!(form, Form::Ra(plan) if !(self.fits)(plan))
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
            (Run::Lower(run), Form::Ir(query)) => pass.checked(run(&query, self)?),
            (Run::Ra(run), Form::Ra(plan)) => pass.checked(run(plan, self)?),
            _ => Err(pass.blame(Diagnostic::error("a pass was given the wrong form"))),
        }
    }
}

impl Form {
    pub fn text(&self, schema: &Schema) -> String {
        match self {
            Form::Ir(query) => print::expr(query, Some(schema)) + "\n",
            Form::Ra(plan) => ra::text(plan),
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

    fn checked(&self, plan: Plan) -> Result<Form> {
        let outside =
            plan.scalars().flat_map(|scalar| scalar.free()).filter(|column| !plan.rel.columns().contains(column));
        let undefined = outside.chain(plan.rel.free().iter().cloned()).next();
        match undefined {
            Some(column) => Err(self.blame(Diagnostic::error(format!("nothing defines the column `{}`", column.name)))),
            None => Ok(Form::Ra(plan)),
        }
    }

    fn blame(&self, fault: Diagnostic) -> Diagnostic {
        fault.with_help(format!("this is a fault in xqc, found after the pass `{}`", self.name))
    }
}

fn over_budget(form: &Form) -> Option<Diagnostic> {
    let Form::Ra(plan) = form else { return None };
    if plan.size() > PLAN_BUDGET {
        return Some(
            Diagnostic::unsupported(format!("the plan would have more than {PLAN_BUDGET} operators"))
                .with_help("variables, functions and constructed trees are written out at each use: split the query"),
        );
    }
    if plan.rel.scans() > SCAN_BUDGET {
        return Some(
            Diagnostic::unsupported(format!("the statement would read tables in more than {SCAN_BUDGET} places"))
                .with_help("each `*` and `//` can lead to many tables: name the elements, or use `--layout edge`"),
        );
    }
    None
}
