//! The instructions of the solver, and the table of procedures.
//!
//! Register 0 holds the height of the choice stack when the procedure was entered, which is what a
//! cut goes back to. The arguments follow, then the types that are passed.

use rustc_hash::FxHashMap;

use crate::heap::{Handle, Kind, Marks, Small, Value};
use crate::logic::pervasives::{Id, Pervasive};
use crate::logic::program::Program;
use crate::logic::term::{CONS_KEY, Key, key};
use crate::syntax::{Fault, Place};
use crate::vm::Switch;

pub type Pc = usize;
pub type Register = u32;
pub type Registers = Box<[Register]>;
/// Targets and sources, in an order that overwrites no source too early.
pub type Moves = Box<[(Register, Register)]>;

/// A term of a clause. It can be built, or matched against a value without being built.
#[repr(u8)]
pub enum Operand {
    /// A variable that has a value.
    Register(Register),
    /// The first occurrence of a variable, and a sketch of its type.
    Fresh(Register, Value),
    /// The same, for a function whose type depends on those of the call.
    Typed(Register, Box<Operand>),
    /// A value that never moves.
    Constant(Value),
    /// Any other term without variables.
    Held(Handle),
    Node(Box<Node>),
}

pub struct Node {
    /// `None` for a list, whose parts are its elements and its tail.
    pub kind: Option<Kind>,
    pub marks: Marks,
    pub parts: Box<[Operand]>,
}

pub struct Call {
    pub procedure: usize,
    pub builds: Box<[(Register, Operand)]>,
    /// What the rest of the clause needs; `None` for a last call.
    pub saved: Option<Registers>,
    pub moves: Moves,
}

/// Where to go for each key that an argument may have.
pub struct KeyTargets {
    listed: Switch<Pc>,
    /// The commonest key is spared the search.
    cons: Pc,
    unlisted: Pc,
    /// For a term that has no key.
    keyless: Pc,
}

impl KeyTargets {
    pub fn new(targets: &[(Key, Pc)], unlisted: Pc, keyless: Pc) -> KeyTargets {
        let listed = Switch::new(targets);
        let cons = listed.target(CONS_KEY).unwrap_or(unlisted);
        KeyTargets { listed, cons, unlisted, keyless }
    }

    /// The term is in head normal form.
    #[inline(always)]
    pub fn target(&self, term: Value) -> Pc {
        if term.is_cons() {
            return self.cons;
        }
        match key(term) {
            Some(key) => self.listed.target(key).unwrap_or(self.unlisted),
            None => self.keyless,
        }
    }
}

/// A *short cut* does the usual case of the next instruction and skips it, or else does nothing.
#[repr(u8)]
pub enum Instruction {
    Match(Register, Operand),
    /// A short cut: a cons, whose halves go to new variables.
    Split(Register, Register, Register),
    /// A short cut: an application of this constant, whose arguments go to new variables.
    Open(Register, Small, Registers),
    /// A short cut: an unknown, to be bound to a cons of a variable and a new unknown of this type.
    Extend(Register, Register, Register, Value),
    Set(Register, Operand),
    /// A short cut: a small integer plus a constant.
    Increment(Register, Register, Value),
    Evaluate(Register, Operand),
    Compare(Pervasive, Box<[Operand; 2]>),
    /// If the unifier has left pairs pending, saves these registers and sees to them. A `Resume`
    /// follows, which is otherwise skipped.
    Settle(Registers),

    Call(Box<Call>),
    /// A last call that only has a few moves to make. Those to spare are zero.
    Execute(u32, [(u16, u16); 4]),
    /// Goes to the continuation.
    Proceed,
    /// Takes the continuation apart, into these registers.
    Resume(Registers),
    /// The same, into the first registers.
    Unpack,
    Jump(Pc),

    Switch(Register, Box<KeyTargets>),
    /// Starts on the first of several clauses, with so many registers to keep. The alternatives of
    /// any choice point are consecutive: some `Retry`, then a `Trust`, which drops it.
    Try(Pc, usize),
    Retry(Pc),
    Trust(Pc),
    /// Starts a disjunction of so many alternatives, each of which begins with a `Resume`.
    Branch(Registers, usize),
    Fail,
    /// Notes the height of the choice stack.
    Mark(Register),
    Cut(Register),

