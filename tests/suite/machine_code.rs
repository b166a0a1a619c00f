//! Machine code is given back. Each test runs alone in a process of its own, and reads the size of that.

#![cfg(all(feature = "native", target_arch = "x86_64", target_os = "linux"))]

use std::process::Command;
use std::time::Duration;

use filtrage::Engine;

/// Runs the test `name` again with `FILTRAGE_NATIVE` at `pace`, and has that process run `body`.
fn alone(name: &str, pace: &str, body: fn()) {
    const MARK: &str = "FILTRAGE_TEST_IS_ALONE";
    if std::env::var_os(MARK).is_some() {
        return body();
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", &format!("machine_code::{name}")]);
    command.env(MARK, "1").env("FILTRAGE_NATIVE", pace).env_remove("FILTRAGE_STRESS");
    let output = command.output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && report.contains("1 passed"), "{report}");
}

fn status(field: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}

fn peak_kilobytes() -> usize {
    status("VmHWM:")
}

/// The size of the executable pages that belong to no file.
fn code_bytes() -> usize {
    let mut bytes = 0;
    for line in std::fs::read_to_string("/proc/self/maps").unwrap().lines() {
        if let [range, "r-xp", _, _, _] = line.split_whitespace().collect::<Vec<_>>()[..] {
            let (start, end) = range.split_once('-').unwrap();
            bytes += usize::from_str_radix(end, 16).unwrap() - usize::from_str_radix(start, 16).unwrap();
        }
    }
    bytes
}

#[test]
fn functions_come_and_go_in_constant_memory() {
    alone("functions_come_and_go_in_constant_memory", "eager", || {
        const PAGE: usize = 4096;
        let mut engine = Engine::new();
        engine.eval("(de churn (n) (for (i 1 1 n) (funcall (eval `(lambda (x) (+ x ,i))) 1)))").unwrap();
        engine.eval("(churn 200)").unwrap();
        assert!(code_bytes() >= 200 * PAGE);

        let mut churn = |hundreds| {
            for _ in 0..hundreds {
                engine.eval("(churn 100)").unwrap();
                // The dead are found well before the bound of 8 MB, at which the living would go too.
                assert!(code_bytes() < 5 << 20);
            }
        };
        churn(20);
        let peak = peak_kilobytes();
        // If their code were kept, these would take 8 MB.
        churn(20);
        assert!(peak_kilobytes() < peak + 3000, "{peak} KB, then {}", peak_kilobytes());
    });
}

/// Makes an engine, and runs a function until the second thread has compiled it.
fn heated_engine(idle_bytes: usize) -> Engine {
    let mut engine = Engine::new();
    engine.eval("(de fib (n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))").unwrap();
    engine.eval("(fib 26)").unwrap();
    while code_bytes() <= idle_bytes {
        engine.eval("(fib 22)").unwrap();
    }
    engine
}

fn wait_for_threads(count: usize) {
    for _ in 0..10_000 {
        if status("Threads:") <= count {
            return;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    panic!("a thread has outlived its engine");
}

#[test]
fn engines_come_and_go_in_constant_memory() {
    alone("engines_come_and_go_in_constant_memory", "measured", || {
        let threads = status("Threads:");
        drop(heated_engine(0));
        wait_for_threads(threads);
        // A few stubs serve the whole process.
        let idle_bytes = code_bytes();
        let churn = |engines| {
            for _ in 0..engines {
                drop(heated_engine(idle_bytes));
                wait_for_threads(threads);
                assert_eq!(code_bytes(), idle_bytes);
            }
        };
        churn(10);
        let peak = peak_kilobytes();
        churn(60);
        assert!(peak_kilobytes() < peak + 2000, "{peak} KB, then {}", peak_kilobytes());
    });
}
