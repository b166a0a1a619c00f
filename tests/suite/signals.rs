//! What signals do to the command. Each program says when it is ready, so no test waits for a set time.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};

use nix::sys::signal::Signal::{self, SIGHUP, SIGINT, SIGKILL, SIGPIPE, SIGTERM};
use nix::sys::signal::killpg;
use nix::unistd::Pid;
use tempfile::{TempDir, tempdir};

use crate::support::{BINARY, let_commands_hear_interrupts, quoted};

/// Writes a line to the standard error, which has no buffer.
const READY: &str = r#"(query "output std_err \"ready\\n\"")"#;

/// A line of bash in a folder and a process group of its own, where `$0` is the command.
struct Job {
    child: Child,
    folder: TempDir,
}

impl Job {
    fn start(line: &str) -> Job {
        let_commands_hear_interrupts();
        let folder = tempdir().unwrap();
        let mut bash = Command::new("bash");
        bash.args(["-c", line, BINARY]).current_dir(folder.path()).process_group(0);
        bash.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Job { child: bash.spawn().unwrap(), folder }
    }

    /// Evaluates the forms, in which `READY` stands for the moment to return.
    fn evaluating(forms: &str) -> Job {
        let mut job = Job::start(&format!("exec \"$0\" -e {}", quoted(&forms.replace("READY", READY))));
        job.wait_until_ready();
        job
    }

