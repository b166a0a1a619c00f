//! Why a match is left alone.

use std::fmt;

use crate::files::read::{Contents, Need};

/// What a replacement would lose or break.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Obstacle {
    Comment,
    Splice,
    /// What a bracket must hold.
    Contents(Contents),
    /// What a prefix needs.
    Operand(Need),
    Duplicate,
    StrayPunctuation,
    PartedTail,
    Variadic,
    InFeature,
    HiddenByConditional,
    SplicedBranchesAtTop,
    StrayComma,
    StraySplice,
    OpenedFunction,
    DroppedFunction,
    NestedFunction,
    ChangedArguments,
    LabelAfterUse,
    RepeatedLabel,
    PartedLabel,
    Misread,
    TooManyToCheck,
}

impl Obstacle {
    /// Whether the pattern has seen other elements than the dialect's reader will.
    pub fn belies_the_match(self) -> bool {
        let took_a_function_for_a_call = matches!(self, Obstacle::DroppedFunction | Obstacle::OpenedFunction);
        took_a_function_for_a_call || matches!(self, Obstacle::Variadic | Obstacle::PartedTail)
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match *self {
            Obstacle::Comment => "a comment in it has no place in the result",
            Obstacle::Splice => "exactly one expression must stand here",
            Obstacle::Contents(contents) => return write_rule(f, contents),
            Obstacle::Operand(need) => operand_rule(need),
            Obstacle::Duplicate => "a set or a map would hold the same key twice",
            Obstacle::StrayPunctuation => "a prefix or a dot would stand as if it were an expression",
            Obstacle::PartedTail => "what stands after a dot would be taken apart",
            Obstacle::Variadic => "what may stand for no form, or for several, would move as if it were one",
            Obstacle::InFeature => "a feature is not code; to change it, match the whole `(#+ feature form)`",
            Obstacle::HiddenByConditional => "it matches only once its reader conditionals are decided",
            Obstacle::SplicedBranchesAtTop => "`#?@` can only stand inside a bracket",
            Obstacle::StrayComma => "a comma would be outside its backquote",
            Obstacle::StraySplice => "a splice cannot stand just after a backquote or a dot",
            Obstacle::OpenedFunction => "a part of a `#(` function literal would end up outside it",
            Obstacle::DroppedFunction => "the pattern took a `#(` function literal for a call",
            Obstacle::NestedFunction => "a `#(` function literal cannot stand inside another",
            Obstacle::ChangedArguments => "a `#(` function literal would take other arguments",
            Obstacle::LabelAfterUse => "a label such as `#1=` would not come before its use",
            Obstacle::RepeatedLabel => "a label such as `#1=` would be given twice",
            Obstacle::PartedLabel => "a label such as `#1=` would be used in another top-level form",
            Obstacle::Misread => "the new text of this form would not read back as what the template meant",
            Obstacle::TooManyToCheck => "too many replacements in this bracket break its rules",
        })
    }
}

fn write_rule(f: &mut fmt::Formatter, contents: Contents) -> fmt::Result {
    f.write_str(match contents {
        Contents::Any | Contents::Function | Contents::Set => "this bracket cannot hold the result",
        Contents::Map => "a map holds keys and values in pairs",
        Contents::Branches => "a reader conditional holds a keyword and a form for each branch",
        Contents::SplicedBranches => "`#?@` holds a keyword and a list or a vector for each branch",
        Contents::Entries => "a hash table holds only dotted pairs",
        Contents::Integers(least, most) => {
            return write!(f, "this vector holds only integers from {least} to {most}");
        }
        Contents::Floats => "this vector holds only floats",
        Contents::Numbers => "this vector holds only numbers",
        Contents::Complex => "a complex number holds two numbers",
        Contents::Array(_) => "the rows of an array are lists of the same length",
        Contents::AtMost(length) => return write!(f, "this vector has the length {length}"),
        Contents::Record => "a record starts with its name",
        Contents::RecordOrTable => "a record starts with its name, and a hash table's data come in pairs",
        Contents::Structure => "a structure holds its name, then names and values in pairs",
        Contents::Propertized => "`#(` holds a string, then a start, an end and a property list for each run",
        Contents::Slots => "this bracket has a fixed number of elements",
    })
}

fn operand_rule(need: Need) -> &'static str {
    match need {
        Need::Any => "this prefix cannot take the result",
        Need::Feature => "a feature is a symbol, or `and`, `or` or `not` of features",
        Need::Metadata => "metadata is a symbol, a keyword, a string, a vector or a map",
        Need::MetadataHolder => "only a symbol or a collection takes metadata",
        Need::Map => "a map must follow this prefix",
        Need::String => "a string must follow this tag",
        Need::Package => "after this prefix, a colon parts a package's name from its output",
    }
}