    /// Enters a `pi`, with a new constant of this type.
    Ascend(Register, Operand),
    Descend,
    /// Adds a clause to the context, after keeping that in the register.
    Assume(Register, Operand),
    Retract(Register),

    /// Says that the next goal to be interpreted was written here.
    Site,
    /// In a traced program, these two stand around the code of a built-in goal.
    ShowCall(Operand),
    ShowExit,
    /// The procedure is not compiled yet.
    Link(usize),
    Routine(Routine),
}

impl Instruction {
    pub fn short_cut_for_match(source: Register, pattern: &Operand) -> Option<Instruction> {
        let Operand::Node(node) = pattern else { return None };
        let fresh =
            |part: &Operand| if let Operand::Fresh(register, _) = part { Some(*register) } else { None };
        Some(match (node.kind, &*node.parts) {
            (None, &[Operand::Fresh(element, _), Operand::Fresh(tail, _)]) => {
                Instruction::Split(source, element, tail)
            }
            (None, &[Operand::Register(element), Operand::Fresh(tail, ty)]) => {
                Instruction::Extend(source, element, tail, ty)
            }
            (Some(Kind::Application), [Operand::Constant(head), arguments @ ..]) => Instruction::Open(
                source,
                Small::new(*head)?,
                arguments.iter().map(fresh).collect::<Option<_>>()?,
            ),
            _ => return None,
        })
    }

    pub fn short_cut_for_sum(target: Register, formula: &Operand) -> Option<Instruction> {
        let Operand::Node(node) = formula else { return None };
        let [Operand::Constant(operator), Operand::Register(source), Operand::Constant(amount)] = *node.parts
        else {
            return None;
        };
        match Pervasive::of_value(operator)? {
            Pervasive::Add => Some(Instruction::Increment(target, source, amount)),
            Pervasive::Subtract => {
                Some(Instruction::Increment(target, source, Value::int(0).small_sub(amount)?))
            }
            _ => None,
        }
    }

    pub fn call(call: Call) -> Instruction {
        let narrow = |&(target, source): &(Register, Register)| {
            Some((target.try_into().ok()?, source.try_into().ok()?))
        };
        match call.moves.iter().map(narrow).collect::<Option<Vec<_>>>() {
            Some(moves) if moves.len() <= 4 && call.builds.is_empty() && call.saved.is_none() => {
                let padded = std::array::from_fn(|index| moves.get(index).copied().unwrap_or_default());
                Instruction::Execute(call.procedure as u32, padded)
            }
            _ => Instruction::Call(Box::new(call)),
        }
    }
}

/// What the solver does for goals that are terms, and for itself. Each reads the first registers.
#[derive(Clone, Copy)]
pub enum Routine {
    /// The height for a cut, and a goal.
    Solve,
    /// A procedure and its arguments.
    Enter,
    /// A procedure, a goal, and two lists of assumptions to try.
    Assumptions,
    /// Nothing: it works on the pending pairs.
    Search,
    /// The way to try, the number of ways, and the list of pairs.
    Way,
    /// The depth, the goal, and the height of the choice stack before its call.
    Exited,
    /// The depth and the goal.
    Failed,
    Solution,
    Exhausted,
}

/// The addresses of the code that every program starts with. See [`Code::default`].
pub mod at {
    use super::Pc;

    pub const FAIL: Pc = 0;
    pub const PROCEED: Pc = 1;
    pub const RETURN_TO_SOLVE: Pc = 2;
    pub const SOLVE: Pc = 3;
    pub const RETURN_TO_ENTER: Pc = 4;
    pub const RETURN_TO_REFUTE: Pc = 6;
    pub const RETURN_TO_EXITED: Pc = 9;
    pub const ASSUMPTIONS: Pc = 11;
    pub const SEARCH: Pc = 12;
    pub const WAY: Pc = 13;
    pub const FAILED: Pc = 14;
    pub const SOLUTION: Pc = 15;
    pub const EXHAUSTED: Pc = 16;
    pub const ELSE_SOLVE: Pc = 17;
    pub const ELSE_PROCEED: Pc = 18;
    pub const ELSE_ASSUMPTIONS: Pc = 19;
    pub const ELSE_WAY: Pc = 20;
    pub const ELSE_FAILED: Pc = 21;
}

/// The procedure that interprets its one argument as a goal.
pub const INTERPRETER: usize = 0;

