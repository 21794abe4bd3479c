//! Pins each case in `snapshots/` after every pass, with its diagnostics.
//!
//! A case is a file whose first line has the flags and whose other lines are the query. It runs in `examples/`.

use std::process::Command;

#[test]
fn every_pass_of_every_case() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(root.join("snapshots/pinned"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _bound = settings.bind_to_scope();
    insta::glob!("../snapshots", "*.case", |path| {
        let case = std::fs::read_to_string(path).unwrap();
        let (flags, query) = case.split_once('\n').expect("a line of flags, then the query");
        let output = Command::new(env!("CARGO_BIN_EXE_xqc"))
            .args(shlex::split(flags).expect("flags as a shell reads them"))
            .args(["--dump-after", "all", "--", query.trim_end()])
            .current_dir(root.join("examples"))
            .output()
            .unwrap();
        let (stdout, stderr) = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
        insta::assert_snapshot!("case", format!("{case}\n{stdout}{stderr}\nexit {}", output.status.code().unwrap()));
    });
}
