//! Properties of `grep` and `rewrite` on generated files, and their conduct on a terminal.

use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use crate::support::BINARY;

/// Nothing here has a rule that wrapping could break: `tests/readers` and the cases try those that do.
/// A file's ending, then the atoms, the gaps with comments, the brackets and the prefixes of its dialect.
type Syntax = (
    &'static str,
    &'static [&'static str],
    &'static [&'static str],
    &'static [(&'static str, char)],
    &'static [&'static str],
);

const SYNTAXES: [Syntax; 6] = [
    (
        "el",
        &["?\\(", "a\\ b", "#x10", "nil", "\\f"],
        &[" ; (f 1\n", "\n;;;###autoload\n"],
        &[("[", ']'), ("#s(", ')')],
        &["'", ",", "#'"],
    ),
    ("lisp", &["#\\(", "|a (b|", "2/4", "F"], &[" #| (f\n  #| ) |# |# "], &[("#(", ')')], &["`", "#'"]),
    ("scm", &["#\\;", "#t", "|f|"], &[" #;(f\n 1) ", " ; )\n\t"], &[("[", ']'), ("#(", ')')], &["'", "#`"]),
    (
        "clj",
        &["\\(", "x'", "#\"[(]\""],
        &[", ", " #_ #_ f (f) "],
        &[("[", ']'), ("#{", '}')],
        &["@", "#tag "],
    ),
    ("kicad_pcb", &["/a;b", "0.250", "*.Cu"], &["\n# (f\n"], &[], &[]),
    ("wat", &["$a'|", "2_55"], &[" (; (f\n ;) ", " ;; )\n"], &[], &[]),
];

fn gap(rng: &mut Rng, syntax: &Syntax) -> &'static str {
    let blanks = [" ", " ", " ", "  ", "\t", "\n", "\n    ", "\n\t ", "\n\n  \n "];
    rng.choice(blanks.iter().chain(syntax.2).collect::<Vec<_>>()).unwrap()
}

fn expression(rng: &mut Rng, syntax: &Syntax, depth: usize, out: &mut String) {
    let (_, atoms, _, brackets, prefixes) = syntax;
    if let Some(prefix) = rng.choice(*prefixes).filter(|_| rng.u8(..8) == 0) {
        out.push_str(prefix);
    }
    if rng.usize(..6) >= depth {
        let common = ["f", "g", "é", "1", "\"(f\n  x)\""];
        return out.push_str(rng.choice(common.iter().chain(*atoms).collect::<Vec<_>>()).unwrap());
    }
    let (opener, closer) = rng.choice(*brackets).filter(|_| rng.u8(..4) == 0).copied().unwrap_or(("(", ')'));
    out.push_str(opener);
    out.push_str(if rng.bool() { "f" } else { "g" });
    for _ in 0..rng.usize(..5) {
        out.push_str(gap(rng, syntax));
        expression(rng, syntax, depth - 1, out);
    }
    out.push_str(if rng.u8(..5) == 0 { gap(rng, syntax) } else { "" });
    out.push(closer);
}

/// Fills `folder` with files of every syntax and line end, and gives their names and contents.
fn generate(folder: &Path, seed: u64) -> Vec<(String, String)> {
    let mut rng = Rng::with_seed(seed);
    let file = |(number, syntax): (usize, &Syntax)| {
        let mut text = String::from(if rng.u8(..4) == 0 { "\u{feff}" } else { "" });
        for _ in 0..6 {
            text.push_str(gap(&mut rng, syntax));
            expression(&mut rng, syntax, 6, &mut text);
        }
        let (name, text) =
            (format!("{number}.{}", syntax.0), if rng.bool() { text.replace('\n', "\r\n") } else { text });
        fs::write(folder.join(&name), &text).unwrap();
        (name, text)
    };
    SYNTAXES.iter().cycle().take(48).enumerate().map(file).collect()
}

/// The output of a command that must succeed without a word on stderr.
fn filtrage(folder: &Path, arguments: &[&str]) -> String {
    let done = Command::new(BINARY).args(arguments).arg(".").current_dir(folder).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&done.stderr), "", "{arguments:?}");
    assert!(done.status.success(), "{arguments:?}");
    String::from_utf8(done.stdout).unwrap()
}

fn without_indentation(text: &str) -> Vec<&str> {
    text.split('\n').map(|line| line.trim_start_matches([' ', '\t'])).collect()
}

/// These files are indented at random, so a line may well be under something new by chance, and follow it.
#[test]
fn wrapping_each_match_and_unwrapping_it_restores_all_but_indentation() {
    for (seed, pattern) in (1..).zip(["(f !_)", "(_ _ _ !_)", "(?is stringp)", "(?deep 1)", "(not 0)"]) {
        let scratch = tempfile::tempdir().unwrap();
        let (folder, files) = (scratch.path(), generate(scratch.path(), seed));
        let matches = filtrage(folder, &["grep", "--count", pattern]);
        filtrage(folder, &["rewrite", "--in-place", &format!("(and :x {pattern})"), "(wrapper :x)"]);
        assert_eq!(filtrage(folder, &["grep", "--count", "(wrapper _)"]), matches, "{pattern}");
        filtrage(folder, &["rewrite", "--in-place", "(wrapper :x)", ":x"]);
        for (name, text) in files {
            let restored = fs::read_to_string(folder.join(&name)).unwrap();
            assert_eq!(without_indentation(&restored), without_indentation(&text), "{pattern} in {name}");
        }
    }
}

