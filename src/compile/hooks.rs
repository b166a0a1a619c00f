//! The occasions on which the machine calls the compiler.

use super::compiler::Compiler;
use super::load::evaluate;
use super::on_demand;
use super::origin::Origin;
use crate::heap::{Heap, Symbol, Value};
use crate::syntax::{Reader, Result, Source};
use crate::vm::{Hooks, Machine};

impl Hooks for Compiler {
    fn autoload(&self, machine: &mut Machine, number: usize) -> Result<()> {
        let source = Source::new("prelude", self.system.deferred(number).text);
        let mut reader = Reader::new(&source);
        while let Some(datum) = reader.read(&mut machine.heap)? {
            evaluate(machine, self, datum.value, Origin::SYSTEM)?;
        }
        Ok(())
    }

    fn compile_lambda(&self, machine: &mut Machine, lambda: Value) -> Result<Value> {
        on_demand::lambda(machine, self, lambda)
    }

    fn advice_on(&self, _: &Heap, _: Symbol) -> Option<String> {
        None
    }
}
