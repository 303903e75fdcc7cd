//! The C API, and the only code that touches C pointers. `docs/ffi.md` states its conventions.
//!
//! Every function has one safety contract: each pointer is NULL or valid for the length given, and
//! no other call uses the context meanwhile unless both take it as `const`.
//!
//! Each module but `boundary` and `pointers` is a section of `dftt.h`. `tests/header.rs` takes the module's comment
//! as the heading, and keeps the order of its items.
#![allow(non_camel_case_types)]

mod basics;
mod boundary;
mod config;
mod feed;
mod looks;
mod p_values;
mod pointers;
mod scan;
mod scan_findings;
mod sizes;
mod state;
mod status;
mod summary;
mod version;
