"""The assignment: `genes` simulates a truth, `files` writes it as raw files, and `key` checks them against it."""
