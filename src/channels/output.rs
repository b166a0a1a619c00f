//! Writes that are checked to the end: to the standard streams, and to the files that a program opens.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::syntax::{Cause, Fault, Result};

/// How much output waits before it is written, unless a person is watching.
pub(super) const BUFFERED: usize = 1 << 13;

/// Writes to the standard output, and leaves nothing in a buffer.
pub fn write_output(bytes: &[u8]) -> Result<()> {
    write_stream(io::stdout().lock(), bytes).map_err(|error| stream_fault("write the output", &error))
}

/// Writes to the standard error.
pub fn write_errors(bytes: &[u8]) -> Result<()> {
    write_stream(io::stderr().lock(), bytes)
        .map_err(|error| stream_fault("write to the standard error", &error))
}

fn stream_fault(action: &str, error: &io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Fault::new(Cause::ClosedPipe, "nobody reads the output"),
        _ => Fault::io(action, error),
    }
}

/// It goes past Rust's handle, which takes a stream that is not open for writing as a success.
#[cfg(unix)]
fn write_stream(mut stream: impl Write + std::os::fd::AsFd, mut bytes: &[u8]) -> io::Result<()> {
    // What a host has printed comes first.
    stream.flush()?;
    while !bytes.is_empty() {
        match nix::unistd::write(&stream, bytes) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
            Err(nix::Error::EINTR) => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

#[cfg(not(unix))]
fn write_stream(mut stream: impl Write, bytes: &[u8]) -> io::Result<()> {
    stream.write_all(bytes)?;
    stream.flush()
}

/// A network disk may tell of a failed write only when a descriptor of the file is closed.
#[cfg(unix)]
fn confirm(file: &impl std::os::fd::AsFd) -> io::Result<()> {
    match file.as_fd().try_clone_to_owned() {
        Ok(copy) => Ok(nix::unistd::close(copy)?),
        // The process has as many descriptors as it may, which says nothing about the file.
        Err(_) => Ok(()),
    }
}

#[cfg(not(unix))]
fn confirm<T>(_: &T) -> io::Result<()> {
    Ok(())
}

/// The last check of the standard output, for a process that is about to end.
pub fn confirm_output() -> Result<()> {
    confirm(&io::stdout()).map_err(|error| stream_fault("write the output", &error))
}

/// A file that is being written.
pub(super) struct OutputFile {
    path: PathBuf,
    file: File,
    pending: Vec<u8>,
    /// Whether the system has been asked about all that was written: see `confirm`.
    is_confirmed: bool,
    /// The first write that failed. It took with it text that earlier calls had accepted, so even if the
    /// program caught it, it comes again when the file is settled.
    loss: Option<Fault>,
}

impl OutputFile {
    pub fn open(path: &Path, append: bool) -> Result<OutputFile> {
        let file = OpenOptions::new().create(true).write(true).append(append).truncate(!append).open(path);
        let file = file.map_err(|error| unwritable(path, &error))?;
        Ok(OutputFile { path: path.into(), file, pending: Vec::new(), is_confirmed: true, loss: None })
    }

    pub fn write(&mut self, text: &str) -> Result<()> {
        self.pending.extend_from_slice(text.as_bytes());
        if self.pending.len() >= BUFFERED { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let written = self.file.write_all(&self.pending);
        self.pending.clear();
        self.pending.shrink_to(2 * BUFFERED);
        self.is_confirmed = false;
        written.map_err(|error| self.lose(&error))
    }

    /// Fails unless all the text since the last call has reached the file.
    pub fn settle(&mut self) -> Result<()> {
        if self.flush().is_ok() && !self.is_confirmed {
            self.is_confirmed = true;
            if let Err(error) = confirm(&self.file) {
                self.lose(&error);
            }
        }
        match self.loss.take() {
            Some(loss) => Err(loss),
            None => Ok(()),
        }
    }

    fn lose(&mut self, error: &io::Error) -> Fault {
        let fault = unwritable(&self.path, error);
        if self.loss.is_none() {
            self.loss = Some(fault.clone());
        }
        fault
    }
}

fn unwritable(path: &Path, error: &io::Error) -> Fault {
    Fault::io(format!("write {}", path.display()), error)
}
