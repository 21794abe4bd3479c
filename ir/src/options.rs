//! The choices that a user makes about how a query is compiled.

/// How `//` and closures are answered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Strategy {
    #[default]
    Auto,
    Lfp,
    CycleC,
    CycleE,
    SqlgenR,
    Interval,
    Ppf,
}

impl Strategy {
    pub const ALL: [Strategy; 7] = [
        Strategy::Auto,
        Strategy::Lfp,
        Strategy::CycleC,
        Strategy::CycleE,
        Strategy::SqlgenR,
        Strategy::Interval,
        Strategy::Ppf,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Strategy::Auto => "auto",
            Strategy::Lfp => "lfp",
            Strategy::CycleC => "cycle-c",
            Strategy::CycleE => "cycle-e",
            Strategy::SqlgenR => "sqlgen-r",
            Strategy::Interval => "interval",
            Strategy::Ppf => "ppf",
        }
    }
}

/// What the statement returns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ResultForm {
    /// A row for each item, with its node id or atomic value.
    #[default]
    Ids,
    /// A row for each item, with its string value.
    Values,
    /// The rows that rebuild each item's subtree.
    Trees,
    /// One row, with the number of items.
    Count,
    /// A row for each node, with its path from the root.
    Paths,
    /// A row for each item, which `Expr::row` made, with a column of text for each of its cells.
    Table,
    /// The rows of a table of a view.
    ViewRows,
}

impl ResultForm {
    /// Those that any query can have.
    pub const ALL: [ResultForm; 5] =
        [ResultForm::Ids, ResultForm::Values, ResultForm::Trees, ResultForm::Count, ResultForm::Paths];

    pub fn word(self) -> &'static str {
        match self {
            ResultForm::Ids => "ids",
            ResultForm::Values => "values",
            ResultForm::Trees => "trees",
            ResultForm::Count => "count",
            ResultForm::Paths => "paths",
            ResultForm::Table => "table",
            ResultForm::ViewRows => "view-rows",
        }
    }
}
