//! Runs the examples of the README and of `docs/`, as `docs/contributing.md` describes them.
//! `PAGES=word` runs only the pages whose path holds that word.

use std::path::{Path, PathBuf};

use crate::support::{copy_folder, files_under, is_small, project, quoted, shell};

/// What stands between the outputs of two examples that run in one process.
const SEPARATOR: &str = "end-of-example";

struct Block<'a> {
    /// What follows the opening fence.
    kind: &'a str,
    lines: Vec<&'a str>,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut blocks, mut lines) = (Vec::new(), page.lines());
    while let Some(line) = lines.next() {
        let ticks = line.len() - line.trim_start_matches('`').len();
        if ticks >= 3 {
            let (fence, kind) = line.split_at(ticks);
            blocks.push(Block { kind, lines: lines.by_ref().take_while(|line| *line != fence).collect() });
        }
    }
    blocks
}

/// Some forms, and what the comments after them promise of the last.
#[derive(Default)]
struct Example<'a> {
    forms: String,
    value: Option<String>,
    printed: Vec<&'a str>,
    error: Option<&'a str>,
}

fn examples<'a>(lines: &[&'a str]) -> Vec<Example<'a>> {
    let mut examples = vec![Example::default()];
    for line in lines {
        let promise_at = ["; => ", "; prints", "; error "].iter().filter_map(|mark| line.find(mark)).min();
        let (code, promise) = line.split_at(promise_at.unwrap_or(line.len()));
        let last = examples.last_mut().unwrap();
        if let (Some(value), Some(more)) = (&mut last.value, code.trim_start().strip_prefix(";    ")) {
            *value += &format!(" {}", more.trim());
            continue;
        }
        let is_closed = last.value.is_some() || last.error.is_some() || !last.printed.is_empty();
        if is_closed && !code.trim().is_empty() {
            examples.push(Example::default());
        }
        let last = examples.last_mut().unwrap();
        last.forms += &format!("{code}\n");
        if let Some(value) = promise.strip_prefix("; => ") {
            last.value = Some(value.trim_end().into());
        } else if let Some(text) = promise.strip_prefix("; prints") {
            last.printed.push(text.strip_prefix(' ').unwrap_or(text));
        } else if let Some(text) = promise.strip_prefix("; error ") {
            last.error = Some(text);
        }
    }
    examples
}

impl Example<'_> {
    fn arguments(&self) -> String {
        let forms = match self.error {
            Some(_) => format!("(catcherror t (mapc 'eval '({})))", self.forms),
            None => self.forms.clone(),
        };
        format!(" -e {} -e \\'{SEPARATOR}", quoted(&forms))
    }

    /// The last line of the output is the value, and those before it were printed.
    fn agrees_with(&self, output: &str) -> bool {
        let lines: Vec<&str> = output.lines().map(str::trim_end).collect();
        let Some((value, printed)) = lines.split_last() else { return false };
        printed.ends_with(&self.printed)
            && self.value.as_ref().is_none_or(|expected| expected == value)
            && self.error.is_none_or(|words| *value == "()" && output.contains(words))
    }
}

fn lisp_faults(examples: &[Example], folder: &Path, stressed: bool) -> Vec<String> {
    let arguments: String = examples.iter().map(Example::arguments).collect();
    let output = shell(&format!("filtrage {arguments} 2>&1"), folder, stressed);
    let (text, separator) = (String::from_utf8_lossy(&output.stdout), format!("{SEPARATOR}\n"));
    let pieces = examples.iter().zip(text.split_inclusive(&separator));
    let mut faults: Vec<String> = pieces
        .filter(|(example, piece)| {
            !piece.strip_suffix(&separator).is_some_and(|own| example.agrees_with(own))
        })
        .map(|(example, piece)| format!("{}gave\n{}", example.forms, piece.trim_end_matches(&separator)))
        .collect();
    faults.extend(
        (!output.status.success()).then(|| format!("the Lisp examples ended with {}", output.status)),
    );
    faults
}

