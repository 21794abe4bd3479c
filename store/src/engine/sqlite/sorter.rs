//! Sorts more numbers than memory holds, through runs in temporary files.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

const BYTES: usize = size_of::<u128>();
/// How many numbers of a run the merge reads at a time.
const BLOCK_LENGTH: usize = 2048;

pub struct Sorter {
    /// Where the runs go. The system's temporary folder may lie in memory.
    folder: PathBuf,
    run_length: usize,
    numbers: Vec<u128>,
    /// The full runs, one after another.
    file: Option<File>,
    runs: usize,
}

/// The part of a run that has not been merged.
struct Run {
    /// Last first.
    block: Vec<u128>,
    on_disk: std::ops::Range<usize>,
}

impl Sorter {
    pub fn new(folder: PathBuf, run_length: usize) -> Sorter {
        Sorter { folder, run_length, numbers: Vec::new(), file: None, runs: 0 }
    }

    #[inline]
    pub fn push(&mut self, number: u128) -> io::Result<()> {
        self.numbers.push(number);
        if self.numbers.len() < self.run_length { Ok(()) } else { self.write_run() }
    }

    fn write_run(&mut self) -> io::Result<()> {
        let file = self.file.take().map_or_else(|| tempfile::tempfile_in(&self.folder), Ok)?;
        let mut out = BufWriter::with_capacity(1 << 16, self.file.insert(file));
        self.numbers.sort_unstable();
        self.numbers.drain(..).try_for_each(|number| out.write_all(&number.to_ne_bytes()))?;
        self.runs += 1;
        out.flush()
    }

    pub fn for_each(mut self, mut consume: impl FnMut(u128) -> io::Result<()>) -> io::Result<()> {
        self.numbers.sort_unstable();
        let Some(file) = self.file else { return self.numbers.into_iter().try_for_each(consume) };
        let on_disk = |run: usize| run * self.run_length..(run + 1) * self.run_length;
        let mut runs: Vec<Run> = (0..self.runs).map(|run| Run { block: Vec::new(), on_disk: on_disk(run) }).collect();
        self.numbers.reverse();
        runs.push(Run { block: self.numbers, on_disk: 0..0 });
        let mut heads = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            heads.extend(run.next(&file)?.map(|number| Reverse((number, index))));
        }
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((number, index)) = *head;
            consume(number)?;
            match runs[index].next(&file)? {
                Some(next) => *head = Reverse((next, index)),
                None => drop(PeekMut::pop(head)),
            }
        }
        Ok(())
    }
}

impl Run {
    #[inline]
    fn next(&mut self, mut file: &File) -> io::Result<Option<u128>> {
        if self.block.is_empty() && !self.on_disk.is_empty() {
            let mut bytes = vec![0; self.on_disk.len().min(BLOCK_LENGTH) * BYTES];
            file.seek(SeekFrom::Start((self.on_disk.start * BYTES) as u64))?;
            file.read_exact(&mut bytes)?;
            self.block.extend(bytes.as_chunks().0.iter().rev().map(|&number| u128::from_ne_bytes(number)));
            self.on_disk.start += self.block.len();
        }
        Ok(self.block.pop())
    }
}

#[test]
fn runs_merge_in_order() {
    for (count, run_length) in [(0, 3), (2, 3), (9, 3), (10_007, 3000)] {
        let (mut sorter, mut sorted) = (Sorter::new(std::env::temp_dir(), run_length), Vec::new());
        (0..count).for_each(|number| sorter.push(number * 101 % count).unwrap());
        let keep = |number| {
            sorted.push(number);
            Ok(())
        };
        sorter.for_each(keep).unwrap();
        assert_eq!(sorted, (0..count).collect::<Vec<_>>());
    }
}
