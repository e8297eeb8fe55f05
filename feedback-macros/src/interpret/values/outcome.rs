//! How an evaluation can end without a value, and words for its messages.

/// Why an evaluation gave no value.
pub enum Stop {
    /// A mistake, which the nearest caller that holds tokens reports.
    Mistake(String),
    /// A mistake that has been reported.
    Reported,
    /// `break`, `continue` or `return`.
    Jump,
    /// A limit has been passed, and nothing more is evaluated.
    OverLimit,
}

pub type Outcome<T> = Result<T, Stop>;

/// Returns a `Stop::Mistake` with this message.
macro_rules! mistake {
    ($($message:tt)*) => {
        return Err($crate::interpret::Stop::Mistake(format!($($message)*)))
    };
}
pub(crate) use mistake;

pub const STATE_A_LENGTH: &str = "state the type with its length as a number, in \
    `#[shape([f64; 6])]` on a field or `let masses: [f64; 6] = ..;` for another value";

/// A slip changes at most one letter in this many. A shorter name is the prefix of too many others.
const LETTERS_PER_SLIP: usize = 3;

/// "; did you mean `x`?" for the known name that is nearest to `name`, if one is near.
pub fn suggestion<'k>(name: &str, known: impl IntoIterator<Item = &'k str>) -> Option<String> {
    let lowercase = name.to_lowercase();
    let distance = |known: &str| strsim::osa_distance(&lowercase, &known.to_lowercase());
    let nearest = (known.into_iter()).min_by_key(|known| {
        let prefix = known.chars().zip(name.chars()).take_while(|(a, b)| a == b);
        (distance(known), std::cmp::Reverse(prefix.count()))
    })?;
    let is_prefix = nearest.starts_with(name) || name.starts_with(nearest);
    let is_near = distance(nearest) <= (name.chars().count() / LETTERS_PER_SLIP).max(1)
        || is_prefix && name.len().min(nearest.len()) >= LETTERS_PER_SLIP;
    is_near.then(|| format!("; did you mean `{nearest}`?"))
}

/// "1 argument" or "2 arguments".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
