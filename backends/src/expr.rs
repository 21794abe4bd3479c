//! The expressions of the SQL syntax tree, and what is known of each.

use std::rc::Rc;

use crate::query::Query;

/// Longer chains are grouped, because engines limit the depth of an expression.
const LONGEST_CHAIN: usize = 40;
/// An expression of up to this many characters is written again, not named.
const CHEAP_WIDTH: usize = 64;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Rc<Kind>,
    pub precedence: Precedence,
    pub nullable: bool,
    /// Whether it is a condition to the grammar, which in some dialects is no value.
    pub is_condition: bool,
    pub facts: Facts,
}

#[derive(Debug)]
pub enum Kind {
    /// A column with its table.
    Column(String),
    Literal(String),
    /// Operands with one operator between them.
    Chain(&'static str, Vec<Expr>),
    Case(Vec<(Expr, Expr)>, Option<Expr>),
    Subquery(Query),
    /// Text with expressions in it.
    Form(Vec<Piece>),
}

#[derive(Debug)]
pub enum Piece {
    Text(String),
    /// It goes in parentheses unless it binds at least so tightly.
    Operand(Expr, Precedence),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Or,
    And,
    /// `NOT`, comparisons, and operators that dialects rank differently.
    Comparison,
    Sum,
    Product,
    Atom,
}

/// What holds for an expression if it holds for any part of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    pub raises: bool,
    pub has_subquery: bool,
    /// It holds an aggregate or window function of the block that it stands in.
    pub aggregates: bool,
    /// The least and the greatest number of a table that it reads.
    pub tables: Option<(usize, usize)>,
    /// About its length in characters.
    pub width: usize,
}

impl Facts {
    pub fn of<'a>(parts: impl IntoIterator<Item = &'a Expr>) -> Facts {
        parts.into_iter().fold(Facts::default(), |all, Expr { facts, .. }| Facts {
            raises: all.raises || facts.raises,
            has_subquery: all.has_subquery || facts.has_subquery,
            aggregates: all.aggregates || facts.aggregates,
            tables: match (all.tables, facts.tables) {
                (Some(left), Some(right)) => Some((left.0.min(right.0), left.1.max(right.1))),
                (left, right) => left.or(right),
            },
            width: all.width.saturating_add(facts.width).saturating_add(3),
        })
    }
}

impl Expr {
    fn atom(kind: Kind, facts: Facts) -> Expr {
        Expr { kind: Rc::new(kind), precedence: Precedence::Atom, nullable: true, is_condition: false, facts }
    }

    pub fn column(text: String, table: Option<usize>, nullable: bool) -> Expr {
        let facts = Facts { tables: table.map(|table| (table, table)), width: text.len(), ..Facts::default() };
        Expr { nullable, ..Expr::atom(Kind::Column(text), facts) }
    }

    pub fn literal(text: impl Into<String>) -> Expr {
        let text = text.into();
        let precedence = if text.starts_with('-') { Precedence::Product } else { Precedence::Atom };
        let facts = Facts { width: text.len(), ..Facts::default() };
        Expr { precedence, nullable: false, ..Expr::atom(Kind::Literal(text), facts) }
    }

    /// `reads` are the facts of the outer columns in it.
    pub fn subquery(query: Query, reads: Facts) -> Expr {
        let facts = Facts { has_subquery: true, width: query.width(), ..reads };
        Expr::atom(Kind::Subquery(query), facts)
    }

    pub fn form(pieces: Vec<Piece>, precedence: Precedence) -> Expr {
        let mut facts = Facts::of(pieces.iter().filter_map(|piece| match piece {
            Piece::Operand(operand, _) => Some(operand),
            Piece::Text(_) => None,
        }));
        for piece in &pieces {
            if let Piece::Text(text) = piece {
                facts.width = facts.width.saturating_add(text.len());
                facts.has_subquery |= text.contains("SELECT ");
            }
        }
        Expr { precedence, ..Expr::atom(Kind::Form(pieces), facts) }
    }

    /// The operands with commas between them.
    pub fn list(operands: Vec<Expr>) -> Expr {
        let facts = Facts::of(&operands);
        Expr::atom(Kind::Chain(",", operands), facts)
    }

    pub fn chain(operator: &'static str, precedence: Precedence, mut operands: Vec<Expr>) -> Expr {
        if operands.len() == 1 {
            return operands.remove(0);
        }
        while operands.len() > LONGEST_CHAIN {
            let groups = operands.chunks(LONGEST_CHAIN);
            operands = groups.map(|group| Expr::chain(operator, precedence, group.to_vec())).collect();
        }
        let (facts, nullable) = (Facts::of(&operands), operands.iter().any(|operand| operand.nullable));
        let is_condition = precedence <= Precedence::And;
        Expr { kind: Rc::new(Kind::Chain(operator, operands)), precedence, nullable, is_condition, facts }
    }

    pub fn all(conditions: Vec<Expr>) -> Option<Expr> {
        (!conditions.is_empty()).then(|| Expr::chain("AND", Precedence::And, conditions))
    }

    pub fn case(arms: Vec<(Expr, Expr)>, otherwise: Option<Expr>) -> Expr {
        let mut facts = Facts::of(arms.iter().flat_map(|(condition, value)| [condition, value]).chain(&otherwise));
        facts.width = facts.width.saturating_add(10 * arms.len());
        let nullable = otherwise.as_ref().is_none_or(|value| value.nullable) || arms.iter().any(|arm| arm.1.nullable);
        Expr { nullable, ..Expr::atom(Kind::Case(arms, otherwise), facts) }
    }

    pub fn into_condition(self) -> Expr {
        Expr { is_condition: true, ..self }
    }

    pub fn is_column(&self) -> bool {
        matches!(*self.kind, Kind::Column(_))
    }

    pub fn is_literal(&self) -> bool {
        matches!(*self.kind, Kind::Literal(_))
    }

    /// Whether to write it again wherever it is read.
    pub fn is_cheap(&self) -> bool {
        self.is_column() || self.is_literal() || (!self.facts.has_subquery && self.facts.width <= CHEAP_WIDTH)
    }

    pub fn is_same(&self, other: &Expr) -> bool {
        Rc::ptr_eq(&self.kind, &other.kind)
    }
}
