//! A right-hand side such as `(s (plus :m :n))`, where only constructors stand around the last call.
//!
//! They are built first, with a hole, and the call that fills it is a tail call. A result a million
//! deep then takes one frame.

use super::{Matcher, Route};
use crate::compile::emit::{Dest, Element, Target};
use crate::heap::{Symbol, Value};
use crate::pattern::Outline;
use crate::pattern::{Part, Template, TemplateShape};
use crate::vm::{Instr, Reg};

type Elements<'a> = Vec<&'a Template<'a>>;

/// A call, and the lists around it that no rule rewrites.
pub(super) struct CallInContext<'a> {
    /// From the outermost: the elements of each list, and the position of the one that holds the call.
    lists: Vec<(Elements<'a>, u8)>,
    function: Symbol,
    arguments: Elements<'a>,
}

impl<'a> Matcher<'_, '_, 'a> {
    pub(super) fn call_in_context(&mut self, template: &Template<'a>) -> Option<CallInContext<'a>> {
        let (mut lists, mut inner) = (Vec::new(), template);
        loop {
            let TemplateShape::List(parts, None) = inner.shape else { return None };
            let single = |part: &Part<'a>| if let Part::One(element) = *part { Some(element) } else { None };
            let elements: Elements = parts.iter().map(single).collect::<Option<_>>()?;
            let head = self.ground(elements.first()?, 0).filter(|head| !head.is_movable());
            match self.route(Outline::of_list(head, Some(elements.len()))) {
                Route::Spread(function) if !lists.is_empty() => {
                    return Some(CallInContext { lists, function, arguments: elements[1..].to_vec() });
                }
                Route::Normal => {
                    let position = elements.iter().rposition(|element| self.at_hand(element).is_none())?;
                    inner = Some(elements[position]).filter(|inner| !self.is_shared(inner))?;
                    lists.push((elements, u8::try_from(position).ok()?));
                }
                _ => return None,
            }
        }
    }

    /// Returns the normal form of the whole.
    pub(super) fn call_into_hole(&mut self, call: CallInContext<'a>) {
        let mut lists: Vec<(Vec<Element>, u8)> = Vec::new();
        for (templates, position) in call.lists {
            let element = |(index, template): (usize, &&Template<'a>)| {
                if index == usize::from(position) {
                    Element::Constant(Value::NIL)
                } else {
                    self.element(template)
                }
            };
            lists.push((templates.iter().enumerate().map(element).collect(), position));
        }
        let arguments: Vec<Reg> = call.arguments.iter().map(|argument| self.built(argument)).collect();

        // Anything will do in the hole, and a register saves loading a constant.
        let (mut inner, mut hole) = (arguments.first().copied(), None);
        for (mut elements, position) in lists.into_iter().rev() {
            let list = self.emitter.asm.register();
            elements[usize::from(position)] = inner.map_or(Element::Constant(Value::NIL), Element::Register);
            self.emitter.list(&elements, None, Dest::Assign(list));
            hole.get_or_insert((list, position));
            inner = Some(list);
        }
        let (Some(result), Some((list, position))) = (inner, hole) else { return };
        // The register after `result` keeps the hole while a call runs.
        self.emitter.asm.register();
        let (window, to) = (self.emitter.asm.next_register(), self.emitter.asm.label());
        self.emit(Instr::Graft { position, result, list, to });
        self.emitter.call_at(window, true, Target::Global(call.function), &arguments);
        self.emitter.asm.bind(to);
        self.emitter.call_at(window, false, Target::Global(call.function), &arguments);
        self.emit(Instr::Fill { result });
    }
}
