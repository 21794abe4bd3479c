//! Parses and shreds on other threads, while the caller's thread writes the rows.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::mpsc::sync_channel;

use xqc_ir::catalog::{Catalog, Layout};
use xqc_ir::diagnostic::Result;
use xqc_ir::projection::Projection;

use super::Loaded;
use super::project::Projector;
use super::tape::{Recorder, play};
use super::watch::{Observer, Stage, Watch};
use crate::catalog::damaged;
use crate::engine::Engine;
use crate::input::{InputFile, Library};
use crate::shred::{DeweyPaths, EdgeShredder, Message, Output, Shredder, TypedShredder};
use crate::tables::{Arrangement, Table};
use crate::xml::{Handler, read_file};

/// How many batches may wait for the writer.
const QUEUE_LENGTH: usize = 4;
/// More would only wait for the shredder.
const MAX_PARSERS: usize = 4;
const TAPES_AHEAD: usize = 96;

pub struct Input<'a> {
    pub files: &'a [InputFile],
    pub library: &'a Library,
    pub projection: Option<&'a Projection>,
}

impl Input<'_> {
    fn read(&self, file: &InputFile, bytes: &Arc<AtomicU64>, handler: &mut impl Handler) -> Result<()> {
        match self.projection {
            Some(projection) => read_file(file, self.library, bytes, &mut Projector::new(projection, handler)),
            None => read_file(file, self.library, bytes, handler),
        }
    }
}

/// Adds the documents after the node `last_id`, and gives the catalog with them measured.
pub fn run(
    engine: &mut dyn Engine,
    catalog: Catalog,
    last_id: i64,
    input: Input,
    watch: &mut Watch,
) -> Result<(Catalog, Loaded)> {
    let tables = Arrangement::of(&catalog).tables;
    let paths = if catalog.dewey { dewey_paths(engine, &tables[Arrangement::DEWEY_PATHS])? } else { DeweyPaths::new() };
    let shred = if catalog.layout == Layout::Edge { shred::<EdgeShredder> } else { shred::<TypedShredder> };
    let bytes = watch.start(Stage::Loading, input.files);
    std::thread::scope(|scope| {
        let (sender, receiver) = sync_channel(QUEUE_LENGTH);
        let parser = scope.spawn(|| shred(Output::new(catalog, last_id, paths, sender), &input, &bytes));
        while let Some(message) = watch.receive(&receiver) {
            match message {
                Message::Rows(table, rows) => engine.insert(&tables[table], &rows)?,
                Message::Warning(warning) => watch.warning(warning),
            }
        }
        parser.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn shred<S: Shredder>(output: Output, input: &Input, bytes: &Arc<AtomicU64>) -> Result<(Catalog, Loaded)> {
    let mut shredder = S::new(output);
    if let [file] = input.files {
        shredder.output().start_file(file);
        input.read(file, bytes, &mut shredder)?;
    } else {
        read_ahead(input, bytes, &mut shredder)?;
    }
    shredder.into_output().finish()
}

/// Parses several files at a time. Each parser takes every nth, so their tapes are played in turn.
fn read_ahead(input: &Input, bytes: &Arc<AtomicU64>, shredder: &mut impl Shredder) -> Result<()> {
    let parsers = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_PARSERS);
    std::thread::scope(|scope| {
        let start_parser = |first| {
            let (sender, receiver) = sync_channel(TAPES_AHEAD);
            scope.spawn(move || {
                let mut recorder = Recorder::new(sender);
                input.files.iter().skip(first).step_by(parsers).try_for_each(|file| {
                    let outcome = input.read(file, bytes, &mut recorder);
                    recorder.end_file(outcome)
                })
            });
            receiver
        };
        let receivers: Vec<_> = (0..parsers).map(start_parser).collect();
        input.files.iter().zip(receivers.iter().cycle()).try_for_each(|(file, tapes)| {
            shredder.output().start_file(file);
            play(tapes, shredder)
        })
    })
}

fn dewey_paths(engine: &mut dyn Engine, table: &Table) -> Result<DeweyPaths> {
    let mut paths = DeweyPaths::new();
    engine.scan(table, &mut |row| {
        paths.insert(row[1].text().unwrap_or_default().to_owned(), row[0].integer().ok_or_else(damaged)?);
        Ok(())
    })?;
    Ok(paths)
}
