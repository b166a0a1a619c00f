//! The ways out of an instruction: to another, to the next clause, and to the interpreter.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Value as Word};

use super::state::{Edge, Held, State};
use super::translator::{PendingExit, Point, Stage, Start, Translator};
use crate::logic::solver::instruction::{Instruction, Pc, Register};
use crate::logic::solver::native::abi::{Exit, Trial};
use crate::logic::solver::native::notes::Label;
use crate::logic::solver::native::{flow, helpers};
use crate::logic::solver::prologue::at;
use crate::native::guest::Words;

/// A unit takes in no more labels than this that it was not asked for.
const MAX_WANTED_LABELS: usize = 16;

impl Translator<'_> {
    /// The index comes first. Then come the clauses in order, each after the failures that lead to it.
    pub fn point(&self, pc: Pc, trial: Option<Trial>) -> Point {
        const IN_INDEX: (Pc, Stage) = (0, Stage::Index);
        let instructions = &self.request.code.instructions;
        let clause_of = |alternative: Pc| match instructions[alternative] {
            Instruction::Retry(clause) | Instruction::Trust(clause) => clause,
            _ => alternative,
        };
        let rank = match instructions[pc] {
            Instruction::Switch(..) | Instruction::Part { .. } | Instruction::Try { .. } => IN_INDEX,
            Instruction::Fail => (trial.map_or(pc, |trial| clause_of(trial.alternative)), Stage::Failure),
            Instruction::Retry(_) | Instruction::Trust(_) => (clause_of(pc), Stage::Alternative),
            // That of a negation or a disjunction goes on with the next instruction.
            Instruction::Order(ref order) if order.otherwise != pc + 1 => IN_INDEX,
            Instruction::Jump(_) => IN_INDEX,
            _ => (pc, Stage::Clause),
        };
        Point { rank, pc, trial }
    }

    fn edge_in(&mut self, pc: Pc, state: State) -> Block {
        if pc == at::FAIL && state.trial.is_none() {
            return self.backtrack;
        }
        let block = self.block();
        let point = self.point(pc, state.trial);
        self.unwritten.entry(point).or_default().push(Edge { block, state });
        block
    }

    /// A block that goes on at this address, with what is known now.
    pub fn edge_to(&mut self, pc: Pc) -> Block {
        self.edge_in(pc, self.state.clone())
    }

    pub fn go_to(&mut self, pc: Pc) {
        let block = self.edge_to(pc);
        self.jump(block);
    }

    pub fn branch_to(&mut self, condition: Word, yes: Pc, no: Pc) {
        let yes = self.edge_to(yes);
        let no = self.edge_to(no);
        self.branch(condition, yes, no);
    }

    /// Ends the current block, to be joined with others.
    pub fn leave_off(&mut self) -> Edge {
        let block = self.block();
        self.jump(block);
        Edge { block, state: self.state.clone() }
    }

    pub fn resume(&mut self, edge: Edge) {
        self.begin(edge.block);
        self.state = edge.state;
    }

    /// Goes on where these meet, with what they all know. There is one at least, and they have one trial.
    pub fn join(&mut self, mut edges: Vec<Edge>) {
        if edges.len() == 1 {
            return self.resume(edges.remove(0));
        }
        let block = self.block();
        let first = &edges[0].state;
        let mut joint = State { registers: Vec::new(), ..*first };
        for edge in &edges {
            joint.has_changed |= edge.state.has_changed;
            // Within an instruction, the ways only differ in whether they have lost theirs.
            if edge.state.retreat != first.retreat {
                joint.retreat = None;
            }
        }
        let mut brought: Vec<Vec<Word>> = vec![Vec::new(); edges.len()];
        for &(register, held) in &first.registers {
            // A register that some way has not set is not read from here on.
            let all: Option<Vec<Held>> = edges.iter().map(|edge| edge.state.get(register)).collect();
            let Some(all) = all else { continue };
            let fact = all.iter().fold(held.fact, |fact, other| fact.or(other.fact));
            let word = self.merge(block, all.iter().map(|other| other.word).collect(), &mut brought);
            joint.registers.push((register, Held { word, fact }));
        }
        let tops: Option<Vec<Word>> = edges.iter().map(|edge| edge.state.top).collect();
        joint.top = tops.map(|tops| self.merge(block, tops, &mut brought));
        for (edge, words) in edges.iter().zip(brought) {
            self.begin(edge.block);
            self.bring(block, &words);
        }
        self.resume(Edge { block, state: joint });
    }

    /// What a block has for one word of each way to it. If they differ, each way must bring its own.
    fn merge(&mut self, block: Block, words: Vec<Word>, brought: &mut [Vec<Word>]) -> Word {
        if words.iter().all(|&word| word == words[0]) {
            return words[0];
        }
        for (arguments, word) in brought.iter_mut().zip(words) {
            arguments.push(word);
        }
        self.builder.append_block_param(block, I64)
    }

    /// Where the current instruction goes if it fails now.
    pub fn failure(&mut self) -> Block {
        if self.state.retreat.is_none() {
            let block = self.failure_after_helper.unwrap_or_else(|| self.block());
            return *self.failure_after_helper.insert(block);
        }
        self.plain_failure()
    }

    fn plain_failure(&mut self) -> Block {
        let block = self.failure.unwrap_or_else(|| self.edge_in(at::FAIL, self.state_before.clone()));
        *self.failure.insert(block)
    }

    pub fn fail_unless(&mut self, condition: Word) {
        let failure = self.failure();
        self.jump_unless(condition, failure);
    }

    /// Ends an instruction in which a helper may have unified, and so have disturbed the solver.
    pub fn check_for_disturbance(&mut self) {
        if let Some(block) = self.failure_after_helper.take() {
            let success = self.leave_off();
            self.resume(Edge { block, state: self.state_before.clone() });
            self.exit_if_disturbed(at::FAIL);
            let failure = self.plain_failure();
            self.jump(failure);
            self.resume(success);
        }
        if self.state.retreat.is_none() {
            self.exit_if_disturbed(self.pc + 1);
        }
    }

    fn exit_if_disturbed(&mut self, pc: Pc) {
        let exit = self.exit_to(pc);
        let block = self.block_of_exit(exit);
        let is_disturbed = self.is_disturbed();
        self.jump_if(is_disturbed, block);
        self.state.retreat = Some(exit);
        self.state.has_changed = false;
    }

    /// For the result of a helper that gives a value.
    pub fn exit_on_fault(&mut self, result: Word) {
        let exit =
            self.add_exit(Vec::new(), Exit::Go(at::FAIL, self.state.trial.filter(|trial| trial.has_begun)));
        let block = self.block_of_exit(exit);
        let is_fault = self.is(result, helpers::FAULT);
        self.jump_if(is_fault, block);
    }

    pub fn add_exit(&mut self, stores: Vec<(Register, Word)>, exit: Exit) -> usize {
        self.exits.push(PendingExit { block: None, stores, exit });
        self.exits.len() - 1
    }

    /// An exit to this address, with what is known now.
    pub fn exit_to(&mut self, pc: Pc) -> usize {
        self.state.keep_only(flow::live(self.request.code, pc).as_deref());
        self.add_exit(self.state.stores(), Exit::Go(pc, self.state.trial))
    }

    pub fn block_of_exit(&mut self, exit: usize) -> Block {
        let block = self.exits[exit].block.unwrap_or_else(|| self.cold_block());
        *self.exits[exit].block.insert(block)
    }

    /// Has the interpreter run the current instruction, and perhaps some before it that changed nothing.
    pub fn retreat(&mut self) -> Block {
        let exit =
            self.state.retreat.expect("an instruction starts with a retreat, and only a match loses it");
        self.block_of_exit(exit)
    }

    pub fn add_start(&mut self, pc: Pc, label: Label) -> Start {
        let door = self.block();
        let mut call = door;
        if let Label::Entry(procedure) = label {
            call = self.block();
            for _ in 0..=self.request.code.procedures[procedure].arity() {
                self.builder.append_block_param(call, I64);
            }
        }
        self.starts.push(Start { pc, label, door, call });
        Start { pc, label, door, call }
    }

    /// The start of a label that the code leads to, if it is in the unit or can be taken in.
    pub fn come_across(&mut self, pc: Pc, label: Label) -> Option<Start> {
        if let Some(&start) = self.starts.iter().find(|start| start.pc == pc) {
            return Some(start);
        }
        let is_wanted = self.starts.len() < MAX_WANTED_LABELS && (self.request.wants)(pc);
        if is_wanted { Some(self.add_start(pc, label)) } else { None }
    }
}
