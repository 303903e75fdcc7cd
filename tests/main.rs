//! The integration tests, as one program. `allocation.rs` stands apart, since it replaces the allocator.

mod advice;
mod c_api;
mod command;
mod common;
mod context;
mod faults;
mod field;
mod files;
mod findings;
mod generators;
mod header;
mod input;
mod interrupts;
mod known_answers;
mod long_scan;
mod looks;
mod memory;
mod nist_sts;
mod reference;
mod released_command;
mod released_looks;
mod released_scan;
mod scan;
mod state;
mod statistics;
mod study;
