//! The two occasions on which the machine calls the compiler.

use super::{Compiler, Origin, cache, evaluate};
use crate::heap::Value;
use crate::syntax::{Reader, Result, Source};
use crate::vm::{Hooks, Machine};

impl Hooks for Compiler {
    fn autoload(&self, machine: &mut Machine, number: usize) -> Result<()> {
        let source = Source::new("prelude", self.system.prelude_text(number));
        let mut reader = Reader::new(&source);
        while let Some(datum) = reader.read(&mut machine.heap)? {
            evaluate(machine, self, datum.value, Origin::SYSTEM)?;
        }
        Ok(())
    }

    fn compile_lambda(&self, machine: &mut Machine, lambda: Value) -> Result<Value> {
        cache::lambda(machine, self, lambda)
    }
}
