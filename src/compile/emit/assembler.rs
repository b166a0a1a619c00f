//! The instructions of one function as they are written: labels, registers, and the fusing of
//! neighbours that take one list apart.

use std::cell::Cell;
use std::rc::Rc;

use crate::heap::{Small, Symbol, Value};
use crate::syntax::Span;
use crate::vm::{Code, Counter, ForwardCall, Instr, Jump, Reg, Site, Switch, Use};

/// Until the code is finished, a jump holds the number of its label.
pub type Label = Jump;

/// Leaves room for the window of a call, whose registers are counted after the check.
pub const MAX_REGISTERS: usize = 65_000;

/// For one compilation. A few constructs take code quadratic in their size, such as a bag.
pub const MAX_INSTRUCTIONS: usize = 1 << 23;

/// The form being compiled, and the built-in that it calls if that is inlined.
pub type Source<'a> = (Option<Span<'a>>, Option<Symbol>);

#[derive(Default)]
pub struct Assembler<'a> {
    instrs: Vec<Instr>,
    labels: Vec<usize>,
    /// The instruction that a label last pointed at; nothing is fused across it.
    last_target: usize,
    pub source: Source<'a>,
    sites: Vec<(usize, Source<'a>)>,
    switches: Vec<(usize, Vec<(Value, Label)>)>,
    counters: Vec<Rc<Counter>>,
    pub uses: Box<[Use]>,
    forward_calls: Vec<ForwardCall>,
    /// The first free register.
    pub top: usize,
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

    pub fn label(&mut self) -> Label {
        self.labels.push(usize::MAX);
        Jump(self.labels.len() as i32 - 1)
    }

    pub fn bind(&mut self, label: Label) {
        if self.last_target != self.instrs.len() {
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

    pub fn emit(&mut self, instr: Instr) {
        self.written += 1;
        if self.written > MAX_INSTRUCTIONS {
            return;
        }
        if self.last_target != self.instrs.len()
            && let Some(fused) = self.instrs.last().and_then(|&last| fuse(last, instr))
        {
            self.instrs.pop();
            return self.emit(fused);
        }
        while self.sites.pop_if(|(first, _)| *first >= self.instrs.len()).is_some() {}
        if self.sites.last().is_none_or(|(_, source)| *source != self.source) {
            self.sites.push((self.instrs.len(), self.source));
        }
        self.instrs.push(instr);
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
                self.top -= 1;
            }
        }
    }

    /// Jumps to the label of the key that a register holds, or goes on. The keys are distinct.
    pub fn switch(&mut self, src: Reg, cases: Vec<(Value, Label)>) {
        if cases.len() <= 2 || cases.iter().any(|(key, _)| key.is_movable()) {
            return cases.into_iter().for_each(|(key, to)| self.branch_on_constant(src, key, true, to));
        }
        self.switches.push((self.instrs.len(), cases));
        self.emit(Instr::Switch { shift: 0, src, cases: std::ptr::null() });
    }

    /// As `switch`, but a missing key leads to `otherwise`. It fuses with an `Uncons` that fails there too.
    pub fn switch_or(&mut self, src: Reg, cases: Vec<(Value, Label)>, otherwise: Label) {
        let last = self.instrs.len().saturating_sub(1);
        self.switch(src, cases);
        if let [Instr::Uncons { src: cons, dst, to }, Instr::Switch { shift, cases, .. }] =
            self.instrs[last..]
            && (dst, to) == (src, otherwise)
            && self.last_target <= last
            && let Some((index, _)) = self.switches.last_mut()
        {
            *index = last;
            self.instrs.truncate(last);
            self.emit(Instr::SwitchHead { shift, src: cons, dst, cases });
        }
        self.jump(otherwise);
    }

    pub fn count(&mut self, counter: &Rc<Counter>) {
        self.emit(Instr::Count { counter: Rc::as_ptr(counter) });
        self.counters.push(Rc::clone(counter));
    }

    pub fn next_instruction(&self) -> usize {
        self.instrs.len()
    }

    /// Records that the instructions from `first` on call a function that has no definition yet.
    pub fn forward_call(&mut self, function: Symbol, first: usize) {
        let place = self.source.0.map(Span::place);
        self.forward_calls.push(ForwardCall { function, instrs: first..self.instrs.len(), place });
    }

    /// Where a label leads, through any plain jumps.
    fn destination(&self, label: Label) -> usize {
        let mut index = self.labels[label.0 as usize];
        for _ in 0..8 {
            let Some(&Instr::Jump { to }) = self.instrs.get(index) else { break };
            index = self.labels[to.0 as usize];
        }
        index
    }

    pub fn finish(mut self, name: Value, definition: Value, symbols: Value, is_ours: bool) -> Code {
        // A label at the very end is never reached, but must point at an instruction.
        self.instrs.push(Instr::ReturnConst { value: Value::NIL });
        let distance = |from: usize, label: Label| {
            Jump((self.destination(label) as i32 - from as i32) * size_of::<Instr>() as i32)
        };
        let resolve = |(index, &instr): (usize, &Instr)| {
            let mut instr = instr;
            if let Instr::Jump { to } = instr
                && let end @ (Instr::Return { .. } | Instr::ReturnConst { .. }) =
                    self.instrs[self.destination(to)]
            {
                instr = end;
            }
            instr.target().into_iter().for_each(|to| *to = distance(index, *to));
            Cell::new(instr)
        };
        let instrs: Box<[Cell<Instr>]> = self.instrs.iter().enumerate().map(resolve).collect();
        let table = |(index, cases): &(usize, Vec<(Value, Label)>)| {
            let switch =
                Switch::new(&cases.iter().map(|&(key, to)| (key, distance(*index, to))).collect::<Vec<_>>());
            let (shift, cases) = switch.parts();
            instrs[*index].update(|instr| match instr {
                Instr::Switch { src, .. } => Instr::Switch { shift, src, cases },
                Instr::SwitchHead { src, dst, .. } => Instr::SwitchHead { shift, src, dst, cases },
                other => other,
            });
            switch
        };
        let switches = self.switches.iter().map(table).collect();
        let site = |&(first, (span, inlined)): &(usize, Source)| Site {
            first,
            place: span.map(Span::place),
            inlined,
        };
        Code {
            name,
            definition: Cell::new(definition),
            is_ours,
            registers: self.registers.min(u16::MAX.into()) as u16,
            instrs,
            sites: self.sites.iter().map(site).collect(),
            switches,
            counters: self.counters,
            symbols: Cell::new(symbols),
            uses: self.uses,
            forward_calls: self.forward_calls,
        }
    }
}

