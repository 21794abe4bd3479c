//! Holds every rewrite that a search meets, chosen or not, to the interpreter on random trees.

use fastrand::Rng;
use xqc_ir::ast::Lang;
use xqc_ir::catalog::{Layout, Tables};
use xqc_ir::diagnostic::Span;
use xqc_ir::expr::{Expr, ExprKind};
use xqc_ir::interpret::{Forest, evaluate};
use xqc_ir::mapping::{Mapping, Paths};
use xqc_ir::options::Strategy::{self, *};
use xqc_ir::path::{Axis, Path};
use xqc_ir::print;
use xqc_ir::typed::{Stage, verify};

use super::random::{Queries, forest};
use super::{MOST_ROUNDS, Search};
use crate::egraph::estimate::Nodes;
use crate::egraph::model::Model;
use crate::egraph::{RULES, Rule, optimise};
use crate::pipeline::{Job, Options};
use crate::recursion::expand_recursion;
use crate::typing::{fuse_steps, xpath_to_reg};
use crate::{Bindings, normalise};

/// For each rule, a query on which it fires.
const EXAMPLES: &[(&str, &str, Strategy, &str)] = &[
    ("empty", "cross", Lfp, "a//c[a[.//d[@k='1']/b]/(b)*/c[.//*//b/@k='2']/@k='2']"),
    ("unit", "knot", Lfp, "//a[@k='1']/descendant-or-self::b[@k='1']"),
    ("fuse-filter", "cross", Lfp, "//c[@k='1']/descendant-or-self::*[@k='2']"),
    ("unite-steps", "cross", Lfp, "//c[@k='1']/(a | d)"),
    ("factor-prefix", "cross", Lfp, "//b[@k='1']/(c/a | c/d)"),
    ("factor-suffix", "cross", Lfp, "//c[@k='1']/(a/b | d/b)"),
    ("distribute", "knot", Lfp, "//b/(e | f[@k='1'])"),
    ("fold", "cross", Lfp, "//b[@k='1']/(. | (c/d/b)+)"),
    ("slide", "cross", Lfp, "//b[@k='1']/(c/d/b)*/c"),
    ("denest", "cross", Lfp, "//a[@k='1']/b/(c/d/b)*/(c/a/b/(c/d/b)*)*/c"),
    ("absorb", "cross", Lfp, "//b[@k='1']/((c/d/b)* | c/a/b)*"),
    ("merge", "cross", Lfp, "//b[@k='1']/(c/d/b)*/(c/d/b | c/a/b)*"),
    ("implied-ancestor", "cross", Lfp, "a//d"),
    ("descend", "cross", Auto, "//b[@k='1']/(c/a/b | c/d/b)*/c"),
    ("unroll", "folding", Lfp, "//z[@k='1']/(y | q)*"),
    ("guaranteed", "dept", Auto, "//course[project/pno]"),
    ("implied-qualifier", "cross", Auto, "//a[.//c]//d"),
    ("look-down", "cross", Auto, "//d[@k>0]/ancestor::a"),
    ("first-hit", "cross", Lfp, "//a[.//c]"),
    ("by-fixpoint", "cross", Auto, "//a[@k='1']//d"),
    ("by-cycles", "cross", Lfp, "//a[@k='1']//d"),
    ("by-levels", "shop", Auto, "//shelf[@k='1']//item"),
    ("nearest", "cross", Auto, "//d/ancestor::a[1] | //*/ancestor-or-self::c[1] | //@k/ancestor::b[1]"),
    ("seed", "cross", Lfp, "//b[@k='1']/(c/d/b)*"),
    ("reverse", "cross", Lfp, "//a[@k>0]/b//c/d[@k='1']"),
    ("upward", "cross", Lfp, "//a[.//d/@k='1']"),
    ("drive", "cross", Lfp, "//a[.//d/@k='1']"),
    ("hoist", "cross", Auto, "//a[b][@k='1']"),
];

struct Bench {
    mapping: Mapping,
    forests: Vec<Forest>,
}

struct Firing {
    rule: &'static str,
    start: Nodes,
    before: Path,
    after: Path,
}

impl Bench {
    fn new(dtd: &str, trees: usize) -> Bench {
        let file = format!("{}/../examples/{dtd}.dtd", env!("CARGO_MANIFEST_DIR"));
        let dtd = xqc_store::read_dtd(file.as_ref(), &Default::default(), &mut ()).unwrap();
        let catalog = xqc_store::dtd_catalog(&dtd, None, Layout::Element, false, &Tables::default()).unwrap();
        let mapping = Mapping::from_catalog(&catalog, Paths::Use);
        let mut random = Rng::with_seed(1);
        Bench { forests: (0..trees).map(|_| forest(&mapping.schema, &mut random)).collect(), mapping }
    }

