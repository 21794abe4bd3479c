//! `xqc table`, `xqc view` and `--emit=patterns`.

mod patterns;
mod table;
mod views;

use std::process::{Command, Output};

use tempfile::TempDir;

const LAYOUTS: [&str; 3] = ["edge", "element", "inline"];

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    /// `words` are split at spaces, and each of `whole` is one argument.
    fn run(&self, words: &str, whole: &[&str]) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xqc"));
        command.current_dir(&self.0).args(words.split(' ')).args(whole).output().unwrap()
    }

    #[track_caller]
    fn ok(&self, words: &str, whole: &[&str]) -> String {
        let output = self.run(words, whole);
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn fails(&self, words: &str, whole: &[&str], status: i32, complaint: &str) {
        let output = self.run(words, whole);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && said.contains(complaint), "{output:?}");
    }
}
