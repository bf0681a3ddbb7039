//! Takes the rustdoc JSON of a release and of today's crate, and fails if a program that was
//! written against the first might not compile against the second.

use std::collections::BTreeSet;
use std::process::ExitCode;

/// Every public item as a line of text, with the auto traits of each type.
type Api = BTreeSet<String>;

fn load(json: &str) -> Result<Api, public_api::Error> {
    let api = public_api::Builder::from_rustdoc_json(json).omit_blanket_impls(true).build()?;
    Ok(api.items().map(ToString::to_string).collect())
}

fn breaks(old: &Api, new: &Api) -> Vec<String> {
    // A type may gain an auto trait, and a function may become `const`.
    let harmless = |item: &str| {
        item.starts_with("impl") && item.contains(" !")
            || new.contains(&item.replace("pub fn", "pub const fn"))
    };
    let gone = old.difference(new).filter(|item| !harmless(item));
    let members: Vec<String> = old.iter().filter_map(|item| member_prefix(item)).collect();
    let added = new.difference(old).filter(|item| {
        let item = item.trim_start_matches("#[non_exhaustive] ");
        members.iter().any(|prefix| item.starts_with(prefix))
    });
    let gone = gone.map(|item| format!("removed or changed: {item}"));
    gone.chain(added.map(|item| format!("added to something exhaustive: {item}"))).collect()
}

/// How the members of `item` start, if programs may match, build or implement all of them.
fn member_prefix(item: &str) -> Option<String> {
    let path = |text: &str| text.split([' ', '<', '(']).next().map(str::to_owned);
    match item.strip_prefix("pub ")?.split_once(' ') {
        Some(("enum" | "struct", rest)) => Some(format!("pub {}::", path(rest)?)),
        Some(("trait", rest)) if !rest.contains("Sealed") => {
            Some(format!("pub fn {}::", path(rest)?.trim_end_matches(':')))
        }
        Some(_) => None,
        // A variant.
        None => Some(format!("{item}::")),
    }
}

fn main() -> Result<ExitCode, public_api::Error> {
    let paths: Vec<String> = std::env::args().skip(1).collect();
    let [old, new] = &paths[..] else { panic!("usage: api-diff OLD.json NEW.json") };
    let (old, new) = (load(old)?, load(new)?);
    let breaks = breaks(&old, &new);
    breaks.iter().for_each(|line| println!("{line}"));
    println!(
        "{} items were released, {} are public, and {} break",
        old.len(),
        new.len(),
        breaks.len()
    );
    Ok(if breaks.is_empty() && !old.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

#[test]
fn each_kind_of_break_is_seen_and_additions_are_not() {
    let count = |old: &[&str], new: &[&str]| {
        let [old, new] = [old, new].map(|items| items.iter().map(ToString::to_string).collect());
        breaks(&old, &new).len()
    };
    assert_eq!(count(&["pub fn c::f(u8)"], &["pub fn c::f(u16)"]), 1);
    assert_eq!(count(&["pub fn c::f()"], &["pub const fn c::f()", "pub fn c::g()"]), 0);
    assert_eq!(count(&["impl Sync for c::S"], &["impl !Sync for c::S"]), 1);
    assert_eq!(count(&["impl !Sync for c::S"], &["impl Sync for c::S"]), 0);
    for (owner, member, expected) in [
        ("pub enum c::E", "pub c::E::New", 1),
        ("pub enum c::E", "pub fn c::E::new()", 0),
        ("#[non_exhaustive] pub enum c::E", "pub c::E::New", 0),
        ("pub c::E::Old", "pub c::E::Old::new: u8", 1),
        ("pub trait c::T: Copy", "pub fn c::T::new()", 1),
    ] {
        assert_eq!(count(&[owner], &[owner, member]), expected, "{member}");
    }
}