    /// The query as normalised, as the e-graph stage gets it, and as that leaves it.
    fn stages(&self, query: &str, strategy: Strategy) -> [Expr; 3] {
        let options = Options { strategy, optimise: true, explain: true, ..Options::default() };
        let job = &mut Job::new(&self.mapping, &options);
        let written = normalise(&xqc_grammar::parse_query(query, Lang::XPath).unwrap(), &Bindings::default()).unwrap();
        let passes = [fuse_steps, xpath_to_reg, expand_recursion];
        let typed = passes.iter().fold(written.clone(), |query, pass| pass(&query, job).unwrap());
        let optimised = optimise(&typed, job).unwrap();
        assert!(job.why.iter().all(|why| why.cost_after <= why.cost_before), "{query} got dearer");
        [written, typed, optimised]
    }

    fn firings(&self, typed: &Expr, strategy: Strategy) -> Vec<Firing> {
        let ExprKind::Path(_, path) = typed.kind() else { return Vec::new() };
        let (model, rules) = (Model::new(&self.mapping, strategy), RULES.iter().collect::<Vec<&Rule>>());
        let mut search = Search::new(&model, model.documents(), path, false);
        let mut firings = Vec::new();
        for _ in 0..MOST_ROUNDS {
            let shown = search.shown.clone();
            for found in search.matches() {
                for rule in rules.iter().filter(|rule| found.new_to.contains(&rule.sees)) {
                    let Some(replacement) = (rule.apply)(&found.site) else { continue };
                    let (start, links) = (found.site.nodes[0].clone(), &found.site.links);
                    let after = Path::seq(links[..replacement.cut].iter().cloned().chain([replacement.path]));
                    firings.push(Firing { rule: rule.name, start, before: Path::seq(links.clone()), after });
                }
            }
            search.shown = shown;
            if !search.round(&rules) {
                break;
            }
        }
        firings.retain(|firing| firing.before != firing.after);
        firings
    }

    /// Panics unless both sides give the same nodes from every start.
    fn check(&mut self, firing: &Firing) {
        let expr = |kind| Expr::new(kind, Span::default());
        let from_documents = |path: Path| expr(ExprKind::Path(expr(ExprKind::Documents), path));
        let [before, after] = [&firing.before, &firing.after].map(|path| {
            if firing.start.from_documents {
                return from_documents(path.clone());
            }
            let starts = from_documents(Path::step(Axis::All, firing.start.types.clone(), Span::default()));
            let answers = vec![Expr::relative(path.clone()), Expr::boolean(true, Span::default())];
            expr(ExprKind::Map(starts, expr(ExprKind::Sequence(answers))))
        });
        let agree =
            |forest: &mut Forest| evaluate(&before, forest, Stage::Typed) == evaluate(&after, forest, Stage::Typed);
        assert!(self.forests.iter_mut().all(agree), "`{}` is unsound:\n{}", firing.rule, self.describe(firing));
    }

    fn describe(&self, Firing { start, before, after, .. }: &Firing) -> String {
        let schema = &self.mapping.schema;
        let [before, after] = [before, after].map(|path| print::path(path, Some(schema)));
        format!("from {}\n{before}\n=\n{after}", schema.describe(&start.types).join(", "))
    }
}

#[test]
fn each_rule_fires_and_is_sound() {
    let mut idle = Vec::new();
    for rule in RULES {
        let &(_, dtd, strategy, query) = EXAMPLES.iter().find(|example| example.0 == rule.name).expect(rule.name);
        let mut bench = Bench::new(dtd, 12);
        let [_, typed, _] = bench.stages(query, strategy);
        let mut firings = bench.firings(&typed, strategy);
        firings.retain(|firing| firing.rule == rule.name);
        firings.iter().for_each(|firing| bench.check(firing));
        match firings.first() {
            Some(first) => insta::assert_snapshot!(rule.name, bench.describe(first), query),
            None => idle.push(rule.name),
        }
    }
    assert!(idle.is_empty(), "these rules did not fire: {idle:?}");
}

#[test]
fn random_queries_keep_their_answers() {
    let cases = std::env::var("PROPTEST_CASES").map_or(14, |cases| cases.parse().unwrap());
    for dtd in ["cross", "knot", "bioml", "folding", "dept", "shop"] {
        let mut bench = Bench::new(dtd, 3);
        for seed in 0..cases {
            let strategy = [Auto, Lfp, Auto, Lfp, CycleC, CycleE, Interval][seed as usize % 7];
            // These two write closures within closures, which the interpreter takes long over.
            let depth = if matches!(strategy, CycleC | CycleE) { 0 } else { 2 };
            let query = Queries { schema: &bench.mapping.schema, random: Rng::with_seed(seed) }.query(depth);
            let [written, typed, optimised] = bench.stages(&query, strategy);
            verify(&optimised, &bench.mapping.schema, Stage::Typed).expect(&query);
            for forest in &mut bench.forests {
                let expected = evaluate(&written, forest, Stage::Untyped);
                assert_eq!(evaluate(&typed, forest, Stage::Typed), expected, "{dtd}, {strategy:?} -O0: {query}");
                assert_eq!(evaluate(&optimised, forest, Stage::Typed), expected, "{dtd}, {strategy:?}: {query}");
            }
            bench.firings(&typed, strategy).iter().for_each(|firing| bench.check(firing));
        }
    }
}
