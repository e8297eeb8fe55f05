//! Grows packs from seeds, fills up those of the sums, and gives up those that do not pay.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::likeness::Likeness;
use super::packs::{Packing, WIDTH};
use crate::series::linear::{Kind, LinearMap, Value};

/// A partner for a user is sought among this many, which bounds the work on a value with many users.
const MOST_RIVALS: usize = 8;

/// Where the first packs come from.
#[derive(Clone, Copy, PartialEq)]
pub enum Strategy {
    /// The smallest class of values that are computed alike, such as the distances of all pairs.
    Classes,
    /// Runs of the state whose rates are alike, in threes where that comes out even.
    Vectors,
    /// The same in fours.
    Arrays,
}

/// The first suits large systems.
pub const STRATEGIES: [Strategy; 3] = [Strategy::Classes, Strategy::Vectors, Strategy::Arrays];

struct Grower<'a> {
    likeness: &'a Likeness,
    packing: Packing,
    /// The packs before this one have been grown from.
    grown: usize,
}

impl Packing {
    /// Packings for a cost to choose from.
    pub fn candidates(map: &LinearMap, strategies: &[Strategy]) -> Vec<Packing> {
        let (likeness, mut candidates) = (&Likeness::new(map), Vec::new());
        let mut seen = Vec::new();
        for &strategy in strategies {
            let packing = Packing::new(map.clone(), WIDTH);
            let mut grower = Grower { likeness, packing, grown: 0 };
            if strategy != Strategy::Classes {
                grower.seed_state(strategy == Strategy::Vectors);
            }
            grower.seed_classes();
            grower.seed_state(false);
            grower.pack_remaining_state();
            // A pack with empty lanes may be better left so: its operands serve others too, and
            // it waits for no others.
            for most in 1..WIDTH {
                let mut grower = Grower { packing: grower.packing.clone(), ..grower };
                grower.fill_sums(most);
                let mut packs = grower.packing.packs.clone();
                packs.retain(|pack| !pack.is_empty());
                packs.sort_unstable();
                if !seen.contains(&packs) {
                    seen.push(packs);
                    candidates.push(grower.finish());
                }
            }
        }
        candidates
    }
}

