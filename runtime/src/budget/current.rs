//! The budget of the run that a thread is working for, which pays for what it reads out of a shared document.

use std::cell::RefCell;

use super::Budget;

thread_local! {
    static CURRENT: RefCell<Option<Budget>> = const { RefCell::new(None) };
}

impl Budget {
    /// Runs `work` with this as the thread's current budget.
    pub fn as_current<T>(&self, work: impl FnOnce() -> T) -> T {
        let _restore = Restore(CURRENT.replace(Some(self.clone())));
        work()
    }

    /// The thread's current budget if it has the same root as this one, and otherwise this one.
    #[must_use]
    pub fn or_current(&self) -> Self {
        CURRENT.with_borrow(|current| current.as_ref().filter(|it| it.root().is(self.root())).unwrap_or(self).clone())
    }
}

struct Restore(Option<Budget>);

impl Drop for Restore {
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
    }
}
