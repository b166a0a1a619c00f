//! Cohen's `fib` through each sound translation, abstraction alone, and graph reduction.

use criterion::{Criterion, criterion_group, criterion_main};
use filtrage::Engine;

const SETUP: &str = "
    (require 'combinators)
    (setq fib '(lambda (i) (if (- i 1) (+ ((get fib) (- i 1)) ((get fib) (- i 2))) 1))
          two '(lambda (f x) (f (f x))))";

fn combinators(criterion: &mut Criterion) {
    let mut engine = Engine::new();
    engine.eval(SETUP).unwrap();
    let mut measure = |name: &str, forms: &str| {
        criterion.bench_function(name, |bencher| bencher.iter(|| engine.eval(forms).unwrap()));
    };
    for algorithm in ["ski", "bcn", "safe", "nary"] {
        let forms = format!("(sk-eval `(progn (set fib ,fib) ((get fib) 24)) '{algorithm})");
        measure(&format!("fib/{algorithm}"), &forms);
    }
    for algorithm in ["ski", "curry", "turner", "kiselyov", "bcn", "safe", "nary"] {
        measure(&format!("abstract/{algorithm}"), &format!("(abstract '{algorithm} fib)"));
    }
    measure("reduce/65536", "(reduce-combinators (list two two two two 'I 'a))");
}

criterion_group!(benches, combinators);
criterion_main!(benches);
