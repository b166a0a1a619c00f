//! The list of options that a program gives.

use crate::heap::{Handle, Value};
use crate::syntax::{Fault, Result, brief};
use crate::vm::Machine;

/// What the options are for, which decides those that have a meaning.
#[derive(Clone, Copy)]
pub enum Purpose {
    Search,
    Census,
    Picture,
}

impl Purpose {
    fn words(self) -> &'static [&'static str] {
        match self {
            Purpose::Search => &["depth", "final", "best"],
            Purpose::Census => &["depth", "final"],
            Purpose::Picture => &["depth"],
        }
    }

    fn usage(self) -> &'static str {
        match self {
            Purpose::Search => "((depth n) final (best f))",
            Purpose::Census => "((depth n) final)",
            Purpose::Picture => "((depth n))",
        }
    }
}

pub struct Options {
    pub(super) depth: usize,
    pub(super) only_final: bool,
    /// A closure.
    pub(super) best: Option<Handle>,
}

impl Options {
    /// This is a safe point.
    pub fn parse(machine: &mut Machine, list: Value, purpose: Purpose) -> Result<Options> {
        let (given, end) = machine.heap.elements(list)?;
        if !end.is_nil() {
            return Err(machine.wrong("a list of options", list).note(advice(purpose)));
        }
        let mut options = Options { depth: usize::MAX, only_final: false, best: None };
        let mut best = None;
        for option in given {
            let head = if option.is_cons() { option.car() } else { option };
            let Some(symbol) = head.as_symbol() else { return Err(refusal(machine, option, purpose)) };
            let word = machine.heap.symbols.name(symbol);
            if !purpose.words().contains(&word) {
                return Err(refusal(machine, option, purpose).suggest(word, purpose.words().iter().copied()));
            }
            match (word, option.operand_of(symbol)) {
                ("depth", Some(depth)) => options.depth = natural_depth(machine, depth)?,
                ("best", Some(function)) => best = Some(function),
                ("final", _) if option.is_symbol() => options.only_final = true,
                _ => return Err(refusal(machine, option, purpose)),
            }
        }
        if let Some(function) = best {
            let closure = machine.callable(function)?;
            options.best = Some(machine.heap.handle(closure));
        }
        Ok(options)
    }
}

fn natural_depth(machine: &Machine, depth: Value) -> Result<usize> {
    machine.index(depth).map_err(|fault| fault.note("this was given as the depth"))
}

fn refusal(machine: &Machine, option: Value, purpose: Purpose) -> Fault {
    Fault::runtime(format!("not one of its options: {}", brief(&machine.heap, option))).note(advice(purpose))
}

fn advice(purpose: Purpose) -> String {
    format!("the options go in a list, such as {}", purpose.usage())
}
