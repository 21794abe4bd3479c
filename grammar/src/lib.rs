//! Lexers and grammars of xqc, for queries, DTDs and printed IR.
