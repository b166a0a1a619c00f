//! Shows compiled code to a person. It reworks the derived `Debug` text, so that a new instruction
//! needs nothing here.

use super::{Code, Instr, Switch};
use crate::heap::{Heap, Small, Value};
use crate::syntax::brief;

impl Code {
    /// The instructions, one a line, with names in place of indices and addresses.
    pub fn disassemble(&self, heap: &Heap) -> String {
        let mut text = String::new();
        for (index, instr) in self.instrs.iter().map(std::cell::Cell::get).enumerate() {
            let address = |jump: i32| format!("@{}", index as i32 + jump / size_of::<Instr>() as i32);
            let debug = format!("{instr:?}");
            let words = debug.split([' ', ',', '{', '}']);
            let words =
                words.filter(|word| !word.is_empty() && !word.ends_with(':') && !word.starts_with("0x"));
            let words = words.map(|word| self.operand(heap, instr, word, address).unwrap_or(word.into()));
            text += &format!("{index:4}  {}\n", words.collect::<Vec<String>>().join(" "));
            if let Instr::Switch { cases, .. } | Instr::SwitchHead { cases, .. } = instr {
                let table = self.switches.iter().filter(|switch| switch.parts().1 == cases);
                for (key, to) in table.flat_map(Switch::entries) {
                    text += &format!("        {} {}\n", brief(heap, key), address(to.0));
                }
            }
        }
        text
    }

    fn operand(
        &self,
        heap: &Heap,
        mut instr: Instr,
        word: &str,
        address: impl Fn(i32) -> String,
    ) -> Option<String> {
        let (kind, digits) = word.strip_suffix(')')?.split_once('(')?;
        let is_this_symbol =
            |value: &&Value| value.as_symbol().is_some_and(|symbol| format!("{symbol:?}") == word);
        Some(match kind {
            "Reg" => format!("r{digits}"),
            "Jump" => address(digits.parse().ok()?),
            "Symbol" => brief(heap, *self.symbols.get().fields().iter().find(is_this_symbol)?),
            "Small" => brief(heap, Small::from_bits(digits.parse().ok()?)?.get()),
            _ => brief(heap, *instr.constant()?),
        })
    }
}
