//! The instructions of one function as they are written: its registers, its labels and their sources.

use std::cell::Cell;
use std::rc::Rc;

use super::fuse::fuse;
use crate::heap::{Small, Symbol, Value};
use crate::syntax::Span;
use crate::vm::{Code, Counter, ForwardCall, Instr, Jump, Reg, Site, Switch, Use};

/// Until the code is finished, a jump holds the number of its label.
pub type Label = Jump;

/// Leaves room for the window of a call, whose registers are counted after the check.
pub const MAX_REGISTERS: usize = 65_000;

/// For one compilation. A few constructs take code quadratic in their size, such as a bag.
pub const MAX_INSTRUCTIONS: usize = 1 << 23;

/// What the instructions being written are compiled from.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Source<'a> {
    pub span: Option<Span<'a>>,
    /// The built-in that the form calls, if that is inlined.
    pub inlined: Option<Symbol>,
}

impl<'a> Source<'a> {
    /// The source of a part of this form. One with no span of its own keeps that of the whole.
    pub fn within(self, span: Option<Span<'a>>) -> Source<'a> {
        Source { span: span.or(self.span), inlined: None }
    }
}

/// A `Switch` or a `SwitchHead` that gets its table once the labels are known.
struct PendingSwitch {
    instr: usize,
    cases: Vec<(Value, Label)>,
}

#[derive(Default)]
pub struct Assembler<'a> {
    instrs: Vec<Instr>,
    /// The instruction that each label points at.
    labels: Vec<usize>,
    /// The instruction that a label last pointed at; nothing is fused across it.
    last_target: usize,
    pub source: Source<'a>,
    /// Each change of source, after the number of its first instruction.
    sites: Vec<(usize, Source<'a>)>,
    switches: Vec<PendingSwitch>,
    counters: Vec<Rc<Counter>>,
    pub uses: Box<[Use]>,
    forward_calls: Vec<ForwardCall>,
    /// The first free register.
    pub top: usize,
    /// The most that were ever in use.
    pub registers: usize,
    /// How many instructions the compilation has asked for. Those beyond the limit are dropped.
    pub written: usize,
}

impl Assembler<'_> {
    /// The first of `count` new registers.
    pub fn reserve(&mut self, count: usize) -> Reg {
        let first = self.next_register();
        self.top += count;
        self.registers = self.registers.max(self.top);
        first
    }

    pub fn register(&mut self) -> Reg {
        self.reserve(1)
    }

    pub fn next_register(&self) -> Reg {
        Reg(self.top.min(MAX_REGISTERS) as u16)
    }

    pub(super) fn is_last(&self, register: Reg) -> bool {
        register.plus(1) == self.next_register()
    }

    pub(super) fn free_last(&mut self) {
        self.top -= 1;
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(usize::MAX);
        Jump(self.labels.len() as i32 - 1)
    }

    /// Whether a label points at the next instruction.
    fn is_at_target(&self) -> bool {
        self.last_target == self.instrs.len()
    }

    /// Makes a label point at the next instruction.
    pub fn bind(&mut self, label: Label) {
        // A jump to the next instruction is of no use.
        if !self.is_at_target() {
            self.instrs.pop_if(|last| matches!(last, Instr::Jump { to } if *to == label));
        }
        self.last_target = self.instrs.len();
        self.labels[label.0 as usize] = self.instrs.len();
    }

    pub fn here(&mut self) -> Label {
        let label = self.label();
        self.bind(label);
        label
    }

    /// Whether the compilation has asked for too many instructions, and so will be refused.
    pub fn has_overflowed(&self) -> bool {
        self.written > MAX_INSTRUCTIONS
    }

    pub fn emit(&mut self, instr: Instr) {
        self.written += 1;
        if self.has_overflowed() {
            return;
        }
        if !self.is_at_target()
            && let Some(&last) = self.instrs.last()
            && let Some(fused) = fuse(last, instr)
        {
            self.instrs.pop();
            return self.emit(fused);
        }
        self.record_source();
        self.instrs.push(instr);
    }

    /// Credits the next instruction to the current source.
    fn record_source(&mut self) {
        let next = self.instrs.len();
        // The instructions of these have been fused or dropped.
        while self.sites.last().is_some_and(|&(first, _)| first >= next) {
            self.sites.pop();
        }
        if self.sites.last().is_none_or(|(_, source)| *source != self.source) {
            self.sites.push((next, self.source));
        }
    }

    pub fn jump(&mut self, to: Label) {
        self.emit(Instr::Jump { to });
    }

    pub fn copy(&mut self, dst: Reg, src: Reg) {
        if dst != src {
            self.emit(Instr::Move { dst, src });
        }
    }

    pub fn set(&mut self, dst: Reg, value: Value) {
        self.emit(Instr::Const { dst, value });
    }

    /// A new register that holds a constant.
    pub fn constant(&mut self, value: Value) -> Reg {
        let dst = self.register();
        self.set(dst, value);
        dst
    }

    pub fn copy_of(&mut self, src: Reg) -> Reg {
        let dst = self.register();
        self.copy(dst, src);
        dst
    }

