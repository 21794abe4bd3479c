//! Turns bytes into text that holds only XML's characters, with `\n` for every line end.

use std::io::{self, Read};

use encoding_rs::{DecoderResult, Encoding, UTF_16BE, UTF_16LE};
use xqc_ir::diagnostic::{Diagnostic, Result};
use xqc_ir::scalar::is_xml_char;

use super::declaration::{Declaration, starts_with_declaration};
use crate::scan::length_before;

const CHUNK_BYTES: u64 = 128 << 10;
const REPAIR_HELP: &str = "`--repair` replaces it with U+FFFD";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Charset {
    Utf8,
    Ascii,
    /// encoding_rs would read windows-1252 for it, as browsers do.
    Latin1,
    Utf32 {
        big_endian: bool,
    },
    Other(&'static Encoding),
}

impl Charset {
    /// What the first bytes show, and the length of their byte-order mark.
    fn sniff(bytes: &[u8]) -> Option<(Charset, usize)> {
        Some(match bytes {
            [0xEF, 0xBB, 0xBF, ..] => (Charset::Utf8, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Charset::Utf32 { big_endian: false }, 4),
            [0, 0, 0xFE, 0xFF, ..] => (Charset::Utf32 { big_endian: true }, 4),
            [0xFF, 0xFE, ..] => (Charset::Other(UTF_16LE), 2),
            [0xFE, 0xFF, ..] => (Charset::Other(UTF_16BE), 2),
            [1..=127, 0, 0, 0, ..] => (Charset::Utf32 { big_endian: false }, 0),
            [0, 0, 0, 1..=127, ..] => (Charset::Utf32 { big_endian: true }, 0),
            [1..=127, 0, 1..=127, 0, ..] => (Charset::Other(UTF_16LE), 0),
            [0, 1..=127, 0, 1..=127, ..] => (Charset::Other(UTF_16BE), 0),
            _ => return None,
        })
    }

    fn labelled(label: &str) -> Option<Charset> {
        Some(match &*label.to_ascii_lowercase().replace(['-', '_'], "") {
            "utf8" | "utf8sig" => Charset::Utf8,
            "usascii" | "ascii" => Charset::Ascii,
            "iso88591" | "latin1" | "l1" => Charset::Latin1,
            "utf32" | "utf32le" | "utf32be" | "ucs4" => Charset::Utf32 { big_endian: false },
            "utf16" | "utf16le" | "utf16be" => Charset::Other(UTF_16LE),
            "cp932" => Charset::Other(encoding_rs::SHIFT_JIS),
            "cp936" => Charset::Other(encoding_rs::GBK),
            "cp949" => Charset::Other(encoding_rs::EUC_KR),
            "cp950" => Charset::Other(encoding_rs::BIG5),
            "macroman" => Charset::Other(encoding_rs::MACINTOSH),
            "latin9" => Charset::Other(encoding_rs::ISO_8859_15),
            _ => Charset::Other(Encoding::for_label_no_replacement(label.as_bytes())?),
        })
    }

    fn name(self) -> &'static str {
        match self {
            Charset::Utf8 => "UTF-8",
            Charset::Ascii => "US-ASCII",
            Charset::Latin1 => "ISO-8859-1",
            Charset::Utf32 { .. } => "UTF-32",
            Charset::Other(encoding) if encoding == UTF_16LE || encoding == UTF_16BE => "UTF-16",
            Charset::Other(encoding) => encoding.name(),
        }
    }
}

pub struct Decoder {
    reader: Box<dyn Read>,
    /// Bytes read and not yet decoded.
    bytes: Vec<u8>,
    at_end: bool,
    charset: Charset,
    /// Whether the first bytes, and not a declaration, chose the charset.
    is_sniffed: bool,
    legacy: Option<encoding_rs::Decoder>,
    scratch: String,
    cleaner: Cleaner,
}

