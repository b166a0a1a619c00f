//! The library `le-lisp`, but for its special forms, and what to say of the parts of Le-Lisp that it lacks.

use super::prelude::{PreludeFile, Sort};
use super::usage::name_in;

pub const FILES: &[PreludeFile] = &[
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/le-lisp/functions.lisp") },
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/le-lisp/system.lisp") },
    PreludeFile { sort: Sort::Macro, text: include_str!("../../lisp/le-lisp/macros.lisp") },
];

/// Other names for built-ins, each with a help that names the original.
pub const SYNONYMS: &[(&str, &str)] = &[
    ("(add n m)", "The same as +."),
    ("(sub n m)", "The same as -."),
    ("(mul n m)", "The same as *."),
    ("(quo n m)", "The same as quotient."),
    ("(add1 n)", "The same as 1+."),
    ("(sub1 n)", "The same as 1-."),
    ("(imin n m)", "The same as min."),
    ("(imax n m)", "The same as max."),
    ("(iabs n)", "The same as abs."),
    ("(eqn n m)", "The same as =."),
    ("(neqn n m)", "The same as <>."),
    ("(lt n m)", "The same as <."),
    ("(le n m)", "The same as <=."),
    ("(gt n m)", "The same as >."),
    ("(ge n m)", "The same as >=."),
    ("(fadd x y)", "The same as +."),
    ("(fsub x y)", "The same as -."),
    ("(fmul x y)", "The same as *."),
    ("(fdiv x y)", "The same as /."),
    ("(feqn x y)", "The same as =."),
    ("(fneqn x y)", "The same as <>."),
    ("(flt x y)", "The same as <."),
    ("(fle x y)", "The same as <=."),
    ("(fgt x y)", "The same as >."),
    ("(fge x y)", "The same as >=."),
    ("(plus n…)", "The same as +."),
    ("(differ n m…)", "The same as -."),
    ("(times n…)", "The same as *."),
    ("(divide n m)", "The same as /."),
    ("(slet (binding…) form…)", "The same as let*."),
];

pub fn original_in(help: &'static str) -> &'static str {
    help.trim_start_matches("The same as ").trim_end_matches('.')
}

/// The built-in that a name of the library stands for.
pub fn original_of(name: &str) -> Option<&'static str> {
    SYNONYMS.iter().find(|(usage, _)| name_in(usage) == name).map(|(_, help)| original_in(help))
}

/// The functions that are missing, by the feature that they belong to.
const LACKING: &[(&str, &str)] = &[
    (
        "packages",
        "packagecell getfn getfn1 getfn2 oblist lhoblist mapoblist mapcoblist maploblist remob defabbrev",
    ),
    (
        "typed vectors and objects",
        "typevector typestring structurep type-of subtypep field-list csend send-super send2 deftclass defmethod",
    ),
    ("counts of calls", "count-calls-init count-calls-stop count-calls-printn"),
    ("tagged conses", "tcons tconsp tconsmk tconscl"),
    ("strings that change", "sset chrset fillstring bltstring exchstring"),
    ("macro characters and read tables", "dmc dms defsharp typecn typech ibase obase reread"),
    ("access to definitions", "typefn valfn setfn remfn resetfn getdef makedef findfn ds defmacro-open"),
    (
        "dynamic environments",
        "closure letv letvq dynamic dynamic-let defdynamic cstack lock unwind catch-all-but",
    ),
    ("programmable interrupts and error handlers", "itsoft syserror printerror err clock clockalarm"),
    (
        "ratios and complex numbers",
        "numerator denominator rationalp complexp makecomplex realpart imagpart precision",
    ),
    (
        "the virtual terminal",
        "tyi tyo tys tyflush tycursor tycls tycleol tybeep tyattrib tyco tyod tystring tyinstring initty tyxmax tyymax",
    ),
    ("windows and bitmaps", "create-window current-window bitprologue inibitmap draw-line draw-string"),
    (
        "the columns of the printer",
        "outpos outbuf inbuf inpos inmax printlevel printlength printline ptype eol",
    ),
    (
        "the compiler and modules",
        "compilemodule compilefiles precompile defmodule loader save-core restore-core",
    ),
    ("external calls and addresses", "defextern cload callextern comline loc vag memory getglobal"),
    ("generalised setf methods", "define-setf-method get-setf-method define-modify-macro"),
];

/// The feature of Le-Lisp that an undefined function belongs to.
pub fn feature_of_function(name: &str) -> Option<&'static str> {
    let found = LACKING.iter().find(|(_, names)| names.split(' ').any(|known| known == name));
    found.map(|(feature, _)| *feature).or_else(|| feature_of_variable(name))
}

/// The same for a word that Le-Lisp reads otherwise.
pub fn feature_of_variable(name: &str) -> Option<&'static str> {
    const SYSTEM: [&str; 3] = ["#:system:", "#:sys-package:", "#:toplevel:"];
    if SYSTEM.iter().any(|package| name.starts_with(package)) {
        Some("that part of the system's own packages")
    } else if name.starts_with("#\\") || name.starts_with("#^") {
        Some("characters by name (write #/a or a code)")
    } else if name.starts_with('#') && !name.starts_with("#:") {
        Some("that sharp macro")
    } else {
        None
    }
}
