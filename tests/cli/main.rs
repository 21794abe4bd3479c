//! The commands as users run them.

mod answers;
mod manual;
mod mapping;
mod research;
mod schema;
mod support;
