//! A linear map with its packs.

use crate::series::linear::{Kind, LinearMap, Value, ZERO};

/// The values in one of the runtime's groups.
pub(super) const WIDTH: usize = 4;

/// Every component of the state and every sum is in a pack. Other values may stay scalars.
#[derive(Clone)]
pub struct Packing {
    /// The members of a pack have their terms in matching order, which is that of the arithmetic.
    pub map: LinearMap,
    /// The most members that a pack has.
    pub width: usize,
    /// Some may be empty.
    pub packs: Vec<Vec<Value>>,
    /// The pack and the lane of each value.
    pub homes: Vec<Option<(usize, usize)>>,
}

impl Packing {
    /// One with no packs yet.
    pub(super) fn new(map: LinearMap, width: usize) -> Packing {
        Packing { homes: vec![None; map.coefficients.len()], map, width, packs: Vec::new() }
    }

    /// A pack for each value.
    pub fn single(map: LinearMap) -> Packing {
        let mut packing = Packing::new(map, 1);
        for value in ZERO + 1..packing.homes.len() {
            if packing.kind(value) != Kind::Time {
                packing.add(vec![value]);
            }
        }
        packing
    }

    pub fn kind(&self, value: Value) -> Kind {
        self.map.coefficients[value].kind
    }

    pub(super) fn add(&mut self, members: Vec<Value>) {
        for (lane, &member) in members.iter().enumerate() {
            self.homes[member] = Some((self.packs.len(), lane));
        }
        self.packs.push(members);
    }

    /// Empties a pack, and returns its members.
    pub(super) fn dissolve(&mut self, pack: usize) -> Vec<Value> {
        let members = std::mem::take(&mut self.packs[pack]);
        members.iter().for_each(|&member| self.homes[member] = None);
        members
    }

    /// For each term of a pack, the value that it has in each lane.
    pub fn columns(&self, pack: usize) -> Vec<Vec<Value>> {
        let (members, coefficients) = (&self.packs[pack], &self.map.coefficients);
        let len = members.first().map_or(0, |&first| coefficients[first].terms.len());
        let column =
            |i: usize| members.iter().map(|&one| coefficients[one].terms[i].value).collect();
        (0..len).map(column).collect()
    }

    /// The pack that has these values in these very lanes.
    pub fn holding(&self, values: &[Value]) -> Option<usize> {
        let (pack, _) = self.homes[values[0]]?;
        self.packs[pack].starts_with(values).then_some(pack)
    }

    /// About how many instructions bring these values into one register.
    pub fn shuffles(&self, values: &[Value]) -> usize {
        if self.holding(values).is_some() {
            return 0;
        }
        let source = |&value: &Value| self.homes[value].map(|home| home.0).ok_or(value);
        let mut sources: Vec<_> = values.iter().map(source).collect();
        sources.sort_unstable();
        sources.dedup();
        let packs = sources.iter().filter(|source| source.is_ok()).count();
        (packs + sources.len() - 1).max(1)
    }
}
