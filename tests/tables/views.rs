use crate::{Folder, LAYOUTS};

const BOOKS: &str = "<lib><old><book lang='en'><title>A</title><about>on <i>gold</i></about></book></old>\
    <new><book lang='en'><title>B</title><about>on iron</about></book>\
    <book lang='de'><title>C</title><about>gold</about></book>\
    <book lang='en'><title>D</title><about><i>go</i>ld</about></book></new></lib>";

const VIEW: &str = "for $b in //book where $b/@lang = 'en' return <r>{$b/title, string($b/about)}</r>";

fn with_view(layout: &str) -> Folder {
    let folder = Folder::with(&[("books.xml", BOOKS)]);
    folder.ok("load s.db books.xml --layout", &[layout]);
    folder.ok("view create s.db english", &[VIEW]);
    folder
}

/// The titles, and whether the statement reads the view.
fn answer(folder: &Folder, query: &str) -> (String, bool) {
    let explained = folder.ok("--db s.db --lang xquery --why", &[query]);
    let reads_view = explained.contains("FROM xqc_view_english_");
    assert_eq!(explained.contains("-- view english: "), reads_view, "{explained}");
    (folder.ok("query s.db --lang xquery --format text", &[query]).replace('\n', ""), reads_view)
}

#[test]
fn a_view_answers_the_patterns_that_it_covers_and_no_others() {
    let cases = [
        (VIEW, "Aon goldBon ironDgold", true),
        ("//book[@lang = 'en'][contains(about, 'gold')]/title", "AD", true),
        ("for $x in //book where $x/about = 'gold' and $x/@lang = 'en' return $x/title", "D", true),
        ("/lib/new/book[@lang = 'en']/title", "BD", true),
        ("//book[@lang = 'en']/about/i", "goldgo", true),
        ("//book/title", "ABCD", false),
        ("//book[@lang = 'de']/title", "C", false),
        ("for $x at $n in //book where $x/@lang = 'en' return $n", "124", false),
        ("for $x in //book count $n where $x/@lang = 'en' return $n", "124", false),
    ];
    for layout in LAYOUTS {
        let folder = with_view(layout);
        for (query, titles, reads_view) in cases {
            assert_eq!(answer(&folder, query), (titles.into(), reads_view), "{query} on {layout}");
        }
    }
}

#[test]
fn a_view_is_never_stale() {
    let (folder, query) = (with_view("inline"), "//book[@lang = 'en']/title");
    folder.write("books.xml", &BOOKS.replace("'de'", "'en'"));
    folder.ok("load s.db books.xml --replace", &[]);
    assert_eq!(folder.ok("view list s.db", &[]), format!("english\tpatterns\tstale\t{VIEW}\n"));
    assert_eq!(answer(&folder, query), ("ABCD".into(), false));
    folder.ok("view refresh s.db", &[]);
    assert_eq!(answer(&folder, query), ("ABCD".into(), true));
    folder.ok("remove s.db books.xml", &[]);
    assert_eq!(answer(&folder, query), (String::new(), false));
    folder.ok("view refresh s.db", &[]);
    folder.ok("view drop s.db english", &[]);
    assert_eq!(folder.ok("view list s.db", &[]), "");
}

#[test]
fn a_view_that_cannot_be_made_leaves_nothing() {
    let folder = with_view("edge");
    folder.fails("view create s.db english //title", &[], 1, "already has a view");
    folder.fails("view create s.db a;b //title", &[], 2, "cannot be the name");
    folder.fails("view create s.db sum 1+1", &[], 1, "no pattern");
    folder.fails("view create s.db odd --lang xquery", &["//book[title > 1]"], 1, "FORG0001");
    folder.fails("view drop s.db english other", &[], 1, "no view `other`");
    assert_eq!(folder.ok("view list s.db", &[]).lines().count(), 1);
    folder.ok("view create s.db odd //title", &[]);
}
