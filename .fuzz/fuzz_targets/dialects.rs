//! Reads any bytes in every dialect: `cargo fuzz run --fuzz-dir .fuzz -s none dialects`.
//!
//! The reader must not panic, its nodes must nest, and an atom's value must survive being spelled again.

#![no_main]

// The reader is private to the library, and needs nothing from it but the decoding of text.
#[allow(dead_code, unused_imports)]
#[path = "../../src/files/read/mod.rs"]
pub mod read;
#[allow(dead_code)]
#[path = "../../src/syntax/encoding.rs"]
mod syntax;
mod files {
    pub use crate::read;
}

use read::{Atom, DIALECTS, Kind, Lexer, Lines, Tree};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    for dialect in DIALECTS {
        match Tree::read(text, dialect) {
            Ok(tree) => (0..tree.nodes.len()).for_each(|node| check(&tree, node)),
            Err(unreadable) => assert!(Lines::new(Lexer::new(text, dialect)).at(unreadable.at).line > 0),
        }
    }
});

fn check(tree: &Tree, node: usize) {
    let dialect = tree.lexer.dialect;
    let kind = tree.nodes[node].kind;
    let mut at = tree.opener(node).end;
    for child in tree.children(node) {
        assert!(at <= tree.nodes[child].span.start);
        at = tree.nodes[child].span.end;
    }
    assert!(at <= tree.nodes[node].span.end);
    if !kind.is_atom() {
        return;
    }
    let value = tree.lexer.atom(kind, tree.text(node));
    let spelling = match &value {
        // An output is a string that is not spelled as one.
        Atom::String(text) if kind == Kind::String && !text.contains('\r') => dialect.spell_string(text),
        // WebAssembly spells infinity `inf`, which patterns see as a symbol.
        Atom::Float(number) if number.is_infinite() && dialect.name == "wat" => None,
        Atom::Float(number) => dialect.spell_float(*number),
        Atom::Symbol(name) => return drop(dialect.spell_symbol(name)),
        _ => None,
    };
    if let Some(token) = spelling {
        assert_eq!(tree.lexer.atom(kind, token.as_bytes()), value, "{token} in {}", dialect.name);
    }
}
