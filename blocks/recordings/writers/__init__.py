"""One module a format that FileSink writes."""
