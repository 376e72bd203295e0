"""From facts to findings, and the table of rules."""
