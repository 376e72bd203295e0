"""The core language, which the interpreter and the engine both run, and the lowering to it from the syntax tree."""
