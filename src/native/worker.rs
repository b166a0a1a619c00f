//! A thread that runs Cranelift, so that the program need not wait for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;

use super::backend::Executable;
use crate::heap::address_space_limit;
use crate::vm::Machine;

/// It ends when this is dropped, once it has finished the function that it is working on.
pub struct Worker {
    jobs: Sender<(u64, Function)>,
    results: Receiver<(u64, Option<Executable>)>,
    has_results: Arc<AtomicBool>,
}

impl Worker {
    /// Whether a program may run on while its code is compiled. Under a limit on steps it must stop at the same
    /// place each time, whatever a thread does.
    pub fn may_serve(machine: &Machine) -> bool {
        !machine.tier_state.is_eager && !machine.heap.budget.limits_steps()
    }

    /// Under a limit on address space, that is all kept for the heap.
    pub fn may_start(machine: &Machine) -> bool {
        Worker::may_serve(machine) && address_space_limit().is_none()
    }

    /// `has_results` is raised whenever there is something to fetch.
    pub fn start(isa: OwnedTargetIsa, has_results: Arc<AtomicBool>) -> Option<Worker> {
        let (jobs, job_queue) = channel();
        let (result_queue, results) = channel();
        let flag = Arc::clone(&has_results);
        let work = move || {
            let mut context = Context::new();
            for (ticket, function) in job_queue {
                let executable = Executable::compile(&isa, &mut context, function);
                if result_queue.send((ticket, executable)).is_err() {
                    return;
                }
                flag.store(true, Ordering::Release);
            }
        };
        std::thread::Builder::new().name("compiler".into()).spawn(work).ok()?;
        Some(Worker { jobs, results, has_results })
    }

    pub fn submit(&self, ticket: u64, function: Function) {
        // If the thread has died, the function simply stays in bytecode.
        let _ = self.jobs.send((ticket, function));
    }

    pub fn finished(&self) -> Vec<(u64, Option<Executable>)> {
        self.has_results.swap(false, Ordering::Acquire);
        self.results.try_iter().collect()
    }
}