impl Grower<'_> {
    fn is_free(&self, value: Value) -> bool {
        self.packing.homes[value].is_none()
    }

    /// Packs `values`, if they are free, distinct and of one shape.
    fn offer(&mut self, values: &[Value]) {
        let shapes = &self.likeness.shapes;
        let fits = |(i, &value): (usize, &Value)| {
            self.is_free(value)
                && shapes[value] == shapes[values[0]]
                && !values[..i].contains(&value)
        };
        if values.len() > 1 && values.iter().enumerate().all(fits) {
            self.packing.add(values.to_vec());
        }
    }

    /// Offers the operands of all new packs, and then their users.
    fn grow(&mut self) {
        let mut followed = self.grown;
        while followed < self.packing.packs.len() {
            while self.grown < self.packing.packs.len() {
                self.align(self.grown);
                self.packing.columns(self.grown).iter().for_each(|column| self.offer(column));
                self.grown += 1;
            }
            self.offer_users(followed);
            followed += 1;
        }
    }

    fn align(&mut self, pack: usize) {
        let members = self.packing.packs[pack].clone();
        for (lane, &member) in members.iter().enumerate().skip(1) {
            let (_, terms) = self.likeness.matched(&self.packing, [members[0], member], lane);
            self.packing.map.coefficients[member].terms = terms;
        }
    }

    fn offer_users(&mut self, pack: usize) {
        let (members, likeness) = (self.packing.packs[pack].clone(), self.likeness);
        for &first in &likeness.users[members[0]] {
            let mut users = vec![first];
            for (lane, &member) in members.iter().enumerate().skip(1) {
                let rivals = likeness.users[member].iter().copied().filter(|&user| {
                    likeness.shapes[user] == likeness.shapes[first]
                        && self.is_free(first)
                        && self.is_free(user)
                        && !users.contains(&user)
                });
                let best = rivals.take(MOST_RIVALS).min_by_key(|&user| {
                    let is_kin = likeness.classes[user] == likeness.classes[first];
                    Reverse((is_kin, likeness.matched(&self.packing, [first, user], lane).0))
                });
                let Some(best) = best else { break };
                users.push(best);
            }
            if users.len() == members.len() {
                self.offer(&users);
            }
        }
    }

    /// Seeds packs of up to `width` from those of `values` that are still free.
    fn seed(&mut self, values: &[Value], width: usize) {
        let mut values = values.iter().copied();
        loop {
            let seed: Vec<_> =
                values.by_ref().filter(|&one| self.is_free(one)).take(width).collect();
            if seed.len() < 2 {
                return;
            }
            self.offer(&seed);
            self.grow();
        }
    }

    fn seed_state(&mut self, in_threes: bool) {
        let (map, classes) = (&self.packing.map, &self.likeness.classes);
        let class = |value: Value| classes[map.coefficients[value].terms[0].value];
        let runs: Vec<_> =
            map.state.chunk_by(|&a, &b| class(a) == class(b)).map(Vec::from).collect();
        for run in runs {
            self.seed(&run, if in_threes && run.len() % 3 == 0 { 3 } else { WIDTH });
        }
    }

    fn seed_classes(&mut self) {
        let mut classes: BTreeMap<u64, Vec<Value>> = BTreeMap::new();
        for (value, &class) in self.likeness.classes.iter().enumerate() {
            if !matches!(self.packing.kind(value), Kind::State(_)) {
                classes.entry(class).or_default().push(value);
            }
        }
        let mut classes: Vec<_> = classes.into_values().collect();
        // Sums cost the most, so they are the first to get full registers.
        classes.sort_by_key(|class| {
            let is_sum = self.packing.kind(class[0]) == Kind::Sum;
            (!is_sum, class.len() < WIDTH, class.len(), class[0])
        });
        for class in classes {
            self.seed(&class, WIDTH);
        }
    }

    fn pack_remaining_state(&mut self) {
        let mut rest = self.packing.map.state.clone();
        rest.retain(|&value| self.is_free(value));
        // Components in one register wait for each other, which a small system would feel.
        let width = if rest.len() > 2 { WIDTH } else { 1 };
        rest.chunks(width).for_each(|members| self.packing.add(members.to_vec()));
    }

    /// Joins the single sums, and their packs of up to `most`, into as few packs as it can.
    fn fill_sums(&mut self, most: usize) {
        let (packing, mut parts) = (&mut self.packing, Vec::new());
        for (value, home) in packing.homes.clone().into_iter().enumerate() {
            match home {
                _ if packing.kind(value) != Kind::Sum => {}
                None => parts.push(vec![value]),
                Some((pack, 0)) if packing.packs[pack].len() <= most => {
                    parts.push(packing.dissolve(pack));
                }
                Some(_) => {}
            }
        }
        let coefficients = &packing.map.coefficients;
        parts.sort_by_key(|part| (Reverse(part.len()), coefficients[part[0]].is_square()));
        let mut packs: Vec<Vec<Value>> = Vec::new();
        for part in parts {
            match packs.iter_mut().find(|pack| pack.len() + part.len() <= WIDTH) {
                Some(pack) => pack.extend(part),
                None => packs.push(part),
            }
        }
        packs.into_iter().for_each(|pack| packing.add(pack));
    }

    /// Dissolves the packs whose shuffles cost more than their arithmetic saves.
    fn prune(&mut self) {
        let packing = &mut self.packing;
        let mut is_wanted = vec![false; packing.packs.len()];
        for column in (0..packing.packs.len()).flat_map(|pack| packing.columns(pack)) {
            if let (Some((pack, _)), 0 | 1) = (packing.homes[column[0]], packing.shuffles(&column))
            {
                is_wanted[pack] = true;
            }
        }
        let mut packs: Vec<usize> = (0..packing.packs.len()).collect();
        let first = |pack: usize| packing.packs[pack].first().copied();
        packs.retain(|&pack| {
            first(pack).is_some_and(|one| !packing.map.coefficients[one].is_given())
        });
        packs.sort_by_key(|&pack| first(pack).map(|one| self.likeness.heights[one]));
        for pack in packs {
            let (columns, lanes) = (packing.columns(pack), packing.packs[pack].len());
            let packed: usize = columns.iter().map(|column| 1 + packing.shuffles(column)).sum();
            let is_moved = |value: &&Value| packing.homes[**value].is_some_and(|home| home.1 > 0);
            let apart =
                lanes * columns.len() + columns.iter().flatten().filter(is_moved).count() / 2;
            // Either the scalars are gathered for their users, or the pack is taken apart for them.
            let (gathering, parting) =
                if is_wanted[pack] { (lanes - 1, 0) } else { (0, lanes - 1) };
            if packed + parting > apart + gathering {
                packing.dissolve(pack);
            }
        }
    }

    fn finish(mut self) -> Packing {
        (0..self.packing.packs.len()).for_each(|pack| self.align(pack));
        self.prune();
        // Terms join a sum in the order in which they arrive, and one without a weight can begin it. A
        // value's own past comes last, since each order waits for that.
        let (mut packing, heights) = (self.packing, &self.likeness.heights);
        for value in 0..packing.homes.len() {
            let members = match packing.homes[value] {
                _ if packing.kind(value) != Kind::Combination => continue,
                Some((pack, 0)) => packing.packs[pack].clone(),
                Some(_) => continue,
                None => vec![value],
            };
            let coefficients = &mut packing.map.coefficients;
            let terms = &coefficients[value].terms;
            let mut order: Vec<usize> = (0..terms.len()).collect();
            order.sort_by_key(|&i| {
                let operand = &coefficients[terms[i].value];
                let is_own = operand.kind == Kind::Sum
                    && operand.terms.iter().any(|term| term.value == value);
                (is_own, heights[terms[i].value], terms[i].is_weighted())
            });
            for member in members {
                let terms = &mut coefficients[member].terms;
                *terms = order.iter().map(|&i| terms[i]).collect();
            }
        }
        packing
    }
}
