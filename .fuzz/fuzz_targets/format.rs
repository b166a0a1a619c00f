//! Gives `format` the first line of any text, with the data on the other lines.

#![no_main]

mod sandbox;

use filtrage::{Engine, Error, Value};

fn format(engine: &mut Engine, directives: &str, data: &str) -> Result<Value, Error> {
    let mut arguments = vec![engine.value(())?, engine.value(directives)?];
    let data = engine.read(&format!("({data})"))?;
    arguments.extend(engine.get::<Vec<Value>>(&data)?);
    engine.call("format", &arguments)
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (directives, data) = text.split_once('\n').unwrap_or((text, "-12 1.5e20 (a \"b\" (1 2)) ()"));
    let mut engine = sandbox::engine();
    let outcome = format(&mut engine, directives, data);
    sandbox::check_outcome(&mut engine, outcome);
});
