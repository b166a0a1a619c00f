//! From the tree of `ast` to instructions. Registers are allocated like a stack.

mod assembler;
mod call;
mod condition;
mod expr;
mod primitive;
mod variable;

use rustc_hash::FxHashMap;

pub use assembler::{Assembler, Label};
pub use call::Target;
pub use primitive::Element;

use super::ast::{Exposed, Lambda, Variable};
use super::{Compiler, System};
use crate::heap::{Root, Value};
use crate::pattern::Clause;
use crate::syntax::{Fault, Span};
use crate::vm::{Helper, Instr, Machine, Reg};
use assembler::{MAX_INSTRUCTIONS, MAX_REGISTERS};
use variable::Home;

/// What becomes of a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dest {
    Effect,
    /// A register that nothing reads until it has the value, so it may serve as scratch meanwhile.
    Fresh(Reg),
    /// A variable's register, which must change last of all.
    Assign(Reg),
    Tail,
}

/// What the function being written knows beside its instructions.
#[derive(Default)]
struct Closure<'a> {
    captures: Vec<&'a Variable<'a>>,
    /// The place of each among those, by its number.
    capture_indices: FxHashMap<usize, u16>,
    itself: Option<&'a Variable<'a>>,
    /// How many functions are around it.
    level: usize,
}

pub struct Emitter<'m, 'a> {
    pub machine: &'m mut Machine,
    pub asm: Assembler<'a>,
    closure: Closure<'a>,
    pub compiler: &'m Compiler,
    pub system: &'m System,
    pub embedded: &'m [Exposed<'a>],
    pub clauses: &'m [Clause<'a>],
    homes: Vec<Home>,
    /// See `Code::symbols`.
    symbols: Value,
    pub is_ours: bool,
    pub failure: Option<Fault>,
}

impl<'m, 'a> Emitter<'m, 'a> {
    pub fn new(
        machine: &'m mut Machine,
        compiler: &'m Compiler,
        symbols: Value,
        variable_count: usize,
        embedded: &'m [Exposed<'a>],
        clauses: &'m [Clause<'a>],
    ) -> Emitter<'m, 'a> {
        let homes = vec![Home::Nowhere; variable_count];
        let (asm, closure) = Default::default();
        Emitter {
            machine,
            asm,
            closure,
            compiler,
            system: &compiler.system,
            embedded,
            clauses,
            homes,
            symbols,
            is_ours: false,
            failure: None,
        }
    }

    /// A closure of `lambda`, which must capture nothing.
    pub fn closure_of(&mut self, lambda: &'a Lambda<'a>) -> Value {
        self.lambda(lambda).0
    }

    /// A closure for a function of so many arguments, whose instructions `body` writes.
    pub fn function(&mut self, name: Value, arity: usize, body: impl FnOnce(&mut Self)) -> Value {
        self.write_function(name, Value::NIL, None, |emitter| {
            emitter.asm.emit(Instr::Enter { arity: arity as u16 });
            emitter.asm.reserve(arity);
            body(emitter);
        })
        .0
    }

    fn lambda(&mut self, lambda: &'a Lambda<'a>) -> (Value, Vec<&'a Variable<'a>>) {
        let (name, definition) =
            (lambda.name.map_or(Value::NIL, Value::from), lambda.definition.map_or(Value::NIL, Root::get));
        self.write_function(name, definition, lambda.itself, |emitter| {
            emitter.asm.uses = lambda.uses.into();
            let count = lambda.parameters.len() as u16;
            emitter.asm.emit(if lambda.has_rest {
                Instr::EnterRest { required: count - 1 }
            } else {
                Instr::Enter { arity: count }
            });
            let first = emitter.asm.reserve(lambda.parameters.len());
            let parameters: Vec<_> =
                (0..count).map(|index| (lambda.parameters[usize::from(index)], first.plus(index))).collect();
            emitter.with_bound(&parameters, Dest::Tail, |emitter, dest| emitter.expr(lambda.body, dest));
        })
    }

    /// Gives a closure that lacks its captured values, and the variables that those are.
    fn write_function(
        &mut self,
        name: Value,
        definition: Value,
        itself: Option<&'a Variable<'a>>,
        write: impl FnOnce(&mut Self),
    ) -> (Value, Vec<&'a Variable<'a>>) {
        let (span, level) = (self.asm.source.0, self.closure.level + 1);
        let outer_asm = std::mem::take(&mut self.asm);
        self.asm.written = outer_asm.written;
        let outer_closure =
            std::mem::replace(&mut self.closure, Closure { itself, level, ..Closure::default() });
        // The entry has no place of its own: a wrong call is the caller's fault.
        write(self);
        let asm = std::mem::replace(&mut self.asm, outer_asm);
        let captures = std::mem::replace(&mut self.closure, outer_closure).captures;
        self.asm.written = asm.written;
        let excess = if asm.registers > MAX_REGISTERS || captures.len() > MAX_REGISTERS {
            format!("{MAX_REGISTERS} registers")
        } else if asm.written > MAX_INSTRUCTIONS {
            format!("{MAX_INSTRUCTIONS} instructions")
        } else {
            let code = asm.finish(name, definition, self.symbols, self.is_ours);
            return (code.into_closure(&mut self.machine.heap), captures);
        };
        let message = format!("this function or pattern is too large: it needs more than {excess}");
        self.failure.get_or_insert(Fault::syntax(message).at(span.map(Span::place)));
        (Value::NIL, Vec::new())
    }

    /// Runs `write`, then frees the registers that it took.
    pub fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let top = self.asm.top;
        let result = write(self);
        self.asm.top = top;
        result
    }

    /// Runs `write` with its instructions credited to `span`, if there is one.
    pub fn at<T>(&mut self, span: Option<Span<'a>>, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.asm.source;
        self.asm.source = (span.or(outer.0), None);
        let result = crate::heap::with_native_stack(|| write(self));
        self.asm.source = outer;
        result
    }

    /// Gives `dest` the value in a register.
    pub fn deliver(&mut self, src: Reg, dest: Dest) {
        match dest {
            Dest::Effect => {}
            Dest::Fresh(dst) | Dest::Assign(dst) => self.asm.copy(dst, src),
            Dest::Tail => self.asm.emit(Instr::Return { src }),
        }
    }

    pub fn deliver_constant(&mut self, value: Value, dest: Dest) {
        match dest {
            Dest::Effect => {}
            Dest::Fresh(dst) | Dest::Assign(dst) => self.asm.set(dst, value),
            Dest::Tail => self.asm.emit(Instr::ReturnConst { value }),
        }
    }

    /// Gives `dest` the result of one instruction, which reads its operands before it writes.
    pub fn produce(&mut self, dest: Dest, instr: impl FnOnce(Reg) -> Instr) {
        self.scoped(|emitter| {
            let dst =
                if let Dest::Fresh(dst) | Dest::Assign(dst) = dest { dst } else { emitter.asm.register() };
            emitter.asm.emit(instr(dst));
            emitter.deliver(dst, dest);
        });
    }

    /// A new register with the result of a helper.
    pub fn helper(&mut self, helper: &'static Helper, a: Reg, b: Reg) -> Reg {
        let dst = self.asm.register();
        self.asm.emit(Instr::Helper { dst, a, b, helper });
        dst
    }

    /// Ends a branch whose value has gone to `dest`.
    pub fn leave(&mut self, dest: Dest, end: Label) {
        if dest != Dest::Tail {
            self.asm.jump(end);
        }
    }
}
