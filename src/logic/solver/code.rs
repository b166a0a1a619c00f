//! The code of a program, and the table of its procedures.

use rustc_hash::FxHashMap;

use super::directory::Directory;
use super::instruction::{FIRST_ARGUMENT, Instruction, Pc, ProcedureId, Routine};
use super::outline::Outline;
use super::prologue::{self, at};
use crate::logic::pervasives::{Id, Pervasive};
use crate::logic::program::Program;
use crate::logic::typed::Term;
use crate::syntax::{Fault, Place};

/// The procedure that interprets its one argument as a goal.
pub const INTERPRETER: ProcedureId = 0;

/// Once so many indexes are out of date, all the code is dropped at the first chance.
const MAX_OUTDATED: usize = 64;

/// A predicate, under one calling convention.
pub struct Procedure {
    pub predicate: Id,
    /// The number of its arguments, without the types.
    pub visible: usize,
    /// Which of the types that the predicate carries it is given.
    pub passed: Vec<bool>,
    /// The number of registers that a call fills, with that for the cut.
    pub registers: usize,
    pub entry: Pc,
    /// Its `Link` instruction.
    stub: Pc,
    /// The code of each clause compiled so far.
    pub clauses: Vec<Compiled>,
    /// How many more clauses the nodes of its index may list.
    pub listings_left: usize,
    /// What stands in for the index of a very long one, while it is not linked.
    pub directory: Option<Box<Directory>>,
}

impl Procedure {
    fn new(predicate: Id, visible: usize, passed: Vec<bool>, stub: Pc) -> Procedure {
        let types = passed.iter().filter(|&&is_passed| is_passed).count();
        let registers = FIRST_ARGUMENT as usize + visible + types;
        let clauses = Vec::new();
        Procedure {
            predicate,
            visible,
            passed,
            registers,
            entry: stub,
            stub,
            clauses,
            listings_left: 0,
            directory: None,
        }
    }

    /// The number of its arguments, with the types that are passed.
    pub fn arity(&self) -> usize {
        self.registers - FIRST_ARGUMENT as usize
    }

    /// The arguments of an atom, whose types come first, in the order of the registers.
    pub fn in_register_order<'t, T>(&self, arguments: &'t [T]) -> impl Iterator<Item = &'t T> {
        let (types, visible) = arguments.split_at(self.passed.len());
        let passed = types.iter().zip(&self.passed).filter(|&(_, &is_passed)| is_passed);
        visible.iter().chain(passed.map(|(ty, _)| ty))
    }
}

pub struct Compiled {
    pub start: Pc,
    /// `None` if the clause has another number of arguments.
    pub outline: Option<Outline>,
}

/// It only grows while a query runs, since continuations point into it.
pub struct Code {
    pub instructions: Vec<Instruction>,
    pub procedures: Vec<Procedure>,
    by_predicate: FxHashMap<Id, Vec<ProcedureId>>,
    /// Where the instructions that may raise an error come from.
    pub places: FxHashMap<Pc, Place>,
    /// How many registers its instructions name.
    pub registers: usize,
    /// How many times compiled code has been outdated.
    outdated: usize,
    /// The same, but it goes on when the code is dropped.
    pub changes: usize,
    /// The procedure that was linked to start at each address. Some may have been outdated since.
    entries: FxHashMap<Pc, ProcedureId>,
}

impl Default for Code {
    fn default() -> Code {
        let interpreter = Procedure::new(Pervasive::Solve.id(), 1, Vec::new(), at::SOLVE);
        Code {
            instructions: prologue::instructions(),
            procedures: vec![interpreter],
            by_predicate: FxHashMap::default(),
            places: FxHashMap::default(),
            registers: Routine::REGISTERS,
            outdated: 0,
            changes: 0,
            entries: FxHashMap::default(),
        }
    }
}

impl Code {
    /// The address of the next instruction to be emitted.
    pub fn here(&self) -> Pc {
        self.instructions.len()
    }

    pub fn emit(&mut self, instruction: Instruction) -> Pc {
        let pc = self.here();
        self.instructions.push(instruction);
        pc
    }

    pub fn set_entry(&mut self, id: ProcedureId, entry: Pc) {
        self.procedures[id].entry = entry;
        // Any number of procedures have no clause.
        if entry != at::FAIL {
            self.entries.insert(entry, id);
        }
    }

    /// The procedure whose code starts here.
    #[cfg(feature = "native")]
    pub fn entered_at(&self, pc: Pc) -> Option<ProcedureId> {
        self.entries.get(&pc).copied().filter(|&id| self.procedures[id].entry == pc)
    }

    /// Blames a fault on the goal that an instruction comes from.
    #[cold]
    pub fn place(&self, pc: Pc, fault: Fault) -> Fault {
        fault.at(self.places.get(&pc).cloned())
    }

    /// The procedure that takes the types that the predicate now needs.
    pub fn find(&self, program: &Program, predicate: Id, visible: usize) -> Option<ProcedureId> {
        let needed = &program[predicate].needed;
        let fits = |procedure: &Procedure| procedure.visible == visible && procedure.passed[..] == needed[..];
        self.by_predicate.get(&predicate)?.iter().copied().rfind(|&id| fits(&self.procedures[id]))
    }

    /// The same, which is made if there is none.
    pub fn declare(&mut self, program: &Program, predicate: Id, visible: usize) -> ProcedureId {
        if let Some(id) = self.find(program, predicate, visible) {
            return id;
        }
        let id = self.procedures.len();
        let stub = self.emit(Instruction::Link(id));
        let procedure = Procedure::new(predicate, visible, program[predicate].needed.to_vec(), stub);
        self.registers = self.registers.max(procedure.registers);
        self.procedures.push(procedure);
        self.by_predicate.entry(predicate).or_default().push(id);
        id
    }

    /// The same, for a goal of a clause, whose arguments start with the types that the predicate carries.
    pub fn declare_callee(&mut self, program: &Program, predicate: Id, arguments: &[Term]) -> ProcedureId {
        let visible = arguments.len() - program[predicate].carried.len();
        self.declare(program, predicate, visible)
    }

    /// Takes note of the changes to the program. If no query runs, outdated code may be dropped.
    pub fn refresh(&mut self, program: &mut Program, is_idle: bool) {
        let all_changed = std::mem::take(&mut program.all_changed);
        if all_changed {
            self.changes += 1;
            for procedure in &mut self.procedures {
                procedure.clauses.clear();
                procedure.directory = None;
                procedure.entry = procedure.stub;
            }
        }
        for predicate in program.changed.drain(..) {
            let Some(ids) = self.by_predicate.get(&predicate) else { continue };
            for &id in ids {
                let procedure = &mut self.procedures[id];
                if procedure.directory.take().is_some() || procedure.entry != procedure.stub {
                    procedure.entry = procedure.stub;
                    self.outdated += 1;
                    self.changes += 1;
                }
            }
        }
        if is_idle && (all_changed || self.outdated > MAX_OUTDATED) {
            *self = Code { changes: self.changes + 1, ..Code::default() };
            program.static_types.clear();
        }
    }
}
