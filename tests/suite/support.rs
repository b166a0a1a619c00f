//! What the tests share: running the command, and evaluating in an engine.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_filtrage");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// What `ROUNDS` multiplies the number of random cases by. It may be a fraction.
pub fn rounds() -> f64 {
    std::env::var("ROUNDS").map_or(1.0, |text| text.parse().unwrap())
}

pub fn scaled(usual: u64) -> u64 {
    (usual as f64 * rounds()).ceil() as u64
}

/// Runs a shell command in a folder, with the binary under test on its path.
pub fn shell(command: &str, folder: &Path, stressed: bool) -> Output {
    let path =
        format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut bash = Command::new("bash");
    bash.args(["-c", command])
        .current_dir(folder)
        .env("PATH", path)
        .env("NO_COLOR", "1")
        .stdin(Stdio::null());
    if stressed {
        bash.env("FILTRAGE_STRESS", "1");
    }
    bash.output().unwrap()
}

/// Sees to it that the commands which the tests start do not ignore Ctrl-C, as they would if the tests ran
/// in the background of a script: a signal that has a handler is reset for a new program.
pub fn let_commands_hear_interrupts() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        let always = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(true));
        signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, always).unwrap();
    });
}

pub fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// The files with an extension under a folder, in name order.
pub fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(files_under(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// The text as one word of a shell command.
pub fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// Collecting at every safe point would take minutes on a program with a six-digit number in it.
pub fn is_small(program: &str) -> bool {
    program.split(|c: char| !c.is_ascii_digit()).all(|digits| !(6..10).contains(&digits.len()))
}
