//! Holds a document to what the compiler takes from a DTD: which children, attributes and text each
//! element may have, and how often. The order of children and the values of attributes are left free.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dtd::{Content, Dtd};
use xqc_ir::value::Occurs;

use crate::plan::declares_namespace;
use crate::xml::{Handler, Name, is_blank};

/// How many allowed names a message lists.
const MAX_LISTED: usize = 12;

struct Rule {
    element: String,
    /// The children, and then the attributes with `@` before their names.
    members: IndexMap<String, Occurs, RandomState>,
    required: Vec<usize>,
    allows_text: bool,
    is_empty: bool,
}

pub struct Validator {
    pub dtd: Arc<Dtd>,
    rules: HashMap<String, Rc<Rule>>,
    open: Vec<Rc<Rule>>,
    /// For each depth, the members that the open element has had.
    seen: Vec<HashSet<usize>>,
    member: String,
}

impl Validator {
    pub fn new(dtd: Arc<Dtd>) -> Validator {
        Validator { dtd, rules: HashMap::default(), open: Vec::new(), seen: Vec::new(), member: String::new() }
    }

    fn rule(&mut self, element: &str) -> Result<Rc<Rule>> {
        if let Some(known) = self.rules.get(element) {
            return Ok(known.clone());
        }
        let undeclared = || breach(format!("the DTD does not declare the element `{element}`"));
        let declaration = self.dtd.element(element).ok_or_else(undeclared)?;
        let children = self.dtd.children(declaration).into_iter().map(|(name, occurs)| (name.to_owned(), occurs));
        let attributes = self.dtd.attributes(element).iter().filter(|attribute| !declares_namespace(&attribute.name));
        let attributes =
            attributes.map(|of| (format!("@{}", of.name), Occurs { required: of.is_always_present(), repeats: false }));
        let members: IndexMap<_, _, _> = children.chain(attributes).collect();
        let rule = Rc::new(Rule {
            element: element.to_owned(),
            required: (0..members.len()).filter(|&index| members[index].required).collect(),
            members,
            allows_text: declaration.content.allows_text(),
            is_empty: declaration.content == Content::Empty,
        });
        self.rules.insert(element.to_owned(), rule.clone());
        Ok(rule)
    }

    /// Counts a child or attribute of the innermost element. `mark` is `@` for an attribute.
    fn count(&mut self, mark: &str, name: &str) -> Result<()> {
        let Some(rule) = self.open.last() else { return Ok(()) };
        self.member.clear();
        self.member.extend([mark, name]);
        let (element, member) = (&rule.element, &self.member);
        let Some((index, _, occurs)) = rule.members.get_full(member) else {
            let allowed = rule.members.keys().filter(|other| other.starts_with('@') != mark.is_empty());
            let allowed: Vec<String> = allowed.map(|other| format!("`{other}`")).collect();
            let hint = match allowed.len() {
                1..=MAX_LISTED => format!(", only {}", allowed.join(", ")),
                _ => String::new(),
            };
            return Err(breach(format!("the DTD does not allow `{member}` in `{element}`{hint}")));
        };
        if !self.seen[self.open.len() - 1].insert(index) && !occurs.repeats {
            return Err(breach(format!("the DTD allows only one `{member}` in `{element}`")));
        }
        Ok(())
    }

    fn content(&self) -> Result<()> {
        match self.open.last() {
            Some(rule) if rule.is_empty => Err(breach(format!("the DTD declares `{}` EMPTY", rule.element))),
            _ => Ok(()),
        }
    }
}

impl Handler for Validator {
    fn start_element(&mut self, name: Name) -> Result<()> {
        self.count("", name.lexical)?;
        let (rule, depth) = (self.rule(name.lexical)?, self.open.len());
        self.open.push(rule);
        self.seen.resize_with(self.seen.len().max(depth + 1), HashSet::default);
        self.seen[depth].clear();
        Ok(())
    }

    fn attribute(&mut self, name: Name, _: &str, _: bool) -> Result<()> {
        self.count("@", name.lexical)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match self.open.last() {
            Some(rule) if !rule.allows_text && !is_blank(text) => {
                Err(breach(format!("the DTD does not allow text in `{}`", rule.element)))
            }
            _ => self.content(),
        }
    }

    fn comment(&mut self, _: &str) -> Result<()> {
        self.content()
    }

    fn instruction(&mut self, _: &str, _: &str) -> Result<()> {
        self.content()
    }

    fn end_element(&mut self) -> Result<()> {
        let Some(rule) = self.open.pop() else { return Ok(()) };
        let missing = rule.required.iter().find(|index| !self.seen[self.open.len()].contains(index));
        match missing.and_then(|&index| rule.members.get_index(index)) {
            Some((member, _)) => Err(breach(format!("the DTD requires `{member}` in `{}`", rule.element))),
            None => Ok(()),
        }
    }
}

fn breach(message: String) -> Diagnostic {
    Diagnostic::error(message).with_help("this layout trusts the DTD; `--layout edge` takes any well-formed document")
}
