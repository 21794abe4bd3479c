//! The examples of Arion et al., "Algebra-Based Identification of Tree Patterns in XQuery".

use crate::Folder;

fn patterns(query: &str) -> String {
    Folder::with(&[]).ok("--emit=patterns --lang=xquery", &[query])
}

/// Their figure 1 has two patterns, V10 and V11, and a selection for the dependency of `e` on `d`.
#[test]
fn patterns_span_three_nested_blocks() {
    let query = "for $x in //a/*, $y in //b return <res1>{$x//c, for $z in $y//d return <res2>{$y//e, \
        for $t in $z//f where $t/g/text() = 5 return <res3>{$t//h}</res3>}</res2>}</res1>";
    insta::assert_snapshot!(patterns(query), @r"
    pattern 1
      //a
        /*  n1 ID $x
          //c  n3 Cont  (optional, nested)
    pattern 2
      //b  n2 ID $y
        //d  n4 ID $z  (optional, nested)
          //f  n6 ID $t  (optional, nested)
            /g  (semijoin)
              /text()[Val = 5]
            //h  n7 Cont  (optional, nested)
        //e  n5 Cont  (optional, nested)
    selections
      n5 counts only where n4 has a match
    template
      for $x in $n1.ID for $y in $n2.ID
        <res1>
          {$n3.Cont}
          for $z in $n4.ID
            <res2>
              {$n5.Cont}
              for $t in $n6.ID
                <res3>{$n7.Cont}</res3>
            </res2>
        </res1>
    ");
}

/// Their rules xq2 and xq3: an inner block is an outer join only if the outer one constructs something.
#[test]
fn an_edge_is_optional_only_under_a_constructor() {
    let inner = "for $y in $x/b return $y";
    assert!(patterns(&format!("for $x in //a return {inner}")).contains("/b  n2 ID Cont $y\n"));
    assert!(patterns(&format!("for $x in //a return <r>{{{inner}}}</r>")).contains("/b  n2 ID Cont $y  (optional"));
}

/// Their rule xq1: a comparison within one pattern is a selection, and one across two is a value join.
#[test]
fn comparisons_become_selections_and_joins() {
    let text = patterns("for $x in //a, $y in $x/b, $z in //c where $x/@k = $y/@k and $y/d = $z/d return $z");
    assert!(
        text.contains("selections\n  data($n4.Val) = data($n5.Val)\njoins\n  data($n6.Val) = data($n7.Val)\n"),
        "{text}"
    );
}