fn console_faults(lines: &[&str], folder: &Path, stressed: bool) -> Vec<String> {
    let (mut faults, mut status) = (Vec::new(), 0);
    for exchange in format!("\n{}\n", lines.join("\n")).replace("\\\n", "").split("\n$ ").skip(1) {
        let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let output = shell(&format!("exec 2>&1; (exit {status}); {command}"), folder, stressed);
        let text = String::from_utf8_lossy(&output.stdout);
        if !text.trim_end().lines().map(str::trim_end).eq(expected.trim_end().lines().map(str::trim_end)) {
            faults.push(format!("$ {command}\ngave\n{text}"));
        }
        status = output.status.code().unwrap_or(-1);
    }
    faults
}

fn page_faults(page: &Path, stressed: bool) -> Vec<String> {
    let (text, scratch) = (std::fs::read_to_string(page).unwrap(), tempfile::tempdir().unwrap());
    for folder in ["examples", "rules"] {
        copy_folder(&project(folder), &scratch.path().join(folder));
    }
    let (mut faults, mut lisp) = (Vec::new(), Vec::new());
    for Block { kind, lines } in blocks(&text) {
        if let Some((_, name)) = kind.split_once("file=") {
            let path = scratch.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, lines.join("\n") + "\n").unwrap();
        } else if kind == "console" {
            faults.extend(console_faults(&lines, scratch.path(), stressed && is_small(&lines.join("\n"))));
        } else if kind == "lisp" {
            lisp.extend(examples(&lines));
        }
    }
    let stressed = stressed && lisp.iter().all(|example| is_small(&example.forms));
    faults.extend(lisp_faults(&lisp, scratch.path(), stressed));
    faults.iter().map(|fault| format!("{}:\n{fault}", page.display())).collect()
}

fn pages() -> Vec<PathBuf> {
    let wanted = std::env::var("PAGES").unwrap_or_default();
    let all = files_under(&project("docs"), "md").into_iter().chain([project("README.md")]);
    all.filter(|page| page.strip_prefix(project("")).unwrap().to_string_lossy().contains(&wanted)).collect()
}

fn run_all(stressed: bool) {
    let faults: Vec<String> = pages().iter().flat_map(|page| page_faults(page, stressed)).collect();
    assert!(!pages().is_empty() && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_example_of_the_manual_gives_what_it_shows() {
    run_all(false);
}

#[test]
fn they_give_the_same_with_the_collector_stressed() {
    run_all(true);
}

#[test]
fn a_false_promise_is_caught() {
    let faults = |lines: &[&str]| lisp_faults(&examples(lines), &project(""), false).len();
    assert_eq!(faults(&["(print 1)", "; prints 1", "; => 1", "(car 'a) ; error not a list"]), 0);
    assert_eq!(faults(&["(+ 1 1) ; => 3", "(print 1) ; prints 2", "() ; error not a list"]), 3);
    assert_eq!(console_faults(&["$ echo a", "b", "$ false", "$ echo $?", "1"], &project(""), false).len(), 1);
}

#[test]
fn the_page_of_le_lisp_names_all_of_its_library() {
    let page = std::fs::read_to_string(project("docs/le-lisp.md")).unwrap();
    let names_after = |forms: &str| -> Vec<String> {
        let help = shell(&format!("filtrage -e \"{forms} (help)\""), &project(""), false).stdout;
        let help = String::from_utf8(help).unwrap();
        help.split_once("\n\n").unwrap().0.split_whitespace().map(String::from).collect()
    };
    let others = names_after("");
    let mut names = names_after("(require 'le-lisp)");
    names.retain(|name| !others.contains(name));
    assert!(names.len() > 50);
    names.retain(|name| !["`{}`", "`({} ", "`({})"].iter().any(|it| page.contains(&it.replace("{}", name))));
    assert!(names.is_empty(), "docs/le-lisp.md lacks {names:?}");
}

#[test]
fn the_reference_names_every_built_in() {
    let page = std::fs::read_to_string(project("docs/lisp.md")).unwrap();
    let help = String::from_utf8(shell("filtrage -e '(help)'", &project(""), false).stdout).unwrap();
    let (names, libraries) = help.split_once("\n\n").unwrap();
    let libraries = libraries.split_once("require: ").unwrap().1.split_once('.').unwrap().0.split(", ");
    let is_named = |name: &&str| {
        [format!("`{name}`"), format!("`({name} "), format!("`({name})")].iter().any(|it| page.contains(it))
    };
    let missing: Vec<&str> =
        names.split_whitespace().chain(libraries).filter(|name| !is_named(name)).collect();
    assert!(missing.is_empty(), "docs/lisp.md lacks {missing:?}");
}
