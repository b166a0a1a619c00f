//! Tells a fault where it happened: the form, the function that refused, and the calls that led there.

use super::dispatch::fetch;
use super::frame::Frame;
use super::{Instr, Machine};
use crate::heap::names::is_private;
use crate::syntax::{Call, Cause, Fault, Place};

/// How many distinct calls a chain shows, and how many frames are read to find them.
const CALLS_SHOWN: usize = 12;
const FRAMES_READ: usize = 2000;

impl Machine {
    /// The frames from the current one outwards, each with the instruction that it is running.
    fn frames(&self) -> impl Iterator<Item = (Frame, *const Instr)> {
        let caller = |(frame, _): &(Frame, *const Instr)| {
            let (caller, return_to) = frame.caller();
            (caller != Frame::NONE).then_some((caller, return_to.wrapping_sub(1)))
        };
        let current = (self.frame != Frame::NONE).then_some((self.frame, self.pc));
        std::iter::successors(current, caller)
            .take(FRAMES_READ)
            .filter(|(frame, _)| frame.closure().is_closure())
    }

    fn place_of(&self, frame: Frame, pc: *const Instr) -> Option<Place> {
        self.code_of(frame.closure())?.site(pc)?.place.clone()
    }

    /// The innermost form of the user's that is running.
    pub fn current_place(&self) -> Option<Place> {
        self.frames().find_map(|(frame, pc)| self.place_of(frame, pc))
    }

    pub(super) fn locate(&self, fault: &mut Fault) {
        if fault.calls.is_some() || matches!(fault.cause, Cause::Exit(_) | Cause::End(_)) {
            return;
        }
        if fault.is_catchable()
            && fault.place.is_none()
            && let Some(name) = self.refusing_function()
        {
            fault.message = format!("{name}: {}", fault.message);
        }
        let mut calls: Vec<Call> = Vec::new();
        let mut previous = std::ptr::null();
        for (frame, pc) in self.frames() {
            if let Some(last) = calls.last_mut().filter(|_| std::mem::replace(&mut previous, pc) == pc) {
                last.times += 1;
            } else if calls.len() == CALLS_SHOWN {
                break;
            } else {
                let function = self.function_name(frame.closure());
                if !is_private(&function) || self.place_of(frame, pc).is_some() {
                    calls.push(Call { function, place: self.place_of(frame, pc), times: 1 });
                }
            }
        }
        if fault.place.is_none() {
            fault.place = calls.iter().find_map(|call| call.place.clone()).or_else(|| self.current_place());
        }
        if fault.is_catchable() {
            self.blame_operator(fault);
        }
        fault.calls = Some(calls);
    }

    /// An error in the operands of a function that does not exist is most likely due to that, as in
    /// `(define x 1)`. The function cannot be sought first, since an operand may define it.
    fn blame_operator(&self, fault: &mut Fault) {
        // The error is in the operand itself, or in a function that has just refused it.
        const NEAREST_FRAMES: usize = 2;
        for (frame, pc) in self.frames().take(NEAREST_FRAMES) {
            let Some(code) = self.code_of(frame.closure()) else { continue };
            let Some(index) = code.index_of(pc) else { continue };
            let mut around = code.forward_calls.iter().rev().filter(|call| call.instrs.contains(&index));
            let Some(call) = around.find(|call| !self.heap.symbols.function(call.function).is_closure())
            else {
                continue;
            };
            let refusal = self.not_callable(call.function).at(call.place.clone());
            if !fault.message.ends_with(&refusal.message) {
                *fault = refusal.instead_of(fault);
            }
            return;
        }
    }

    /// The name that should open the message: that of the built-in function at fault, or of a
    /// function that was given the wrong number of arguments.
    fn refusing_function(&self) -> Option<String> {
        let mut frames = self.frames();
        let (frame, pc) = frames.next().filter(|(frame, _)| *frame == self.frame)?;
        let is_entry = matches!(fetch(pc), Instr::Enter { .. } | Instr::EnterRest { .. });
        let is_ours = |frame: &Frame| self.code_of(frame.closure()).is_none_or(|code| code.is_ours);
        if !is_ours(&frame) && !is_entry {
            let inlined = self.code_of(frame.closure())?.site(pc)?.inlined;
            return inlined.map(|symbol| self.heap.symbols.name(symbol).into());
        }
        // The prelude's private functions work for a public one.
        let ours = [frame].into_iter().chain(frames.map(|(frame, _)| frame).take_while(is_ours));
        let is_public = |frame: &Frame| {
            self.heap
                .symbols
                .find(&self.function_name(frame.closure()))
                .is_some_and(|name| self.heap.symbols.function(name) != crate::heap::Value::UNBOUND)
        };
        let is_named = |name: String| name != "lambda" && !is_private(&name);
        let blamed = ours.into_iter().find(|frame| {
            !is_ours(frame) || is_public(frame) && is_named(self.function_name(frame.closure()))
        });
        blamed.map(|frame| self.function_name(frame.closure())).filter(|name| name != "error")
    }
}
