//! A whole unit, instruction by instruction.

use std::collections::BTreeMap;

use cranelift_codegen::ir::{Function, InstBuilder, UserFuncName};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;

use super::building::is_buildable;
use super::state::{Edge, Held, State};
use super::translator::{Regions, Request, Translator};
use crate::heap::layout::tag;
use crate::heap::{Kind, Value};
use crate::logic::solver::instruction::{Instruction, Move, NO_MOVE, Operand, Pc, ProcedureId, Register};
use crate::logic::solver::native::abi::{self, Exit, Plan, Trial};
use crate::logic::solver::native::flow;
use crate::logic::solver::native::notes::{Cases, Label, Site};
use crate::logic::solver::prologue::at;
use crate::logic::term::BINDER_LEVEL;
use crate::native::guest::{Words, region, rust_function};

/// Cranelift's time grows faster than a function. What lies past this is left to the interpreter.
const MAX_INSTRUCTIONS: usize = 4000;
/// So is an instruction at which more registers are in use, or that would save more.
const MAX_REGISTERS: usize = 64;

pub struct Translation {
    pub function: Function,
    pub plan: Plan,
}

pub fn translate(request: &Request, target: TargetFrontendConfig) -> Translation {
    let mut function = Function::with_name_signature(UserFuncName::default(), rust_function(3, 1));
    let regions = Regions {
        machine: region(&mut function, 0, "machine"),
        solver: region(&mut function, 1, "solver"),
        heap: region(&mut function, 2, "heap"),
        stacks: region(&mut function, 3, "stacks"),
    };
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut scratch);
    let first = builder.create_block();
    builder.append_block_params_for_function_params(first);
    builder.switch_to_block(first);
    let &[solver, machine, label] = builder.block_params(first) else {
        unreachable!("a unit takes three words")
    };
    let doors = builder.create_block();
    builder.ins().jump(doors, &[]);

    let is_flat = request.notes.is_some_and(|notes| !notes.is_nested);
    let mut translator = Translator {
        request,
        proceed: builder.create_block(),
        backtrack: builder.create_block(),
        builder,
        solver,
        machine,
        is_flat,
        regions,
        signatures: FxHashMap::default(),
        starts: Vec::new(),
        unwritten: BTreeMap::new(),
        exits: Vec::new(),
        instructions: 0,
        pc: at::FAIL,
        state: State::default(),
        state_before: State::default(),
        failure: None,
        failure_after_helper: None,
    };
    translator.write_labels();
    translator.write_proceed();
    translator.write_backtrack();
    translator.begin(doors);
    let targets: Vec<_> = (0..).zip(translator.starts.iter().map(|start| start.door)).collect();
    translator.jump_by(label, &targets[1..], targets[0].1);
    let exits = translator.write_exits();

    let Translator { mut builder, starts, .. } = translator;
    builder.seal_all_blocks();
    builder.finalize(target);
    let labels = starts.iter().map(|start| start.pc).collect();
    Translation { function, plan: Plan { labels, exits, is_flat } }
}

