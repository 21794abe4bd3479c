//! xqc