    fn wait_until_ready(&mut self) {
        let mut line = String::new();
        BufReader::new(self.child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert_eq!(line, "ready\n");
    }

    fn signal(&self, signal: Signal) {
        killpg(Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    /// Waits with the input still open and the output unread.
    fn wait(&mut self) -> ExitStatus {
        let _input = self.child.stdin.take();
        self.child.wait().unwrap()
    }

    fn output(&mut self) -> String {
        let mut text = String::new();
        self.child.stdout.as_mut().unwrap().read_to_string(&mut text).unwrap();
        text
    }

    fn file(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.folder.path().join(name)).ok()
    }
}

#[test]
fn ctrl_c_runs_cleanups_writes_buffers_and_ends_by_the_signal() {
    let mut job =
        Job::evaluating(r#"(outchan (openo "log")) (protect (progn READY (while t)) (print 'clean))"#);
    job.signal(SIGINT);
    assert_eq!(job.wait().signal(), Some(SIGINT as i32));
    assert_eq!(job.file("log").unwrap(), "clean\n");
}

#[test]
fn a_cleanup_cannot_turn_ctrl_c_into_a_success() {
    for cleanup in ["(end 0)", "(exit out 1)"] {
        let mut job = Job::evaluating(&format!("(tag out (protect (progn READY (while t)) {cleanup}))"));
        job.signal(SIGINT);
        assert_eq!(job.wait().signal(), Some(SIGINT as i32), "{cleanup}");
    }
}

#[test]
fn ctrl_c_stops_a_strategy_that_never_ends() {
    for strategy in ["(repeat id)", "(innermost id)", "(outermost id)", "(top-down grow)", "again"] {
        let definitions = "(defrules grow (:x => (f :x))) (defstrategy again () (then id again))";
        let mut job = Job::evaluating(&format!("{definitions} READY (transform '{strategy} '(a b))"));
        job.signal(SIGINT);
        assert_eq!(job.wait().signal(), Some(SIGINT as i32), "{strategy}");
    }
}

#[test]
fn ctrl_c_stops_a_shell_loop() {
    let forms = quoted(&format!("{READY} (tag eof (readstring))"));
    let mut job = Job::start(&format!("for i in 1 2; do \"$0\" -e {forms}; echo went on; done"));
    job.wait_until_ready();
    job.signal(SIGINT);
    drop(job.child.stdin.take());
    assert_eq!(job.output(), "");
    assert_eq!(job.wait().signal(), Some(SIGINT as i32));
}

const READS: [&str; 8] = [
    "(read)",
    "(readstring)",
    "(readcn)",
    r#"(openi "/dev/stdin")"#,
    r#"(load "/dev/stdin")"#,
    r#"(query "input_line std_in _")"#,
    r#"(query "open_in \"/dev/stdin\" _")"#,
    r#"(query "system \"cat\" _")"#,
];

#[test]
fn an_input_that_ctrl_c_has_cut_is_not_taken_for_the_whole() {
    for read in READS {
        let mut job = Job::evaluating(&format!(r#"READY (tag eof {read}) (openo "done")"#));
        job.signal(SIGINT);
        drop(job.child.stdin.take());
        assert_eq!(job.wait().signal(), Some(SIGINT as i32), "{read}");
        assert_eq!(job.file("done"), None, "{read}");
    }
}

#[test]
fn one_ctrl_c_ends_any_wait() {
    // Nobody reads the output, so the last one fills its pipe.
    for wait in READS.into_iter().chain(["(terpri 9000000)"]) {
        let mut job = Job::evaluating(&format!("READY {wait}"));
        job.signal(SIGINT);
        assert_eq!(job.wait().signal(), Some(SIGINT as i32), "{wait}");
    }
}

#[test]
fn an_interrupt_that_the_parent_ignores_stays_ignored() {
    let forms = quoted(&format!("{READY} (read)"));
    let mut job = Job::start(&format!("trap '' INT; exec \"$0\" -e {forms}"));
    job.wait_until_ready();
    job.signal(SIGINT);
    job.child.stdin.as_mut().unwrap().write_all(b"7\n").unwrap();
    assert_eq!(job.output(), "7\n");
    assert!(job.wait().success());
}

#[test]
fn a_closed_pipe_ends_a_program_by_its_signal_once_its_files_are_written() {
    let mut job = Job::evaluating(r#"(with ((outchan (openo "log"))) (print 1)) READY (while t (print 2))"#);
    drop(job.child.stdout.take());
    assert_eq!(job.wait().signal(), Some(SIGPIPE as i32));
    assert_eq!(job.file("log").unwrap(), "1\n");
}

/// Starts to rewrite many files in place, and returns once some are done. The last input is a named pipe,
/// so the job cannot end before something is written there.
fn rewriting(prelude: &str) -> Job {
    let setup = "mkdir many; for i in {1..300}; do echo '(a 1)' > many/$i.el; done; mkfifo last.el";
    let rewrite = "exec \"$0\" rewrite --in-place '(a :x)' '(b :x)' many last.el";
    let mut job = Job::start(&format!("{setup}; {prelude} {rewrite}"));
    job.child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    job
}

fn texts_of_many(job: &Job) -> Vec<String> {
    let entries = fs::read_dir(job.folder.path().join("many")).unwrap();
    entries.map(|entry| fs::read_to_string(entry.unwrap().path()).unwrap()).collect()
}

#[test]
fn a_signal_ends_a_rewrite_with_every_file_whole_and_no_draft() {
    for signal in [SIGINT, SIGTERM, Signal::SIGUSR1, Signal::SIGALRM] {
        let mut job = rewriting("");
        job.signal(signal);
        assert_eq!(job.wait().signal(), Some(signal as i32));
        let texts = texts_of_many(&job);
        assert_eq!(texts.len(), 300, "{signal}");
        assert!(texts.iter().all(|text| text == "(a 1)\n" || text == "(b 1)\n"), "{signal}");
    }
}

#[test]
fn a_rewrite_outlives_the_signals_that_its_parent_ignores() {
    let mut job = rewriting("trap '' HUP INT;");
    job.signal(SIGHUP);
    job.signal(SIGINT);
    let reports = BufReader::new(job.child.stdout.take().unwrap());
    assert_eq!(reports.lines().take(300).count(), 300);
    job.signal(SIGKILL);
    assert_eq!(job.wait().signal(), Some(SIGKILL as i32));
    assert_eq!(texts_of_many(&job), vec!["(b 1)\n"; 300]);
}
