//! The store through its public interface.

mod fixtures;
mod inputs;
mod layouts;
mod limits;
mod pages;
mod random;
mod support;
