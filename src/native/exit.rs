//! Leaving machine code: making the frames that it never wrote.
//!
//! The code stores its live registers, and leaves the rest to an [`Exit`]. The innermost function says where
//! the interpreter goes on. Each of its callers then finds [`LEFT`] for a result, and exits in its turn.
//!
//! Say that `f` has called `g`, in which `h` is inlined, and that `h` meets a large integer. The exit of `g` has
//! two levels: it makes the frames of `g` and `h`, and leaves the machine at that instruction of `h`. The exit
//! of `f` then makes its own frame, and has that of `g` return to it.

use std::cell::Cell;
use std::rc::Rc;

use super::profile::Profile;
use crate::heap::{Immediate, Symbol, Value};
use crate::vm::{Door, FRAME_HEADER, Frame, Machine, Pc, Reg, Stop};

/// In place of a result, after an exit or a fault. No program can hold this value.
pub const LEFT: Value = Value::immediate(Immediate::Forwarded, 0);

/// One frame: that of the compiled function, or of one that is inlined in it.
#[derive(Clone)]
pub struct Level {
    /// In words, from the first register of the compiled function.
    pub offset: usize,
    /// The instruction that it is running.
    pub pc: Pc,
    pub closure: Closure,
}

#[derive(Clone)]
pub enum Closure {
    /// The code has put it in the frame.
    Stored,
    Any(Rc<Profile>),
    Of(Symbol),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    /// The instruction was compiled for other cases than this one, or not at all.
    Surprise,
    /// The interpreter runs the instruction, as it always will in such a case.
    Routine,
    Poll,
    /// A function has its arguments, and has failed the checks of its entry.
    Entry {
        required: usize,
        has_rest: bool,
    },
    /// A helper has left a fault in `TierState::stop`.
    Fault,
    /// The function that was called, in the frame at this offset, has exited.
    Callee {
        offset: usize,
    },
}

pub struct Exit {
    /// The outermost comes first.
    pub levels: Vec<Level>,
    /// The offsets of the words that are live, in order, and the end of those that belong to these frames.
    pub live: Vec<usize>,
    pub end: usize,
    /// The offsets of the registers that were stored as the bits of a float.
    pub floats: Vec<usize>,
    pub reason: Reason,
    pub surprises: Rc<Surprises>,
}

/// How many surprises the code behind a door has met.
pub struct Surprises {
    pub door: Door,
    pub count: Cell<usize>,
}

pub extern "C" fn leave(machine: &mut Machine, frame: Frame, exit: &Exit) {
    // What an earlier call left in a dead register would otherwise be kept from the collector, and a
    // backtrace would take it for an argument.
    let mut dead_from = 0;
    for &live in exit.live.iter().chain([&exit.end]) {
        for offset in dead_from..live.min(exit.end) {
            frame.set_argument(offset, Value::UNBOUND);
        }
        dead_from = live + 1;
    }
    for &offset in &exit.floats {
        let slot = frame.above(offset);
        let number = f64::from_bits(slot.get(Reg(0)).bits());
        slot.set(Reg(0), machine.heap.float(number));
    }

    let mut innermost: Option<(Frame, Pc)> = None;
    for level in &exit.levels {
        let own = frame.above(level.offset);
        if let Some((caller, call)) = innermost {
            link(caller, call, own);
        }
        match &level.closure {
            Closure::Stored => {}
            Closure::Any(profile) => own.set_closure(profile.some_closure(&mut machine.heap)),
            Closure::Of(symbol) => own.set_closure(machine.heap.symbols.function(*symbol)),
        }
        innermost = Some((own, level.pc));
    }
    let Some((own, pc)) = innermost else { unreachable!("an exit has a level") };

    let stop = match exit.reason {
        Reason::Callee { offset } => {
            machine.tier_state.callers_left += 1;
            return link(own, pc, frame.above(offset));
        }
        Reason::Fault => return machine.resume_at(own, pc),
        Reason::Surprise => {
            exit.surprises.count.update(|count| count + 1);
            machine.tier_state.surprised = Some(exit.surprises.door);
            Stop::Pause
        }
        Reason::Routine => Stop::Pause,
        Reason::Poll => Stop::Poll,
        Reason::Entry { required, has_rest } => {
            machine.argument_count = if has_rest { spread_rest(own, required) } else { required };
            Stop::General
        }
    };
    machine.resume_at(own, pc);
    machine.tier_state.stop = Some(stop);
}

/// Writes where `callee` returns to.
fn link(caller: Frame, call: Pc, callee: Frame) {
    let window = callee.base().wrapping_sub(FRAME_HEADER.into());
    caller.push(window, call.next(), callee.closure());
}

/// Undoes the gathering of arguments in a list, and gives their number.
fn spread_rest(frame: Frame, required: usize) -> usize {
    let mut count = required;
    for argument in frame.above(required).get(Reg(0)).iter() {
        frame.set_argument(count, argument);
        count += 1;
    }
    count
}
