//! The logic program of one machine, with its code and its settings.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;
use std::sync::Arc;

use super::program::Program;
use super::solver::{Code, Tier};
use super::source;
use super::typed::lisp_code;
use crate::heap::{Handle, Heap, Value};
use crate::syntax::{Result, Source};
use crate::vm::Machine;

pub(super) struct Contents {
    pub program: Program,
    pub code: Code,
    pub tier: Tier,
    pub open_queries: usize,
    /// Whether the pairs outside the pattern fragment all wait, as in Teyjus 2.
    pub delays: bool,
}

impl Contents {
    fn new(heap: &mut Heap) -> Contents {
        Contents {
            program: source::pervasive_program(heap),
            code: Code::default(),
            tier: Tier::default(),
            open_queries: 0,
            delays: false,
        }
    }
}

/// What the queries of one machine ask. It is built on first use, and its clones are the same database.
#[derive(Clone, Default)]
pub struct Database(Rc<RefCell<Option<Contents>>>);

impl Database {
    /// They must be given back before any call to Lisp, which may ask a query of its own.
    pub(super) fn contents(&self, heap: &mut Heap) -> RefMut<'_, Contents> {
        RefMut::map(self.0.borrow_mut(), |contents| contents.get_or_insert_with(|| Contents::new(heap)))
    }
}

/// Adds a module, with its signature and what it accumulates, which lie beside it.
pub fn load_module(machine: &mut Machine, database: &Database, source: &Arc<Source>) -> Result<()> {
    let program = &mut database.contents(&mut machine.heap).program;
    source::load_module(&mut machine.heap, program, source).map_err(source::explain)
}

/// Adds the list of declarations and clauses of a `deflogic`. This is a safe point.
pub fn define(machine: &mut Machine, database: &Database, forms: Value) -> Result<()> {
    let mut lisp_codes = Vec::new();
    let (scope, clauses) = {
        let mut contents = database.contents(&mut machine.heap);
        source::define(&mut machine.heap, &mut contents.program, forms, &mut lisp_codes)?
    };
    compile_lisp(machine, &lisp_codes)?;
    database.contents(&mut machine.heap).program.commit(scope, clauses);
    Ok(())
}

/// Puts a function in place of the `lambda` form in each [`lisp_code`]. This is a safe point.
pub(super) fn compile_lisp(machine: &mut Machine, lisp_codes: &[Handle]) -> Result<()> {
    for code in lisp_codes {
        let lambda = code.get().field(lisp_code::FUNCTION);
        let function = machine.callable(lambda)?;
        machine.heap.set_field(code.get(), lisp_code::FUNCTION, function);
    }
    Ok(())
}

/// Chooses between Huet's search and delaying.
pub fn delay_hard_pairs(machine: &mut Machine, database: &Database, delays: bool) {
    database.contents(&mut machine.heap).delays = delays;
}

pub fn trace(machine: &mut Machine, database: &Database, is_traced: bool) {
    let program = &mut database.contents(&mut machine.heap).program;
    program.all_changed |= program.is_traced != is_traced;
    program.is_traced = is_traced;
}
