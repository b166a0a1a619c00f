use std::path::Path;

use super::tree::Unreadable;
use super::*;

/// A dialect, or one of the variants of Scheme.
fn dialect(name: &str) -> &'static Dialect {
    let scheme = Dialect::named("scheme").unwrap();
    match name {
        "racket" => Dialect::of_file(Path::new("a.rkt")).unwrap(),
        "guile" => Tree::read(b"(use-modules (a))", scheme).unwrap().lexer.dialect,
        _ => Dialect::named(name).unwrap(),
    }
}

/// The texts of the top-level forms.
fn forms<'a>(name: &str, text: &'a str) -> Vec<&'a str> {
    let tree = Tree::read(text.as_bytes(), dialect(name)).unwrap();
    tree.roots().map(|node| str::from_utf8(tree.text(node)).unwrap()).collect()
}

fn value<'a>(name: &str, token: &'a str) -> Atom<'a> {
    let kind = dialect(name).kind_of_atom(token).unwrap_or_else(|| panic!("{token} in {name}"));
    Lexer::new(token.as_bytes(), dialect(name)).atom(kind, token.as_bytes())
}

fn refusal(name: &str, text: &str) -> String {
    let Err(Unreadable { at, problem }) = Tree::read(text.as_bytes(), dialect(name)) else {
        panic!("{text}")
    };
    format!("{} {problem}", Lines::new(Lexer::new(text.as_bytes(), dialect(name))).at(at))
}

#[test]
fn each_dialect_cuts_its_own_tokens() {
    let cases: [(&str, &[&str]); 9] = [
        (
            "elisp",
            &[
                "?(",
                "?;",
                r"?\C-\M-x",
                r"?\^?",
                r"?\N{DIGIT ONE}",
                "a?b",
                r"a\ b",
                "a|b",
                "#s(a)",
                "#1=(#1#)",
            ],
        ),
        ("cl", &[r"#\(", r"#\Space", "|a (b|c", "a[0]", "#+x (y)", "#.z", "#p\"a;b\"", "#2a((1))", "#:k"]),
        (
            "scheme",
            &["#\\;", "[a]", "{a}", "#u8(1)", "#rx\"(\"", "#{a b}#", "#&x", "#!eof", "|a b|", "#`#,@x"],
        ),
        (
            "clojure",
            &["\\(", "x'", "v#", "#\"\\\")\"", "^:a b", "#inst \"1\"", "#:a{:b 1}", "#?@(:c [1])", "##Inf"],
        ),
        ("kicad", &["/bus[0];a", "*.Cu", "#PWR1", "a\"b", "\"(\\\"\""]),
        ("wat", &["$a'|#b", "offset=4", "\";;\"", "(@custom)"]),
        ("smtlib", &["\"C:\\\"", "\"a\"\"b\"", "|a;\n\"|", "#x0f"]),
        ("dune", &["%{dep:a}", "Base'", "#|", "\"\\| a (\n  \"\\> b"]),
        ("pddl", &["?x", ":key", "-", "\""]),
    ];
    for (name, tokens) in cases {
        assert_eq!(forms(name, &tokens.join(" ")), tokens, "{name}");
    }
}

#[test]
fn comments_are_not_expressions() {
    assert_eq!(forms("cl", "#| a #| ) |# b |# c ; d"), ["c"]);
    assert_eq!(forms("scheme", "#!/bin/sh\nexec (\n!#\n#!r6rs #; #; a (b) c '#;d e"), ["c", "'#;d e"]);
    assert_eq!(forms("clojure", "#_ #_ a b, c"), ["c"]);
    assert_eq!(forms("kicad", "  # (a\n(b #c)"), ["(b #c)"]);
    assert_eq!(forms("wat", "(; a (; ) ;) ;) b ;; c"), ["b"]);
    assert_eq!(forms("elisp", "; a\r(b)\r"), ["(b)"]);
}

#[test]
fn guile_takes_a_bar_for_a_letter() {
    assert_eq!(forms("scheme", "(a | b)\n(c | d)"), ["(a | b)", "(c | d)"]);
}

