//! Operations on atomic values, as scalar expressions.

mod arithmetic;
mod cast;
mod compare;
mod strings;

pub(super) use arithmetic::{rounded, widen};
pub(super) use cast::Notation;
pub(super) use compare::{Comparing, Family};
