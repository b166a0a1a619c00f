//! The back end as another engine sees it. That engine translates its own instructions; the target, the
//! compiling thread, the code memory and its bound are those of Lisp.
//!
//! When to compile is the engine's own choice. Lisp weighs each function against its `price`, which would mean
//! nothing for one unit that grows to hold many predicates.

use std::sync::Arc;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetFrontendConfig};

pub use super::abi::{in_heap, rust_function};
pub use super::backend::Executable;
use super::backend::{self, isa_with};
pub use super::words::{Words, region};
use super::worker::Worker;
use crate::vm::Machine;

/// A guest's share of the bound on machine code.
pub const MOST_BYTES: usize = backend::MOST_BYTES / 2;

/// Compiles one function at a time.
pub struct Workshop {
    isa: OwnedTargetIsa,
    worker: Option<Worker>,
    /// The number of the last order.
    ticket: u64,
    /// What came of it, if no thread was used.
    finished: Option<Option<Executable>>,
}

impl Workshop {
    /// `None` if the processor is not supported. The options are Cranelift's.
    pub fn open(options: &[(&str, &str)]) -> Option<Workshop> {
        Some(Workshop { isa: isa_with(options)?, worker: None, ticket: 0, finished: None })
    }

    pub fn target(&self) -> TargetFrontendConfig {
        self.isa.frontend_config()
    }

    /// Whether a program on this machine has to wait for what is ordered.
    pub fn blocks(machine: &Machine) -> bool {
        !Worker::may_start(machine)
    }

    /// Any earlier order is forgotten.
    pub fn order(&mut self, machine: &Machine, function: Function) {
        self.ticket += 1;
        self.finished = None;
        let blocks = Workshop::blocks(machine);
        if !blocks && self.worker.is_none() {
            self.worker = Worker::start(Arc::clone(&self.isa), Arc::default());
        }
        match &self.worker {
            Some(worker) if !blocks => worker.submit(self.ticket, function),
            _ => self.finished = Some(Executable::compile(&self.isa, &mut Context::new(), function)),
        }
    }

    /// What came of the last order, once: nothing if the system refused the memory.
    pub fn collect(&mut self) -> Option<Option<Executable>> {
        if self.finished.is_some() {
            return self.finished.take();
        }
        let (ticket, executable) = self.worker.as_ref()?.finished().pop()?;
        if ticket == self.ticket { Some(executable) } else { None }
    }
}
