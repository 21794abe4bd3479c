//! Loads a bill of materials, prints the SQL for a question about it, and then the answer.
//!
//! Run it with `cargo run --example parts`.

use std::error::Error;
use std::path::Path;

use xqc::{LoadOptions, Query, Rows, Store};

fn main() -> Result<(), Box<dyn Error>> {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let folder = tempfile::tempdir()?;
    let database = folder.path().join("bike.db");
    Store::load(&database, [examples.join("bike.xml")], &LoadOptions::new().dtd(examples.join("bike.dtd")))?;

    let mut store = Store::open(&database)?;
    let query = Query::new("//assembly[name = $name]//part/name").variable("name", "wheel");
    println!("{}", store.compile(&query, Rows::Values)?.sql());
    for item in store.query(&query)? {
        println!("{}", item.value());
    }
    Ok(())
}
