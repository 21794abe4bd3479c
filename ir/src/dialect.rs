//! The names of the SQL dialects, which the compiler and the stores share.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Dialect {
    #[default]
    Sqlite,
    DuckDb,
    Postgres,
    MariaDb,
    MySql,
    Spark,
    Oracle,
    Db2,
    SqlServer,
}

impl Dialect {
    pub const ALL: [Dialect; 9] = [
        Dialect::Sqlite,
        Dialect::DuckDb,
        Dialect::Postgres,
        Dialect::MariaDb,
        Dialect::MySql,
        Dialect::Spark,
        Dialect::Oracle,
        Dialect::Db2,
        Dialect::SqlServer,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Dialect::Sqlite => "sqlite",
            Dialect::DuckDb => "duckdb",
            Dialect::Postgres => "postgres",
            Dialect::MariaDb => "mariadb",
            Dialect::MySql => "mysql",
            Dialect::Spark => "spark",
            Dialect::Oracle => "oracle",
            Dialect::Db2 => "db2",
            Dialect::SqlServer => "sqlserver",
        }
    }
}