#[test]
fn atoms_compare_by_value() {
    let alike = [
        ("elisp", "16", "16. #x10 #o20 #24rg ?\\C-p ?\\^P ?\\x10 ?\\20"),
        ("elisp", "134217752", "?\\C-\\M-x"),
        ("elisp", "\"A\\n\"", "\"\\101\\C-j\" \"\\x41\\\n\n\" \"\\u0041\r\n\""),
        ("cl", "1/2", "2/4 +3/6 #b1/10"),
        ("cl", "car", "CAR |CAR| \\C\\Ar"),
        ("cl", "1.5", "1.5f0 1.5S0 15e-1"),
        ("cl", "1.5d0", "15D-1 1.5l0"),
        ("scheme", "3/2", "#e1.5 #x3/2 #e#x6/4"),
        ("scheme", "#\\A", "#\\x41"),
        ("scheme", "#t", "#true"),
        ("scheme", "\"A\"", "\"\\x41;\""),
        ("clojure", "15", "017 0xf 2r1111 30/2"),
        ("clojure", "15N", "0xfN"),
        ("racket", "#\\A", "#\\u41 #\\101"),
        ("racket", "a", "|a| \\a"),
        ("guile", "a", "#{a}#"),
        ("guile", "#:a", "#:#{a}#"),
        ("kicad", "0.25", "0.250000 .25"),
        ("wat", "3.0", "0x1.8p1 3e0"),
        ("wat", "\"(é\"", "\"\\28\\u{e9}\" \"(\\c3\\a9\""),
        ("smtlib", "#b00001111", "#x0f"),
        ("pddl", "?x", "?X"),
    ];
    for (name, plain, others) in alike {
        for other in others.split(' ') {
            assert_eq!(value(name, other), value(name, plain), "{other} in {name}");
        }
    }
    let unlike = [
        ("elisp", "1", "1.0"),
        ("elisp", "1", "1+"),
        ("cl", "car", "|car|"),
        ("cl", "1.5", "1.5d0"),
        ("cl", ":a", "\\:a"),
        ("cl", "1", "|1|"),
        ("cl", "a:b", "|A:B|"),
        ("scheme", "1/2", "#i1/2"),
        ("racket", "#:a", "|#:a|"),
        ("guile", "a", "|a|"),
        ("clojure", "15", "15N"),
        ("clojure", "1.5", "1.5M"),
        ("kicad", "6025530.0", "602553E1"),
        ("wat", "\"\\e9\"", "\"\\u{e9}\""),
        ("smtlib", "#b1", "#b01"),
        ("dune", "3.1", "3.10"),
    ];
    for (name, one, other) in unlike {
        assert_ne!(value(name, one), value(name, other), "{name}");
    }
}

#[test]
fn a_spelled_string_reads_back() {
    for dialect in DIALECTS.into_iter().filter(|dialect| dialect.name != "pddl") {
        let text = "\\| say \"é\"\n\t\\";
        assert_eq!(value(dialect.name, &dialect.spell_string(text).unwrap()), Atom::String(text.into()));
    }
    assert_eq!(dialect("pddl").spell_string("a"), None);
}

#[test]
fn a_refusal_names_the_place_of_its_cause() {
    assert_eq!(refusal("elisp", "(a)\n (b (c)\n(d)"), "2:2 this list is never closed");
    assert_eq!(refusal("elisp", "\u{feff}(é \"b)"), "1:4 this string is never closed");
    assert_eq!(refusal("elisp", "(a))"), "1:4 this `)` closes nothing");
    assert_eq!(refusal("elisp", "(a ')"), "1:4 an expression must follow this prefix");
    assert_eq!(refusal("scheme", "(a [b))"), "1:4 this bracket needs `]` but is closed by `)`");
    assert_eq!(refusal("cl", "a #| b"), "1:3 this comment is never closed");
    assert!(refusal("scheme", "; a\n#lang scribble/base\n@a{b}").starts_with("2:1 this file is in Scribble"));
    assert!(refusal("dune", "(* -*- tuareg -*- *)\nlet x = 1").contains("OCaml"));
}

#[test]
fn a_position_does_not_depend_on_the_one_before() {
    let text = "\u{feff}(é\n\n b c)\n";
    let lexer = Lexer::new(text.as_bytes(), dialect("elisp"));
    let offsets: Vec<usize> = text.char_indices().map(|(offset, _)| offset).collect();
    for &before in &offsets {
        for &offset in &offsets {
            let mut lines = Lines::new(lexer);
            lines.at(before);
            assert_eq!(lines.at(offset), Lines::new(lexer).at(offset), "{offset} after {before}");
        }
    }
}

#[test]
fn a_string_is_not_spelled_as_another() {
    let elisp = dialect("elisp");
    let respelled = |token: &str| elisp.spell_string(&elisp.strings.value(token));
    assert_eq!(respelled(r#""\N{DIGIT ONE}\\""#).as_deref(), Some(r#""\N{DIGIT ONE}\\""#));
    assert_eq!(respelled("\"\\N{DIGIT\nONE}\""), None);
    assert_eq!(respelled(r#""\C-\M-+""#), None);
}
