//! How each dialect indents its forms, where a file does not show otherwise.

use std::borrow::Cow;

use super::ruler::Style;
use crate::files::read::{Dialect, Kind};

/// A head is looked up for each line of its list, so a longer word is not taken for one.
const LONGEST_NAME: usize = 200;

/// All that decides the style of a list.
#[derive(Clone, Copy)]
pub struct Opening<'t> {
    pub bracket: Kind,
    /// The kind and the first token of its first element.
    pub head: Kind,
    pub name: &'t [u8],
    /// If the first element is a prefix, the kind of its operand.
    pub operand: Option<Kind>,
}

/// The habits of one dialect.
pub struct Conventions {
    /// Names, with a space between two.
    heads: &'static [(Style, &'static str)],
    /// How the names of the macros that a program defines for itself start.
    prefixes: &'static [(Style, &'static str)],
    /// The style of every other head.
    pub usual: Style,
    /// Whether all heads have one style, which each file chooses.
    pub has_one_style: bool,
    /// Whether lists are laid out as blocks, with each list of several lines on lines of its own.
    pub has_blocks: bool,
    /// The dialect whose heads count too.
    base: Option<&'static Conventions>,
    pub is_emacs: bool,
    folds_case: bool,
    /// What parts a name from its package.
    qualifier: Option<u8>,
}

impl Conventions {
    pub fn of(dialect: &Dialect) -> &'static Conventions {
        match dialect.name {
            "elisp" => &EMACS_LISP,
            "cl" => &COMMON_LISP,
            "scheme" if dialect.has_infix => &RACKET,
            "scheme" => &SCHEME,
            "clojure" => &CLOJURE,
            "dune" => &DUNE,
            "smtlib" => &SMTLIB,
            "pddl" => &PDDL,
            _ => &NESTED_DATA,
        }
    }

    /// The name by which a list is indented, or else its style.
    pub fn name<'t>(&self, opening: Opening<'t>) -> Result<Cow<'t, [u8]>, Style> {
        let is_word = |kind| matches!(kind, Kind::Word | Kind::FoldedWord);
        if opening.bracket == Kind::Prefix {
            return Err(Style::Fixed(0));
        }
        // Emacs takes a vector for a call, and does not see the comma of `(,f x)`.
        let may_be_call = opening.bracket == Kind::List || self.is_emacs;
        if is_word(opening.head) && may_be_call && opening.name.len() <= LONGEST_NAME {
            return Ok(self.folded(opening.name));
        }
        let looks_like_word = opening.head == Kind::Character || opening.operand.is_some_and(is_word);
        if looks_like_word && may_be_call {
            return Err(Style::Call);
        }
        Err(Style::DATA)
    }

    pub fn folded<'t>(&self, name: &'t [u8]) -> Cow<'t, [u8]> {
        if self.folds_case && name.iter().any(u8::is_ascii_uppercase) {
            return Cow::Owned(name.to_ascii_lowercase());
        }
        Cow::Borrowed(name)
    }

    /// The style of the head `name`, if the dialect has one for it.
    pub fn style(&self, name: &[u8]) -> Option<Style> {
        let package_end = self.qualifier.and_then(|qualifier| memchr::memrchr(qualifier, name));
        let bare = match package_end {
            Some(end @ 1..) if end + 1 < name.len() => &name[end + 1..],
            _ => name,
        };
        for &(style, names) in self.heads {
            if has_word(names.as_bytes(), bare) {
                return Some(style);
            }
        }
        let mut prefixes = self.prefixes.iter();
        let known =
            prefixes.find(|(_, start)| bare.len() > start.len() && bare.starts_with(start.as_bytes()));
        known.map(|&(style, _)| style).or_else(|| self.base?.style(name))
    }
}

fn has_word(words: &[u8], word: &[u8]) -> bool {
    let is_boundary = |byte: Option<&u8>| byte.is_none_or(|&byte| byte == b' ');
    let is_whole =
        |start: usize| is_boundary(words[..start].last()) && is_boundary(words.get(start + word.len()));
    memchr::memmem::find_iter(words, word).any(is_whole)
}

const PLAIN: Conventions = Conventions {
    heads: &[],
    prefixes: &[],
    usual: Style::Call,
    has_one_style: false,
    has_blocks: false,
    base: None,
    is_emacs: false,
    folds_case: false,
    qualifier: None,
};

