//! What each instruction does, for whatever must know without running it: which registers it reads and
//! writes, where it may go next, and whether it may allocate, call or stop.
//!
//! `verify` holds the compiler's output to this table, and a debug build holds the dispatch loop to it.

use std::ops::Range;

use super::code::Code;
use super::frame::FRAME_HEADER;
use super::instr::Instr;
use super::operand::{Jump, Reg};
use super::rows::{graft, halves, seek};
use super::switch::Case;

#[derive(Clone, Default)]
pub struct Effects {
    pub reads: Registers,
    /// They are sure to be written on one way out. On the other, any of them may have been.
    pub writes: Registers,
    pub writes_on: Way,
    /// Whether it never goes on to the next instruction.
    pub is_final: bool,
    pub jumps: Jumps,
    pub calls: Calls,
    /// Whether it may allocate. It is then a safe point.
    pub allocates: bool,
    /// Whether it may count a step, and be stopped there by a limit.
    pub steps: bool,
    pub stops: Stops,
}

/// A way out of an instruction.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Way {
    #[default]
    Next,
    Jump,
}

#[derive(Clone, Copy, Default)]
pub enum Jumps {
    #[default]
    Never,
    To(Jump),
    /// To any target of this table.
    ByKey(*const Case<Jump>),
    /// It does not jump itself, but lets a later `JumpTo`, exit or error resume there.
    Later(Jump),
    /// To the target of the `Address` that wrote the register that it reads.
    Computed,
}

/// Whether other code may run, which may do anything that any instruction does.
#[derive(Clone, Default)]
pub enum Calls {
    #[default]
    Never,
    /// To load a definition, above this frame.
    Aside,
    /// In a frame that starts with these registers. The result replaces the first, and all that follow it,
    /// to the end of this frame, are lost.
    Within(Range<usize>),
    /// In place of the running function.
    Tail,
}

/// Whether it leaves the dispatch loop, for its general form or with a fault.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Stops {
    #[default]
    Never,
    Sometimes,
    Always,
}

/// A set of registers, by number: at most three rows.
#[derive(Clone, Default)]
pub struct Registers([Range<usize>; 3]);

impl Registers {
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().cloned().flatten()
    }

    fn add(&mut self, first: Reg, count: usize) {
        let unused = self
            .0
            .iter_mut()
            .find(|row| Range::is_empty(row))
            .expect("an instruction has three rows at most");
        let start = usize::from(first.0);
        *unused = start..start + count;
    }
}

/// The words in which the table is written.
impl Effects {
    fn reading(mut self, registers: &[Reg]) -> Effects {
        for &register in registers {
            self.reads.add(register, 1);
        }
        self
    }

    fn reading_row(mut self, first: Reg, count: u16) -> Effects {
        self.reads.add(first, count.into());
        self
    }

    fn writing(self, register: Reg) -> Effects {
        self.writing_row(register, 1)
    }

    fn writing_row(mut self, first: Reg, count: u16) -> Effects {
        self.writes.add(first, count.into());
        self
    }

    fn only_if_it_jumps(self) -> Effects {
        Effects { writes_on: Way::Jump, ..self }
    }

    fn ending(self) -> Effects {
        Effects { is_final: true, ..self }
    }

    fn jumping(self, jumps: Jumps) -> Effects {
        Effects { jumps, ..self }
    }

    fn allocating(self) -> Effects {
        Effects { allocates: true, ..self }
    }

    fn stepping(self) -> Effects {
        Effects { steps: true, ..self }
    }

    fn fallible(self) -> Effects {
        Effects { stops: Stops::Sometimes, ..self }
    }

    fn general(self) -> Effects {
        Effects { stops: Stops::Always, ..self }
    }

    fn calling(self, calls: Calls) -> Effects {
        Effects { calls, ..self }.fallible()
    }

    fn calling_at(self, window: Reg, arguments: u16) -> Effects {
        let start = usize::from(window.0);
        let end = start + usize::from(FRAME_HEADER) + usize::from(arguments);
        self.calling(Calls::Within(start..end)).writing(window).stepping()
    }

    /// A call whose arguments are already in the window.
    fn calling_in_place(self, window: Reg, arguments: u16) -> Effects {
        self.reading_row(window.plus(FRAME_HEADER), arguments).calling_at(window, arguments)
    }

    fn tail_calling(self, arguments: u16) -> Effects {
        self.calling(Calls::Tail).writing_row(Reg(0), arguments).stepping().ending()
    }

    fn taking_apart(self, list: Reg, first: Reg, conses: u16) -> Effects {
        self.reading(&[list]).writing_row(first, conses * halves::REGISTERS)
    }

