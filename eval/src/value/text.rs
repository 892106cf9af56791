//! Collecting pieces into one string, within the budget.

use kauri_runtime::{Budget, Reservation, Result};
use kauri_tree::Text;

/// Makes a [`Text`] a piece at a time, and fails rather than grow past the budget.
pub struct TextBuilder<'b> {
    text: Text<'static>,
    reservation: Option<Reservation>,
    budget: &'b Budget,
}

impl<'b> TextBuilder<'b> {
    /// An empty builder.
    #[inline]
    pub fn new(budget: &'b Budget) -> Self {
        Self { text: Text::EMPTY, reservation: None, budget }
    }

    /// Appends a piece.
    #[inline]
    pub fn push(&mut self, piece: &str) -> Result<()> {
        let len = self.text.len() + piece.len();
        if len > Reservation::SHORT_STRING {
            self.reservation.get_or_insert_with(|| self.budget.reservation("a string")).ensure_string(len)?;
        }
        self.text.push_str(piece);
        Ok(())
    }
}

impl From<TextBuilder<'_>> for Text<'_> {
    #[inline]
    fn from(builder: TextBuilder<'_>) -> Self {
        if let Some(reservation) = builder.reservation {
            builder.text.keep_reserved(reservation);
        }
        builder.text
    }
}