/// A head that is listed as a `Call` is known not to be a macro, and so never takes the style of one.
static EMACS_LISP: Conventions = Conventions {
    heads: &[
        (
            Style::Header(0),
            "progn inline save-excursion save-restriction save-match-data save-current-buffer \
             save-selected-window save-window-excursion save-mark-and-excursion ignore-errors \
             eval-when-compile eval-and-compile atomic-change-group combine-after-change-calls \
             delay-mode-hooks track-mouse while-no-input thread-first thread-last benchmark-progn \
             with-temp-buffer with-output-to-string with-silent-modifications with-no-warnings \
             with-local-quit with-auto-compression-mode with-existing-directory \
             with-minibuffer-selected-window",
        ),
        (
            Style::Header(1),
            "let let* letrec dlet let-alist when unless while dolist dotimes catch prog1 unwind-protect \
             when-let when-let* and-let* while-let ignore-error eval-after-load minibuffer-with-setup-hook \
             benchmark-run pcase pcase-let pcase-let* pcase-dolist pcase-exhaustive seq-doseq rx-let \
             cl-block cl-return-from cl-case cl-ecase cl-typecase cl-etypecase cl-dolist cl-dotimes cl-flet \
             cl-flet* cl-labels cl-letf cl-letf* cl-macrolet cl-symbol-macrolet cl-eval-when cl-the \
             cl-defstruct cl-multiple-value-setq def-edebug-spec gv-define-expander with-current-buffer \
             with-selected-window with-selected-frame with-temp-file with-temp-message with-timeout \
             with-syntax-table with-case-table with-category-table with-coding-priority with-file-modes \
             with-demoted-errors with-eval-after-load with-help-window with-output-to-temp-buffer \
             with-suppressed-warnings with-environment-variables with-mutex with-slots with-memoization",
        ),
        (
            Style::Header(2),
            "if if-let if-let* prog2 condition-case condition-case-unless-debug named-let seq-let map-let \
             defun defmacro defadvice define-advice ert-deftest pcase-defmacro gv-letplace gv-define-setter \
             cl-defun cl-defmacro cl-defsubst cl-defgeneric cl-deftype cl-define-compiler-macro cl-do cl-do* \
             cl-destructuring-bind cl-multiple-value-bind cl-progv cl-callf combine-change-calls \
             dolist-with-progress-reporter dotimes-with-progress-reporter macroexp-let2*",
        ),
        (Style::Header(3), "macroexp-let2 cl-callf2 with-temp-buffer-window with-current-buffer-window"),
        (Style::DEFINITION, "lambda pcase-lambda autoload cl-defmethod easy-menu-define rx-define"),
        (
            Style::Call,
            "and or not cond setq setf list cons append concat format message error funcall apply push \
             vector cl-loop",
        ),
    ],
    prefixes: &[(Style::DEFINITION, "def"), (Style::DEFINITION, "with-")],
    is_emacs: true,
    ..PLAIN
};

static COMMON_LISP: Conventions = Conventions {
    heads: &[
        (Style::Header(0), "progn locally ignore-errors tagbody with-standard-io-syntax time"),
        (
            Style::Header(1),
            "let let* flet labels macrolet symbol-macrolet when unless case ecase ccase typecase etypecase \
             ctypecase dolist dotimes block catch lambda prog prog* prog1 multiple-value-prog1 \
             multiple-value-call unwind-protect handler-case handler-bind restart-case restart-bind \
             eval-when return-from print-unreadable-object pprint-logical-block when-let when-let* \
             defstruct defpackage defvar defparameter defconstant",
        ),
        (
            Style::Header(2),
            "defun defmacro deftype defclass defgeneric define-condition define-compiler-macro do do* prog2 \
             progv destructuring-bind multiple-value-bind with-slots with-accessors",
        ),
        (
            Style::Call,
            "if and or not cond setq setf list list* cons append values format error funcall apply push loop",
        ),
    ],
    prefixes: &[
        (Style::Call, "default"),
        (Style::DEFINITION, "def"),
        (Style::Header(1), "with-"),
        (Style::DEFINITION, "without-"),
        (Style::Header(1), "do-"),
    ],
    folds_case: true,
    qualifier: Some(b':'),
    ..PLAIN
};

static SCHEME: Conventions = Conventions {
    heads: &[
        (
            Style::Header(0),
            "begin begin-for-syntax delay case-lambda match-lambda match-lambda* dynamic-wind package",
        ),
        (
            Style::Header(1),
            "lambda lambda* λ let* letrec letrec* let-values let*-values letrec-values let-syntax \
             letrec-syntax let/cc let/ec fluid-let and-let* when unless while case match match* match-let \
             match-let* parameterize parameterize* guard catch begin0 syntax-rules syntax-parse eval-when \
             library module+ class for for* modify-phases substitute* syntax/loc quasisyntax/loc",
        ),
        (Style::Header(2), "do receive syntax-case module module* for/fold for*/fold"),
        (Style::Let, "let"),
        (Style::Call, "if and or not cond else set! list cons append values format error apply map for-each"),
    ],
    prefixes: &[
        (Style::Call, "default"),
        (Style::DEFINITION, "def"),
        (Style::DEFINITION, "with-"),
        (Style::DEFINITION, "call-with-"),
        (Style::Header(1), "for/"),
        (Style::Header(1), "for*/"),
    ],
    ..PLAIN
};

static RACKET: Conventions =
    Conventions { heads: &[(Style::Header(0), "cond")], base: Some(&SCHEME), ..PLAIN };

static CLOJURE: Conventions = Conventions {
    heads: &[
        (Style::Header(0), "do try finally cond comment future delay dosync go thread with-out-str"),
        (
            Style::Header(1),
            "if if-not if-let if-some when when-not when-let when-some when-first let letfn loop binding for \
             doseq dotimes doto while case cond-> cond->> locking go-loop ns testing extend extend-type \
             extend-protocol",
        ),
        (Style::Header(2), "condp catch as-> are proxy"),
        (Style::DEFINITION, "def fn bound-fn reify"),
        (Style::Call, "and or not -> ->> some-> some->> list str assoc conj apply map filter reduce recur"),
    ],
    prefixes: &[(Style::Call, "default"), (Style::DEFINITION, "def"), (Style::DEFINITION, "with-")],
    qualifier: Some(b'/'),
    ..PLAIN
};

static DUNE: Conventions = Conventions { has_one_style: true, ..PLAIN };

static SMTLIB: Conventions = Conventions {
    heads: &[(Style::Header(1), "let forall exists match lambda par")],
    prefixes: &[(Style::DEFINITION, "define-"), (Style::DEFINITION, "declare-")],
    ..PLAIN
};

static PDDL: Conventions = Conventions {
    heads: &[(Style::DEFINITION, "define :action :durative-action :derived forall exists when")],
    folds_case: true,
    ..PLAIN
};

/// KiCad and WebAssembly.
static NESTED_DATA: Conventions =
    Conventions { usual: Style::DEFINITION, has_one_style: true, has_blocks: true, ..PLAIN };
