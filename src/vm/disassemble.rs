//! Shows compiled code to a person. A new instruction needs nothing here.

use super::code::Code;
use super::operand::{Jump, Operand};
use crate::heap::Heap;
use crate::syntax::brief;

impl Code {
    /// The instructions, one a line, with names in place of indices and addresses.
    pub fn disassemble(&self, heap: &Heap) -> String {
        (0..self.instrs.len()).map(|index| self.show_instruction(heap, index)).collect()
    }

    /// Its line, then one for each case if it is a switch.
    fn show_instruction(&self, heap: &Heap, index: usize) -> String {
        let address = |to: Jump| format!("@{}", to.destination(index));
        let mut instr = self.instrs[index].get();
        let mut words = vec![instr.name().to_owned()];
        let mut case_lines = String::new();
        instr.visit_operands(|operand| match operand {
            Operand::Register(register) => words.push(format!("r{}", register.0)),
            Operand::Jump(to) => words.push(address(*to)),
            Operand::Constant(&mut value) | Operand::Fixed(value) => words.push(brief(heap, value)),
            Operand::Plain(plain) => words.push(format!("{plain:?}")),
            Operand::Hidden => {}
            Operand::Cases(cases) => {
                for (key, to) in self.cases(cases) {
                    case_lines += &format!("        {} {}\n", brief(heap, key), address(to));
                }
            }
        });
        format!("{index:4}  {}\n{case_lines}", words.join(" "))
    }
}
