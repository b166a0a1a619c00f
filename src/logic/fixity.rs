//! How operators group, which the parser and the printer must agree on.

use std::cmp::Ordering;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    Prefix,
    Infix,
    Postfix,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Fixity {
    pub position: Position,
    pub precedence: u16,
    /// Whether its left operand may have the same precedence; likewise for the right.
    pub chains_left: bool,
    pub chains_right: bool,
}

impl Fixity {
    pub const APPLICATION: Fixity =
        Fixity { position: Position::Infix, precedence: 257, chains_left: true, chains_right: false };

    pub fn declared(keyword: &str, precedence: u16) -> Option<Fixity> {
        let position = match keyword {
            "infix" | "infixl" | "infixr" => Position::Infix,
            "prefix" | "prefixr" => Position::Prefix,
            "postfix" | "postfixl" => Position::Postfix,
            _ => return None,
        };
        Some(Fixity {
            position,
            precedence,
            chains_left: keyword.ends_with('l'),
            chains_right: keyword.ends_with('r'),
        })
    }

    pub fn operands(self) -> usize {
        if self.position == Position::Infix { 2 } else { 1 }
    }

    /// Whether an operand between this operator and the next belongs to this one; `None` if nothing decides.
    pub fn binds_before(self, next: Fixity) -> Option<bool> {
        match self.precedence.cmp(&next.precedence) {
            Ordering::Equal if self.position == Position::Prefix && !next.chains_left => Some(false),
            Ordering::Equal if self.chains_right == next.chains_left => None,
            Ordering::Equal => Some(next.chains_left),
            order => Some(order == Ordering::Greater),
        }
    }
}