impl Translator<'_> {
    /// Writes all that the labels lead to.
    fn write_labels(&mut self) {
        for &(pc, label) in &self.request.labels {
            self.add_start(pc, label);
        }
        let mut written = 0;
        loop {
            if let Some(&start) = self.starts.get(written) {
                self.write_start(start);
                written += 1;
            } else if let Some((point, edges)) = self.unwritten.pop_first() {
                self.write_from(point.pc, edges);
            } else {
                return;
            }
        }
    }

    fn write_exits(&mut self) -> Vec<Exit> {
        let (leave, number) = self.junction();
        self.builder.set_cold_block(leave);
        let mut exits = Vec::new();
        for pending in std::mem::take(&mut self.exits) {
            let Some(block) = pending.block else { continue };
            self.begin(block);
            self.write_back(&pending.stores);
            let number = self.number(exits.len() as i64);
            self.bring(leave, &[number]);
            exits.push(pending.exit);
        }
        self.begin(leave);
        self.builder.ins().return_(&[number]);
        exits
    }

    fn was_seen(&self, pc: Pc) -> bool {
        pc == at::FAIL || self.request.notes.is_none_or(|notes| notes.by_address.contains_key(&pc))
    }

    /// Writes a straight run of instructions.
    fn write_from(&mut self, mut pc: Pc, mut edges: Vec<Edge>) {
        if !self.was_seen(pc) {
            for edge in edges {
                self.builder.set_cold_block(edge.block);
                self.resume(edge);
                self.give_up(pc);
            }
            return;
        }
        let live = flow::live(self.request.code, pc);
        for edge in &mut edges {
            edge.state.keep_only(live.as_deref());
        }
        self.join(edges);
        while let Some(next) = self.write_instruction(pc) {
            let is_junction = self.unwritten.contains_key(&self.point(next, self.state.trial));
            if is_junction || !self.was_seen(next) {
                return self.go_to(next);
            }
            pc = next;
        }
    }

    /// Leaves an instruction to the interpreter.
    fn give_up(&mut self, pc: Pc) {
        self.ensure_retreat(pc);
        let retreat = self.retreat();
        self.jump(retreat);
    }

    fn ensure_retreat(&mut self, pc: Pc) {
        if self.state.has_changed || self.state.retreat.is_none() {
            self.state.retreat = Some(self.exit_to(pc));
            self.state.has_changed = false;
        }
    }

    /// Whether the instruction is compiled for a case in which it changes the heap.
    fn may_bind(&self, instruction: &Instruction) -> bool {
        let cases = match self.request.notes {
            Some(notes) => notes.by_address.get(&self.pc).map_or(Cases::NONE, |note| note.anywhere()),
            None => self.cases(Site::WHOLE),
        };
        match instruction {
            Instruction::Match(..) => cases.has(Cases::BINDING),
            // It may reduce.
            Instruction::Evaluate(..) | Instruction::Compare(..) => cases.has(Cases::OTHER),
            _ => false,
        }
    }

    fn is_too_wide(&self, instruction: &Instruction) -> bool {
        let width = match instruction {
            Instruction::Resume(saved) => saved.len(),
            Instruction::Call(call) => call.builds.len(),
            _ => 0,
        };
        self.state.registers.len().max(width) > MAX_REGISTERS
    }

    /// Gives the next one, unless it has ended its block.
    fn write_instruction(&mut self, pc: Pc) -> Option<Pc> {
        let instruction = &self.request.code.instructions[pc];
        self.pc = pc;
        self.instructions += 1;
        let may_bind = self.may_bind(instruction);
        if may_bind {
            self.begin_attempt();
            // An earlier instruction might go another way, once this one has bound something.
            self.state.has_changed = true;
        }
        if self.instructions > MAX_INSTRUCTIONS || self.is_too_wide(instruction) {
            self.give_up(pc);
            return None;
        }
        self.ensure_retreat(pc);
        self.state.has_changed = may_bind;
        // It may allocate before it fails.
        self.state_before = State { top: None, ..self.state.clone() };
        self.failure = None;
        self.write_action(instruction)
    }

    fn write_action(&mut self, instruction: &Instruction) -> Option<Pc> {
        let pc = self.pc;
        match *instruction {
            Instruction::Match(register, ref pattern) => {
                let value = self.get(register);
                self.match_whole(pattern, value);
            }
            _ if instruction.is_short_cut() => {}
            Instruction::Set(register, ref operand) => {
                let built = if is_buildable(operand) {
                    self.plain_argument(operand)
                } else {
                    Held::any(self.perform(std::slice::from_ref(operand)))
                };
                self.state.set(register, built);
            }
            Instruction::Evaluate(register, ref formula) => self.evaluate(register, formula),
            Instruction::Compare(test, ref sides) => self.test(test, sides),
            Instruction::Settle(_) => return Some(pc + 2),
            Instruction::Resume(ref saved) => self.pop_frame(saved),
            Instruction::Part { target, source, index } => self.take_part(target, source, index),
            Instruction::Mark(register) => {
                self.keep_trial();
                let height = self.height();
                self.state.set(register, height);
            }
            Instruction::Cut(register) => {
                let height = self.get(register);
                self.cut(height);
            }
            Instruction::Ascend(register, Operand::Constant(ty)) if !self.is_flat => {
                self.ascend(register, ty)
            }
            Instruction::Descend if !self.is_flat => {
                let outer = self.with_level(-1, 0);
                self.set_level(outer);
                self.state.has_changed = true;
            }
            Instruction::Assume(outer, ref clause) if !self.is_flat => self.assume(outer, clause),
            Instruction::Retract(outer) if !self.is_flat => {
                let context = self.get(outer);
                self.store_solver(abi::CONTEXT, context.word);
                self.state.has_changed = true;
            }
            _ => {
                self.write_transfer(instruction);
                return None;
            }
        }
        Some(pc + 1)
    }

    fn ascend(&mut self, register: Register, ty: Value) {
        let inner = self.with_level(1, 0);
        let is_too_deep = self.equals(inner, BINDER_LEVEL.into());
        let retreat = self.retreat();
        self.jump_if(is_too_deep, retreat);
        self.keep_trial();
        self.set_level(inner);
        let fields = [self.builder.ins().ishl_imm_s(inner, tag::BITS), self.constant(ty)];
        let constant = self.allocate(Kind::Eigen, &fields);
        self.state.set(register, Held::any(constant));
        self.state.has_changed = true;
    }

    fn write_transfer(&mut self, instruction: &Instruction) {
        let pc = self.pc;
        match *instruction {
            Instruction::Call(ref call) => self.call(call),
            Instruction::Execute { procedure, ref moves } => {
                self.keep_trial();
                let moves = moves.iter().take_while(|one| one.target != NO_MOVE.target);
                let moves = moves.map(|one| Move { target: one.target.into(), source: one.source.into() });
                self.enter(procedure as ProcedureId, moves);
            }
            Instruction::Proceed => {
                self.keep_trial();
                self.jump(self.proceed);
            }
            Instruction::Jump(target) => self.go_to(target),
            Instruction::Switch(register, ref targets) => self.switch(register, targets),
            Instruction::Order(ref order) => self.order(order),
            Instruction::Try { first, registers } => {
                self.state.trial = Some(Trial { alternative: pc + 1, registers, has_begun: false });
                self.go_to(first);
            }
            Instruction::Retry(target) => {
                if self.state.trial.is_none() {
                    let registers = self.state.registers.len();
                    self.come_across(pc + 1, Label::Alternative { registers });
                }
                self.go_to(target);
            }
            Instruction::Trust(target) => {
                if self.state.trial.is_some() {
                    self.drop_trial()
                } else {
                    self.drop_last_choice()
                }
                self.go_to(target);
            }
            Instruction::Branch { ref saved, branches } => {
                self.keep_trial();
                self.ensure_retreat(pc);
                let frame = self.frame(pc, saved);
                self.push_choice(pc + 1, frame, &[], false);
                self.go_to(pc + branches);
            }
            Instruction::Fail => match self.state.trial {
                Some(trial) => {
                    self.fail_trial(trial);
                    self.go_to(trial.alternative);
                }
                None => self.jump(self.backtrack),
            },
            _ => {
                let exit = self.exit_to(pc);
                let block = self.block_of_exit(exit);
                self.jump(block);
            }
        }
    }
}
