"""What the textbook analyses share."""
