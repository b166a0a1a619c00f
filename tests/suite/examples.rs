//! Runs each `examples/NAME.lisp` and compares what it prints with `examples/NAME.out`.
//! It reads `examples/NAME.in`, if there is one.

use crate::support::{files_under, project, shell};

fn run_all(stressed: bool) {
    let mut examples = files_under(&project("examples"), "lisp");
    // A folder holds the other files of the example that it is named after.
    examples.retain(|example| example.parent() == Some(&project("examples")));
    assert!(!examples.is_empty());
    for example in examples {
        let (name, input) = (example.file_name().unwrap().display(), example.with_extension("in"));
        let redirection = if input.exists() {
            format!("< {}", input.file_name().unwrap().display())
        } else {
            String::new()
        };
        let output =
            shell(&format!("filtrage {name} {redirection} 2>&1"), example.parent().unwrap(), stressed);
        let expected = std::fs::read_to_string(example.with_extension("out"))
            .unwrap_or_else(|error| panic!("the output of {name}: {error}"));
        assert_eq!(String::from_utf8_lossy(&output.stdout), expected, "{name}");
        assert!(output.status.success(), "{name}: {}", output.status);
    }
}

#[test]
fn every_example_prints_its_output() {
    run_all(false);
}

#[test]
fn the_outputs_are_the_same_with_the_collector_stressed() {
    run_all(true);
}

#[path = "../../examples/host.rs"]
#[expect(dead_code, reason = "its `main` only prints the report")]
mod host;

#[test]
fn the_rust_host_prints_its_output() {
    assert_eq!(host::report().unwrap(), include_str!("../../examples/host.out"));
}