impl Decoder {
    /// For text that does not declare its encoding.
    pub fn plain(reader: Box<dyn Read>) -> io::Result<Decoder> {
        let mut decoder = Decoder {
            reader,
            bytes: Vec::new(),
            at_end: false,
            charset: Charset::Utf8,
            is_sniffed: false,
            legacy: None,
            scratch: String::new(),
            cleaner: Cleaner::default(),
        };
        decoder.fill()?;
        if let Some((charset, mark)) = Charset::sniff(&decoder.bytes) {
            decoder.bytes.drain(..mark);
            (decoder.charset, decoder.is_sniffed) = (charset, true);
        }
        Ok(decoder)
    }

    /// For XML. A bad declaration is left for the parser to report, in its place.
    pub fn xml(reader: Box<dyn Read>, repair: bool) -> io::Result<Decoder> {
        let mut decoder = Decoder::plain(reader)?;
        decoder.cleaner.repair = repair;
        let start = decoder.bytes.trim_ascii_start();
        let head = String::from_utf8_lossy(&start[..start.len().min(1024)]);
        if !decoder.is_sniffed && starts_with_declaration(&head) {
            let declared =
                Declaration::parse(&head).ok().and_then(|declaration| Charset::labelled(declaration.encoding?));
            // The declaration was just read as ASCII, so the text cannot be in a wide encoding.
            decoder.charset = declared.filter(|charset| !charset.name().starts_with("UTF-")).unwrap_or(Charset::Utf8);
        }
        Ok(decoder)
    }

    /// Fails on a declared encoding that cannot be the one in use. One that the bytes overrule gives a message.
    pub fn check_label(&self, label: &str) -> Result<Option<String>> {
        let Some(declared) = Charset::labelled(label) else {
            return Err(Diagnostic::error(format!("the encoding `{label}` is not known"))
                .with_help("convert the file to UTF-8, for example with iconv, and mend its declaration"));
        };
        let message = format!("the declared encoding is `{label}`, but the file is read as {}", self.charset.name());
        if declared.name() == self.charset.name() || declared == Charset::Ascii {
            Ok(None)
        } else if self.is_sniffed || (declared.name().starts_with("UTF-") && self.charset == Charset::Utf8) {
            Ok(Some(message))
        } else {
            Err(Diagnostic::error(message)
                .with_help("the documents of one file must share an encoding; split the file"))
        }
    }

    /// How many characters and byte sequences have been replaced.
    pub fn repaired(&self) -> u64 {
        self.cleaner.repaired
    }

    /// Appends more text, and says whether any is left. On an error, the text before the fault has been appended.
    pub fn read(&mut self, text: &mut String) -> Result<bool> {
        let mut bytes = std::mem::take(&mut self.bytes);
        let mut done = 0;
        loop {
            let (used, is_malformed) = self.decode(&bytes[done..], text)?;
            done += used;
            if !is_malformed {
                break;
            }
            if !self.cleaner.replace(text) {
                let byte = bytes[..done].last().map_or_else(String::new, |byte| format!(" (0x{byte:02X})"));
                let message = format!("a byte here{byte} is not valid {}", self.charset.name());
                let help = format!("if the file has another encoding, say so in its XML declaration; or {REPAIR_HELP}");
                return Err(Diagnostic::error(message).with_help(help));
            }
        }
        if self.at_end {
            return Ok(false);
        }
        bytes.drain(..done);
        self.bytes = bytes;
        self.fill().map_err(|error| Diagnostic::error(format!("cannot read on from here: {error}")))?;
        Ok(true)
    }

    fn fill(&mut self) -> io::Result<()> {
        self.bytes.reserve(CHUNK_BYTES as usize);
        self.at_end = (self.reader.by_ref().take(CHUNK_BYTES).read_to_end(&mut self.bytes)? as u64) < CHUNK_BYTES;
        Ok(())
    }

