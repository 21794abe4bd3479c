//! The choices that a caller can make. Later releases may add to each.

/// A public enum, and the inner variant that each of its own stands for.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident => $inner:path { $($(#[$variant_doc:meta])* $variant:ident => $target:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $name {
            pub(super) fn inner(self) -> $inner {
                match self {
                    $($name::$variant => <$inner>::$target,)*
                }
            }
        }
    };
}

choice! {
    /// The language of a query.
    Language => xqc_ir::ast::Lang {
        /// XPath if the text is XPath, else XQuery.
        Auto => Auto,
        /// XPath 1.0, with the closures `(E)*` and `(E)+`.
        XPath => XPath,
        /// The part of XQuery 3.1 that xqc supports.
        XQuery => XQuery,
    }
}

choice! {
    /// How `//` and closures are answered. A named strategy never falls back to another.
    Strategy => xqc_ir::options::Strategy {
        /// The cheapest way that the tables offer, step by step.
        Auto => Auto,
        /// Parent keys and the simple fixpoint alone.
        Lfp => Lfp,
        /// Fan et al., by cycle contraction.
        CycleC => CycleC,
        /// Fan et al., by Tarjan's path expressions.
        CycleE => CycleE,
        /// Krishnamurthy et al.
        SqlgenR => SqlgenR,
        /// Range joins on pre-order ids.
        Interval => Interval,
        /// Georgiadis and Vassalos. The store needs Dewey labels.
        Ppf => Ppf,
    }
}

choice! {
    /// The tables that hold documents.
    Layout => xqc_ir::catalog::Layout {
        /// One table of nodes. It takes any well-formed document.
        Edge => Edge,
        /// A table for each element type.
        Element => Element,
        /// A table for each root, repeated or recursive type; the other children are columns.
        Inline => Inline,
    }
}

choice! {
    /// The SQL of one database engine.
    Dialect => xqc_ir::dialect::Dialect {
        /// SQLite.
        Sqlite => Sqlite,
        /// DuckDB.
        DuckDb => DuckDb,
        /// PostgreSQL.
        Postgres => Postgres,
        /// MariaDB.
        MariaDb => MariaDb,
        /// MySQL 8.
        MySql => MySql,
        /// Spark SQL.
        Spark => Spark,
        /// Oracle.
        Oracle => Oracle,
        /// Db2.
        Db2 => Db2,
        /// SQL Server.
        SqlServer => SqlServer,
    }
}

choice! {
    /// What a compiled statement returns, in the order of the items.
    Rows => xqc_ir::options::ResultForm {
        /// A row for each item, with its node id or atomic value.
        Ids => Ids,
        /// A row for each item, with its string value.
        Values => Values,
        /// The rows that rebuild each item's subtree.
        Trees => Trees,
    }
}
