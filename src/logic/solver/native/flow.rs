//! Which registers instructions read and write.

use crate::heap::Kind;
use crate::logic::solver::code::Code;
use crate::logic::solver::instruction::{
    FIRST_ARGUMENT, Instruction, NO_MOVE, Operand, Pc, ProcedureId, Register,
};

/// A clause is searched so far for its next call.
const MAX_LOOKAHEAD: usize = 48;

/// An operand and all those in it.
pub fn each_part<'o>(operand: &'o Operand, visit: &mut impl FnMut(&'o Operand)) {
    visit(operand);
    match operand {
        Operand::Typed(_, ty) => each_part(ty, visit),
        Operand::Node(node) => {
            for part in &node.parts {
                each_part(part, visit);
            }
        }
        _ => {}
    }
}

fn add_reads(operand: &Operand, reads: &mut Vec<Register>) {
    each_part(operand, &mut |part| {
        if let Operand::Register(register) = *part {
            reads.push(register);
        }
    });
}

pub fn reads(operands: &[Operand]) -> Vec<Register> {
    let mut reads = Vec::new();
    for operand in operands {
        add_reads(operand, &mut reads);
    }
    reads
}

/// The variables that are born in them, whether they are built or matched.
pub fn writes(operands: &[Operand]) -> Vec<Register> {
    let mut writes = Vec::new();
    for operand in operands {
        each_part(operand, &mut |part| {
            if let Operand::Fresh(register, _) | Operand::Typed(register, _) = *part {
                writes.push(register);
            }
        });
    }
    writes
}

/// Whether they are made of so few parts at most, with no abstraction, redex or type to build.
pub fn are_plain(operands: &[Operand], most: usize) -> bool {
    let mut parts = 0;
    let mut is_plain = true;
    for operand in operands {
        each_part(operand, &mut |part| {
            parts += 1;
            is_plain &= match part {
                Operand::Typed(..) => false,
                Operand::Node(node) => matches!(node.kind, None | Some(Kind::Application)),
                _ => true,
            };
        });
    }
    is_plain && parts <= most
}

/// The registers that may be read from here on, unless by another clause. `None` stands for all of them.
pub fn live(code: &Code, mut pc: Pc) -> Option<Vec<Register>> {
    let mut live = Vec::new();
    let arguments = |id: ProcedureId| FIRST_ARGUMENT..code.procedures[id].registers as Register;
    for _ in 0..MAX_LOOKAHEAD {
        let instruction = &code.instructions[pc];
        pc += 1;
        match instruction {
            Instruction::Match(register, pattern) => {
                live.push(*register);
                add_reads(pattern, &mut live);
            }
            Instruction::Set(_, operand)
            | Instruction::Evaluate(_, operand)
            | Instruction::Ascend(_, operand)
            | Instruction::Assume(_, operand) => {
                add_reads(operand, &mut live);
            }
            Instruction::Compare(_, sides) => live.extend(reads(&sides[..])),
            Instruction::Settle(saved) => {
                live.extend(saved);
                pc += 1;
            }
            Instruction::Cut(register) | Instruction::Retract(register) => live.push(*register),
            Instruction::Mark(_) | Instruction::Descend => {}
            _ if instruction.is_short_cut() => {}
            Instruction::Call(call) => {
                for (_, operand) in &call.builds {
                    add_reads(operand, &mut live);
                }
                live.extend(call.saved.iter().flatten());
                live.extend(call.moves.iter().map(|one| one.source));
                live.extend(arguments(call.procedure));
                return Some(live);
            }
            Instruction::Execute { procedure, moves } => {
                let moves = moves.iter().take_while(|one| one.target != NO_MOVE.target);
                live.extend(moves.map(|one| Register::from(one.source)));
                live.extend(arguments(*procedure as ProcedureId));
                return Some(live);
            }
            Instruction::Proceed | Instruction::Fail | Instruction::Resume(_) => return Some(live),
            _ => return None,
        }
    }
    None
}
