//! Files as people have them.

use std::io::Write;

use xqc_ir::catalog::Layout;

use crate::support::{Scratch, assert_has};

const XML: &str = "<a>Grüße</a>";

fn edge() -> Scratch {
    Scratch::new(Layout::Edge)
}

#[track_caller]
fn loaded(bytes: impl AsRef<[u8]>) -> String {
    let mut scratch = edge();
    scratch.load("a.xml", bytes).unwrap();
    assert_eq!(scratch.messages.0, [""; 0]);
    scratch.xml()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn byte_order_marks_and_wide_encodings() {
    let marked = format!("\u{FEFF}{XML}");
    assert_eq!(loaded(&marked), XML);
    for text in [&marked, &format!("<?xml version='1.0' encoding='UTF-16'?>{XML}")] {
        assert_eq!(loaded(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), XML);
        assert_eq!(loaded(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), XML);
    }
    assert_eq!(loaded(marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect::<Vec<_>>()), XML);
}

#[test]
fn declared_legacy_encodings() {
    let declared = |label: &str, text: &[u8]| {
        loaded([format!("<?xml version='1.0' encoding='{label}'?><a>").as_bytes(), text, b"</a>"].concat())
    };
    assert_eq!(declared("ISO-8859-1", b"\xE9\x80"), "<a>é\u{80}</a>");
    assert_eq!(declared("windows-1252", b"\xE9\x80"), "<a>é€</a>");
    assert_eq!(declared("Shift_JIS", b"\x93\xFA\x96\x7B"), "<a>日本</a>");
    assert_eq!(declared("KOI8-R", b"\xC4\xC1"), "<a>да</a>");
    assert_has(&edge().refusal("a.xml", "<?xml version='1.0' encoding='x-none'?><a/>"), &["`x-none` is not known"]);
}

#[test]
fn line_ends_become_line_feeds() {
    assert_eq!(loaded("<a b='1\r\n2'>x\r\ny\rz&#13;</a>\r\n"), "<a b=\"1 2\">x\ny\nz&#13;</a>");
}

#[test]
fn compressed_files_of_several_members() {
    let (head, tail) = XML.as_bytes().split_at(6);
    let packers: [fn(&[u8]) -> _; 4] = [
        gzip,
        |bytes| {
            let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        },
        |bytes| liblzma::encode_all(bytes, 1).unwrap(),
        |bytes| zstd::encode_all(bytes, 1).unwrap(),
    ];
    for pack in packers {
        assert_eq!(loaded([pack(head), pack(tail)].concat()), XML);
        let whole = pack(XML.as_bytes());
        assert_has(&edge().refusal("cut.xml", &whole[..whole.len() - 3]), &["cut.xml", "cannot read"]);
    }
}

#[test]
fn tokens_that_straddle_the_reading_window() {
    let record = "<bé c='&amp;ü'>]]&#x1F600;<![CDATA[]]]><!--ü--><?p q?>\r\n</bé>x";
    let expected = "<bé c=\"&amp;ü\">]]😀]<!--ü--><?p q?>\n</bé>x";
    // The window is 128 KiB, so each length of padding cuts the record at another byte.
    for padding in (0..record.len()).map(|shift| " ".repeat((128 << 10) - 3 - shift)) {
        let mut serializer = xqc_store::xml::Serializer::new(Vec::new());
        let xml = format!("<a>{padding}{record}</a>").into_bytes();
        xqc_store::xml::read_bytes("a.xml", xml, &Default::default(), &mut serializer).unwrap();
        assert!(serializer.into_output() == format!("<a>{padding}{expected}</a>").as_bytes());
    }
}

#[test]
fn folders_load_in_order_of_name() {
    let mut scratch = edge();
    scratch.write("in/b 'é' #1.XML", "<b/>");
    scratch.write("in/a/deep.xml.gz", gzip(b"<a/>"));
    scratch.write("in/notes.txt", "not XML");
    scratch.write("in/._b.xml", "not XML");
    (0..2000).for_each(|number| drop(scratch.write(&format!("in/many/{number:04}.xml"), format!("<n>{number}</n>"))));
    assert_eq!(scratch.load_paths(&[scratch.path("in")]).unwrap().documents, 2002);
    assert!(scratch.xml().starts_with("<a/><b/><n>0</n><n>1</n>"));
    assert_eq!(scratch.open().document("b 'é' #1.XML").unwrap().nodes, 2);
}

#[test]
fn documents_back_to_back_are_replaced_together() {
    let mut scratch = edge();
    scratch
        .load("a.xml", "<?xml version='1.0'?><a/>\n<?xml version='1.0'?><!DOCTYPE b [<!ENTITY e 'x'>]><b>&e;</b>")
        .unwrap();
    scratch.load("a.xml#7", "<other/>").unwrap();
    assert_eq!(scratch.xml(), "<a/><b>x</b><other/>");
    assert_has(&scratch.refusal("a.xml", "<c/>"), &["already has", "--replace"]);
    scratch.options.replace = true;
    scratch.load("a.xml", "<c/>").unwrap();
    assert_eq!(scratch.xml(), "<other/><c/>");
}

#[test]
fn blank_space_before_the_declaration_is_a_slip() {
    let (mut scratch, xml) = (edge(), "\n <?xml version='1.0'?><a/>");
    scratch.load("a.xml", xml).unwrap();
    assert_has(&scratch.messages.0[0], &["a.xml:2:2", "blank space"]);
    scratch.options.read.strict = true;
    assert_has(&scratch.refusal("b.xml", xml), &["b.xml:2:2", "--strict"]);
}

#[test]
fn faults_have_a_place_and_a_cause() {
    let cases: [(&[u8], &[&str]); 9] = [
        (b"<a>\n<b></a>", &[":2:4:", "expected `</b>`"]),
        (b"<a>AT&T</a>", &[":1:6:", "&amp;"]),
        (b"<a>&nbsp;</a>", &[":1:4:", "`nbsp` is not declared"]),
        (b"<a b='1' b='2'/>", &[":1:10:", "twice"]),
        (b"<p:a/>", &[":1:1:", "xmlns:p"]),
        (b"<a>\xE9</a>", &[":1:4:", "0xE9", "--repair"]),
        (b"<a>\x01</a>", &[":1:4:", "U+0001", "--repair"]),
        (b"<a><b>", &["ends before `</b>`"]),
        (b"", &["no root element"]),
    ];
    for (xml, parts) in cases {
        assert_has(&edge().refusal("a.xml", xml), parts);
    }
}

#[test]
fn repairs_are_counted() {
    let mut scratch = edge();
    scratch.options.read.repair = true;
    scratch.load("a.xml", b"<a b='&#0;'>\x01x\xFF</a>").unwrap();
    assert_eq!(scratch.xml(), "<a b=\"\u{FFFD}\">\u{FFFD}x\u{FFFD}</a>");
    assert_has(&scratch.messages.0[0], &["replaced 3 "]);
}

#[test]
fn a_broken_internal_subset_can_be_ignored() {
    let (mut scratch, xml) = (edge(), "<!DOCTYPE a [\n<!ATTLIST a b CDATA #IMPLIED\n<!ELEMENT a EMPTY>\n]>\n<a/>");
    assert_has(&scratch.refusal("a.xml", xml), &["a.xml:3:1", "--ignore-dtd"]);
    scratch.options.read.ignore_dtd = true;
    scratch.load("a.xml", xml).unwrap();
    assert_eq!(scratch.xml(), "<a/>");
}

#[test]
fn a_dtd_named_by_url_is_sought_only_on_disk() {
    let doctype = "<!DOCTYPE a PUBLIC '-//T//A' 'https://example.invalid/a.dtd'>";
    let mut scratch = edge();
    scratch.load("plain.xml", format!("{doctype}<a/>")).unwrap();
    assert_has(&scratch.messages.0[0], &["https://example.invalid/a.dtd", "--catalog"]);
    let needy = format!("{doctype}<a>&e;</a>");
    assert_has(&scratch.refusal("needy.xml", &needy), &["`e`", "https://example.invalid/a.dtd"]);
    scratch
        .write("a.dtd", "\u{FEFF}<!ENTITY e 'beside'>".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    scratch.load("needy.xml", &needy).unwrap();
    scratch.write("dtds/other.txt", "<!ENTITY e 'listed'>");
    let catalog = "<catalog><public publicId='-//T//A' uri='other.txt'/></catalog>";
    scratch.options.read.catalogs.push(scratch.write("dtds/catalog.xml", catalog));
    scratch.load("listed.xml", &needy).unwrap();
    assert_eq!(scratch.xml(), "<a/><a>beside</a><a>listed</a>");
}

#[test]
fn each_folder_has_its_own_dtd_of_one_name() {
    let mut scratch = edge();
    for name in ["a", "b", "c", "d", "e"] {
        scratch.write(&format!("in/{name}/r.dtd"), format!("<!ENTITY e '{name}'>"));
        scratch.write(&format!("in/{name}/r.xml"), "<!DOCTYPE r SYSTEM 'r.dtd'><r>&e;</r>");
    }
    scratch.load_paths(&[scratch.path("in")]).unwrap();
    assert_eq!(scratch.xml(), "<r>a</r><r>b</r><r>c</r><r>d</r><r>e</r>");
}

#[test]
fn files_outside_the_folder_need_leave() {
    let mut scratch = edge();
    let using = |file: &str| format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{file}'>]><a>&e;</a>");
    for file in ["private/note.txt", "private/shared.ent", "in/part.txt"] {
        scratch.write(file, file);
    }
    scratch.load("in/1.xml", using("part.txt")).unwrap();
    scratch.load("in/2.xml", using("../private/shared.ent")).unwrap();
    assert_has(&scratch.refusal("in/3.xml", using("../private/note.txt")), &["outside", "--allow-dir"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(scratch.path("private/note.txt"), scratch.path("in/link.ent")).unwrap();
        assert_has(&scratch.refusal("in/3.xml", using("link.ent")), &["outside"]);
    }
    scratch.options.read.allowed_folders.push(scratch.path("private"));
    scratch.load("in/3.xml", using("../private/note.txt")).unwrap();
    assert_eq!(scratch.xml(), "<a>in/part.txt</a><a>private/shared.ent</a><a>private/note.txt</a>");
}

#[test]
fn query_files_may_have_a_mark_and_any_line_ends() {
    let text: Vec<u8> = "\u{FEFF}//é\r\n[1]".encode_utf16().flat_map(u16::to_be_bytes).collect();
    let scratch = edge();
    assert_eq!(xqc_store::read_text(&scratch.write("q.xq", text)).unwrap(), "//é\n[1]");
}
