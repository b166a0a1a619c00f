//! The built-ins that are newer than the first release, whose names programs may have taken already.
//!
//! To redefine an older built-in compiles its callers again, which cannot reach a closure, and expands
//! their macros a second time. A newcomer needs none of that. No code counts on what it means: each use asks,
//! as it runs, whether the name is still the built-in's, and if not is a call like any other. Machine code
//! asks once. `analyze::newcomer` writes both meanings.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::heap::names::is_private;

/// The public names of the first release. This list never changes.
const RELEASED: &str = "\
    * ** + - / /= 1+ 1- < <= <> = > >= abs acons acos addprop alphalessp and any append append1 apply ascii \
    asin ask assoc assq atan atom atomp become block bltvector boundp caaaar caaadr caaar caadar caaddr \
    caadr caar cadaar cadadr cadar caddar cadddr caddr cadr car cascii cassoc cassq catcherror catenate \
    cdaaar cdaadr cdaar cdadar cdaddr cdadr cdar cddaar cddadr cddar cdddar cddddr cdddr cddr cdr ceiling \
    chrnth chrpos close clrhash command-line concat cond cons consp constantp copy copylist cos de decr \
    defactor deflogic defmacro defmatch defpattern defprop defrules defun defvar delete deletefile delq \
    desetq df digitp disassemble displace div dm dmd do do* duplstring end eq eqstring equal error eval \
    evenp every evexit evtag exit exp explain explode explodech fillvector firstn fix fixp flet float floatp \
    floor for funcall function gc gcd gensym get gethash getprop hash-table-count hash-table-p help identity \
    if ifn implode implodech inchan incr index instantiate integerp kwote lambda last lastn length let let* \
    letn lets letterp list listp load log log10 logand lognot logor logshift logxor lowercase macroexpand \
    macroexpand1 make-hash-table-eq make-hash-table-equal makelist makestring makevector makunbound map mapc \
    mapcan mapcar mapcon maphash mapl maplist mapvector match match-all match-case match-count max mcons \
    member memq min minusp modulo nconc nconc1 ncons neq nequal newl newr nextl nlistp not nreconc nreverse \
    nsubst nth nthcdr null numberp oddp opena openi openo or outchan pairlis peekcn plength plist plusp \
    pname power prin princn print print-to-string probefile prog1 prog2 progn protect psetq puthash putprop \
    quasiquote query query-all quote quotient random rassoc rassq read read-from-string readcn readstring \
    rem remhash remove remprop remq repeat require return return-from reverse rewrite rewrite-all \
    rewrite-steps rplac rplaca rplacd rule-profile run-actors runtime scanstring selectq send set setq sin \
    slen slength sort sortl sortn spanstring spawn sqrt sref string stringp sublis subst substring symbolp \
    symeval tag tailp terpri time trace-logic trace-rules truncate unify unify-steps unless unquote \
    unquote-splicing until untilexit uppercase variablep vector vectorp vlength vref vset when while with \
    xcons zerop";

/// Whether a built-in's name is one that a program may use for something else.
pub fn is_newcomer(name: &str) -> bool {
    static KNOWN: LazyLock<FxHashSet<&str>> = LazyLock::new(|| RELEASED.split(' ').collect());
    !is_private(name) && !KNOWN.contains(name)
}

#[cfg(test)]
mod tests {
    use super::{RELEASED, is_newcomer};
    use crate::Engine;

