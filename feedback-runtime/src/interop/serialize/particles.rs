//! Particles as their potential and a list, and their state as two lists of vectors.

use alloc::vec::Vec;

use nalgebra::Vector3;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::number::Number;
use crate::particles::{PairPotential, Particle, ParticleState, Particles};

fn stored(vector: &Vector3<f64>) -> [Number; 3] {
    <[f64; 3]>::from(*vector).map(Number)
}

fn restored(vector: [Number; 3]) -> Vector3<f64> {
    vector.map(|Number(value)| value).into()
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Particle", deny_unknown_fields)]
struct StoredParticle {
    mass: Number,
    #[serde(default = "no_charge")]
    charge: Number,
    position: [Number; 3],
    velocity: [Number; 3],
}

fn no_charge() -> Number {
    Number(0.0)
}

impl Serialize for Particle {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mass, charge) = (Number(self.mass), Number(self.charge));
        let (position, velocity) = (stored(&self.position), stored(&self.velocity));
        StoredParticle { mass, charge, position, velocity }.serialize(serializer)
    }
}

/// A text format may leave out `charge`.
impl<'de> Deserialize<'de> for Particle {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredParticle { mass, charge, position, velocity } =
            Deserialize::deserialize(deserializer)?;
        Ok(Self::new(mass.0, restored(position), restored(velocity)).charge(charge.0))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Particles", deny_unknown_fields)]
struct StoredSystem<P, L> {
    potential: P,
    particles: L,
}

impl<P: Serialize> Serialize for Particles<P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredSystem { potential: self.potential(), particles: self.particles() }
            .serialize(serializer)
    }
}

impl<'de, P: PairPotential + Deserialize<'de>> Deserialize<'de> for Particles<P> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredSystem { potential, particles } = Deserialize::deserialize(deserializer)?;
        Ok(Self::new(potential, particles))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "ParticleState", deny_unknown_fields)]
struct StoredState {
    position: Vec<[Number; 3]>,
    velocity: Vec<[Number; 3]>,
}

impl Serialize for ParticleState {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let [position, velocity] =
            [self.positions(), self.velocities()].map(|list| list.iter().map(stored).collect());
        StoredState { position, velocity }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for ParticleState {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredState { position, velocity } = Deserialize::deserialize(deserializer)?;
        if position.len() != velocity.len() {
            return Err(Error::invalid_length(velocity.len(), &"a velocity for each position"));
        }
        Ok(Self { vectors: position.into_iter().chain(velocity).map(restored).collect() })
    }
}
