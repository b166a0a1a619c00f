//! The instructions of the solver.
//!
//! A procedure finds in [`CUT_HEIGHT`] the height of the choice stack when it was entered, which is what
//! a cut goes back to. The arguments follow, then the types that are passed.

use std::rc::Rc;

use super::selection::{Findings, Inquiry};
use crate::heap::{Handle, Kind, Marks, Small, Value};
use crate::logic::pervasives::Pervasive;
use crate::logic::stored::Stored;
use crate::logic::term::{CONS_KEY, Key, key};
use crate::vm::Switch;

pub type Pc = usize;
/// An index into `Code::procedures`.
pub type ProcedureId = usize;
pub type Register = u32;
pub type Registers = Box<[Register]>;

pub const CUT_HEIGHT: Register = 0;
pub const FIRST_ARGUMENT: Register = 1;

#[derive(Clone, Copy)]
pub struct Move<R = Register> {
    pub target: R,
    pub source: R,
}

/// The moves that an `Execute` has room for.
pub type FewMoves = [Move<u16>; 4];

/// Fills the room that an `Execute` has to spare. No real move has this target.
pub const NO_MOVE: Move<u16> = Move { target: CUT_HEIGHT as u16, source: 0 };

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

impl Operand {
    /// A built-in constant, and the arguments that it is applied to.
    pub fn as_formula(&self) -> Option<(Pervasive, &[Operand])> {
        let Operand::Node(node) = self else { return None };
        match (node.kind, &*node.parts) {
            (Some(Kind::Application), [Operand::Constant(head), arguments @ ..]) => {
                Some((Pervasive::of_value(*head)?, arguments))
            }
            _ => None,
        }
    }

    fn as_fresh(&self) -> Option<Register> {
        if let Operand::Fresh(register, _) = *self { Some(register) } else { None }
    }
}

pub struct Node {
    /// `None` for a list, whose parts are its elements and its tail.
    pub kind: Option<Kind>,
    pub marks: Marks,
    /// An operand for each field.
    pub parts: Box<[Operand]>,
}

/// The parts of a call happen in this order.
pub struct Call {
    pub builds: Box<[(Register, Operand)]>,
    /// What the rest of the clause needs; `None` for a last call.
    pub saved: Option<Registers>,
    /// In an order that overwrites no source too early.
    pub moves: Box<[Move]>,
    pub procedure: ProcedureId,
}

impl Call {
    /// The moves of a last call that has little else to do.
    fn as_few_moves(&self) -> Option<FewMoves> {
        let mut few: FewMoves = [NO_MOVE; _];
        if self.moves.len() > few.len() || !self.builds.is_empty() || self.saved.is_some() {
            return None;
        }
        for (narrow, wide) in few.iter_mut().zip(&self.moves) {
            narrow.target = wide.target.try_into().ok()?;
            narrow.source = wide.source.try_into().ok()?;
        }
        Some(few)
    }
}

/// Where to go for each key that an argument may have.
pub struct KeyTargets {
    pub listed: Switch<Pc>,
    /// The commonest key is spared the search.
    pub cons: Pc,
    pub unlisted: Pc,
    /// For a term that has no key.
    pub keyless: Pc,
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

/// Where to go for each way in which two small integers, two reals or two short strings may compare.
pub struct Order {
    pub sides: [Operand; 2],
    /// If set, any two constants will do, and `less` stands for all that differ. The sides are no formulas.
    pub is_identity: bool,
    pub less: Pc,
    pub equal: Pc,
    pub greater: Pc,
    /// For any other values.
    pub otherwise: Pc,
}

/// Code that is only made if it is reached.
#[derive(Clone)]
pub enum Deferred {
    /// A clause, and its place among those of the procedure.
    Clause { procedure: ProcedureId, number: usize, clause: Stored },
    /// A node of the index, for the clauses at these places.
    Node { procedure: ProcedureId, candidates: Rc<[usize]>, found: Box<Findings>, inquiry: Inquiry },
}

/// A *short cut* does the usual case of the next instruction and skips it, or else does nothing.
#[repr(u8)]
pub enum Instruction {
    Match(Register, Operand),
    /// A short cut: a cons, whose halves go to new variables.
    Split {
        source: Register,
        element: Register,
        tail: Register,
    },
    /// A short cut: an application of this constant, whose arguments go to new variables.
    Open {
        source: Register,
        head: Small,
        arguments: Registers,
    },
    /// A short cut: an unknown, to be bound to a cons of a variable and a new unknown.
    Extend {
        source: Register,
        element: Register,
        tail: Register,
        tail_type: Value,
    },
    Set(Register, Operand),
    /// A short cut: a small integer plus a constant.
    Increment {
        target: Register,
        source: Register,
        amount: Value,
    },
    Evaluate(Register, Operand),
    Compare(Pervasive, Box<[Operand; 2]>),
    /// If the unifier has left pairs pending, saves these registers and sees to them. A `Resume`
    /// follows, which is otherwise skipped.
    Settle(Registers),

