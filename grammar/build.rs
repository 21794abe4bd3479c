fn main() {
    // The folder, so that a new grammar is noticed too. LALRPOP skips those that have not changed.
    println!("cargo::rerun-if-changed=src");
    lalrpop::Configuration::new().use_cargo_dir_conventions().process().expect("a valid grammar");
}
