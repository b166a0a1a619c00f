//! The registers of the solver, and the reasons for which it stops.

#[cfg(feature = "native")]
use super::code::Code;
use super::instruction::{Pc, ProcedureId};
use crate::heap::{Attempt, Value};
use crate::logic::pervasives::Id;
use crate::logic::term::Store;
#[cfg(feature = "native")]
use crate::syntax::Fault;

/// Why the solver has stopped.
pub enum Outcome {
    Solution,
    Exhausted,
    /// A `lisp` or `test` goal. For the first, the function's value must unify with `wanted`.
    Lisp {
        function: Value,
        arguments: Vec<Value>,
        wanted: Option<Value>,
    },
}

/// What the dispatch loop cannot do while it borrows the code.
pub(super) enum Pause {
    Return(Outcome),
    /// It was asked to stop before this instruction.
    #[cfg_attr(not(feature = "native"), expect(dead_code, reason = "only machine code needs that"))]
    Reached(Pc),
    /// It is time for the tier to have a look; see `Solver::after_look`.
    Look,
    Link(ProcedureId),
    /// The code at this address has been deferred.
    Expand(Pc),
    /// The interpreter needs the procedure for this predicate and so many arguments.
    Declare {
        predicate: Id,
        visible: usize,
    },
}

/// A choice point among clauses that has not been made yet. While the head and the
/// tests that follow it run, the arguments stay in their registers; most such choice points are
/// cut or exhausted before a call would need them saved.
#[derive(Clone, Copy)]
pub(super) struct Shallow {
    pub attempt: Attempt,
    pub alternative: Pc,
    /// How many registers it would save.
    pub registers: usize,
    pub delayed: Value,
}

/// What machine code and its helpers keep in the solver.
#[cfg(feature = "native")]
pub(super) struct Handover {
    pub registers: *mut Value,
    pub code: *const Code,
    /// Where a switch leads, if that is out of the machine code.
    pub onward: Pc,
    /// That of the shallow choice point, once it has begun.
    pub attempt: Attempt,
    /// Whether a helper has left pairs pending or delayed, or met a fault.
    pub is_disturbed: bool,
    /// The delayed pairs before that.
    pub delayed: Option<Value>,
    pub fault: Option<Fault>,
}

pub struct Solver<'a> {
    pub store: Store<'a>,
    /// See `frame`.
    pub continuation: Value,
    /// The assumptions; see `context`.
    pub(super) context: Value,
    pub(super) registers: Vec<Value>,
    pub(super) shallow: Option<Shallow>,
    /// Where the goal about to be interpreted was written.
    pub(super) site: Option<Pc>,
    /// The parts of the terms being built.
    pub(super) parts: Vec<Value>,
    /// Whether the term being built may hold something that an unknown may not be bound to.
    pub(super) is_suspect: bool,
    /// The unknown that it is for, if any.
    pub(super) recipient: Value,
    /// As the program says; each call reads it.
    pub(super) is_traced: bool,
    /// The height of the choice stack with the query's own choice point on top.
    pub(super) floor: usize,
    /// The count of steps from which a call that looks at the limits pauses too, and where it then goes on.
    pub(super) next_look: u64,
    pub(super) after_look: Pc,
    #[cfg(feature = "native")]
    pub(super) handover: Handover,
}

impl<'a> Solver<'a> {
    pub fn new(store: Store<'a>, floor: usize) -> Solver<'a> {
        Solver {
            is_traced: store.program.is_traced,
            store,
            continuation: Value::NIL,
            context: Value::NIL,
            registers: Vec::new(),
            shallow: None,
            site: None,
            parts: Vec::new(),
            is_suspect: false,
            recipient: Value::NIL,
            floor,
            next_look: u64::MAX,
            after_look: 0,
            #[cfg(feature = "native")]
            handover: Handover {
                registers: std::ptr::null_mut(),
                code: std::ptr::null(),
                onward: 0,
                attempt: Attempt::BLANK,
                is_disturbed: false,
                delayed: None,
                fault: None,
            },
        }
    }

    /// What a `Routine` has been given.
    #[inline(always)]
    pub(super) fn routine_arguments<const N: usize>(&self) -> [Value; N] {
        std::array::from_fn(|index| self.registers[index])
    }

    #[inline(always)]
    pub(super) fn set_routine_arguments(&mut self, arguments: &[Value]) {
        self.registers[..arguments.len()].copy_from_slice(arguments);
    }
}

/// Keeps the optimiser from unrolling a loop of two or three turns, whose set-up would cost more.
#[inline(always)]
pub(super) fn keep_rolled() {
    std::hint::black_box(());
}
