"""Tables of text, from bytes to numbers. The text formats in readers/ say what the columns mean."""
