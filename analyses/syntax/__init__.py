"""From text to trees: splitting, parsing, error recovery and formatting."""