    /// Programs that take `NAME` for themselves, with their values.
    const PROGRAMS: &[(&str, &str)] = &[
        ("(de NAME (x) (list x)) (de user () (NAME 1)) (user)", "(1)"),
        ("(de user () (NAME 1)) (de NAME (x) (list x)) (user)", "(1)"),
        ("(setq user (lambda (n) (NAME n 2 3 4 5))) (de NAME all all) (funcall user 1)", "(1 2 3 4 5)"),
        ("(let ((n 1)) (de user () (list (NAME n)))) (defmatch NAME ((:x) (1+ x))) (user)", "(2)"),
        ("(let () (eval '(de NAME () 'mine)) (NAME))", "mine"),
        ("(de user () (mapcar 'NAME '(1))) (de NAME (x) (list x)) (user)", "((1))"),
        ("(de user () (funcall #'NAME 1)) (de NAME (x) (list x)) (user)", "(1)"),
        ("(defmacro NAME (x) `',x) (NAME (a))", "(a)"),
        ("(df NAME all all) (NAME a b)", "(a b)"),
        ("(flet ((NAME (x) (list x))) (NAME 1))", "(1)"),
        ("(letn NAME ((n 3)) (if (> n 0) (NAME (1- n)) 'done))", "done"),
        ("(setq NAME 1) (list NAME (let ((NAME 2)) NAME))", "(1 2)"),
        ("(defrules NAME (NAME (NAME :x) => :x)) (rewrite 'NAME '(NAME a))", "a"),
        ("(defrules r ((?is NAME) => b)) (de NAME (x) (eq x 'a)) (rewrite 'r '(a c))", "(b c)"),
        ("(de user (NAME) (list NAME)) (defvar NAME 1) (list (user 2) NAME)", "((2) 1)"),
        ("(defmacro with-it (x) `(NAME ,x)) (de user () (with-it 1)) (de NAME (x) (list x)) (user)", "(1)"),
        (
            "(de user (x) (if (NAME x 1) (NAME (NAME x 2) x))) (de NAME (a b) (list a b)) (user 0)",
            "((0 2) 0)",
        ),
        ("(de user (l) (NAME (car l) (setq l 5)) l) (de NAME (a b) a) (user '(1))", "5"),
        ("(de user () (block () (NAME (car '(1)) (return 2)) 3)) (de NAME (a b) a) (user)", "2"),
        ("(de user (a b) (NAME a b) (list a b)) (de NAME (a b) a) (user 1 '(2))", "(1 (2))"),
        ("(de user () (NAME (x 1) 2)) (de x (n) n) (de NAME (a b) (list a b (gensym))) (user)", "(1 2 g101)"),
        ("(de user () (NAME)) (de NAME () 'none) (user)", "none"),
        ("(list (macroexpand '(NAME a b)) (macroexpand1 '(NAME a b)))", "((NAME a b) (NAME a b))"),
        ("(defmatch user (((NAME :x)) x)) (user '(NAME 1))", "1"),
        ("(defactor NAME () (:x x)) (ask (spawn 'NAME) 1)", "1"),
        // A loop through the name takes no stack.
        (
            "(setq go (lambda (n) (NAME n))) (de NAME (n) (if (> n 0) (funcall go (1- n)) n)) (NAME 300000)",
            "0",
        ),
        // Its callers are not compiled again.
        (
            "(setq n 0) (defmacro count () (incr n)) (de user () (NAME (count))) (de NAME (x) x) (list (user) n)",
            "(1 1)",
        ),
        // Rules notice its effects.
        (
            "(setq n 0) (de user () (NAME 1 2)) (defrules r ((two) => (p (new) (new))) ((new) => ,(user)))
             (de NAME (a b) (incr n)) (rewrite 'r '(two))",
            "(p 1 2)",
        ),
    ];

    fn engine() -> Engine {
        let mut engine = Engine::with_max_heap(8 << 20);
        engine.capture_output();
        engine.eval("(require 'le-lisp)").unwrap();
        engine
    }

    #[test]
    fn every_released_name_is_still_there() {
        let names = engine().runtime.compiler.system.public_names();
        assert!(RELEASED.split(' ').all(|name| names.contains(&name)));
    }

    #[test]
    fn a_program_that_has_its_own_use_for_a_new_name_is_not_disturbed() {
        let mut names = engine().runtime.compiler.system.public_names();
        names.retain(|name| is_newcomer(name));
        assert!(["transform", "push", "filter", "add", "prog"].iter().all(|name| names.contains(name)));
        for name in names {
            for (program, expected) in PROGRAMS {
                let program = program.replace("NAME", name);
                let expected = &expected.replace("NAME", name);
                let mut engine = engine();
                let value = engine.eval(&program).unwrap_or_else(|error| panic!("{program}: {error}"));
                assert_eq!(engine.print(&value).unwrap(), *expected, "{program}");
                assert_eq!(engine.take_output(), "", "{program}");
            }
        }
    }
}
