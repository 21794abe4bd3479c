//! Renders diagnostics: with ariadne for people, and with codespan-reporting in the form that editors read.

use std::io::{IsTerminal, Write};

use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};
use codespan_reporting::diagnostic as short;
use codespan_reporting::files::{self, Files};
use codespan_reporting::term;
use serde_json::json;
use xqc_ir::diagnostic::{Diagnostic, Severity, Source, Span};

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
pub enum MessageFormat {
    /// The source line, with the place marked
    #[default]
    Human,
    /// One line: file:line:column: message
    Short,
    /// One JSON object per line
    Json,
}

pub struct Reporter {
    format: MessageFormat,
    colour: bool,
    is_muted: bool,
}

impl crate::compiler::Watcher for &Reporter {
    fn warning(&mut self, warning: Diagnostic) {
        self.emit(&warning);
    }
}

impl Reporter {
    pub fn new(format: MessageFormat) -> Reporter {
        let forbidden = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        Reporter { format, colour: std::io::stderr().is_terminal() && !forbidden, is_muted: false }
    }

    /// For work that is done again, and whose warnings have been shown.
    pub fn muted() -> Reporter {
        Reporter { is_muted: true, ..Reporter::new(MessageFormat::Short) }
    }

    /// Writes the diagnostic to standard error.
    pub fn emit(&self, diagnostic: &Diagnostic) {
        let text = match self.format {
            MessageFormat::Human => human(diagnostic, self.colour),
            MessageFormat::Short => one_line(diagnostic),
            MessageFormat::Json => json_line(diagnostic),
        };
        self.write(&text);
    }

    pub fn write(&self, text: &str) {
        if !self.is_muted {
            // With standard error closed there is nobody left to tell.
            let _ = std::io::stderr().write_all(text.as_bytes());
        }
    }
}

fn grade(diagnostic: &Diagnostic) -> &'static str {
    match diagnostic.severity {
        Severity::Warning => "warning",
        Severity::Error | Severity::Usage => "error",
        Severity::Unsupported => "unsupported",
    }
}

fn heading(diagnostic: &Diagnostic) -> String {
    match &diagnostic.code {
        Some(code) => format!("{}[{code}]", grade(diagnostic)),
        None => grade(diagnostic).to_owned(),
    }
}

fn unplaced(diagnostic: &Diagnostic) -> String {
    let help = diagnostic.help.as_ref().map(|help| format!("  help: {help}\n"));
    format!("{}: {}\n{}", heading(diagnostic), diagnostic.message, help.unwrap_or_default())
}

fn human(diagnostic: &Diagnostic, colour: bool) -> String {
    let (Some(source), Some((span, note))) = (&diagnostic.source, &diagnostic.label) else {
        return unplaced(diagnostic);
    };
    let (line, column) = source.line_column(span.start);
    // The added blank gives a label at the very end something to point at.
    let text = format!("{} ", source.text);
    let range = visible_range(&text, *span);
    let tint = if diagnostic.severity == Severity::Warning { Color::Yellow } else { Color::Red };
    let title = heading(diagnostic);
    let name = source.name.as_str();
    let label = Label::new((name, range.clone())).with_color(tint);
    let mut report = Report::build(ReportKind::Custom(&title, tint), (name, range.clone()))
        .with_config(Config::default().with_color(colour).with_index_type(IndexType::Byte))
        .with_message(&diagnostic.message)
        .with_label(label.with_message(if note.is_empty() { "here" } else { note }));
    if let Some(help) = &diagnostic.help {
        report.set_help(help);
    }
    let excerpt = ariadne::Source::from(text.as_str()).with_display_line_offset(source.first_line - 1);
    let mut bytes = Vec::new();
    if report.finish().write((name, excerpt), &mut bytes).is_err() {
        return unplaced(diagnostic);
    }
    let mut rendered = String::from_utf8_lossy(&bytes).into_owned();
    if line == source.first_line {
        // ariadne counts columns from the start of the excerpt, which may lie inside a long line.
        let counted = column + 1 - source.first_column;
        rendered = rendered.replacen(&format!("{name}:{line}:{counted}"), &format!("{name}:{line}:{column}"), 1);
    }
    if colour { rendered } else { with_plain_title(&rendered, &title) }
}

/// ariadne colours a custom title whatever its configuration says.
fn with_plain_title(rendered: &str, title: &str) -> String {
    let rest = rendered.split_once(' ').map_or(rendered, |(_, rest)| rest);
    format!("{title}: {rest}")
}

/// The span cut to the text, and at least one character long.
fn visible_range(text: &str, span: Span) -> std::ops::Range<usize> {
    let start = text.floor_char_boundary(span.start.min(text.len() - 1));
    start..text.ceil_char_boundary(span.end.clamp(start + 1, text.len()))
}

fn one_line(diagnostic: &Diagnostic) -> String {
    let help = diagnostic.help.as_ref().map(|help| format!(" ({help})")).unwrap_or_default();
    let (severity, lead) = match diagnostic.severity {
        Severity::Warning => (short::Severity::Warning, ""),
        Severity::Error | Severity::Usage => (short::Severity::Error, ""),
        Severity::Unsupported => (short::Severity::Error, "unsupported: "),
    };
    let message = format!("{lead}{}{help}", diagnostic.message).replace('\n', " ");
    let mut short = short::Diagnostic::new(severity).with_message(message);
    short.code = diagnostic.code.clone();
    let nowhere = Source::whole("", "");
    if let (Some(_), Some((span, _))) = (&diagnostic.source, &diagnostic.label) {
        short.labels.push(short::Label::primary((), span.start..span.end));
    }
    let config = term::Config { display_style: term::DisplayStyle::Short, ..term::Config::default() };
    let excerpt = Excerpt(diagnostic.source.as_ref().unwrap_or(&nowhere));
    term::emit_into_string(&config, &excerpt, &short).unwrap_or_else(|_| unplaced(diagnostic))
}

fn json_line(diagnostic: &Diagnostic) -> String {
    let place = diagnostic.place();
    let object = json!({
        "severity": grade(diagnostic),
        "code": diagnostic.code,
        "message": diagnostic.message,
        "help": diagnostic.help,
        "file": place.map(|place| place.0),
        "line": place.map(|place| place.1),
        "column": place.map(|place| place.2),
    });
    format!("{object}\n")
}

/// A source as codespan-reporting reads it, with the lines and columns of the whole file.
struct Excerpt<'a>(&'a Source);

impl<'a> Files<'a> for Excerpt<'a> {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.0.name)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.0.text)
    }

    fn line_index(&'a self, (): (), offset: usize) -> Result<usize, files::Error> {
        Ok(self.0.line_column(offset).0 - self.0.first_line)
    }

    fn line_range(&'a self, (): (), line: usize) -> Result<std::ops::Range<usize>, files::Error> {
        let start_of = |line| files::line_starts(&self.0.text).nth(line).unwrap_or(self.0.text.len());
        Ok(start_of(line)..start_of(line + 1))
    }

    fn location(&'a self, (): (), offset: usize) -> Result<files::Location, files::Error> {
        let (line_number, column_number) = self.0.line_column(offset);
        Ok(files::Location { line_number, column_number })
    }
}
