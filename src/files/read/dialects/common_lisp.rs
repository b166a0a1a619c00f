//! Common Lisp, with its standard readtable and SBCL's `package::form`.

use super::marks::{
    BACKQUOTE, BLOCK_COMMENT, CHARACTER, COMMA, FUNCTION, LIST, QUOTE, SEMICOLON, SPLICE, STRING, VECTOR,
    known_as, number_before,
};
use crate::files::read::atom::Atom;
use crate::files::read::characters::Characters;
use crate::files::read::dialect::{Case, Class, Dialect, Lexer, Mark, Marked, Quoting};
use crate::files::read::digits::{float, integer, radix_prefix, rational};
use crate::files::read::grammar::{Contents, Need, Prefix, Role};
use crate::files::read::strings::Strings;
use crate::files::read::token::{Kind, Lexed, Token};

pub static COMMON_LISP: Dialect = Dialect {
    strings: Strings::Literal,
    characters: Characters::CommonLisp,
    constant,
    quoting: Quoting::CommonLisp,
    case: Case::Raised,
    is_symbol,
    nil_is_empty_list: true,
    has_package_prefixes: true,
    has_pairs: true,
    has_labels: true,
    needs_backquotes: true,
    needs_list_to_splice: true,
    bracket,
    string_tags: &["p"],
    ..Dialect::new("cl", &["*.lisp", "*.lsp", "*.cl", "*.asd"], MARKS, "(\";'`,")
        .with(b"\\", Class::Backslash)
        .with(b"|", Class::Bar)
};

const CONDITIONAL: Mark = Mark::Prefix(Prefix::needing(&[Need::Feature, Need::Any], Role::Conditional));

const MARKS: &[Marked] = &[
    LIST,
    STRING,
    SEMICOLON,
    QUOTE,
    BACKQUOTE,
    SPLICE,
    known_as(",.", "unquote-nsplicing", Role::Splice),
    COMMA,
    FUNCTION,
    CHARACTER,
    VECTOR,
    BLOCK_COMMENT,
    ("#.", Mark::Prefix(Prefix::needing(&[Need::Any], Role::Evaluation))),
    ("#+", CONDITIONAL),
    ("#-", CONDITIONAL),
    ("#!/", Mark::LineComment),
    ("#!+", CONDITIONAL),
    ("#!-", CONDITIONAL),
    ("#", Mark::Other(sharp)),
];

fn bracket(opener: &str) -> Option<Contents> {
    match opener {
        "#(" | "#a(" => Some(Contents::Any),
        "#c(" => Some(Contents::Complex),
        "#s(" => Some(Contents::Structure),
        _ if let Some(rank) = number_before(opener, "a(") => Some(Contents::Array(rank)),
        _ => number_before(opener, "(").map(Contents::AtMost),
    }
}

/// After a dispatch letter the reader calls itself, so blanks may come first, and then any datum.
fn sharp(lexer: &Lexer, start: usize) -> Lexed {
    let digits = lexer.text[start + 1..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let letter = start + 1 + digits;
    let after = letter + 1;
    let ordinary =
        || lexer.sharp(start, |tag| matches!(tag, [b':' | b'$' | b'_', ..]) || tag.contains(&b'*'));
    let Some(dispatch) = lexer.text.get(letter).map(u8::to_ascii_lowercase) else { return ordinary() };
    let Some(operand) = lexer.next_start(after) else { return ordinary() };
    match (dispatch, lexer.text[operand]) {
        // An array of no dimensions holds one datum, and not the elements of a list.
        (b'a', _) if lexer.text[start..letter] == *b"#0" => Ok((Token::Prefix { operands: 1 }, after)),
        (b'p', b'"') | (b'a' | b'c' | b's', b'(') => lexer.tagged(operand).unwrap_or_else(ordinary),
        (b'a', _) if digits > 0 => Ok((Token::Prefix { operands: 1 }, after)),
        (b'a' | b'c' | b'p' | b's', next) if operand > after || next == b'#' => {
            Ok((Token::Prefix { operands: 1 }, after))
        }
        (b'b' | b'o' | b'x' | b'r', _) if operand > after => {
            Ok((Token::Atom(Kind::Word), lexer.word_end(operand)?))
        }
        _ => ordinary(),
    }
}

/// Programs give meanings of their own to `#` and a sign, but `#` and a letter is another dialect's.
fn is_symbol(word: &str) -> bool {
    if let Some(rest) = word.strip_prefix('#') {
        let is_counted = number_before(word, "#").is_some() || rest.contains('*');
        return is_counted || rest.starts_with([':', '_', '$', '>']);
    }
    let is_quoted = word.contains(['|', '\\']);
    let is_only_dots = word.bytes().all(|byte| byte == b'.');
    let package_markers = word.replacen("::", ":", 1).matches(':').count();
    is_quoted || (!is_only_dots && package_markers <= 1 && !word.ends_with(':'))
}

/// `s` and `f` give single floats, as `e` does, and `l` gives double ones, as in SBCL.
fn constant(word: &str) -> Option<Atom<'static>> {
    if let Some((digits, radix)) = radix_prefix(word) {
        return rational(digits.trim_start(), radix);
    }
    if let Some(digits) = word.strip_suffix('.') {
        return integer(digits, 10);
    }
    if let Some(value) = float(word, "eEfFsS") {
        return Some(Atom::Float(value));
    }
    match float(word, "dDlL") {
        Some(value) => Some(Atom::DistinctFloat(value, "d".to_owned())),
        None => rational(word, 10),
    }
}
