//! Random DTDs, and documents that are valid for them.

use crate::dice::Dice;

const NAMES: [&str; 5] = ["a", "b", "c", "d", "p:e"];
const NUMBERS: &str = "1;2;3;2.5;10;-1;0;02";
const TEXTS: &str = "1;x;2;x y;3; 2 ;X;it's;é%;i1 i2;_";

/// One of some types, with how often it occurs.
type Particle = (Vec<usize>, &'static str);

enum Content {
    Text,
    Empty,
    Mixed(Vec<usize>),
    Children(Vec<Particle>),
}

struct Type {
    content: Content,
    /// How the attribute `k` is declared. It is always a number.
    key: &'static str,
}

pub struct Dtd(Vec<Type>);

fn content(own: usize, dice: &mut Dice) -> Content {
    let mut members: Vec<usize> = (0..NAMES.len()).filter(|&other| other == own + 1 || dice.one_in(2)).collect();
    let turn = dice.below(members.len());
    members.rotate_left(turn);
    match dice.below(8) {
        _ if members.is_empty() => Content::Text,
        5 => Content::Mixed(members),
        6 if own > 0 => Content::Text,
        7 if own > 1 => Content::Empty,
        _ => {
            let mut particles = Vec::new();
            while !members.is_empty() {
                let choices: Vec<usize> = members.drain(..members.len().min(1 + dice.below(3) / 2)).collect();
                // Only later types are ever required, so that every type has a finite tree.
                let is_later = choices.iter().all(|&choice| choice > own);
                particles.push((choices, dice.word(if is_later { "*;;+;?" } else { "*;?" })));
            }
            Content::Children(particles)
        }
    }
}

impl Dtd {
    pub fn new(dice: &mut Dice) -> Dtd {
        let random = |own| Type { content: content(own, dice), key: dice.word("#REQUIRED;#IMPLIED;#IMPLIED;'2'") };
        Dtd((0..NAMES.len()).map(random).collect())
    }

    pub fn text(&self) -> String {
        let choice = |members: &[usize]| members.iter().map(|&member| NAMES[member]).collect::<Vec<_>>().join("|");
        let declare = |(Type { content, key }, name): (&Type, &str)| {
            let model = match content {
                Content::Text => "(#PCDATA)".into(),
                Content::Empty => "EMPTY".into(),
                Content::Mixed(members) => format!("(#PCDATA|{})*", choice(members)),
                Content::Children(particles) => {
                    let each = particles.iter().map(|(members, occurs)| format!("({}){occurs}", choice(members)));
                    format!("({})", each.collect::<Vec<_>>().join(","))
                }
            };
            let more = if name == "a" { " xmlns:p CDATA #FIXED 'urn:p' xml:lang CDATA #IMPLIED" } else { "" };
            format!("<!ELEMENT {name} {model}><!ATTLIST {name} v CDATA #IMPLIED id ID #IMPLIED{more} k CDATA {key}>\n")
        };
        self.0.iter().zip(NAMES).map(declare).collect()
    }

    /// A document with this DTD as its internal subset.
    pub fn document(&self, dice: &mut Dice) -> String {
        let mut writer = Writer { dtd: self, dice, text: format!("<!DOCTYPE a [\n{}]>", self.text()), elements: 0 };
        writer.markup();
        writer.element(0, 0);
        writer.markup();
        writer.text
    }
}

struct Writer<'a, 'tape> {
    dtd: &'a Dtd,
    dice: &'a mut Dice<'tape>,
    text: String,
    elements: usize,
}

impl Writer<'_, '_> {
    fn markup(&mut self) {
        if self.dice.one_in(6) {
            self.text += self.dice.word(" ;<!--1-->;<?t x?>;<?u?>");
        }
    }

    fn characters(&mut self) {
        if !self.dice.one_in(4) {
            self.text += self.dice.word(TEXTS);
        }
        if self.dice.one_in(3) {
            self.markup();
        }
    }

    fn element(&mut self, own: usize, depth: usize) {
        let (Type { content, key }, name) = (&self.dtd.0[own], NAMES[own]);
        self.elements += 1;
        self.text += &format!("<{name}");
        let id = format!("i{}", self.elements);
        // The order of attributes is left open. Some layouts give that of the DTD, and a default comes last.
        let attributes = [("v", TEXTS), ("id", &id), ("xml:lang", "en;EN-us;de"), ("k", NUMBERS)];
        for (attribute, values) in attributes.into_iter().filter(|(name, _)| own == 0 || *name != "xml:lang") {
            let required = attribute == "k" && *key == "#REQUIRED";
            if required || self.dice.one_in(2) {
                self.text += &format!(" {attribute}=\"{}\"", self.dice.word(values));
            }
        }
        self.text += ">";
        let room = |writer: &Self| if depth < 4 && writer.elements < 10 * (5 - depth) { 4 } else { 1 };
        match content {
            Content::Empty => {}
            Content::Text => self.characters(),
            Content::Mixed(members) => {
                self.characters();
                for _ in 0..self.dice.below(room(self)) {
                    let member = self.dice.pick(members);
                    self.element(member, depth + 1);
                    self.characters();
                }
            }
            Content::Children(particles) => {
                for (members, occurs) in particles {
                    let (least, most) =
                        (usize::from(matches!(*occurs, "" | "+")), if matches!(*occurs, "" | "?") { 1 } else { 3 });
                    for _ in 0..self.dice.below(room(self)).clamp(least, most) {
                        self.markup();
                        let member = self.dice.pick(members);
                        self.element(member, depth + 1);
                    }
                }
                self.markup();
            }
        }
        self.text += &format!("</{name}>");
    }
}