    /// Jumps if a register is `equal` to a constant or, without `when`, if it is not.
    pub fn branch_on_constant(&mut self, src: Reg, constant: Value, when: bool, to: Label) {
        match Small::new(constant) {
            Some(value) if when => self.emit(Instr::IfIs { src, value, to }),
            Some(value) => self.emit(Instr::IfIsNot { src, value, to }),
            None => {
                let b = self.constant(constant);
                self.emit(Instr::IfEqual { when, a: src, b, to });
                self.free_last();
            }
        }
    }

    /// Jumps to the label of the key that a register holds, or goes on. The keys are distinct.
    pub fn switch(&mut self, src: Reg, cases: Vec<(Value, Label)>) {
        const FEWEST_IN_A_TABLE: usize = 3;
        if cases.len() < FEWEST_IN_A_TABLE || cases.iter().any(|(key, _)| key.is_movable()) {
            for (key, to) in cases {
                self.branch_on_constant(src, key, true, to);
            }
            return;
        }
        self.switches.push(PendingSwitch { instr: self.instrs.len(), cases });
        self.emit(Instr::Switch { shift: 0, src, cases: std::ptr::null() });
    }

    /// As `switch`, but a missing key leads to `otherwise`. It fuses with an `Uncons` that fails there too.
    pub fn switch_or(&mut self, src: Reg, cases: Vec<(Value, Label)>, otherwise: Label) {
        let last = self.instrs.len().saturating_sub(1);
        self.switch(src, cases);
        if let [Instr::Uncons { src: cons, dst, to }, Instr::Switch { shift, cases, .. }] =
            self.instrs[last..]
            && dst == src
            && to == otherwise
            && self.last_target <= last
            && let Some(switch) = self.switches.last_mut()
        {
            switch.instr = last;
            self.instrs.truncate(last);
            self.emit(Instr::SwitchHead { shift, src: cons, dst, cases });
        }
        self.jump(otherwise);
    }

    pub fn count(&mut self, counter: &Rc<Counter>) {
        self.emit_count(counter, true);
    }

    /// The same, for a counter whose time nobody reads.
    pub fn tally(&mut self, counter: &Rc<Counter>) {
        self.emit_count(counter, false);
    }

    fn emit_count(&mut self, counter: &Rc<Counter>, is_timed: bool) {
        self.emit(Instr::Count { is_timed, counter: Rc::as_ptr(counter) });
        self.counters.push(Rc::clone(counter));
    }

    pub fn next_instruction(&self) -> usize {
        self.instrs.len()
    }

    /// Records that the instructions from `first` on call a function that has no definition yet.
    pub fn forward_call(&mut self, function: Symbol, first: usize) {
        let place = self.source.span.map(Span::place);
        self.forward_calls.push(ForwardCall { function, instrs: first..self.instrs.len(), place });
    }

    /// Where a label leads, through any plain jumps.
    fn destination(&self, label: Label) -> usize {
        // Jumps may form a circle.
        const MOST_HOPS: usize = 8;
        let mut index = self.labels[label.0 as usize];
        for _ in 0..MOST_HOPS {
            let Some(&Instr::Jump { to }) = self.instrs.get(index) else { break };
            index = self.labels[to.0 as usize];
        }
        index
    }

    /// The jump from the instruction at `from` to a label.
    fn distance(&self, from: usize, label: Label) -> Jump {
        let instructions = self.destination(label) as i32 - from as i32;
        Jump(instructions * size_of::<Instr>() as i32)
    }

    /// An instruction with a distance in place of its label. A jump to a return becomes that return.
    fn resolved(&self, index: usize) -> Instr {
        let mut instr = self.instrs[index];
        if let Instr::Jump { to } = instr {
            let destination = self.instrs[self.destination(to)];
            if matches!(destination, Instr::Return { .. } | Instr::ReturnConst { .. }) {
                return destination;
            }
        }
        if let Some(to) = instr.target() {
            *to = self.distance(index, *to);
        }
        instr
    }

    /// Makes the table of a switch, and points its instruction at it.
    fn link(&self, pending: &PendingSwitch, instr: &mut Instr) -> Switch<Jump> {
        let jumps: Vec<_> =
            pending.cases.iter().map(|&(key, to)| (key, self.distance(pending.instr, to))).collect();
        let table = Switch::new(&jumps);
        if let Instr::Switch { shift, cases, .. } | Instr::SwitchHead { shift, cases, .. } = instr {
            (*shift, *cases) = table.parts();
        }
        table
    }

    pub fn finish(mut self, name: Value, definition: Value, symbols: Value, is_ours: bool) -> Code {
        // A label at the very end is never reached, but must point at an instruction.
        self.instrs.push(Instr::ReturnConst { value: Value::NIL });
        let mut instrs: Box<[Cell<Instr>]> =
            (0..self.instrs.len()).map(|index| Cell::new(self.resolved(index))).collect();
        let mut switches = Vec::with_capacity(self.switches.len());
        for pending in &self.switches {
            switches.push(self.link(pending, instrs[pending.instr].get_mut()));
        }
        let mut sites = Vec::with_capacity(self.sites.len());
        for &(first, Source { span, inlined }) in &self.sites {
            sites.push(Site { first, place: span.map(Span::place), inlined });
        }
        Code {
            name,
            definition: Cell::new(definition),
            is_ours,
            registers: self.registers.min(u16::MAX.into()) as u16,
            instrs,
            sites,
            switches,
            counters: self.counters,
            symbols: Cell::new(symbols),
            uses: self.uses,
            forward_calls: self.forward_calls,
        }
    }
}
