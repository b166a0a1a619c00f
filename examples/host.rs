//! A Rust program that lets its users write pricing rules, and runs them within limits.
//! Run it with `cargo run --example host`.

use std::fmt::Write;

use filtrage::{Engine, Error, Strategy, Symbol};

const OFFERS: &str = "
(defrules offers
  (three-for-two (basket !a tea !b tea !c tea !d) => (basket !a (paid ,(* 2 (price 'tea))) !b !c !d))
  (breakfast     (basket (?bag bread jam !rest))  => (basket (paid 500) !rest))
  (full-price    (basket !a (?is symbolp :item) !b) => (basket !a (paid ,(price item)) !b)))";

fn price(Symbol(item): Symbol) -> Result<i64, String> {
    match item.as_str() {
        "tea" => Ok(300),
        "bread" => Ok(250),
        "jam" => Ok(400),
        _ => Err(format!("we do not sell {item}")),
    }
}

fn total(engine: &mut Engine, basket: &str) -> Result<i64, Error> {
    let basket = engine.read(basket)?;
    let bill = engine.rewrite("offers", &basket, Strategy::Innermost)?;
    let mut lines = engine.pattern("(!_ (paid :cents) !_)")?.matches(&bill);
    let mut total = 0;
    while let Some(line) = lines.next(engine)? {
        total += engine.get::<i64>(&line["cents"])?;
    }
    Ok(total)
}

pub fn report() -> Result<String, Box<dyn std::error::Error>> {
    let mut engine = Engine::with_max_heap(16 << 20);
    engine.set_max_steps(Some(100_000));
    engine.set_file_access(false);
    engine.register("price", price)?;
    engine.eval(OFFERS)?;

    let mut report = String::new();
    if let Err(Error::Steps(_)) = engine.eval("(while t)") {
        writeln!(report, "A script that never ends was stopped.")?;
    }
    for basket in ["(basket tea jam tea bread tea tea)", "(basket tea caviar)", "(basket jam)"] {
        match total(&mut engine, basket) {
            Ok(cents) => writeln!(report, "{basket} costs {cents} cents.")?,
            Err(error) => writeln!(report, "{basket} is refused: {error}")?,
        }
    }
    Ok(report)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    print!("{}", report()?);
    Ok(())
}
