//! The XML reader, shredder, engine drivers and serialiser of xqc.
