//! The flags that show what the passes do.

use std::path::PathBuf;

use clap::Args;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::mapping::Mapping;
use xqc_passes::egraph::{Explanation, RULES};
use xqc_passes::pipeline::{Form, PASSES, Pass};

use super::report::Reporter;
use crate::compiler::Watcher;

const EVERY_PASS: &str = "all";

#[derive(Args)]
#[command(next_help_heading = "Inspecting the passes")]
pub struct InspectArgs {
    /// Print the query as this pass leaves it, or as `all` do
    #[arg(long, value_name = "PASS", value_delimiter = ',')]
    dump_after: Vec<String>,
    /// Write the dumps, by default of all passes, as numbered files in this folder
    #[arg(long, value_name = "DIR")]
    dump_dir: Option<PathBuf>,
    /// Print the rewrites that led to the chosen terms, with the cost before and after
    #[arg(long)]
    pub why: bool,
}

/// Shows the warnings, and gathers what the flags ask for.
pub struct Inspector<'a> {
    args: &'a InspectArgs,
    reporter: &'a Reporter,
    dumps: Vec<(&'static str, String)>,
    why: Vec<String>,
}

impl<'a> Inspector<'a> {
    pub fn new(args: &'a InspectArgs, reporter: &'a Reporter) -> Result<Self> {
        for name in args.dump_after.iter().filter(|name| *name != EVERY_PASS) {
            Pass::named(name)?;
        }
        Ok(Inspector { args, reporter, dumps: Vec::new(), why: Vec::new() })
    }

    /// Writes the dumps that go to files, and gives the text of all else. Rewrites are written as SQL comments.
    pub fn finish(self) -> Result<String> {
        let mut text = String::new();
        for (name, dump) in &self.dumps {
            let Some(folder) = &self.args.dump_dir else {
                text += &format!("-- after {name}\n{dump}\n");
                continue;
            };
            let number = PASSES.iter().take_while(|pass| pass.name != *name).count() + 1;
            let file = folder.join(format!("{number:02}-{name}.txt"));
            (std::fs::create_dir_all(folder).and_then(|()| std::fs::write(&file, dump)))
                .map_err(|error| Diagnostic::error(format!("cannot write {}: {error}", file.display())))?;
        }
        if self.args.why {
            let why =
                if self.why.is_empty() { "No rewrite made the query cheaper.".into() } else { self.why.join("\n") };
            text.extend(
                why.split_terminator(['\n', '\r']).map(|line| format!("-- {line}").trim_end().to_owned() + "\n"),
            );
        }
        Ok(text)
    }
}

impl Watcher for Inspector<'_> {
    fn pass(&mut self, pass: &Pass, form: &Form, mapping: &Mapping) {
        let InspectArgs { dump_after, dump_dir, .. } = self.args;
        if dump_after.iter().any(|name| name == pass.name || name == EVERY_PASS)
            || (dump_after.is_empty() && dump_dir.is_some())
        {
            self.dumps.push((pass.name, form.text(&mapping.schema)));
        }
    }

    fn rewrites(&mut self, why: &Explanation, mapping: &Mapping) {
        self.why.push(why.describe(&mapping.schema));
    }

    fn view(&mut self, used: &str) {
        self.why.push(used.to_owned());
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.reporter.emit(&warning);
    }
}

/// A line for each pass, in order, with its name first.
pub fn list_passes() -> String {
    let line = |pass: &Pass| {
        format!("{:<18}{}{}\n", pass.name, pass.summary, if pass.optional { "" } else { " (cannot be skipped)" })
    };
    PASSES.iter().map(line).collect()
}

pub fn list_rules() -> String {
    RULES.iter().map(|rule| format!("{:<19}{:<11}{}\n", rule.name, rule.group.word(), rule.law)).collect()
}
