//! Care for the host process: allocation that can fail, threads that end, and floating-point settings that are restored.

pub mod float_environment;
pub mod memory;
pub mod parallel;
