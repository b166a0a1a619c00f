//! The terms in which a dialect says what may stand where.
//!
//! The reader takes any balanced text, as an editor would. These rules hold only what is written.

/// What a bracket may hold.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Contents {
    Any,
    /// The body of a function of `%`, `%2` and `%&`, which holds no other such function.
    Function,
    /// Keys and values in turn, with no key twice.
    Map,
    /// No element twice.
    Set,
    /// A keyword, then a form, and so on. It stands for one of the forms, or for none.
    Branches,
    /// The same, where each form is a sequence whose elements are spliced.
    SplicedBranches,
    /// Dotted pairs.
    Entries,
    /// Integers between these two, which are included.
    Integers(i64, i64),
    Floats,
    Numbers,
    /// Exactly two numbers.
    Complex,
    /// Lists nested to this rank, with equal lengths at each depth.
    Array(usize),
    /// Up to so many elements, of which the last is repeated.
    AtMost(usize),
    /// A name, then any fields.
    Record,
    /// The same; if the name is `hash-table`, its `data` are keys and values in turn.
    RecordOrTable,
    /// A name, then slot names and values in turn.
    Structure,
    /// A string, then a start, an end and a property list for each run of its characters.
    Propertized,
    /// Elements whose places give them their meaning.
    Slots,
}

/// What an operand of a prefix must be.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Need {
    Any,
    /// A symbol, or `and`, `or` or `not` of features.
    Feature,
    /// A symbol, a keyword, a string, a vector or a map.
    Metadata,
    /// A symbol or a collection.
    MetadataHolder,
    Map,
    String,
    /// Anything, but a symbol with a colon in it is cut there, and gives a second operand.
    Package,
}

/// What a prefix does to what follows it.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Role {
    Plain,
    Backquote,
    Comma,
    /// `,@`, which stands for any number of forms.
    Splice,
    /// `#.`, inside which no backquote counts.
    Evaluation,
    /// `#+`, which stands for one form or for none.
    Conditional,
    /// `#1=`, which `#1#` refers to.
    Label,
    /// A part of a G-expression, which only Guix's files may hold.
    Staging,
}

/// `'x` and its kin. A pattern sees a list of its name and its operands.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Prefix {
    /// Without one, it is named by its spelling.
    pub name: Option<&'static str>,
    pub operands: &'static [Need],
    pub role: Role,
    /// Whether the dialect's reader makes that very list, so that the name is a symbol like any other.
    pub is_list: bool,
}

impl Prefix {
    /// One that is short for a list of `name` and one operand.
    pub const fn abbreviating(name: &'static str, role: Role) -> Prefix {
        Prefix { name: Some(name), operands: &[Need::Any], role, is_list: true }
    }

    /// One that only patterns know by `name`.
    pub const fn known_as(name: &'static str, role: Role) -> Prefix {
        Prefix { is_list: false, ..Prefix::abbreviating(name, role) }
    }

    /// One that is named by its spelling.
    pub const fn needing(operands: &'static [Need], role: Role) -> Prefix {
        Prefix { name: None, operands, role, is_list: false }
    }

    /// `#1=`, `#inst` and any other that a dialect's table does not spell out.
    pub fn unlisted(text: &[u8]) -> Prefix {
        let is_label = matches!(text, [b'#', b'0'..=b'9', .., b'=']);
        Prefix::needing(&[Need::Any], if is_label { Role::Label } else { Role::Plain })
    }

    /// Whether `(a . ,x)` would lose its meaning if the name and the operand were parted.
    pub fn holds_together(&self) -> bool {
        !self.is_list || self.role != Role::Plain
    }
}
