//! Links the command at a fixed address, where that is known to work.
//!
//! Otherwise the loader must patch some 22,000 pointers at each start, most of them in the tables of `regex` and
//! Cranelift, which takes a fifth of the time of a short program. The library is not concerned.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is_known_target = env::var("TARGET").is_ok_and(|target| target == "x86_64-unknown-linux-gnu");
    // Whoever gives these flags has chosen how to link.
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let is_chosen = ["relocation-model", "crt-static", "sanitizer"].iter().any(|flag| flags.contains(flag));
    if is_known_target && !is_chosen {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
