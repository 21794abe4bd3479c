//! Random DTDs, documents and queries: the answers of the SQL must be those of the reference interpreter.
//!
//! The seed is fixed. `PROPTEST_RNG_SEED` gives another, `PROPTEST_CASES` more stores, and `XQC` the path of a
//! faster build to test.

mod dice;
mod documents;
mod oracle;
mod queries;
mod stores;

use std::cell::Cell;

use proptest::collection::vec;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestRunner};
use xqc_ir::ast::Lang;
use xqc_ir::print;
use xqc_ir::schema::Schema;

use dice::Dice;
use stores::{Stores, normalised};

const QUERIES: usize = 12;

/// Runs `check` on random stores and queries. It says whether it compared an answer that had items.
fn run(
    stores: u32,
    generate: fn(&mut Dice) -> String,
    check: impl Fn(&Stores, &str, &mut Dice) -> Result<bool, String>,
) {
    let given = |name| std::env::var_os(name).is_some();
    let mut config = Config { failure_persistence: None, max_shrink_iters: 60, ..Config::default() };
    if !given("PROPTEST_CASES") {
        config.cases = stores;
    }
    if !given("PROPTEST_RNG_SEED") {
        config.rng_seed = RngSeed::Fixed(2005);
    }
    let (asked, telling) = (Cell::new(0), Cell::new(0));
    let tapes = (vec(any::<u8>(), 1500), vec(vec(any::<u8>(), 20..80), 1..2 * QUERIES));
    let outcome = TestRunner::new(config).run(&tapes, |(documents, queries)| {
        let stores = Stores::new(&mut Dice(documents.iter()));
        for tape in queries {
            let query = generate(&mut Dice(tape.iter()));
            let failed = |reason| TestCaseError::fail(format!("{query}\n{reason}\n{}", stores.documents.join("\n")));
            telling.set(telling.get() + usize::from(check(&stores, &query, &mut Dice(tape.iter())).map_err(failed)?));
            asked.set(asked.get() + 1);
        }
        Ok(())
    });
    if let Err(proptest::test_runner::TestError::Fail(reason, _) | proptest::test_runner::TestError::Abort(reason)) =
        outcome
    {
        panic!("{reason}");
    }
    assert!(telling.get() * 4 > asked.get(), "only {} of {} queries had an answer", telling.get(), asked.get());
}

fn on_each_layout(lang: Lang) -> impl Fn(&Stores, &str, &mut Dice) -> Result<bool, String> {
    move |stores, query, _| {
        let runs = stores::LAYOUTS.into_iter().flat_map(|layout| ["-O0", "-O1"].map(|level| (layout, vec![level])));
        stores.agree(query, lang, runs)
    }
}

#[test]
fn xpath_agrees_on_each_layout() {
    run(6, queries::xpath, on_each_layout(Lang::XPath));
}

#[test]
fn xquery_agrees_on_each_layout() {
    run(6, queries::xquery, on_each_layout(Lang::XQuery));
}

#[test]
fn each_strategy_agrees_or_refuses() {
    run(4, queries::xpath, |stores, query, dice| {
        let runs = ["lfp", "cycle-c", "cycle-e", "sqlgen-r", "interval", "ppf"]
            .map(|strategy| (dice.pick(&stores::LAYOUTS), vec!["--strategy", strategy, dice.word("-O0;-O1")]));
        stores.agree(query, Lang::XPath, runs)
    });
}

/// Given files and not a store, `xqc query` loads only what the query can touch.
#[test]
fn projection_changes_no_answer() {
    run(12, queries::xpath, |stores, query, _| stores.agree(query, Lang::XPath, [("files", Vec::new())]));
    run(12, queries::xquery, |stores, query, _| stores.agree(query, Lang::XQuery, [("files", Vec::new())]));
}

#[test]
fn a_closure_may_step_to_descendants_and_back_up() {
    let stores = Stores::of(vec!["<a k='1'><b v='2'>x<c/></b></a>".into()]);
    assert_eq!(on_each_layout(Lang::XPath)(&stores, "//(b//..)+/@*", &mut Dice([].iter())), Ok(true));
}

/// Each query's view stays for the later queries of its store.
#[test]
fn views_change_no_answer() {
    run(6, queries::xquery, |stores, query, dice| {
        let layout = dice.pick(&stores::LAYOUTS);
        let has_view = stores.create_view(layout, query)?;
        Ok(stores.agree(query, Lang::XQuery, [(layout, Vec::new())])? && has_view)
    });
}

#[test]
fn printed_ir_parses_back() {
    for (lang, generate) in [(Lang::XPath, queries::xpath as fn(&mut Dice) -> String), (Lang::XQuery, queries::xquery)]
    {
        run(20, generate, |_, query, _| {
            let printed = print::expr(&normalised(query, lang)?, None);
            let parsed =
                xqc_grammar::parse_ir(&printed, &Schema::default()).map_err(|error| format!("{error} in {printed}"))?;
            let again = print::expr(&parsed, None);
            if again == printed { Ok(true) } else { Err(format!("{printed}\nbecame\n{again}")) }
        });
    }
}
