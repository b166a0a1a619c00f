//! Conditions that several rules have in common.
//!
//! Rules often come in pairs, `where true (less :x :y)` and `where false (less :x :y)`. When both
//! build the same term from the same places of the redex, the second reuses the first's normal form.

use rustc_hash::FxHashMap;

use super::effects::Kept;
use super::tree::Path;
use super::{Caution, Matcher};
use crate::compile::emit::{Assembler, Dest};
use crate::heap::{Small, Value};
use crate::pattern::{Clause, Condition, Part, Template, TemplateShape, Var};
use crate::vm::{Instr, Reg};

/// Each costs an instruction whenever the rules are tried.
const MOST_RECALLED: usize = 4;

#[derive(PartialEq, Eq, Hash)]
enum Token {
    Atom(Value),
    Place(Path),
    List(usize),
}

/// The conditions that build each term, by the row of their clause and their position in it.
#[derive(Default)]
pub(super) struct Recurrences {
    numbers: FxHashMap<Vec<Token>, usize>,
    users: Vec<Vec<(usize, usize)>>,
}

/// For a row and a condition, where its normal form is kept, which is `UNBOUND` at first.
pub(super) type Recalled = FxHashMap<(usize, usize), Kept>;

impl Recurrences {
    /// `places` tells where the clause's skeleton holds its variables.
    pub fn note(&mut self, row: usize, clause: &Clause, places: &[(Var, Path)]) {
        for (position, condition) in clause.conditions.iter().enumerate() {
            if let Condition::Where(template @ Template { shape: TemplateShape::List(..), .. }, _) =
                *condition
                && let Some(tokens) = describe(template, places)
            {
                let number = *self.numbers.entry(tokens).or_insert(self.users.len());
                self.users.resize(self.users.len().max(number + 1), Vec::new());
                self.users[number].push((row, position));
            }
        }
    }

    pub fn allocate(self, asm: &mut Assembler, caution: Caution) -> Recalled {
        let recurring = self.users.into_iter().filter(|users| users.len() > 1).take(MOST_RECALLED);
        let assign = |users: Vec<(usize, usize)>| {
            let kept = Kept::new(asm.constant(Value::UNBOUND), caution, asm);
            users.into_iter().zip(std::iter::repeat(kept))
        };
        recurring.flat_map(assign).collect()
    }
}

/// The term that a template builds, if it depends on nothing but places of the redex.
fn describe<'a>(template: &'a Template<'a>, places: &[(Var, Path)]) -> Option<Vec<Token>> {
    let mut tokens: Vec<Option<Token>> = Vec::new();
    Part::One(template).with_inner_parts().for_each(|part| {
        let shape = if let Part::One(inner) = part { Some(inner.shape) } else { None };
        tokens.push(match shape {
            Some(TemplateShape::Constant(root)) if !root.get().is_movable() => Some(Token::Atom(root.get())),
            Some(TemplateShape::Insert(variable)) => {
                places.iter().find(|(other, _)| *other == variable).map(|&(_, path)| Token::Place(path))
            }
            Some(TemplateShape::List(parts, None)) => Some(Token::List(parts.len())),
            _ => None,
        });
    });
    tokens.into_iter().collect()
}

impl<'a> Matcher<'_, '_, 'a> {
    /// A register with the normal form of a condition's template, which `kept` may hold already.
    pub(super) fn recall(&mut self, template: &'a Template<'a>, kept: Option<Kept>) -> Reg {
        // What the rule's own templates share must be built on every path.
        let Some(kept) = kept.filter(|_| !self.shares_within(template)) else {
            return self.normal_form_in_register(template);
        };
        let known = self.emitter.asm.label();
        if let Some(stamp) = kept.stamp {
            stamp.branch_on_validity(&mut self.emitter.asm, true, known);
            stamp.renew(&mut self.emitter.asm);
        } else {
            self.emit(Instr::IfIsNot { src: kept.value, value: Small::UNBOUND, to: known });
        }
        self.normal_form(template, Dest::Assign(kept.value));
        self.emitter.asm.bind(known);
        // A later condition of the same rule may seek it afresh, while variables still hold this one.
        if kept.stamp.is_some() { self.emitter.asm.copy_of(kept.value) } else { kept.value }
    }
}
