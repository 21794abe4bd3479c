//! Where printed terms break their lines.

const WIDTH: usize = 90;

fn fits(parts: &[String]) -> bool {
    let width: usize = parts.iter().map(|part| part.chars().count() + 2).sum();
    width <= WIDTH && !parts.iter().any(|part| part.contains('\n'))
}

/// Indents every line but the first.
pub(super) fn hang(text: &str) -> String {
    text.replace('\n', "\n  ")
}

/// Parts on one line if they fit, else one on each line. `between` has a line feed where it may break.
pub(super) fn lines(parts: &[String], between: &str) -> String {
    if fits(parts) { parts.join(&between.replace('\n', " ")) } else { parts.join(between) }
}

/// As many parts on each line as fit.
pub(super) fn filled(parts: &[String], between: &str) -> String {
    let mut text = String::new();
    for part in parts {
        if !text.is_empty() {
            let ends = [text.rsplit('\n').next(), part.split('\n').next()].map(|line| line.unwrap_or("").to_owned());
            text += &match (fits(&ends), between.strip_suffix(' ')) {
                (true, _) => between.to_owned(),
                (false, Some(mark)) => format!("{mark}\n  "),
                (false, None) => format!("\n  {between}"),
            };
        }
        text += part;
    }
    text
}

pub(super) fn enclosed(open: &str, inside: &str, close: &str) -> String {
    if inside.contains('\n') {
        format!("{open}\n  {}\n{close}", hang(inside))
    } else {
        format!("{open}{inside}{close}")
    }
}

pub(super) fn call(name: &str, arguments: &[String]) -> String {
    enclosed(&format!("{name}("), &lines(arguments, ",\n"), ")")
}