    /// Decodes up to and through the first malformed sequence. Gives the bytes used, and whether there was one.
    fn decode(&mut self, bytes: &[u8], text: &mut String) -> Result<(usize, bool)> {
        self.scratch.clear();
        let outcome = match self.charset {
            Charset::Utf8 => return self.decode_utf8(bytes, text),
            Charset::Latin1 => {
                self.scratch.push_str(&encoding_rs::mem::decode_latin1(bytes));
                (bytes.len(), false)
            }
            Charset::Ascii => {
                let valid = Encoding::ascii_valid_up_to(bytes);
                self.scratch.push_str(&encoding_rs::mem::decode_latin1(&bytes[..valid]));
                (bytes.len().min(valid + 1), valid < bytes.len())
            }
            Charset::Utf32 { big_endian } => {
                let code = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let characters = bytes.as_chunks().0.iter().map_while(|&unit| char::from_u32(code(unit)));
                self.scratch.extend(characters);
                let valid = self.scratch.chars().count() * 4;
                let is_malformed = valid + 4 <= bytes.len() || (self.at_end && valid < bytes.len());
                (if is_malformed { bytes.len().min(valid + 4) } else { valid }, is_malformed)
            }
            Charset::Other(encoding) => {
                let decoder = self.legacy.get_or_insert_with(|| encoding.new_decoder_without_bom_handling());
                self.scratch.reserve(bytes.len() * 3 + 16);
                let (result, used) =
                    decoder.decode_to_string_without_replacement(bytes, &mut self.scratch, self.at_end);
                (used, matches!(result, DecoderResult::Malformed(..)))
            }
        };
        self.cleaner.append(&self.scratch, text)?;
        Ok(outcome)
    }

    fn decode_utf8(&mut self, bytes: &[u8], text: &mut String) -> Result<(usize, bool)> {
        let error = match simdutf8::compat::from_utf8(bytes) {
            Ok(valid) => return self.cleaner.append(valid, text).map(|()| (bytes.len(), false)),
            Err(error) => error,
        };
        let (valid, rest) = bytes.split_at(error.valid_up_to());
        self.cleaner.append(simdutf8::basic::from_utf8(valid).unwrap_or_default(), text)?;
        let malformed = error.error_len().unwrap_or(if self.at_end { rest.len() } else { 0 });
        Ok((valid.len() + malformed, malformed > 0))
    }
}

#[derive(Default)]
struct Cleaner {
    repair: bool,
    repaired: u64,
    /// Whether the last character was a carriage return, so that a line feed adds nothing.
    after_return: bool,
}

impl Cleaner {
    fn append(&mut self, mut rest: &str, text: &mut String) -> Result<()> {
        while !rest.is_empty() {
            if std::mem::take(&mut self.after_return) {
                rest = rest.strip_prefix('\n').unwrap_or(rest);
            }
            let (plain, doubtful) = rest.split_at(length_before(rest.as_bytes(), is_doubtful));
            text.push_str(plain);
            let Some(character) = doubtful.chars().next() else { break };
            rest = &doubtful[character.len_utf8()..];
            if character == '\r' {
                self.after_return = true;
                text.push('\n');
            } else if is_xml_char(character) {
                text.push(character);
            } else if !self.replace(text) {
                let message = format!("XML does not allow the character U+{:04X}", u32::from(character));
                return Err(Diagnostic::error(message).with_help(REPAIR_HELP));
            }
        }
        Ok(())
    }

    fn replace(&mut self, text: &mut String) -> bool {
        if self.repair {
            self.repaired += 1;
            self.after_return = false;
            text.push(char::REPLACEMENT_CHARACTER);
        }
        self.repair
    }
}

/// A control character, or 0xEF, with which U+FFFE and U+FFFF start.
fn is_doubtful(byte: u8) -> bool {
    (byte < b' ') & (byte != b'\n') & (byte != b'\t') | (byte == 0xEF)
}
