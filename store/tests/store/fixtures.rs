//! Stores written in each released format must stay readable. The files here are never made anew.

use std::path::Path;

use xqc_ir::catalog::Layout;

use crate::support::{Scratch, Tree};

#[test]
fn stores_of_format_1_open_and_take_more_documents() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let xml = std::fs::read_to_string(folder.join("sample.xml")).unwrap();
    for layout in Layout::ALL {
        let mut scratch = Scratch::new(layout);
        let packed = std::fs::read(folder.join(format!("format-1-{}.db.xz", layout.word()))).unwrap();
        scratch.write("store.db", liblzma::decode_all(&packed[..]).unwrap());
        assert_eq!(Tree::parse(&scratch.xml()), Tree::parse(&xml));
        scratch.load("again.xml", &xml).unwrap();
        scratch.remove("sample.xml").unwrap();
        assert_eq!(Tree::parse(&scratch.xml()), Tree::parse(&xml));
    }
}
