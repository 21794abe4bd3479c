//! Hands rows to a second thread, so that the database goes on while they are written.

use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, ScopedJoinHandle};

use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_store::Cell;
use xqc_store::engine::Batch;

/// A shorter answer is not worth a thread.
const FIRST_ROWS: usize = 2000;
const BATCH_BYTES: usize = 64 << 10;
const WAITING_BATCHES: usize = 4;

type Take<'a> = dyn FnMut(&[Cell]) -> Result<()> + 'a;

/// Calls `take` on each row that `produce` gives, in order. If both fail, the error is that of `take`.
pub(super) fn relay(
    produce: impl FnOnce(&mut Take) -> Result<()>,
    mut take: impl FnMut(&[Cell]) -> Result<()> + Send,
) -> Result<()> {
    thread::scope(|scope| {
        let (mut own, mut count) = (Some(&mut take), 0);
        let mut helper: Option<(SyncSender<Batch>, ScopedJoinHandle<Result<()>>)> = None;
        let mut batch = Batch::default();
        let produced = produce(&mut |row| {
            count += 1;
            if let Some(take) = own.take_if(|_| count > FIRST_ROWS) {
                let (sender, batches) = mpsc::sync_channel(WAITING_BATCHES);
                helper = Some((sender, scope.spawn(move || batches.iter().try_for_each(|rows| drain(&rows, take)))));
                batch = Batch::new(row.len());
            }
            let Some((sender, _)) = &helper else { return own.as_mut().map_or(Ok(()), |take| take(row)) };
            batch.push(row.iter().copied());
            if batch.bytes() < BATCH_BYTES {
                return Ok(());
            }
            let next = batch.of_equal_room();
            sender.send(std::mem::replace(&mut batch, next)).map_err(|_| Diagnostic::error("the writer has stopped"))
        });
        let Some((sender, helper)) = helper else { return produced };
        // If the helper has stopped, it says why.
        let _ = sender.send(batch);
        drop(sender);
        helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(produced)
    })
}

fn drain(rows: &Batch, take: &mut Take) -> Result<()> {
    let mut cells = Vec::new();
    rows.rows().try_for_each(|row| {
        cells.clear();
        cells.extend(row);
        take(&cells)
    })
}

#[test]
fn rows_keep_their_order_and_the_takers_error_comes_first() {
    let count = |to: i64| move |give: &mut Take| (0..to).try_for_each(|number| give(&[Cell::Integer(number)]));
    for length in [0, 7, FIRST_ROWS as i64 + 1, 100_000] {
        let mut taken = Vec::new();
        let keep = |row: &[Cell]| {
            taken.extend(row[0].integer());
            Ok(())
        };
        relay(count(length), keep).unwrap();
        assert_eq!(taken, Vec::from_iter(0..length));
    }
    let refuse = |row: &[Cell]| if row[0] == Cell::Integer(5000) { Err(Diagnostic::error("full")) } else { Ok(()) };
    assert_eq!(relay(count(i64::MAX), refuse).unwrap_err().message, "full");
}
