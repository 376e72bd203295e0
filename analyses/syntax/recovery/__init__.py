"""What happens when a function does not parse: one finding for each mistake, and a tree for all the rest.

`words` and `braces` first mend the tokens. Then the statements are taken one by one, and the grammar parses
each expression by itself, so that a mistake cannot spread.
"""