#[test]
fn a_match_whose_result_is_equal_changes_nothing() {
    let scratch = tempfile::tempdir().unwrap();
    generate(scratch.path(), 6);
    for same in [":x", "(!a)", "(:a . :b)", "(!a (f !b) !c)", "#[!a]", "((?* :a))"] {
        assert_eq!(filtrage(scratch.path(), &["rewrite", "--check", same, same]), "", "{same}");
    }
}

/// Behind `?pat` a pattern is unknown, so every expression is loaded and tried.
#[test]
fn the_sieve_holds_back_no_match() {
    let scratch = tempfile::tempdir().unwrap();
    generate(scratch.path(), 7);
    let patterns = [
        "f",
        "(f !_)",
        "(!_ g !_)",
        "((or f g) _)",
        "(or 1 (g . _))",
        "('quote _)",
        "(!_)",
        "(_ (f !_) !_)",
        "#[f !_]",
    ];
    for pattern in patterns {
        let plain = filtrage(scratch.path(), &["grep", &format!("(?pat '{pattern})")]);
        assert_eq!(filtrage(scratch.path(), &["grep", pattern]), plain, "{pattern}");
    }
}

#[cfg(unix)]
#[test]
fn a_terminal_gets_colour_short_matches_and_no_commands_from_a_file() {
    let scratch = tempfile::tempdir().unwrap();
    fs::write(
        scratch.path().join("a.el"),
        format!("(f \"\x1b]0;title\x07\u{9b}\" {} end)", "long ".repeat(100)),
    )
    .unwrap();
    let on_terminal = |arguments: &[&str]| {
        let mut command = Command::new(BINARY);
        command.args(arguments).current_dir(scratch.path()).env("TERM", "xterm").env_remove("NO_COLOR");
        rexpect::session::spawn_command(command, Some(60_000)).unwrap().exp_eof().unwrap()
    };
    let (found, rewritten) = (on_terminal(&["grep", "(f !_)"]), on_terminal(&["rewrite", "f", "g", "a.el"]));
    assert!(found.contains("\x1b[35ma.el") && !found.contains("end)"), "{found:?}");
    for shown in [found, rewritten] {
        assert!(shown.contains(r"\u001b]0;title\u0007\u009b"), "{shown:?}");
    }
}

#[cfg(unix)]
#[test]
fn lint_marks_the_source_and_shows_the_fix_on_a_terminal() {
    let scratch = tempfile::tempdir().unwrap();
    fs::write(scratch.path().join("a.el"), "\n(f (car (cdr l)) \"\x1b]0;title\")\n").unwrap();
    fs::write(
        scratch.path().join("r.rules"),
        "(defrules r (short \"too long\" (car (cdr :x)) => (cadr :x)))",
    )
    .unwrap();
    let mut command = Command::new(BINARY);
    command.args(["--lint", "--rules", "r.rules", "a.el"]).current_dir(scratch.path()).env("NO_COLOR", "1");
    let shown = rexpect::session::spawn_command(command, Some(60_000)).unwrap().exp_eof().unwrap();
    for part in ["warning: too long [short]", "a.el:2:4", "(f (car (cdr l))", "write (cadr l)"] {
        assert!(shown.contains(part), "{shown}");
    }
    assert!(!shown.contains('\x1b'), "{shown:?}");
}

const DECLARATIONS: &str =
    "(flat + *) (orderless + *) (enter (q _) (if :test _ _) (let ((?* (_ :value))) :body))";

/// Their normal forms do not depend on the order of the steps.
const STEERED_RULES: &str =
    "((+ :x :x !rest) => (+ !rest)) ((* :x :x !rest) => (* :x !rest)) ((* 1 !rest) => (* !rest))
    ((if 1 :then _) => :then) ((open (q :x)) => :x) ((twice :x) => (* :x :x))";

fn term(rng: &mut Rng, depth: usize) -> String {
    if rng.usize(..5) >= depth {
        return rng.choice(["a", "b", "1"]).unwrap().to_owned();
    }
    let shapes = [
        "(+ _ _)",
        "(+ _ _ _)",
        "(* _ _)",
        "(q _)",
        "(open (q _))",
        "(if _ _ _)",
        "(twice _)",
        "(let ((twice _)) _)",
    ];
    let shape = rng.choice(shapes).unwrap();
    shape.chars().map(|letter| if letter == '_' { term(rng, depth - 1) } else { letter.into() }).collect()
}

/// A file keeps the text of what no rule touches, so its terms are put in canonical form for the comparison.
#[test]
fn declarations_mean_in_a_file_what_they_do_in_lisp() {
    let mut rng = Rng::with_seed(8);
    let terms: String = (0..400).map(|_| term(&mut rng, 6) + "\n").collect();
    let rules = format!("(defrules steered {DECLARATIONS} {STEERED_RULES})");
    let scratch = tempfile::tempdir().unwrap();
    fs::write(scratch.path().join("r.rules"), &rules).unwrap();
    fs::write(scratch.path().join("t.el"), &terms).unwrap();
    filtrage(scratch.path(), &["rewrite", "--in-place", "--rules", "r.rules"]);
    let rewritten = fs::read_to_string(scratch.path().join("t.el")).unwrap();

    let mut engine = filtrage::Engine::new();
    engine.eval(&format!("{rules} (defrules canonical {DECLARATIONS})")).unwrap();
    let mut result = |set: &str, term: &str| {
        let value = engine.eval(&format!("(rewrite '{set} '{term})")).unwrap();
        engine.print(&value).unwrap()
    };
    assert_eq!(rewritten.lines().count(), terms.lines().count());
    for (old, new) in terms.lines().zip(rewritten.lines()) {
        assert_eq!(result("canonical", new), result("steered", old), "{old}");
    }
}
