"""What every analysis written against `analyses.api` stands on. It knows none of them."""
