//! The built-in functions: which lowering each takes.

use xqc_ir::expr::Expr;
use xqc_ir::function::Function;
use xqc_ir::ra::{Op, Scalar, SqlType};
use xqc_ir::value::{AtomicType, Occurs};

use super::atomic::{Comparing, Notation};
use super::env::Env;
use super::nodes::NamePart;
use super::rows::{Rows, Seq};
use super::{Lowerer, call};

impl Lowerer<'_> {
    pub(super) fn call(&self, function: Function, arguments: &[Expr], env: &Env) -> Seq {
        let seq = |index: usize| self.expr(&arguments[index], env);
        let atoms = |index: usize| self.atomise(seq(index));
        let text = |index: usize| self.scalar(&arguments[index], AtomicType::String, env);
        let texts = || (0..arguments.len()).map(text);
        let double = |index: usize| self.scalar(&arguments[index], AtomicType::Double, env);
        let length = || (arguments.len() > 2).then(|| double(2));
        let conditions = || arguments.iter().map(|argument| self.condition(argument, env));
        let integer = |value: Scalar| Seq::atom(AtomicType::Integer, value);
        let name = |part| Seq::string(seq(0).scalar_or(Scalar::text(""), |node| self.name_part(node, part)));
        match function {
            Function::And => Seq::boolean(Scalar::all(conditions())),
            Function::Or => Seq::boolean(Scalar::any(conditions())),
            Function::Not => Seq::boolean(Scalar::all(conditions()).negated()),
            Function::Boolean => Seq::boolean(self.effective_boolean(seq(0), None)),
            Function::Predicate => {
                let position = self.scalar(&arguments[1], AtomicType::Integer, env);
                Seq::boolean(self.effective_boolean(seq(0), Some(position)))
            }
            Function::Any(comparison) => {
                Seq::boolean(self.any_pair(atoms(0), comparison, atoms(1), Comparing::General))
            }
            Function::Compare(comparison) => self.compare_all(atoms(0), comparison, atoms(1), Comparing::Values),
            Function::CompareNodes(comparison) => self.compare_nodes(seq(0), comparison, seq(1)),
            Function::DeepEqual => Seq::boolean(self.deep_equal(seq(0), seq(1))),

            Function::Arithmetic(operator) => self.zip_atoms(seq(0), seq(1), |a, b| self.arithmetic(a, operator, b)),
            Function::Plus => self.map_atoms(seq(0), |atom| self.numeric(atom)),
            Function::Negate => self.map_atoms(seq(0), |atom| self.unary(Op::Negate, atom)),
            Function::Abs => self.map_atoms(seq(0), |atom| self.unary(Op::Abs, atom)),
            Function::Floor => self.map_atoms(seq(0), |atom| self.unary(Op::Floor, atom)),
            Function::Ceiling => self.map_atoms(seq(0), |atom| self.unary(Op::Ceiling, atom)),
            Function::Round => self.map_atoms(seq(0), |atom| self.unary(Op::Round, atom)),
            Function::Range => {
                let [first, last] = [0, 1].map(|index| self.scalar(&arguments[index], AtomicType::Integer, env));
                self.range(first, last)
            }

            Function::Data => atoms(0),
            Function::String => Seq::string(self.string_or_empty(&seq(0), Notation::XQuery)),
            Function::XPathString => Seq::string(self.string_or_empty(&seq(0), Notation::XPath)),
            Function::Number => Seq::atom(AtomicType::Double, self.number_or_nan(atoms(0), Notation::XQuery)),
            Function::XPathNumber => Seq::atom(AtomicType::Double, self.number_or_nan(atoms(0), Notation::XPath)),
            Function::Cast(target) => self.map_atoms(seq(0), |atom| self.cast(atom, target)),
            Function::Castable(target) => Seq::boolean(self.castable(atoms(0), target)),

            Function::Exists => Seq::boolean(self.has_rows(&self.forced(seq(0)).rows)),
            Function::Count => integer(self.count(&self.forced(seq(0)).rows)),
            Function::Head => seq(0).map_rows(Rows::first),
            Function::Tail => self.tail(seq(0)),
            Function::Reverse => seq(0).map_rows(Rows::reversed),
            Function::ZeroOrOne => self.expect(seq(0), Occurs::OPTIONAL, "FORG0003"),
            Function::OneOrMore => self.expect(seq(0), Occurs::SOME, "FORG0004"),
            Function::ExactlyOne => self.expect(seq(0), Occurs::ONE, "FORG0005"),
            Function::Subsequence => self.subsequence(seq(0), double(1), length()),
            Function::DistinctValues => self.distinct_values(atoms(0)),
            Function::Avg => self.average(atoms(0)),
            Function::Min => self.least_or_greatest(atoms(0), false),
            Function::Max => self.least_or_greatest(atoms(0), true),
            Function::Sum => self.sum(atoms(0), atoms(1)),
            Function::IndexOf => self.index_of(atoms(0), atoms(1)),

            Function::DocumentOrder => self.step_result(seq(0)),
            Function::Union => self.unite((0..arguments.len()).map(seq).collect()),
            Function::Intersect => self.among(seq(0), seq(1), true),
            Function::Except => self.among(seq(0), seq(1), false),
            Function::Name => name(NamePart::Lexical),
            Function::LocalName => name(NamePart::Local),
            Function::NamespaceUri => name(NamePart::Uri),
            Function::Lang => Seq::boolean(self.has_language(seq(1), text(0))),
            Function::Id => self.by_id(atoms(0), seq(1)),
            Function::View => self.view(arguments, env),
            Function::Doc => self.named_document(atoms(0)),

            Function::Concat => Seq::string(Scalar::concat(texts())),
            Function::StringJoin => {
                let parts = atoms(0);
                let part = parts.item.fold(SqlType::Text, |value| self.string_value(value, Notation::XQuery));
                Seq::string(self.join_text(&parts.rows, part, text(1)))
            }
            Function::Contains => Seq::boolean(call(Op::Contains, texts())),
            Function::StartsWith => Seq::boolean(call(Op::StartsWith, texts())),
            Function::EndsWith => Seq::boolean(call(Op::EndsWith, texts())),
            Function::SubstringBefore => Seq::string(self.substring_before(text(0), text(1))),
            Function::SubstringAfter => Seq::string(self.substring_after(text(0), text(1))),
            Function::Substring => Seq::string(self.substring(text(0), double(1), length())),
            Function::StringLength => integer(call(Op::Length, texts())),
            Function::NormalizeSpace => Seq::string(call(Op::NormalizeSpace, texts())),
            Function::UpperCase => Seq::string(call(Op::Upper, texts())),
            Function::LowerCase => Seq::string(call(Op::Lower, texts())),
            Function::Translate => Seq::string(call(Op::Translate, texts())),
            Function::Matches => Seq::boolean(self.matches(text(0), text(1), text(2))),
            Function::Tokenize => self.tokenize(text(0), text(1), text(2)),
            Function::Replace => Seq::string(self.replace(text(0), text(1), text(2), text(3))),

            Function::YearFromDate | Function::MonthFromDate | Function::DayFromDate => {
                self.map_atoms(seq(0), |date| Ok(self.date_part(function, date)))
            }
        }
    }
}
