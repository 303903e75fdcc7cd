//! Someone else's Rust static library, which brings its own runtime.

/// Returns 1 if its own panic can still be caught.
#[unsafe(no_mangle)]
pub extern "C" fn other_catches_its_panic() -> i32 {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err().into()
}
