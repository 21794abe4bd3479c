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

#[test]
fn the_algebra() {
    assert!(check("docs/algebra.md") >= 1);
}

#[test]
fn every_link_leads_to_a_file() {
    let docs = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in
        docs.chain([root().join("README.md")]).filter(|page| page.extension().is_some_and(|ending| ending == "md"))
    {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(page.with_file_name(target).exists() || target.is_empty(), "{}: {target}", page.display());
        }
    }
}
