//! The code that every program starts with, and the names of its addresses.
//!
//! A `RETURN_TO_` address is for a continuation: it unpacks the frame, and goes on to the next line. An
//! `ELSE_` address is for a choice point that has one alternative.

use super::instruction::{CUT_HEIGHT, Instruction, Pc, Routine};

macro_rules! prologue {
    ($($label:ident: $instruction:expr,)*) => {
        #[expect(non_camel_case_types, clippy::upper_case_acronyms, reason = "named as the constants are")]
        enum Label { $($label),* }

        #[expect(dead_code, reason = "some lines are only reached from the one before")]
        pub mod at {
            use super::{Label, Pc};

            $(pub const $label: Pc = Label::$label as Pc;)*
        }

        #[cfg(feature = "native")]
        pub const LENGTH: Pc = [$(Label::$label),*].len();

        pub fn instructions() -> Vec<Instruction> {
            vec![$($instruction),*]
        }
    };
}

prologue! {
    FAIL: Instruction::Fail,
    PROCEED: Instruction::Proceed,

    RETURN_TO_SOLVE: Instruction::Unpack,
    SOLVE: Instruction::Routine(Routine::Solve),

    RETURN_TO_ENTER: Instruction::Unpack,
    ENTER: Instruction::Routine(Routine::Enter),

    // The goal of a `not` has a solution.
    RETURN_TO_REFUTE: Instruction::Unpack,
    REFUTE: Instruction::Cut(CUT_HEIGHT),
    REFUTED: Instruction::Fail,

    RETURN_TO_EXITED: Instruction::Unpack,
    EXITED: Instruction::Routine(Routine::Exited),

    ASSUMPTIONS: Instruction::Routine(Routine::Assumptions),
    SEARCH: Instruction::Routine(Routine::Search),
    WAY: Instruction::Routine(Routine::Way),
    FAILED: Instruction::Routine(Routine::Failed),
    LOOK: Instruction::Routine(Routine::Look),
    SOLUTION: Instruction::Routine(Routine::Solution),
    EXHAUSTED: Instruction::Routine(Routine::Exhausted),

    ELSE_SOLVE: Instruction::Trust(at::SOLVE),
    ELSE_PROCEED: Instruction::Trust(at::PROCEED),
    ELSE_ASSUMPTIONS: Instruction::Trust(at::ASSUMPTIONS),
    ELSE_WAY: Instruction::Trust(at::WAY),
    ELSE_FAILED: Instruction::Trust(at::FAILED),
}
