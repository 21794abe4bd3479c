//! Standard output, where a closed pipe is no failure: its reader has all that it wants.

use std::io::{self, BufWriter, Stdout, Write};

use xqc_ir::diagnostic::Result;

pub use crate::results::cannot_write;

const BUFFER_BYTES: usize = 1 << 16;

pub type Output<'a> = BufWriter<Pipe<'a>>;

pub struct Pipe<'a> {
    out: Stdout,
    closed: &'a mut bool,
}

impl Write for Pipe<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect_err(|error| *self.closed |= error.kind() == io::ErrorKind::BrokenPipe)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().inspect_err(|error| *self.closed |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

/// Runs `write` on buffered standard output.
pub fn with_output(write: impl FnOnce(&mut Output) -> Result<()>) -> Result<()> {
    let mut closed = false;
    let mut output = BufWriter::with_capacity(BUFFER_BYTES, Pipe { out: io::stdout(), closed: &mut closed });
    let outcome = write(&mut output).and_then(|()| output.flush().map_err(cannot_write));
    drop(output);
    if closed { Ok(()) } else { outcome }
}

pub fn print(text: &str) -> Result<()> {
    with_output(|output| output.write_all(text.as_bytes()).map_err(cannot_write))
}
