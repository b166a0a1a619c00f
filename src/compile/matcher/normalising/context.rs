//! A right side such as `(s (plus :m :n))`, where only constructors stand around the last call.
//!
//! They are built first, with a hole, and the call that fills it is a tail call. A result a million
//! deep then takes one frame.

use super::normaliser::Normaliser;
use super::reducer::Route;
use crate::compile::emit::{Dest, Element, Target};
use crate::heap::{Symbol, Value};
use crate::pattern::{Outline, Template};
use crate::vm::{Instr, Reg};

/// A call, and the lists around it that no rule rewrites.
pub(super) struct CallInContext<'a> {
    /// From the outermost. There is at least one.
    lists: Vec<ListWithHole<&'a Template<'a>>>,
    function: Symbol,
    arguments: Vec<&'a Template<'a>>,
}

struct ListWithHole<T> {
    elements: Vec<T>,
    /// The position of the element that holds the call.
    hole: u8,
}

impl<'a> Normaliser<'_, '_, 'a> {
    pub(super) fn call_in_context(&mut self, template: &Template<'a>) -> Option<CallInContext<'a>> {
        let mut lists = Vec::new();
        let mut inner = template;
        loop {
            let elements = inner.spread()?;
            if !self.is_unsteered(inner) {
                return None;
            }
            let head = self.constant(elements.first()?);
            match self.route(Outline::of_list(head, Some(elements.len()))) {
                Route::Spread(function) if !lists.is_empty() => {
                    return Some(CallInContext { lists, function, arguments: elements[1..].to_vec() });
                }
                Route::Normal => {}
                Route::Spread(_) | Route::Root => return None,
            }
            let last_with_code =
                elements.iter().rposition(|inner| self.constant_or_variable(inner).is_none())?;
            inner = elements[last_with_code];
            if self.shared.get(inner).is_some() {
                return None;
            }
            lists.push(ListWithHole { elements, hole: u8::try_from(last_with_code).ok()? });
        }
    }

    /// Returns the normal form of the whole.
    pub(super) fn return_through_hole(&mut self, call: CallInContext<'a>) {
        let lists: Vec<_> = call.lists.iter().map(|list| self.operands_around_hole(list)).collect();
        let arguments: Vec<Reg> = call.arguments.iter().map(|argument| self.in_register(argument)).collect();

        // Anything will do in the hole, and a register saves loading a constant.
        let filler = match arguments.first() {
            Some(&argument) => Element::Register(argument),
            None => Element::Constant(Value::NIL),
        };
        let Some((innermost, others)) = lists.split_last() else { return };
        let with_hole = self.build_around(innermost, filler);
        let mut result = with_hole;
        for list in others.iter().rev() {
            result = self.build_around(list, Element::Register(result));
        }

        let emitter = self.emitter();
        // The register after `result` keeps the hole while a call runs.
        emitter.asm.register();
        let window = emitter.asm.next_register();
        let function = Target::Global(call.function);
        let is_first = emitter.asm.label();
        emitter.asm.emit(Instr::Graft { position: innermost.hole, result, list: with_hole, to: is_first });
        emitter.call_at(window, true, function, &arguments);

        // No caller waits with a hole, so this frame stays, to fill the last one.
        emitter.asm.bind(is_first);
        emitter.call_at(window, false, function, &arguments);
        emitter.asm.emit(Instr::Fill { result });
    }

    fn operands_around_hole(&mut self, list: &ListWithHole<&Template<'a>>) -> ListWithHole<Element> {
        let mut elements = Vec::new();
        for (position, template) in list.elements.iter().enumerate() {
            if position == usize::from(list.hole) {
                elements.push(Element::Constant(Value::NIL));
            } else {
                elements.push(self.operand(template));
            }
        }
        ListWithHole { elements, hole: list.hole }
    }

    /// A new register with the list, which has `inner` in its hole.
    fn build_around(&mut self, list: &ListWithHole<Element>, inner: Element) -> Reg {
        let mut elements = list.elements.clone();
        elements[usize::from(list.hole)] = inner;
        let register = self.asm().register();
        self.emitter().list(&elements, None, Dest::Assign(register));
        register
    }
}
