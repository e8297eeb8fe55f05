//! What went wrong, in a form that needs no allocator.

use core::fmt::{self, Arguments, Debug, Display};

/// The kinds of failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A step, tolerance, span, gain or other setting cannot be used.
    InvalidSetting,
    /// A parameter, a state, or the dynamics or a quantity at that state, is not finite.
    InvalidStart,
    /// The start does not satisfy a constraint.
    ConstraintViolated,
    /// The method cannot integrate this system.
    UnsuitableMethod,
    /// The dynamics do not conserve a declared quantity.
    NotConserved,
    /// The declared gains are too large for the step.
    GainTooLarge,
    /// The solution, a quantity or an event function stopped being finite.
    NotFinite,
    /// The tolerance needs a step below the smallest one allowed.
    StepTooSmall,
    /// The steps are so inaccurate that feedback cannot hold a quantity.
    StepTooLarge,
    /// The problem is stiff.
    Stiff,
    /// The run needs more steps than are allowed.
    TooManySteps,
    /// The projection did not reach its tolerance.
    ProjectionFailed,
    /// Events come too close together to be told apart, or an action leaves a state to sink through its surface.
    EventsPileUp,
    /// The saved points need more memory than is allowed.
    MemoryLimit,
    /// Writing the output failed.
    Output,
}

/// A failure: what went wrong, when, where, and what to try.
#[derive(Clone, PartialEq)]
pub struct Fault {
    kind: ErrorKind,
    time: Option<f64>,
    name: Option<&'static str>,
    message: Message,
}

impl Fault {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: Arguments<'_>) -> Self {
        let mut text = Message::default();
        // Only a full inline buffer can fail, and then the start of the message is kept.
        let _ = fmt::write(&mut text, message);
        Self { kind, time: None, name: None, message: text }
    }

    /// Sets the time, unless it is known already.
    pub(crate) fn at(mut self, time: f64) -> Self {
        self.time.get_or_insert(time);
        self
    }

    pub(crate) fn about(mut self, name: &'static str) -> Self {
        self.name = Some(name);
        self
    }

    /// Says that the state at fault is one which an event has made.
    #[cfg(feature = "alloc")]
    pub(crate) fn after_event(mut self, index: usize) -> Self {
        self.message = alloc::format!(
            "event {index} made a state that the run cannot start from: {}",
            self.message
        );
        self
    }

    /// Adds a sentence to the message.
    #[cfg(feature = "std")]
    pub(crate) fn noting(mut self, note: Arguments<'_>) -> Self {
        self.message = alloc::format!("{}. {note}", self.message);
        self
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The time of the failure; `None` for a setting that was refused.
    pub fn time(&self) -> Option<f64> {
        self.time
    }

    /// The field, parameter or quantity concerned, if there is one.
    pub fn name(&self) -> Option<&str> {
        self.name
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(time) = self.time {
            write!(f, "at t = {time:?}: ")?;
        }
        f.write_str(self.message.as_str())
    }
}

/// The same as `Display`, since this is what `unwrap` and `main` print.
impl Debug for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl core::error::Error for Fault {}

/// Makes a `Fault` of a kind, perhaps about a name, with a formatted message.
macro_rules! fault {
    ($kind:ident about $name:expr, $($message:tt)*) => {
        $crate::fault::fault!($kind, $($message)*).about($name)
    };
    ($kind:ident, $($message:tt)*) => {
        $crate::fault::Fault::new($crate::fault::ErrorKind::$kind, format_args!($($message)*))
    };
}
pub(crate) use fault;

/// Refuses a setting that is not a finite number above zero.
pub(crate) fn require_positive(what: impl Display, value: f64) -> Result<(), Fault> {
    if value > 0.0 && value.is_finite() {
        return Ok(());
    }
    Err(fault!(InvalidSetting, "{what} is {value:?}, but must be finite and positive"))
}

/// Refuses a time that is not finite.
pub(crate) fn require_finite(what: &str, value: f64) -> Result<(), Fault> {
    if value.is_finite() {
        return Ok(());
    }
    Err(fault!(InvalidSetting, "{what} is {value}, but must be finite"))
}

/// Refuses an interval of time that floats cannot resolve at `time`.
pub(crate) fn require_resolvable(what: &str, interval: f64, time: f64) -> Result<(), Fault> {
    let spacing = time.abs().next_up() - time.abs();
    if interval >= spacing {
        return Ok(());
    }
    Err(fault!(
        InvalidSetting,
        "{what} {interval:e} is below the spacing of floats at t = {time:?}, which is \
         {spacing:.1e}; use a larger one, or count time from a nearer origin"
    ))
}

#[cfg(feature = "alloc")]
type Message = alloc::string::String;

/// Room for the longest message with names of ordinary length.
#[cfg(not(feature = "alloc"))]
const INLINE_BYTES: usize = 400;

#[cfg(not(feature = "alloc"))]
#[derive(Clone, PartialEq)]
struct Message([u8; INLINE_BYTES], usize);

#[cfg(not(feature = "alloc"))]
impl Default for Message {
    fn default() -> Self {
        Self([0; INLINE_BYTES], 0)
    }
}

#[cfg(not(feature = "alloc"))]
impl Message {
    fn as_str(&self) -> &str {
        core::str::from_utf8(&self.0[..self.1]).unwrap_or_default()
    }
}

#[cfg(not(feature = "alloc"))]
impl fmt::Write for Message {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = self.0.get_mut(self.1..self.1 + text.len()).ok_or(fmt::Error)?;
        room.copy_from_slice(text.as_bytes());
        self.1 += text.len();
        Ok(())
    }
}
