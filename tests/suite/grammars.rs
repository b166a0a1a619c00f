//! Random patterns, rules and programs, as text, for the property tests.

use fastrand::Rng;

/// For each letter, its productions at any depth, then those used only while there is depth left.
/// They are separated by `|`; `$p` in one stands for a production of `p`.
pub type Grammar = [(char, &'static str, &'static str)];

/// Expands a text. The first entry for a letter hides the others; productions that hold one of the
/// `banned` words are left out.
pub fn expand(text: &str, grammars: &[&Grammar], banned: &[&str], depth: u32, rng: &mut Rng) -> String {
    let mut pieces = text.split('$');
    let mut expansion = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let &(_, leaves, branches) =
            grammars.iter().copied().flatten().find(|entry| piece.starts_with(entry.0)).unwrap();
        let choices: Vec<&str> = (leaves.split('|').chain(branches.split('|').filter(|_| depth > 0)))
            .filter(|choice| !choice.is_empty() && !banned.iter().any(|word| choice.contains(word)))
            .collect();
        expansion += &expand(rng.choice(choices).unwrap(), grammars, banned, depth.saturating_sub(1), rng);
        expansion += &piece[1..];
    }
    expansion
}

/// `p` is an element, `i` an item of a list, `l` a list, `s` a segment and `t` a test. `m` is a repetition,
/// `g` one that a bag may hold, and `o` an item that may take one element.
pub const PATTERNS: &Grammar = &[
    (
        'p',
        "a|a|b|:x|:y|:z|_|()|1|\"s\"|'(a)|:u",
        "$l|$l|$l|$l|#[$i $i]|(and $p $p)|(and :x $l)|(or $p $p)|(or $l $p $l)|(or)|(not $p)|(?is consp $p)|\
         (?is symbolp)|(?where $p $t)|(?= x)|(?= (list y))|(?pat '$p)|(?pat '$l)|(?view ncons $l)|\
         (?view length $p)|(?deep $p)|(and $o)|(?regex \"^[as]\")|(?regex \"^(a)?(b)?\" $l)",
    ),
    (
        'i',
        "$s|$s|$s|$s|$p|$p|$p|a|(?greedy $s)",
        "(?* $p)|(?+ $p)|(?? $p)|(?* $l)|(?where $i $t)|(?bag $p $p)|(?bag $p $s)|(?bag $p $p $s)|\
         (?* $i $i)|(?+ $i $i)|(?? $i $i)|(?greedy $m)|(?greedy $m)|(?bag $g $p $s)|(?bag $g $g)|(?bag $p $g $g $s)",
    ),
    ('m', "(?* $i $i)|(?+ $i $i)|(?? $i $i)|(?* $p)|(?* $p $p)|(?+ $s $p)|(?+ $p)|(?? $p)", ""),
    ('g', "(?* $p)|(?+ $p)|(?? $p)", ""),
    ('o', "$p|$s|(?greedy $s)", "(?* $p)|(?+ $p)|(?where $o $t)|(?bag $p $s)|(?+ $s $p)"),
    ('l', "($i)|($i $i)|($i $i $i)|($i $i $i $i)|($s $p $s)|($i . :z)|($i $i . $e)|($s $i $s $i $s)", ""),
    ('e', "_|:x|:y|b|!u|#[$s]", ""),
    ('s', "!_|!_|!_|!u|!w|!x|!y", ""),
    ('t', "(consp x)|(null u)|(nequal x y)|(atom y)|(equal u w)|(nequal u '(a))|z|t", ""),
];

/// Long lists with many choices, few of them named, so that failures are remembered.
pub const SEARCHES: &Grammar = &[
    ('l', "($r $i $r $i $r)|($r $r $i $r $i)|($i $r $i $r $i $r $i)|($r $i $r $r $i . _)", ""),
    ('r', "!_|!_|!u|!w|(?greedy !_)|(?greedy !r)|(?* $p)|(?+ $p)|(?where !w $t)|$m|(?greedy $m)", ""),
    ('m', "(?* $p)|(?+ $p)|(?? $p)|(?* $p $p)|(?+ !_ $p)|(?* (?? a) $i)|(?+ $p !u)", ""),
    ('i', "$p|$p|$p|$p|b|(?? $p)|(?bag $p $p)|(?bag b !_)", ""),
    ('p', "a|a|_|_|b|:x|:y|(or a b)|(or a :z)|(not b)|(!_ a !_)|(?where :y $t)|(?pat ':x)|(?= x)", ""),
];

/// What the 1988 algorithm lacks.
pub const LATER_OPERATORS: &[&str] = &["(?", "(not", "#["];

