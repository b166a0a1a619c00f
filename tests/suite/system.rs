//! An engine and the system: commands, sockets, files and the native stack. Each connection goes to a
//! listener that its test has bound.

use std::cell::RefCell;
use std::convert::Infallible;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::rc::Rc;
use std::thread;

use filtrage::{Engine, Error};

/// A listener, and the goal that connects `_In` and `_Out` to it.
fn listener() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let goal = format!(r#"open_socket "127.0.0.1" {} _In _Out"#, listener.local_addr().unwrap().port());
    (listener, goal)
}

fn first(engine: &mut Engine, goal: &str) -> Result<(), Error> {
    engine.query(goal).unwrap().next().unwrap_or_else(|| panic!("{goal} fails")).map(drop)
}

#[test]
fn a_socket_carries_text_both_ways() {
    let (listener, open) = listener();
    let server = thread::spawn(move || {
        let (mut stream, mut rest) = (listener.accept().unwrap().0, String::new());
        // The first part has no line end, and stops in the middle of a character.
        stream.write_all(b"ab\xc3").unwrap();
        stream.read_exact(&mut [0]).unwrap();
        stream.write_all(b"\xa9\n").unwrap();
        stream.read_to_string(&mut rest).unwrap();
        stream.write_all(rest.to_uppercase().as_bytes()).unwrap();
    });
    let talk =
        r#"input _In 2 "ab", output _Out "?", input_line _In "é\n", output _Out "bye", close_out _Out"#;
    first(&mut Engine::new(), &format!(r#"{open}, {talk}, input_line _In "BYE", eof _In"#)).unwrap();
    server.join().unwrap();
}

#[test]
fn an_interrupt_ends_the_wait_for_a_socket() {
    let ((listener, open), mut engine) = (listener(), Engine::new());
    let interrupter = engine.interrupter();
    let server = thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        stream.read_exact(&mut [0]).unwrap();
        interrupter.interrupt();
        stream
    });
    let outcome = first(&mut engine, &format!(r#"{open}, output _Out "?", input_line _In _"#));
    assert!(matches!(outcome, Err(Error::Interrupted(_))));
    server.join().unwrap();
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_a_command() {
    let (mut engine, folder) = (Engine::new(), tempfile::tempdir().unwrap());
    let (interrupter, started) = (engine.interrupter(), folder.path().join("started"));
    let goal = format!(r#"system "touch '{}'; exec sleep 600" _"#, started.display());
    let watcher = thread::spawn(move || {
        while !started.exists() {
            thread::yield_now();
        }
        interrupter.interrupt();
    });
    assert!(matches!(first(&mut engine, &goal), Err(Error::Interrupted(_))));
    watcher.join().unwrap();
}

#[test]
fn nothing_is_run_or_reached_when_file_access_is_off() {
    let ((listener, open), mut engine) = (listener(), Engine::new());
    engine.set_file_access(false);
    for goal in [&open, r#"system "exit 3" _"#, r#"getenv "PATH" _"#] {
        let error = first(&mut engine, goal).unwrap_err();
        assert!(
            matches!(error, Error::Io(_)) && error.to_string().contains("file access"),
            "{goal}: {error}"
        );
    }
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err());
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_is_reported_once_and_the_engine_goes_on() {
    let mut engine = Engine::new();
    let outcome = engine.eval(r#"(outchan (openo "/dev/full")) (print 1) (end 0)"#);
    assert!(matches!(&outcome, Err(Error::Io(it)) if it.message().contains("/dev/full")), "{outcome:?}");
    assert!(engine.eval("(+ 1 2)").is_ok());
}

#[test]
fn recursion_through_a_query_counts_the_native_stack_that_it_takes() {
    const LIMIT: usize = 1 << 20;
    let mut engine = Engine::with_max_heap(LIMIT);
    let addresses = Rc::new(RefCell::new(Vec::new()));
    let noted = Rc::clone(&addresses);
    let note_address = move || {
        let marker = 0u8;
        noted.borrow_mut().push(&raw const marker as usize);
        Ok::<_, Infallible>(true)
    };
    engine.register("note-address", note_address).unwrap();
    let outcome = engine.eval("(de down () (note-address) (query '(lisp :x (down)))) (down)");
    assert!(matches!(outcome, Err(Error::Memory(_))), "{outcome:?}");
    let addresses = addresses.borrow();
    let bytes_per_level = addresses[2] - addresses[3];
    assert!(addresses.len() * bytes_per_level <= LIMIT, "{} levels of {bytes_per_level}", addresses.len());
}
