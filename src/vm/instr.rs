//! The instruction set. Each instruction is two words, and carries its constants.
//!
//! A new instruction is declared here, described in `effects`, and run in `dispatch` or `general`.

use super::counter::Counter;
use super::frame::Pc;
use super::machine::{Helper, NativeFn};
use super::operand::{Class, Field, Jump, Operand, Reg, fields};
use super::switch::Case;
use super::tier::{Compiled, Door};
use crate::heap::{Small, Symbol, Value};

fields! {
    NativeFn: |_| Operand::Hidden;
    Door: |_| Operand::Hidden;
    Compiled: |_| Operand::Hidden;
    &'static Helper: |helper| Operand::Plain(helper);
}

/// Declares [`Instr`], and derives from that declaration the name and the operands of each instruction.
macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident $({ $($field:ident: $type:ty),* })?,)*) => {
        /// In a comparison, `on_nan` says whether to jump when the numbers have no order. A matching
        /// instruction jumps `to` when it fails.
        #[derive(Clone, Copy, Debug)]
        #[repr(u8)]
        pub enum Instr {
            $($(#[$doc])* $name $({ $($field: $type),* })?,)*
        }

        impl Instr {
            #[cfg(test)]
            pub(super) const NAMES: &[&str] = &[$(stringify!($name)),*];

            pub(super) fn name(&self) -> &'static str {
                match self {
                    $(Instr::$name { .. } => stringify!($name),)*
                }
            }

            /// Visits the fields in the order of their declaration.
            #[inline(always)]
            pub(super) fn visit_operands<'i>(&'i mut self, mut visit: impl FnMut(Operand<'i>)) {
                match self {
                    $(Instr::$name { $($($field),*)? } => { $($(visit($field.as_operand());)*)? })*
                }
            }
        }
    };
}