    Call(Box<Call>),
    /// A last call that only has a few moves to make.
    Execute {
        procedure: u32,
        moves: FewMoves,
    },
    /// Goes to the continuation.
    Proceed,
    /// Takes the continuation apart, into these registers.
    Resume(Registers),
    /// The same, into the first registers.
    Unpack,
    Jump(Pc),

    Switch(Register, Box<KeyTargets>),
    /// Takes a half of a cons, or an argument of an application.
    Part {
        target: Register,
        source: Register,
        index: usize,
    },
    Order(Box<Order>),
    /// Starts on the first of several clauses, with so many registers to keep. The alternatives of
    /// any choice point are consecutive: some `Retry`, then a `Trust`, which drops it.
    Try {
        first: Pc,
        registers: usize,
    },
    Retry(Pc),
    Trust(Pc),
    /// Starts a disjunction. A `Retry` or a `Trust` follows for each branch but the first, and then the
    /// first. The others begin with a `Resume`.
    Branch {
        saved: Registers,
        branches: usize,
    },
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
    Link(ProcedureId),
    Deferred(Box<Deferred>),
    Routine(Routine),
}

impl Instruction {
    #[cfg(feature = "native")]
    pub fn is_short_cut(&self) -> bool {
        use Instruction::*;
        matches!(self, Split { .. } | Open { .. } | Extend { .. } | Increment { .. })
    }

    pub fn short_cut_for_match(source: Register, pattern: &Operand) -> Option<Instruction> {
        let Operand::Node(node) = pattern else { return None };
        match (node.kind, &*node.parts) {
            (None, &[Operand::Fresh(element, _), Operand::Fresh(tail, _)]) => {
                Some(Instruction::Split { source, element, tail })
            }
            (None, &[Operand::Register(element), Operand::Fresh(tail, tail_type)]) => {
                Some(Instruction::Extend { source, element, tail, tail_type })
            }
            (Some(Kind::Application), [Operand::Constant(head), arguments @ ..]) => {
                let head = Small::new(*head)?;
                let arguments = arguments.iter().map(Operand::as_fresh).collect::<Option<_>>()?;
                Some(Instruction::Open { source, head, arguments })
            }
            _ => None,
        }
    }

    pub fn short_cut_for_sum(target: Register, formula: &Operand) -> Option<Instruction> {
        let Operand::Node(node) = formula else { return None };
        let [Operand::Constant(operator), Operand::Register(source), Operand::Constant(constant)] =
            *node.parts
        else {
            return None;
        };
        let amount = match Pervasive::of_value(operator)? {
            Pervasive::Add => constant,
            Pervasive::Subtract => Value::int(0).small_sub(constant)?,
            _ => return None,
        };
        Some(Instruction::Increment { target, source, amount })
    }

    pub fn call(call: Call) -> Instruction {
        match call.as_few_moves() {
            Some(moves) => Instruction::Execute { procedure: call.procedure as u32, moves },
            None => Instruction::Call(Box::new(call)),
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
    /// Nothing: it lets the tier see what is hot.
    Look,
    Solution,
    Exhausted,
}

impl Routine {
    /// The most registers that any of them reads, apart from the arguments of a procedure.
    pub const REGISTERS: usize = 4;
}
