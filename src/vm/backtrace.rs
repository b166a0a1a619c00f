//! Tells a fault where it happened: the form, the function that refused, and the calls that led there.

use super::code::Code;
use super::frame::{Frame, Pc};
use super::instr::Instr;
use super::machine::Machine;
use super::operand::Reg;
use crate::heap::Value;
use crate::heap::names::is_private;
use crate::syntax::{Call, Fault, Place, brief};

/// How many distinct calls a chain shows, and how many frames are read to find them.
const CALLS_SHOWN: usize = 12;
const FRAMES_READ: usize = 2000;

/// The caller's frame, and the instruction that made the call.
fn call_of(frame: Frame) -> Option<(Frame, Pc)> {
    let (caller, return_to) = frame.caller();
    if caller == Frame::NONE { None } else { Some((caller, return_to.previous())) }
}

impl Machine {
    /// The frames from the current one outwards, each with the instruction that it is running.
    pub fn frames(&self) -> impl Iterator<Item = (Frame, Pc)> {
        let current = if self.frame == Frame::NONE { None } else { Some((self.frame, self.pc)) };
        let outwards = std::iter::successors(current, |&(frame, _)| call_of(frame));
        outwards.take(FRAMES_READ).filter(|(frame, _)| frame.closure().is_closure())
    }

    fn place_of(&self, frame: Frame, pc: Pc) -> Option<Place> {
        self.code_of(frame.closure())?.site(pc)?.place.clone()
    }

    /// The innermost form of the user's that is running.
    pub fn current_place(&self) -> Option<Place> {
        self.frames().find_map(|(frame, pc)| self.place_of(frame, pc))
    }

    pub(super) fn locate(&self, fault: &mut Fault) {
        if fault.is_catchable()
            && fault.place.is_none()
            && let Some(name) = self.refusing_function()
        {
            fault.message = format!("{name}: {}", fault.message);
        }
        let mut calls = self.call_chain();
        // A wrong call is the caller's fault, but a limit that is met at an entry has stopped the callee.
        if !fault.is_catchable()
            && let Some(innermost) = calls.first_mut()
            && let Some((frame, pc)) = self.frames().next()
            && pc.instr().is_entry()
            && let Some(code) = self.code_of(frame.closure())
            && innermost.function == self.function_name(frame.closure())
        {
            innermost.place = code.sites.iter().find_map(|site| site.place.clone());
        }
        if fault.place.is_none() {
            let innermost = calls.iter().find_map(|call| call.place.clone());
            fault.place = innermost.or_else(|| self.current_place());
        }
        if fault.is_catchable() {
            self.blame_operator(fault);
        }
        fault.calls = Some(calls);
    }

    /// The running functions, innermost first. Below the first, the frames of a recursion make one entry.
    fn call_chain(&self) -> Vec<Call> {
        let mut calls: Vec<Call> = Vec::new();
        let mut previous_pc = Pc::NONE;
        for (frame, pc) in self.frames() {
            if let Some(last) = calls.last_mut() {
                if pc == previous_pc {
                    last.times += 1;
                    continue;
                }
                previous_pc = pc;
            }
            if calls.len() == CALLS_SHOWN {
                break;
            }
            let function = self.function_name(frame.closure());
            let place = self.place_of(frame, pc);
            if place.is_some() || !is_private(&function) {
                calls.push(Call { function, place, times: 1 });
            }
        }
        calls
    }

    /// The running functions, innermost first, each as a call and its place.
    pub fn calls_with_arguments(&self) -> Vec<String> {
        const MOST_LINES: usize = 40;
        let mut lines = Vec::new();
        for (frame, pc) in self.frames() {
            let name = self.function_name(frame.closure());
            let place = self.place_of(frame, pc);
            let Some(code) = self.code_of(frame.closure()) else { continue };
            if place.is_none() && (is_private(&name) || (code.is_ours && !self.is_public(&name))) {
                continue;
            }
            if lines.len() == MOST_LINES {
                lines.push("… and more".into());
                break;
            }
            let call = if is_private(&name) {
                "top level".into()
            } else {
                format!("({name}{})", self.arguments_left(&code, frame, pc))
            };
            lines.push(match place {
                Some(place) => format!("{call}  {place}"),
                None => call,
            });
        }
        lines
    }

    /// What the parameters of a frame hold now, each after a space. Machine code keeps only those that it needs.
    fn arguments_left(&self, code: &Code, frame: Frame, pc: Pc) -> String {
        const MOST_SHOWN: usize = 12;
        let (count, has_rest) = match code.instrs[0].get() {
            _ if pc.instr().is_entry() && frame == self.frame => (self.argument_count, false),
            Instr::Enter { arity, .. } => (arity.into(), false),
            Instr::EnterRest { required, .. } => (usize::from(required) + 1, true),
            _ => (0, false),
        };
        let mut text = String::new();
        for index in 0..count.min(MOST_SHOWN) {
            let register = Reg(index as u16);
            let mut value = frame.get(register);
            if value != Value::UNBOUND && code.has_boxed(register, pc) {
                value = value.car();
            }
            let shown = if value == Value::UNBOUND { "?".into() } else { brief(&self.heap, value) };
            if !has_rest || index + 1 < count {
                text += &format!(" {shown}");
            } else if value.is_cons() {
                let elements = shown.strip_prefix('(').map(|rest| rest.strip_suffix(')').unwrap_or(rest));
                text += &format!(" {}", elements.unwrap_or("…"));
            } else if !value.is_nil() {
                text += " …";
            }
        }
        if count > MOST_SHOWN { text + " …" } else { text }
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
            let is_callable = |name| self.heap.symbols.function(name).is_closure();
            let Some(call) = around.find(|call| !is_callable(call.function)) else { continue };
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
        let (frame, pc) = self.frames().next()?;
        if frame != self.frame {
            return None;
        }
        let name = if self.is_ours(frame) {
            self.nearest_public_function()?
        } else if pc.instr().is_entry() {
            self.function_name(frame.closure())
        } else {
            let inlined = self.code_of(frame.closure())?.site(pc)?.inlined?;
            return Some(self.heap.symbols.name(inlined).into());
        };
        // What a program reports through `error` is the whole message.
        if name == "error" { None } else { Some(name) }
    }

    /// Whether a frame runs a function in Rust, in the prelude or in a built-in library.
    fn is_ours(&self, frame: Frame) -> bool {
        self.code_of(frame.closure()).is_none_or(|code| code.is_ours)
    }

    /// The function of ours that the innermost frames work for: private and local ones have no name to show.
    fn nearest_public_function(&self) -> Option<String> {
        let ours = self.frames().take_while(|&(frame, _)| self.is_ours(frame));
        ours.map(|(frame, _)| self.function_name(frame.closure())).find(|name| self.is_public(name))
    }

    fn is_public(&self, name: &str) -> bool {
        let Some(symbol) = self.heap.symbols.find(name) else { return false };
        let is_defined = self.heap.symbols.function(symbol) != Value::UNBOUND;
        is_defined && name != "lambda" && !is_private(name)
    }
}