instructions! {
    // The first instruction of a function. A call that has made the checks itself skips `Enter`.
    Enter { arity: u16, door: Door, compiled: Compiled },
    /// Gathers the arguments beyond those required into a list.
    EnterRest { required: u16, door: Door, compiled: Compiled },
    Native { least: u16, most: u16, function: NativeFn },
    /// `funcall`, or with `spread` `apply`, as a function.
    Forward { spread: bool },
    /// Ends a run: the return address of its first frame.
    Halt,

    Move { dst: Reg, src: Reg },
    Const { dst: Reg, value: Value },
    Global { dst: Reg, symbol: Symbol },
    SetGlobal { src: Reg, symbol: Symbol },
    Function { dst: Reg, symbol: Symbol },
    /// The running closure.
    Itself { dst: Reg },
    Captured { dst: Reg, index: u16 },
    /// A variable that is both captured and assigned lives in a box, which is a cons.
    CapturedBox { dst: Reg, index: u16 },
    SetBox { cell: Reg, src: Reg },
    /// A closure with the code of `model`, capturing `count` registers.
    Closure { dst: Reg, first: Reg, count: u16, model: Value },

    Call1 { window: Reg, a: Reg, symbol: Symbol },
    Call2 { window: Reg, a: Reg, b: Reg, symbol: Symbol },
    Call3 { window: Reg, a: Reg, b: Reg, c: Reg, symbol: Symbol },
    /// The arguments are already in the window.
    Call { window: Reg, count: u16, symbol: Symbol },
    Funcall1 { window: Reg, callee: Reg, a: Reg },
    Funcall2 { window: Reg, callee: Reg, a: Reg, b: Reg },
    Funcall { window: Reg, callee: Reg, count: u16 },
    TailCall1 { a: Reg, symbol: Symbol },
    TailCall2 { a: Reg, b: Reg, symbol: Symbol },
    TailCall3 { a: Reg, b: Reg, c: Reg, symbol: Symbol },
    TailCall { first: Reg, count: u16, symbol: Symbol },
    TailFuncall1 { callee: Reg, a: Reg },
    TailFuncall { callee: Reg, first: Reg, count: u16 },
    Return { src: Reg },
    ReturnConst { value: Value },
    /// `list` is `result` or lies in it, and has a hole at `position`. If this frame returns to a `Fill`,
    /// puts `result` in the hole that waits there, and leaves the new hole in its stead. Otherwise puts
    /// the hole's cell in the row `graft` that starts at `result`, and jumps.
    Graft { position: u8, result: Reg, list: Reg, to: Jump },
    /// Follows the call of that row: puts its value in the hole, and returns `result`.
    Fill { result: Reg },
    Helper { dst: Reg, a: Reg, b: Reg, helper: &'static Helper },

    Car { dst: Reg, src: Reg },
    Cdr { dst: Reg, src: Reg },
    Cadr { dst: Reg, src: Reg },
    Caddr { dst: Reg, src: Reg },
    /// Takes the first element off the list in a register.
    Pop { dst: Reg, list: Reg },
    Cons { dst: Reg, a: Reg, b: Reg },
    List1 { dst: Reg, a: Reg },
    List2 { dst: Reg, a: Reg, b: Reg },
    List3 { dst: Reg, a: Reg, b: Reg, c: Reg },
    /// `(head a)` and `(head a b)`.
    Make1 { dst: Reg, a: Reg, head: Small },
    Make2 { dst: Reg, a: Reg, b: Reg, head: Small },
    /// The elements of `count` registers, in front of `tail`.
    List { dst: Reg, first: Reg, count: u16, tail: Reg },
    VectorRef { dst: Reg, vector: Reg, index: Reg },
    VectorSet { vector: Reg, index: Reg, src: Reg },
    Field { dst: Reg, record: Reg, index: u16 },
    SetField { record: Reg, index: u16, src: Reg },

    Add { dst: Reg, a: Reg, b: Reg },
    Sub { dst: Reg, a: Reg, b: Reg },
    Mul { dst: Reg, a: Reg, b: Reg },
    Quotient { dst: Reg, a: Reg, b: Reg },
    Modulo { dst: Reg, a: Reg, b: Reg },
    AddSmall { dst: Reg, a: Reg, b: Small },
    MulSmall { dst: Reg, a: Reg, b: Small },
    /// In these two, `b` is positive.
    QuotientSmall { dst: Reg, a: Reg, b: Small },
    ModuloSmall { dst: Reg, a: Reg, b: Small },

    Jump { to: Jump },
    /// A jump that counts as a step. Every cycle in the code passes through one, or its like.
    Loop { to: Jump, door: Door },
    /// `Loop`, taken only if the register is not `()`.
    LoopIfTrue { src: Reg, to: Jump, door: Door },
    /// Puts an address in a register, for `JumpTo`.
    Address { dst: Reg, to: Jump },
    JumpTo { src: Reg },
    /// Jumps by the value of a register, or goes on if the table lacks it.
    Switch { shift: u8, src: Reg, cases: *const Case<Jump> },
    /// Takes a cons apart as `Uncons` does, and switches on its head. With an atom, it goes on.
    SwitchHead { shift: u8, src: Reg, dst: Reg, cases: *const Case<Jump> },
    IfIs { src: Reg, value: Small, to: Jump },
    IfIsNot { src: Reg, value: Small, to: Jump },
    /// Jumps if the two symbols have the same function: a program has not taken a built-in's name.
    IfBuiltIn { name: Symbol, twin: Symbol, to: Jump },
    IfEq { a: Reg, b: Reg, to: Jump },
    IfNotEq { a: Reg, b: Reg, to: Jump },
    IfEqual { when: bool, a: Reg, b: Reg, to: Jump },
    IfCons { src: Reg, to: Jump },
    IfAtom { src: Reg, to: Jump },
    IfClass { when: bool, class: Class, src: Reg, to: Jump },
    IfLess { on_nan: bool, a: Reg, b: Reg, to: Jump },
    IfAtMost { on_nan: bool, a: Reg, b: Reg, to: Jump },
    IfSame { a: Reg, b: Reg, to: Jump },
    IfDiffers { a: Reg, b: Reg, to: Jump },
    IfLessSmall { on_nan: bool, a: Reg, b: Small, to: Jump },
    IfAtMostSmall { on_nan: bool, a: Reg, b: Small, to: Jump },
    IfGreaterSmall { on_nan: bool, a: Reg, b: Small, to: Jump },
    IfAtLeastSmall { on_nan: bool, a: Reg, b: Small, to: Jump },
    IfSameSmall { a: Reg, b: Small, to: Jump },
    IfDiffersSmall { a: Reg, b: Small, to: Jump },

    // Each cons taken apart leaves its halves in a row `halves`, from `dst` on.
    Uncons { src: Reg, dst: Reg, to: Jump },
    /// `(head . _)`
    UnconsHead { src: Reg, dst: Reg, head: Small, to: Jump },
    /// `(_)` and `(_ _)`
    Unpack1 { src: Reg, dst: Reg, to: Jump },
    Unpack2 { src: Reg, dst: Reg, to: Jump },
    /// `(head _)` and `(head _ _)`
    Unmake1 { src: Reg, dst: Reg, head: Small, to: Jump },
    Unmake2 { src: Reg, dst: Reg, head: Small, to: Jump },

    // A seek lengthens a segment until the next element looks right. `at` starts a row `seek`.
    SeekAny { at: Reg, to: Jump },
    SeekIs { at: Reg, value: Small, to: Jump },
    SeekCons { at: Reg, to: Jump },
    SeekHead { at: Reg, head: Small, to: Jump },
    SeekEqual { at: Reg, value: Reg, to: Jump },
    /// Fails unless the list is proper. With `cached`, `dst` is `()` once that is known.
    Proper { cached: bool, src: Reg, dst: Reg, to: Jump },
    /// Finds the last `keep` cells. With `cached`, `dst` holds them already unless it is unbound.
    LastCells { cached: bool, src: Reg, dst: Reg, keep: u16, to: Jump },
    /// The number of conses from the cell `start` up to `end`.
    Length { dst: Reg, start: Reg, end: Reg },
    /// The cell so many further on; it fails if there is none, or if `count` is negative.
    Advance { src: Reg, dst: Reg, count: Reg, to: Jump },
    /// Steps over elements equal to those from the cell `start` up to `end`.
    SkipSegment { src: Reg, dst: Reg, start: Reg, end: Reg, to: Jump },
    SkipList { src: Reg, dst: Reg, list: Reg, to: Jump },
    /// A new list of the elements from the cell `start` up to `end`.
    Segment { dst: Reg, start: Reg, end: Reg },
    Splice { dst: Reg, start: Reg, end: Reg, tail: Reg },
    /// Pushes `count` registers on the linked stack in `stack`, or pops them.
    Save { stack: Reg, first: Reg, count: u16 },
    Restore { stack: Reg, first: Reg },
    /// Unless it `is_timed`, nobody reads when that last happened.
    Count { is_timed: bool, counter: *const Counter },

    // The wind stack. A handler resumes at `to`, with its value in `dst`.
    Bind { src: Reg, symbol: Symbol },
    Catch { tag: Reg, dst: Reg, to: Jump },
    CatchErrors { show: Reg, dst: Reg, to: Jump },
    Protect { to: Jump },
    Unwind { count: u16 },
    /// The protected form has ended of its own accord; its cleanup follows.
    BeginCleanup,
    /// Goes on with whatever the cleanup interrupted.
    EndCleanup,
    Throw { tag: Reg, src: Reg },
}

const _: () = assert!(size_of::<Instr>() == Pc::STRIDE);

impl Instr {
    pub fn enter(arity: u16) -> Instr {
        Instr::Enter { arity, door: Door::SHUT, compiled: Compiled::NONE }
    }

    pub fn enter_rest(required: u16) -> Instr {
        Instr::EnterRest { required, door: Door::SHUT, compiled: Compiled::NONE }
    }

    pub fn loop_to(to: Jump) -> Instr {
        Instr::Loop { to, door: Door::SHUT }
    }

    pub fn loop_if_true(src: Reg, to: Jump) -> Instr {
        Instr::LoopIfTrue { src, to, door: Door::SHUT }
    }

    /// The jump that it carries, if any.
    pub fn target(&mut self) -> Option<&mut Jump> {
        let mut target = None;
        self.visit_operands(|operand| {
            if let Operand::Jump(to) = operand {
                target = Some(to);
            }
        });
        target
    }

    /// Whether it is the first instruction of a compiled function.
    pub fn is_entry(&self) -> bool {
        matches!(self, Instr::Enter { .. } | Instr::EnterRest { .. })
    }
}