/// Patterns that are also templates.
pub const INVERTIBLE: &Grammar = &[
    ('p', "a|b|:x|:y|:u|()|'(a :x)", "$l|$l|#[$i $i]"),
    ('i', "$p|$p|!u|!w|!x", ""),
    ('l', "($i)|($i $i)|($i $i $i)|($i . :z)|($i (?* (:r !s)) $i)|($i (?* :r b !s))", ""),
];

/// `P` is the left of a rule, `c` its conditions, `T` its right, and `d` a term.
pub const RULES: &Grammar = &[
    (
        'P',
        "(f $q)|(f $q)|(g $q $q)|(g $q $q)|(f $q $q)|(h !u $q !w)|(h $j $j)|(g $j $j $j)|(:z $q)|(f . :x)|\
         (!u $k !w)|$k|(h (?* $q))|(and (f $q) :z)|(or (f $q) (g $q $q))|(?is numberp :x)|(?where (g $q $q) $t)",
        "",
    ),
    (
        'q',
        ":x|:x|:y|:y|:z|_|$k|$k|(?is symbolp :y)",
        "(f $q)|(f $q)|(g $q $q)|(h $j $j)|(f . :y)|(not $q)|(or $q $q)|(?deep $k)|(?is consp $q)|(?= x)|\
         (?view length $q)|#[$j]|(?pat '$q)|(?is flat)",
    ),
    ('j', "$q|$q|!u|!w|!_|(?greedy !u)|(?* (f :r))|(?? :r)|(?bag $q !w)", ""),
    ('k', "a|a|b|b|c|1|()|f|\"s\"", ""),
    ('c', " | | | | | |if $t|where $q $T|where $q $T if $t|where :z $T where $q $T", ""),
    (
        'T',
        "$k|c|:x|:x|:y|:y|:z|:u|:r|,x|,(length u)|'(f a)",
        "(f $T)|(g $T $T)|(k $T)|(k $T $T)|(h $J $J)|($J $J)|(g $J $J)|(k . :x)|(f . :u)|#[$J]|,(list 'f y)",
    ),
    (
        'J',
        "$T|$T|!u|!u|!w|!w|!r|,@u|(?* (f :u))|(?* (k :r :r))|(?* :w)|(?* :u a)|(?* ,(list :u u))|(?* ,@(list :r) :r)",
        "",
    ),
    (
        'd',
        "$k|$k",
        "(f $d)|(f $d)|(g $d $d)|(g $d $d)|(f $d $d)|(h $d $d $d)|(h $d $d)|(h)|($d $d)|(f $d . a)|#[$d]",
    ),
];

/// Rules that overlap and repeat their conditions, as a specification's do. It goes before `RULES`.
pub const EQUATIONS: &Grammar = &[
    (
        'P',
        "(f :x)|(f (k :x))|(g :x :y)|(g :x :y)|(g :y :x)|(g (k :x) :y)|(g :x $q)|(g $q :x)|(g (k :x :y) :z)",
        "",
    ),
    ('q', ":x|:y|:y|a|b|(k :y)|(?is symbolp :y)|(or a (k :y))|(h !_ :y !_)", ""),
    (
        'c',
        " |where $w $W|where $w $W|where $w $W|where $w $W where $w $W|if $t where $w $W|where $w $W if $t",
        "",
    ),
    ('w', "a|b|c|:z|:y|(k :z)|(f :z)|(h !_ :z !_)", ""),
    ('W', "(f :x)|(f :x)|(f :x)|(f :y)|(f :z)|(k (f :x))|:x", ""),
    ('T', "a|b|c|:x|:y|:z|(f :x)|(f :y)", "(k $T)|(k $T $T)|(h $T $T)|(g $T $T)"),
    ('d', "a|b|c", "(f $d)|(k $d)|(k $d)|(g $d $d)|(k $d $d)|(h $d $d)"),
];

