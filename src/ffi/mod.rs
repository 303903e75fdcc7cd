//! The C API, and the only code that touches C pointers. `docs/ffi.md` states its conventions.
//!
//! Every function has one safety contract: each pointer is NULL or valid for the length given, and
//! no other call uses the context meanwhile unless both take it as `const`.
#![allow(non_camel_case_types)]

mod boundary;
mod config;
mod context;
mod feed;
mod pointers;
mod results;
mod scan;
mod scan_findings;
mod status;
mod summary;
mod version;
