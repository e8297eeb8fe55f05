//! The primitive integer types.

/// The widest span that an `i128` holds with its sign. The 128-bit types are cut down to it.
const MOST_BITS: u32 = i128::BITS - 2;

const NAMES: [&str; 12] =
    ["i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128", "usize"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IntegerType(&'static str);

/// An integer's type, if a suffix, a cast or a stated type has shown it.
pub type Typed = Option<IntegerType>;

impl IntegerType {
    pub const EXPONENT: IntegerType = IntegerType("i32");
    pub const INDEX: IntegerType = IntegerType("usize");

    pub fn named(name: &str) -> Typed {
        NAMES.into_iter().find(|known| *known == name).map(IntegerType)
    }

    pub fn name(self) -> &'static str {
        self.0
    }

    pub fn unsigned(self) -> Typed {
        IntegerType::named(&self.0.replacen('i', "u", usize::from(self.is_signed())))
    }

    /// The least value and the greatest.
    pub fn bounds(self) -> (i128, i128) {
        let span = 1 << self.0[1..].parse().unwrap_or(u64::BITS).min(MOST_BITS);
        let least = if self.is_signed() { -span / 2 } else { 0 };
        (least, least + span - 1)
    }

    fn is_signed(self) -> bool {
        self.0.starts_with('i')
    }
}
