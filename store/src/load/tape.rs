//! Events recorded on the thread that parses a file, to be played on the thread that shreds it.

use std::sync::mpsc::{Receiver, SyncSender};

use xqc_ir::diagnostic::{Diagnostic, Result};

use crate::xml::{Handler, Name};

const TAPE_BYTES: usize = 128 << 10;

/// A length stands for that many bytes of the tape's text.
enum Event {
    StartDocument,
    StartElement { key: usize, lexical: usize, uri: usize },
    Namespace { prefix: usize, uri: usize },
    Attribute { key: usize, lexical: usize, uri: usize, value: usize, is_id: bool },
    Text(usize),
    Comment(usize),
    Instruction { target: usize, data: usize },
    EndElement,
    EndDocument,
    Warning(Diagnostic),
    EndFile(Result<()>),
}

#[derive(Default)]
pub struct Tape {
    events: Vec<Event>,
    text: String,
}

pub struct Recorder {
    tape: Tape,
    sender: SyncSender<Tape>,
}

impl Recorder {
    pub fn new(sender: SyncSender<Tape>) -> Recorder {
        Recorder { tape: Tape::default(), sender }
    }

    /// Passes on how the reading ended. It fails if nobody listens any more.
    pub fn end_file(&mut self, outcome: Result<()>) -> Result<()> {
        self.tape.events.push(Event::EndFile(outcome));
        self.send()
    }

    #[inline]
    fn record<const N: usize>(&mut self, texts: [&str; N], event: impl FnOnce([usize; N]) -> Event) -> Result<()> {
        self.tape.text.extend(texts);
        self.tape.events.push(event(texts.map(str::len)));
        if self.tape.text.len() + size_of_val(&self.tape.events[..]) < TAPE_BYTES { Ok(()) } else { self.send() }
    }

    fn send(&mut self) -> Result<()> {
        self.sender.send(std::mem::take(&mut self.tape)).map_err(|_| stopped())
    }
}

impl Handler for Recorder {
    fn start_document(&mut self) -> Result<()> {
        self.record([], |[]| Event::StartDocument)
    }

    fn start_element(&mut self, Name { lexical, uri, key }: Name) -> Result<()> {
        self.record([lexical, uri], |[lexical, uri]| Event::StartElement { key, lexical, uri })
    }

    fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        self.record([prefix, uri], |[prefix, uri]| Event::Namespace { prefix, uri })
    }

    fn attribute(&mut self, Name { lexical, uri, key }: Name, value: &str, is_id: bool) -> Result<()> {
        self.record([lexical, uri, value], |[lexical, uri, value]| Event::Attribute { key, lexical, uri, value, is_id })
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.record([text], |[text]| Event::Text(text))
    }

    fn comment(&mut self, text: &str) -> Result<()> {
        self.record([text], |[text]| Event::Comment(text))
    }

    fn instruction(&mut self, target: &str, data: &str) -> Result<()> {
        self.record([target, data], |[target, data]| Event::Instruction { target, data })
    }

    fn end_element(&mut self) -> Result<()> {
        self.record([], |[]| Event::EndElement)
    }

    fn end_document(&mut self) -> Result<()> {
        self.record([], |[]| Event::EndDocument)
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.tape.events.push(Event::Warning(warning));
    }
}

/// Plays the tapes of one file, and ends as its reading did.
pub fn play(tapes: &Receiver<Tape>, handler: &mut impl Handler) -> Result<()> {
    for Tape { events, text } in tapes {
        let mut rest = &*text;
        let mut take = |length| {
            let taken;
            (taken, rest) = rest.split_at(length);
            taken
        };
        for event in events {
            match event {
                Event::StartDocument => handler.start_document()?,
                Event::StartElement { key, lexical, uri } => {
                    handler.start_element(Name { lexical: take(lexical), uri: take(uri), key })?;
                }
                Event::Namespace { prefix, uri } => handler.namespace(take(prefix), take(uri))?,
                Event::Attribute { key, lexical, uri, value, is_id } => {
                    handler.attribute(Name { lexical: take(lexical), uri: take(uri), key }, take(value), is_id)?;
                }
                Event::Text(text) => handler.text(take(text))?,
                Event::Comment(text) => handler.comment(take(text))?,
                Event::Instruction { target, data } => handler.instruction(take(target), take(data))?,
                Event::EndElement => handler.end_element()?,
                Event::EndDocument => handler.end_document()?,
                Event::Warning(warning) => handler.warning(warning),
                Event::EndFile(outcome) => return outcome,
            }
        }
    }
    Err(stopped())
}

fn stopped() -> Diagnostic {
    Diagnostic::error("the load has stopped")
}
