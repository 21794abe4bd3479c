//! Bytes that read as XML serialise to well-formed XML that reads the same.
#![no_main]

use xqc_ir::diagnostic::Result;
use xqc_store::ReadOptions;
use xqc_store::xml::{Serializer, read_bytes};

fn rewritten(bytes: &[u8], options: &ReadOptions) -> Result<Vec<u8>> {
    let mut serializer = Serializer::new(Vec::new()).with_whole_files();
    read_bytes("fuzz", bytes.to_vec(), options, &mut serializer).map(|()| serializer.into_output())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let plain = ReadOptions::default();
    let options = match bytes.len() % 4 {
        0 => ReadOptions { strict: true, ..plain.clone() },
        1 => ReadOptions { repair: true, ..plain.clone() },
        2 => ReadOptions { ignore_dtd: true, ..plain.clone() },
        _ => plain.clone(),
    };
    match rewritten(bytes, &options) {
        Ok(once) => assert!(rewritten(&once, &plain).unwrap() == once),
        Err(error) => assert!(error.to_string().contains("fuzz")),
    }
});
