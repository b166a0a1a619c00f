//! The built-in predicates that ask the operating system: for a command, a connection, a variable
//! of the environment or the time. Each wait is cut into short ones, so that an interrupt ends it.

use std::io::{self, Write};
use std::net::{Shutdown, TcpStream};
use std::process::{Command, ExitStatus};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::state::Solver;
use crate::heap::{Heap, Value};
use crate::logic::pervasives::Pervasive;
use crate::syntax::{Cause, Fault, Result, characters};

/// The longest that an interrupt goes unnoticed.
const LONGEST_WAIT: Duration = Duration::from_millis(20);
/// The pauses while a command runs start this short, since most end soon, and then double.
const FIRST_PAUSE: Duration = Duration::from_micros(150);

impl Solver<'_> {
    pub(super) fn ask_system(&mut self, builtin: Pervasive, arguments: &[Value]) -> Result<bool> {
        use Pervasive::*;
        match (builtin, arguments) {
            (System | OpenSocket | Getenv, _) if !self.store.channels.allow_files => {
                let message = format!("cannot use `{}`: file access is turned off", builtin.name());
                Err(Fault::new(Cause::Io, message))
            }
            (System, &[command, status]) => {
                let command = self.string(builtin, command)?;
                self.store.channels.flush()?;
                (self.store.channels.on_terminal_use)(true);
                let outcome = run(&mut self.store.heap, &command);
                (self.store.channels.on_terminal_use)(false);
                let code = status_code(outcome?);
                Ok(self.store.unify(Value::int(code.into()), status)?)
            }
            (OpenSocket, &[host, port, input, output]) => {
                let host = self.string(builtin, host)?;
                let port = self.port(port)?;
                let (receiving, sending) = connect(&mut self.store.heap, &host, port)?;
                let (reading, writing) = self.store.channels.open_connection(receiving, sending);
                Ok(self.answer_stream(reading, input)? && self.answer_stream(writing, output)?)
            }
            (Getenv, &[name, value]) => {
                let name = self.string(builtin, name)?;
                let Some(found) = std::env::var_os(&*name) else { return Ok(false) };
                let text: std::string::String = characters(found.as_encoded_bytes()).collect();
                self.answer(&text, value)
            }
            (Time, &[seconds, microseconds]) => {
                let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
                let whole = Value::count(now.as_secs() as usize);
                let fraction = Value::int(now.subsec_micros().into());
                Ok(self.store.unify(whole, seconds)? && self.store.unify(fraction, microseconds)?)
            }
            _ => Err(Fault::runtime(format!("`{}` is not a goal", builtin.name()))),
        }
    }

    fn port(&mut self, formula: Value) -> Result<u16> {
        let value = self.evaluate(formula)?;
        match value.as_int().map(u16::try_from) {
            Some(Ok(port)) => Ok(port),
            _ => Err(self.store.wrong("a port, from 0 to 65535", value)),
        }
    }
}

/// Runs a command in the shell, which an interrupt kills.
fn run(heap: &mut Heap, command: &str) -> Result<ExitStatus> {
    let failed = |error| Fault::io("run the shell", &error);
    let [shell, flag] = if cfg!(windows) { ["cmd", "/C"] } else { ["sh", "-c"] };
    let mut child = Command::new(shell).args([flag, command]).spawn().map_err(failed)?;
    let mut pause = FIRST_PAUSE;
    loop {
        if let Err(limit) = heap.poll() {
            child.kill().map_err(failed)?;
            child.wait().map_err(failed)?;
            return Err(limit.into());
        }
        if let Some(status) = child.try_wait().map_err(failed)? {
            // Ctrl-C reaches the command too, and may be why it has ended.
            heap.poll()?;
            return Ok(status);
        }
        std::thread::sleep(pause);
        pause = LONGEST_WAIT.min(2 * pause);
    }
}

/// As a shell reports it: a command that a signal ended has 128 more than that signal's number.
fn status_code(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal;
    }
    status.code().unwrap_or(-1)
}

/// The half of a connection that is written. Closing it tells the other side that no more will come.
struct Sending(TcpStream);

impl Write for Sending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Drop for Sending {
    fn drop(&mut self) {
        // This only fails if the other side has already gone.
        let _ = self.0.shutdown(Shutdown::Write);
    }
}

/// The half that is read, and the half that is written.
fn connect_and_wait(host: &str, port: u16) -> io::Result<(TcpStream, Sending)> {
    let stream = TcpStream::connect((host, port))?;
    stream.set_read_timeout(Some(LONGEST_WAIT))?;
    stream.set_nodelay(true)?;
    Ok((stream.try_clone()?, Sending(stream)))
}

/// Looking a name up cannot be cut short, so a thread does the waiting, and an interrupt abandons it.
fn connect(heap: &mut Heap, host: &str, port: u16) -> Result<(TcpStream, Sending)> {
    let failed = |error| Fault::io(format!("connect to port {port} of {host}"), &error);
    let (sender, receiver) = mpsc::channel();
    let own_host = host.to_owned();
    let attempt = move || {
        // This only fails once the attempt has been abandoned.
        let _ = sender.send(connect_and_wait(&own_host, port));
    };
    std::thread::Builder::new().spawn(attempt).map_err(failed)?;
    loop {
        match receiver.recv_timeout(LONGEST_WAIT) {
            Ok(outcome) => return outcome.map_err(failed),
            Err(RecvTimeoutError::Timeout) => heap.poll()?,
            Err(lost) => return Err(failed(io::Error::other(lost))),
        }
    }
}
