//! The explain page: one HTML file that shows what each stage made of a query, and needs nothing else.

mod drawing;
mod listing;
mod origins;
mod plan;
mod schema;

use xqc_backends::{DIALECTS, Dialect};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::mapping::Mapping;
use xqc_ir::options::Strategy;
use xqc_ir::path::Path;
use xqc_ir::print;
use xqc_passes::egraph::{Explanation, RULES};
use xqc_passes::pipeline::{Form, Options, Pass};

use crate::compiler::{self, Compiled, Parsed, Target, Watcher};
use listing::{Listing, escaped};
use origins::Origins;

/// The page may run its own script and style, and load nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// `targets` gives the tables as each strategy sees them.
pub fn page(
    query: &Parsed,
    targets: &dyn Fn(Strategy) -> Result<Target>,
    dialect: &dyn Dialect,
    options: &Options,
) -> Result<String> {
    let target = targets(options.strategy)?;
    let mapping = target.mapping(&query.expr);
    let mut record = Record::default();
    let compiled =
        compiler::compile(query, &target, dialect, &Options { explain: true, ..options.clone() }, &mut record)?;
    let origins = Origins::of(&query.expr, &mapping);
    let written = Listing::of_pieces(print::traced(&query.expr, Some(&mapping.schema)));
    let statement = |dialect| {
        let compiled = compiler::compile(query, &target, dialect, options, &mut ())?;
        origins.statement(&compiled.plan, dialect)
    };
    let under = |strategy| {
        compiler::compile(query, &targets(strategy)?, dialect, &Options { strategy, ..options.clone() }, &mut ())
    };
    let sections = [
        ("Schema", schema::section(&mapping.schema, &origins.types())),
        ("Passes", passes(&written, &record.passes)),
        ("Rewrites", rewrites(&record.why, &mapping, options.optimise)),
        ("Plan", plan::section(&compiled.plan)),
        ("SQL", dialects(dialect, &statement)),
        ("Strategies", strategies(options.strategy, &under)),
    ];
    let links: String =
        sections.iter().map(|(title, _)| format!("<a href=\"#{}\">{title}</a>", title.to_lowercase())).collect();
    let section = |(title, body): &(&str, String)| {
        format!("<section id=\"{}\"><h2>{title}</h2>\n{body}</section>\n", title.to_lowercase())
    };
    Ok(format!(
        include_str!("page.html"),
        policy = POLICY,
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        links = links,
        query = origins.buttons(&query.source.text),
        warnings = record.warnings.iter().map(notice).collect::<String>(),
        sections = sections.iter().map(section).collect::<String>(),
    ))
}

#[derive(Default)]
struct Record {
    passes: Vec<(&'static str, &'static str, Listing)>,
    why: Vec<Explanation>,
    warnings: Vec<Diagnostic>,
}

impl Watcher for Record {
    fn pass(&mut self, pass: &Pass, form: &Form, mapping: &Mapping) {
        let pieces = match form {
            Form::Ir(query) => print::traced(query, Some(&mapping.schema)),
            Form::Ra(_) => vec![(form.text(&mapping.schema), None)],
        };
        self.passes.push((pass.name, pass.summary, Listing::of_pieces(pieces)));
    }

    fn rewrites(&mut self, why: &Explanation, _: &Mapping) {
        self.why.push(why.clone());
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }
}

fn passes(written: &Listing, passes: &[(&str, &str, Listing)]) -> String {
    let inputs = [written].into_iter().chain(passes.iter().map(|(.., output)| output));
    let pass = |(before, (name, summary, after)): (&Listing, &(&str, &str, Listing))| {
        let title = format!("<b>{name}</b> {}", escaped(summary));
        match before.compared_with(after) {
            None => format!("<p class=\"unchanged\">{title}: no change</p>\n"),
            Some([old, new]) => format!(
                "<details open><summary>{title}</summary><div class=\"pair\"><pre>{old}</pre><pre>{new}</pre></div></details>\n"
            ),
        }
    };
    inputs.zip(passes).map(pass).collect()
}

fn rewrites(why: &[Explanation], mapping: &Mapping, is_optimised: bool) -> String {
    if why.is_empty() {
        return format!(
            "<p>{}</p>",
            if is_optimised { "No rewrite made the query cheaper." } else { "-O0 skips them." }
        );
    }
    let listing = |path: &Path| Listing::of_pieces(vec![(print::path(path, Some(&mapping.schema)), None)]);
    let proof = |why: &Explanation| {
        let mut before = listing(&why.before);
        let mut rows = format!("<tr><th>given</th><td><pre>{}</pre></td></tr>", before.html());
        for step in &why.steps {
            let (after, law) = (listing(&step.path), RULES.iter().find(|rule| rule.name == step.rule));
            let term = before.compared_with(&after).map_or_else(|| after.html(), |[_, new]| new);
            let law = escaped(law.map_or("", |rule| rule.law));
            rows += &format!("<tr><th>{}<small>{law}</small></th><td><pre>{term}</pre></td></tr>", step.title());
            before = after;
        }
        let costs =
            format!("Estimated cost, in index probes: {:.0} before, {:.0} after", why.cost_before, why.cost_after);
        format!("<table class=\"proof\"><caption>{costs}</caption>{rows}</table>\n")
    };
    why.iter().map(proof).collect()
}

fn dialects(chosen: &dyn Dialect, statement: &dyn Fn(&'static dyn Dialect) -> Result<String>) -> String {
    let (mut tabs, mut panels) = (String::new(), String::new());
    for &dialect in DIALECTS.iter() {
        let (name, is_chosen) = (dialect.name(), dialect.name() == chosen.name());
        let body = statement(dialect).map_or_else(|refusal| notice(&refusal), |sql| format!("<pre>{sql}</pre>"));
        tabs += &format!("<button data-tab=\"{name}\" aria-pressed=\"{is_chosen}\">{name}</button>");
        panels += &format!("<div data-panel=\"{name}\"{}>{body}</div>\n", if is_chosen { "" } else { " hidden" });
    }
    format!("<div class=\"tabs\">{tabs}</div>\n{panels}")
}

fn strategies(chosen: Strategy, under: &dyn Fn(Strategy) -> Result<Compiled>) -> String {
    let row = |strategy: Strategy| {
        let cells = match under(strategy).map(|compiled| (compiled.plan.size_by_kind(), compiled.sql.len())) {
            Ok((size, bytes)) => {
                [size.fixpoints, size.joins, size.unions, bytes].map(|n| format!("<td>{n}</td>")).concat()
            }
            Err(refusal) => format!("<td colspan=\"4\" class=\"refused\">{}</td>", escaped(&refusal.message)),
        };
        format!(
            "<tr{}><th>{}</th>{cells}</tr>\n",
            if strategy == chosen { " class=\"chosen\"" } else { "" },
            strategy.word()
        )
    };
    let head =
        ["Strategy", "Fixpoints", "Joins", "Unions", "Bytes of SQL"].map(|title| format!("<th>{title}</th>")).concat();
    format!("<table class=\"figures\"><tr>{head}</tr>\n{}</table>", Strategy::ALL.map(row).concat())
}

fn notice(diagnostic: &Diagnostic) -> String {
    let help = diagnostic.help.as_ref().map(|help| format!(": {help}")).unwrap_or_default();
    format!("<p class=\"notice\">{}</p>", escaped(&format!("{}{help}", diagnostic.message)))
}
