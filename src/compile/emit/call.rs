//! Calls. One with few arguments names their registers, and so needs no moves.

use super::assembler::Label;
use super::emitter::{Dest, Emitter, Home};
use super::operand::may_assign;
use crate::compile::ast::{Callee, Expr, Guard, Node};
use crate::heap::{Symbol, Value};
use crate::vm::{FRAME_HEADER, Instr, Reg};

/// The most arguments whose registers a call can name.
const MOST_NAMED: usize = 3;

/// A function, once it has been evaluated.
#[derive(Clone, Copy)]
pub enum Target {
    Global(Symbol),
    Value(Reg),
}

impl<'a> Emitter<'_, 'a> {
    pub(super) fn call(&mut self, callee: Callee<'a>, arguments: &[Expr<'a>], dest: Dest) {
        if let Callee::Value(Expr { node: Node::Local(name), .. }) = callee
            && let Home::Loop { first_parameter, start } = self.homes[name.id]
        {
            return self.next_turn(first_parameter, start, arguments);
        }
        if let Callee::Newcomer(guard) = callee
            && dest == Dest::Tail
        {
            return self.tail_call_newcomer(guard, arguments);
        }
        let is_tail = dest == Dest::Tail && !matches!(callee, Callee::Builtin(_));
        let window = self.window(dest);
        let first_instruction = self.asm.next_instruction();
        let target = match callee {
            Callee::Global(symbol)
            | Callee::Builtin(symbol)
            | Callee::Newcomer(Guard { name: symbol, .. }) => Target::Global(symbol),
            Callee::Value(function) => Target::Value(self.operand_before(function, arguments)),
        };
        if arguments.len() <= MOST_NAMED {
            let operands = self.operands(arguments);
            self.call_at(window, is_tail, target, &operands);
        } else {
            self.asm.top = first_argument(window);
            let first = self.in_a_row(arguments);
            self.call_in_place(window, is_tail, target, first, arguments.len());
        }
        if let Callee::Global(function) = callee
            && self.machine.heap.symbols.function(function) == Value::UNBOUND
        {
            self.asm.forward_call(function, first_instruction);
        }
        if !is_tail {
            self.deliver(window, dest);
        }
    }

    fn tail_call_newcomer(&mut self, guard: Guard, arguments: &[Expr<'a>]) {
        let operands = self.operands(arguments);
        let name = guard.name;
        let is_built_in = self.test_guard(guard);
        self.call_at(self.asm.next_register(), true, Target::Global(name), &operands);
        self.asm.bind(is_built_in);
        let result = self.call_on(Target::Global(name), &operands);
        self.deliver(result, Dest::Tail);
    }

    /// Where the frame of a call will start. It takes no register yet, so the operands may use
    /// the same ones. If that is the destination, the result needs no move.
    pub fn window(&mut self, dest: Dest) -> Reg {
        if let Dest::Fresh(dst) = dest
            && self.asm.is_last(dst)
        {
            self.asm.free_last();
        }
        self.asm.next_register()
    }

    /// Calls a function on the values of some registers, which may lie in the window.
    pub fn call_at(&mut self, window: Reg, is_tail: bool, target: Target, arguments: &[Reg]) {
        let frame_end = first_argument(window) + arguments.len();
        self.asm.registers = self.asm.registers.max(frame_end);
        let instr = match (target, is_tail, arguments) {
            (Target::Global(symbol), false, &[a]) => Instr::Call1 { window, a, symbol },
            (Target::Global(symbol), false, &[a, b]) => Instr::Call2 { window, a, b, symbol },
            (Target::Global(symbol), false, &[a, b, c]) => Instr::Call3 { window, a, b, c, symbol },
            (Target::Global(symbol), true, &[a]) => Instr::TailCall1 { a, symbol },
            (Target::Global(symbol), true, &[a, b]) => Instr::TailCall2 { a, b, symbol },
            (Target::Global(symbol), true, &[a, b, c]) => Instr::TailCall3 { a, b, c, symbol },
            (Target::Value(callee), false, &[a]) => Instr::Funcall1 { window, callee, a },
            (Target::Value(callee), false, &[a, b]) => Instr::Funcall2 { window, callee, a, b },
            (Target::Value(callee), true, &[a]) => Instr::TailFuncall1 { callee, a },
            _ => return self.call_on_copies(window, is_tail, target, arguments),
        };
        self.asm.emit(instr);
    }

    /// No instruction names such arguments, so the call gets a window above them, with copies in it.
    fn call_on_copies(&mut self, result: Reg, is_tail: bool, target: Target, arguments: &[Reg]) {
        self.scoped(|emitter| {
            let window = emitter.asm.reserve(FRAME_HEADER.into());
            let first = emitter.asm.next_register();
            for &argument in arguments {
                emitter.asm.copy_of(argument);
            }
            emitter.call_in_place(window, is_tail, target, first, arguments.len());
            emitter.asm.copy(result, window);
        });
    }

    /// Calls a function whose arguments are already where its frame will have them.
    fn call_in_place(&mut self, window: Reg, is_tail: bool, target: Target, first: Reg, count: usize) {
        let count = count as u16;
        let instr = match (target, is_tail) {
            (Target::Global(symbol), false) => Instr::Call { window, count, symbol },
            (Target::Global(symbol), true) => Instr::TailCall { first, count, symbol },
            (Target::Value(callee), false) => Instr::Funcall { window, callee, count },
            (Target::Value(callee), true) => Instr::TailFuncall { callee, first, count },
        };
        self.asm.emit(instr);
    }

    /// Calls a function on some registers, and gives a new one with the result.
    pub fn call_on(&mut self, target: Target, arguments: &[Reg]) -> Reg {
        self.call_at(self.asm.next_register(), false, target, arguments);
        self.asm.register()
    }

    /// Gives the parameters of a `letn` their next values, and goes back to its start.
    fn next_turn(&mut self, first: Reg, start: Label, arguments: &[Expr<'a>]) {
        let Some((&last, others)) = arguments.split_last() else { return };
        let parameter = |index: usize| first.plus(index as u16);
        // A later argument may still read a parameter, so each but the last waits in a new register.
        let mut moves = Vec::new();
        for (index, &argument) in others.iter().enumerate() {
            if let Node::Local(variable) = argument.node
                && self.register_of(variable) == Some(parameter(index))
                && !may_assign(&arguments[index..], variable)
            {
                continue;
            }
            moves.push((parameter(index), self.fresh(argument)));
        }
        self.expr(last, Dest::Assign(parameter(others.len())));
        for (dst, src) in moves {
            self.asm.copy(dst, src);
        }
        self.asm.emit(Instr::loop_to(start));
    }
}

/// The number of the register where the frame at `window` has its first argument.
fn first_argument(window: Reg) -> usize {
    usize::from(window.0) + usize::from(FRAME_HEADER)
}
