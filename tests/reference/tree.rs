//! Codeword lengths from weights: steps 2 to 4 of the ladder's rebuild.

use std::collections::VecDeque;

/// A tree: its weight, and the classes at its leaves.
struct Item {
    weight: u64,
    classes: Vec<usize>,
}

/// Each class's depth in the tree that the two queues build.
pub fn depths(weights: &[u64]) -> Vec<u32> {
    let mut classes: Vec<usize> = (0..weights.len()).collect();
    classes.sort_by_key(|&class| (weights[class], class));
    let mut first: VecDeque<Item> = classes
        .into_iter()
        .map(|class| Item { weight: weights[class], classes: vec![class] })
        .collect();
    let mut second = VecDeque::new();
    let mut depths = vec![0; weights.len()];
    while let (Some(a), Some(b)) =
        (take_least(&mut first, &mut second), take_least(&mut first, &mut second))
    {
        let joined = Item { weight: a.weight + b.weight, classes: [a.classes, b.classes].concat() };
        for &class in &joined.classes {
            depths[class] += 1;
        }
        second.push_back(joined);
    }
    depths
}

fn take_least(first: &mut VecDeque<Item>, second: &mut VecDeque<Item>) -> Option<Item> {
    match (first.front(), second.front()) {
        (Some(a), Some(b)) if b.weight < a.weight => second.pop_front(),
        (Some(_), _) => first.pop_front(),
        (None, _) => second.pop_front(),
    }
}
