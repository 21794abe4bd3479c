//! Shows the warnings of a load, and on a terminal how far it is.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use xqc_ir::diagnostic::Diagnostic;
use xqc_store::{Observer, Stage};

use super::report::Reporter;

/// A load that ends sooner shows no bar.
const DELAY: Duration = Duration::from_millis(300);

pub struct Progress<'a> {
    reporter: &'a Reporter,
    is_terminal: bool,
    started: Instant,
    bar: Option<(Stage, ProgressBar)>,
}

impl<'a> Progress<'a> {
    pub fn new(reporter: &'a Reporter) -> Self {
        Progress { reporter, is_terminal: std::io::stderr().is_terminal(), started: Instant::now(), bar: None }
    }

    /// On a terminal, puts this line in the place of the bar.
    pub fn finish(mut self, line: &str) {
        self.clear();
        if self.is_terminal {
            let _ = writeln!(std::io::stderr(), "{line}");
        }
    }

    fn clear(&mut self) {
        if let Some((_, bar)) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.clear();
    }
}

impl Observer for Progress<'_> {
    fn warning(&mut self, warning: Diagnostic) {
        match &self.bar {
            Some((_, bar)) => bar.suspend(|| self.reporter.emit(&warning)),
            None => self.reporter.emit(&warning),
        }
    }

    fn rejected(&mut self, error: Diagnostic) {
        self.warning(error);
    }

    fn progress(&mut self, progress: xqc_store::Progress) {
        if progress.stage == Stage::Done {
            return self.clear();
        }
        if !self.is_terminal {
            return;
        }
        if self.bar.as_ref().is_none_or(|(stage, _)| *stage != progress.stage) {
            self.clear();
        }
        let (_, bar) = self.bar.get_or_insert_with(|| (progress.stage, hidden_bar(progress)));
        bar.set_position(progress.bytes);
        if bar.is_hidden() && self.started.elapsed() >= DELAY {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.enable_steady_tick(Duration::from_millis(100));
        }
    }
}

/// It starts with its stage, so that the rate is right when it is first shown.
fn hidden_bar(progress: xqc_store::Progress) -> ProgressBar {
    let template = match (progress.stage, progress.total_bytes) {
        (Stage::Indexing, _) => "Indexing {spinner}",
        (_, Some(_)) => "{msg} {wide_bar} {decimal_bytes}/{decimal_total_bytes}, {decimal_bytes_per_sec}, {eta} left",
        (_, None) => "{msg} {spinner} {decimal_bytes}, {decimal_bytes_per_sec}",
    };
    ProgressBar::with_draw_target(progress.total_bytes, ProgressDrawTarget::hidden())
        .with_style(ProgressStyle::with_template(template).expect("the templates are valid"))
        .with_message(if progress.stage == Stage::Checking { "Checking" } else { "Loading" })
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" })
}
