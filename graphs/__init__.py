"""The ready graphs; `blockflow new` lists and copies them."""
