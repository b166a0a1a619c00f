//! An engine that a random program cannot escape from. Run the fuzzer with no standard input.

pub fn engine() -> filtrage::Engine {
    let mut engine = filtrage::Engine::with_max_heap(16 << 20);
    engine.set_file_access(false);
    engine.capture_output();
    engine.set_max_steps(Some(3000));
    engine
}
