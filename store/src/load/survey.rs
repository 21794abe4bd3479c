//! A first reading of the files, several at a time, before anything is written.
//!
//! It finds the files that cannot be loaded, and the shape that the typed layouts must make room for.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::channel;

use foldhash::HashSet;
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::dtd::Dtd;
use xqc_ir::name::QName;
use xqc_ir::value::Occurs;

use super::validate::Validator;
use super::watch::{Observer, Stage, Watch};
use crate::input::{InputFile, Library};
use crate::plan::Shape;
use crate::xml::{Handler, Name, is_blank, read_file};

/// The DTDs that may hold for a document, apart from its own.
#[derive(Default)]
pub struct Dtds {
    /// It overrules the document's own.
    pub given: Option<Arc<Dtd>>,
    /// The document's own overrules it.
    pub stored: Option<Arc<Dtd>>,
}

#[derive(Default)]
pub struct Findings {
    seen: Shape,
    /// Each DTD that documents follow, with their root.
    declared: Vec<(Arc<Dtd>, QName)>,
    has_undeclared: bool,
}

impl Findings {
    /// The DTD that every document follows, if there is one.
    pub fn common_dtd(&self) -> Option<&Dtd> {
        let (first, _) = self.declared.first().filter(|_| !self.has_undeclared)?;
        self.declared.iter().all(|(other, _)| other.declares_the_same(first)).then_some(first)
    }

    pub fn into_shape(self) -> Shape {
        let (mut shape, prefixes) = (Shape::default(), self.seen.prefixes());
        for (dtd, root) in &self.declared {
            shape.add_dtd(dtd, root, &prefixes);
        }
        shape.absorb(self.seen);
        shape
    }

    fn declare(&mut self, dtd: Arc<Dtd>, root: QName) {
        let is_known = |known: &(Arc<Dtd>, QName)| {
            known.1 == root && (Arc::ptr_eq(&known.0, &dtd) || known.0.declares_the_same(&dtd))
        };
        if !self.declared.iter().rev().any(is_known) {
            self.declared.push((dtd, root));
        }
    }

    fn absorb(&mut self, other: Findings) {
        self.seen.absorb(other.seen);
        self.has_undeclared |= other.has_undeclared;
        other.declared.into_iter().for_each(|(dtd, root)| self.declare(dtd, root));
    }
}

/// Drops the files that `watch` lets go. Without `dtds`, it checks only that they are well-formed.
pub fn survey(
    files: &mut Vec<InputFile>,
    library: &Library,
    dtds: Option<&Dtds>,
    watch: &mut Watch,
) -> Result<Findings> {
    files.iter_mut().try_for_each(InputFile::keep_copy)?;
    let bytes = watch.start(Stage::Checking, files);
    let (mut findings, mut is_good) = (Findings::default(), Vec::new());
    let (next, listed) = (AtomicUsize::new(0), &files[..]);
    std::thread::scope(|scope| {
        let (sender, receiver) = channel();
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from).min(listed.len()) {
            let (sender, next, bytes) = (sender.clone(), &next, &bytes);
            scope.spawn(move || {
                let mut validator = None;
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some(file) = listed.get(index) else { break };
                    let mut surveyor = Surveyor { dtds, validator, ..Surveyor::default() };
                    let outcome = read_file(file, library, bytes, &mut surveyor).map(|()| surveyor.findings);
                    validator = surveyor.validator;
                    if sender.send((index, (surveyor.warnings, outcome))).is_err() {
                        break;
                    }
                }
            });
        }
        drop(sender);
        // Files are taken in their order, so that the tables do not depend on which thread was faster.
        let mut early = BTreeMap::new();
        while let Some((index, report)) = watch.receive(&receiver) {
            early.insert(index, report);
            while let Some((warnings, outcome)) = early.remove(&is_good.len()) {
                warnings.into_iter().for_each(|warning| watch.warning(warning));
                is_good.push(watch.admit(outcome)?.map(|found| findings.absorb(found)).is_some());
            }
        }
        Ok::<_, Diagnostic>(())
    })?;
    let mut is_good = is_good.into_iter();
    files.retain(|_| is_good.next() == Some(true));
    Ok(findings)
}

#[derive(Default)]
struct Surveyor<'a> {
    dtds: Option<&'a Dtds>,
    findings: Findings,
    warnings: Vec<Diagnostic>,
    own_dtd: Arc<Dtd>,
    validator: Option<Validator>,
    /// The element that each name key stands for.
    elements: Vec<Option<usize>>,
    /// The elements and attribute name keys that the shape has.
    attributes: HashSet<(usize, usize, bool)>,
    open: Vec<usize>,
    /// For each depth, the children that the open element has had.
    children: Vec<HashSet<usize>>,
}

impl Surveyor<'_> {
    fn start_root(&mut self, dtds: &Dtds, name: Name) {
        let is_complete = self.own_dtd.missing.is_empty() && self.own_dtd.element(name.lexical).is_some();
        let Some(dtd) = dtds.given.as_ref().or(is_complete.then_some(&self.own_dtd)).or(dtds.stored.as_ref()) else {
            (self.findings.has_undeclared, self.validator) = (true, None);
            return;
        };
        if !self.validator.as_ref().is_some_and(|validator| Arc::ptr_eq(&validator.dtd, dtd)) {
            self.validator = Some(Validator::new(dtd.clone()));
        }
        self.findings.declare(dtd.clone(), name.qualified());
    }

    fn validate(&mut self, check: impl FnOnce(&mut Validator) -> Result<()>) -> Result<()> {
        self.validator.as_mut().map_or(Ok(()), check)
    }
}

impl Handler for Surveyor<'_> {
    fn start_document(&mut self) -> Result<()> {
        self.validate(Validator::start_document)
    }

    fn dtd(&mut self, dtd: &Arc<Dtd>) -> Result<()> {
        self.own_dtd = dtd.clone();
        Ok(())
    }

    fn start_element(&mut self, name: Name) -> Result<()> {
        let Some(dtds) = self.dtds else { return Ok(()) };
        let (shape, depth) = (&mut self.findings.seen, self.open.len());
        self.elements.resize(self.elements.len().max(name.key + 1), None);
        let element = *self.elements[name.key].get_or_insert_with(|| shape.element(name.qualified()));
        if let Some(&parent) = self.open.last() {
            let repeats = !self.children[depth - 1].insert(element);
            shape.elements[parent].add_child(element, Occurs { required: false, repeats });
        } else {
            shape.roots.insert(element);
            self.start_root(dtds, name);
        }
        self.open.push(element);
        self.children.resize_with(self.children.len().max(depth + 1), HashSet::default);
        self.children[depth].clear();
        self.validate(|validator| validator.start_element(name))
    }

    fn attribute(&mut self, name: Name, value: &str, is_id: bool) -> Result<()> {
        if let Some(&element) = self.open.last().filter(|&&element| self.attributes.insert((element, name.key, is_id)))
        {
            self.findings.seen.elements[element].attributes.insert((name.qualified(), is_id), Occurs::OPTIONAL);
        }
        self.validate(|validator| validator.attribute(name, value, is_id))
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if let Some(&element) = self.open.last().filter(|_| !is_blank(text)) {
            self.findings.seen.elements[element].has_text = true;
        }
        self.validate(|validator| validator.text(text))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.validate(|validator| validator.comment(text))
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.validate(|validator| validator.instruction(target, data))
    }

    fn end_element(&mut self) -> Result<()> {
        self.open.pop();
        self.validate(Validator::end_element)
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }
}
