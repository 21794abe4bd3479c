//! The flags that say how a query is read and compiled, and where its text is.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use xqc_ir::ast::Lang;
use xqc_ir::diagnostic::{Diagnostic, Result, Source};
use xqc_ir::options::{ResultForm, Strategy};
use xqc_passes::Bindings;
use xqc_passes::pipeline::Options;

use crate::compiler::{self, Parsed};

/// A parser for a value that is written as one of a list of words.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    word: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|&value| word(value))).try_map(move |given| {
        all.iter().copied().find(|&value| word(value) == given).ok_or("not one of the possible values")
    })
}

pub fn name_and_value(text: &str) -> std::result::Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("it has no `=`")
}

#[derive(Args)]
pub struct QueryText {
    /// An XPath or XQuery expression
    #[arg(conflicts_with = "file")]
    query: Option<String>,
    /// Read the query from a file
    #[arg(short, long, value_name = "FILE")]
    file: Option<PathBuf>,
}

impl QueryText {
    pub fn source(&self) -> Result<Source> {
        match (&self.query, &self.file) {
            (Some(text), _) => Ok(Source::whole("query", text)),
            (_, Some(file)) => source_of(file),
            _ => Err(Diagnostic::usage("there is no query")
                .with_help("give it as an argument, or name a file with `-f FILE`")),
        }
    }
}

pub fn source_of(file: &Path) -> Result<Source> {
    Ok(Source::whole(file.display().to_string(), xqc_store::read_text(file)?))
}

#[derive(Args)]
pub struct LanguageArgs {
    /// `xpath` is XPath 1.0 with (E)* and (E)+; `auto` takes XQuery for a .xq file, or if the text is not XPath
    #[arg(long, default_value = "auto", value_parser = one_of(&Lang::ALL, Lang::word))]
    pub lang: Lang,
    /// Bind a prefix; `--ns =URI` sets the default element namespace
    #[arg(long = "ns", value_name = "PREFIX=URI", value_parser = name_and_value)]
    namespaces: Vec<(String, String)>,
    /// Give a variable a value
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = name_and_value)]
    variables: Vec<(String, String)>,
}

#[derive(Args)]
#[command(next_help_heading = "Compiling")]
pub struct SettingArgs {
    #[command(flatten)]
    pub language: LanguageArgs,
    /// How `//` and closures are answered
    #[arg(long, default_value = "auto", value_parser = one_of(&Strategy::ALL, Strategy::word))]
    pub strategy: Strategy,
    /// -O0 skips the e-graph stage, and -O1 runs it
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=1), overrides_with = "level")]
    level: u8,
    /// Leave out a pass; `--list-passes` names them
    #[arg(long, value_name = "PASS")]
    skip_pass: Vec<String>,
    /// Leave out a rewrite of the e-graph stage, or a group of them
    #[arg(long, value_name = "RULE")]
    skip_rule: Vec<String>,
}

impl LanguageArgs {
    pub fn bindings(&self) -> Bindings {
        Bindings { namespaces: self.namespaces.clone(), variables: self.variables.clone() }
    }

    pub fn lang(&self, source: &Source) -> Lang {
        let extension = Path::new(&source.name).extension().unwrap_or_default();
        let is_xquery = ["xq", "xqy", "xquery"].iter().any(|known| extension.eq_ignore_ascii_case(known));
        if self.lang == Lang::Auto && is_xquery { Lang::XQuery } else { self.lang }
    }

    pub fn parse(&self, source: Source) -> Result<Parsed> {
        let lang = self.lang(&source);
        compiler::parse(source, lang, &self.bindings())
    }
}

impl SettingArgs {
    pub fn options(&self, result: ResultForm) -> Options {
        let (skip_passes, skip_rules) = (self.skip_pass.clone(), self.skip_rule.clone());
        Options {
            strategy: self.strategy,
            result,
            optimise: self.level > 0,
            skip_passes,
            skip_rules,
            ..Options::default()
        }
    }
}
