"""Small files that crowd each dialect's syntax around the forms that are edited.

Many are not valid. Those that the real reader refuses are dropped.
"""
from __future__ import annotations

import random
from dataclasses import dataclass


@dataclass
class Syntax:
    header: str
    # Each group holds spellings that are, or nearly are, the same thing.
    atoms: list[list[str]]
    # `_` stands for an expression, and `*` for any number of them.
    shapes: list[str]
    gaps: list[str]


def groups(text: str) -> list[list[str]]:
    """A group a line, with two spaces between spellings."""
    return [line.strip().split("  ") for line in text.strip().splitlines()]


QUOTATIONS = ["'_", "`_", "`(_ ,_ *)", "`(_ ,@_)", "`(_ . ,_)", "`(@ ,_ . ,_)", "`(@ ,_ ,@_)", "`(@ . ,_)"]
PAIRS = ["(_ . _)", "(@ _ . _)", "(@ . _)", "(@ _ . (*))", "(@ . ())"]
BLOCK_COMMENTS = [" #| (if #| ) |# |# ", "#||#"]

ELISP = Syntax("", groups(r'''
    x  \x  X  x\  #:x  \#:x  x?  |x|
    nil  ()  \nil  NIL  []
    :k  \:k  k
    97  ?a  97.  97.0  #x61  #o141  #24r41  ?\141  ?\x61  ?\u0061  ?\N{U+61}  \97  +97  9.7e1  97e0  ?A
    1  ?\C-a  ?\^A  ?\^a  ?\1  ?\M-a  ?\C-\M-a  ?\M-\C-a  1+  ?\S-a  ?\s-a
    32  ?\s  ?(  ?\(  40  ?;  ?"  ?)  ??  ?.  ?\d  ?\C-?  127
    0.0  -0.0  0  -0  .0  0e0  1.0e+INF  -1.0e+INF  2.0e+INF  1e400  0.0e+NaN  \0.0e+NaN
    "é"  "\351"  "\xe9"  "\u00e9"  "\x0e9"  "\M-i"  "\303\251"  "\N{U+e9}"
    "a b"  "a\sb"  "a\40b"  "a\ b"  "ab"  "\x61\ b"  "\ab"  "\C-gb"  "\^Gb"
    ##  \#\#  #&3"a"  \.  a.b  a\.b
    '''), [*QUOTATIONS, *PAIRS, ",_", "#'_", "[*]", "#s(r *)", "#s(hash-table data (1 _ 2 _))", '#("ab" 0 1 (p _))',
           "(@ #1=(_) #1#)", "(_ (@ #2=(a)) #2#)"], [" ; (if\n", "\f", "\u00a0", "\x01"])

COMMON_LISP = Syntax("", groups(r'''
    x  X  |X|  |x|  \X  \x  #:x  |#:X|  x||
    nil  ()  NIL  |NIL|  |nil|  #()
    :k  :K  :|K|  |:K|  \:k  p::k  |P::K|  p\:\:k
    1/2  2/4  #b1/10  |1/2|  \1/2  0.5  .5  5e-1  0.5f0  0.5s0  0.5d0  5d-1  0.5l0  0.50
    16  16.  #x10  #x 10  #3r121  +16  16.0  |16|  1+  |1+|  32/2
    #\a  #\A  #\u61  #\U+61  |#\\a|  #\(  #\;  #\|  #\\  #\Space  #\space  #\Esc  #\Escape
    "a"  "\a"  "A"  #p"a"  #P"a"  #p "a"  "\n"  "n"
    #c(1 2)  #C(1 2)  #c (1 2)  #*10  #(1 0)  é  É  |é|  ß  SS  a[0]  a#b
    '''), [*QUOTATIONS, *PAIRS, "#'_", "#(*)", "#3(_ _)", "#2a((_ _) (_ _))", "#2A ((_) (_))", "#0a _", "#s(r :a _)",
           "#._", "`(,._)", "#+sbcl _", "#-sbcl _", "#+(or (not sbcl) x) _", "#+(not cmu) _", "(@ #1=(_) #1#)",
           "(_ (@ #2=(a)) #2#)", "`#(,_)", "`(a (@ ,_))", "`(@ (a ,@_))"], [" ; (if\n", *BLOCK_COMMENTS])

SCHEME_ATOMS = r'''
    #t  #T  #true  #f  #F  #false  t
    1/2  2/4  #e.5  #x1/2  #e5e-1  0.5  .5  5e-1  5d-1  #i1/2  #d0.5  #i#x1/2  5E-1
    0  -0  0.0  -0.0  #i-0  #e-0.0  +inf.0  -inf.0  +nan.0  -nan.0  1+  ...
    #:k  k  #:K  :k
    '''
SCHEME_SHAPES = [*QUOTATIONS, *PAIRS, "[*]", "[@ *]", "#(*)", "#'_", "#`(_ #,_ #,@_)", "#`(@ . #,_)"]
SCHEME_GAPS = [" ; (if\n", " #;(if) ", " #; #; x x ", *BLOCK_COMMENTS]