/// One instruction that does the work of two.
fn fuse(mut first: Instr, mut second: Instr) -> Option<Instr> {
    use Instr::*;
    let (Uncons { src, dst, to } | UnconsHead { src, dst, to, .. }) = first else { return None };
    if first.target().copied() != second.target().copied() {
        return None;
    }
    let goes_on = |next_src: Reg, next_dst: Reg| (next_src, next_dst) == (dst.plus(1), dst.plus(2));
    Some(match (first, second) {
        (Uncons { .. }, IfIsNot { src: tested, value, .. }) if tested == dst => {
            UnconsHead { src, dst, head: value, to }
        }
        (Uncons { .. }, IfIsNot { src: tested, value: Small::NIL, .. }) if tested == dst.plus(1) => {
            Unpack1 { src, dst, to }
        }
        (Uncons { .. }, Unpack1 { src: a, dst: b, .. }) if goes_on(a, b) => Unpack2 { src, dst, to },
        (UnconsHead { head, .. }, Unpack1 { src: a, dst: b, .. }) if goes_on(a, b) => {
            Unmake1 { src, dst, head, to }
        }
        (UnconsHead { head, .. }, Unpack2 { src: a, dst: b, .. }) if goes_on(a, b) => {
            Unmake2 { src, dst, head, to }
        }
        _ => return None,
    })
}
