use xqc_ir::value::Occurs;

use super::*;

/// Finds `module.ent` alone.
#[derive(Default)]
struct OneModule {
    warnings: Vec<String>,
}

fn file(name: &str, text: &str) -> File {
    File { source: Source::whole(name, text), folder: PathBuf::new() }
}

impl Resolver for OneModule {
    fn fetch(&mut self, id: &ExternalId) -> Result<Fetched> {
        Ok(match &*id.system {
            "module.ent" => Fetched::Found(file("module.ent", "<!ELEMENT b EMPTY>")),
            other => Fetched::Missing(Diagnostic::warning(format!("no {other}"))),
        })
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning.to_string());
    }
}

fn read(text: &str) -> Result<(Dtd, Vec<String>)> {
    let mut resolver = OneModule::default();
    let mut reader = DtdReader::new(&mut resolver, Rules::default());
    reader.external_subset(file("test.dtd", text))?;
    Ok((reader.finish(), resolver.warnings))
}

#[test]
fn parameter_entities_and_conditional_sections_are_resolved() {
    let text = r#"<!ENTITY % on "INCLUDE"> <!ENTITY % inline "b | ANY"> <!ENTITY % m SYSTEM "module.ent"> %m;
        <![%on;[ <!ELEMENT a (#PCDATA | %inline;)*> ]]> <![IGNORE[ <![INCLUDE[ ]]> <!ELEMENT c EMPTY> ]]>
        <!ENTITY e "x&#32; y"> <!ATTLIST a k NMTOKENS " &e; " k CDATA #IMPLIED>"#;
    let printed = "<!ELEMENT b EMPTY>\n<!ELEMENT a (#PCDATA | b | ANY)*>\n<!ATTLIST a k NMTOKENS \"x y\">\n";
    assert_eq!(read(text).unwrap().0.to_string(), printed);
    assert_eq!(read(printed).unwrap().0.to_string(), printed);
}

#[test]
fn content_models_bound_each_child() {
    let leaves = "<!ELEMENT a EMPTY><!ELEMENT b EMPTY><!ELEMENT c EMPTY><!ELEMENT d EMPTY>";
    let (dtd, _) = read(&format!("{leaves}<!ELEMENT r (a, ((b, c) | b), (d, a)?, d*)>")).unwrap();
    let expected = [("a", Occurs::SOME), ("b", Occurs::ONE), ("c", Occurs::OPTIONAL), ("d", Occurs::ANY)];
    assert_eq!(dtd.children(dtd.element("r").unwrap()), expected);
    assert_eq!(dtd.default_root(), Some("r"));
}

#[test]
fn a_missing_module_is_a_warning() {
    let (dtd, warnings) = read("<!ENTITY % m SYSTEM 'gone.mod'>\n%m;").unwrap();
    assert_eq!((dtd.missing, warnings), (vec!["gone.mod".to_owned()], vec!["test.dtd:2:1: no gone.mod".to_owned()]));
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let error = |text: &str| read(text).unwrap_err().to_string();
    assert_eq!(error("\n<!ELEMENT a (b, )>"), "test.dtd:2:17: expected a name or `(`, but found `)`");
    assert!(error("<!ENTITY % a '&#37;a;'> %a;").ends_with("the entity `%a` refers to itself"));
    assert!(error(&format!("<!ELEMENT a {}", "(".repeat(300))).ends_with("the limit of 256"));
}
