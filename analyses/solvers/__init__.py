"""Fixed points, unification and reachability. Nothing here knows of TIP."""
