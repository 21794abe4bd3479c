//! The examples in `--help`, and the completions and man pages that are made from the same definitions.

use std::path::PathBuf;

use clap::{Args, Command};
use clap_complete::Shell;
use xqc_ir::diagnostic::{Diagnostic, Result};

use super::output::{cannot_write, print, with_output};

const EXAMPLES: &[(&str, &[&str])] = &[
    (
        "",
        &[
            "query books.xml '//book[price < 10]/title'",
            "load books.db books.xml",
            "schema --db books.db",
            "--dtd dept.dtd 'dept//project'",
        ],
    ),
    (
        "compile",
        &[
            "--dtd dept.dtd --emit=ir 'dept/course[cno=\"cs66\"]//project'",
            "--dtd dept.dtd --dialect oracle --strategy cycle-c 'dept//project'",
            "--db books.db --result values -f report.xq",
            "--dtd dept.dtd --strategy lfp --emit=html 'dept//project' > explain.html",
        ],
    ),
    (
        "query",
        &[
            "query books.db '//book[price < 10]/title'",
            "query page.xhtml --ns =http://www.w3.org/1999/xhtml --format text '//a/@href'",
            "query books.db --var author=Woolf -f by-author.xq",
            "query company.db --mapping org.toml '//employee[name=\"Ann\"]//employee/name'",
        ],
    ),
    (
        "table",
        &[
            "table books.db //book",
            "table books.db //author --column name=. title=../title --format jsonl",
            "table books.db //book --create-view books",
        ],
    ),
    (
        "load",
        &[
            "load books.db books.xml",
            "load pubmed.db baseline/ --keep-going",
            "load postgres://localhost/school --dtd dept.dtd dept.xml.gz",
        ],
    ),
    ("export", &["export books.db books.xml > copy.xml", "export books.db --csv tables/"]),
    ("list", &["list books.db"]),
    ("remove", &["remove books.db books.xml"]),
    (
        "view",
        &[
            "view create books.db blurbs '//book[price]/string(blurb)'",
            "view list books.db",
            "view drop books.db blurbs",
        ],
    ),
    (
        "schema",
        &[
            "schema --db books.db",
            "schema --dtd dept.dtd --emit ddl --dialect postgres",
            "schema --db company.db --emit mapping > org.toml",
        ],
    ),
    ("generate", &["generate --dtd dept.dtd --elements 10000 --depth 12 --fanout 4 --seed 1 > dept.xml"]),
    ("snapshot", &["snapshot queries/ --dtd dept.dtd --accept", "snapshot queries/ --dtd dept.dtd"]),
    ("completions", &["completions bash > ~/.local/share/bash-completion/completions/xqc"]),
    ("man", &["man | man -l -", "man --out ~/.local/share/man/man1"]),
];

const EXIT_STATUS: &str =
    "Exit status: 0 done, 1 an error in the query, document or store, 2 wrong usage, 3 not supported.";

pub fn with_examples(command: Command) -> Command {
    EXAMPLES.iter().fold(command, |command, (name, examples)| {
        let text = examples.iter().fold("Examples:".to_owned(), |text, example| text + "\n  xqc " + example);
        match *name {
            "" => command.after_help(format!("{text}\n\n{EXIT_STATUS}")),
            _ => command.mut_subcommand(name, |subcommand| subcommand.after_help(text)),
        }
    })
}

#[derive(Args)]
pub struct CompletionArgs {
    shell: Shell,
}

pub fn completions(args: CompletionArgs, mut command: Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "xqc", &mut script);
    print(&String::from_utf8_lossy(&script))
}

#[derive(Args)]
pub struct ManArgs {
    /// Write a page for each command into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn man(args: ManArgs, command: Command) -> Result<()> {
    let Some(folder) = args.out else {
        return with_output(|output| clap_mangen::Man::new(command).render(output).map_err(cannot_write));
    };
    let written = std::fs::create_dir_all(&folder).and_then(|()| clap_mangen::generate_to(command, &folder));
    written.map_err(|error| Diagnostic::error(format!("cannot write the pages in `{}`: {error}", folder.display())))
}

#[cfg(test)]
mod tests {
    use super::super::{definition, with_default_command};
    use super::EXAMPLES;

    #[test]
    fn every_command_has_examples_that_parse() {
        for command in definition().get_subcommands() {
            assert!(EXAMPLES.iter().any(|(name, _)| *name == command.get_name()), "{}", command.get_name());
        }
        for example in EXAMPLES.iter().flat_map(|(_, examples)| *examples) {
            let words = shlex::split(&format!("xqc {example}")).unwrap();
            let words = words.into_iter().take_while(|word| word != ">" && word != "|").map(Into::into).collect();
            if let Err(error) = definition().try_get_matches_from(with_default_command(words)) {
                panic!("{example}: {error}");
            }
        }
    }
}
