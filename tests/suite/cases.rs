//! Runs the small programs in `cases/`.
//!
//! A case is `=== name`, a body, a `---` line and the expected output. A body that starts with `$ `
//! is a shell command, run in a copy of the file's folder; any other is passed to `filtrage -e`.
//! `--- exit 1` expects that status. `--- error` expects status 2, and each line after it somewhere
//! in the standard error. `CASES=word` runs only the files whose path holds that word.

use std::path::Path;

use crate::support::{copy_folder, files_under, is_small, project, quoted, shell};

struct Case<'a> {
    name: &'a str,
    body: &'a str,
    status: i32,
    expected: &'a str,
}

fn parse(block: &str) -> Case<'_> {
    let (name, rest) = block.split_once('\n').unwrap();
    let (body, outcome) = rest.split_once("\n---").unwrap_or_else(|| panic!("{name} has no --- line"));
    let (marker, expected) = outcome.split_once('\n').unwrap_or((outcome, ""));
    let status = ["", " exit 1", " error"].iter().position(|known| *known == marker).unwrap() as i32;
    Case { name, body, status, expected: expected.trim_end_matches('\n') }
}

impl Case<'_> {
    fn fault(&self, folder: &Path, stressed: bool) -> Option<String> {
        let command = match self.body.strip_prefix("$ ") {
            Some(command) => command.replace("\n$ ", "\n"),
            None => format!("filtrage -e {}", quoted(self.body)),
        };
        let scratch = tempfile::tempdir().unwrap();
        copy_folder(folder, scratch.path());
        let output = shell(&command, scratch.path(), stressed);
        let (out, err) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
        let is_right = match self.status {
            2 => self.expected.lines().all(|line| err.to_lowercase().contains(&line.to_lowercase())),
            _ => out.trim_end_matches('\n') == self.expected,
        };
        (!is_right || output.status.code() != Some(self.status)).then(|| {
            format!(
                "{}: {}\nexpected\n{}\ngot\n{out:.600}{err:.600}",
                self.name, output.status, self.expected
            )
        })
    }
}

fn run_all(stressed: bool) {
    let wanted = std::env::var("CASES").unwrap_or_default();
    let (mut faults, mut count) = (Vec::new(), 0);
    for file in files_under(&project("tests/suite/cases"), "cases")
        .iter()
        .filter(|file| file.to_string_lossy().contains(&wanted))
    {
        let text = format!("\n{}", std::fs::read_to_string(file).unwrap());
        for case in text.split("\n=== ").skip(1).map(parse).filter(|case| !stressed || is_small(case.body)) {
            faults.extend(case.fault(file.parent().unwrap(), stressed));
            count += 1;
        }
    }
    assert!(
        count > 0 && faults.is_empty(),
        "{} of {count} cases failed\n\n{}",
        faults.len(),
        faults.join("\n\n")
    );
}

#[test]
fn every_case_gives_its_answer() {
    run_all(false);
}

#[test]
fn the_answers_are_the_same_with_the_collector_stressed() {
    run_all(true);
}
