//! The built-in kinds and constants: those of Teyjus 2, and a few that the engine needs. Each has
//! the same number in every program.

use crate::heap::{Kind, Value};

/// The number of a constant or of a type constructor.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Id(pub u32);

macro_rules! pervasives {
    ($($variant:ident $name:literal $declaration:literal $($fixity:ident $precedence:literal)?;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
        pub enum Pervasive { $($variant),* }

        impl Pervasive {
            pub const ALL: &[Pervasive] = &[$(Pervasive::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Pervasive::$variant => $name),* }
            }

            /// Its kind or its type, in the standard syntax; empty if no program can name it.
            pub fn declaration(self) -> &'static str {
                match self { $(Pervasive::$variant => $declaration),* }
            }

            /// The keyword and the precedence of an operator.
            pub fn fixity(self) -> Option<(&'static str, u16)> {
                match self {
                    $($(Pervasive::$variant => Some((stringify!($fixity), $precedence)),)?)*
                    _ => None,
                }
            }
        }
    };
}

// The order matters, since the methods below test ranges: the kinds, the logical constants, and from `not`
// on those that a program may declare anew.
pervasives! {
    Arrow "->" "";
    Datum "datum" "";
    Proposition "o" "type";
    Int "int" "type";
    Real "real" "type";
    String "string" "type";
    Symbol "symbol" "type";
    List "list" "type -> type";
    InStream "in_stream" "type";
    OutStream "out_stream" "type";

    Nil "nil" "list A";
    Cons "::" "A -> list A -> list A" infixr 140;
    True "true" "o";
    Fail "fail" "o";
    Cut "!" "o";
    And "," "o -> o -> o" infixl 110;
    Or ";" "o -> o -> o" infixl 100;
    Ampersand "&" "o -> o -> o" infixr 120;
    If ":-" "o -> o -> o" infixl 0;
    Implies "=>" "o -> o -> o" infixr 130;
    Pi "pi" "(A -> o) -> o";
    Sigma "sigma" "(A -> o) -> o";
    Equal "=" "A -> A -> o" infix 130;
    Is "is" "A -> A -> o" infix 130;
    Less "<" "A -> A -> o" infix 130;
    Greater ">" "A -> A -> o" infix 130;
    AtMost "=<" "A -> A -> o" infix 130;
    AtLeast ">=" "A -> A -> o" infix 130;
    Not "not" "o -> o";

    AtMostReversed "<=" "A -> A -> o" infix 130;
    Add "+" "A -> A -> A" infixl 150;
    Subtract "-" "A -> A -> A" infixl 150;
    Multiply "*" "A -> A -> A" infixl 160;
    Negate "~" "A -> A" prefixr 256;
    Abs "abs" "A -> A";
    Divide "/" "real -> real -> real" infixl 160;
    Div "div" "int -> int -> int" infixl 160;
    Mod "mod" "int -> int -> int" infixl 160;
    IntToReal "int_to_real" "int -> real";
    Floor "floor" "real -> int";
    Ceil "ceil" "real -> int";
    Truncate "truncate" "real -> int";
    Sqrt "sqrt" "real -> real";
    Sin "sin" "real -> real";
    Cos "cos" "real -> real";
    Arctan "arctan" "real -> real";
    Ln "ln" "real -> real";
    Log "log" "real -> real";
    RealAbs "rabs" "real -> real";
    Concatenate "^" "string -> string -> string" infixl 150;
    Size "size" "string -> int";
    Chr "chr" "int -> string";
    StringToInt "string_to_int" "string -> int";
    Substring "substring" "string -> int -> int -> string";
    IntToString "int_to_string" "int -> string";
    RealToString "real_to_string" "real -> string";

    StdIn "std_in" "in_stream";
    StdOut "std_out" "out_stream";
    StdErr "std_err" "out_stream";
    Stream "stream" "";
    Suspended "suspended" "";
    LispValue "lisp" "";
    LispTest "test" "";

    Solve "solve" "o -> o";
    Halt "halt" "o";
    Stop "stop" "o";
    OpenIn "open_in" "string -> in_stream -> o";
    OpenString "open_string" "string -> in_stream -> o";
    OpenOut "open_out" "string -> out_stream -> o";
    OpenAppend "open_append" "string -> out_stream -> o";
    CloseIn "close_in" "in_stream -> o";
    CloseOut "close_out" "out_stream -> o";
    Input "input" "in_stream -> int -> string -> o";
    InputLine "input_line" "in_stream -> string -> o";
    Lookahead "lookahead" "in_stream -> string -> o";
    Eof "eof" "in_stream -> o";
    Output "output" "out_stream -> string -> o";
    Flush "flush" "out_stream -> o";
    Print "print" "string -> o";
    PrintTerm "printterm" "out_stream -> A -> o";
    TermToString "term_to_string" "A -> string -> o";
    StringToTerm "string_to_term" "string -> A -> o";
    Read "read" "A -> o";
    ReadTerm "readterm" "in_stream -> A -> o";
    OpenSocket "open_socket" "string -> int -> in_stream -> out_stream -> o";
    System "system" "string -> int -> o";
    Getenv "getenv" "string -> string -> o";
    Time "time" "int -> int -> o";
}

/// The types at which an overloaded operator exists, from the most to the fewest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Any,
    /// `int`, `real` and `string`.
    Ordered,
    /// `int` and `real`.
    Numeric,
}

impl Pervasive {
    pub const fn id(self) -> Id {
        Id(self as u32)
    }

    #[inline]
    pub fn of(id: Id) -> Option<Pervasive> {
        Pervasive::ALL.get(id.0 as usize).copied()
    }

    /// The type of Lisp data that is no list.
    pub fn type_of_atom(atom: Value) -> Pervasive {
        match atom.kind() {
            _ if atom.is_integer() => Pervasive::Int,
            _ if atom.is_symbol() => Pervasive::Symbol,
            Some(Kind::Float) => Pervasive::Real,
            Some(Kind::String) => Pervasive::String,
            _ => Pervasive::Datum,
        }
    }

    pub fn is_kind(self) -> bool {
        self < Pervasive::Nil
    }

    /// Whether a program may declare a constant of its own under this name.
    pub fn is_redefinable(self) -> bool {
        use Pervasive::*;
        self >= Not || matches!(self, True | Fail | Is)
    }

    pub fn is_comparison(self) -> bool {
        (Pervasive::Less..=Pervasive::AtLeast).contains(&self) || self == Pervasive::AtMostReversed
    }

    /// Whether `is` computes it.
    pub fn is_function(self) -> bool {
        (Pervasive::Add..=Pervasive::RealToString).contains(&self)
    }

    /// Whether a trace shows its goals. Those that only arrange other goals, it does not.
    pub fn is_shown_in_trace(self) -> bool {
        use Pervasive::*;
        !matches!(self, And | Ampersand | Or | Implies | If | Pi | Sigma | Solve | True | Cut)
    }

    pub fn class(self) -> Class {
        if self.is_comparison() {
            Class::Ordered
        } else if (Pervasive::Add..=Pervasive::Abs).contains(&self) {
            Class::Numeric
        } else {
            Class::Any
        }
    }

    /// Whether its type variable must be known at run time.
    pub fn carries_type(self) -> bool {
        use Pervasive::*;
        matches!(self, Pi | Sigma | Equal | StringToTerm | Read | ReadTerm)
    }
}
