"""The kinds of study: which cases each runs, and what it concludes from them."""
