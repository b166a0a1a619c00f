//! Whole functions, and the closures that are made of them at run time.

use super::assembler::{MAX_INSTRUCTIONS, MAX_REGISTERS};
use super::emitter::{Closure, Dest, Emitter};
use crate::compile::ast::{Lambda, Variable};
use crate::heap::{Root, Value};
use crate::syntax::{Fault, Span};
use crate::vm::{Instr, Reg};

/// A function whose code is finished.
struct Written<'a> {
    /// A closure that lacks its captured values.
    model: Value,
    captures: Vec<&'a Variable<'a>>,
}

impl<'a> Emitter<'_, 'a> {
    /// A closure of `lambda`, which must capture nothing.
    pub fn closure_of(&mut self, lambda: &'a Lambda<'a>) -> Value {
        self.lambda(lambda).model
    }

    /// A closure for a function of so many arguments, whose instructions `body` writes.
    pub fn function(&mut self, name: Value, arity: usize, body: impl FnOnce(&mut Self)) -> Value {
        let written = self.write_function(name, Value::NIL, None, |emitter| {
            emitter.asm.emit(Instr::enter(arity as u16));
            emitter.asm.reserve(arity);
            body(emitter);
        });
        written.model
    }

    fn lambda(&mut self, lambda: &'a Lambda<'a>) -> Written<'a> {
        let name = lambda.name.map_or(Value::NIL, Value::from);
        let definition = lambda.definition.map_or(Value::NIL, Root::get);
        // A number that does not fit takes too many registers as well, which is refused.
        let required = (lambda.parameters.len() - usize::from(lambda.has_rest)) as u16;
        let entry = if lambda.has_rest { Instr::enter_rest(required) } else { Instr::enter(required) };
        self.write_function(name, definition, lambda.itself, |emitter| {
            emitter.asm.uses = lambda.uses.into();
            emitter.asm.emit(entry);
            let first = emitter.asm.reserve(lambda.parameters.len());
            emitter.body_of(lambda, first, Dest::Tail);
        })
    }

    /// The body of a function or a loop, whose arguments are in the registers from `first` on.
    pub(super) fn body_of(&mut self, lambda: &'a Lambda<'a>, first: Reg, dest: Dest) {
        let mut parameters = Vec::with_capacity(lambda.parameters.len());
        for (index, &variable) in lambda.parameters.iter().enumerate() {
            parameters.push((variable, first.plus(index as u16)));
        }
        self.with_bound(&parameters, dest, |emitter, dest| emitter.expr(lambda.body, dest));
    }

    /// Sets aside the function being written, while `write` writes another.
    fn write_function(
        &mut self,
        name: Value,
        definition: Value,
        itself: Option<&'a Variable<'a>>,
        write: impl FnOnce(&mut Self),
    ) -> Written<'a> {
        // The new assembler has no source, so the entry has no place: a wrong call is the caller's fault.
        let outer_asm = std::mem::take(&mut self.asm);
        self.asm.written = outer_asm.written;
        let closure = Closure { itself, level: self.closure.level + 1, ..Closure::default() };
        let outer_closure = std::mem::replace(&mut self.closure, closure);
        write(self);
        let asm = std::mem::replace(&mut self.asm, outer_asm);
        self.asm.written = asm.written;
        let Closure { captures, .. } = std::mem::replace(&mut self.closure, outer_closure);

        if asm.registers > MAX_REGISTERS || captures.len() > MAX_REGISTERS {
            return self.too_large(&format!("{MAX_REGISTERS} registers"));
        }
        if asm.has_overflowed() {
            return self.too_large(&format!("{MAX_INSTRUCTIONS} instructions"));
        }
        let code = asm.finish(name, definition, self.symbols, self.is_ours);
        Written { model: code.into_closure(&mut self.machine.heap), captures }
    }

    fn too_large(&mut self, limit: &str) -> Written<'a> {
        let message = format!("this function or pattern is too large: it needs more than {limit}");
        let place = self.asm.source.span.map(Span::place);
        self.failure.get_or_insert(Fault::syntax(message).at(place));
        Written { model: Value::NIL, captures: Vec::new() }
    }

    pub(super) fn make_closure(&mut self, lambda: &'a Lambda<'a>, dest: Dest) {
        let Written { model, captures } = self.lambda(lambda);
        if captures.is_empty() {
            return self.deliver_constant(model, dest);
        }
        let first = self.captures_in_a_row(&captures);
        let count = captures.len() as u16;
        self.produce(dest, |dst| Instr::Closure { dst, first, count, model });
    }

    /// The first of some consecutive registers that hold what a closure captures.
    fn captures_in_a_row(&mut self, captures: &[&'a Variable<'a>]) -> Reg {
        if let [only] = captures
            && let Some(register) = self.own_register(only)
        {
            return register;
        }
        let first = self.asm.next_register();
        for &variable in captures {
            let register = self.asm.register();
            self.storage(variable, Dest::Fresh(register));
        }
        first
    }
}