RACKET = Syntax("", groups(SCHEME_ATOMS.rstrip() + r'''
    x  X  |x|  \x  x||  |x\|  #ciX  #%x  |#%x|  x#
    #t  |#t|  \#t  #:k  |#:k|  #:|k|  1/2  |1/2|  1+2i  |1+2i|  1  |1|
    #\a  #\u61  #\141  #\A  #\(  #\1  #\space  #\u20  #\nul  #\null  #\λ  #\x
    "A;"  "\x41;"  "\101;"  "\u41;"  "A"  "\U41"  #"A"  #rx"A"  #px"A"  #rx#"A"  "😀"  "\ud83d\ude00"
    ''') + [['"a\\\n b"', '"a b"', '"ab"', "#<<E\na b\nE\n"]],
    [*SCHEME_SHAPES, "{*}", "#{*}", "#[*]", "#&_", "#hash((1 . _) (2 . _))", "#hasheq([@ . _])", "#s(r *)", "#s[r *]",
     "(_ . @ . _)", "#fl(1.0)", "(@ #1=(_) #1#)", "(_ (@ #2=(a)) #2#)"], [*SCHEME_GAPS, "\u00a0", "\u2003", " #! (if\n"])

GUILE = Syntax("(use-modules (guix gexp))\n", groups(SCHEME_ATOMS.rstrip() + r'''
    x  X  |x|  #{x}#  x'  x,  \x  {x}  #{\x78;}#  |  #{x y}#
    #t  #{#t}#  #:k  #{#:k}#  #:#{k}#  1/2  #{1/2}#  #nil  ()  #*10
    #\a  #\x61  #\141  #\A  #\(  #\space  #\SPACE  #\sp  #\x20  #\nul  #\'
    "A;"  "\x41;"  "\u0041;"  "A"  "\U000041"  "\01"
    #$x  #$x:doc  #+x  #$@x  (ungexp x)  (ungexp x "doc")
    #u8(1)  #vu8(1)  #s8(1)  #f32(1)
    ''') + [['"a\\\n b"', '"a b"', '"ab"']],
    [*SCHEME_SHAPES, "#~_", "#~(@ #$_ #$@_ #+_ #+@_)", "#2((_ _) (_ _))", "#u8(1 (not 2))"],
    [*SCHEME_GAPS, " #! (if !# ", " #!fold-case ", " #!no-fold-case "])

CLOJURE = Syntax("", groups(r'''
    x  X  x'  x#  a/x  :x  ::x  :a/x  nil  ()  true
    15  017  0xf  0XF  2r1111  +15  30/2  15N  0xfN  15.0  15.  1.5e1  15M  15.0M  1.5e1M
    99999999999999999999  99999999999999999999N  0  -0  0N  0.0  -0.0  ##Inf  ## Inf  ##-Inf  1e400  1/2  2/4
    \a  \u0061  \o141  \A  \(  \,  \;  \\  \space  \u0020  \formfeed  \u000c
    "A"  "\u0041"  "\101"  #"A"  "😀"  "\ud83d\ude00"
    #(f x)  (f x)  [f x]  {f x}  #{f x}  ~x  (unquote x)
    '''), ["'_", "`_", "`(_ ~_ ~@_)", "`(@ ~@_)", "@_", "#'x", "[*]", "{_ _}", "{:a _ :b _}", "#{*}", "#(@ *)", "#(@ % _)",
           "#(f (@ %) %2)", "#(f (@ %&))", "^:m _", "^{:m _} x", "^x x", "#:n{:a _}", "#?(:clj _ :cljs _)", "#? (:cljs _)",
           "[#?@(:clj [*])]", "#tag _", '#inst "2020"'], [" ; (if\n", ",", " #_(if) ", " #_ #_ x x ", "\u2003", " ;x\r"])


class Sampler:
    def __init__(self, syntax: Syntax, heads: list[str], seed: int) -> None:
        self.syntax = syntax
        self.heads = heads
        self.random = random.Random(seed)

    def gap(self) -> str:
        return self.random.choice([" "] * 12 + ["", "", "\n  ", *self.syntax.gaps])

    def expression(self, depth: int) -> str:
        if self.random.random() >= depth * 0.4:
            return self.random.choice(self.random.choice([["x"], *self.syntax.atoms]))
        forms = ["(@ *)", "(@ _)", "(@ _ _)", "(f *)"]
        shape = self.random.choice(self.random.choice([forms, self.syntax.shapes]))
        text = ""
        for before, letter in zip(" " + shape, shape):
            if letter == "_":
                text += self.expression(depth - 1)
            elif letter == "*":
                text += "".join(self.expression(depth - 1) + self.gap() for _ in range(self.random.randrange(4)))
            elif letter == "@" and before in "([ ":
                text += self.random.choice(self.heads)
            else:
                text += self.gap() if letter == " " else letter
        return text

    def texts(self, count: int) -> list[str]:
        """Every pair of spellings in each group, then `count` random forms."""
        pairs = [f"(pair {a} {b} )" for group in self.syntax.atoms for a in group for b in group if a < b]
        forms = [f"(f {self.expression(3)} )" for _ in range(count)]
        return [self.syntax.header + text + "\n" for text in pairs + forms]
