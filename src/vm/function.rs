//! Functions as values: making a closure of code, asking what one is, and finding the one that a name means.

use std::rc::Rc;

use super::code::Code;
use super::frame::Pc;
use super::instr::Instr;
use super::machine::Machine;
use crate::heap::{Heap, Immediate, Pinned, Symbol, Value, names};
use crate::syntax::Result;

impl Code {
    /// Pins the code, and makes a closure of it that captures nothing.
    pub fn into_closure(self, heap: &mut Heap) -> Value {
        debug_assert_eq!(self.verify(), Ok(()), "in\n{}", self.disassemble(heap));
        heap.stack.allow_frames_of(self.registers.into());
        let arity = match self.instrs[0].get() {
            Instr::Enter { arity, .. } => arity,
            _ => Value::VARIADIC,
        };
        let entry = self.entry().to_value();
        let pinned = heap.pin(Rc::new(self));
        heap.notice_fixed_growth();
        heap.closure(arity, entry, pinned, &[])
    }
}

/// Instructions that are each a whole function. They hold no values.
struct Stubs(Box<[Instr]>);

impl Pinned for Stubs {
    fn trace(&self, _: &mut dyn FnMut(Value) -> Value) {}

    fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

impl Machine {
    /// Keeps instructions that are each a whole function, and gives the entry of each.
    pub fn add_stubs(&mut self, stubs: Box<[Instr]>) -> Vec<Value> {
        let stubs = Rc::new(Stubs(stubs));
        let entries = stubs.0.iter().map(|stub| Pc::of(stub).to_value()).collect();
        let pinned = self.heap.pin(stubs);
        self.stubs.push(self.heap.handle(pinned));
        entries
    }

    pub fn native_closure(&mut self, entry: Value, name: Symbol, captured: &[Value]) -> Value {
        self.heap.closure(Value::VARIADIC, entry, name.into(), captured)
    }

    /// The code of a closure, unless it is written in Rust.
    pub fn code_of(&self, function: Value) -> Option<Rc<Code>> {
        if function.is_closure() { self.heap.pinned(function.closure_code()) } else { None }
    }

    pub fn is_native(&self, function: Value) -> bool {
        function.is_closure() && function.closure_code().is_symbol()
    }

    /// What messages call a closure.
    pub fn function_name(&self, function: Value) -> String {
        let name = match self.code_of(function) {
            Some(code) => code.name,
            None => function.closure_code(),
        };
        match name.as_symbol() {
            Some(symbol) => self.heap.symbols.name(symbol).into(),
            None => "lambda".into(),
        }
    }

    /// What is in the function cell of a symbol; any other value itself.
    #[inline(always)]
    pub fn designated(&self, function: Value) -> Value {
        match function.as_symbol() {
            Some(symbol) => self.heap.symbols.function(symbol),
            None => function,
        }
    }

    /// A symbol's function cell, once the prelude has filled it if it should. This is a safe point.
    pub fn definition(&mut self, symbol: Symbol) -> Result<Value> {
        if let Some(number) = self.heap.symbols.function(symbol).payload(Immediate::Autoload) {
            Rc::clone(&self.hooks).autoload(self, number as usize)?;
        }
        Ok(self.heap.symbols.function(symbol))
    }

    /// The closure that a function argument stands for. This is a safe point.
    pub fn callable(&mut self, function: Value) -> Result<Value> {
        if function.is_closure() {
            return Ok(function);
        }
        if function.car() == names::LAMBDA.into() {
            return Rc::clone(&self.hooks).compile_lambda(self, function);
        }
        let Some(symbol) = function.as_symbol() else { return Err(self.wrong("a function", function)) };
        let definition = self.definition(symbol)?;
        if definition.is_closure() { Ok(definition) } else { Err(self.not_callable(symbol)) }
    }
}