/// Rules whose Lisp has effects, and which repeat their calls. It goes before `EQUATIONS`.
pub const EFFECTS: &Grammar = &[
    (
        'P',
        "(f :x)|(f :x)|(f a)|(f (k :x))|(g :x :y)|(g :x $q)|(h !u :x !w)|(h !_ b !u)|(h (?* :r))|(k !u)|c",
        "",
    ),
    ('q', ":x|:y|a|b|(k :y)|(or a _)|(h !_ :y !_)", ""),
    (
        'c',
        " | | | |where $w $W|where $w $W|where $w $W where $w $W|if $t|if $t where $w $W|where $w $W if $t",
        "",
    ),
    ('t', "(toss 1)|(toss 2)|(ripe)|(ripe)|(fresh 3)|(symbolp x)", ""),
    ('w', "a|b|_|:z|:z|(k :z)|(f :z)", ""),
    ('W', "(f :x)|(f :x)|(f a)|(f a)|(j (f a) ,(fresh 4))|:x", ""),
    (
        'T',
        "a|b|:x|:y|:z|(f a)|(f a)|(f :x)|,(fresh 5)|,(fresh 6)",
        "(j $T)|(j $T $T)|(j $T $T)|(j $J $J $J)|(g $T $T)|#[$T]|(j $T . ,(list (fresh 7)))",
    ),
    ('J', "$T|$T|!u|,@(list (fresh 8))|(?* (j :u $T))|(?* (j (f :r) ,(fresh 9)))", ""),
];

/// Rules for sets with declarations, which are `D`. `E` is a pattern for `enter`, and `S` a strategy. No
/// list has two segments, since any head may be orderless.
pub const STEERED: &Grammar = &[
    (
        'D',
        " |(flat $h)|(flat $h $h)|(orderless $h)|(orderless $h $h)|(flat f) (orderless f)|(enter $E)|(enter $E $E)",
        "",
    ),
    (
        'E',
        "($h _)|($h _)|($h :x _)|($h _ !u)|($h !u)|($h !_)|(_ !u)|(:x _ :y)|($h a :x)|($h :x !_)|($h (k _ :x) !u)|\
         ($h (k (?* (_ :x))) !_)|($h #[_ :x] !u)|($h (or (k :x) :x) _)|($h (and :x (k :y)) !_)|($h (?is symbolp) !u)|\
         (:x (?bag b :y !_))|_",
        "",
    ),
    ('h', "f|f|f|g|g|h", ""),
    (
        'P',
        "($h $q)|($h $q $q)|($h $q !u)|($h $q !u)|($h $q $q !u)|($h !u $q)|($h !u)|(:z $q $q)|(:z $q !u)|$k|$k",
        "",
    ),
    (
        'q',
        ":x|:x|:y|:y|_|$k|$k|(?is symbolp :y)",
        "($h $q !w)|($h !w)|($h $q)|(k $q)|(k (?* (f :r)))|(or $k (k :y))",
    ),
    ('k', "a|a|b|b|c|1|()|g", ""),
    ('c', " | | | | | | |if $t|where $q $T", ""),
    ('t', "(consp x)|(nequal x y)|(atom y)", ""),
    (
        'T',
        "$k|c|d|:x|:x|:y|:z|:u|,x|,u|'(f (g c b) a)",
        "($h $J)|($h $J $J)|($h $J $J)|($h $J $J $J)|(k $J $J)|($J $J)|(:z $J $J)|(k :x . :u)|#[$J]|,(list 'f y 'a)",
    ),
    ('J', "$T|$T|$T|!u|!u|!u|!w|!x|!r|,@u|,@(list x 'a)|(?* ($h :w ,@u))|(?* (k :u))|(?* :r a)", ""),
    (
        'd',
        "$k|$k",
        "($h $d)|($h $d $d)|($h $d $d)|($h $d $d $d)|(k $d $d)|(k $d)|($h)|($d $d)|($h $d $d . a)|#[$d $d]",
    ),
    (
        'S',
        "whole|whole|whole|whole|front|back|back|id|fail|(call ncons)|(call (lambda (d) (list 'f d 'a)))",
        "(then $S $S)|(or $S $S)|(or $S $S $S)|(try $S)|(try $S)|(repeat $S)|(if $P $S)|(if $P $S $S)|(all $S)|\
         (all (try $S))|(one $S)|(within $E $S)|(try (within $E (try $S)))|(top-down $S)|(bottom-up $S)|(once $S)|\
         (innermost $S)|(outermost $S)|(innermost whole)|(outermost whole)|(topmost $S)|(either-order $S $S)",
    ),
];

/// Operands of the orderless heads `f` and `g`: `P` is a pattern for some, and `d` one of them.
pub const OPERANDS: &Grammar = &[
    (
        'P',
        "(f $q $q !u)|(f $q !u $q)|(f $q $q $q !u)|(f :x :x !u)|(f :x $q :x !_)|(f $q $g $s)|(f $q $q)",
        "",
    ),
    ('s', "!_|!u|!w", ""),
    ('g', "(?* $q)|(?+ $q)|(?? $q)", ""),
    (
        'q',
        ":x|:x|:y|$k|(k :x)|(k :x :y)|(k :y :x)|(k :y !_)|(k :x . _)",
        "(k $q)|(k $k $q)|(k (k $q) $q)|(g $q !w)|(:z $q)|(and :x $q)|(?is consp $q)|(or $q $q)|'(k a)",
    ),
    ('k', "a|b|c|d|e|1|2|3|1.0|()|\"s\"", ""),
    ('d', "$k|(k $k)|(k $k $k)", "(k $d)|(k $d $d)|(k (k $d) $d)|(g $d $d)|(k $d . a)|($k $d)|#[$k]"),
];

