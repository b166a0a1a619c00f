//! Calls, returns and backtracking, and the labels at which they arrive.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::building::level_shift;
use super::state::{Held, State};
use super::translator::{Start, Translator};
use crate::heap::Value;
use crate::heap::layout;
use crate::logic::solver::frame::{self, Resumption};
use crate::logic::solver::instruction::{CUT_HEIGHT, Call, FIRST_ARGUMENT, Move, ProcedureId, Register};
use crate::logic::solver::native::abi::{self, Exit};
use crate::logic::solver::native::notes::Label;
use crate::logic::solver::prologue::at;
use crate::logic::term::LOCAL_LEVEL;
use crate::native::guest::Words;

impl Translator<'_> {
    /// As `Solver::load_arguments`, then `enter`.
    pub fn call(&mut self, call: &Call) {
        self.keep_trial();
        for (register, operand) in &call.builds {
            let built = self.argument(operand);
            self.state.set(*register, built);
        }
        if let Some(saved) = &call.saved {
            let back = self.pc + 1;
            let frame = self.frame(back, saved);
            self.store_solver(abi::CONTINUATION, frame);
            self.come_across(back, Label::Return);
        }
        self.enter(call.procedure, call.moves.iter().copied());
    }

    pub fn enter(&mut self, id: ProcedureId, moves: impl Iterator<Item = Move>) {
        for Move { target, source } in moves {
            let held = self.get(source);
            self.state.set(target, held);
        }
        let code = self.request.code;
        let procedure = &code.procedures[id];
        let registers = FIRST_ARGUMENT..procedure.registers as Register;
        let arguments: Vec<_> = registers.map(|register| self.get(register).word).collect();
        if !self.is_flat && self.request.program[procedure.predicate].assumed {
            let exit = self.exit_to_enter(id, &arguments);
            self.consult_assumptions(id, &arguments, exit);
        }
        let is_linked = code.entered_at(procedure.entry) == Some(id);
        let start = if is_linked { self.come_across(procedure.entry, Label::Entry(id)) } else { None };
        let Some(start) = start else {
            let exit = self.exit_to_enter(id, &arguments);
            return self.jump(exit);
        };
        let top = self.top();
        self.bring(start.call, &[&[top], &arguments[..]].concat());
    }

    fn exit_to_enter(&mut self, id: ProcedureId, arguments: &[Word]) -> Block {
        let stores = (FIRST_ARGUMENT..).zip(arguments.iter().copied()).collect();
        let exit = self.add_exit(stores, Exit::Enter(id));
        self.block_of_exit(exit)
    }

    /// As `Instruction::Resume`.
    pub fn pop_frame(&mut self, saved: &[Register]) {
        let frame = self.load_solver(abi::CONTINUATION);
        let parent = self.load(frame, layout::field(frame::PARENT));
        self.store_solver(abi::CONTINUATION, parent);
        // A continuation is never further in than the goal that returns to it.
        if !self.is_flat {
            let resumption = self.load(frame, layout::field(frame::RESUMPTION));
            let level = self.builder.ins().ushr_imm_s(resumption, level_shift());
            self.set_level(level);
            let context = self.load(frame, layout::field(frame::CONTEXT));
            self.store_solver(abi::CONTEXT, context);
        }
        for (index, &register) in (frame::VARIABLES..).zip(saved) {
            let word = self.load(frame, layout::field(index));
            self.state.set(register, Held::any(word));
        }
        self.state.has_changed = true;
    }

    pub fn write_start(&mut self, start: Start) {
        self.state = State::default();
        self.begin(start.door);
        match start.label {
            Label::Entry(id) => self.write_entry(id, start.call),
            Label::Return => {}
            Label::Alternative { registers } => self.restore_registers(registers),
        }
        self.go_to(start.pc);
    }

    /// The interpreter has counted the step of its call, and looked at the limits.
    fn write_entry(&mut self, id: ProcedureId, call: Block) {
        let mut arguments = self.builder.block_params(call).to_vec();
        let top = arguments.remove(0);
        self.state.top = Some(self.top());
        for register in (FIRST_ARGUMENT..).take(arguments.len()) {
            let held = self.read_back(register);
            self.state.set(register, held);
        }
        let from_door = self.leave_off();

        self.begin(call);
        self.state.top = Some(top);
        let exit = self.exit_to_enter(id, &arguments);
        let is_due = self.is_collection_due();
        self.jump_if(is_due, exit);
        let fuel = self.load_heap(layout::FUEL);
        let has_fuel = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, fuel, 0);
        self.jump_unless(has_fuel, exit);
        let fuel = self.plus(fuel, -1);
        self.store_heap(layout::FUEL, fuel);
        for (register, word) in (FIRST_ARGUMENT..).zip(arguments) {
            self.state.set(register, Held::any(word));
        }
        let from_call = self.leave_off();
        self.join(vec![from_call, from_door]);
        let height = self.height();
        self.state.set(CUT_HEIGHT, height);
    }

    /// As `Solver::proceed`.
    pub fn write_proceed(&mut self) {
        self.begin(self.proceed);
        self.state = State::default();
        let exit = self.add_exit(Vec::new(), Exit::Go(at::PROCEED, None));
        let elsewhere = self.block_of_exit(exit);
        let is_due = self.is_collection_due();
        self.jump_if(is_due, elsewhere);
        let frame = self.load_solver(abi::CONTINUATION);
        let resumption = self.load(frame, layout::field(frame::RESUMPTION));
        self.jump_to_label(resumption, |label| label == Label::Return, elsewhere);
    }

    /// As `Solver::backtrack`, where there is no shallow choice point.
    pub fn write_backtrack(&mut self) {
        self.begin(self.backtrack);
        let resumption = self.restore();
        let exit = self.add_exit(Vec::new(), Exit::Backtracked);
        let elsewhere = self.block_of_exit(exit);
        if self.is_flat {
            let context = self.load_solver(abi::CONTEXT);
            let is_empty = self.is(context, Value::NIL);
            self.jump_unless(is_empty, elsewhere);
        }
        self.jump_to_label(resumption, |label| matches!(label, Label::Alternative { .. }), elsewhere);
    }

    fn jump_to_label(&mut self, resumption: Word, is_possible: impl Fn(Label) -> bool, elsewhere: Block) {
        let level = if self.is_flat { LOCAL_LEVEL } else { 0 };
        let address = if self.is_flat {
            resumption
        } else {
            self.builder.ins().band_imm_s(resumption, (1 << level_shift()) - 1)
        };
        let starts = self.starts.iter().filter(|start| is_possible(start.label));
        let word_of = |start: &Start| Resumption { pc: start.pc, level }.word().bits();
        let targets: Vec<_> = starts.map(|start| (word_of(start), start.door)).collect();
        self.jump_by(address, &targets, elsewhere);
    }
}
