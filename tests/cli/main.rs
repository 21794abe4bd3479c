//! The commands as users run them.

mod answers;
mod mapping;
mod schema;
mod support;
