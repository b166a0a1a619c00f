//! How the engines' costs grow, and the time of a few whole programs. `cargo bench --bench engines`.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use filtrage::Engine;

/// Times `(job)` after `setup`, as so many units of work.
fn time(criterion: &mut Criterion, group: &str, id: BenchmarkId, units: usize, setup: &str) {
    let mut engine = Engine::new();
    engine.eval(setup).unwrap();
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Elements(units as u64));
    group.bench_function(id, |bencher| bencher.iter(|| engine.call("job", &[]).unwrap()));
}

/// Each rule passes a counter on to the next, so every rule of the set is used as often.
fn size_of_a_rule_set(criterion: &mut Criterion) {
    const STEPS: usize = 100_000;
    let by_head: fn(usize, usize) -> String = |rule, next| format!("((f{rule} (s :n)) => (f{next} :n))");
    let by_argument = |rule: usize, next: usize| format!("((f0 (s :n) c{rule}) => (f0 :n c{next}))");
    let kinds = [("by head", by_head, ""), ("by argument", by_argument, "c0")];
    for (name, rule, extra) in kinds {
        for size in [10, 1000] {
            let rules: String = (0..size).map(|index| rule(index, (index + 1) % size)).collect();
            let setup = format!(
                "(defrules ring ((up 0 :n) => (f0 :n {extra})) ((up :k :n) => (up ,(1- k) (s :n))) {rules})
                 (de job () (rewrite 'ring '(up {STEPS} z)))"
            );
            time(criterion, "rule set", BenchmarkId::new(name, size), 2 * STEPS, &setup);
        }
    }
}

fn size_of_a_term(criterion: &mut Criterion) {
    let shapes = [
        ("deep", "(let ((n 'z)) (repeat size (setq n (list 's n))) (list 'add n 'z))"),
        ("wide", "(cons 'row (makelist size '(add (s z) z)))"),
    ];
    for strategy in ["innermost", "outermost"] {
        for (shape, term) in shapes {
            for size in [100_000, 1_000_000] {
                let setup = format!(
                    "(defrules sums ((add z :n) => :n) ((add (s :m) :n) => (s (add :m :n))))
                     (setq size {size} term {term})
                     (de job () (rewrite 'sums term '{strategy}) ())"
                );
                time(criterion, "term", BenchmarkId::new(format!("{strategy} {shape}"), size), size, &setup);
            }
        }
    }
}

fn failing_match(criterion: &mut Criterion) {
    for size in [100_000, 1_000_000] {
        let setup =
            format!("(setq list (makelist {size} 'a)) (de job () (match '(!_ a !_ a !_ a !_ b) list))");
        time(criterion, "match", BenchmarkId::new("failing segments", size), size, &setup);
    }
}

/// The same work, by calls and by messages.
fn message_against_call(criterion: &mut Criterion) {
    const ROUNDS: usize = 100_000;
    let calls = format!(
        "(de play (message) (match-case message ((ball 0) ()) ((ball :n) (play (list 'ball (1- n))))))
         (de job () (play '(ball {ROUNDS})))"
    );
    let messages = format!(
        "(defactor player () ((ball 0) ()) ((ball :n) (send self (list 'ball (1- n)))))
         (de job () (send (spawn 'player) '(ball {ROUNDS})) (run-actors))"
    );
    time(criterion, "actors", BenchmarkId::new("call", ROUNDS), ROUNDS, &calls);
    time(criterion, "actors", BenchmarkId::new("message", ROUNDS), ROUNDS, &messages);
}

/// A loop of calls at each depth of nesting. Some depths lie at the edge of a segment of the native stack,
/// and a slow crossing there would take most of the time: the rate should not fall as the depth grows.
fn calls_at_every_depth(criterion: &mut Criterion) {
    const CALLS: usize = 500;
    for depth in [500, 20_000] {
        let setup = format!(
            "(defrules count ((f 0) => 0) ((f :n) => (f ,(1- n))))
             (defrules deeper ((g :n) => ,(down n)))
             (de down (n)
               (rewrite 'count '(f {CALLS}) 'outermost)
               (if (< n {depth}) (rewrite 'deeper (list 'g (1+ n))) 0))
             (de job () (down 1))"
        );
        time(criterion, "nesting", BenchmarkId::new("calls", depth), CALLS * depth, &setup);
    }
}

fn programs(criterion: &mut Criterion) {
    let mut paths: Vec<_> =
        std::fs::read_dir("benches/programs").unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "lisp"));
    paths.sort();
    for path in paths {
        criterion.bench_function(&format!("program/{}", path.file_stem().unwrap().display()), |bencher| {
            bencher.iter(|| {
                let mut engine = Engine::new();
                engine.capture_output();
                engine.load(&path).unwrap();
            });
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = size_of_a_rule_set, size_of_a_term, failing_match, message_against_call,
        calls_at_every_depth, programs
}
criterion_main!(benches);
