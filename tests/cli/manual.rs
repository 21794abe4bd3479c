//! Runs the `console` blocks of the README and the docs, and compares what they print.

use crate::support::{Folder, root};

fn check(page: &str) -> usize {
    let (text, folder) = (std::fs::read_to_string(root().join(page)).unwrap(), Folder::new());
    let blocks = text.split("```console").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let examples: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    for example in &examples {
        // A command goes on while a quote is open.
        let mut ends = example.match_indices('\n').map(|(end, _)| end).chain([example.len()]);
        let (words, end) = ends.find_map(|end| Some((shlex::split(&example[..end])?, end))).unwrap();
        assert_eq!(words[0], "xqc", "{page}: {example}");
        let outcome = folder.run(&words[1..].iter().map(String::as_str).collect::<Vec<_>>());
        let tidy = |text: &str| text.trim().lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
        assert_eq!(tidy(&(outcome.stderr + &outcome.stdout)), tidy(&example[end..]), "{page}: {}", &example[..end]);
    }
    examples.len()
}

#[test]
fn the_readme() {
    assert!(check("README.md") >= 3);
}

#[test]
fn the_tutorial() {
    assert!(check("docs/tutorial.md") >= 8);
}