/// A predicate, under one calling convention.
pub struct Procedure {
    pub predicate: Id,
    /// The number of its arguments, without the types.
    pub visible: usize,
    /// Which of the types that the predicate carries it is given.
    pub passed: Vec<bool>,
    /// The number of registers that a call fills, register 0 included.
    pub registers: usize,
    pub entry: Pc,
    /// Its `Link` instruction.
    stub: Pc,
    /// The code of each clause compiled so far.
    pub clauses: Vec<Compiled>,
}

pub struct Compiled {
    pub start: Pc,
    /// The key of each argument of the head; none if the clause has another number of arguments.
    pub keys: Option<Vec<Option<Key>>>,
}

/// It only grows while a query runs, since continuations point into it.
pub struct Code {
    pub instructions: Vec<Instruction>,
    pub procedures: Vec<Procedure>,
    by_predicate: FxHashMap<Id, Vec<usize>>,
    /// Where the instructions that may raise an error come from.
    pub places: FxHashMap<Pc, Place>,
    pub registers: usize,
    /// How many times compiled code has been outdated.
    outdated: usize,
}

impl Default for Code {
    fn default() -> Code {
        use self::Routine::*;
        use Instruction::*;
        #[rustfmt::skip]
        let instructions = vec![
            Fail, Proceed,
            Unpack, Routine(Solve),
            Unpack, Routine(Enter),
            Unpack, Cut(0), Fail,
            Unpack, Routine(Exited),
            Routine(Assumptions), Routine(Search), Routine(Way), Routine(Failed), Routine(Solution), Routine(Exhausted),
            Trust(at::SOLVE), Trust(at::PROCEED), Trust(at::ASSUMPTIONS), Trust(at::WAY), Trust(at::FAILED),
        ];
        let interpreter = Procedure {
            predicate: Pervasive::Solve.id(),
            visible: 1,
            passed: Vec::new(),
            registers: 2,
            entry: at::SOLVE,
            stub: at::SOLVE,
            clauses: Vec::new(),
        };
        let (by_predicate, places) = Default::default();
        Code { instructions, procedures: vec![interpreter], by_predicate, places, registers: 4, outdated: 0 }
    }
}

impl Code {
    pub fn emit(&mut self, instruction: Instruction) -> Pc {
        self.instructions.push(instruction);
        self.instructions.len() - 1
    }

    /// Blames a fault on the goal that an instruction comes from.
    #[cold]
    pub fn place(&self, pc: Pc, fault: Fault) -> Fault {
        fault.at(self.places.get(&pc).cloned())
    }

    /// The procedure that takes the types that the predicate now needs.
    pub fn find(&self, program: &Program, predicate: Id, visible: usize) -> Option<usize> {
        let needed = &program[predicate].needed;
        let fits = |procedure: &Procedure| procedure.visible == visible && procedure.passed.iter().eq(needed);
        self.by_predicate.get(&predicate)?.iter().copied().rfind(|&index| fits(&self.procedures[index]))
    }

    pub fn procedure(&mut self, program: &Program, predicate: Id, visible: usize) -> usize {
        self.find(program, predicate, visible).unwrap_or_else(|| {
            let (index, passed) = (self.procedures.len(), program[predicate].needed.clone());
            let registers = 1 + visible + passed.iter().filter(|&&is_passed| is_passed).count();
            let stub = self.emit(Instruction::Link(index));
            self.registers = self.registers.max(registers);
            self.by_predicate.entry(predicate).or_default().push(index);
            self.procedures.push(Procedure {
                predicate,
                visible,
                passed,
                registers,
                entry: stub,
                stub,
                clauses: Vec::new(),
            });
            index
        })
    }

    /// Takes note of the changes to the program. If no query runs, outdated code may be dropped.
    pub fn refresh(&mut self, program: &mut Program, is_idle: bool) {
        let all_changed = std::mem::take(&mut program.all_changed);
        for procedure in self.procedures.iter_mut().filter(|_| all_changed) {
            procedure.clauses.clear();
            procedure.entry = procedure.stub;
        }
        for predicate in program.changed.drain(..) {
            for &index in self.by_predicate.get(&predicate).into_iter().flatten() {
                let procedure = &mut self.procedures[index];
                self.outdated +=
                    usize::from(std::mem::replace(&mut procedure.entry, procedure.stub) != procedure.stub);
            }
        }
        if is_idle && (all_changed || self.outdated > 64) {
            *self = Code::default();
            program.static_types.clear();
        }
    }
}
