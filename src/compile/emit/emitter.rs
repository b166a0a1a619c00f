//! The state of the writing of code, and how a value gets to where it is wanted.

use rustc_hash::FxHashMap;

use super::assembler::{Assembler, Label};
use crate::compile::ast::{Exposed, Variable};
use crate::compile::compiler::Compiler;
use crate::compile::system::System;
use crate::heap::{Value, with_native_stack};
use crate::pattern::Clause;
use crate::syntax::{Fault, Span};
use crate::vm::{Helper, Instr, Machine, Reg};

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

/// Where a variable lives.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Nowhere,
    /// A register of the function at this level.
    Register {
        level: usize,
        register: Reg,
    },
    /// It is the name of a `letn` that is a loop.
    Loop {
        first_parameter: Reg,
        start: Label,
    },
    /// It is the tag of a block that is left by a jump.
    Block {
        dest: Dest,
        end: Label,
        /// See `Closure::winds`.
        winds: u16,
    },
    /// It is a label of a `tagbody`.
    Label {
        label: Label,
        is_behind: bool,
        winds: u16,
    },
}

/// What the function being written knows beside its instructions.
#[derive(Default)]
pub(super) struct Closure<'a> {
    pub captures: Vec<&'a Variable<'a>>,
    /// The place of each among those, by its number.
    pub capture_indices: FxHashMap<usize, u16>,
    pub itself: Option<&'a Variable<'a>>,
    /// How many functions are around it.
    pub level: usize,
    /// How many of its handlers are in force. A jump may leave that of a block, and must then remove it.
    pub winds: u16,
}

pub struct Emitter<'m, 'a> {
    pub machine: &'m mut Machine,
    pub compiler: &'m Compiler,
    pub system: &'m System,
    pub asm: Assembler<'a>,
    pub(super) closure: Closure<'a>,
    pub embedded: &'m [Exposed<'a>],
    pub clauses: &'m [Clause<'a>],
    /// By the number of each variable.
    pub(super) homes: Vec<Home>,
    /// See `Code::symbols`.
    pub(super) symbols: Value,
    pub is_ours: bool,
    /// The first function that was too large. Writing goes on, so that no caller has to check.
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
        Emitter {
            machine,
            compiler,
            system: &compiler.system,
            asm: Assembler::default(),
            closure: Closure::default(),
            embedded,
            clauses,
            homes: vec![Home::Nowhere; variable_count],
            symbols,
            is_ours: false,
            failure: None,
        }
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
        self.asm.source = outer.within(span);
        let result = with_native_stack(|| write(self));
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
            let dst = match dest {
                Dest::Fresh(dst) | Dest::Assign(dst) => dst,
                Dest::Effect | Dest::Tail => emitter.asm.register(),
            };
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