    fn seeking(self, row: Reg) -> Effects {
        self.reading(&[row.plus(seek::REST)]).writing_row(row, seek::REGISTERS).stepping()
    }
}

impl Instr {
    /// A `Restore` does not say how many registers it writes; [`Code::effects`] finds that out.
    pub(super) fn effects(mut self) -> Effects {
        use Instr::*;
        let it = match self.target() {
            Some(&mut to) => Effects::default().jumping(Jumps::To(to)),
            None => Effects::default(),
        };
        match self {
            Enter { arity, .. } => it.writing_row(Reg(0), arity).general(),
            EnterRest { required, .. } => {
                it.writing_row(Reg(0), required).writing(Reg(required)).allocating().fallible()
            }
            // These are whole functions. Their frames have as many registers as they were given arguments.
            Native { .. } => it.calling(Calls::Aside).allocating().ending(),
            Forward { .. } => it.tail_calling(0).general(),
            Halt => it.general().ending(),

            Move { dst, src } => it.reading(&[src]).writing(dst),
            Const { dst, .. } | Itself { dst } | Captured { dst, .. } | CapturedBox { dst, .. } => {
                it.writing(dst)
            }
            Global { dst, .. } => it.writing(dst).fallible(),
            SetGlobal { src, .. } => it.reading(&[src]),
            Function { dst, .. } => it.writing(dst).calling(Calls::Aside),
            SetBox { cell, src } => it.reading(&[cell, src]),
            Closure { dst, first, count, .. } => it.reading_row(first, count).writing(dst).allocating(),

            Call1 { window, a, .. } => it.reading(&[a]).calling_at(window, 1),
            Call2 { window, a, b, .. } => it.reading(&[a, b]).calling_at(window, 2),
            Call3 { window, a, b, c, .. } => it.reading(&[a, b, c]).calling_at(window, 3),
            Call { window, count, .. } => it.calling_in_place(window, count),
            Funcall1 { window, callee, a } => it.reading(&[callee, a]).calling_at(window, 1),
            Funcall2 { window, callee, a, b } => it.reading(&[callee, a, b]).calling_at(window, 2),
            Funcall { window, callee, count } => it.reading(&[callee]).calling_in_place(window, count),
            TailCall1 { a, .. } => it.reading(&[a]).tail_calling(1),
            TailCall2 { a, b, .. } => it.reading(&[a, b]).tail_calling(2),
            TailCall3 { a, b, c, .. } => it.reading(&[a, b, c]).tail_calling(3),
            TailCall { first, count, .. } => it.reading_row(first, count).tail_calling(count),
            TailFuncall1 { callee, a } => it.reading(&[callee, a]).tail_calling(1),
            TailFuncall { callee, first, count } => {
                it.reading(&[callee]).reading_row(first, count).tail_calling(count)
            }
            Return { src } => it.reading(&[src]).ending(),
            ReturnConst { .. } => it.ending(),
            // When it goes on, it has read and written the hole in the caller's frame instead.
            Graft { result, list, .. } => {
                it.reading(&[result, list]).writing(result.plus(graft::HOLE)).only_if_it_jumps()
            }
            Fill { result } => it.reading_row(result, graft::REGISTERS).ending(),
            Helper { dst, a, b, .. } => it.reading(&[a, b]).writing(dst).allocating().fallible(),

            Car { dst, src } | Cdr { dst, src } | Cadr { dst, src } | Caddr { dst, src } => {
                it.reading(&[src]).writing(dst).fallible()
            }
            Pop { dst, list } => it.reading(&[list]).writing(list).writing(dst).fallible(),
            List1 { dst, a } | Make1 { dst, a, .. } => it.reading(&[a]).writing(dst).allocating(),
            Cons { dst, a, b } | List2 { dst, a, b } | Make2 { dst, a, b, .. } => {
                it.reading(&[a, b]).writing(dst).allocating()
            }
            List3 { dst, a, b, c } => it.reading(&[a, b, c]).writing(dst).allocating(),
            List { dst, first, count, tail } => {
                it.reading_row(first, count).reading(&[tail]).writing(dst).allocating()
            }
            VectorRef { dst, vector, index } => it.reading(&[vector, index]).writing(dst).fallible(),
            VectorSet { vector, index, src } => it.reading(&[vector, index, src]).fallible(),
            Field { dst, record, .. } => it.reading(&[record]).writing(dst),
            SetField { record, src, .. } => it.reading(&[record, src]),

            Add { dst, a, b }
            | Sub { dst, a, b }
            | Mul { dst, a, b }
            | Quotient { dst, a, b }
            | Modulo { dst, a, b } => it.reading(&[a, b]).writing(dst).allocating().fallible(),
            AddSmall { dst, a, .. }
            | MulSmall { dst, a, .. }
            | QuotientSmall { dst, a, .. }
            | ModuloSmall { dst, a, .. } => it.reading(&[a]).writing(dst).allocating().fallible(),

            Jump { .. } => it.ending(),
            Loop { .. } => it.stepping().ending(),
            LoopIfTrue { src, .. } => it.reading(&[src]).stepping(),
            Address { dst, to } => it.writing(dst).jumping(Jumps::Later(to)),
            JumpTo { src } => it.reading(&[src]).jumping(Jumps::Computed).stepping().ending(),
            Switch { src, cases, .. } => it.reading(&[src]).jumping(Jumps::ByKey(cases)),
            SwitchHead { src, dst, cases, .. } => {
                it.taking_apart(src, dst, 1).only_if_it_jumps().jumping(Jumps::ByKey(cases))
            }
            IfIs { src, .. }
            | IfIsNot { src, .. }
            | IfCons { src, .. }
            | IfAtom { src, .. }
            | IfClass { src, .. } => it.reading(&[src]),
            IfBuiltIn { .. } => it,
            IfEq { a, b, .. } | IfNotEq { a, b, .. } => it.reading(&[a, b]),
            IfEqual { a, b, .. }
            | IfLess { a, b, .. }
            | IfAtMost { a, b, .. }
            | IfSame { a, b, .. }
            | IfDiffers { a, b, .. } => it.reading(&[a, b]).fallible(),
            IfLessSmall { a, .. }
            | IfAtMostSmall { a, .. }
            | IfGreaterSmall { a, .. }
            | IfAtLeastSmall { a, .. }
            | IfSameSmall { a, .. }
            | IfDiffersSmall { a, .. } => it.reading(&[a]).fallible(),

            Uncons { src, dst, .. } | UnconsHead { src, dst, .. } | Unpack1 { src, dst, .. } => {
                it.taking_apart(src, dst, 1)
            }
            Unpack2 { src, dst, .. } | Unmake1 { src, dst, .. } => it.taking_apart(src, dst, 2),
            Unmake2 { src, dst, .. } => it.taking_apart(src, dst, 3),

            SeekAny { at, .. } | SeekIs { at, .. } | SeekCons { at, .. } | SeekHead { at, .. } => {
                it.seeking(at)
            }
            SeekEqual { at, value, .. } => it.reading(&[value]).seeking(at),
            Proper { cached: true, src, dst, .. } | LastCells { cached: true, src, dst, .. } => {
                it.reading(&[src, dst]).writing(dst).fallible()
            }
            Proper { src, dst, .. } | LastCells { src, dst, .. } => {
                it.reading(&[src]).writing(dst).fallible()
            }
            Length { dst, start, end } => it.reading(&[start, end]).writing(dst).fallible(),
            Advance { src, dst, count, .. } => it.reading(&[src, count]).writing(dst),
            SkipSegment { src, dst, start, end, .. } => {
                it.reading(&[src, start, end]).writing(dst).fallible()
            }
            SkipList { src, dst, list, .. } => it.reading(&[src, list]).writing(dst).fallible(),
            Segment { dst, start, end } => it.reading(&[start, end]).writing(dst).allocating().fallible(),
            Splice { dst, start, end, tail } => {
                it.reading(&[start, end, tail]).writing(dst).allocating().fallible()
            }
            Save { stack, first, count } => {
                it.reading(&[stack]).reading_row(first, count).writing(stack).allocating().general()
            }
            Restore { stack, .. } => it.reading(&[stack]).writing(stack).general(),
            Count { .. } => it,

            Bind { src, .. } => it.reading(&[src]).general(),
            Catch { tag: key, dst, to } | CatchErrors { show: key, dst, to } => {
                it.reading(&[key]).writing(dst).only_if_it_jumps().jumping(Jumps::Later(to)).general()
            }
            Protect { to } => it.jumping(Jumps::Later(to)).general(),
            Unwind { .. } | BeginCleanup | EndCleanup => it.general(),
            Throw { tag, src } => it.reading(&[tag, src]).general().ending(),
        }
    }
}

impl Code {
    pub fn effects(&self, index: usize) -> Effects {
        let instr = self.instrs[index].get();
        match instr {
            Instr::Restore { stack, first } => {
                instr.effects().writing_row(first, self.saved_before(index, stack))
            }
            _ => instr.effects(),
        }
    }

    /// How many registers the last `Save` before `index` pushes on `stack`.
    /// A `Restore` without one never runs.
    fn saved_before(&self, index: usize, stack: Reg) -> u16 {
        for instr in self.instrs[..index].iter().rev() {
            if let Instr::Save { stack: its_stack, count, .. } = instr.get()
                && its_stack == stack
            {
                return count;
            }
        }
        0
    }
}
