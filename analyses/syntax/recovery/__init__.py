"""What happens when a function does not parse: one finding for each mistake, and a tree for all the rest.

`words`, `braces` and `semicolons` first mend the tokens. Then `statements` runs the parser over them. It
cuts out each statement and condition before that is parsed, so that a mistake cannot spread. `unfinished` knows code
that is only half typed. `analyses/syntax/mistakes.py` names and words each mistake.
"""
