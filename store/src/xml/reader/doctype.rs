//! Finds where a DOCTYPE ends, so that it can be handed whole to the DTD reader.

use xqc_grammar::dtd::lexical::space_length;

/// The length of the DOCTYPE with which the text starts, or `None` if it does not end.
pub fn length(text: &str) -> Option<usize> {
    let (mut position, mut in_subset) = (1, false);
    loop {
        position += text[position..].find(['"', '\'', '<', '[', ']', '>'])?;
        let rest = &text[position..];
        let through = |start: usize, end: &str| rest[start..].find(end).map(|length| start + length + end.len());
        position += match rest.as_bytes() {
            [b'"' | b'\'', ..] => through(1, &rest[..1])?,
            [b'<', b'!', b'-', b'-', ..] => through(4, "-->")?,
            [b'<', b'?', ..] => through(2, "?>")?,
            [b'>', ..] if !in_subset => return Some(position + 1),
            [bracket @ (b'[' | b']'), ..] => {
                in_subset = *bracket == b'[';
                1
            }
            _ => 1,
        };
    }
}

/// A guess at the length of a DOCTYPE whose quotes may not pair up: to the first `]>` that a tag follows.
pub fn rough_length(text: &str) -> Option<usize> {
    let head = text.find(['[', '>'])?;
    if text[head..].starts_with('>') {
        return Some(head + 1);
    }
    let after_space = |position: usize| position + space_length(&text[position..]);
    text.match_indices(']').map(|(bracket, _)| after_space(bracket + 1)).find_map(|end| {
        let next = &text[after_space(end + text[end..].strip_prefix('>').map(|_| 1)?)..];
        (next.len() > 2 && next.starts_with('<') && (!next.starts_with("<!") || next.starts_with("<!-")))
            .then_some(end + 1)
    })
}
