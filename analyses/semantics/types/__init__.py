"""Type inference by unification (chapter 3).

`inference` solves one function, `summary` reduces that to what it says about the functions that it names, `linking`
solves the summaries together, and `checker` keeps all of it across edits. `view` is how the rest sees a type.
"""
