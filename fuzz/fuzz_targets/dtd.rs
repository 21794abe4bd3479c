//! A DTD that parses prints in a form that declares the same, and gets tables in each layout.
#![no_main]

use xqc_grammar::dtd::{DtdReader, Fetched, File, Resolver, Rules};
use xqc_ir::catalog::{Layout, Tables};
use xqc_ir::diagnostic::{Diagnostic, Result, Source};
use xqc_ir::dtd::{Dtd, ExternalId};
use xqc_ir::mapping::{Mapping, Paths};

/// Takes each system identifier for the text of the file that it names.
struct Literal;

fn file(text: &str) -> File {
    File { source: Source::whole("fuzz", text), folder: Default::default() }
}

impl Resolver for Literal {
    fn fetch(&mut self, id: &ExternalId) -> Result<Fetched> {
        Ok(match id.public {
            Some(_) => Fetched::Missing(Diagnostic::warning("missing")),
            None => Fetched::Found(file(&id.system)),
        })
    }

    fn warn(&mut self, _: Diagnostic) {}
}

fn read(text: &str) -> Result<Dtd> {
    let mut resolver = Literal;
    let mut reader = DtdReader::new(&mut resolver, Rules::default());
    reader.external_subset(file(text)).map(|()| reader.finish())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(dtd) = read(text) else { return };
    assert!(read(&dtd.to_string()).unwrap().declares_the_same(&dtd));
    for layout in Layout::ALL {
        if let Ok(catalog) = xqc_store::dtd_catalog(&dtd, None, layout, false, &Tables::default()) {
            xqc_store::tables::definitions(&catalog);
            Mapping::from_catalog(&catalog, Paths::Ignore);
        }
    }
});
