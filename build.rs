//! Gives the shared library its versioned name.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let major = variable("CARGO_PKG_VERSION_MAJOR");
    // The tests hand this to the `cc` crate, which otherwise only learns it in a build script.
    println!("cargo::rustc-env=DFTT_TARGET={}", variable("TARGET"));

    // Cargo passes these on to every library that depends on us, so they are only for a build of dftt itself.
    // The one way to give them to this package alone would give them to the command too.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_none() {
        return;
    }
    if variable("CARGO_CFG_TARGET_VENDOR") == "apple" {
        let name = format!("libdftt.{major}.dylib");
        println!("cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/{name}");
        link_versioned_name("libdftt.dylib", &name);
    } else if variable("CARGO_CFG_TARGET_FAMILY") == "unix" {
        let name = format!("libdftt.so.{major}");
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{name}");
        // Rust's runtime leaves thread-exit destructors behind, so the code must outlive dlclose.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
        link_versioned_name("libdftt.so", &name);
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Lets a program linked against Cargo's output folder find the library by its versioned name.
#[cfg(unix)]
fn link_versioned_name(file: &str, versioned: &str) {
    let out_dir = std::path::PathBuf::from(variable("OUT_DIR"));
    if let Some(profile_dir) = out_dir.ancestors().nth(3) {
        // A convenience only, and already there after the first build.
        let _ = std::os::unix::fs::symlink(file, profile_dir.join(versioned));
    }
}

#[cfg(not(unix))]
fn link_versioned_name(_file: &str, _versioned: &str) {}
