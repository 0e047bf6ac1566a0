"""One module a format. Each has `read(path, ...)`, which returns `Contents`; formats.py picks among them."""
