//! From a formula as data to its negation, in which `not` stands only before patterns.

use rustc_hash::FxHashMap;

use super::place::place_in_call;
use crate::heap::{Handle, Heap, MAX_NESTING, Value, with_native_stack};
use crate::syntax::{Fault, Result, brief};
use crate::vm::Machine;

/// The connectives, with their usages.
const WORDS: [(&str, &str); 9] = [
    ("is", "(is pattern)"),
    ("not", "(not formula)"),
    ("and", "(and formula…)"),
    ("or", "(or formula…)"),
    ("implies", "(implies formula formula)"),
    ("next", "(next formula)"),
    ("always", "(always formula)"),
    ("eventually", "(eventually formula)"),
    ("until", "(until formula formula)"),
];

/// Subformulas that are alike have the same number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Subformula(u32);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Connective {
    Is {
        pattern: usize,
        matches: bool,
    },
    And(Vec<Subformula>),
    Or(Vec<Subformula>),
    Next(Subformula),
    Until(Subformula, Subformula),
    /// The dual of `Until`: the second holds for ever, or up to and at a state where the first does.
    Release(Subformula, Subformula),
}

pub struct Formula {
    pub(super) negation: Subformula,
    pub(super) patterns: Vec<Handle>,
    connectives: Vec<Connective>,
}

impl Formula {
    /// Nothing moves.
    pub fn parse(machine: &mut Machine, formula: Value) -> Result<Formula> {
        let mut parser = Parser {
            heap: &mut machine.heap,
            patterns: Vec::new(),
            connectives: Vec::new(),
            numbers: FxHashMap::default(),
            lineage: Vec::new(),
        };
        let parsed = parser.formula(formula, false);
        let Parser { patterns, connectives, lineage, .. } = parser;
        match parsed {
            Ok(negation) => Ok(Formula { negation, patterns, connectives }),
            Err(fault) if fault.is_catchable() => Err(fault.at(place_in_call(machine, &lineage))),
            Err(fault) => Err(fault),
        }
    }

    pub(super) fn connective(&self, subformula: Subformula) -> &Connective {
        &self.connectives[subformula.0 as usize]
    }
}

struct Parser<'p> {
    heap: &'p mut Heap,
    patterns: Vec<Handle>,
    connectives: Vec<Connective>,
    numbers: FxHashMap<Connective, Subformula>,
    /// From the whole formula down to the one that is being read, or that was refused.
    lineage: Vec<Value>,
}

impl Parser<'_> {
    /// What says that `formula` has the truth value `holds`.
    fn formula(&mut self, formula: Value, holds: bool) -> Result<Subformula> {
        if self.lineage.len() == MAX_NESTING {
            return Err(Fault::syntax(format!(
                "a formula may be nested {MAX_NESTING} deep, and this is deeper"
            )));
        }
        self.heap.spend(1)?;
        self.lineage.push(formula);
        let (word, usage) = self.word_of(formula)?;
        let (operands, end) = self.heap.elements(formula.cdr())?;
        if end.is_nil()
            && let Some(parsed) = with_native_stack(|| self.apply(word, &operands, holds))?
        {
            self.lineage.pop();
            return Ok(parsed);
        }
        Err(self.refusal(&format!("this should have the form {usage}"), formula))
    }

    /// There is none if the number of operands is wrong.
    fn apply(&mut self, word: &str, operands: &[Value], holds: bool) -> Result<Option<Subformula>> {
        let connective = match (word, operands) {
            ("is", &[pattern]) => Connective::Is { pattern: self.pattern_number(pattern)?, matches: holds },
            ("not", &[operand]) => return self.formula(operand, !holds).map(Some),
            ("and" | "or", _) => {
                let operands = operands.iter().map(|&operand| self.formula(operand, holds));
                junction((word == "and") == holds, operands.collect::<Result<_>>()?)
            }
            ("implies", &[premise, conclusion]) => {
                junction(!holds, vec![self.formula(premise, !holds)?, self.formula(conclusion, holds)?])
            }
            ("next", &[operand]) => Connective::Next(self.formula(operand, holds)?),
            ("always" | "eventually", &[operand]) => {
                let must_come = (word == "eventually") == holds;
                // With no operands, `and` is true and `or` is false.
                let constant = self.number(junction(must_come, Vec::new()));
                until_or_release(must_come, constant, self.formula(operand, holds)?)
            }
            ("until", &[before, awaited]) => {
                until_or_release(holds, self.formula(before, holds)?, self.formula(awaited, holds)?)
            }
            _ => return Ok(None),
        };
        Ok(Some(self.number(connective)))
    }

    fn word_of(&self, formula: Value) -> Result<(&'static str, &'static str)> {
        let name = formula.car().as_symbol().map_or("", |symbol| self.heap.symbols.name(symbol));
        if let Some(&row) = WORDS.iter().find(|(word, _)| *word == name) {
            return Ok(row);
        }
        let words = WORDS.map(|(word, _)| word);
        let advice = format!("a formula is a list that starts with one of: {}", words.join(", "));
        Err(self.refusal("not a formula", formula).suggest(name, words).note(advice))
    }

    fn refusal(&self, words: &str, formula: Value) -> Fault {
        let fault = Fault::syntax(format!("{words}: {}", brief(self.heap, formula)));
        match self.lineage.iter().nth_back(1) {
            Some(&outer) => fault.note(format!("it stands in {}", brief(self.heap, outer))),
            None => fault,
        }
    }

    fn pattern_number(&mut self, pattern: Value) -> Result<usize> {
        for (number, known) in self.patterns.iter().enumerate() {
            if self.heap.equal(known.get(), pattern)? {
                return Ok(number);
            }
        }
        self.heap.spend(self.patterns.len())?;
        self.patterns.push(self.heap.handle(pattern));
        Ok(self.patterns.len() - 1)
    }

    fn number(&mut self, connective: Connective) -> Subformula {
        *self.numbers.entry(connective).or_insert_with_key(|connective| {
            self.connectives.push(connective.clone());
            Subformula(self.connectives.len() as u32 - 1)
        })
    }
}

fn junction(needs_all: bool, operands: Vec<Subformula>) -> Connective {
    if needs_all { Connective::And(operands) } else { Connective::Or(operands) }
}

fn until_or_release(must_come: bool, first: Subformula, second: Subformula) -> Connective {
    if must_come { Connective::Until(first, second) } else { Connective::Release(first, second) }
}
