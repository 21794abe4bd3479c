//! Holds a document to the structure that a DTD declares: the children, attributes and text of each element.
//! The values of attributes are left free.

use std::sync::Arc;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dtd::{Content, Dtd, ElementDecl};
use xqc_ir::value::Occurs;

use super::model::{Model, START};
use crate::plan::declares_namespace;
use crate::xml::{Handler, Name, is_blank};

/// How many allowed names a message lists.
const MAX_LISTED: usize = 12;

struct Rule {
    element: String,
    /// The children, and then the attributes with `@` before their names.
    members: IndexMap<String, Occurs, RandomState>,
    required: Vec<usize>,
    /// Only an element that holds no text has one.
    model: Option<Model>,
    is_empty: bool,
}

impl Rule {
    fn new(dtd: &Dtd, declaration: &ElementDecl) -> Rule {
        let children = dtd.children(declaration).into_iter().map(|(name, occurs)| (name.to_owned(), occurs));
        let attributes = dtd.attributes(&declaration.name).iter().filter(|of| !declares_namespace(&of.name));
        let attributes =
            attributes.map(|of| (format!("@{}", of.name), Occurs { required: of.is_always_present(), repeats: false }));
        let members: IndexMap<_, _, _> = children.chain(attributes).collect();
        Rule {
            element: declaration.name.clone(),
            required: (0..members.len()).filter(|&index| members[index].required).collect(),
            model: match &declaration.content {
                Content::Children(particle) => Some(Model::new(particle, &|name| members.get_index_of(name))),
                _ => None,
            },
            members,
            is_empty: declaration.content == Content::Empty,
        }
    }

    /// The names of these members after `lead`, unless there are none or too many to read.
    fn listed(&self, lead: &str, members: impl IntoIterator<Item = usize>) -> String {
        let names: Vec<String> = members.into_iter().map(|index| format!("`{}`", self.members.keys()[index])).collect();
        if (1..=MAX_LISTED).contains(&names.len()) { format!("{lead}{}", names.join(", ")) } else { String::new() }
    }

    fn expected(&self, state: usize) -> String {
        self.listed("; it expects ", self.model.iter().flat_map(|model| model.expected(state)))
    }
}

#[derive(Default)]
struct Open {
    rule: usize,
    state: usize,
    /// The members that it has had.
    seen: HashSet<usize>,
}

pub struct Validator {
    pub dtd: Arc<Dtd>,
    rules: IndexMap<String, Rule, RandomState>,
    /// Those past `depth` are spare.
    open: Vec<Open>,
    depth: usize,
    member: String,
}

impl Validator {
    pub fn new(dtd: Arc<Dtd>) -> Validator {
        Validator { dtd, rules: IndexMap::default(), open: Vec::new(), depth: 0, member: String::new() }
    }

    fn rule(&mut self, element: &str) -> Result<usize> {
        if let Some(known) = self.rules.get_index_of(element) {
            return Ok(known);
        }
        let undeclared = || breach(format!("the DTD does not declare the element `{element}`"));
        let rule = Rule::new(&self.dtd, self.dtd.element(element).ok_or_else(undeclared)?);
        Ok(self.rules.insert_full(element.to_owned(), rule).0)
    }

    fn innermost(&self) -> Option<&Rule> {
        self.open[..self.depth].last().map(|open| &self.rules[open.rule])
    }

    /// Takes a child or attribute of the innermost element. `mark` is `@` for an attribute.
    fn take(&mut self, mark: &str, name: &str) -> Result<()> {
        let Some(open) = self.open[..self.depth].last_mut() else { return Ok(()) };
        self.member.clear();
        self.member.extend([mark, name]);
        let (rule, member) = (&mut self.rules[open.rule], &self.member);
        let element = &rule.element;
        let Some((index, _, occurs)) = rule.members.get_full(member) else {
            let is_alike = |&other: &usize| rule.members.keys()[other].starts_with('@') != mark.is_empty();
            let allowed = rule.listed(", only ", (0..rule.members.len()).filter(is_alike));
            return Err(breach(format!("the DTD does not allow `{member}` in `{element}`{allowed}")));
        };
        if !open.seen.insert(index) && !occurs.repeats {
            return Err(breach(format!("the DTD allows only one `{member}` in `{element}`")));
        }
        if let Some(model) = rule.model.as_mut().filter(|_| mark.is_empty()) {
            let Some(next) = model.next(open.state, index) else {
                let expected = rule.expected(open.state);
                return Err(breach(format!(
                    "the DTD does not allow `{member}` at this place in `{element}`{expected}"
                )));
            };
            open.state = next;
        }
        Ok(())
    }

    fn content(&self) -> Result<()> {
        match self.innermost() {
            Some(rule) if rule.is_empty => Err(breach(format!("the DTD declares `{}` EMPTY", rule.element))),
            _ => Ok(()),
        }
    }
}

impl Handler for Validator {
    fn start_document(&mut self) -> Result<()> {
        self.depth = 0;
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        self.take("", name.lexical)?;
        let rule = self.rule(name.lexical)?;
        self.depth += 1;
        self.open.resize_with(self.open.len().max(self.depth), Open::default);
        let open = &mut self.open[self.depth - 1];
        (open.rule, open.state) = (rule, START);
        open.seen.clear();
        Ok(())
    }

    fn attribute(&mut self, name: Name, _: &str, _: bool) -> Result<()> {
        self.take("@", name.lexical)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match self.innermost() {
            Some(rule) if rule.model.is_some() && !is_blank(text) => {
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
        self.depth -= 1;
        let open = &self.open[self.depth];
        let rule = &self.rules[open.rule];
        if let Some(&missing) = rule.required.iter().find(|index| !open.seen.contains(index)) {
            return Err(breach(format!("the DTD requires `{}` in `{}`", rule.members.keys()[missing], rule.element)));
        }
        if rule.model.as_ref().is_some_and(|model| !model.may_end(open.state)) {
            return Err(breach(format!(
                "the DTD does not let `{}` end here{}",
                rule.element,
                rule.expected(open.state)
            )));
        }
        Ok(())
    }
}

fn breach(message: String) -> Diagnostic {
    Diagnostic::error(message).with_help("this layout trusts the DTD; `--layout edge` takes any well-formed document")
}
