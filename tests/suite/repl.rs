//! The command as a person meets it, through a real pseudo-terminal.

use std::path::Path;
use std::process::Command;

use rexpect::session::{PtySession, spawn_command};
use tempfile::tempdir;

use crate::support::{BINARY, project, shell};

/// How long to wait for what must come, in milliseconds. It only bounds a failure.
const PATIENCE: u64 = 60_000;
const UP: &str = "\x1b[A";
const RED: &str = "\x1b[31m";

struct Terminal(PtySession);

impl Terminal {
    fn run(arguments: &[&str], home: &Path, no_color: &str) -> Terminal {
        let mut command = Command::new(BINARY);
        command.args(arguments).env("HOME", home).env("TERM", "xterm").env("NO_COLOR", no_color);
        Terminal(spawn_command(command, Some(PATIENCE)).unwrap())
    }

    fn repl(home: &Path, no_color: &str) -> Terminal {
        let mut terminal = Terminal::run(&[], home, no_color);
        terminal.wait_for("Ctrl-D leaves.");
        terminal.wait_for("? ");
        terminal
    }

    /// What came before the text.
    fn wait_for(&mut self, text: &str) -> String {
        self.0.exp_string(text).unwrap()
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// Presses the keys and Enter, and gives what shows up to the next prompt.
    fn enter(&mut self, keys: &str) -> String {
        self.press(&format!("{keys}\r"));
        // The editor turns bracketed paste off when it has an entry, and on again for the next.
        self.wait_for("\x1b[?2004l");
        let shown = self.wait_for("\x1b[?2004h");
        self.wait_for("? ");
        shown.replace("\r\n", "\n").trim().into()
    }
}

#[test]
fn a_form_may_take_several_lines() {
    let home = tempdir().unwrap();
    let mut repl = Terminal::repl(home.path(), "");
    assert_eq!(repl.enter("(match '(!x :y !x) ; (\r  '(a b c a b))"), "((x a b) (y . c))");
    assert_eq!(repl.enter("1 (+ 1 1)"), "1\n2");
}

#[test]
fn history_is_kept_between_runs() {
    let home = tempdir().unwrap();
    let mut first = Terminal::repl(home.path(), "");
    first.enter("(* 6\r7)");
    first.press("\x04");
    first.0.exp_eof().unwrap();
    assert_eq!(Terminal::repl(home.path(), "").enter(UP), "42");
}

#[test]
fn tab_completes_the_names_of_the_system_and_of_the_program() {
    let home = tempdir().unwrap();
    let mut repl = Terminal::repl(home.path(), "");
    assert_eq!(repl.enter("(match-cou\t '(!a !b) '(1 2))"), "3");
    repl.enter("(de quadruple (n) (* 4 n))");
    assert_eq!(repl.enter("(quadr\t 5)"), "20");
}

#[test]
fn the_matching_bracket_is_shown() {
    let home = tempdir().unwrap();
    let mut repl = Terminal::repl(home.path(), "");
    repl.press("(list (+ 1 2)");
    repl.wait_for("(list \x1b[1;34m(\x1b[0m+ 1 2)");
}

#[test]
fn a_long_value_is_laid_out_to_fit() {
    let home = tempdir().unwrap();
    let shown = Terminal::repl(home.path(), "").enter("(makelist 12 '(a rather long element))");
    assert!(shown.lines().count() > 1 && shown.lines().all(|line| line.len() <= 80), "{shown}");
    assert_eq!(shown.matches("(a rather long element)").count(), 12);
}

#[test]
fn neither_an_error_nor_an_interrupt_loses_a_definition() {
    let home = tempdir().unwrap();
    let mut repl = Terminal::repl(home.path(), "1");
    repl.enter("(de double (n) (* 2 n))");
    assert!(repl.enter("(doubel 1)").contains("double"));
    repl.press("(progn (print (* 111 3)) (while t))\r");
    repl.wait_for("333");
    repl.press("\x03");
    repl.wait_for("interrupted");
    repl.wait_for("? ");
    repl.press("(an abandoned form\x03");
    repl.wait_for("\x1b[?2004h");
    assert_eq!(repl.enter("(double 21)"), "42");
}

#[test]
fn errors_have_colour_only_on_a_terminal_that_wants_it() {
    let home = tempdir().unwrap();
    assert!(Terminal::repl(home.path(), "").enter("(car 1)").contains(RED));
    assert!(!Terminal::repl(home.path(), "1").enter("(car 1)").contains('\x1b'));
    let piped = shell("unset NO_COLOR; filtrage -e '(car 1)'", &project(""), false).stderr;
    assert!(piped.starts_with(b"error: car") && !piped.contains(&0x1b));
}

#[test]
fn an_excerpt_is_numbered_as_in_its_file() {
    let output = shell("printf '1\\n2\\n(car\\n 3)\\n' | filtrage", &project(""), false);
    let text = String::from_utf8_lossy(&output.stderr);
    assert!(["<stdin>:3:1", "\n 3 │", "\n 4 │"].iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn long_work_shows_progress_and_erases_it() {
    let home = tempdir().unwrap();
    let mut terminal = Terminal::run(&["-e", "(while t)"], home.path(), "1");
    terminal.wait_for("\rworking: ");
    terminal.press("\x03");
    assert!(terminal.wait_for("error: interrupted").ends_with("      \r"));
}

#[test]
fn progress_leaves_an_unfinished_line_alone() {
    let home = tempdir().unwrap();
    let forms = "(prin \"Name? \") (print \"Hello, \" (readstring))";
    let mut asking = Terminal::run(&["-e", forms], home.path(), "1");
    asking.wait_for("Name? ");
    // When a later process shows its progress, the first has had the time to.
    Terminal::run(&["-e", "(while t)"], home.path(), "1").wait_for("working: 3 s");
    asking.press("Ada\r");
    assert!(!asking.wait_for("Hello, Ada").contains("working"));
}

#[test]
fn the_logic_toplevel_offers_each_solution_and_survives_ctrl_c() {
    let (home, module) = (tempdir().unwrap(), project("tests/suite/cases/logic/control.mod"));
    let mut terminal = Terminal::run(&["query", module.to_str().unwrap()], home.path(), "1");
    let endless = "print (int_to_string (6 * 7) ^ \"\\n\"), spin -1\r";
    let dialogue = [("digit X\r", "X = 1"), ("y\r", "X = 2"), ("\r", "\n"), (endless, "42")];
    for ((keys, reply), prompt) in dialogue.into_iter().zip(["?- ", "more?", "more?", "?- "]) {
        terminal.wait_for(prompt);
        terminal.press(keys);
        terminal.wait_for(reply);
    }
    terminal.press("\x03");
    terminal.wait_for("interrupted");
    terminal.wait_for("?- ");
    terminal.press("gcd 12 18 G\r");
    terminal.wait_for("G = 6");
}
