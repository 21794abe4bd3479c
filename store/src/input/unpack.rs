//! Tells compressed input by its first bytes, and unpacks it.

use std::io::{self, Cursor, Read};

pub(super) fn unpacked(mut raw: impl Read + 'static) -> io::Result<Box<dyn Read>> {
    let mut magic = Vec::new();
    raw.by_ref().take(6).read_to_end(&mut magic)?;
    let whole = Cursor::new(magic.clone()).chain(raw);
    Ok(match magic[..] {
        [0x1F, 0x8B, ..] => Box::new(flate2::read::MultiGzDecoder::new(whole)),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Box::new(bzip2::read::MultiBzDecoder::new(whole)),
        [0xFD, b'7', b'z', b'X', b'Z', 0] => Box::new(liblzma::read::XzDecoder::new_multi_decoder(whole)),
        // The second is the skippable frame with which parallel zstd starts.
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Box::new(zstd::Decoder::new(whole)?),
        [b'P', b'K', 3, 4, ..] => return Err(io::Error::other("it is a zip archive; unpack it first")),
        _ if magic == b"SQLite" => return Err(io::Error::other("it is a SQLite database, and XML is needed here")),
        _ => Box::new(whole),
    })
}