/// Templates with effects. It goes before `STEERED`.
pub const STEERED_EFFECTS: &Grammar = &[
    ('c', " ", ""),
    ('T', "a|b|:x|:y|(f a)|(g b)|,(fresh 1)|,(fresh 2)", "($h $J $J)|($h $J $J $J)|(k $J $J)|(:z $J $J)"),
    ('J', "$T|$T|$T|!u|,@(list (fresh 3) x)|(?* ($h :u))", ""),
];

/// `n` gives an integer, `b` is a test, `s` a statement and `f` a function of one integer.
pub const PROGRAMS: &Grammar = &[
    (
        'n',
        "$v|$v|$v|$v|0|1|2|-3|70000|(dynamic)|(incr $v 1)",
        "(+ $n $n)|(- $n $n)|(+ $n $n $n)|(* $n 2)|(1+ $n)|(- 1 $n)|(modulo $n 5)|(max $n $n)|(note $n)|\
         (setq $v $n)|(setq $v $n)|(incr $v $n)|(if $b $n $n)|(progn $s $n)|(progn $s $s $n)|(prog1 $n $s)|\
         (cond ($b $n) ((and $b $n)) (t $n))|(or (and $b $n) $n)|(selectq $n ((0 1) $n) ((2 3 5) $n) (t $n))|\
         (let (($v $n)) $s $n)|(let ((a $n) (b $n)) $n)|(let* (($v $n) ($v $n)) $n)|\
         (let (((a . b) (cons $n $n))) $n)|((lambda (c . l) (+ $n (car l))) $n $n)|\
         (funcall $f $n)|(twice $f)|(apply $f (list $n))|(local $n)|(let ((k $f)) $s (funcall k $n))|\
         (flet ((local ($v) $n)) $n)|(flet ((one (a) (+ $n (two $n))) (two (b) $n)) (one $n))|\
         (letn again ((i 2) ($v $n)) (if (<= i 0) $n (again (1- i) $n)))|\
         (letn again ((i 2) (a $n) (b $n)) (if (<= i 0) $n $s (again (1- i) b a)))|\
         (letn again ((i 2)) (if (<= i 0) $n (+ $n (again (1- i)))))|\
         (letn again ((i 2) (c $n)) (if (<= i 0) $n (let ((*d* $n)) (again (1- i) $n))))|\
         (letn again ((i 2) (c $n) (l ())) (if (<= i 0) (apply 'weigh (mapcar 'twice l)) (again (1- i) $n (cons $f l))))|\
         (let ((l ())) (for (i 1 1 2) (let ((b $n)) (setq l (cons $f l)))) (apply 'weigh (mapcar 'twice l)))|\
         (block out $s $n)|(tag up $s $n)|(protect $n $s)|(car (or (catcherror () $n) '(9)))|\
         (weigh $n $n $n $n $n $n)|(apply 'weigh (list $n $n $n $n))|(apply 'weigh $n (mcons $n $n ()))|\
         (car (cons $n $n))|(vref (vector $n $n) 1)|\
         (match-case (list $n $n) ((:a :a) $n) ((0 :b) $n) ((!_ :c) $n))|(match-case $v (1 $n) (:b $s $n))",
    ),
    ('v', "a|a|b|b|c|g|*d*", ""),
    (
        'b',
        "(< $n $n)|(= $n $n)|(>= $n 1)|(zerop $n)|(evenp $n)|(equal $n $n)|t|()",
        "(not $b)|(and $b $b)|(or $b $b)|(< $n $n $n)|(if $b $b $b)|(let (($v $n)) $b)",
    ),
    (
        's',
        "(setq $v $n)|(note $n)|$n|$b",
        "(when $b (return-from out $n))|(when $b (exit up $n))|(when $b (quotient $n 0))|(psetq a $n b $n)|\
         (repeat 2 $s)|(for (i 2 -1 1) (incr $v i) $s)|(let ((i 0)) (while (and (< (incr i 1) 3) $b) $s))|(when $b $s $s)",
    ),
    ('f', "(lambda ($v) $n)|(lambda (i) (incr $v i))|(lambda ($v) $s $n)|#'local|'1+", ""),
];
