//! The compiler passes of xqc.
