//! What to tell someone whose unknown name is a habit from another Lisp, or from a pattern.

/// How the work of another Lisp's function or special form is done here.
pub fn for_function(name: &str) -> Option<&'static str> {
    Some(match name {
        "define" | "defn" => "a function is defined by `de`, and a variable by `setq` or `defvar`",
        "def" | "defparameter" | "defconst" | "defconstant" => "a variable is defined by `setq` or `defvar`",
        "define-syntax" => "a macro is defined by `defmacro`",
        "set!" => "a variable is assigned by `setq`, and any place by `setf`",
        "begin" => "forms are run in turn by `progn`",
        "case" => "the form that chooses by key is `selectq`",
        "pcase" => "the form that chooses by pattern is `match-case`",
        "labels" | "letrec" => "local functions, which see each other, are made by `flet`",
        "for-each" => "`mapc` and `dolist` go through the elements of a list",
        "loop" => "the loops are `for`, `dolist`, `dotimes`, `repeat`, `while`, `until`, `do` and `letn`",
        "catch" | "throw" => "the escapes are `tag` and `exit`",
        "unwind-protect" => "a cleanup is ensured by `protect`",
        "incf" | "decf" => "a variable is stepped by `incr` and `decr`",
        "mod" => "the remainders are `modulo` and `rem`",
        "expt" => "the powers are `**` and `power`",
        _ => return None,
    })
}

pub fn for_variable(name: &str) -> Option<String> {
    if let Some(bare) = name.strip_prefix([':', '!'])
        && bare.starts_with(char::is_alphabetic)
    {
        return Some(format!(
            "Lisp sees the variable {name} of a pattern as {bare}; for the symbol, write '{name}"
        ));
    }
    match name {
        "else" | "otherwise" => Some("the last clause of a cond starts with t".into()),
        "true" | "false" => Some(format!("Lisp's truth values are t and (); for the symbol, write '{name}")),
        _ => None,
    }
}
