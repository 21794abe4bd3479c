//! The SQL dialects of xqc.
