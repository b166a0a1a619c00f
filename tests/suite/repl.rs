//! The command as a person meets it, through a real pseudo-terminal.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use rexpect::session::{PtySession, spawn_command};
use tempfile::tempdir;

use crate::support::{BINARY, let_commands_hear_interrupts, project, shell};

/// How long to wait for what must come, in milliseconds. It only bounds a failure.
const PATIENCE: u64 = 60_000;
const UP: &str = "\x1b[A";
const RED: &str = "\x1b[31m";

struct Terminal(PtySession);

impl Terminal {
    fn run(arguments: &[&str], home: &Path, no_color: &str) -> Terminal {
        let_commands_hear_interrupts();
        let mut command = Command::new(BINARY);
        command.args(arguments).env("HOME", home).env("TERM", "xterm").env("NO_COLOR", no_color);
        Terminal(spawn_command(command, Some(PATIENCE)).unwrap())
    }

    /// Runs a line of bash in `home`, where `$0` is the command.
    fn shell(line: &str, home: &Path, kind: &str) -> Terminal {
        let_commands_hear_interrupts();
        let mut command = Command::new("bash");
        command.args(["-c", line, BINARY]).current_dir(home);
        command.env("HOME", home).env("TERM", kind).env("NO_COLOR", "1");
        Terminal(spawn_command(command, Some(PATIENCE)).unwrap())
    }

    fn press_bytes(&mut self, bytes: &[u8]) {
        self.0.process().get_file_handle().unwrap().write_all(bytes).unwrap();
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
fn a_path_is_shown_a_step_a_line() {
    let home = tempdir().unwrap();
    let mut repl = Terminal::repl(home.path(), "");
    repl.enter("(defrules r (go a => b))");
    let path = repl.enter("(search 'r 'a 'b)").replace('\r', "");
    assert!(path.contains("((() a)\n (go b))"), "{path}");
    let lasso = repl.enter("(counterexample 'r 'a '(always (is a)))").replace('\r', "");
    assert!(lasso.contains("(((() a)\n  (go b))\n ((() b)))"), "{lasso}");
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
fn a_long_search_shows_how_far_it_has_come() {
    let home = tempdir().unwrap();
    let forms = "(defrules up ((n :x) if (progn (repeat 999) t) => (n ,(1+ x)))) (count-states 'up '(n 0))";
    let mut terminal = Terminal::run(&["-e", forms], home.path(), "1");
    terminal.wait_for(" states, depth ");
    terminal.press("\x03");
    terminal.wait_for("the search had reached ");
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

#[test]
fn the_logic_toplevel_outlives_a_wrong_byte_and_forgets_an_interrupt() {
    let home = tempdir().unwrap();
    std::fs::copy(project("tests/suite/cases/logic/control.mod"), home.path().join("control.mod")).unwrap();
    std::fs::copy(project("tests/suite/cases/logic/control.sig"), home.path().join("control.sig")).unwrap();
    let line = r#"trap : INT; "$0" query control.mod; echo status $?"#;
    let mut terminal = Terminal::shell(line, home.path(), "xterm");
    terminal.wait_for("?- ");
    terminal.press_bytes(b"X = \"caf\xe9 x\"\r");
    terminal.wait_for("not UTF-8");
    terminal.wait_for("?- ");
    terminal.press("print (int_to_string (6 * 7) ^ \"\\n\"), spin -1\r");
    terminal.wait_for("42");
    terminal.press("\x03");
    terminal.wait_for("interrupted");
    terminal.wait_for("?- ");
    terminal.press("\x04");
    terminal.wait_for("status 0");
}

#[test]
fn every_line_of_one_write_is_evaluated() {
    let home = tempdir().unwrap();
    let mut repl = Terminal::repl(home.path(), "1");
    // More than the editor reads at once.
    let lines: String = (1..=150).map(|n| format!("(setq a (+ a {n}))\r")).collect();
    repl.press(&format!("(setq a 0)\r{lines}(list 'sum a)\r"));
    repl.wait_for("(sum 11325)");
}

#[test]
fn a_byte_that_is_not_utf_8_drops_only_its_entry() {
    let home = tempdir().unwrap();
    let mut repl = Terminal::repl(home.path(), "1");
    repl.enter("(setq a 12)");
    repl.press_bytes(b"(setq a 'caf\xe9 x)\r");
    repl.wait_for("not UTF-8");
    repl.wait_for("? ");
    assert_eq!(repl.enter("(* a a)"), "144");
}

#[test]
fn one_ctrl_c_stops_a_form_that_waits_for_input() {
    let home = tempdir().unwrap();
    let mut repl = Terminal::repl(home.path(), "1");
    repl.enter("(setq a 12)");
    repl.press("(progn (print (* 111 3)) (setq a (read)))\r");
    repl.wait_for("333");
    repl.press("\x03");
    repl.wait_for("interrupted");
    repl.wait_for("? ");
    assert_eq!(repl.enter("(* a a)"), "144");
}

#[test]
fn a_dumb_terminal_has_ctrl_c_several_lines_and_any_bytes() {
    let home = tempdir().unwrap();
    let mut repl = Terminal::shell("\"$0\"; echo status $?", home.path(), "dumb");
    repl.wait_for("? ");
    repl.press("(setq a\r(* 3 4))\r");
    repl.wait_for("12");
    repl.wait_for("? ");
    for keys in ["(list\r\x03", "\x03", "\x03"] {
        repl.press(keys);
        repl.wait_for("? ");
    }
    repl.press_bytes(b"(cons (* a a) (pname \"\xe9\"))\r");
    repl.wait_for("(144 233)");
    repl.press("\x04");
    repl.wait_for("status 0");
}

#[test]
fn an_output_that_goes_to_a_file_holds_only_results() {
    for kind in ["xterm", "dumb"] {
        let home = tempdir().unwrap();
        let mut repl = Terminal::shell("\"$0\" > log; echo status $?", home.path(), kind);
        repl.wait_for("? ");
        repl.press("(* 12 12)\r(end)\r");
        repl.wait_for("status 0");
        assert_eq!(std::fs::read_to_string(home.path().join("log")).unwrap(), "144\n", "{kind}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_session_whose_results_were_lost_goes_on_and_then_fails() {
    let home = tempdir().unwrap();
    let mut repl = Terminal::shell("\"$0\" > /dev/full; echo status $?", home.path(), "xterm");
    repl.wait_for("? ");
    repl.press("(* 12 12)\r");
    repl.wait_for("No space left");
    repl.wait_for("? ");
    repl.press("\x04");
    repl.wait_for("status 2");
}

#[test]
fn a_signal_at_the_prompt_leaves_the_terminal_as_it_was() {
    let home = tempdir().unwrap();
    let line = r#"before=$(stty -g); bash -c 'echo $$ > pid; exec "$0"' "$0"; echo status $?
                  [ "$(stty -g)" = "$before" ] && echo settings kept"#;
    let mut repl = Terminal::shell(line, home.path(), "xterm");
    repl.wait_for("? ");
    assert!(shell("kill $(cat pid)", home.path(), false).status.success());
    repl.wait_for("status 143");
    repl.wait_for("settings kept");
}
