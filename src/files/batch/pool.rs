//! Shares inputs among the cores, and prints their reports in the order of the inputs.
//!
//! A worker prints its own report when its turn comes. One that finishes early leaves the report behind
//! and goes on, unless too much is already waiting: so memory does not grow with the number of files.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::display::Screen;
use super::input::Input;
use crate::channels::{write_errors, write_output};
use crate::syntax::{Cause, Fault};
use crate::terminal::{Progress, yield_screen};

/// What came of one input.
#[derive(Default)]
pub struct Report {
    pub output: Vec<u8>,
    /// Warnings and errors, one a line.
    pub diagnostics: String,
    /// A warning about the input's whole dialect, which is printed once for that name.
    pub of_dialect: Option<(&'static str, String)>,
    /// The matches found, or the replacements made.
    pub count: usize,
    pub outcome: Outcome,
}

/// How the work on one input ended.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Clone, Copy)]
pub enum Outcome {
    #[default]
    Done,
    /// This input failed, and the others are still to be done.
    Failed,
    /// The request itself is wrong, so no other input would fare better.
    Abandoned,
}

/// The sum of the reports.
#[derive(Default)]
pub struct Totals {
    pub count: usize,
    pub failed: bool,
    /// Set if the work was cut short because nobody read the reports any more.
    pub closed_pipe: Option<Fault>,
}

/// How the inputs are worked through.
pub struct Pool {
    pub workers: usize,
    /// Whether the work has a use beyond its reports, and so goes on when nobody reads them.
    pub outlives_its_reader: bool,
}

#[derive(Default)]
struct Printer {
    /// The index of the input whose report is due.
    turn: usize,
    waiting: BTreeMap<usize, Report>,
    waiting_bytes: usize,
    totals: Totals,
    warned_dialects: Vec<&'static str>,
    stopped: bool,
    outlives_its_reader: bool,
}

const MOST_WAITING_BYTES: usize = 4 << 20;
/// Compiling a pattern recurses on its depth.
const STACK_SIZE: usize = 16 << 20;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pool {
    /// Runs a worker on every input. Each thread makes its own with `new_worker`, since an engine cannot move.
    pub fn run<W>(
        &self,
        inputs: impl Iterator<Item = Input> + Send,
        new_worker: impl Fn() -> W + Sync,
    ) -> Totals
    where
        W: FnMut(&Input) -> Report,
    {
        let inputs = Mutex::new(inputs.enumerate());
        let printer =
            Mutex::new(Printer { outlives_its_reader: self.outlives_its_reader, ..Printer::default() });
        let printed = Condvar::new();
        let work = || {
            let mut worker = None;
            while let Some((index, input)) = { lock(&inputs).next() } {
                let report = worker.get_or_insert_with(&new_worker)(&input);
                let must_wait = |printer: &mut Printer| {
                    printer.turn != index && !printer.stopped && printer.waiting_bytes > MOST_WAITING_BYTES
                };
                let mut printer =
                    printed.wait_while(lock(&printer), must_wait).unwrap_or_else(PoisonError::into_inner);
                printer.accept(index, report);
                printed.notify_all();
                if printer.stopped {
                    break;
                }
            }
        };
        let _progress = Progress::start();
        std::thread::scope(|scope| {
            let mut started = 0;
            if self.workers > 1 {
                for _ in 0..self.workers {
                    let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
                    if thread.spawn_scoped(scope, work).is_ok() {
                        started += 1;
                    }
                }
            }
            if started == 0 {
                work();
            }
        });
        printer.into_inner().unwrap_or_else(PoisonError::into_inner).totals
    }
}

impl Report {
    fn size(&self) -> usize {
        size_of::<Report>() + self.output.len() + self.diagnostics.len()
    }
}

impl Printer {
    fn accept(&mut self, index: usize, report: Report) {
        self.waiting_bytes += report.size();
        self.waiting.insert(index, report);
        while !self.stopped
            && let Some(mut report) = self.waiting.remove(&self.turn)
        {
            self.turn += 1;
            self.waiting_bytes -= report.size();
            if let Some((dialect, warning)) = &report.of_dialect
                && !self.warned_dialects.contains(dialect)
            {
                self.warned_dialects.push(dialect);
                report.diagnostics.push_str(warning);
            }
            self.print(&report);
        }
    }

    fn print(&mut self, report: &Report) {
        self.totals.count += report.count;
        self.totals.failed |= report.outcome != Outcome::Done;
        self.stopped = report.outcome == Outcome::Abandoned;
        if report.output.is_empty() && report.diagnostics.is_empty() {
            return;
        }
        yield_screen(true);
        let mut diagnostics = Vec::new();
        Screen::of(&io::stderr()).text(&mut diagnostics, report.diagnostics.as_bytes());
        let output = write_output(&report.output);
        let errors = write_errors(&diagnostics);
        for fault in [output, errors].into_iter().filter_map(Result::err) {
            self.give_up_on(fault);
        }
        yield_screen(false);
    }

    fn give_up_on(&mut self, failed_write: Fault) {
        if failed_write.cause != Cause::ClosedPipe {
            self.stopped = true;
            self.totals.failed = true;
            let _has_failed_anyway = write_errors(format!("error: {failed_write}\n").as_bytes());
        } else if !self.outlives_its_reader {
            self.stopped = true;
            self.totals.closed_pipe = Some(failed_write);
        }
    }
}
