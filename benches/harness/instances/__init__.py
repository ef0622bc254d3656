"""The seeded instances of the campaign."""
