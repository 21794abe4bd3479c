//! `xqc snapshot`: regression checks for a folder of queries.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use clap::Args;
use similar::TextDiff;
use xqc_backends::Dialect;
use xqc_ir::diagnostic::{Diagnostic, Result, Severity};
use xqc_ir::mapping::Mapping;
use xqc_ir::options::ResultForm;
use xqc_passes::pipeline::{Form, Pass};

use super::output::print;
use super::report::Reporter;
use super::settings::{SettingArgs, one_of, source_of};
use super::target::TargetArgs;
use crate::compiler::{self, Target, Watcher};

const QUERY_EXTENSIONS: [&str; 4] = ["xpath", "xq", "xqy", "xquery"];
const HEADING: &str = "== ";

#[derive(Args)]
#[command(
    after_help = "Examples:\n  xqc snapshot queries --dtd dept.dtd --accept\n  xqc snapshot queries --dtd dept.dtd"
)]
pub struct SnapshotArgs {
    /// A folder of .xpath and .xq files. The accepted dumps of FILE are kept beside it, in FILE.snap
    folder: PathBuf,
    /// Record the present dumps as the accepted ones
    #[arg(long)]
    accept: bool,
    /// What each statement returns
    #[arg(long, default_value = "ids", value_parser = one_of(&ResultForm::ALL, ResultForm::word))]
    result: ResultForm,
    #[command(flatten)]
    settings: SettingArgs,
    #[command(flatten)]
    target: TargetArgs,
}

/// What each stage made of one query, under a heading each.
#[derive(Default)]
struct Dumps(String);

impl Dumps {
    fn add(&mut self, stage: &str, text: &str) {
        self.0 += &format!("{HEADING}{stage}\n{}\n\n", text.trim_end().replace("\r\n", "\n"));
    }
}

impl Watcher for Dumps {
    fn pass(&mut self, pass: &Pass, form: &Form, mapping: &Mapping) {
        self.add(pass.name, &form.text(&mapping.schema));
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.add("warning", &warning.message);
    }
}

pub fn run(args: SnapshotArgs, reporter: &Reporter) -> Result<()> {
    let files = query_files(&args.folder)?;
    let (target, dialect) = args.target.target(args.settings.strategy, reporter)?;
    let mut changed = 0;
    for file in &files {
        let present = dumps(file, &args, &target, compiler::backend(dialect)?, reporter)?;
        let kept = file.with_added_extension("snap");
        let accepted = match fs::read_to_string(&kept) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            read => Some(read.map_err(|error| cannot("read", &kept, error))?.replace("\r\n", "\n")),
        };
        if accepted.as_ref() == Some(&present) {
            continue;
        }
        changed += 1;
        match accepted {
            _ if args.accept => fs::write(&kept, present).map_err(|error| cannot("write", &kept, error))?,
            Some(accepted) => print(&format!("{}: {}\n", file.display(), difference(&accepted, &present)))?,
            None => print(&format!("{}: no dumps have been accepted\n", file.display()))?,
        }
    }
    match (changed, args.accept) {
        (0, _) => print(&format!("{0} of {0} unchanged\n", files.len())),
        (_, true) => print(&format!("{changed} of {} accepted\n", files.len())),
        (_, false) => Err(Diagnostic::error(format!("the dumps of {changed} of {} queries differ", files.len()))
            .with_help("if the changes are right, record them with `--accept`")),
    }
}

fn query_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|error| cannot("read", folder, error))?;
    let is_query =
        |extension: &std::ffi::OsStr| QUERY_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
    files.retain(|file| file.is_file() && file.extension().is_some_and(is_query));
    files.sort();
    if files.is_empty() {
        return Err(Diagnostic::error(format!("{} has no .xpath or .xq file", folder.display())));
    }
    Ok(files)
}

/// A query that does not compile has its error for a last dump, so that a change in that shows too.
fn dumps(
    file: &Path,
    args: &SnapshotArgs,
    target: &Target,
    dialect: &dyn Dialect,
    reporter: &Reporter,
) -> Result<String> {
    let (mut dumps, options) = (Dumps::default(), args.settings.options(args.result));
    let query = args.settings.language.parse(source_of(file)?);
    match query.and_then(|query| compiler::compile(&query, target, dialect, &options, &mut dumps)) {
        Ok(compiled) => dumps.add("sql", &compiled.sql),
        Err(error) if error.severity == Severity::Usage => return Err(error),
        Err(error) => {
            reporter.emit(&error);
            dumps.add("error", &error.message);
        }
    }
    Ok(dumps.0)
}

/// Names the first stage that changed, and shows the changes from its heading on.
fn difference(accepted: &str, present: &str) -> String {
    let same_lines =
        accepted.split_inclusive('\n').zip(present.split_inclusive('\n')).take_while(|(old, new)| old == new);
    let same: usize = same_lines.map(|(line, _)| line.len()).sum();
    let heading = format!("\n{HEADING}");
    let start = if present[same..].starts_with(HEADING) {
        same
    } else {
        present[..same].rfind(&heading).map_or(0, |at| at + 1)
    };
    let stage = present[start..].lines().next().unwrap_or_default().trim_start_matches(HEADING);
    let diff = TextDiff::from_lines(&accepted[start..], &present[start..]);
    format!("first changed at `{stage}`\n{}", diff.unified_diff().header("accepted", "present"))
}

fn cannot(verb: &str, path: &Path, error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot {verb} {}: {error}", path.display()))
}
