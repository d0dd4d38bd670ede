"""Rules that the user writes: their keys, their keywords, and how Python calls them."""
