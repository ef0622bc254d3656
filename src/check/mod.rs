//! Verifies and prices a plan from any source. It shares no logic with the search.
