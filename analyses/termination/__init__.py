"""Does it end? Ranking functions for the loops and recursions that do, and witnesses for those that do not."""
